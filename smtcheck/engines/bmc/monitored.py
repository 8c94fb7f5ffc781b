"""Lassos that a monitor accepts: one with a given cause, or one that never settles. Or a proof of none."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from smtcheck.engines.bmc.completeness import CompletenessThreshold
from smtcheck.engines.bmc.reductions import Reductions
from smtcheck.engines.bmc.unrolled import Bmc
from smtcheck.engines.findings import Findings
from smtcheck.engines.induction.houdini import inductive
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.run import LassoRun, Run
from smtcheck.results.question import Method
from smtcheck.symbolic.circuit.gates import TRUE
from smtcheck.symbolic.network.causes import monitor_cause
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.network.loops import Monitor, monitor_settling


class MonitoredSearch:
    """Looks at lassos of growing length, so the first that it finds is a shortest one.

    `confirmed` says on plain values whether a lasso is what the monitor took it for.
    """

    def __init__(
        self,
        encoding: Encoding,
        monitor: Monitor,
        confirmed: Callable[[LassoRun], bool],
        reductions: Reductions,
        roots: Sequence[int] = (),
    ) -> None:
        self._monitor, self._confirmed = monitor, confirmed
        self._ends = encoding.circuit.either(monitor.accepts, monitor.fault)
        self.bmc = Bmc(encoding, reductions.config, [self._ends, monitor.looping, *monitor.memory, *roots])
        self._threshold = CompletenessThreshold(
            self.bmc, reductions.invariants, monitor.unformed, monitor.memory
        )
        self.length = 1
        """No such lasso is shorter."""
        self.absent: Method | None = "induction" if self._cannot_arise() else None
        """What proved that there is no such lasso."""

    def goal(self, slots: int) -> int:
        return self.bmc.at(self._ends, slots)

    def advance(self, among: int = TRUE, most: float = math.inf) -> LassoRun | None:
        """Try the next few lengths, up to `most`. `among` says which topologies `bmc` is confined to."""
        bmc = self.bmc
        lengths = range(self.length, int(min(most, self.length + self.length // 4)) + 1)
        bmc.config.budget.report(f"looking for a lasso {self._monitor.sought} by slot {lengths[-1] - 1}")
        if bmc.find(bmc.circuit.any(map(self.goal, lengths)), lengths[-1]) is not None:
            while (run := bmc.find(self.goal(self.length), self.length)) is None:
                self.length += 1
            return self.closed(run)
        self.length = lengths[-1] + 1
        ends = bmc.encoding.circuit.both(self._ends, among)
        if proof := self._threshold.proofs(lengths[-1], [ends]).get(ends):
            self.absent = proof.method
        return None

    def closed(self, run: Run) -> LassoRun:
        """The lasso in the solver's last answer."""
        bmc = self.bmc
        start = sum(not bmc.prover.holds(bmc.at(self._monitor.looping, it + 1)) for it in range(len(run)))
        lasso = LassoRun(run, start)
        with bmc.naming(run.network.topology):
            confirmed = self._confirmed(lasso)
        if not confirmed or start == len(run) or run.states[start] != run.states[-1]:
            bmc.disagree(f"only the symbolic one has a lasso {self._monitor.sought}")
        return lasso

    def _cannot_arise(self) -> bool:
        """Some notes never change, such as those on a frame that nobody sends.

        Simulation suggests which latches are constant, and the solver proves by induction that they are, and
        that the monitor then never accepts. This holds for runs with mistakes in them too.
        """
        system, config = self.bmc.encoding.system, self.bmc.config
        constants = system.constants(budget=config.budget)
        if -self._ends not in constants:
            return False
        unchanging = system.circuit.all(literal for literal in constants if abs(literal) in system.latches)
        return inductive(system, [unchanging, -self._ends], config)


def cause_search(
    cause: str, reductions: Reductions, encoding: Encoding, roots: Sequence[int] = ()
) -> MonitoredSearch:
    def has_cause(lasso: LassoRun) -> bool:
        return lasso.run.formation_slot() is None and any(it.cause == cause for it in stuck_nodes(*lasso))

    monitor = monitor_cause(encoding, cause, reductions.config.budget)
    return MonitoredSearch(encoding, monitor, has_cause, reductions, roots)


def decide_cause(reductions: Reductions, findings: Findings) -> None:
    assert findings.question.cause
    search = cause_search(findings.question.cause, reductions, reductions.narrower.get())
    while not search.absent:
        search.length = max(search.length, findings.no_lasso_within + 1)
        search.bmc.faultless |= "mistakes" in findings.methods
        if lasso := search.advance():
            findings.found_lasso(lasso, "bmc")
            findings.decide_cause(lasso, "bmc")
            return
    findings.decide_cause(None, search.absent)


def decide_settling(claim: Property, reductions: Reductions, findings: Findings) -> None:
    encoding, question = reductions.narrow.get(), findings.question
    monitor = monitor_settling(encoding, claim, reductions.config.budget)
    search = MonitoredSearch(encoding, monitor, partial(_unsettled, claim), reductions)
    most = question.property_bound if question.strict_bound else math.inf
    findings.no_event_within(claim, 0)
    while not search.absent and search.length <= most and claim in findings.undecided("settling"):
        search.bmc.faultless |= "mistakes" in findings.methods
        if lasso := search.advance(most=most):
            findings.decide_property(claim, lasso, "bmc")
        findings.no_event_within(claim, search.length - 1)
    if search.absent:
        findings.decide_property(claim, None, search.absent)


def _unsettled(claim: Property, lasso: LassoRun) -> bool:
    """The condition is tried on every state, so that a mistake in it shows wherever it is."""
    last, event = None, lasso.run.first_event(claim)
    while event is not None:
        last, event = event, lasso.run.first_event(claim, event + 1)
    return last is not None and last >= lasso.start
