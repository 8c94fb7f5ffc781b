"""Where in a graph a run can go on for ever."""

from collections.abc import Iterable
from itertools import count

import numpy as np

from smtcheck.engines.explicit.arrays import Array, distinct
from smtcheck.engines.explicit.graph import StateGraph
from smtcheck.engines.graphs import FINISHED, tarjan

_BETWEEN_PAUSES = 4_096


def endless(graph: StateGraph, within: Array | None = None) -> tuple[Array, int]:
    """A mask of the vertices that lead to a cycle, and the edges of the longest path that avoids those.

    Vertices without a successor are peeled off in rounds, as in Kahn's topological sort. `within` is a mask
    of the vertices that count, and no edge enters it.
    """
    successors, rounds = graph.degree.copy(), 0
    if within is not None:
        successors = np.bincount(graph.sources[within.take(graph.targets)], minlength=len(graph))
    front = np.flatnonzero((successors == 0) & (True if within is None else within))
    while len(front):
        found = graph.predecessors(front)
        np.subtract.at(successors, found, 1)
        front, rounds = distinct(found[successors.take(found) == 0]), rounds + 1
    return successors > 0, rounds - 1


def components(graph: StateGraph, within: Array) -> Array:
    """Each vertex's strongly connected component among those in the mask `within`, and -1 for the others.

    A component is named after one of its vertices.
    """
    offsets, targets, pause = graph.offsets.data, graph.targets.data, graph.space.budget.pause
    # A vertex takes about 1.5 microseconds, and an edge an eighth of one.
    work, visits = _BETWEEN_PAUSES * (1.5 + len(targets) / len(graph) / 8), count(1)

    def after(vertex: int) -> Iterable[int]:
        if not next(visits) % _BETWEEN_PAUSES:
            pause(work)
        return targets[offsets[vertex] : offsets[vertex + 1]]

    names = np.where(within, np.arange(len(graph), dtype=np.int32), np.int32(-1))
    for _, members in tarjan(np.flatnonzero(within).data, after, np.where(within, 0, FINISHED).data):
        names[members] = members[-1]
    return names


def inner_edges(graph: StateGraph, component: Array) -> Array:
    """A mask of the edges that lie on a cycle."""
    of_source = component.take(graph.sources)
    inner: Array = (of_source >= 0) & (of_source == component.take(graph.targets))
    return inner
