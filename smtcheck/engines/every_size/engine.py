"""The proof for every size as an engine of check: what holds on all networks needs no proof on this one."""

from contextlib import suppress
from itertools import islice

from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Task
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.properties import ALWAYS

_ATTEMPTS = 3
"""The later ones take long and seldom help."""


class EverySizeEngine:
    def __init__(self, rules: Rules, budget: Budget, findings: Findings) -> None:
        self._rules, self._budget, self._findings = rules, budget, findings

    def tasks(self) -> list[Task]:
        is_asked = any(claim.kind == ALWAYS for claim in self._findings.undecided("properties"))
        return [Task(("properties",), self._prove)] if is_asked else []

    def _prove(self) -> None:
        from smtcheck.engines.every_size.proof import EverySizeProof

        findings, goal = self._findings, self._rules.goal
        # A protocol that needs the size is left to the other engines, and so are its mistakes.
        with suppress(ProtocolError, RecursionError):
            proof = EverySizeProof(self._rules, self._budget, strict=False)
            traced = {claim.name for claim in proof.claims.invariants}
            for _ in islice(proof.attempts(), _ATTEMPTS if traced else 0):
                proven = {claim.name for claim in proof.proven}
                for claim in findings.undecided("properties"):
                    if claim.name in proven:
                        findings.decide_property(claim, None, "every-size")
                if proof.faultless and not (proof.has_counts or (goal and goal.name in proof.claims.unused)):
                    findings.proved_no_mistake("every-size")
                if traced.isdisjoint(claim.name for claim in findings.undecided("properties")):
                    return
