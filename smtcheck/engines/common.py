"""What is worked out once for all the topologies of a quick sweep."""

from contextlib import suppress

from smtcheck.engines.bmc.invariants import Invariants
from smtcheck.engines.bmc.properties import record_proven
from smtcheck.engines.bmc.reductions import Reductions
from smtcheck.engines.factored.memory import LastingMemory
from smtcheck.engines.findings import Findings
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.model.budget import AllowanceSpent
from smtcheck.model.errors import TooLargeToEncode
from smtcheck.model.topology_classes import LinkKinds
from smtcheck.symbolic.solvers.prover import SolverConfig

_WORK_FOR_INDUCTION = 15_000_000


class CommonGround:
    """Induction is tried with the links left to the solver, so what it proves holds on every topology."""

    def __init__(self, logic: TracedProtocol, links: LinkKinds, config: SolverConfig) -> None:
        self.rows = LastingMemory()
        self._proven: Invariants | None = None
        reductions = Reductions(logic, None, config, links)
        with suppress(AllowanceSpent, TooLargeToEncode), config.budget.allowance(_WORK_FOR_INDUCTION):
            self._proven = reductions.first_try.get()
            self._proven = reductions.second_try.get()

    def add_to(self, findings: Findings) -> None:
        if self._proven:
            record_proven(self._proven, findings)
