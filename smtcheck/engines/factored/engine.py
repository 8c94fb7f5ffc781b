"""The factored search's tasks. It knows nothing about any protocol, and uses no solver."""

import math
from functools import cached_property, partial

from smtcheck.engines.factored.graph import BreadthFirst, RowGraph
from smtcheck.engines.factored.lassos import ShortestLasso, lasso_through
from smtcheck.engines.factored.properties import decide_properties, decide_settling
from smtcheck.engines.factored.slot import RowStepper
from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Task
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InternalError
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.network import Network
from smtcheck.plain.run import LassoRun

NEVER = "a factored search of every reachable state found none that is formed"


class FactoredEngine:
    """It raises MemoryError once its rows take about `most_words` of memory."""

    def __init__(
        self, network: Network, budget: Budget, findings: Findings, most_words: float = math.inf
    ) -> None:
        self._network, self._budget, self._findings = network, budget, findings
        self._most_words = most_words
        self._searches: list[BreadthFirst] = []

    def tasks(self) -> list[Task]:
        tasks = [
            Task(("earliest",), self._earliest),
            Task(("failure", "shortest"), self._failure),
            Task(("properties", "mistakes"), self._properties),
        ]
        if not self._findings.question.fair:
            claims = self._findings.undecided("settling")
            tasks += [Task(("settling",), partial(self._settling, claim)) for claim in claims]
        return tasks

    @property
    def depth(self) -> int:
        """The slots that its deepest search has covered."""
        return max((len(search.layers) for search in self._searches), default=0)

    @cached_property
    def _stepper(self) -> RowStepper:
        return RowStepper(self._network, self._budget)

    @cached_property
    def _unformed(self) -> BreadthFirst:
        return self._search(self._graph(self._network.rules.goal), unformed=True)

    def _search(self, graph: RowGraph, unformed: bool) -> BreadthFirst:
        self._searches.append(BreadthFirst(graph, unformed))
        return self._searches[-1]

    def _graph(self, claim: Property | None) -> RowGraph:
        return RowGraph(self._stepper, claim, self._stepper.start(), self._budget, self._most_words)

    def _earliest(self) -> None:
        """The search is breadth first, so the first formed row is reached by a fastest run."""
        search, findings = self._unformed, self._findings
        slot = 0
        while search.layer(slot + 1) and not search.first_marked:
            self._budget.report(f"looking for a run that forms in slot {slot + 1}")
            findings.no_formation_by(slot, "factored")
            if not findings.wanted("earliest"):
                return
            slot += 1
        if not search.first_marked:
            findings.proved_never(NEVER, "factored")
            return
        findings.forms = True
        run = search.run_to(search.first_marked)
        if run.formation_slot() != len(run) - 1:
            raise InternalError("a run that the factored search found does not form when it is replayed")
        findings.found_fastest(run, "factored")

    def _failure(self) -> None:
        search, findings = self._unformed, self._findings
        for _ in search.stages(growth=2):
            if not findings.lasso and (lasso := lasso_through(search, lambda row: True, self._budget)):
                self._record(lasso)
            if findings.lasso:
                break
        if not findings.lasso:
            findings.proved_always(len(search.longest_path()) - 1, "factored")
        elif findings.wanted("shortest"):
            self._shorten(findings.lasso)

    def _shorten(self, known: LassoRun) -> None:
        findings = self._findings
        shortest = ShortestLasso(self._unformed, len(known.run) - 1, self._budget)
        while findings.wanted("shortest"):
            self._budget.report(f"looking for a run that is stuck by slot {shortest.slots}")
            if lasso := shortest.one_slot_more():
                self._record(lasso)
            findings.no_lasso_of(shortest.slots, "factored")

    def _record(self, lasso: LassoRun) -> None:
        repeat = lasso.run.first_repeat()
        if repeat is None or lasso.run.formation_slot() is not None:
            raise InternalError("a lasso that the factored search found is not stuck when it is replayed")
        self._findings.found_lasso(LassoRun(lasso.run.cut(repeat[1]), repeat[0]), "factored")

    def _properties(self) -> None:
        decide_properties(self._search(self._unformed.graph, unformed=False), self._findings, self._budget)

    def _settling(self, claim: Property) -> None:
        decide_settling(self._search(self._graph(claim), unformed=False), claim, self._findings, self._budget)
