"""Getting a round's answers: from the study's file, or else from workers."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from smtcheck.engines.simulation.tally import Tally
from smtcheck.formats.study_file import StudyFile
from smtcheck.model.budget import Budget, OutOfTime
from smtcheck.model.errors import InputError, ProtocolWarning
from smtcheck.questions.study.job import Played, Task, sampled_answer
from smtcheck.questions.study.plan import Plan
from smtcheck.questions.study.race import Play, Race
from smtcheck.results.study import Answer
from smtcheck.workers.job import Lost, Reply
from smtcheck.workers.pools import Pool

FRESH_SEEDS = 1_000_000_000
"""Added to the study's seed for the runs that confirm a point."""
Count = Callable[[int, int], None]
"""Is told how many runs, or exact points, are finished, and how many there will be at most."""
SMALLEST_BATCH, _BATCHES_A_ROUND = 64, 16
_TASKS_A_PLACE = 4
"""Each worker that gets a part of a point must compile it, so points are split only while there are few."""
_RUNS_IN_MEMORY = 2_000_000
"""A larger study plays a point's earlier runs again in each round, and keeps none."""


@dataclass
class _UnderWay:
    play: Play
    tally: Tally
    early: dict[int, Tally] = field(default_factory=dict)
    """By their first run, batches that wait for earlier ones. Those that finish first are no fair sample."""
    remarks: dict[str, Any] = field(default_factory=dict)
    """The keys of the answer that only a worker knows."""


@dataclass
class Dispatch:
    plan: Plan
    race: Race
    pool: Pool
    file: StudyFile | None
    budget: Budget
    count: Count
    lost: dict[int, str]
    _tallies: dict[int, Tally] = field(default_factory=dict)
    _under_way: dict[int, _UnderWay] = field(default_factory=dict)
    _done: int = 0

    def play(self, plays: list[Play]) -> None:
        # All that is saved is taken first, so that a study that is stopped again has lost none of it.
        plays = [play for play in plays if not self._recall(play)]
        total = self._done + sum(self.race.runs - self._earlier(play).runs or 1 for play in plays)
        total += self.race.runs * bool(self.race.goal.objective and not any(play.fresh for play in plays))
        tasks, running = self._tasks(plays), 0
        try:
            while True:
                while running < self.pool.capacity and (task := next(tasks, None)):
                    self.pool.submit(task, None)
                    running += 1
                if not running:
                    return
                self.count(self._done, total)
                self.budget.check()
                self._keep(*self.pool.finished(self.budget))
                running -= 1
        except (KeyboardInterrupt, OutOfTime):
            self._keep_what_there_is()
            raise

    def _seed(self, play: Play) -> int:
        return self.plan.setups[play.point].method.seed + FRESH_SEEDS * play.fresh

    def _recall(self, play: Play) -> bool:
        saved = self.file and self.file.answer(self.plan.setups[play.point].key, self._seed(play), play.runs)
        if saved:
            self._done += play.runs - self._earlier(play).runs or 1
            self.race.record(play, saved)
        return bool(saved)

    def _earlier(self, play: Play) -> Tally:
        return Tally() if play.fresh else self._tallies.get(play.point, Tally())

    def _tasks(self, plays: list[Play]) -> Iterator[Task]:
        for play in plays:
            tally = self._earlier(play)
            earlier = self.race.answers.get(play.point)
            reads = {"reads": earlier.saved["reads"]} if earlier and "reads" in earlier.saved else {}
            self._under_way[play.point] = _UnderWay(play, tally, remarks=reads)
            batches = [batch for batch in self._batches() if tally.runs <= batch.start < play.runs]
            size = math.ceil(len(batches) / math.ceil(_TASKS_A_PLACE * self.pool.capacity / len(plays))) or 1
            for at in range(0, len(batches) or 1, size):
                yield Task(
                    play.point, self.plan.setups[play.point], self._seed(play), batches[at : at + size]
                )

    def _batches(self) -> Iterator[range]:
        """They are the same however the work is shared out, and so is the rounding of their sums."""
        for first, end in pairwise([0, *self.race.rounds]):
            size = max(SMALLEST_BATCH, math.ceil((end - first) / _BATCHES_A_ROUND))
            yield from (range(start, min(start + size, end)) for start in range(first, end, size))

    def _keep(self, task: Task, outcome: Reply) -> None:
        self._done += sum(batch.stop - batch.start for batch in task.batches) or 1
        if task.point not in self._under_way:
            return
        if not isinstance(outcome, Exception | Lost):
            outcome = self._added(task, *outcome)
        if outcome is None:
            return
        play = self._under_way.pop(task.point).play
        if isinstance(outcome, Answer):
            self.race.record(play, outcome)
            if self.file:
                self.file.append(task.setup.key, self.plan.settings[task.point], outcome)
            return
        if isinstance(outcome, InputError):
            self.plan.refusals[task.point] = outcome
        elif isinstance(outcome, Lost | MemoryError):
            self.lost[task.point] = outcome.reason if isinstance(outcome, Lost) else "out of memory"
        else:
            raise outcome
        self.race.withdraw(task.point)

    def _added(self, task: Task, reply: Answer | Played, cautions: list[str]) -> Answer | InputError | None:
        """None while some of the point's runs are still to come."""
        for caution in cautions:
            warnings.warn(caution, ProtocolWarning, stacklevel=1)
        if isinstance(reply, Answer):
            return reply
        work = self._under_way[task.point]
        if reads := work.remarks.get("reads", {}) | reply.reads:
            work.remarks["reads"] = reads
        work.remarks |= reply.engine
        work.early |= zip((batch.start for batch in task.batches), reply.tallies, strict=False)
        while work.tally.runs in work.early and not work.tally.mistake:
            work.tally.add(work.early.pop(work.tally.runs))
        if work.tally.runs < work.play.runs and not work.tally.mistake:
            return None
        self._tallies.pop(task.point, None)
        if work.play.runs < self.race.runs and len(self.plan.setups) * self.race.runs <= _RUNS_IN_MEMORY:
            self._tallies[task.point] = work.tally
        try:
            return sampled_answer(task.setup, task.seed, work.tally, work.remarks, self.budget)
        except InputError as mistake:
            return mistake.with_traceback(None)

    def _keep_what_there_is(self) -> None:
        for point, work in self._under_way.items():
            before = self.race.answers.get(point)
            if work.tally.runs > (before.runs if before else 0) and not work.play.fresh:
                with suppress(OutOfTime, InputError):
                    setup, seed = self.plan.setups[point], self._seed(work.play)
                    self.race.record(
                        work.play, sampled_answer(setup, seed, work.tally, work.remarks, Budget(1))
                    )
