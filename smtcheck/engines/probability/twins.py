"""Symmetry reduction on the starts: of those that differ only by swapping twins, one is kept for all.

Twins have the same links and the same starts. If the protocol treats ids alike, chances included, swapping
two turns each run into one that is as likely and forms in the same slot. So a start and its swaps have the
same future, and the one in which the twins' choices ascend takes the probability of them all. The chain's
runs are still runs of the network, and it has a dead end exactly when the network has.
"""

import math
from functools import reduce
from itertools import combinations

import numpy as np

from smtcheck.engines.explicit.arrays import Array, digits_of
from smtcheck.engines.probability.deferral import DeferringSpace
from smtcheck.engines.tables import NodeTables
from smtcheck.model.budget import Budget
from smtcheck.model.topology import ROOT, Topology
from smtcheck.plain.network import Network


class TwinSpace(DeferringSpace):
    def __init__(
        self, network: Network, tables: NodeTables, budget: Budget, symmetric: bool, defers: bool = True
    ) -> None:
        super().__init__(network, tables, budget, defers)
        groups: list[list[int]] = []
        for node in network.topology.ids:
            group = next((it for it in groups if symmetric and self._are_twins(it[0] + 1, node)), None)
            if group is None:
                groups.append(group := [])
            group.append(node - 1)
        self._groups = groups
        """Rows of twins. Each node is in one, if only by itself."""
        self.twins = [[row + 1 for row in rows] for rows in groups if len(rows) > 1]
        self._multisets = [_multisets(self.start_choices[it[0]], len(it)) for it in groups]

    @property
    def roundings(self) -> int:
        return super().roundings + sum(2 * len(it) - 2 for it in self._groups)

    @property
    def start_count(self) -> int:
        return math.prod(self._multisets)

    def entries(self, choices: Array) -> Array:
        ascending = np.empty_like(choices)
        for rows in self._groups:
            ascending[rows] = np.sort(choices[rows], axis=0)
        return super().entries(ascending)

    def _are_twins(self, one: int, other: int) -> bool:
        """Equal starts hold neither's id, so a swap leaves them as they are."""
        if any(self.start_choices[it - 1] == 1 for it in (one, other)):
            return False
        first, second = ([start[:2] for start in self.moves.tables.starts(it)] for it in (one, other))
        return _linked_alike(self.network.topology, one, other) and first == second

    def _choices_of(self, ranks: Array) -> Array:
        choices = np.empty((len(self.start_choices), len(ranks)), np.int64)
        for rows, rank in zip(self._groups, digits_of(ranks, self._multisets), strict=True):
            # The combinatorial number system: `below[c]` multisets of this size have only choices under c.
            for size in range(len(rows), 0, -1):
                below = np.array([_multisets(it, size) for it in range(self.start_choices[rows[0]])])
                choices[rows[size - 1]] = largest = below.searchsorted(rank, "right") - 1
                rank = rank - below.take(largest)
        return choices

    def _start_chance(self, choices: Array, probabilities: Array) -> Array:
        orders = np.ones(choices.shape[1])
        for rows in self._groups:
            equals: Array = np.ones(choices.shape[1])
            for size in range(2, len(rows) + 1):
                equals = np.where(choices[rows[size - 1]] == choices[rows[size - 2]], equals + 1, 1)
                orders = orders * size / equals
        # The large factor goes first, so that it cannot magnify an underflow.
        chance: Array = reduce(np.multiply, probabilities, orders)
        return chance


def may_have_twins(topology: Topology) -> bool:
    return any(_linked_alike(topology, *pair) for pair in combinations(topology.ids, 2))


def _linked_alike(topology: Topology, one: int, other: int) -> bool:
    first, second = (
        {node: close for node, close in topology.neighbours[it].items() if node not in (one, other)}
        for it in (one, other)
    )
    return one != ROOT and first == second


def _multisets(kinds: int, size: int) -> int:
    return math.comb(kinds + size - 1, size)
