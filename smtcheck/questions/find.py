"""Which topology fails, or forms soonest? The solver picks the links."""

from dataclasses import replace
from functools import partial

from smtcheck.engines.bmc.engine import BmcEngine
from smtcheck.engines.bmc.reductions import Reductions
from smtcheck.engines.bmc.topologies import FailingTopologies
from smtcheck.engines.bmc.unrolled import naming_topology
from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Question
from smtcheck.engines.turns import Entrant, take_turns
from smtcheck.model.budget import Budget, Progress
from smtcheck.model.errors import InputError
from smtcheck.model.options import Options, given_options, require_flag, require_whole
from smtcheck.model.plain import plain
from smtcheck.model.topology import Topology
from smtcheck.model.topology_classes import LinkKinds, require_link_kinds
from smtcheck.questions.checker import Checker
from smtcheck.questions.stopping import answered
from smtcheck.results.check import FindResult, Part
from smtcheck.results.question import Stop
from smtcheck.symbolic.solvers import SolverName
from smtcheck.symbolic.solvers.prover import SolverConfig


def find(
    nodes: int,
    options: Options | None = None,
    *,
    cause: str | None = None,
    fastest: bool = False,
    links: LinkKinds = "all",
    solver: SolverName = "z3",
    timeout: float | None = None,
    progress: Progress | None = None,
) -> FindResult:
    """A connected topology that can fail to form, with the fewest links; or the one that forms soonest.

    With `links="range"`, only topologies without close links are searched.
    """
    budget, options = Budget(timeout, progress), given_options(options)
    nodes, fastest = require_whole("--nodes", nodes, 2), plain(fastest)
    require_flag("fastest", fastest)
    require_link_kinds(links)
    if isinstance(options.start, tuple):
        raise InputError("find takes one --start channel for all nodes, since it picks the topology itself")
    if fastest and cause:
        raise InputError("--fastest looks for a run that forms, so it cannot be given a --cause")
    search = _Search(Checker(options, nodes, solver=solver), Question(cause=cause), fastest, links, budget)
    return answered(search.run, search.result)


class _Search:
    """First the solver picks a topology, and then that one is checked like any other."""

    def __init__(
        self, checker: Checker, question: Question, fastest: bool, links: LinkKinds, budget: Budget
    ) -> None:
        self._checker, self._fastest, self._links = checker, fastest, links
        self._config = SolverConfig(checker.solver, budget)
        self._findings = checker.no_findings(question)
        """About the best topology so far; while there is none, about all of them."""
        self._topology: Topology | None = None
        self._optimal = False

    def run(self) -> None:
        if self._fastest:
            self._pick_fastest()
        else:
            self._pick_failing()
        if self._topology:
            self._optimal = True
            with naming_topology(self._topology):
                self._checker.investigate(self._topology, self._findings, self._config.budget)

    def result(self, stopped: Stop | None) -> FindResult:
        make = partial(
            FindResult,
            nodes=self._checker.rules.nodes,
            fastest=self._fastest,
            links=self._links,
            status="found" if self._topology else "unknown" if stopped else "none",
            topology=self._topology,
            optimal=self._optimal,
        )
        result = self._checker.verdict(make, self._findings, stopped)
        if self._topology:
            return result
        # Without a topology, only the search itself was asked.
        sought: Part = "earliest" if self._fastest else "cause" if result.cause else "failure"
        return replace(result, properties=(), decided=not stopped, open=(sought,) if stopped else ())

    def _pick_fastest(self) -> None:
        checker, budget, findings = self._checker, self._config.budget, self._findings
        among_all = Findings(Question(witness_only=True))
        engine = BmcEngine(
            checker.logic(budget), None, self._config, checker.symmetric, among_all, self._links
        )
        try:
            take_turns([Entrant(engine)], among_all, budget)
        finally:
            findings.not_by_slot = among_all.not_by_slot
            findings.no_mistake_within(among_all.mistakes_bound)
        if among_all.fastest:
            self._topology = among_all.fastest.network.topology
            findings.found_fastest(among_all.fastest, "bmc")
        elif among_all.never:
            findings.proved_never(among_all.never, among_all.methods["earliest"])

    def _pick_failing(self) -> None:
        checker, question = self._checker, self._findings.question
        reductions = Reductions(checker.logic(self._config.budget), None, self._config, self._links)
        for lasso in FailingTopologies(reductions, self._findings).lassos():
            self._topology, self._findings = lasso.run.network.topology, checker.no_findings(question)
            self._findings.found_lasso(lasso, "bmc")
            # Shown only if time runs out before the shortest with the cause on this topology is found.
            self._findings.cause_lasso = lasso if question.cause else None
