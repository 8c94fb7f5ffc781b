"""The Markov chain on the states that can still form, with the rounding error that a step can add."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from smtcheck.engines.explicit.arrays import Array, spans
from smtcheck.engines.explicit.graph import THIN, StateGraph

ROUNDING = 2.0**-53
"""The relative error of one operation on floats, unless it underflows."""
UNDERFLOW = 1e-290
"""More than all the underflows of a computation can add up to: each is below 1e-323."""
FORMED, DEAD, UNKNOWN = range(3)
"""The ways out of the chain. UNKNOWN is a state whose edges have not been found."""
EXITS = 3
_WORTH_SCIPY = 80_000_000
"""Its products are several times faster, but importing it takes as long as stepping so many edges."""
# Work is counted in microseconds: 20 for the calls of a slot, and one for 200 edges, or 800 with scipy.


class Block(NamedTuple):
    """The edges from the states with one clock. A target is an exit, or EXITS plus a state at the next."""

    first: Array
    degree: Array
    sources: Array
    targets: Array
    probabilities: Array


class Spread(NamedTuple):
    states: Array | slice
    chances: Array


Mass = Spread | dict[int, float]
"""The probability of being in each of some states of a block. A few are quicker in a dict."""


class Chain:
    """All runs have the same clock in the same slot, so a slot needs only one of `period` blocks."""

    def __init__(self, graph: StateGraph, dead: Array, period: int, forms: Array | None = None) -> None:
        """With `forms`, each vertex's chance of some event, it is the chain given that event (Doob).

        `dead` then includes the vertices whose chance is 0.
        """
        space, live = graph.space, ~(dead | graph.formed | graph.open)
        self.budget, self.period, self.depth = space.budget, period, int(graph.depth[-1])
        self.roundings, self._edges_stepped = space.roundings, 0
        place = np.where(graph.formed, FORMED, np.where(dead, DEAD, UNKNOWN))
        vertices = np.flatnonzero(live)
        clocks = (graph.depth.take(vertices) % period).astype(np.uint16)
        ends = np.bincount(clocks, minlength=period).cumsum()
        members = np.split(vertices.take(clocks.argsort(kind="stable")), ends[:-1])
        for each in members:
            place[each] = np.arange(EXITS, EXITS + len(each))
        self.vertices, self.members = len(graph), members
        """The graph's size, and the vertices of each block."""
        self.sizes = [len(each) for each in members]
        self.blocks = [_block(graph, each, place, forms) for each in members]
        starts = np.arange(graph.depth.searchsorted(0, "right"))
        chances = space.start_probability.take(graph.states.take(starts))
        if forms is not None:
            starts = starts[forms.take(starts) > 0]
            chances = chances.take(starts) * forms.take(starts)
            chances /= chances.sum()
        self.start = _sums(place.take(starts), chances, self.sizes[0])
        """The mass at the exits, and then in the states of the first block."""
        self.start_error = 2 * (self.roundings + len(starts)) * ROUNDING
        self.edges = sum(len(it.targets) for it in self.blocks)
        self.least = min(
            float(it.min(initial=1)) for it in (chances, *(it.probabilities for it in self.blocks))
        )
        """The smallest probability of a start or an edge."""
        arrivals = [np.bincount(it.targets, minlength=EXITS) for it in self.blocks]
        fan_in = max(int(it[EXITS:].max(initial=0)) for it in arrivals)
        self.step_error = (self.roundings + fan_in + 2) * ROUNDING
        """Nothing is ever subtracted, so a slot adds at most this to the relative error of a state's mass."""
        exit_errors = (np.max([it[:EXITS] for it in arrivals], axis=0) + self.roundings) * ROUNDING
        exit_errors[DEAD] += np.count_nonzero(dead[starts]) * ROUNDING
        self.exit_errors: list[float] = exit_errors.tolist()
        """The same for the sum at each exit, which a run passes only once."""

    def step(self, slot: int, mass: Mass) -> tuple[list[float], Mass, float]:
        """The mass at the exits and in the states after `slot`, and a floor under what any edge moved."""
        clock = slot % self.period
        if isinstance(mass, dict):
            if stepped := self._step_thin(clock, mass):
                return stepped
            mass = Spread(np.array(list(mass)), np.array(list(mass.values())))
        (states, chances), block, size = mass, self.blocks[clock], self.sizes[(clock + 1) % self.period]
        if isinstance(states, slice) and self._edges_stepped > _WORTH_SCIPY:
            self.budget.charge(20 + self._matrices[clock].nnz / 800)
            return *held(self._matrices[clock] @ chances), 0
        if isinstance(states, slice):
            targets, moved = block.targets, chances.take(block.sources)
            moved *= block.probabilities
        else:
            edges, owner = spans(block.first.take(states), block.degree.take(states))
            targets, moved = block.targets.take(edges), chances.take(owner)
            moved *= block.probabilities.take(edges)
        self._edges_stepped += len(targets)
        self.budget.charge(20 + len(targets) / 200)
        floor = float(chances[chances != 0].min(initial=1)) * self.least
        # Sorting a few targets is quicker than a pass over a large block.
        if 64 * len(targets) > size:
            return *held(_sums(targets, moved, size)), floor
        reached, merged = np.unique(np.append(np.arange(EXITS), targets), return_inverse=True)
        after = np.bincount(merged[EXITS:], moved, len(reached))
        kept = np.flatnonzero(after[EXITS:]) + EXITS
        return after[:EXITS].tolist(), _mass(reached.take(kept) - EXITS, after.take(kept)), floor

    def _step_thin(self, clock: int, mass: dict[int, float]) -> tuple[list[float], Mass, float] | None:
        """None if the states are no longer few, or have many edges."""
        first, degree, _, targets, probabilities = self._views[clock]
        if len(mass) > THIN or sum(map(degree.__getitem__, mass)) > THIN * THIN:
            return None
        exits, after = [0.0] * EXITS, dict[int, float]()
        for state, chance in mass.items():
            for edge in range(first[state], first[state] + degree[state]):
                target, moved = targets[edge] - EXITS, chance * probabilities[edge]
                if target < 0:
                    exits[target] += moved
                elif moved:
                    after[target] = after.get(target, 0.0) + moved
        self.budget.charge(20)
        return exits, after, min(mass.values()) * self.least

    def chances_of_forming(self, occupied: Sequence[Array | slice]) -> list[Array]:
        """Block by block, each state's chance of forming, from below.

        `occupied` has, slot by slot, at least the states that runs may be in. Every run that forms within
        those slots is counted.
        """
        forms = [(np.arange(EXITS + size) == FORMED).astype(np.float64) for size in self.sizes]
        for slot, states in reversed(list(enumerate(occupied))):
            block, following = self.blocks[clock := slot % self.period], forms[(slot + 1) % self.period]
            if isinstance(states, slice):
                forms[clock][EXITS:] = self._step_back(clock, following)
                continue
            edges, owner = spans(block.first.take(states), block.degree.take(states))
            self.budget.charge(20 + len(edges) / 200)
            terms = following.take(block.targets.take(edges)) * block.probabilities.take(edges)
            forms[clock][EXITS + states] = np.bincount(owner, terms, len(states))
        return [each[EXITS:] for each in forms]

    def by_vertex(self, by_block: Sequence[Array]) -> Array:
        """It is 0 for the vertices that are exits."""
        values = np.zeros(self.vertices)
        values[np.concatenate(self.members)] = np.concatenate(by_block)
        return values

    def horizons(self) -> Iterator[float]:
        """Slot by slot, a bound on the mean number of slots for which a run stays, from whichever state.

        If from every state at clock 0 a run leaves within m slots with a chance of q at least, then it stays
        for m / q slots on average at most. Any state reaches clock 0 within a period.
        """
        leaves: Array = np.zeros(self.sizes[0])
        slots, best = 0, math.inf
        most_edges = max(int(it.degree.max(initial=0)) for it in self.blocks)
        while True:
            for clock in reversed(range(self.period)):
                leaves, slots = self._step_back(clock, np.append(np.ones(EXITS), leaves)), slots + 1
                yield best
            error = 2 * slots * (self.roundings + most_edges + 2) * ROUNDING
            if (chance := float(leaves.min(initial=1)) * (1 - error) - UNDERFLOW) > 0:
                best = min(best, slots / chance + self.period)

    def _step_back(self, clock: int, values: Array) -> Array:
        block = self.blocks[clock]
        self.budget.charge(20 + len(block.targets) / 400)
        if self._edges_stepped > _WORTH_SCIPY:
            return np.asarray(values @ self._matrices[clock])
        return np.bincount(block.sources, values.take(block.targets) * block.probabilities, len(block.first))

    @cached_property
    def _views(self) -> list[list[Any]]:
        """The blocks' columns, for reading one item at a time."""
        return [[column.data for column in block] for block in self.blocks]

    @cached_property
    def _matrices(self) -> list[Any]:
        from scipy.sparse import csc_array

        matrices = []
        for block, size in zip(self.blocks, [*self.sizes[1:], self.sizes[0]], strict=True):
            index = np.int32 if len(block.targets) < 1 << 31 else np.int64
            offsets = np.append(block.first, len(block.targets)).astype(index)
            columns = block.probabilities.copy(), block.targets.astype(index), offsets
            matrices.append(csc_array(columns, shape=(EXITS + size, len(block.first))))
            matrices[-1].sum_duplicates()
        return matrices


def held(after: Array) -> tuple[list[float], Mass]:
    """From the mass at the exits and in every state of a block."""
    chances = after[EXITS:]
    occupied = chances != 0
    if (count := np.count_nonzero(occupied)) > THIN and 4 * count >= len(chances):
        return after[:EXITS].tolist(), Spread(slice(None), chances)
    return after[:EXITS].tolist(), _mass(np.flatnonzero(occupied), chances[occupied])


def total(mass: Mass) -> tuple[float, int]:
    """And how many terms it has."""
    if isinstance(mass, dict):
        return sum(mass.values()), len(mass)
    return float(mass.chances.sum()), len(mass.chances)


def add_to(visits: Array, mass: Mass) -> None:
    for states, chances in mass.items() if isinstance(mass, dict) else [mass]:
        visits[states] += chances


def _mass(states: Array, chances: Array) -> Mass:
    return (
        Spread(states, chances)
        if len(states) > THIN
        else dict(zip(states.tolist(), chances.tolist(), strict=True))
    )


def _block(graph: StateGraph, vertices: Array, place: Array, forms: Array | None) -> Block:
    degree, (edges, owner) = graph.degree.take(vertices), graph.edges_from(vertices)
    targets = graph.targets.take(edges)
    probabilities = graph.space.probabilities.take(graph.edges_in_space.take(edges))
    if forms is not None:
        kept = forms.take(targets) > 0
        targets, owner = targets[kept], owner[kept]
        probabilities = probabilities[kept] * forms.take(targets)
        probabilities /= np.bincount(owner, probabilities).take(owner)
        degree = np.bincount(owner, minlength=len(vertices))
    return Block(degree.cumsum() - degree, degree, owner, place.take(targets), probabilities)


def _sums(targets: Array, masses: Array, states: int) -> Array:
    return np.bincount(targets, masses, EXITS + states).astype(np.float64, copy=False)
