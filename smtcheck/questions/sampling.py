"""A simulation that is set up once, and can then play any runs: on threads, in processes or on a cluster."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

from smtcheck.engines.simulation.pace import Pace, roughly
from smtcheck.engines.simulation.sampler import PLAY_ON, Plan, Sampler
from smtcheck.engines.simulation.tally import Tally
from smtcheck.formats.networks.load import load_layouts
from smtcheck.frontend.guards.effects import Impure
from smtcheck.frontend.loading import ProtocolSource
from smtcheck.frontend.purity import watching
from smtcheck.frontend.rules import Rules
from smtcheck.model import limits
from smtcheck.model.budget import Budget, OutOfTime
from smtcheck.model.durations import duration_ms, slots_before
from smtcheck.model.errors import InputError, InternalError, UnsupportedError
from smtcheck.model.options import Options, given_options, require_flag, require_one_of, require_whole
from smtcheck.model.timing import TimingOverride
from smtcheck.model.topology import Topology, max_degree
from smtcheck.questions.inputs import connected_topology, require_pure
from smtcheck.results.simulation import Engine
from smtcheck.workers.job import Lost
from smtcheck.workers.threads import ThreadPool

if TYPE_CHECKING:
    from smtcheck.native.program import Program
    from smtcheck.workers.pools import Pool

MAX_SLOTS = 10_000
_MOST_SLOTS = 2**62
_NODE_RUNS_A_BATCH = 2_000
_WORTH_OPTIMISING = 20_000
"""In nodes times runs. Past this, compiling quickly first would only add to the time."""
_REPORT_SECONDS = 0.1


class Batch(NamedTuple):
    seed: int
    numbers: range
    left: int
    """How many runs are left, with these."""


class Simulation:
    def __init__(self, plan: Plan, rules: Rules, engine: Engine | None, budget: Budget) -> None:
        self.plan, self.rules, self.budget, self._engine = plan, rules, budget, engine
        self.note: str | None = None
        """Why it is not compiled, if that was not asked for."""

    @classmethod
    def of(
        cls,
        topology: Any,
        options: Options | None,
        budget: Budget,
        *,
        max_slots: int | None = None,
        max_time: object = None,
        slots: int | None = None,
        properties: bool = True,
        play_on: int = PLAY_ON,
        engine: Engine | None = None,
        timing: TimingOverride | None = None,
        source: ProtocolSource | None = None,
    ) -> "Simulation":
        """Check what was asked, and load the protocol. Nothing is compiled yet."""
        ends = {"--max-slots": max_slots, "--max-time": max_time, "--slots": slots}
        if len(given := [flag for flag, value in ends.items() if value is not None]) > 1:
            raise InputError(f"{given[0]} and {given[1]} both say how long a run is; give one of them")
        require_one_of("engine", engine or "compiled", get_args(Engine))
        require_flag("properties", properties)
        layouts = load_layouts(topology)
        if isinstance(layouts, Topology):
            layouts = connected_topology(layouts, limits.NODES_TO_LOAD)
        # In a million layouts, no node is likely to have more neighbours than this.
        degree = (
            max_degree(layouts)
            if isinstance(layouts, Topology)
            else min(layouts.nodes - 1, int(3 * layouts.degree) + 12)
        )
        rules = Rules(given_options(options), layouts.nodes, source, degree, needs_joined=slots is None)
        timed = (timing or TimingOverride()).applied_to(rules.timing)
        if max_time is not None or (not given and rules.defaults.max_ms):
            length = slots_before(
                timed, rules.defaults.max_ms or 0 if max_time is None else duration_ms("--max-time", max_time)
            )
        else:
            length = require_whole(given[0], ends[given[0]], 1) if given else MAX_SLOTS
        plan = Plan(
            layouts=layouts,
            timing=timed,
            max_slots=min(length, _MOST_SLOTS),
            exact_length=slots is not None,
            properties=bool(properties),
            play_on=require_whole("--play-on", play_on, 0),
        )
        plan.network(rules, 0, 0)  # It refuses options that do not fit the topology.
        return cls(plan, rules, engine, budget)

    @cached_property
    def program(self) -> "Program | None":
        """None if it runs on plain values."""
        require_pure(self.rules, self.budget)
        if self._engine == "plain":
            return None
        from smtcheck.native.compiling import why_unavailable

        try:
            program = self._new_program()
            self.note = why_unavailable()
        except Impure:
            raise
        except UnsupportedError as refusal:
            self.note = str(refusal)
        if self.note and self._engine:
            raise UnsupportedError(f"{self.note}; or use --engine plain")
        return None if self.note else program

    def _new_program(self) -> "Program":
        from smtcheck.native.program import Program

        rules, plan = self.rules, self.plan
        only = plan.layouts if isinstance(plan.layouts, Topology) else None
        return Program(rules, self.budget, plan.claims(rules), only=only, timing=plan.timing)

    @property
    def engine(self) -> Engine:
        return "plain" if vars(self).get("program", self._engine != "plain") in (None, False) else "compiled"

    def sampler(self) -> Sampler:
        """It plays in the thread that calls it."""
        return Sampler(self.plan, self.rules, self.program, self.budget)

    def job(self) -> "SimulationJob":
        return SimulationJob(
            self.plan, self.rules.options, self.rules.source, self.rules.degree, self._engine
        )

    def play(
        self,
        tally: Tally,
        seed: int,
        numbers: range,
        jobs: int | None = None,
        scheduler: str | None = None,
        added: Callable[[], object] = lambda: None,
    ) -> None:
        """Add the runs to `tally` in order, up to the first mistake. If stopped, it keeps those done."""
        size = max(1, min(_NODE_RUNS_A_BATCH // self.rules.nodes, len(numbers) // 16))
        batches = (
            Batch(seed, numbers[at : at + size], len(numbers) - at) for at in range(0, len(numbers), size)
        )
        samplers: list[Sampler] = []
        self.budget.report(f"run 1 of {len(numbers):,}: preparing the protocol")
        pool = self._pool(jobs, scheduler, len(numbers), samplers)
        order = _InOrder(pool, batches, tally)
        pace, due, before = Pace(len(numbers), time.monotonic()), 0.0, tally.runs
        with closing(pool), watching(self.rules):
            try:
                while not order.done:
                    if (now := time.monotonic()) >= due:
                        due, left = now + _REPORT_SECONDS, pace.seconds_left()
                        slot = f", slot {samplers[0].machine.slot:,}" if samplers else ""
                        outlook = slot if left is None else f", about {roughly(left)} left"
                        at = f"run {tally.runs - before + 1:,} of {len(numbers):,}"
                        self.budget.report(f"{at}: {len(tally.slots):,} formed{outlook}")
                    self.budget.check()
                    if order.advance(Budget(_REPORT_SECONDS)):
                        pace.finished(tally.runs - before, time.monotonic())
                        added()
            finally:
                for sampler in samplers:
                    sampler.stopped = True
                while samplers and not order.done and order.advance(Budget(1)):
                    pass
        if tally.runs - before < len(numbers) and not tally.mistake:
            raise OutOfTime

    def _pool(self, jobs: int | None, scheduler: str | None, runs: int, samplers: list[Sampler]) -> "Pool":
        from smtcheck.workers.pools import open_pool, usable_cores

        if scheduler or (self.program is None and (jobs or 1) > 1):
            self.program  # noqa: B018  # for its note
            return open_pool(self.job(), jobs, scheduler, runs)
        if self.program:
            self.program.compile(optimised=runs * self.rules.nodes >= _WORTH_OPTIMISING)

        def load() -> Callable[[Batch], Tally]:
            samplers.append(sampler := self.sampler())
            return _answering(sampler)

        return ThreadPool(load, min(jobs or usable_cores(), runs) if self.program else 1)


def _answering(sampler: Sampler) -> Callable[[Batch], Tally]:
    def answer(batch: Batch) -> Tally:
        sampler.runs_left = batch.left
        return sampler.play(batch.seed, batch.numbers)

    return answer


@dataclass(frozen=True)
class SimulationJob:
    plan: Plan
    options: Options
    source: ProtocolSource
    degree: int
    engine: Engine | None

    def simulation(self) -> Simulation:
        plan = self.plan
        rules = Rules(
            self.options, plan.layouts.nodes, self.source, self.degree, needs_joined=not plan.exact_length
        )
        return Simulation(plan, rules, self.engine, Budget())

    def load(self) -> Callable[[Batch], Tally]:
        simulation = self.simulation()
        answer = _answering(simulation.sampler())

        def watched(batch: Batch) -> Tally:
            with watching(simulation.rules):
                return answer(batch)

        return watched


class _InOrder:
    """Runs are counted in order. Those that happen to finish first are the short ones, and no fair sample."""

    def __init__(self, pool: "Pool", batches: Iterator[Batch], tally: Tally) -> None:
        self._pool, self._batches, self._tally = pool, batches, tally
        self._waiting: dict[Batch, Any] = {}
        self._running = 0
        self.done = False

    def advance(self, patience: Budget) -> bool:
        """False if no batch finished in time."""
        while self._running < self._pool.capacity and (batch := next(self._batches, None)):
            self._waiting[batch], self._running = None, self._running + 1
            self._pool.submit(batch, None)
        with suppress(OutOfTime):
            if self._running:
                batch, outcome = self._pool.finished(patience)
                self._waiting[batch], self._running = outcome, self._running - 1
                self._count()
            else:
                self.done = not self._waiting
            return True
        return False

    def _count(self) -> None:
        for batch, outcome in list(self._waiting.items()):
            if outcome is None or self.done:
                return
            self.done = True
            if isinstance(outcome, Lost):
                raise InternalError(f"a worker was lost: {outcome.reason}")
            if isinstance(outcome, BaseException):
                raise outcome
            self._tally.add(self._waiting.pop(batch))
            self.done = outcome.runs < len(batch.numbers) or batch.left == len(batch.numbers)
