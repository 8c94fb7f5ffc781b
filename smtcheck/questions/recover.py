"""After a reboot, a crash or a cut link, does the network mend, and how soon?"""

from dataclasses import replace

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
from smtcheck.questions.inputs import TopologyLike, connected_topology, require_pure
from smtcheck.questions.stopping import answered
from smtcheck.results.question import Stop
from smtcheck.results.recovery import RecoveryCase, RecoveryResult, worst_first

_LATEST_FAULT = 10_000_000


def recover(
    topology: TopologyLike,
    options: Options | None = None,
    *,
    fault: FaultKind,
    only: Victims = None,
    after: int = 0,
    frame_slots: int | None = None,
    slot_ms: float | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> RecoveryResult:
    """Let the network form by chance, and `after` slots later give it one fault: a case for each victim.

    The figures are exact, or with `runs` sampled. `only` names the nodes, or the links as "a-b", to try.
    """
    budget, loaded = Budget(timeout, progress), connected_topology(topology, limits.NODES_TO_LOAD)
    faults = faults_of(loaded, fault, only)
    after = require_whole("--after", after, 0, _LATEST_FAULT)
    if loaded.nodes > limits.NODES_TO_SOLVE:
        raise InputError(f"{loaded.nodes:,} nodes are too many for an exact answer; sample with --runs")
    rules = Rules(given_options(options), loaded.nodes, degree=max_degree(loaded))
    answer = _Answer(Network(rules, loaded), faults, after, TimingOverride(frame_slots, slot_ms))

    def work() -> None:
        require_pure(rules, budget)
        with watching(rules):
            _compute(answer, budget)

    return answered(work, answer.result)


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
