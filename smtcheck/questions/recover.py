"""After a reboot, a crash or a cut link, does the network mend, and how soon?"""

from dataclasses import replace
from datetime import timedelta

from smtcheck.engines.recovery.sampled import RecoveryTally
from smtcheck.frontend.purity import watching
from smtcheck.frontend.rules import Rules
from smtcheck.model import limits
from smtcheck.model.budget import Budget, Progress
from smtcheck.model.errors import InputError, InternalError
from smtcheck.model.faults import Fault, FaultKind, Victims, faults_of
from smtcheck.model.options import Options, given_options, require_whole
from smtcheck.model.timing import TimingOverride
from smtcheck.model.topology import max_degree
from smtcheck.plain.faults import FaultedRun, unrecovered_nodes
from smtcheck.plain.network import Network
from smtcheck.questions.fault_sampling import FaultSimulation
from smtcheck.questions.inputs import TopologyLike, connected_topology, require_pure
from smtcheck.questions.sampling import Simulation
from smtcheck.questions.stopping import answered
from smtcheck.results.question import Stop
from smtcheck.results.recovery import RecoveryCase, RecoveryResult, worst_first
from smtcheck.results.simulation import Engine
from smtcheck.results.statistics import Sample
from smtcheck.workers.pools import require_workers

_LATEST_FAULT = 10_000_000


def recover(
    topology: TopologyLike,
    options: Options | None = None,
    *,
    fault: FaultKind,
    only: Victims = None,
    after: int = 0,
    runs: int | None = None,
    seed: int = 0,
    max_slots: int | None = None,
    max_time: str | timedelta | None = None,
    engine: Engine | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    frame_slots: int | None = None,
    slot_ms: float | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
    counterexample: bool = True,
) -> RecoveryResult:
    """Let the network form by chance, and `after` slots later give it one fault: a case for each victim.

    `only` names the nodes, or the links as "a-b", to try. The figures are exact, or with `runs` sampled as in
    `simulate`. A sampled run that does not recover is returned too, unless `counterexample` is false: in a
    large network that takes longer than the runs do.
    """
    budget, loaded = Budget(timeout, progress), connected_topology(topology, limits.NODES_TO_LOAD)
    faults, timing = faults_of(loaded, fault, only), TimingOverride(frame_slots, slot_ms)
    after = require_whole("--after", after, 0, _LATEST_FAULT)
    seed = require_whole("--seed", seed, 0)
    require_workers(jobs, scheduler)
    if runs is None:
        for flag, value in (("--max-slots", max_slots), ("--max-time", max_time), ("--engine", engine)):
            if value is not None:
                raise InputError(f"{flag} is for sampled runs; add --runs, or leave it out to be exact")
        if loaded.nodes > limits.NODES_TO_SOLVE:
            raise InputError(f"{loaded.nodes:,} nodes are too many for an exact answer; sample with --runs")
        rules = Rules(given_options(options), loaded.nodes, degree=max_degree(loaded))
        exact = _Answer(Network(rules, loaded), faults, after, timing)
        return answered(lambda: _compute(exact, budget), exact.result)

    runs = require_whole("--runs", runs, 1)
    plain = Simulation.of(
        loaded,
        options,
        budget,
        max_slots=max_slots,
        max_time=max_time,
        properties=False,
        engine=engine,
        timing=timing,
    )
    simulation = FaultSimulation(plain, faults, after, seed)
    answer, tally = _Answer(simulation.network, faults, after, timing), RecoveryTally()

    def work() -> None:
        simulation.play(tally, simulation.seed, range(min(runs, 2**62)), jobs, scheduler)
        if tally.mistake:
            simulation.meet_mistake(tally.mistake, tally.blamed)
        answer.count(simulation, tally, runs)
        for case in answer.result(None).cases if counterexample else ():
            struck = Fault(fault, case.nodes)
            if failure := simulation.failure(struck, tally.cases[struck].failure):
                return answer.show(*failure)

    def result(stopped: Stop | None) -> RecoveryResult:
        answer.count(simulation, tally, runs)
        return answer.result(stopped)

    return answered(work, result)


class _Answer:
    """What is established so far."""

    def __init__(self, network: Network, faults: list[Fault], after: int, timing: TimingOverride) -> None:
        self.network, topology, rules = network, network.topology, network.rules
        self.cases = {
            fault: RecoveryCase(
                victim=fault.victim(topology),
                nodes=fault.nodes,
                cut_off=tuple(map(topology.name, fault.cut_off(topology))),
            )
            for fault in faults
        }
        self.rest = RecoveryResult(
            topology=topology,
            options=rules.options,
            protocol_sha256=rules.source.digest,
            timing=timing.applied_to(rules.timing),
            fault=faults[0].kind,
            after=after,
            cases=(),
        )

    def count(self, simulation: FaultSimulation, tally: RecoveryTally, requested_runs: int) -> None:
        for fault, case in self.cases.items():
            counted = tally.cases[fault]
            slots, times = Sample(counted.slots), Sample(counted.ms)
            self.cases[fault] = replace(
                case,
                runs=len(tally.slots),
                recovered=slots.finished,
                stuck_runs=counted.stuck,
                mean_slots=slots.mean(),
                mean_ms=times.mean(),
                mean_interval=slots.mean_interval(),
                mean_ms_interval=times.mean_interval(),
            )
        self.rest = replace(
            self.rest,
            requested_runs=requested_runs,
            runs=tally.runs,
            formed=len(tally.slots),
            seed=simulation.seed,
            max_slots=simulation.plan.max_slots,
            engine=simulation.engine,
            engine_note=simulation.note,
        )

    def show(self, run: FaultedRun, loop: int | None) -> None:
        """Take `run` as the one that does not recover, once plain values agree."""
        due = run.struck - 1 - self.rest.after
        closes = loop is None or (loop >= run.struck and run.states[loop] == run.states[-1])
        if not closes or run.before.formation_slot() != due or run.slots_to_recover() is not None:
            raise InternalError("a run was found not to recover, but goes otherwise when it is replayed")
        self.rest = replace(self.rest, counterexample=run.trace(loop), stuck=unrecovered_nodes(run, loop))

    def result(self, stopped: Stop | None) -> RecoveryResult:
        return replace(self.rest, cases=worst_first(self.cases.values()), stopped=stopped)


def _compute(answer: _Answer, budget: Budget) -> None:
    from smtcheck.engines.recovery.exact import Formed, Recovery

    require_pure(answer.network.rules, budget)
    with watching(answer.network.rules):
        formed = Formed(answer.network, answer.rest.timing, budget)
        answer.rest = replace(answer.rest, formation_probability=formed.probability)
        if not formed.probability:
            return
        for _ in range(answer.rest.after):
            formed.play_on()
        for fault, case in answer.cases.items():
            recovery = Recovery(formed, fault)
            answer.cases[fault] = case = replace(case, **recovery.figures()._asdict())
            if case.fails and worst_first(answer.cases.values())[0] is case:
                answer.show(*recovery.failure())
