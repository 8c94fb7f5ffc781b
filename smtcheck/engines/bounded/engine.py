"""The symbolic engine's questions about one topology, put together from its searches and proofs."""

from functools import cached_property
from itertools import pairwise

from smtcheck.engines.bounded.caused import CausedLassos
from smtcheck.engines.bounded.earliest import find_fastest
from smtcheck.engines.bounded.horizon import Horizon
from smtcheck.engines.bounded.induction import inductive
from smtcheck.engines.bounded.lassos import decide_failure
from smtcheck.engines.bounded.properties import Properties
from smtcheck.engines.bounded.runs import Runs
from smtcheck.engines.findings import Findings
from smtcheck.model.errors import InternalError
from smtcheck.model.topology import Topology
from smtcheck.symbolic.circuit import FALSE, TRUE
from smtcheck.symbolic.encoding import Encoding
from smtcheck.symbolic.logic import Logic
from smtcheck.symbolic.narrowing import narrowed
from smtcheck.symbolic.prover import Means
from smtcheck.symbolic.symmetry import interchangeable


class SymbolicEngine:
    """`symmetric` says that the protocol treats ids alike. Without a topology, the solver picks one."""

    def __init__(self, logic: Logic, topology: Topology | None, means: Means, symmetric: bool) -> None:
        self._means, self._symmetric = means, symmetric
        means.budget.report("encoding")
        self.encoding = narrowed(logic, topology, means.budget)

    @cached_property
    def properties(self) -> Properties:
        return Properties(self.encoding, self._means)

    def invariants(self) -> list[int]:
        return self.properties.invariants

    def witness(self, findings: Findings, bound: int | None) -> None:
        self._find_fastest(self._runs(), findings, bound)

    def check(self, findings: Findings, cause: str | None, property_bound: int) -> None:
        self.properties.record_proven(findings)
        runs = self._runs()
        runs.faultless = self.properties.faultless
        decide_failure(runs, findings)
        if cause and findings.lasso:
            findings.caused = CausedLassos(self.encoding, cause, self._means, self.invariants).shortest()
        self._find_fastest(runs, findings, None)
        self.properties.search(findings, property_bound)

    def _runs(self) -> Runs:
        return Runs(self.encoding, self._means, always=self._joining_in_order())

    def _joining_in_order(self) -> int:
        encoding, circuit = self.encoding, self.encoding.circuit
        topology = encoding.links.fixed
        connected = TRUE if topology else encoding.links.connected()
        if not self._symmetric:
            return connected
        pairs = (
            interchangeable(topology, encoding.rules.start_channels)
            if topology
            else pairwise(encoding.ids[1:])
        )
        joins = encoding.joined_after
        has_joined: dict[int, int] = {}
        ordered = []
        for first, second in pairs:
            if first not in has_joined:
                has_joined[first] = circuit.either(joins[first], encoding.system.ever(joins[first]))
            ordered.append(circuit.either(-joins[second], has_joined[first]))
        return circuit.all([connected, *ordered])

    def _find_fastest(self, runs: Runs, findings: Findings, bound: int | None) -> None:
        if self.encoding.formed == FALSE and self.properties.faultless:
            findings.never = self._confirm_that_some_node_cannot_join()
        else:
            find_fastest(runs, Horizon(runs, self.invariants, unformed=True), findings, bound)

    def _confirm_that_some_node_cannot_join(self) -> str:
        """Narrowing found this out by simulation. Have the solver prove it on the full circuit."""
        narrow = self.encoding
        wide = Encoding(narrow.logic, narrow.links.fixed, self._means.budget)
        cells = zip(wide.registers, narrow.registers, strict=True)
        confined = wide.circuit.all([whole.test(part.possible) for whole, part in cells])
        if -wide.formed not in inductive(wide.system, [confined, -wide.formed], self._means):
            raise InternalError("the solver did not confirm which values the nodes can take")
        return "by induction, some node never takes the values that it needs to join"
