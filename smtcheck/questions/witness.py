"""How fast can this network form?"""

from smtcheck.engines.interface import EngineName
from smtcheck.model.budget import Budget, Progress
from smtcheck.model.options import Options
from smtcheck.model.plain import plain
from smtcheck.questions.checker import Checker
from smtcheck.questions.inputs import TopologyLike, connected_topology
from smtcheck.results.check import WitnessResult
from smtcheck.symbolic.solvers import SolverName


def witness(
    topology: TopologyLike,
    options: Options | None = None,
    *,
    bound: int | None = None,
    quick: bool = False,
    engine: EngineName = "symbolic",
    solver: SolverName = "z3",
    timeout: float | None = None,
    progress: Progress | None = None,
) -> WitnessResult:
    """The fastest run that forms, with every earlier slot refuted; with `bound`, by that slot.

    With `quick`, it stops at a good run, which is `best_run`.
    """
    budget = Budget(timeout, progress)
    network = connected_topology(topology)
    return Checker(options, network.nodes, engine=engine, solver=solver).witness(
        network, plain(bound), budget, plain(quick)
    )
