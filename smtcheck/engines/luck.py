"""Whether other choices lead out of a lasso's loop to formation, where that is cheap to know."""

import math
import random
from contextlib import suppress

from smtcheck.engines.factored.graph import RowGraph, any_point, path_to
from smtcheck.engines.factored.slot import RowStepper
from smtcheck.engines.findings import Findings
from smtcheck.engines.probing import WORK_A_NODE_SLOT
from smtcheck.engines.tables import following
from smtcheck.model.budget import AllowanceSpent, Budget
from smtcheck.plain.network import Choice
from smtcheck.plain.products import Row
from smtcheck.plain.run import LassoRun, Run

_ALLOWANCE = 400_000
"""For each of the two methods."""


def judge_luck(lasso: LassoRun, findings: Findings, budget: Budget) -> None:
    """Search every run from the loop; if there are too many, one random run that forms will do.

    A mistake in the protocol that either meets is raised, with the run to it.
    """
    run = lasso.run.fork()
    with suppress(AllowanceSpent), budget.allowance(_ALLOWANCE):
        findings.decide_luck(_can_form(run, budget), "factored")
        return
    rng = random.Random(0)

    def choose(choice: Choice) -> int:
        return rng.choices(range(len(choice.options)), choice.weights)[0]

    with suppress(AllowanceSpent), budget.allowance(_ALLOWANCE):
        while run.formation_slot(since=len(run) - 1) is None:
            budget.pause(WORK_A_NODE_SLOT * run.network.topology.nodes)
            run.extend(choose)
        findings.decide_luck(True, "simulation")


def _can_form(run: Run, budget: Budget) -> bool:
    stepper, state = RowStepper(run.network, budget), run.states[-1]
    sets = tuple(stepper.interned([stepper.tables.number(values)]) for values in state.nodes)
    graph = RowGraph(stepper, run.network.rules.goal, Row(state.clock, state.drops, sets), budget)
    parents, pending = {0: 0}, [0]
    for row in pending:
        for successor in graph.after(row):
            if graph.marked[successor]:
                return True
            if successor not in parents:
                parents[successor] = row
                pending.append(successor)
            if graph.marked[successor] is None:
                # The way there is replayed whatever it costs.
                with budget.allowance(math.inf):
                    _, moves = graph.back(path_to(successor, parents), any_point(graph.rows[successor]))
                for move in moves:
                    run.extend(following(move))
                graph.raise_mistake(run)
    return False
