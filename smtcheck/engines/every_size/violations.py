"""Looking for a run that breaks an invariant, on any connected topology of one size."""

from collections.abc import Collection
from contextlib import suppress
from itertools import combinations, count

from smtcheck.engines.bmc.completeness import CompletenessThreshold
from smtcheck.engines.bmc.invariants import prove_invariants
from smtcheck.engines.bmc.unrolled import Bmc
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.run import Run
from smtcheck.symbolic.circuit.gates import FALSE
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.network.links import Links
from smtcheck.symbolic.network.narrowing import narrowed
from smtcheck.symbolic.solvers.prover import GaveUp, SolverConfig

_SHORT_RUNS, _CONFLICTS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 16), 5_000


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
        proven, connected = prove_invariants(encoding, config), _breadth_first(encoding.links)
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
            if slots in _SHORT_RUNS and _all_repeat(bmc, slots):
                self.slots |= {claim.name: None for claim in left}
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


def _breadth_first(links: Links) -> int:
    """The topology is connected, and numbered in the order of a breadth-first search from the root.

    The protocol cannot tell ids apart, so no other numbering has a different answer.
    """
    circuit = links.circuit

    def has_neighbour(node: int, last: int) -> int:
        return circuit.any([links.of(node)[other][0] for other in range(1, last + 1)])

    connected = [has_neighbour(node, node - 1) for node in links.ids[1:]]
    in_order = [
        circuit.either(-has_neighbour(node + 1, last), has_neighbour(node, last))
        for last, node in combinations(links.ids[:-1], 2)
    ]
    return circuit.all([*connected, *in_order])


def _all_repeat(bmc: Bmc, slots: int) -> bool:
    """Then no longer run gets anywhere new. With free links, it pays to ask this before runs get long."""
    fresh = [bmc.differs(*pair) for pair in combinations(range(slots + 1), 2)]
    with suppress(GaveUp):
        return bmc.find(bmc.circuit.all(fresh), slots, _CONFLICTS) is None
    return False
