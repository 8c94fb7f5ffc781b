"""The parts of a question that are about the runs up to formation."""

from collections.abc import Iterator

import numpy as np

from smtcheck.engines.explicit.causes import CauseSearch
from smtcheck.engines.explicit.cycles import components, endless, inner_edges
from smtcheck.engines.explicit.dead_ends import dead_ends, lasting_lasso, probe
from smtcheck.engines.explicit.graph import StateGraph, StateSearch
from smtcheck.engines.explicit.lassos import EdgeLasso, any_lasso, shortest_lasso
from smtcheck.engines.explicit.space import StateSpace
from smtcheck.engines.findings import Findings
from smtcheck.model.errors import InternalError
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.run import LassoRun

_FIRST_LOOK = 100_000
_PROBES_WITHOUT_SEARCH = (200_000, 2_000_000, 20_000_000)


def growing(search: StateSearch, most_slots: float = np.inf) -> Iterator[tuple[StateGraph, float]]:
    """The graph at sizes that grow fourfold, and at the end. With each, how long a run it is sure to hold."""
    due, budget = _FIRST_LOOK, search.space.budget
    while not search.complete and search.slots < most_slots:
        search.advance()
        budget.report(f"{search.states.size:,} states, slot {max(search.slots, 0)}")
        budget.pause()
        if search.size > due and not search.complete:
            due = 4 * search.size
            yield search.graph(), search.slots
    yield search.graph(), np.inf if search.complete else search.slots


def failing_run(lasso: EdgeLasso, graph: StateGraph, space: StateSpace) -> LassoRun:
    played = lasso.run(graph, space)
    if played.run.formation_slot() is not None:
        raise InternalError("a lasso of the explicit engine forms on plain values")
    return played


class Formation:
    def __init__(self, space: StateSpace, findings: Findings) -> None:
        self._space, self._findings, self._search = space, findings, space.search()

    def earliest(self) -> None:
        search, findings, budget = self._search, self._findings, self._space.budget
        while search.first_formed is None and findings.wanted("earliest"):
            if search.complete:
                findings.proved_never(
                    "a search of every reachable state found none that is formed", "explicit"
                )
                return
            budget.report(f"looking for a run that forms in slot {max(search.slots, 0)}")
            search.advance()
            if search.first_formed is None and search.slots > 0:
                findings.no_formation_by(search.slots - 1, "explicit")
            budget.pause()
        if (last := search.first_formed) is not None:
            graph = search.graph()
            run = self._space.run(graph.path(graph.stem(last), last))
            if run.formation_slot() != len(run) - 1:
                raise InternalError("a witness of the explicit engine does not form on plain values")
            findings.found_fastest(run, "explicit")

    def failure(self) -> None:
        """A lasso and then a shortest one, or else the latest slot."""
        findings = self._findings
        for graph, slots in growing(self._search):
            goes_on, longest = endless(graph)
            if not goes_on.any():
                if slots == np.inf:
                    findings.proved_always(longest - 1, "explicit")
                continue
            if not findings.lasso:
                self._found(any_lasso(graph, goes_on), graph)
            if findings.wanted("shortest"):
                shortest = shortest_lasso(graph, inner_edges(graph, components(graph, goes_on)), goes_on)
                assert shortest
                self._found(shortest, graph)
                findings.no_lasso_of(int(min(len(shortest.stem) + len(shortest.loop) - 1, slots)), "explicit")
                self._luck()

    def dead_end(self) -> None:
        space = self._space
        for work in () if space.starts_fit else _PROBES_WITHOUT_SEARCH:
            probe(space, work)
            if self._found_dead_end(space.explored().finish()):
                return
        for graph, slots in growing(self._search):
            if slots < np.inf:
                probe(space, len(graph.targets) // 8 + _FIRST_LOOK)
            if self._found_dead_end(graph if slots == np.inf else space.explored().finish()):
                return
        self._findings.decide_dead_end(None, "explicit")

    def cause(self) -> None:
        question, graph = self._findings.question, self._search.finish()
        assert question.cause
        within = dead_ends(graph) if question.fair else endless(graph)[0]
        inner = inner_edges(graph, components(graph, within))
        lasso = CauseSearch(self._space, graph, question.cause).shortest(inner)
        played = failing_run(lasso, graph, self._space) if lasso else None
        if played and all(node.cause != question.cause for node in stuck_nodes(*played)):
            raise InternalError(
                f"a lasso of the explicit engine lacks the cause {question.cause} on plain values"
            )
        self._findings.decide_cause(played, "explicit")

    def _found(self, lasso: EdgeLasso, graph: StateGraph) -> None:
        self._findings.found_lasso(failing_run(lasso, graph, self._space), "explicit")

    def _found_dead_end(self, graph: StateGraph) -> bool:
        dead = dead_ends(graph)
        if dead.any():
            lasso = failing_run(lasting_lasso(graph, dead, dead), graph, self._space)
            self._findings.decide_dead_end(lasso, "explicit")
        return bool(dead.any())

    def _luck(self) -> None:
        findings, lasso = self._findings, self._findings.lasso
        if lasso and findings.wanted("luck"):
            search = StateSearch(self._space, [np.array([self._space.follow(lasso.run)])])
            while not search.complete and search.first_formed is None:
                search.advance()
                self._space.budget.pause()
            if findings.lasso is lasso:
                findings.decide_luck(search.first_formed is not None, "explicit")
