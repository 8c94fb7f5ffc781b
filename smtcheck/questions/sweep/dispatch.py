"""Handing out a sweep's topologies, and putting the answers back in order."""

import dataclasses
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING

from smtcheck.frontend.loading import BUILT_IN
from smtcheck.model.topology import Topology
from smtcheck.model.topology_classes import labelled_topologies, labellings, topology_classes
from smtcheck.questions.sweep.classes import ClassAnswers
from smtcheck.questions.sweep.job import Check, ShowSymmetry, SweepJob
from smtcheck.questions.sweep.packed import pack, unpack
from smtcheck.results.check import CheckResult
from smtcheck.results.sweep import SweepEntry, outcome
from smtcheck.workers.job import Reply
from smtcheck.workers.pools import Pool

if TYPE_CHECKING:
    from smtcheck.formats.sweep_file import SweepFile

Count = Callable[[int, int], None]
"""Is told how many entries are finished, and of how many."""
_UNPACKED = 64


class Dispatch:
    def __init__(self, job: SweepJob, pool: Pool, file: "SweepFile | None", count: Count | None) -> None:
        self._job, self._pool, self._file, self._count = job, pool, file, count
        self._steps: Iterator[Check | None] = self._all_steps()
        self._done = len(file) if file else 0
        self._running = 0
        self._unfinished: dict[int, ClassAnswers] = {}
        self._early: dict[int, Callable[[], SweepEntry]] = {}
        """Finished classes that wait for their turn. One slow topology can hold up thousands, so they wait
        packed, or in the file."""
        self._errors: dict[Check, Exception] = {}
        self._released: dict[int, SweepEntry] = {}
        """Lines of release 0.1 that are being checked again."""

    def in_order(self) -> Iterator[SweepEntry]:
        try:
            for position in range(self._job.question.classes):
                while position not in self._early:
                    self._advance(position)
                yield self._early.pop(position)()
            self._report()
        except KeyboardInterrupt:
            # These are finished too, and belong in the totals.
            yield from (self._early[position]() for position in sorted(self._early))
            raise

    @cached_property
    def _symmetric(self) -> bool:
        """This is needed before any topology is handed out, so the answer that comes is its own."""
        task = ShowSymmetry()
        self._pool.submit(task, task.seconds)
        self._report()
        _, answer = self._pool.finished()
        if isinstance(answer, Exception) and not isinstance(answer, MemoryError):
            raise answer
        return answer is True

    def _all_steps(self) -> Iterator[Check | None]:
        """The tasks in order, and None for a class that needs none."""
        asked = self._job.question
        classes = (labelled_topologies if asked.labelled else topology_classes)(asked.nodes, asked.links)
        for position, (topology, size) in enumerate(classes):
            if self._file is not None and topology in self._file:
                self._early[position] = partial(self._file.entry, topology)
                yield None
            else:
                yield from self._begin(position, topology, size)

    def _begin(self, position: int, topology: Topology, size: int) -> list[Check | None]:
        members = [topology] if self._symmetric or size == 1 else labellings(topology)
        stored = self._file.one_labelling(topology) if self._file is not None else None
        if stored and len(members) == 1:
            # It answers for its class after all, and stays in the file as it is.
            checked = {outcome(stored.result): 1}
            self._released[position] = dataclasses.replace(stored, symmetric=self._symmetric, checked=checked)
        # Release 0.1 could prove false things about a user's Python, so those lines are only taken as claims.
        trusted = stored if self._job.question.options.protocol in BUILT_IN else None
        if trusted and len(members) == 1:
            self._finish(position, self._released.pop(position))
            return [None]
        answers = self._unfinished[position] = ClassAnswers(self._job, members, size, self._symmetric)
        if trusted:
            answers.add(trusted.result.topology, trusted.result)
        return [Check(position, it) for it in answers.missing]

    def _advance(self, position: int) -> None:
        """Take one step if there is room, or else wait for an answer. The class at `position` is due."""
        if not self._errors and self._running < self._pool.capacity:
            for task in self._steps:
                if task:
                    self._pool.submit(task, self._job.timeout)
                    self._running += 1
                return
        self._raise_first_error(position)
        self._report()
        self._keep(*self._pool.finished())
        self._running -= 1

    def _raise_first_error(self, position: int) -> None:
        """An error waits until all before it is answered, so which is reported does not depend on timing."""
        if self._errors:
            due = Check(position, self._unfinished[position].missing[0])
            if due in self._errors:
                raise self._errors[due]

    def _keep(self, task: Check, answer: Reply) -> None:
        if isinstance(answer, Exception) and not isinstance(answer, MemoryError):
            self._errors[task] = answer
            return
        answers = self._unfinished[task.position]
        answers.add(task.topology, answer)
        if not answers.missing:
            entry = self._unfinished.pop(task.position).entry()
            released = self._released.pop(task.position, None)
            if released and _claims(released.result) == _claims(entry.result):
                entry = released
            elif self._file is not None:
                self._file.append(entry)
            self._finish(task.position, entry)

    def _finish(self, position: int, entry: SweepEntry) -> None:
        few = len(self._early) < _UNPACKED
        self._early[position] = (lambda: entry) if few else partial(unpack, pack(entry))
        self._done += 1

    def _report(self) -> None:
        if self._count:
            self._count(self._done, self._job.question.classes)


def _claims(result: CheckResult) -> tuple[object, ...]:
    statuses = [(each.name, each.status) for each in result.properties]
    return outcome(result), result.verdict, result.min_slot, result.max_slot, result.decided, statuses
