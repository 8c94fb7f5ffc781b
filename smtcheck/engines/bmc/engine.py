"""Bounded model checking (BMC) of one topology: a task for each part of a question."""

from functools import partial

from smtcheck.engines.bmc.earliest import find_fastest
from smtcheck.engines.bmc.lassos import decide_failure
from smtcheck.engines.bmc.monitored import decide_cause, decide_settling
from smtcheck.engines.bmc.properties import decide_properties
from smtcheck.engines.bmc.reductions import FormationSearch, Reductions
from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Task
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.model.topology import Topology
from smtcheck.model.topology_classes import LinkKinds
from smtcheck.symbolic.solvers.prover import SolverConfig


class BmcEngine:
    """`symmetric` says that the protocol treats ids alike. Without a topology, the solver picks `links`.

    The tasks share the circuits, but each has solvers of its own, which are freed when it ends.
    """

    def __init__(
        self,
        logic: TracedProtocol,
        topology: Topology | None,
        config: SolverConfig,
        symmetric: bool,
        findings: Findings,
        links: LinkKinds = "all",
    ) -> None:
        self._reductions = Reductions(logic, topology, config, links)
        self._symmetric, self._findings = symmetric, findings

    def tasks(self) -> list[Task]:
        reductions, findings = self._reductions, self._findings
        search = partial(FormationSearch, reductions, self._symmetric)
        # With chance in charge, a lasso that never settles may have probability 0.
        settling = [] if findings.question.fair else findings.undecided("settling")
        return [
            Task(("earliest",), lambda: find_fastest(search(deep=True), findings)),
            Task(("failure", "shortest"), lambda: decide_failure(search(deep=False), findings)),
            Task(("cause",), partial(decide_cause, reductions, findings)),
            Task(("properties", "mistakes"), partial(decide_properties, reductions, findings)),
            *(Task(("settling",), partial(decide_settling, it, reductions, findings)) for it in settling),
        ]
