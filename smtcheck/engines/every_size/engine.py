"""The proof for every size as an engine of check: what holds on all networks needs no proof on this one."""

from collections.abc import Callable
from contextlib import suppress

from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Task
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.properties import ALWAYS


class EverySizeMemory:
    """What has been proven of one protocol, kept from one topology to the next."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self.proven: set[str] = set()
        self.faultless = False
        self._finished = False

    def extend(self, budget: Budget, tell: Callable[[], None]) -> None:
        from smtcheck.engines.every_size.proof import EverySizeProof

        tell()
        if self._finished:
            return
        # A protocol that needs the size is left to the other engines, and so are its mistakes.
        with suppress(ProtocolError, RecursionError):
            proof = EverySizeProof(self._rules, budget, strict=False)
            goal = proof.claims.rules.goal
            for _ in proof.attempts() if proof.claims.invariants else ():
                self.proven |= {it.name for it, claim in proof.claims.invariants.items() if claim in proof.proven}
                self.faultless = proof.faultless and not (proof.has_counts or (goal and goal.name in proof.claims.unused))
                tell()
        self._finished = True


class EverySizeEngine:
    def __init__(self, memory: EverySizeMemory, budget: Budget, findings: Findings) -> None:
        self._memory, self._budget, self._findings = memory, budget, findings

    def tasks(self) -> list[Task]:
        if not any(claim.kind == ALWAYS for claim in self._findings.undecided("properties")):
            return []
        return [Task(("properties",), lambda: self._memory.extend(self._budget, self._record))]

    def _record(self) -> None:
        for claim in self._findings.undecided("properties"):
            if claim.name in self._memory.proven:
                self._findings.decide_property(claim, None, "every-size")
        if self._memory.faultless:
            self._findings.proved_no_mistake("every-size")
