"""The paper's claims, each put to the solver."""

import time
from dataclasses import dataclass
from typing import Any

from smtcheck.model.budget import Budget, Progress
from smtcheck.model.options import Options
from smtcheck.model.results import FORMAT, CheckResult, Interrupted, WitnessResult
from smtcheck.questions.check import check
from smtcheck.questions.paper_claims import CLAIMS, Claim, Finding
from smtcheck.questions.scaling import labelled
from smtcheck.questions.witness import witness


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
        }


def paper(
    *, solver: str = "z3", timeout: float | None = None, progress: Progress | None = None
) -> PaperResult:
    """Decide every claim afresh. `timeout` is for all of them together."""
    asker = _Asker(solver, timeout)
    findings: dict[str, Finding] = {}

    def result(claim: Claim) -> ClaimResult:
        return ClaimResult(claim.name, claim.says, claim.documented, findings.get(claim.name))

    try:
        for number, claim in enumerate(CLAIMS, 1):
            asker.progress = labelled(progress, f"claim {number} of {len(CLAIMS)}")
            try:
                findings[claim.name] = claim.decide(asker)
            except _Undecided:
                continue
    except KeyboardInterrupt:
        raise Interrupted(PaperResult(tuple(map(result, CLAIMS)))) from None
    return PaperResult(tuple(map(result, CLAIMS)))


class _Undecided(Exception):
    pass


class _Asker:
    """Puts questions under one deadline, and each only once. It gives whole answers or none."""

    def __init__(self, solver: str, timeout: float | None) -> None:
        Budget(timeout)
        self.progress: Progress | None = None
        self._solver = solver
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._witnesses: dict[str, WitnessResult] = {}

    def witness(self, topology: str, bound: int | None = None, **options: Any) -> WitnessResult:
        key = repr((topology, bound, options))
        if key not in self._witnesses:
            self._witnesses[key] = witness(topology, Options(**options), bound=bound, **self._search())
        if self._witnesses[key].status == "unknown":
            raise _Undecided
        return self._witnesses[key]

    def check(self, topology: str, cause: str | None = None, **options: Any) -> CheckResult:
        result = check(topology, Options(**options), cause=cause, **self._search())
        if not result.decided:
            raise _Undecided
        return result

    def _search(self) -> dict[str, Any]:
        left = None if self._deadline is None else self._deadline - time.monotonic()
        if left is not None and left <= 0:
            raise _Undecided
        return {"solver": self._solver, "timeout": left, "progress": self.progress}
