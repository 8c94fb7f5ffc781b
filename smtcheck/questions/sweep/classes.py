"""From what became of a class's labellings to the class's one entry."""

import dataclasses
from collections import Counter
from types import MappingProxyType

from smtcheck.model.topology import Topology
from smtcheck.questions.sweep.job import SweepJob, failures_only
from smtcheck.results.check import CheckResult
from smtcheck.results.question import OutOfMemory
from smtcheck.results.sweep import SweepEntry, outcome
from smtcheck.workers.job import Lost

_BEST_FIRST = ("always", "almost-surely", "unknown", "sometimes", "never")
_PARTS = MappingProxyType(
    {
        "earliest": "the earliest slot",
        "failure": "whether a run fails",
        "shortest": "the shortest lasso",
        "cause": "the cause",
        "dead-end": "whether there is a dead end",
        "luck": "whether luck can leave the loop",
        "mistakes": "mistakes in the protocol",
    }
)


class ClassAnswers:
    """The labellings of one class that have to be checked, with their answers as they come in."""

    def __init__(self, job: SweepJob, labellings: list[Topology], size: int, symmetric: bool) -> None:
        self._job, self._labellings, self._size, self._symmetric = job, labellings, size, symmetric
        self._answers: dict[Topology, tuple[CheckResult, str | None]] = {}

    @property
    def missing(self) -> list[Topology]:
        return [it for it in self._labellings if it not in self._answers]

    def add(self, topology: Topology, answer: CheckResult | Lost | MemoryError) -> None:
        if isinstance(answer, OutOfMemory):
            answer = failures_only(answer.result)
        if isinstance(answer, CheckResult):
            self._answers[topology] = answer, _note(answer, self._job.timeout)
            return
        asked = self._job.question
        nothing = CheckResult(
            topology=topology,
            options=asked.options,
            protocol_sha256=asked.source.digest,
            timing=asked.timing,
            cause=asked.cause,
            fair=asked.fair,
            quick=asked.quick,
            mistakes_bound=0,
            stopped=None if isinstance(answer, Lost) else "memory",
        )
        self._answers[topology] = nothing, answer.reason if isinstance(answer, Lost) else "out of memory"

    def entry(self) -> SweepEntry:
        """That of the worst labelling, or the first among equals. It notes what the others left open."""
        results = [self._answers[it][0] for it in self._labellings]
        worst = max(results, key=_badness)
        notes = [f"in {it}, {note}" for it in self._labellings if (note := self._answers[it][1])]
        bounds = [it.mistakes_bound for it in results if it.mistakes_bound is not None]
        reads = {name: found for it in results for name, found in it.reads.items()}
        return SweepEntry(
            result=dataclasses.replace(worst, mistakes_bound=min(bounds, default=None), reads=reads),
            class_size=self._size,
            note=self._answers[worst.topology][1] or next(iter(notes), None),
            labelled=self._job.question.labelled,
            symmetric=self._symmetric,
            links=self._job.question.links,
            checked=dict(sorted(Counter(map(outcome, results)).items())),
        )


def _badness(result: CheckResult) -> tuple[int, ...]:
    """A failure outranks a time-out, as in the exit code. Among networks that form, the slowest is worst."""
    return (
        result.failed,
        bool(result.counterexample),
        _BEST_FIRST.index(result.verdict),
        sum(each.status == "violated" for each in result.properties),
        not result.decided,
        result.max_slot or 0,
        result.formed_by_slot or result.min_slot or 0,
    )


def _note(result: CheckResult, timeout: float | None) -> str | None:
    if result.decided:
        return None
    claims = [f"property {each.name}" for each in result.properties if each.status == "undecided"]
    parts = [_PARTS[part] for part in result.open if part in _PARTS]
    still_open = f"still open: {', '.join([*parts, *claims] or result.open)}"
    if result.stopped == "timeout":
        return f"time ran out after {timeout:g} s; {still_open}"
    return f"out of memory; {still_open}" if result.stopped == "memory" else still_open
