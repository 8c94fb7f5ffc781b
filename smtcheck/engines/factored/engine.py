"""The factored search's tasks. It knows nothing about any protocol, and uses no solver."""

import math
from functools import cached_property, partial

from smtcheck.engines.factored.dive import Dive
from smtcheck.engines.factored.graph import BreadthFirst, RowGraph
from smtcheck.engines.factored.lassos import ShortestLasso, lasso_through, most_joined_lasso
from smtcheck.engines.factored.properties import decide_properties, decide_settling
from smtcheck.engines.factored.slot import RowMemory, RowStepper
from smtcheck.engines.findings import Findings, joined_in
from smtcheck.engines.interface import Task
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InternalError
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.network import Network
from smtcheck.plain.run import LassoRun, Run

NEVER = "a factored search of every reachable state found none that is formed"
_RECENT_SLOTS = 7
_LEAST_WORK_FOR_BEST = 300_000
"""Where another engine proved that no run forms, the best lasso gets this, or half of what that took."""


class FactoredEngine:
    """It raises MemoryError once its rows take about `most_words` of memory."""

    def __init__(
        self,
        network: Network,
        budget: Budget,
        findings: Findings,
        most_words: float = math.inf,
        memory: RowMemory | None = None,
    ) -> None:
        self._network, self._budget, self._findings = network, budget, findings
        self._most_words, self._memory = most_words, memory
        self._searches: list[BreadthFirst] = []

    def tasks(self) -> list[Task]:
        question = self._findings.question
        tasks = [
            Task(("earliest",), self._earliest),
            Task(("failure", "shortest"), self._failure),
            Task(("properties", "mistakes"), self._properties),
            Task(("best",), self._best, awaited=True),
        ]
        if question.quick or not question.witness_only:
            # Any run that forms is half of the verdict "sometimes".
            tasks.insert(0 if question.quick else len(tasks), Task(("earliest",), self._any_run))
        if not question.fair:
            claims = self._findings.undecided("settling")
            tasks += [Task(("settling",), partial(self._settling, claim)) for claim in claims]
        return tasks

    @property
    def depth(self) -> int:
        """The slots that its deepest search has covered."""
        return max((len(search.layers) for search in self._searches), default=0)

    @property
    def growth(self) -> float:
        """By how much that search's rows have multiplied in its last few slots."""
        layers = max((search.layers for search in self._searches), key=len, default=[[0]])
        return len(layers[-1]) / len(layers[-_RECENT_SLOTS:][0])

    @cached_property
    def _stepper(self) -> RowStepper:
        return RowStepper(self._network, self._budget, self._memory)

    @cached_property
    def _unformed(self) -> BreadthFirst:
        return self._search(self._graph(self._network.rules.goal), unformed=True)

    @cached_property
    def _dive(self) -> Dive:
        return Dive(self._unformed.graph)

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
        findings.found_fastest(_forming(search.run_to(search.first_marked)), "factored")

    def _any_run(self) -> None:
        dive, findings = self._dive, self._findings
        while not (dive.first_marked or dive.finished or findings.best_run):
            dive.advance()
        if dive.first_marked:
            findings.found_run(_forming(dive.run_to(dive.first_marked)), "factored")
        elif dive.finished:
            findings.proved_never(NEVER, "factored")

    def _best(self) -> None:
        """Every lasso follows a cycle of rows, so once all rows are known, so is the most that can join."""
        search, findings, budget = (
            self._unformed if self._unformed.finished else self._dive,
            self._findings,
            self._budget,
        )
        budget.report("looking for the run in which the most nodes join")
        ends = budget.work + max(_LEAST_WORK_FOR_BEST, budget.work / 2)
        while not search.finished and budget.work < ends:
            self._dive.advance()
        if search.first_marked:
            raise InternalError("the factored search reached a formed state, which a proof had ruled out")
        exhaustive = search.finished
        if lasso := most_joined_lasso(search, budget):
            _require_stuck(lasso)
            findings.found_lasso(lasso, "factored")
            if exhaustive:
                findings.most_joined = joined_in(lasso)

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
        repeat = _require_stuck(lasso)
        self._findings.found_lasso(LassoRun(lasso.run.cut(repeat[1]), repeat[0]), "factored")

    def _properties(self) -> None:
        decide_properties(self._search(self._unformed.graph, unformed=False), self._findings, self._budget)

    def _settling(self, claim: Property) -> None:
        decide_settling(self._search(self._graph(claim), unformed=False), claim, self._findings, self._budget)


def _forming(run: Run) -> Run:
    if run.formation_slot() != len(run) - 1:
        raise InternalError("a run that the factored search found does not form when it is replayed")
    return run


def _require_stuck(lasso: LassoRun) -> tuple[int, int]:
    """Returns its first repeat."""
    repeat = lasso.run.first_repeat()
    if repeat is None or lasso.run.formation_slot() is not None:
        raise InternalError("a lasso that the factored search found is not stuck when it is replayed")
    return repeat
