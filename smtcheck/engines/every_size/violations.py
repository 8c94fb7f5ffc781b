"""Looking for a run that breaks an invariant, on any connected topology of one size."""

from collections.abc import Collection
from itertools import count

from smtcheck.engines.bmc.completeness import CompletenessThreshold
from smtcheck.engines.bmc.invariants import prove_invariants
from smtcheck.engines.bmc.unrolled import Bmc
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.run import Run
from smtcheck.symbolic.circuit.gates import FALSE
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.network.narrowing import narrowed
from smtcheck.symbolic.solvers.prover import SolverConfig


class SizeSearch:
    """The solver picks the links. A mistake in the protocol that a run meets is raised."""

    def __init__(self) -> None:
        self.runs: dict[str, Run] = {}
        self.slots: dict[str, int | None] = {}
        """No run of up to so many slots breaks it; None if no run does."""

    def run(self, logic: TracedProtocol, names: Collection[str], config: SolverConfig) -> None:
        """It goes on until all is decided, which may be never. What it has found so far is always true."""
        budget = config.budget
        encoding = narrowed(Encoding(logic, None, budget), budget)
        proven, connected = prove_invariants(encoding, config), encoding.links.connected()
        events = {
            it: encoding.circuit.both(event, connected)
            for it, event in proven.events.items()
            if it.name in names
        }
        if proven.faultless:
            self.slots |= {it.name: None for it in events if -proven.events[it] in proven.literals}
            if not self._open(events):
                return
        bmc = Bmc(encoding, config, [connected, *events.values()])
        bmc.faultless = proven.faultless
        bmc.prover.require(bmc.at(connected, 0))
        threshold = CompletenessThreshold(bmc, lambda _: proven.literals, unformed=False)
        for slots in count():
            budget.report(f"searching runs of {slots} slots on {logic.rules.nodes} nodes")
            self._break_after(slots, bmc, events)
            left = self._open(events)
            self.slots |= {claim.name: max(slots, self.slots.get(claim.name) or 0) for claim in left}
            if events and not left:
                return
            # Every proof covers mistakes too; the goal FALSE stands for them alone.
            proofs = threshold.proofs(slots, list(left.values()) or [FALSE])
            self.slots |= {claim.name: None for claim, event in left.items() if event in proofs}
            if proofs and not self._open(events):
                return

    def _open(self, events: dict[Property, int]) -> dict[Property, int]:
        decided = {*self.runs, *(name for name, slots in self.slots.items() if slots is None)}
        return {claim: event for claim, event in events.items() if claim.name not in decided}

    def _break_after(self, slots: int, bmc: Bmc, events: dict[Property, int]) -> None:
        while True:
            left = self._open(events)
            run = bmc.find(bmc.circuit.any([bmc.at(event, slots) for event in left.values()]), slots)
            if run is None:
                return
            with bmc.naming(run.network.topology):
                broken = [claim.name for claim in left if run.first_event(claim) == slots]
            if not broken:
                bmc.disagree(f"they differ on a property after {slots} slots")
            self.runs |= dict.fromkeys(broken, run)
