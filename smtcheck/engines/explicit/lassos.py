"""Shortest lassos in a graph: any, or those whose loop passes a marked vertex."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smtcheck.engines.explicit.arrays import Array, GrowingArray, Numbering, distinct
from smtcheck.engines.explicit.graph import StateGraph
from smtcheck.engines.explicit.space import StateSpace
from smtcheck.model.errors import InternalError
from smtcheck.plain.run import LassoRun

Noting = Callable[[Array, Array], Array]
"""From edges, and the notes before each, to the notes after it."""
_BATCH = 1 << 14
_POINT_BYTES = 100


class EdgeLasso(NamedTuple):
    """As edges of a graph."""

    stem: list[int]
    loop: list[int]

    def run(self, graph: StateGraph, space: StateSpace) -> LassoRun:
        run = space.run(graph.path(self.stem + self.loop, int(graph.targets[self.loop[-1]])))
        if run.states[len(self.stem)] != run.states[-1]:
            raise InternalError("a lasso of the explicit engine does not close on plain values")
        return LassoRun(run, len(self.stem))


class Product:
    """Breadth-first search along some edges of a graph, carrying notes.

    A point is a vertex with notes, and with the anchor at which its search began.
    """

    def __init__(self, graph: StateGraph, allowed: Array, noting: Noting) -> None:
        self._graph, self._allowed, self._noting = graph, allowed, noting
        self._points, self._before, self._edge = Numbering(2), GrowingArray(), GrowingArray()
        self._done = 0

    def __len__(self) -> int:
        return len(self._points)

    @property
    def complete(self) -> bool:
        return self._done == len(self)

    def points(self, first: int = 0, end: int | None = None) -> tuple[Array, Array, Array]:
        """The anchors, vertices and notes of the points with those numbers."""
        pairs, notes = (column.items[first:end] for column in self._points.words)
        return pairs >> 32, pairs & 0xFFFFFFFF, notes

    def enter(self, anchors: Array, vertices: Array, notes: Array, tags: Array) -> None:
        """Sources, which `path_to` knows by their tags."""
        self._add(anchors, vertices, notes, tags, np.full(len(tags), -1))

    def advance(self, ends: Callable[[Array, Array, Array], Array]) -> tuple[int, list[int]] | None:
        """One layer, or up to the first arrival for which `ends` holds: then its tag and its edges."""
        layer_end = len(self)
        while self._done < layer_end:
            first, self._done = self._done, min(self._done + _BATCH, layer_end)
            anchors, vertices, notes = self.points(first, self._done)
            edges, owner = self._graph.edges_from(vertices)
            allowed = self._allowed.take(edges)
            edges, owner = edges[allowed], owner[allowed]
            arrivals = (
                anchors.take(owner),
                self._graph.targets.take(edges),
                self._noting(edges, notes.take(owner)),
            )
            if len(ending := np.flatnonzero(ends(*arrivals))):
                tag, before = self.path_to(first + int(owner[ending[0]]))
                return tag, [*before, int(edges[ending[0]])]
            self._add(*arrivals, first + owner, edges)
        return None

    def path_to(self, point: int) -> tuple[int, list[int]]:
        """The tag of its source, and the edges from there."""
        edges = []
        while (edge := int(self._edge.items[point])) >= 0:
            edges.append(edge)
            point = int(self._before.items[point])
        return int(self._before.items[point]), edges[::-1]

    def _add(self, anchors: Array, vertices: Array, notes: Array, before: Array, edges: Array) -> None:
        _, new = self._points.add([anchors.astype(np.int64) << 32 | vertices, notes.astype(np.int64)])
        self._before.extend(before.take(new))
        self._edge.extend(edges.take(new))
        space = self._graph.space
        if _POINT_BYTES * len(self) > space.memory.room:
            raise MemoryError
        space.budget.pause(100 + len(edges) / 5)


class Anchors(NamedTuple):
    """Where a loop may begin, with the notes and after how many slots. In rising order of those."""

    vertices: Array
    notes: Array
    slots: Array


def shortest_loop(
    graph: StateGraph,
    inner: Array,
    anchors: Anchors,
    noting: Noting,
    accepts: Callable[[Array, Array], Array],
) -> tuple[int, list[int]] | None:
    """The position of an anchor, and a loop of `inner` edges through it with notes that `accepts` accepts.

    Each anchor joins the search when a stem could have reached it, so the first loop to close belongs to a
    shortest lasso.
    """

    def closes(anchor: Array, vertices: Array, notes: Array) -> Array:
        closing: Array = anchor == vertices
        closing[closing] = accepts(vertices[closing], notes[closing])
        return closing

    search, entered, slots = Product(graph, inner, noting), 0, 0
    while entered < len(anchors.slots) or not search.complete:
        slots = int(anchors.slots[entered]) if search.complete else slots + 1
        due = np.arange(entered, anchors.slots.searchsorted(slots, "right"))
        search.enter(anchors.vertices[due], anchors.vertices[due], anchors.notes[due], due)
        entered += len(due)
        if found := search.advance(closes):
            return found
    return None


def shortest_lasso(
    graph: StateGraph, inner: Array, marked: Array, anchors: Array | None = None
) -> EdgeLasso | None:
    """One whose loop has only `inner` edges and passes a `marked` vertex. `anchors` rise, if given."""
    if anchors is None:
        # A loop is best entered at its vertex that was found first, to which it returns from a later one.
        anchors = distinct(graph.targets[inner & (graph.targets <= graph.sources)])
    found = shortest_loop(
        graph,
        inner,
        Anchors(anchors, marked.take(anchors), graph.depth.take(anchors)),
        lambda edges, passed: passed | marked.take(graph.targets.take(edges)),
        lambda _, passed: passed == 1,
    )
    return EdgeLasso(graph.stem(int(anchors[found[0]])), found[1]) if found else None


def any_lasso(graph: StateGraph, endless: Array) -> EdgeLasso:
    """Found in no more steps than it has, by going on among the `endless` vertices until one repeats."""
    vertex = int(endless.argmax())
    edges: list[int] = []
    seen: dict[int, int] = {}
    while vertex not in seen:
        seen[vertex], first = len(edges), int(graph.offsets[vertex])
        targets = graph.targets[first : graph.offsets[vertex + 1]]
        edges.append(first + int(np.where(endless.take(targets), targets, len(graph)).argmin()))
        vertex = int(graph.targets[edges[-1]])
        graph.space.budget.charge(10)
    return EdgeLasso(graph.stem(vertex), edges[seen[vertex] :])
