"""Setting a question up, running engines on it, and turning what they found into a result."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, get_args

from smtcheck.engines.findings import Findings, joined_in
from smtcheck.engines.interface import Engine, EngineName, Question
from smtcheck.engines.portfolio import Equipment, investigate
from smtcheck.engines.turns import Entrant, take_turns
from smtcheck.frontend.loading import ProtocolSource
from smtcheck.frontend.purity import purely, watching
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
from smtcheck.model.trace import StuckNode, Trace
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.remembering import RememberedCalls
from smtcheck.plain.run import LassoRun
from smtcheck.questions.inputs import traced, unless_plain_only
from smtcheck.questions.stopping import answered
from smtcheck.results.check import CheckResult, VerdictResult, WitnessResult
from smtcheck.results.question import Stop
from smtcheck.symbolic.network.symmetry import treats_ids_alike
from smtcheck.symbolic.solvers import SOLVERS, SolverName
from smtcheck.symbolic.solvers.prover import SolverConfig

if TYPE_CHECKING:
    from smtcheck.engines.common import CommonGround
    from smtcheck.engines.guided.searches import Programs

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
        self._plain_only = False
        self._programs: Programs = {}
        self._calls = RememberedCalls(self.rules)
        self.common: CommonGround | None = None
        """What a quick sweep works out once for all its topologies."""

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

    def logic_if_any(self, budget: Budget) -> TracedProtocol | None:
        """None for a protocol that is safe only on plain values, unless the solver alone was asked for."""
        if not self._plain_only:
            with nullcontext() if self._engine == "bmc" else unless_plain_only():
                return self.logic(budget)
        self._plain_only = True
        return None

    def no_findings(self, question: Question) -> Findings:
        """The start of an answer, once `question` is seen to make sense for this protocol."""
        require_flag("fair", question.fair)
        require_flag("quick", question.quick)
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

    def witness(
        self, topology: Topology, bound: int | None, budget: Budget, quick: bool = False
    ) -> WitnessResult:
        findings = self.no_findings(Question(witness_only=True, bound=bound, quick=quick))

        def result(stopped: Stop | None) -> WitnessResult:
            return WitnessResult(
                topology=topology,
                bound=bound,
                status="unknown" if findings.open else "found" if findings.best_run else "none",
                **self._formation(findings, stopped),
            )

        return answered(partial(self.investigate, topology, findings, budget), result)

    def investigate(self, topology: Topology | None, findings: Findings, budget: Budget) -> None:
        """Without a topology, the solver picks one."""
        if topology is None or self._engine == "bmc":
            return self._investigate(self._engine, topology, findings, budget)
        # It is traced whatever the engine, so that all refuse the same protocols.
        if self.logic_if_any(budget):
            with unless_plain_only():
                return self._investigate(self._engine, topology, findings, budget)
        self._plain_only = True
        plain: EngineName = "explicit" if self._engine == "explicit" else "factored"
        return purely(self.rules, partial(self._investigate, plain, topology, findings, budget))

    def _investigate(
        self, engine: EngineName, topology: Topology | None, findings: Findings, budget: Budget
    ) -> None:
        def bmc() -> Engine:
            from smtcheck.engines.bmc.engine import BmcEngine

            logic = self.logic(budget)
            return BmcEngine(logic, topology, SolverConfig(self.solver, budget), self._symmetric, findings)

        # Engines that call properties and diagnoses only on plain values have no other guard on them.
        with watching(self.rules):
            if topology:
                common = self.common
                network = self._calls.on(topology)
                if common:
                    common.add_to(findings)
                equipment = Equipment(
                    self.rules, bmc, lambda: common.rows.on(network) if common else None, self._programs
                )
                investigate(engine, network, equipment, findings, budget)
            else:
                take_turns([Entrant(bmc())], findings, budget)

    def verdict(self, make: Callable[..., Judged], findings: Findings, stopped: Stop | None) -> Judged:
        """`make` is the class of the result, with the fields filled in that check and find do not share."""
        lasso, question = findings.counterexample, findings.question
        best = findings.best_lasso if findings.never else None
        if lasso and best and joined_in(lasso) >= joined_in(best):
            best = lasso
        trace, stuck = _explained(lasso)
        best_trace, best_stuck = (trace, stuck) if best is lasso else _explained(best)
        any_lasso = lasso is not None and lasso is findings.lasso
        return make(
            **self._formation(findings, stopped),
            verdict=findings.verdict,
            fair=question.fair,
            max_slot=findings.max_slot,
            counterexample=trace,
            shortest=not lasso
            or "cause" in findings.methods
            or (any_lasso and "shortest" in findings.methods),
            luck_can_leave=_luck_can_leave(findings),
            stuck=stuck,
            best_lasso=best_trace,
            best_stuck=best_stuck,
            best_proven=bool(best) and findings.best_is_proven,
            cause=question.cause,
            properties=findings.property_results,
            mistakes_bound=None if "mistakes" in findings.methods else findings.mistakes_bound,
            decided=not findings.open,
            open=findings.open,
        )

    def _formation(self, findings: Findings, stopped: Stop | None) -> dict[str, Any]:
        """The fields that the results of check, witness and find all have."""
        best, fastest = findings.best_run, findings.fastest
        trace = best.trace() if best and not findings.question.in_sweep else None
        return {
            "options": self.rules.options,
            "protocol_sha256": self.rules.source.digest,
            "timing": self.rules.timing,
            "quick": bool(findings.question.quick),
            "min_slot": len(fastest) - 1 if fastest else None,
            "witness": trace if fastest else None,
            "formed_by_slot": len(best) - 1 if best else None,
            "best_run": trace,
            "not_by_slot": findings.not_by_slot,
            "proof": findings.never,
            "methods": findings.methods,
            "stopped": stopped,
            "reads": dict(self.rules.effects.outside.reads),
        }


def _explained(lasso: LassoRun | None) -> tuple[Trace | None, tuple[StuckNode, ...]]:
    return (lasso.trace(), stuck_nodes(*lasso)) if lasso else (None, ())


def _luck_can_leave(findings: Findings) -> bool | None:
    if not findings.counterexample:
        return None
    if findings.never or findings.question.fair:
        return False
    return findings.luck_can_leave if findings.counterexample is findings.lasso else None
