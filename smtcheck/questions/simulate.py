"""Seeded random runs, for networks that are too large to prove anything about."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NoReturn

from smtcheck.engines.simulation.sampler import PLAY_ON, replayed
from smtcheck.engines.simulation.tally import Showing, Tally
from smtcheck.model.budget import Budget, Progress
from smtcheck.model.charge import ChargeLike, ChargeTable, charge_table
from smtcheck.model.errors import InternalError
from smtcheck.model.options import Options, require_whole
from smtcheck.model.timing import TimingOverride
from smtcheck.model.topology import Topology
from smtcheck.model.trace import StuckNode, Trace
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.dice import Dice, node_keys, run_key
from smtcheck.plain.machine import Mistake, PlainMachine
from smtcheck.plain.measures import ROLE, Meter, RunCounter
from smtcheck.plain.run import Run
from smtcheck.questions.inputs import TopologyLike
from smtcheck.questions.sampling import MAX_SLOTS, Simulation
from smtcheck.questions.stopping import answered
from smtcheck.results.measures import MeasureResult
from smtcheck.results.question import Stop
from smtcheck.results.simulation import Engine, SampledProperty, SimulationResult
from smtcheck.results.statistics import mean_interval, ratio_interval
from smtcheck.workers.pools import require_workers

LARGEST_TRACE = 500_000
"""In nodes times slots. The JSON of a larger one would be past the size of file that `replay` reads."""


class _Unsaid(int):
    """The default of `max_slots`, which gives way to `max_time`, to `slots` and to the protocol's own."""


def simulate(
    topology: TopologyLike,
    options: Options | None = None,
    *,
    runs: int = 1_000,
    seed: int = 0,
    max_slots: int = _Unsaid(MAX_SLOTS),
    max_time: str | timedelta | None = None,
    slots: int | None = None,
    properties: bool = True,
    play_on: int = PLAY_ON,
    charge: ChargeLike = None,
    frame_slots: int | None = None,
    slot_ms: float | None = None,
    engine: Engine | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
    counterexample: bool = True,
) -> SimulationResult:
    """Play `runs` runs of at most `max_slots` slots, with every choice left to chance: a sample, no proof.

    A run is counted as stuck only when it is shown that it can never form. The shortest of those is returned
    as a trace, unless `counterexample` is false: in a large network that takes longer than the runs do.
    The protocol's `properties` are checked on the runs, and the first that decides one is returned with it.
    With `slots`, every run is so long, formed or not.
    """
    runs, seed = require_whole("--runs", runs, 1), require_whole("--seed", seed, 0)
    require_workers(jobs, scheduler)
    simulation = Simulation.of(
        topology,
        options,
        Budget(timeout, progress),
        max_slots=None if isinstance(max_slots, _Unsaid) else require_whole("--max-slots", max_slots, 1),
        max_time=max_time,
        slots=slots,
        properties=properties,
        play_on=play_on,
        engine=engine,
        timing=TimingOverride(frame_slots, slot_ms),
    )
    sample = SampledRuns(simulation, seed, charge_table(charge))

    def work() -> None:
        # With a time limit, there may be no time for a trace at the end.
        early = lambda: sample.show(counterexample and bool(timeout) and not sample.trace)  # noqa: E731
        simulation.play(sample.tally, seed, range(min(runs, 2**62)), jobs, scheduler, early)
        sample.show(counterexample)

    def result(stopped: Stop | None) -> SimulationResult:
        if stopped in ("timeout", "interrupt"):
            simulation.budget = Budget()
            sample.confirm()
        return sample.result(runs, stopped)

    return answered(work, result)


class SampledRuns:
    """From a tally to an answer. Whatever it shows of a run, it has played again on plain values."""

    def __init__(
        self, simulation: Simulation, seed: int, charge: ChargeTable, tally: Tally | None = None
    ) -> None:
        self._simulation, self._seed, self._charge, self.tally = simulation, seed, charge, tally or Tally()
        self._plan, self._rules, self._budget = simulation.plan, simulation.rules, simulation.budget
        self._claims = self._plan.claims(self._rules)
        self._meter = Meter(self._rules, self._plan.timing, charge)
        self._decided: dict[int, Trace | None] = {}
        self._traced: int | None = None
        self._layout: int | None = None
        """The run whose layout the answer has, where each has its own. All its traces are of that one."""
        self.trace: tuple[Trace, tuple[StuckNode, ...]] | None = None

    def show(self, counterexample: bool) -> None:
        """Raise the mistake that a run met, if any. Make the traces that are due."""
        if self.tally.mistake:
            self._meet_mistake(self.tally.mistake)
        for claim, showing in sorted(self.tally.decided.items(), key=lambda item: item[1].run):
            if claim not in self._decided:
                self._decided[claim] = self._deciding_trace(claim, showing)
        shortest = self.tally.shortest
        if (
            counterexample
            and shortest
            and shortest.run != self._traced
            and self._can_show(shortest.run, shortest.lasso.length)
        ):
            (length, loop), self._traced = shortest.lasso, shortest.run
            self._budget.report(f"replaying the shortest stuck run ({length:,} slots)")
            run = self._run(shortest.run, length)
            if run.states[loop] != run.states[-1] or run.formation_slot() is not None:
                raise InternalError(
                    f"run {shortest.run} was found to be stuck, but is not when it is replayed"
                )
            stuck = stuck_nodes(run, loop)
            if {node.id: node.cause for node in stuck} != shortest.causes:
                raise InternalError(f"run {shortest.run} has other causes when it is replayed")
            self.trace, self._layout = (run.trace(loop), stuck), shortest.run

    def confirm(self) -> None:
        """Where there was no time for a trace, the deciding state is still seen on plain values."""
        for claim, showing in self.tally.decided.items():
            if claim not in self._decided:
                self._confirm(claim, showing)

    def _confirm(self, claim: int, showing: Showing) -> None:
        if showing.loop is None and not self._plain_at(showing.run, showing.slots).events(claim):
            name = self._claims[claim].name
            raise InternalError(f"run {showing.run} decides {name}, but not on plain values")

    def _can_show(self, number: int, slots: int) -> bool:
        fixed = isinstance(self._plan.layouts, Topology)
        other_layout = not fixed and any(self._decided.values()) and self._layout != number
        return slots * self._rules.nodes <= LARGEST_TRACE and not other_layout

    def _deciding_trace(self, number: int, showing: Showing) -> Trace | None:
        claim, (run_number, slots, loop) = self._claims[number], showing
        if not self._can_show(run_number, slots):
            self._confirm(number, showing)
            return None
        self._budget.report(f"replaying the run that decides {claim.name} ({slots:,} slots)")
        run = self._run(run_number, slots)
        closes = loop is None or run.states[loop] == run.states[-1]
        if not closes or run.first_event(claim, since=slots if loop is None else loop) is None:
            raise InternalError(f"run {run_number} decides {claim.name}, but not when it is replayed")
        if self._layout != run_number and not isinstance(self._plan.layouts, Topology):
            self.trace = self._traced = None
        self._layout = run_number
        return run.trace(loop)

    def _run(self, number: int, slots: int) -> Run:
        network = self._plan.network(self._rules, self._seed, number)
        return replayed(network, run_key(self._seed, number), slots, self._budget.check)

    def _plain_at(self, number: int, slots: int) -> PlainMachine:
        """A plain machine that has just the state of a long run after so many slots."""
        sampler, plain = self._simulation.sampler(), PlainMachine(self._claims, self._plan.timing)
        sampler.place(self._seed, number)
        machine = sampler.machine
        machine.seed(run_key(self._seed, number))
        machine.start(watching=False)
        sampler.advance(machine, slots)
        plain.place(self._plan.network(self._rules, self._seed, number))
        plain.keys = machine.keys
        plain.resume(machine.plain_state(), slots)
        return plain

    def _meet_mistake(self, mistake: Showing) -> NoReturn:
        """Made again on plain values, a mistake has its message, and comes with the run that leads to it."""
        number, slots = mistake.run, mistake.slots
        if slots * self._rules.nodes <= LARGEST_TRACE:
            run, dice = self._run(number, slots), Dice(self._keys(number))
            for _ in range(2):
                run.formation_slot(since=max(len(run) - 1, 0))
                for claim in self._claims:
                    run.first_event(claim, since=len(run))
                run.extend(dice.at(len(run)))
                with run.blaming(f"in slot {len(run) - 1}"):
                    RunCounter(run.network, self._plan.timing).count(run.states[-2], run.steps[-1])
        else:
            try:
                self._plain_at(number, slots - 1).play(slots + 1, counting=True)
            except Mistake as met:
                raise met.__cause__ or met from None
        raise InternalError(f"run {number} met a mistake, but does not when it is replayed")

    def _keys(self, number: int) -> list[int]:
        return node_keys(run_key(self._seed, number), self._rules.nodes)

    def result(self, requested_runs: int, stopped: Stop | None) -> SimulationResult:
        tally, plan, rules = self.tally, self._plan, self._rules
        topology = plan.network(rules, self._seed, self._layout or 0).topology
        counts: Counter[str] = Counter()
        for causes, runs in tally.failures.items():
            counts.update(dict.fromkeys(causes or (), runs))
        trace, stuck = self.trace or (None, ())
        sums = tally.sums if tally.runs else None
        joins = zip(sums.join_slots, sums.joins, strict=True) if sums else [(0.0, 0.0)] * rules.nodes
        return SimulationResult(
            topology=topology,
            layouts=None if isinstance(plan.layouts, Topology) else str(plan.layouts),
            options=rules.options,
            protocol_sha256=rules.source.digest,
            timing=plan.timing,
            seed=self._seed,
            max_slots=plan.max_slots,
            run_slots=plan.max_slots if plan.exact_length else None,
            can_form=rules.can_form,
            engine=self._simulation.engine,
            engine_note=self._simulation.note,
            requested_runs=requested_runs,
            slots=tuple(tally.slots),
            stuck_runs=tally.failures.total() - tally.failures[None],
            cut_off=tally.failures[None],
            missing={topology.name(node): runs for node, runs in _commonest_first(tally.missing)},
            cause_counts=dict(_commonest_first(counts)),
            counterexample=trace,
            stuck=stuck,
            properties=tuple(map(self._property, range(len(self._claims)))),
            checked_states=tally.checked,
            played_on=tally.played_on,
            radio_on=tuple(1 - asleep / tally.played for asleep in sums.asleep) if sums else (),
            join_slots=tuple(total / runs if runs else None for total, runs in joins),
            measures=self._measures(),
            charge=self._charge,
            stopped=stopped,
        )

    def _property(self, number: int) -> SampledProperty:
        claim, tally = self._claims[number], self.tally
        runs, seen = (0, 0) if claim.kind.in_loop else (tally.runs, tally.seen[number])
        found = SampledProperty(name=claim.name, kind=claim.kind.name, runs=runs, seen=seen)
        if number not in tally.decided:
            return found
        return replace(
            found, status=claim.kind.status(True), method="simulation", trace=self._decided.get(number)
        )

    def _measures(self) -> dict[str, MeasureResult]:
        tally, runs = self.tally, self.tally.measured
        if not (runs and tally.sums):
            return self._meter.results(None)
        counters = {
            name: it for name, it in tally.sums.counters.items() if any(it) or not name.startswith(ROLE)
        }
        means = [
            {name: sums[node] / runs for name, sums in counters.items()} for node in range(self._rules.nodes)
        ]
        results = self._meter.results(means)
        for name, result in results.items() if runs > 1 else ():
            values = self.by_run(name)
            if result.per:
                interval = ratio_interval(values, self.by_run(result.per))
            else:
                mean = result.mean or 0
                interval = mean_interval(runs, mean, math.fsum((value - mean) ** 2 for value in values))
            if interval and name not in self._meter.per:
                interval = max(interval[0], 0.0), interval[1]  # The built-in ones are never negative.
            results[name] = replace(result, interval=interval)
        return results

    def by_run(self, measure: str) -> Sequence[float]:
        """Its sum in each run that counts. A measure is linear in the counters."""
        values = [0.0] * self.tally.measured
        for counter, totals in self.tally.totals.items():
            if price := self._meter.sums({counter: 1}).get(measure):
                values = [value + price * total for value, total in zip(values, totals, strict=True)]
        return values


def _commonest_first(counts: Counter[Any]) -> list[tuple[Any, int]]:
    return sorted(counts.items(), key=lambda item: (-item[1], item[0]))
