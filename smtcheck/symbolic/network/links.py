"""Who can hear whom, as literals: constants for a given topology, or the solver's to pick."""

from collections.abc import Callable, Mapping
from itertools import combinations

from smtcheck.model.topology import ROOT, Link, Topology
from smtcheck.model.topology_classes import LinkKinds
from smtcheck.symbolic.circuit.gates import FALSE, TRUE
from smtcheck.symbolic.circuit.system import System
from smtcheck.symbolic.circuit.values import OneHot, Value


class Links:
    def __init__(
        self, system: System, nodes: int, topology: Topology | None, kinds: LinkKinds = "all"
    ) -> None:
        self.kinds = kinds
        self.circuit, self._nodes, self.fixed = system.circuit, nodes, topology
        self.ids = range(1, nodes + 1)
        self.pairs: dict[tuple[int, int], tuple[int, int]] = {}
        """For each pair that may be linked, whether it is, and whether it is close."""
        self._chosen: dict[int, int] = {}
        """For the latch of a link that the solver picks, the input that sets it."""
        if topology:
            self.pairs = {(a, b): (TRUE, TRUE if close else FALSE) for a, b, close in topology.links}
        else:
            for pair in combinations(self.ids, 2):
                linked = system.frozen()
                self._chosen[linked] = system.latches[linked].first
                self.pairs[pair] = (
                    linked,
                    self.circuit.both(linked, system.frozen() if kinds == "all" else FALSE),
                )
        self._of: dict[int, dict[int, tuple[int, int]]] = {node: {} for node in self.ids}
        for (a, b), literals in self.pairs.items():
            self._of[a][b] = self._of[b][a] = literals

    def of(self, node: int) -> Mapping[int, tuple[int, int]]:
        return self._of[node]

    def neighbour(self, node: int, row: int) -> Value:
        """The neighbour with so many of lower id before it, among None and the ids.

        It is for a start state, which can depend on inputs but not on latches.
        """
        circuit, others = self.circuit, sorted(self._of[node])
        links = [self._chosen.get(self._of[node][other][0], TRUE) for other in others]
        literals = {0: -circuit.at_least(links, row + 1)[-1]}
        for position, (other, linked) in enumerate(zip(others, links, strict=True)):
            before = circuit.at_least(links[:position], row + 1)
            literals[other] = circuit.all([linked, before[row], -before[row + 1]])
        return OneHot(circuit, literals)

    def reached(self, passable: Mapping[int, int]) -> dict[int, int]:
        """For each node, whether a path from the root leads to it through passable nodes alone."""
        circuit = self.circuit
        reached = {node: TRUE if node == ROOT else FALSE for node in self.ids}
        for _ in range(self._nodes - 1):
            open_ = {node: circuit.both(reached[node], passable[node]) for node in self.ids} | {ROOT: TRUE}
            for node in self.ids[1:]:
                reached[node] = circuit.any(
                    [circuit.both(it[0], open_[by]) for by, it in self._of[node].items()]
                )
        return reached

    def connected(self) -> int:
        return self.circuit.all(self.reached(dict.fromkeys(self.ids, TRUE)).values())

    def topology(self, holds: Callable[[int], bool]) -> Topology:
        """The topology in a solver's answer."""
        if self.fixed:
            return self.fixed
        links = (Link(*pair, holds(close)) for pair, (linked, close) in self.pairs.items() if holds(linked))
        return Topology(self._nodes, tuple(links))
