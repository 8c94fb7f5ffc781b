"""Does this network always form?"""

from smtcheck.engines.interface import PROPERTY_BOUND, EngineName, Question
from smtcheck.model.budget import Budget, Progress
from smtcheck.model.options import Options
from smtcheck.model.plain import plain
from smtcheck.questions.checker import Checker
from smtcheck.questions.inputs import TopologyLike, connected_topology
from smtcheck.results.check import CheckResult
from smtcheck.symbolic.solvers import SolverName


def check(
    topology: TopologyLike,
    options: Options | None = None,
    *,
    cause: str | None = None,
    fair: bool = False,
    quick: bool = False,
    property_bound: int = PROPERTY_BOUND,
    engine: EngineName = "symbolic",
    solver: SolverName = "z3",
    timeout: float | None = None,
    progress: Progress | None = None,
) -> CheckResult:
    """The verdict with its evidence, and each of the protocol's named properties.

    With `cause`, the counterexample is a shortest lasso with that cause, if there is one.
    With `fair`, chance makes the choices, and only a run into a dead end is a counterexample.
    With `quick`, it stops at the verdict and the properties: no run is proven the fastest or the shortest.
    """
    budget, network = Budget(timeout, progress), connected_topology(topology)
    checker = Checker(options, network.nodes, engine=engine, solver=solver)
    question = Question(
        cause=cause, fair=plain(fair), quick=plain(quick), property_bound=plain(property_bound)
    )
    return checker.check(network, question, budget)
