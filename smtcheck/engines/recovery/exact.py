"""Recovery, computed: the chain of formation gives the starts of a second chain, that of the aftermath."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from smtcheck.engines.explicit.arrays import Array, distinct, spans
from smtcheck.engines.explicit.dead_ends import dead_ends, lasting_lasso
from smtcheck.engines.explicit.graph import Path, StateGraph, StateSearch
from smtcheck.engines.explicit.space import StateSpace
from smtcheck.engines.probability.chain import Chain
from smtcheck.engines.probability.figures import Figures
from smtcheck.engines.probability.transient import Transient
from smtcheck.engines.recovery.arrival import arrivals
from smtcheck.engines.tables import NodeTables, following
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InternalError
from smtcheck.model.faults import Fault
from smtcheck.model.timing import Timing, is_even
from smtcheck.plain.faults import Aftermath, FaultedRun
from smtcheck.plain.network import Network
from smtcheck.plain.run import Run

_MOST_STATES_AND_EDGES = 20_000_000
"""About 1.5 GB. Sampling is the better way long before the machine's memory is full."""
_LEAST_START = 1e-100
"""Stands for a start that is too unlikely to matter: a chain's error bounds allow no chance of 0."""


class ExactFigures(NamedTuple):
    almost_surely: bool
    probability: float | None
    mean_slots: float | None
    mean_ms: float | None


class Formed(StateSpace):
    """The network up to the fault. `states` are those that it can strike, and `chances` add up to 1."""

    def __init__(self, network: Network, timing: Timing, budget: Budget) -> None:
        super().__init__(network, NodeTables(network), budget)
        self.timing, self._graph = timing, _whole(self.search(), "forming")
        vertices = np.flatnonzero(self._graph.formed)
        # Where the active slots are uneven, the time that some slots take depends on which comes first.
        arrived, rest = arrivals(self._graph, 1 if is_even(timing) else len(timing.active))
        self.chances = arrived[:, vertices]
        """A row for each count of slots so far, modulo the number of rows."""
        self.states = self._graph.states.take(vertices).astype(np.int64)
        self.probability = float(self.chances.sum())
        if self.probability and dead_ends(self._graph).any():
            self.probability = min(self.probability, math.nextafter(1, 0))
        elif self.probability:
            self.probability = 1.0
        self.left_out = rest / (self.probability or 1)
        """A bound on the share of the runs that form later than `chances` has them."""
        self.chances /= self.chances.sum() or 1
        self._vertices = vertices
        self._layers: list[tuple[Array, Array, Array]] = []
        """For each slot played on: the states before it, and by which of them and which edge each came."""

    def play_on(self) -> None:
        """One more slot."""
        self.expand(self.states)
        first = self.first_edge.take(self.states)
        edges, owner = spans(first, self.degree.take(self.states))
        after, entering, place = np.unique(self.targets.take(edges), return_index=True, return_inverse=True)
        moved = np.roll(self.chances, 1, axis=0)[:, owner] * self.probabilities.take(edges)
        self.chances = np.stack([np.bincount(place, row, len(after)) for row in moved])
        origins = owner.take(entering)
        self._layers.append((self.states, origins, edges.take(entering) - first.take(origins)))
        self.states = after.astype(np.int64)
        self.memory.claim(500 + 24 * len(after))
        self.budget.charge(50 + len(edges) / 10)
        if len(self) + self.targets.size > _MOST_STATES_AND_EDGES:
            raise MemoryError

    def run_to(self, position: int) -> Run:
        """A run that ends in `states[position]` just when the fault is due."""
        states, ranks = [int(self.states[position])], []
        for before, origins, edge_ranks in reversed(self._layers):
            ranks.append(int(edge_ranks[position]))
            position = int(origins[position])
            states.append(int(before[position]))
        vertex = int(self._vertices[position])
        stem = self._graph.path(self._graph.stem(vertex), vertex)
        later = np.array(ranks[::-1], np.int64)
        return self.run(Path(np.append(stem.states[:-1], states[::-1]), np.append(stem.ranks, later)))

    def vectors(self) -> Array:
        return self._vectors.vectors(self.states)


class Recovery(StateSpace):
    """The states of the aftermath of one fault, in which a formed one has recovered."""

    network: Aftermath

    def __init__(self, formed: Formed, fault: Fault) -> None:
        aftermath = Aftermath(formed.network, fault)
        # Only a crash changes what a node does.
        super().__init__(
            aftermath, NodeTables(aftermath) if fault.crashed else formed.moves.tables, formed.budget
        )
        self.memory.claim(self.memory.room - formed.memory.room)
        self._before, self._victim = formed, fault.nodes[0]
        self._restarts = self.moves.tables.starts(self._victim) if fault.kind == "reboot" else []
        # A block for each way to restart, in which the states are in the order of `formed.states`.
        self._struck = np.concatenate(
            [self._enter(restart.result) for restart in self._restarts] or [self._enter()]
        )
        self._is_entry.buffer[self._struck] = True
        if (faulty := self._faulty_goal.take(self._struck)).any():
            self._played(int(self._struck[faulty.argmax()]), []).slots_to_recover()
            raise InternalError("a mistake that the explicit engine met does not happen on plain values")
        # Those that formed soonest come first, which keeps the run that is shown short.
        _, first = np.unique(self._struck.reshape(-1, len(formed.states)).T, return_index=True)
        sources = self._struck.reshape(-1, len(formed.states)).T.ravel().take(np.sort(first))
        self._graph = _whole(
            StateSearch(self, [sources]), f"recovering from {fault.victim(aftermath.topology)}"
        )
        self._dead = dead_ends(self._graph)

    def _enter(self, restart: int | None = None) -> Array:
        """The states just before the fault, mapped to those just after."""
        theirs, vectors = self._before.moves, self._before.vectors()
        for node, row in enumerate(vectors[:-1], 1):
            local, known = theirs.locals[node - 1], distinct(row)
            if restart is not None and node == self._victim:
                states = [restart] * len(known)
            else:
                states = [
                    self.moves.tables.number(theirs.tables.values[state]) for state in local.state.take(known)
                ]
            mine = [
                self.moves.local(node, *pair)
                for pair in zip(local.clock.take(known).tolist(), states, strict=True)
            ]
            row[:] = np.take(mine, known.searchsorted(row))
        return self._number(vectors)

    def figures(self) -> ExactFigures:
        graph, restarts = self._graph, [restart.probability for restart in self._restarts] or [1]
        sources = graph.states[graph.depth == 0]
        unharmed, doomed = graph.formed[: len(sources)], self._dead[: len(sources)]
        low = high = slots = time = 0.0
        for phase, chances in enumerate(self._before.chances):
            weights = np.bincount(self._struck, np.outer(restarts, chances).ravel()).take(sources)
            at_once, harmed = float(weights[unharmed].sum()), float(weights[~(unharmed | doomed)].sum())
            low, high = low + at_once, high + at_once
            if not harmed:
                continue
            starts = np.where(unharmed | doomed, 0, weights) / harmed
            self.start_probability.buffer[sources] = np.maximum(starts, _LEAST_START)
            first_ms, timing = _from_slot(self._before.timing, phase)
            found = Figures()
            # The starts have different clocks, so the chain cannot be split by the clock.
            Transient(Chain(graph, self._dead, 1), timing, found, whole=True).solve(0, directly=True)
            mean_slot, mean_ms = found.means or (math.nan, math.nan)
            low, high = low + harmed * found.low, high + harmed * found.high
            later = harmed * (found.low + found.high) / 2
            slots, time = slots + later * (mean_slot + 1), time + later * (first_ms + mean_ms)
        surely, chance = not self._dead.any(), (low + high) / 2
        means = (slots / chance, time / chance) if chance and not math.isnan(slots) else (None, None)
        if surely or not graph.formed.any():
            return ExactFigures(surely, float(surely), *means)
        return ExactFigures(False, Figures(low=low, high=high + self._before.left_out).probability, *means)

    def failure(self) -> tuple[FaultedRun, int]:
        """Of a case that does not recover almost surely: a run into a dead end, and where its loop starts."""
        graph = self._graph
        stem, loop = lasting_lasso(graph, self._dead, self._dead)
        run = self.run(graph.path(stem + loop, int(graph.targets[loop[-1]])))
        return run, run.struck + len(stem)

    def run(self, path: Path) -> FaultedRun:
        run = self._played(int(path.states[0]), self._slots(path))
        values = self.moves.tables.values
        expected = [
            tuple(values[state] for state in nodes) for nodes in self.node_states(path.states).T.tolist()
        ]
        if expected != [state.nodes for state in run.states[run.struck :]]:
            raise InternalError("a run of the explicit engine goes otherwise on plain values")
        return run

    def _played(self, state: int, slots: Sequence[Any]) -> FaultedRun:
        blocks = self._struck.reshape(-1, len(self._before.states)).T
        position, restart = np.argwhere(blocks == state)[0].tolist()
        picks = {self._victim: self._restarts[restart].picks} if self._restarts else {}
        run = FaultedRun(self._before.run_to(position), self.network, following(picks))
        for slot in slots:
            run.extend(following(self.stepper.picks(*slot)))
        return run


def _whole(search: StateSearch, doing: str) -> StateGraph:
    space = search.space
    while not search.complete:
        search.advance()
        space.budget.report(f"{doing}: {search.states.size:,} states")
        if search.size > _MOST_STATES_AND_EDGES or space.memory.nearly_full:
            raise MemoryError
    return search.graph()


def _from_slot(timing: Timing, slot: int) -> tuple[float, Timing]:
    """The time since the start of the slot before, and the timing in which this slot starts at 0."""
    active, frame = timing.active, timing.frame_slots
    offsets = tuple(sorted((offset - active[slot]) % frame for offset in active))
    rotated = Timing(slot_ms=timing.slot_ms, frame_slots=frame, active=offsets)
    return timing.start_ms(slot + len(active)) - timing.start_ms(slot + len(active) - 1), rotated
