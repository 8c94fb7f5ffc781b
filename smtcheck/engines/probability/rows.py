"""The factored form of the chain: a row is one distribution for each node, and stands for their product.

Nodes affect each other only by what they send. So given who sent what in each slot so far, their states are
independent, and the row is their exact conditional distribution. It also decides the chances of what is sent
next, and of who joins. Rows are therefore a Markov chain of their own, which forms in each slot with the
same probability as the network. If there are finitely many, that chain answers for the network, and that
includes "almost surely", which holds of either exactly when the probability is 1. A row that cannot form
holds only dead ends.

Weights are whole numbers, so rows that are equal are seen to be. Loss, acknowledgements and goals tie nodes
together in other ways, and are left to the chain of states.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any, TypeVar

import numpy as np

from smtcheck.engines.explicit.arrays import Array, GrowingArray
from smtcheck.engines.explicit.graph import Path, Space
from smtcheck.engines.explicit.memory import MemoryAccount
from smtcheck.engines.explicit.moves import roundings
from smtcheck.engines.tables import COLLIDED, SILENCE, NodeTables, Outcome, Picks, RadioInput, following
from smtcheck.frontend.rules import Action
from smtcheck.model.budget import Budget
from smtcheck.model.options import chance_of_loss
from smtcheck.plain.network import Network
from smtcheck.plain.radio import COLLISION, arrivals
from smtcheck.plain.run import Run

Key = TypeVar("Key", bound=Hashable)
Weights = tuple[tuple[Any, int], ...]
Row = tuple[int, tuple[int, ...], bool]
"""The clock, the number of each node's distribution, and whether the network has formed."""
Heard = tuple[tuple[int, RadioInput], ...]
"""What a node would get on each channel that is not silent for it."""
Part = tuple[int, Heard]
"""A node's part in an edge: the number of its moves, and what it hears."""
_MOST_WEIGHT_BITS = 512
"""Weights that keep growing mean that rows never repeat."""
_MOST_EDGES = 4_096
_ROW_BYTES, _ITEM_BYTES = 500, 400


class DoesNotFactor(Exception):
    """This network is better left to the chain of states."""


def can_factor(network: Network) -> bool:
    options = network.rules.options
    return not (chance_of_loss(options) or options.drops or network.rules.goal)


class RowSpace(Space):
    def __init__(self, network: Network, tables: NodeTables, budget: Budget, memory: MemoryAccount) -> None:
        super().__init__(budget, memory)
        self.network, self.tables, self._roundings = network, tables, 0
        self.rows: list[Row] = []
        self._row_numbers: dict[Row, int] = {}
        self.weights: list[Weights] = []
        self._weight_numbers: dict[Weights, int] = {}
        self._sends, self._after = cache(self._split_by_frame), cache(self._split_by_joined)
        self.edge_bytes = _ROW_BYTES
        self.labels = GrowingArray(np.int32)
        """For each edge and node, a position in `parts`."""
        self.parts: dict[tuple[int, int, int, int, Heard, int], int] = {}
        """A node, the clock, its distribution, its `Part`, and its distribution afterwards."""
        starts = (
            _grouped(self._exactly(tables.starts(node)), lambda _: None) for node in network.topology.ids
        )
        self._row((0, tuple(self._number(it[None][1]) for it in starts), False))
        self.start_probability.buffer[0] = 1

    @property
    def roundings(self) -> int:
        # Making a list of floats add up to exactly 1 may double their errors.
        return self.network.topology.nodes * (4 * self._roundings + 4) + 2

    def expand(self, states: Array) -> None:
        for number in states[self.degree.take(states) == 0].tolist():
            (clock, before, _), edges = self.rows[number], list(self._successors(self.rows[number]))
            self.first_edge.buffer[number], self.degree.buffer[number] = self.targets.size, len(edges)
            for row, chance, parts in edges:
                self.targets.append(self._row(row))
                self.probabilities.append(chance)
                for node, part in enumerate(parts, 1):
                    key = node, clock, before[node - 1], *part, row[1][node - 1]
                    self.labels.append(self.parts.setdefault(key, len(self.parts)))

    def run(self, path: Path, ending: Mapping[int, int] | None = None) -> Run:
        """Some run through the rows of `path`. Each node's part of it is found alone, from the end.

        `ending` gives the last states of some nodes.
        """
        rows = [self.rows[it] for it in path.states.tolist()]
        states = [(ending or {}).get(node, self.weights[it][0][0]) for node, it in enumerate(rows[-1][1], 1)]
        picks: list[dict[int, Picks]] = []
        for row, rank in reversed(list(zip(rows, path.ranks.tolist(), strict=False))):
            parts = list(self._successors(row))[rank][2]
            steps = [self._step_to(node, row[0], parts[node - 1], it) for node, it in enumerate(states, 1)]
            states = [state for state, _ in steps]
            picks.append({node: made for node, (_, made) in enumerate(steps, 1)})
        starts = (
            next(it for it in self.tables.starts(n) if it.result == state)
            for n, state in enumerate(states, 1)
        )
        picks.append({node: it.picks for node, it in enumerate(starts, 1)})
        return Run.of(self.network, [following(it) for it in reversed(picks)])

    def _successors(self, row: Row) -> Iterator[tuple[Row, float, Sequence[Part]]]:
        """Each row that can follow, its chance, and each node's part in that."""
        (clock, distributions, _), network = row, self.network
        splits = [self._sends(node, clock, it) for node, it in enumerate(distributions, 1)]
        for sent in _combinations(splits):
            self.budget.charge(10 + 2 * len(sent))
            frames = {node: frame for node, (frame, _, _) in enumerate(sent, 1) if frame}
            arriving = arrivals(
                network.topology, {node: it.channel for node, it in frames.items()}, network.local
            )
            parts = [
                (moves, self._heard(node, arriving, frames)) for node, (_, _, moves) in enumerate(sent, 1)
            ]
            chance = math.prod(it[1] for it in sent)
            for after in _combinations([self._after(node, clock, *it) for node, it in enumerate(parts, 1)]):
                distributions, formed = tuple(it[2] for it in after), all(it[0] for it in after)
                self.memory.claim(_ROW_BYTES + 12 * len(after))
                yield (
                    ((clock + 1) % network.rules.period, distributions, formed),
                    math.prod((it[1] for it in after), start=chance),
                    parts,
                )

    def _heard(self, node: int, arriving: dict[int, dict[int, int]], frames: dict[int, Action]) -> Heard:
        close = self.network.topology.neighbours[node]
        return tuple(
            (channel, COLLIDED if sender == COLLISION else RadioInput(sender, frames[sender], close[sender]))
            for channel, sender in arriving.get(node, {}).items()
        )

    def _split_by_frame(
        self, node: int, clock: int, distribution: int
    ) -> list[tuple[Action | None, float, int]]:
        """A node's moves, each a state with an action, grouped by what others can tell of them."""
        moves = (
            ((state, action), weight * chance)
            for state, weight in self.weights[distribution]
            for action, chance in self._exactly(self.tables.actions(node, clock, state))
        )
        return self._parts(moves, lambda move: move[1] if move[1].kind else None)

    def _split_by_joined(
        self, node: int, clock: int, moves: int, heard: Heard
    ) -> list[tuple[bool, float, int]]:
        states = (
            (after, weight * chance)
            for move, weight in self.weights[moves]
            for after, chance in self._exactly(self._updates(node, clock, move[0], move[1], heard))
        )
        return self._parts(states, self.tables.joined.__getitem__)

    def _updates(self, node: int, clock: int, state: int, action: Action, heard: Heard) -> list[Outcome[int]]:
        outcomes = self.tables.updates(node, clock, state, action, radio_input(action, heard))
        if action.to and outcomes != self.tables.updates(node, clock, state, action, RadioInput(ack_ratio=1)):
            raise DoesNotFactor
        return outcomes

    def _step_to(self, node: int, clock: int, part: Part, after: int) -> tuple[int, Picks]:
        moves, heard = part
        state, action, update = next(
            (state, action, outcome)
            for (state, action), _ in self.weights[moves]
            for outcome in self._updates(node, clock, state, action, heard)
            if outcome.result == after
        )
        act = next(it for it in self.tables.actions(node, clock, state) if it.result == action)
        return state, act.picks + update.picks

    def _exactly(self, outcomes: list[Outcome[Any]]) -> list[tuple[Any, Fraction | int]]:
        """With probabilities that add up to 1."""
        self.budget.charge(20 * len(outcomes))
        self.memory.claim(_ITEM_BYTES * len(outcomes))
        if any(it.result is None or it.probability < 1e-200 for it in outcomes):
            raise DoesNotFactor
        if len(outcomes) == 1:
            return [(outcomes[0].result, 1)]
        self._roundings = max(self._roundings, roundings(outcomes))
        total = sum(Fraction(it.probability) for it in outcomes)
        return [(it.result, Fraction(it.probability) / total) for it in outcomes]

    def _parts(
        self, weighted: Iterable[tuple[Any, Fraction | int]], key: Callable[[Any], Key]
    ) -> list[tuple[Key, float, int]]:
        return [
            (name, chance, self._number(part)) for name, (chance, part) in _grouped(weighted, key).items()
        ]

    def _number(self, weights: Weights) -> int:
        if weights not in self._weight_numbers:
            if max(weight for _, weight in weights).bit_length() > _MOST_WEIGHT_BITS:
                raise DoesNotFactor
            self._weight_numbers[weights] = len(self.weights)
            self.weights.append(weights)
        return self._weight_numbers[weights]

    def _row(self, row: Row) -> int:
        if row not in self._row_numbers:
            self._row_numbers[row] = self.formed.append(row[2])
            self.rows.append(row)
            self._fill_columns()
        return self._row_numbers[row]


def radio_input(action: Action, heard: Heard) -> RadioInput:
    return SILENCE if action.kind else dict(heard).get(action.channel, SILENCE)


def _combinations(splits: Sequence[Sequence[Any]]) -> Iterator[tuple[Any, ...]]:
    if math.prod(map(len, splits)) > _MOST_EDGES:
        raise DoesNotFactor
    return product(*splits)


def _grouped(
    weighted: Iterable[tuple[Any, Fraction | int]], key: Callable[[Any], Key]
) -> dict[Key, tuple[float, Weights]]:
    """For each key its share of the weight, and its items with their weights in lowest terms."""
    groups: dict[Key, dict[Any, Fraction | int]] = {}
    for item, weight in weighted:
        group = groups.setdefault(key(item), {})
        group[item] = group.get(item, 0) + weight
    total, parts = sum(sum(group.values()) for group in groups.values()), {}
    for name, group in groups.items():
        scale = math.lcm(*(it.denominator for it in group.values()))
        whole = {item: int(weight * scale) for item, weight in group.items()}
        common = math.gcd(*whole.values())
        weights = tuple((item, whole[item] // common) for item in sorted(whole, key=repr))
        parts[name] = float(sum(group.values()) / total), weights
    return parts
