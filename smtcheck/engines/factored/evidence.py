"""The rows of a factored search, and the runs that go with them, for a certificate."""

import math

from smtcheck.engines.factored.graph import BreadthFirst, RowGraph, any_point
from smtcheck.engines.factored.lassos import lasso_through
from smtcheck.engines.factored.slot import RowStepper
from smtcheck.model.budget import Budget
from smtcheck.plain.network import Network
from smtcheck.plain.reachable_rows import ReachableRows
from smtcheck.plain.run import LassoRun, Run


class RowEvidence:
    """It holds whatever the searches that were asked for have reached."""

    def __init__(self, network: Network, budget: Budget) -> None:
        stepper, self._budget = RowStepper(network, budget), budget
        self._graph = RowGraph(stepper, network.rules.goal, stepper.start(), budget)
        self._unformed = BreadthFirst(self._graph, unformed=True)

    def search(self, slots: float = math.inf, past_formation: bool = False) -> ReachableRows:
        graph = self._graph
        search = BreadthFirst(graph, unformed=False) if past_formation else self._unformed
        for done in search.stages(2, slots):
            self._budget.report(f"listing the rows for the certificate, after {done} slots")
        expanded = {row for layer in search.layers[:-1] for row in layer}
        numbers = {row: number for number, row in enumerate(search.parents)}
        successors = [
            [numbers[it] for it in graph.after(row)] if row in expanded else None for row in numbers
        ]
        return ReachableRows(graph.stepper.tables.values, [graph.rows[row] for row in numbers], successors)

    def slowest_run(self) -> Run:
        """For a network that always forms."""
        self.search()
        graph, path = self._graph, self._unformed.longest_path()
        path.append(graph.after(path[-1])[0])
        return graph.run(*graph.back(path, any_point(graph.rows[path[-1]])))

    def lasso(self) -> LassoRun | None:
        self.search()
        return lasso_through(self._unformed, lambda row: True, self._budget)
