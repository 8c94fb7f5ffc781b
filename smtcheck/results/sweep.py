"""What a sweep answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from smtcheck.model.topology_classes import LinkKinds
from smtcheck.results.check import CheckResult, Verdict, VerdictResult
from smtcheck.results.display import Displayed

SweepVerdict = Verdict | Literal["found", "ruled out"]


def outcome(result: VerdictResult) -> SweepVerdict:
    """The verdict, or what became of the cause that was asked for."""
    if not result.cause:
        return result.verdict
    if result.counterexample:
        return "found"
    ruled_out = result.decided or result.verdict == "always" or "cause" in result.methods
    return "ruled out" if ruled_out else "unknown"


@dataclass(frozen=True, kw_only=True)
class SweepEntry(Displayed, shown=("result", "class_size", "note")):
    """The answer for one class of a sweep. Its result keeps the counterexample, but no witness."""

    result: CheckResult
    """That of the worst labelling that was checked."""
    class_size: int = 1
    """How many labelled topologies the class has."""
    note: str | None = None
    """What was left undecided in any labelling, and why."""
    labelled: bool = False
    """It is from a sweep of every labelled topology, where each is a class by itself."""
    symmetric: bool | None = None
    """Whether it is shown that renaming the non-root nodes changes no answer, so one labelling was enough."""
    links: LinkKinds = "all"
    checked: Mapping[SweepVerdict, int] = field(default_factory=dict)
    """The labellings that were checked, counted by verdict, or by what became of the cause."""

    def to_json(self) -> dict[str, Any]:
        own = {name: value for name, value in vars(self).items() if name != "result"}
        return self.result.to_json() | own | {"checked": dict(self.checked)}


def is_decided(entry: SweepEntry) -> bool:
    """Nothing is left open in any labelling that was checked."""
    return entry.result.decided and entry.note is None


def covered(entry: SweepEntry) -> Mapping[SweepVerdict, int]:
    """The labelled topologies for which `entry` answers, counted by outcome."""
    if entry.symmetric:
        return {outcome(entry.result): entry.class_size}
    return entry.checked or {outcome(entry.result): 1}
