"""Cycles in a directed graph that is given by a function."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)
FINISHED = 1 << 62
"""A low link above every order of discovery, so that a vertex with it lowers no other's."""


def cyclic_components(
    roots: Iterable[Vertex], after: Callable[[Vertex], Iterable[Vertex]]
) -> dict[Vertex, int]:
    """Each vertex that is on a cycle, with the number of its strongly connected component."""
    return {
        vertex: number for number, members in tarjan(roots, after, defaultdict(int)) for vertex in members
    }


def tarjan(
    roots: Iterable[Vertex], after: Callable[[Vertex], Iterable[Vertex]], low: Any
) -> Iterator[tuple[int, list[Vertex]]]:
    """The strongly connected components that have a cycle, each with its first vertex's order of discovery.

    `low[vertex]` holds the low links, in a dict or an array. It starts at 0, or at FINISHED to leave one out.
    """
    unfinished: list[Vertex] = []
    looped: set[Vertex] = set()
    visited = 0
    for root in roots:
        if low[root]:
            continue
        low[root] = visited = visited + 1
        unfinished.append(root)
        path = [(root, visited, iter(after(root)))]
        while path:
            vertex, order, successors = path[-1]
            lowest = low[vertex]
            for successor in successors:
                reach = low[successor]
                if not reach:
                    low[vertex] = lowest
                    low[successor] = visited = visited + 1
                    unfinished.append(successor)
                    path.append((successor, visited, iter(after(successor))))
                    break
                if reach < lowest:
                    lowest = reach
                elif successor == vertex:
                    looped.add(vertex)
            else:
                path.pop()
                if lowest < order:
                    above = path[-1][0]
                    low[vertex], low[above] = lowest, min(low[above], lowest)
                    continue
                members = []
                while low[vertex] != FINISHED:
                    members.append(unfinished.pop())
                    low[members[-1]] = FINISHED
                if len(members) > 1 or vertex in looped:
                    yield order, members


def shortest_cycle(origin: Vertex, after: Callable[[Vertex], Iterable[Vertex]]) -> list[Vertex]:
    """Its vertices, from `origin` back to `origin`. There must be one."""
    before: dict[Vertex, Vertex] = {}
    queue = [origin]
    for vertex in queue:
        for successor in after(vertex):
            if successor not in before:
                before[successor] = vertex
                queue.append(successor)
        if origin in before:
            break
    cycle = [origin, before[origin]]
    while cycle[-1] != origin:
        cycle.append(before[cycle[-1]])
    return cycle[::-1]
