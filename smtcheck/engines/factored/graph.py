"""The graph of rows, and breadth-first search in it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NoReturn

from smtcheck.engines.factored.slot import FAULTY, MISTAKE, LocalStep, RowBranch, RowStepper
from smtcheck.engines.tables import Picks, following
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InternalError
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.products import ProductJudge, Row, joined_by_set
from smtcheck.plain.run import Run

Point = tuple[int, ...]
"""One state of a row: the number of each node's."""
SlotPicks = dict[int, Picks]
"""The choices of each node, in one slot or at the start."""
_WORDS_A_ROW = 60
_FIRST_STOP = 1_000


class RowGraph:
    """Rows are numbered as they are found. After the first, each is `marked` as a whole or not at all.

    The mark is the value of `claim`; without one, it says that every node has joined.
    """

    def __init__(
        self,
        stepper: RowStepper,
        claim: Property | None,
        start: Row,
        budget: Budget,
        most_words: float = math.inf,
    ) -> None:
        self.stepper, self._budget = stepper, budget
        self._most_rows = most_words / (len(start.sets) + _WORDS_A_ROW)
        self.claim = claim
        self._judge = claim and ProductJudge(stepper.network, claim, stepper.tables.values, budget)
        self._has_joined = joined_by_set(stepper.tables.joined)
        self.rows = [start]
        self.marked: list[bool | None] = [False]
        """None where the protocol has run into a mistake."""
        self.successors: dict[int, list[int]] = {}
        # The start is left out: a state counts as formed only at the end of a slot.
        self._numbers: dict[Row, int] = {}

    def after(self, number: int) -> list[int]:
        successors = self.successors.get(number)
        if successors is None:
            found: dict[int, None] = {}
            for row, _ in self.stepper.splits(self.rows[number]):
                if known := self._numbers.get(row):
                    found[known] = None
                else:
                    for piece, mark in self.pieces(row):
                        found[self._number(piece, mark)] = None
            successors = self.successors[number] = list(found)
        return successors

    def joined(self, number: int) -> int:
        """How many nodes have, in any row but the first."""
        return sum(map(self._has_joined, self.rows[number].sets))

    def pieces(self, row: Row) -> list[tuple[Row, bool | None]]:
        """`row` divided by the mark."""
        if FAULTY in row.sets:
            return [(row, None)]
        if not self._judge:
            return [(row, all(map(self._has_joined, row.sets)))]
        cases = self._judge.cases(row.sets)
        return [(row._replace(sets=tuple(map(self.stepper.interned, part))), mark) for part, mark in cases]

    def back(self, path: Sequence[int], point: Point) -> tuple[Point, list[SlotPicks]]:
        """A state of the first row of `path`, and the moves from it to `point` in the last."""
        moves = []
        for before, after in zip(path[-2::-1], path[::-1], strict=False):
            drops = self.rows[after].drops
            branches = next(
                branches
                for row, branches in self.stepper.splits(self.rows[before])
                if row.drops == drops and all(map(frozenset.__contains__, row.sets, point))
            )
            edges = list(map(_edge_into, branches, point))
            moves.append({node: edge.picks for node, edge in enumerate(edges, 1)})
            point = tuple(edge.before for edge in edges)
        return point, moves[::-1]

    def run(self, start: Point, moves: Sequence[SlotPicks]) -> Run:
        """Replayed on plain values. If the moves lead to a mistake, that is raised."""
        tables = self.stepper.tables
        first = {
            node: next(
                it.picks for it in tables.starts(node) if it.result == (None if state == MISTAKE else state)
            )
            for node, state in enumerate(start, 1)
        }
        run = Run(self.stepper.network, following(first))
        for move in moves:
            self._budget.charge(40 * len(start))
            run.extend(following(move))
        return run

    def raise_mistake(self, run: Run) -> NoReturn:
        """For a run into a row without a mark. If making it raised nothing, judging it does."""
        run.formation_slot()
        if self.claim:
            run.first_event(self.claim, since=len(run))
        raise InternalError("the factored search met a mistake in the protocol that does not replay")

    def _number(self, row: Row, mark: bool | None) -> int:
        number = self._numbers.setdefault(row, len(self.rows))
        if number == len(self.rows):
            self.rows.append(row)
            self.marked.append(mark)
            if number > self._most_rows:
                raise MemoryError
        return number


def _edge_into(branch: RowBranch, state: int) -> LocalStep:
    return next(edge for edge in branch.edges if edge.after == state)


def any_point(row: Row) -> Point:
    return tuple(map(min, row.sets))


def path_to(number: int, parents: dict[int, int]) -> list[int]:
    path = [number]
    while path[-1]:
        path.append(parents[path[-1]])
    return path[::-1]


class RowSearch:
    """The rows that a search has reached. With `unformed`, marked rows end a run.

    Several tasks may drive one search: each goes on where the last one paused.
    """

    def __init__(self, graph: RowGraph, unformed: bool) -> None:
        self.graph, self._unformed = graph, unformed
        self.parents: dict[int, int] = {0: 0}
        self.first_marked: int | None = None
        self._sound_start = not any(MISTAKE in states for states in graph.rows[0].sets)

    def require_sound_start(self) -> None:
        if not self._sound_start:
            self.raise_mistake(0)

    def discover(self, number: int, successors: list[int]) -> list[int]:
        """Those that are new, and in which a run goes on."""
        new, faulty = [], []
        for successor in successors:
            if successor not in self.parents:
                self.parents[successor], mark = number, self.graph.marked[successor]
                if mark is None:
                    faulty.append(successor)
                elif mark and self._unformed:
                    self.first_marked = self.first_marked or successor
                else:
                    new.append(successor)
        if faulty:
            self.raise_mistake(faulty[0])
        return new

    def onward(self, number: int) -> list[int]:
        """The successors in which a run goes on, as far as they are known."""
        successors, marked = self.graph.successors.get(number, []), self.graph.marked
        return [it for it in successors if not marked[it]] if self._unformed else successors

    def run_to(self, number: int, point: Point | None = None, then: Sequence[SlotPicks] = ()) -> Run:
        graph = self.graph
        start, moves = graph.back(path_to(number, self.parents), point or any_point(graph.rows[number]))
        return graph.run(start, [*moves, *then])

    def raise_mistake(self, number: int, point: Point | None = None) -> NoReturn:
        self.graph.raise_mistake(self.run_to(number, point))


class BreadthFirst(RowSearch):
    """Layer t holds the rows that are first reached after t slots."""

    def __init__(self, graph: RowGraph, unformed: bool) -> None:
        super().__init__(graph, unformed)
        self.layers: list[list[int]] = [[0]]
        """Only whole ones."""
        self._next_layer: list[int] = []
        self._expanded = 0

    @property
    def finished(self) -> bool:
        return not self.layers[-1]

    def layer(self, slots: int) -> list[int]:
        """Empty once every row has been reached."""
        self.require_sound_start()
        while len(self.layers) <= slots and self.layers[-1]:
            self._expand_one()
        return self.layers[slots] if slots < len(self.layers) else []

    def stages(self, growth: float, most_slots: float = math.inf) -> Iterator[int]:
        """Go on to the end, or to layer `most_slots`. Gives the layer at each such growth of the rows."""
        slots, rows, due = 0, 0, _FIRST_STOP
        while (layer := self.layer(slots)) and slots < most_slots:
            rows += len(layer)
            if rows >= due:
                due = int(growth * rows)
                yield slots
            slots += 1
        yield slots

    def longest_path(self) -> list[int]:
        """For a finished search without a cycle. Every run forms, at the latest one slot after it."""
        waiting = Counter(after for layer in self.layers for row in layer for after in self.onward(row))
        latest_parents, ready = {}, [0]
        # Taken first in, first out, a row becomes ready through the deepest of its parents.
        for row in ready:
            for after in self.onward(row):
                waiting[after] -= 1
                if not waiting[after]:
                    latest_parents[after] = row
                    ready.append(after)
        return path_to(ready[-1], latest_parents)

    def _expand_one(self) -> None:
        at = len(self.layers), self._expanded
        number = self.layers[-1][self._expanded]
        successors = self.graph.after(number)
        if at != (len(self.layers), self._expanded):
            return  # another task did it while this one paused
        self._next_layer += self.discover(number, successors)
        self._expanded += 1
        if self._expanded == len(self.layers[-1]):
            self.layers.append(self._next_layer)
            self._next_layer, self._expanded = [], 0
