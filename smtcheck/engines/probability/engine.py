"""Building the chain, by states and by rows in turn, and drawing from it what can be proven so far."""

import numpy as np

from smtcheck.engines.explicit.arrays import Array
from smtcheck.engines.explicit.dead_ends import dead_ends, lasting_lasso, probe
from smtcheck.engines.explicit.formation import failing_run
from smtcheck.engines.explicit.graph import StateGraph, StateSearch
from smtcheck.engines.explicit.space import StateSpace
from smtcheck.engines.probability.beam import expand_likeliest
from smtcheck.engines.probability.chain import Chain
from smtcheck.engines.probability.figures import Figures
from smtcheck.engines.probability.rows import DoesNotFactor, RowSpace, can_factor
from smtcheck.engines.probability.transient import Transient
from smtcheck.engines.probability.twins import TwinSpace
from smtcheck.engines.tables import NodeTables
from smtcheck.model.budget import Budget
from smtcheck.model.timing import Timing
from smtcheck.plain.network import Network

FIRST_TURN = 1_500_000
_MANY_STARTS = 200_000
"""With more than these, rows go first: they hold all the starts in one."""
_LAST_PROBE = 4_000_000


class ProbabilityEngine:
    def __init__(
        self, network: Network, symmetric: bool, timing: Timing, bound: int, budget: Budget, figures: Figures
    ) -> None:
        """`symmetric` says that a renamed run is as likely. The curve is to reach slot `bound`."""
        self._timing, self._bound, self._budget, self._figures = timing, bound, budget, figures
        self._period, tables = network.rules.period, NodeTables(network)
        self._space = TwinSpace(network, tables, budget, symmetric)
        self._states = self._space.search()
        self._rows: StateSearch | None = None
        if can_factor(network):
            try:
                self._row_space = RowSpace(network, tables, budget, self._space.memory)
                self._rows = StateSearch(self._row_space, [np.array([0])])
            except DoesNotFactor:
                pass

    def answer(self, turn: float, growth: float) -> None:
        """Turns grow. After each, bounds are drawn from what there is, in case time or memory runs out."""
        space, starts = self._space, self._space.start_count
        rows_first = starts * space.deferred > _MANY_STARTS
        while True:
            if rows_first and self._by_rows(turn):
                return
            # A turn that cannot even list the starts is better spent on rows and probes.
            if space.starts_fit and starts < turn and self._advance(self._states, turn):
                self._conclude(self._states.graph())
                return
            if not rows_first and self._by_rows(turn / 4):
                return
            probe(space, int(min(turn / 8, _LAST_PROBE)))
            expand_likeliest(space, turn / 4)
            self._estimate(space.explored().finish(), self._states.slots >= 0, turn / 4)
            only_probes = not (space.starts_fit or self._rows)
            if space.memory.nearly_full or (only_probes and turn / 4 >= _LAST_PROBE):
                raise MemoryError
            turn *= growth

    def _advance(self, search: StateSearch, work: float) -> bool:
        ends = self._budget.work + work
        while not (search.complete or self._space.memory.nearly_full) and self._budget.work < ends:
            search.advance()
            self._budget.report(f"building the chain: {search.states.size:,} states")
        return search.complete

    def _by_rows(self, work: float) -> bool:
        rows = None if self._space.memory.nearly_full else self._rows
        try:
            if rows and not self._advance(rows, work):
                expand_likeliest(rows.space, work / 2)
                self._estimate(
                    StateSearch(rows.space, [np.array([0])], expanding=False).finish(), True, work / 8
                )
            elif rows:
                self._rows = None
                return self._conclude(rows.graph())
        except DoesNotFactor:
            self._rows = None
        return False

    def _estimate(self, graph: StateGraph, whole: bool, work: float) -> None:
        dead = dead_ends(graph)
        if dead.any():
            self._figures.almost_surely = False
        chain = Chain(graph, dead, self._period)
        Transient(chain, self._timing, self._figures, whole).estimate(work, self._bound)
        self._find_lasso(graph, dead)

    def _conclude(self, graph: StateGraph) -> bool:
        """From a complete graph. Whether the means were found too, where there are any."""
        figures, dead, by_states = self._figures, dead_ends(graph), graph.space is self._space
        figures.method, figures.states = "explicit" if by_states else "factored", len(graph)
        figures.almost_surely, figures.never = not dead.any(), not graph.formed.any()
        if figures.almost_surely:
            figures.narrow(1, 1)
        if figures.never:
            figures.narrow(0, 0)
            figures.by_slot = [0.0] * (self._bound + 1)
        self._find_lasso(graph, dead)
        if figures.never:
            return True
        transient = Transient(Chain(graph, dead, self._period), self._timing, figures, whole=True)
        # The error bound of elimination counts the states whose edges were rounded, which rows do not show.
        return transient.solve(self._bound, directly=by_states)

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
