"""The paper's claims, each put to the solver."""

import math
import time
from dataclasses import dataclass
from typing import Any

from smtcheck.engines.interface import Question
from smtcheck.model.budget import Budget, Progress
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.paper.claims import CLAIMS, STAR, Finding, PaperClaim
from smtcheck.paper.scaling import labelled
from smtcheck.questions.checker import Checker
from smtcheck.questions.probability import probability
from smtcheck.results.check import CheckResult, WitnessResult
from smtcheck.results.probability import ProbabilityResult
from smtcheck.results.question import FORMAT, Interrupted
from smtcheck.symbolic.solvers import SolverName


@dataclass(frozen=True)
class ClaimResult:
    name: str
    claim: str
    documented: Any
    """The `value` that this model is documented to give, whether or not the paper agrees."""
    finding: Finding | None
    """None when the search stopped first."""

    @property
    def as_documented(self) -> bool | None:
        return bool(self.finding.value == self.documented) if self.finding else None

    def to_json(self) -> dict[str, Any]:
        found = self.finding._asdict() if self.finding else dict.fromkeys(Finding._fields)
        return {
            "name": self.name,
            "claim": self.claim,
            **found,
            "documented": self.documented,
            "as_documented": self.as_documented,
        }


@dataclass(frozen=True)
class PaperResult:
    claims: tuple[ClaimResult, ...]
    star: ProbabilityResult | None = None
    """A remark of ours, and no claim of the paper: how likely its star is to form. None if time ran out."""

    @property
    def decided(self) -> bool:
        return all(each.finding for each in self.claims)

    @property
    def failed(self) -> bool:
        """Some finding is not the documented one."""
        return any(each.as_documented is False for each in self.claims)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "decided": self.decided,
            "as_documented": self.decided and not self.failed,
            "claims": [each.to_json() for each in self.claims],
            "remarks": [{"name": "star-probability", "value": self.star.probability}] if self.star else [],
        }


def paper(
    *, solver: SolverName = "z3", timeout: float | None = None, progress: Progress | None = None
) -> PaperResult:
    """Decide every claim afresh. `timeout` is for all of them together."""
    asker = _Asker(solver, timeout)
    findings: dict[str, Finding] = {}

    def result(claim: PaperClaim) -> ClaimResult:
        return ClaimResult(claim.name, claim.says, claim.documented, findings.get(claim.name))

    try:
        for number, claim in enumerate(CLAIMS, 1):
            asker.progress = labelled(progress, f"claim {number} of {len(CLAIMS)}")
            try:
                findings[claim.name] = claim.decide(asker)
            except _Undecided:
                continue
        star = asker.probability(STAR)
    except KeyboardInterrupt:
        raise Interrupted(PaperResult(tuple(map(result, CLAIMS)))) from None
    return PaperResult(tuple(map(result, CLAIMS)), star)


class _Undecided(Exception):
    pass


class _Asker:
    """Puts questions under one deadline, tracing each protocol once. It gives whole answers or none."""

    def __init__(self, solver: SolverName, timeout: float | None) -> None:
        Budget(timeout)  # refuses a bad one
        self.progress: Progress | None = None
        self._solver = solver
        self._deadline = math.inf if timeout is None else time.monotonic() + timeout
        self._checkers: dict[str, Checker] = {}

    def witness(self, topology: str, bound: int | None = None, **options: Any) -> WitnessResult:
        network = parse_topology(topology)
        budget = Budget(self._time_left(), self.progress)
        result = self._checker(network.nodes, options).witness(network, bound, budget)
        if result.status == "unknown":
            raise _Undecided
        return result

    def check(self, topology: str, cause: str | None = None, **options: Any) -> CheckResult:
        network, budget = parse_topology(topology), Budget(self._time_left(), self.progress)
        result = self._checker(network.nodes, options).check(network, Question(cause=cause), budget)
        if not result.decided:
            raise _Undecided
        return result

    def probability(self, topology: str) -> ProbabilityResult | None:
        try:
            result = probability(topology, timeout=self._time_left())
        except _Undecided:
            return None
        return None if result.probability is None else result

    def _checker(self, nodes: int, options: dict[str, Any]) -> Checker:
        model = Options(**options)
        key = repr((nodes, model))
        if key not in self._checkers:
            self._checkers[key] = Checker(model, nodes, engine="bmc", solver=self._solver)
        return self._checkers[key]

    def _time_left(self) -> float:
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise _Undecided
        return left
