"""A protocol's invariants and what it says can happen, and the unnamed claim that it makes no mistake."""

from itertools import count

from smtcheck.engines.bmc.completeness import CompletenessThreshold
from smtcheck.engines.bmc.invariants import Invariants
from smtcheck.engines.bmc.reductions import Reductions
from smtcheck.engines.bmc.unrolled import Bmc
from smtcheck.engines.findings import Findings
from smtcheck.model.protocol.properties import Property
from smtcheck.symbolic.circuit.gates import FALSE

_SLOTS_BEFORE_SECOND_TRY = 16


def decide_properties(reductions: Reductions, findings: Findings) -> None:
    """Try induction, and search runs of growing length for what it leaves open."""
    proven, question = reductions.first_try.get(), findings.question
    record_proven(proven, findings)
    events = _open(proven, findings)
    if not events and proven.faultless:
        return
    bmc = Bmc(proven.encoding, reductions.config, events.values())
    threshold = CompletenessThreshold(bmc, lambda encoding: proven.literals, unformed=False)
    for slots in range(question.property_bound + 1) if question.strict_bound else count():
        if slots == min(_SLOTS_BEFORE_SECOND_TRY, question.property_bound):
            proven = reductions.second_try.get()
            record_proven(proven, findings)
        bmc.faultless = "mistakes" in findings.methods
        bmc.config.budget.report(f"checking properties after {slots} slots")
        events = _left_after(slots, bmc, _open(proven, findings), findings)
        findings.no_mistake_within(slots)
        for claim in events:
            findings.no_event_within(claim, slots)
        if not events and bmc.faultless:
            return
        # Every proof covers mistakes too; the goal FALSE stands for them alone.
        proofs = threshold.proofs(slots, list(events.values()) or [FALSE])
        for proof in proofs.values():
            findings.proved_no_mistake(proof.method)
        for claim, event in events.items():
            if event in proofs:
                findings.decide_property(claim, None, proofs[event].method)


def record_proven(proven: Invariants, findings: Findings) -> None:
    """A condition that always holds has settled from the start, so this decides those claims too."""
    for claim, event in proven.events.items():
        if claim.kind.reported and -event in proven.literals:
            findings.decide_property(claim, None, "induction")
    if proven.faultless:
        findings.proved_no_mistake("induction")


def _open(proven: Invariants, findings: Findings) -> dict[Property, int]:
    return {claim: proven.events[claim] for claim in findings.undecided("properties")}


def _left_after(slots: int, bmc: Bmc, events: dict[Property, int], findings: Findings) -> dict[Property, int]:
    """Decide the claims whose event can happen after exactly `slots` slots, and return the others."""
    while (
        run := bmc.find(bmc.circuit.any([bmc.at(it, slots) for it in events.values()]), slots)
    ) is not None:
        reached = [claim for claim in events if run.first_event(claim) == slots]
        if not reached:
            bmc.disagree(f"they differ on a property after {slots} slots")
        for claim in reached:
            findings.decide_property(claim, run, "bmc")
        events = {claim: event for claim, event in events.items() if claim not in reached}
    return events
