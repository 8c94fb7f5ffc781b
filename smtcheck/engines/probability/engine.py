"""Building the chain, by states and by rows in turn, and drawing from it what can be proven so far."""

from contextlib import suppress

import numpy as np

from smtcheck.engines.explicit.arrays import Array
from smtcheck.engines.explicit.dead_ends import dead_ends, lasting_lasso, probe
from smtcheck.engines.explicit.formation import failing_run
from smtcheck.engines.explicit.graph import StateGraph, StateSearch
from smtcheck.engines.explicit.space import StateSpace
from smtcheck.engines.probability.beam import expand_likeliest
from smtcheck.engines.probability.chain import Chain
from smtcheck.engines.probability.events import EventSpace
from smtcheck.engines.probability.figures import Figures
from smtcheck.engines.probability.row_events import RowEventSpace
from smtcheck.engines.probability.rows import DoesNotFactor, can_factor
from smtcheck.engines.probability.solving import Asked, Solved, search_of, solved
from smtcheck.engines.probability.transient import Transient
from smtcheck.engines.tables import NodeTables
from smtcheck.model.budget import Budget

FIRST_TURN = 1_500_000
_MANY_STARTS = 200_000
"""With more than these, rows go first: they hold all the starts in one."""
_LAST_PROBE = 4_000_000


class ProbabilityEngine:
    def __init__(self, asked: Asked, budget: Budget, figures: Figures) -> None:
        self._asked, self._budget, self._figures = asked, budget, figures
        network, tables = asked.network, NodeTables(asked.network)
        self._space = EventSpace(network, tables, budget, asked.id_scalars is not None, defers=True)
        self._states = search_of(self._space, asked)
        self._rows: StateSearch | None = None
        with suppress(DoesNotFactor):
            if can_factor(network):
                self._row_space = RowEventSpace(network, tables, budget, self._space.memory)
                self._rows = StateSearch(
                    self._row_space, [np.array([0])], past_formation=bool(asked.slots), most_slots=asked.slots
                )

    def answer(self, turn: float, growth: float) -> Solved:
        """Turns grow. After each, bounds are drawn from what there is, in case time or memory runs out."""
        space, starts = self._space, self._space.start_count
        rows_first = starts * space.deferred > _MANY_STARTS
        while True:
            if rows_first and (answer := self._by_rows(turn)):
                return answer
            # A turn that cannot even list the starts is better spent on rows and probes.
            if space.starts_fit and starts < turn and self._advance(self._states, turn):
                return self._conclude(self._states.graph())
            if not rows_first and (answer := self._by_rows(turn / 4)):
                return answer
            hopeless = not self._rows and (self._states.cannot_fit or not space.starts_fit)
            if not self._asked.slots:
                probe(space, int(min(turn / 8, _LAST_PROBE)))
                expand_likeliest(space, turn / 4)
                self._estimate(space.explored().finish(), self._states.slots >= 0, turn / 4)
            if space.memory.nearly_full or (hopeless and (self._asked.slots or turn / 4 >= _LAST_PROBE)):
                raise MemoryError
            turn *= growth

    def _advance(self, search: StateSearch, work: float) -> bool:
        ends, reported = self._budget.work + work, 0.0
        while not (search.complete or search.cannot_fit or self._space.memory.nearly_full):
            if self._budget.work >= ends:
                break
            search.advance()
            if self._budget.work > reported + 1_000:
                reported = self._budget.work
                self._budget.report(f"building the chain: {search.states.size:,} states")
        return search.complete

    def _by_rows(self, work: float) -> Solved | None:
        rows = None if self._space.memory.nearly_full else self._rows
        try:
            if rows and self._advance(rows, work):
                self._rows, answer = None, self._conclude(rows.graph())
                return answer if self._asked.slots or self._figures.never or self._figures.means else None
            if rows and not self._asked.slots:
                expand_likeliest(rows.space, work / 2)
                self._estimate(
                    StateSearch(rows.space, [np.array([0])], expanding=False).finish(), True, work / 8
                )
            if rows and rows.cannot_fit:
                self._rows = None
        except DoesNotFactor:
            self._rows = None
        return None

    def _estimate(self, graph: StateGraph, whole: bool, work: float) -> None:
        dead = dead_ends(graph)
        if dead.any():
            self._figures.almost_surely = False
        chain = Chain(graph, dead, self._asked.network.rules.period)
        Transient(chain, self._asked.timing, self._figures, whole).estimate(work, self._asked.bound)
        self._find_lasso(graph, dead)

    def _conclude(self, graph: StateGraph) -> Solved:
        figures = self._figures
        figures.method, figures.states = "explicit" if graph.space is self._space else "factored", len(graph)
        if not self._asked.slots:
            # The verdict comes before the figures, which may take long.
            dead = dead_ends(graph)
            figures.almost_surely = not dead.any()
            self._find_lasso(graph, dead)
        return solved(graph, self._asked, figures)

    def _find_lasso(self, graph: StateGraph, dead: Array) -> None:
        space = self._space
        if self._figures.lasso or not dead.any():
            return
        lasso = lasting_lasso(graph, dead, dead)
        last = int(graph.targets[lasso.loop[-1]])
        if graph.space is space and space.is_drawn(int(graph.states[last])):
            self._figures.lasso = failing_run(lasso, graph, space)
            return
        # That is a loop of distributions. Any run into it is in a dead end, and has a loop of states ahead.
        run = (space if graph.space is space else self._row_space).run(graph.path(lasso.stem, last))
        plain = StateSpace(space.network, space.moves.tables, self._budget)
        plain.memory = space.memory
        StateSearch(plain, [np.array([plain.follow(run)])]).finish()
        graph = plain.explored().finish()
        dead = dead_ends(graph)
        self._figures.lasso = failing_run(lasting_lasso(graph, dead, dead), graph, plain)
