"""Setting a question up, running engines on it, and turning what they found into a result."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, get_args

from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Engine, EngineName, Question
from smtcheck.engines.portfolio import investigate
from smtcheck.engines.turns import Entrant, take_turns
from smtcheck.frontend.loading import ProtocolSource
from smtcheck.frontend.purity import watching
from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.errors import import_extra
from smtcheck.model.options import (
    Options,
    given_options,
    require_flag,
    require_no_chance,
    require_one_of,
    require_whole,
)
from smtcheck.model.topology import Topology
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.network import Network
from smtcheck.questions.inputs import traced
from smtcheck.questions.stopping import answered
from smtcheck.results.check import CheckResult, VerdictResult, WitnessResult
from smtcheck.results.question import Stop
from smtcheck.symbolic.network.symmetry import treats_ids_alike
from smtcheck.symbolic.solvers.prover import SOLVERS, SolverConfig, SolverName

Judged = TypeVar("Judged", bound=VerdictResult)


class Checker:
    """A protocol, loaded and traced once for any number of topologies of one size."""

    def __init__(
        self,
        options: Options | None,
        nodes: int,
        *,
        source: ProtocolSource | None = None,
        engine: EngineName = "symbolic",
        solver: SolverName = "z3",
    ) -> None:
        require_one_of("engine", engine, get_args(EngineName))
        require_one_of("solver", solver, SOLVERS)
        limits.require_nodes(nodes, limits.NODES_TO_SOLVE, "solve")
        if solver != "z3":
            import_extra("pysat.solvers", "solvers", f"--solver {solver}")
        self.rules = Rules(given_options(options), nodes, source)
        self.solver, self._engine = solver, engine
        self._logic: TracedProtocol | None = None
        self._symmetric = False

    @property
    def symmetric(self) -> bool:
        """It is shown that the protocol treats all ids but the root's alike."""
        self.logic(Budget())
        return self._symmetric

    def logic(self, budget: Budget) -> TracedProtocol:
        if self._logic is None:
            self._logic = traced(self.rules, budget)
            self._symmetric = treats_ids_alike(self._logic)
        return self._logic

    def no_findings(self, question: Question) -> Findings:
        """The start of an answer, once `question` is seen to make sense for this protocol."""
        require_flag("fair", question.fair)
        if question.strict_bound:
            require_whole("--property-bound", question.property_bound, 0)
        if question.bound is not None:
            require_whole("--bound", question.bound, 0)
        if question.cause is not None:
            require_one_of("cause", question.cause, tuple(self.rules.causes.values))
        if not question.fair:
            require_no_chance(self.rules.options, "this question")
        return Findings(question, self.rules.properties)

    def check(self, topology: Topology, question: Question, budget: Budget) -> CheckResult:
        findings = self.no_findings(question)
        return answered(
            partial(self.investigate, topology, findings, budget),
            partial(self.verdict, partial(CheckResult, topology=topology), findings),
        )

    def witness(self, topology: Topology, bound: int | None, budget: Budget) -> WitnessResult:
        findings = self.no_findings(Question(witness_only=True, bound=bound))

        def result(stopped: Stop | None) -> WitnessResult:
            fastest = findings.fastest
            return WitnessResult(
                topology=topology,
                options=self.rules.options,
                protocol_sha256=self.rules.source.digest,
                timing=self.rules.timing,
                bound=bound,
                status="found" if fastest else "unknown" if findings.open else "none",
                min_slot=len(fastest) - 1 if fastest else None,
                witness=fastest.trace() if fastest else None,
                not_by_slot=findings.not_by_slot,
                proof=findings.never,
                methods=findings.methods,
                stopped=stopped,
            )

        return answered(partial(self.investigate, topology, findings, budget), result)

    def investigate(self, topology: Topology | None, findings: Findings, budget: Budget) -> None:
        """Without a topology, the solver picks one."""
        logic = self.logic(budget)  # whatever the engine, so that all refuse the same protocols

        def bmc() -> Engine:
            from smtcheck.engines.bmc.engine import BmcEngine

            return BmcEngine(logic, topology, SolverConfig(self.solver, budget), self._symmetric, findings)

        # Engines that call properties and diagnoses only on plain values have no other guard on them.
        with watching(self.rules):
            if topology:
                investigate(self._engine, Network(self.rules, topology), bmc, findings, budget)
            else:
                take_turns([Entrant(bmc())], findings, budget)

    def verdict(self, make: Callable[..., Judged], findings: Findings, stopped: Stop | None) -> Judged:
        """`make` is the class of the result, with the fields filled in that check and find do not share."""
        lasso, fastest, question = findings.counterexample, findings.fastest, findings.question
        any_lasso = lasso is not None and lasso is findings.lasso
        return make(
            options=self.rules.options,
            protocol_sha256=self.rules.source.digest,
            timing=self.rules.timing,
            verdict=findings.verdict,
            fair=question.fair,
            min_slot=len(fastest) - 1 if fastest else None,
            max_slot=findings.max_slot,
            not_by_slot=findings.not_by_slot,
            proof=findings.never,
            witness=fastest.trace() if fastest else None,
            counterexample=lasso.trace() if lasso else None,
            shortest=not lasso
            or "cause" in findings.methods
            or (any_lasso and "shortest" in findings.methods),
            luck_can_leave=_luck_can_leave(findings),
            stuck=stuck_nodes(*lasso) if lasso else (),
            cause=question.cause,
            properties=tuple(findings.properties.values()),
            mistakes_bound=None if "mistakes" in findings.methods else findings.mistakes_bound,
            methods=findings.methods,
            decided=not findings.open,
            open=findings.open,
            stopped=stopped,
        )


def _luck_can_leave(findings: Findings) -> bool | None:
    if not findings.counterexample:
        return None
    if findings.never or findings.question.fair:
        return False
    return findings.luck_can_leave if findings.counterexample is findings.lasso else None
