"""Runs that go round for ever."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from smtcheck.engines.factored.graph import BreadthFirst, Point, RowSearch, SlotPicks, any_point
from smtcheck.engines.factored.slot import MISTAKE, RowBranch
from smtcheck.engines.graphs import cyclic_components, shortest_cycle
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InternalError
from smtcheck.plain.products import Row, States
from smtcheck.plain.run import LassoRun, Run

Pairs = frozenset[tuple[int, int]]
"""For one node: a state in which a loop began, with a state that has followed from it."""
_NONE = -1


def lasso_through(search: RowSearch, wanted: Callable[[int], bool], budget: Budget) -> LassoRun | None:
    """One whose loop passes through a `wanted` row, if the rows found so far have such a cycle.

    Every state in a row of a cycle has a predecessor in the row before. So one can walk backwards round the
    cycle for ever, and as the states are finite, one of them comes again. Conversely, a run that passes
    through wanted states again and again stays within finitely many rows, and so follows such a cycle.
    """
    budget.pause(4 * len(search.parents))
    cyclic = cyclic_components([0], search.onward)
    anchor = next((it for it in search.parents if it in cyclic and wanted(it)), None)
    return None if anchor is None else _lasso_at(anchor, search)


def most_joined_lasso(search: RowSearch, budget: Budget) -> LassoRun | None:
    """One that closes in a row with as many joined nodes as any row that is on a cycle so far."""
    graph, by_joined = search.graph, defaultdict(list)
    budget.pause(2 * len(graph.successors))
    for row in search.parents:
        if row and row in graph.successors and not graph.marked[row]:
            by_joined[graph.joined(row)].append(row)
    # Unless nodes can leave, the rows with the most lead only to each other, and the rest is never looked at.
    for joined in sorted(by_joined, reverse=True):
        cyclic = cyclic_components(by_joined[joined], search.onward)
        budget.charge(4 * len(by_joined[joined]))
        if anchor := next(filter(cyclic.__contains__, by_joined[joined]), None):
            return _lasso_at(anchor, search, keep_joined=True)
    return None


def _lasso_at(anchor: int, search: RowSearch, keep_joined: bool = False) -> LassoRun:
    cycle = shortest_cycle(anchor, search.onward)
    point = any_point(search.graph.rows[anchor])
    turns: list[list[SlotPicks]] = []
    seen: dict[Point, int] = {}
    while point not in seen:
        seen[point] = len(turns)
        point, moves = search.graph.back(cycle, point)
        turns.append(moves)
    loop = [move for turn in reversed(turns[seen[point] :]) for move in turn]
    return _closed(search.run_to(anchor, point, loop), len(loop), keep_joined)


def _closed(run: Run, loop_slots: int, keep_joined: bool = False) -> LassoRun:
    """The loop is made to start as early as it can; with `keep_joined`, where no fewer nodes have joined."""
    start = len(run) - loop_slots
    if run.states[start] != run.states[-1]:
        raise InternalError("a lasso that the factored search found does not close when it is replayed")
    while start and run.states[start - 1] == run.states[-2]:
        if keep_joined and run.network.count_joined(run.states[-2]) < run.network.count_joined(
            run.states[-1]
        ):
            break
        start -= 1
        run.cut(len(run) - 1)
    return LassoRun(run, start)


class _OpenLoop(NamedTuple):
    """A row of loops that have begun."""

    first_clock: int
    clock: int
    drops: int
    pairs: tuple[Pairs, ...]


class ShortestLasso:
    """Breadth-first search over rows whose sets hold pairs: where a node's loop began, and where it is now.

    Nodes stay independent given what was sent, so these rows are exact too, and a loop closes when every
    node has a pair of equal states. This is the liveness-to-safety reduction, on rows. A node can return to
    a state only within a cycle of its own moves, so all other pairs are dropped, and most rows with them.
    """

    def __init__(self, search: BreadthFirst, longest: int, budget: Budget) -> None:
        """Only lassos of up to `longest` slots are covered."""
        self._search, self._graph, self._budget = search, search.graph, budget
        search.layer(longest)
        self._component = self._local_cycles()
        self._sources: dict[_OpenLoop, int | tuple[_OpenLoop, Sequence[RowBranch]]] = {}
        """The row in which each began, or the one before it with the branches from there."""
        self._frontier: list[_OpenLoop] = []
        self._begun = cache(self._begin)
        self._followed = cache(self._follow)
        self._current = cache(lambda pairs: self._graph.stepper.interned([now for _, now in pairs]))
        self._returned = cache(lambda pairs: min((a for a, b in pairs if a == b), default=_NONE))
        self.slots = 0
        """No lasso has this many slots or fewer."""

    def one_slot_more(self) -> LassoRun | None:
        for number in self._search.layer(self.slots):
            self._begin_in(number)
        frontier, self._frontier = self._frontier, []
        for before in frontier:
            for after, branches in self._steps(before):
                if after.clock == after.first_clock and _NONE not in map(self._returned, after.pairs):
                    return self._lasso(before, branches, tuple(map(self._returned, after.pairs)))
                self._visit(after, (before, branches))
        self.slots += 1
        return None

    def _local_cycles(self) -> dict[tuple[int, int, int], int]:
        """By node, clock and state. The moves seen so far include those of every lasso that is covered."""
        stepper = self._graph.stepper
        moves: dict[tuple[int, int, int], set[tuple[int, int, int]]] = defaultdict(set)
        for node, clock, branch in list(stepper.branches):
            self._budget.pause(1.5 * len(branch.edges))
            following = (clock + 1) % stepper.network.rules.period
            for before, after, _, _ in branch.edges:
                moves[node, clock, before].add((node, following, after))
        return cyclic_components(list(moves), moves.__getitem__)

    def _begin(self, node: int, clock: int, states: States) -> Pairs:
        return frozenset((it, it) for it in states if (node, clock, it) in self._component)

    def _begin_in(self, number: int) -> None:
        clock, drops, sets = self._graph.rows[number]
        self._budget.pause(1 + len(sets) / 5)
        pairs = tuple(self._begun(node, clock, states) for node, states in enumerate(sets, 1))
        if all(pairs):
            self._visit(_OpenLoop(clock, clock, drops, pairs), number)

    def _visit(self, loop: _OpenLoop, source: int | tuple[_OpenLoop, Sequence[RowBranch]]) -> None:
        if loop not in self._sources:
            self._sources[loop] = source
            self._frontier.append(loop)

    def _steps(self, loop: _OpenLoop) -> Iterator[tuple[_OpenLoop, Sequence[RowBranch]]]:
        graph, nodes = self._graph, range(1, len(loop.pairs) + 1)
        for row, branches in graph.stepper.splits(
            Row(loop.clock, loop.drops, tuple(map(self._current, loop.pairs)))
        ):
            self._budget.charge(4 + len(nodes))
            for piece, formed in graph.pieces(row) if row.drops == loop.drops else ():
                if formed is False:
                    clocks = [(loop.first_clock, piece.clock)] * len(nodes)
                    pairs = tuple(map(self._followed, nodes, clocks, loop.pairs, branches, piece.sets))
                    if all(pairs):
                        yield _OpenLoop(loop.first_clock, piece.clock, piece.drops, pairs), branches

    def _follow(
        self, node: int, clocks: tuple[int, int], pairs: Pairs, branch: RowBranch, within: States
    ) -> Pairs:
        component, (first_clock, clock) = self._component, clocks
        onward = defaultdict(list)
        for before, after, _, _ in branch.edges:
            if after in within and after != MISTAKE:
                onward[before].append(after)
        followed = frozenset(
            (first, after)
            for first, now in pairs
            for after in onward[now]
            if component.get((node, clock, after)) == component[node, first_clock, first]
        )
        self._budget.charge(3 + (len(branch.edges) + len(pairs) + len(followed)) / 2)
        return followed

    def _lasso(self, last: _OpenLoop, branches: Sequence[RowBranch], first: Point) -> LassoRun:
        source: int | tuple[_OpenLoop, Sequence[RowBranch]] = (last, branches)
        point, moves = first, []
        while not isinstance(source, int):
            loop, branches = source
            edges = [
                next(it for it in branch.edges if it.after == state and (origin, it.before) in pairs)
                for branch, state, origin, pairs in zip(branches, point, first, loop.pairs, strict=True)
            ]
            moves.append({node: edge.picks for node, edge in enumerate(edges, 1)})
            point, source = tuple(edge.before for edge in edges), self._sources[loop]
        return _closed(self._search.run_to(source, first, moves[::-1]), len(moves))
