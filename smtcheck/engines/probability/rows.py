"""The factored form of the chain: a row is one distribution for each node, and stands for their product.

Nodes affect each other only by what they send. So given who sent what in each slot so far, their states are
independent, and the row is their exact conditional distribution. It also decides the chances of what is sent
next, and of who joins. Rows are therefore a Markov chain of their own, which forms in each slot with the
same probability as the network. If there are finitely many, that chain answers for the network, and that
includes "almost surely", which holds of either exactly when the probability is 1. A row that cannot form
holds only dead ends.

The factored search's stepper says which rows follow, by the states that they hold; this adds the weights.
Those are whole numbers, so rows that are equal are seen to be. Loss and acknowledgements make rows that
seldom repeat, and a goal ties nodes together, so those are left to the chain of states.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from smtcheck.engines.explicit.arrays import Array, GrowingArray
from smtcheck.engines.explicit.graph import Path, Space
from smtcheck.engines.explicit.memory import MemoryAccount
from smtcheck.engines.explicit.moves import roundings
from smtcheck.engines.factored.slot import LocalStep, RowBranch, RowMemory, RowStepper
from smtcheck.engines.tables import NodeTables, Outcome, Picks, RadioInput, following
from smtcheck.frontend.rules import Action
from smtcheck.model.budget import Budget
from smtcheck.model.options import chance_of_loss
from smtcheck.plain.network import ACT, Network
from smtcheck.plain.products import Row, States
from smtcheck.plain.run import Run

Weight = Fraction | int
_MOST_WEIGHT_BITS = 512
"""Weights that keep growing mean that rows never repeat."""
_MOST_EDGES = 4_096
_LEAST_CHANCE = 1e-200
"""A smaller one may have lost digits to underflow."""
_ROW_BYTES, _STEP_BYTES = 500, 400


class WeightedRow(NamedTuple):
    clock: int
    distributions: tuple[int, ...]
    """The number of each node's."""
    formed: bool


class Part(NamedTuple):
    """One node's part in an edge. `before` and `after` are numbers of distributions."""

    node: int
    clock: int
    before: int
    branch: RowBranch
    after: int


class DoesNotFactor(Exception):
    """This network is better left to the chain of states."""


def can_factor(network: Network) -> bool:
    options = network.rules.options
    return not (chance_of_loss(options) or options.drops or network.rules.goal)


class RowSpace(Space):
    def __init__(self, network: Network, tables: NodeTables, budget: Budget, memory: MemoryAccount) -> None:
        super().__init__(budget, memory)
        self.network, self.tables, self._roundings = network, tables, 0
        self._stepper, self.edge_bytes = RowStepper(network, budget, RowMemory(tables)), _ROW_BYTES
        self.rows: list[WeightedRow] = []
        self.weights: list[dict[int, int]] = []
        """Each distribution, by state and in lowest terms."""
        self.supports: list[States] = []
        self.parts: list[Part] = []
        self.labels = GrowingArray(np.int32)
        """For each edge and node, a position in `parts`."""
        self._row_numbers: dict[WeightedRow, int] = {}
        self._weight_numbers: dict[tuple[tuple[int, int], ...], int] = {}
        self._part = cache(self._weigh)
        self._acts = cache(lambda *call: self._exactly(tables.actions(*call)))
        self._updates = cache(lambda *call: self._exactly(tables.updates(*call)))
        self._row(WeightedRow(0, tuple(map(self._start, network.topology.ids)), False))
        self.start_probability.buffer[0] = 1

    @property
    def roundings(self) -> int:
        # Making a list of floats add up to exactly 1 may double their errors.
        return self.network.topology.nodes * (4 * self._roundings + 4) + 2

    def expand(self, states: Array) -> None:
        for number in states[self.degree.take(states) == 0].tolist():
            edges = list(self._edges(self.rows[number]))
            self.first_edge.buffer[number], self.degree.buffer[number] = self.targets.size, len(edges)
            for row, chance, labels in edges:
                self.targets.append(self._row(row))
                self.probabilities.append(chance)
                self.labels.extend(np.array(labels))

    def run(self, path: Path, ending: Mapping[int, int] | None = None) -> Run:
        """Some run through the rows of `path`. Each node's part of it is found alone, from the end.

        `ending` gives the last states of some nodes.
        """
        last = enumerate(self.rows[path.states[-1]].distributions, 1)
        states = {node: min(self.supports[number]) for node, number in last} | dict(ending or {})
        edges, picks = self.first_edge.take(path.states[:-1]) + path.ranks, list[dict[int, Picks]]()
        for labels in self.labels.items.reshape(-1, len(states))[edges[::-1]].tolist():
            picks.append({})
            for node, _, _, branch, _ in map(self.parts.__getitem__, labels):
                step = next(step for step in branch.edges if step.after == states[node])
                states[node], picks[-1][node] = step.before, step.picks
        starts = {
            node: next(start.picks for start in self.tables.starts(node) if start.result == state)
            for node, state in states.items()
        }
        return Run.of(self.network, [following(each) for each in (starts, *reversed(picks))])

    def steps(
        self, node: int, clock: int, before: int, branch: RowBranch
    ) -> Iterator[tuple[LocalStep, Action, Weight]]:
        """Each with its action, and with its chance times the weight of its state in `before`."""
        weights = self.weights[before]
        for step in branch.edges:
            acted = sum(stage == ACT for stage, _ in step.picks) if step.picks else 0
            action, acts = self._acts(node, clock, step.before)[step.picks[:acted]]
            _, updates = self._updates(node, clock, step.before, action, step.given)[step.picks[acted:]]
            yield step, action, weights[step.before] * acts * updates

    def _edges(self, row: WeightedRow) -> Iterator[tuple[WeightedRow, float, tuple[int, ...]]]:
        """Each row that can follow, its chance, and its labels."""
        clock, distributions, _ = row
        nodes, clocks = self.network.topology.ids, [clock] * len(distributions)
        splits = self._stepper.splits(Row(clock, 0, tuple(self.supports[it] for it in distributions)))
        for count, (after, branches) in enumerate(splits):
            if count == _MOST_EDGES:
                raise DoesNotFactor
            self.memory.claim(_ROW_BYTES + 12 * len(nodes))
            self.budget.charge(10)
            labels, chances, later, joined = zip(
                *map(self._part, nodes, clocks, distributions, branches), strict=True
            )
            yield WeightedRow(after.clock, later, all(joined)), math.prod(chances), labels

    def _weigh(self, node: int, clock: int, before: int, branch: RowBranch) -> tuple[int, float, int, bool]:
        """The part's position, its chance, the distribution after it, and whether that has joined."""
        self.budget.charge(20 * len(branch.edges))
        self.memory.claim(_STEP_BYTES * len(branch.edges))
        masses: dict[int, Weight] = defaultdict(int)
        for step, action, weight in self.steps(node, clock, before, branch):
            masses[step.after] += weight
            if action.to and self._asks(node, clock, step.before, action):
                raise DoesNotFactor
        self.parts.append(Part(node, clock, before, branch, after := self._distribution(masses)))
        chance = float(sum(masses.values()) / sum(self.weights[before].values()))
        return len(self.parts) - 1, chance, after, self.tables.joined[min(masses)]

    def _asks(self, node: int, clock: int, state: int, action: Action) -> bool:
        outcomes = self.tables.updates(node, clock, state, action, RadioInput(ack_ratio=0.5))
        return any(outcome.lost_ack for outcome in outcomes)

    def _start(self, node: int) -> int:
        masses: dict[int, Weight] = defaultdict(int)
        for state, chance in self._exactly(self.tables.starts(node)).values():
            masses[state] += chance
        return self._distribution(masses)

    def _exactly(self, outcomes: list[Outcome[Any]]) -> dict[Picks, tuple[Any, Weight]]:
        """By their picks, with chances that add up to 1. The chain of states will show a mistake."""
        if any(outcome.result is None or outcome.probability < _LEAST_CHANCE for outcome in outcomes):
            raise DoesNotFactor
        if len(outcomes) == 1:
            return {outcomes[0].picks: (outcomes[0].result, 1)}
        self._roundings = max(self._roundings, roundings(outcomes))
        total = sum(Fraction(outcome.probability) for outcome in outcomes)
        return {picks: (result, Fraction(chance) / total) for result, chance, picks in outcomes}

    def _distribution(self, masses: Mapping[int, Weight]) -> int:
        scale = math.lcm(*(mass.denominator for mass in masses.values()))
        whole = {state: int(masses[state] * scale) for state in sorted(masses)}
        common = math.gcd(*whole.values())
        weights = tuple((state, weight // common) for state, weight in whole.items())
        if weights not in self._weight_numbers:
            if (max(whole.values()) // common).bit_length() > _MOST_WEIGHT_BITS:
                raise DoesNotFactor
            self._weight_numbers[weights] = len(self.weights)
            self.weights.append(dict(weights))
            self.supports.append(self._stepper.interned(list(whole)))
        return self._weight_numbers[weights]

    def _row(self, row: WeightedRow) -> int:
        if row not in self._row_numbers:
            self._row_numbers[row] = self.formed.append(row.formed)
            self.rows.append(row)
            self._fill_columns()
        return self._row_numbers[row]
