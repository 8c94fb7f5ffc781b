"""Breadth-first search through a space of numbered states, and the graph that it leaves."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smtcheck.engines.explicit.arrays import Array, GrowingArray, distinct, spans
from smtcheck.engines.explicit.memory import MemoryAccount
from smtcheck.model.budget import Budget

THIN = 8
"""So few states are quicker one at a time than in arrays, where each call of numpy costs a microsecond."""
_DEEP = 128
"""A search that is still thin after so many slots may stay so for thousands."""
_MOST_GUESSES = 4_096
_EDGE_BYTES = 60
"""In the space, in a search's graph, reversed, and in a chain."""


class Space:
    """Numbered states. One that has been expanded has an edge for each way in which its next slot can go."""

    def __init__(self, budget: Budget, memory: MemoryAccount) -> None:
        self.budget, self.memory = budget, memory
        self.formed, self.start_probability = GrowingArray(bool), GrowingArray(np.float64)
        self.first_edge, self.degree = GrowingArray(), GrowingArray(np.int32)
        """The degree is 0 until the state is expanded."""
        self.targets, self.probabilities = GrowingArray(np.int32), GrowingArray(np.float64)
        self.batch = 64
        """How many states are best expanded at a time."""
        self.edge_bytes = _EDGE_BYTES

    def __len__(self) -> int:
        return self.formed.size

    @property
    def roundings(self) -> int:
        """No probability of a start or an edge has been rounded more often."""
        raise NotImplementedError

    def expand(self, states: Array) -> None:
        """`states` are distinct, and some may have been expanded before. No other task runs meanwhile."""
        raise NotImplementedError

    def look_ahead(self, states: Array, most: int, past_formation: bool) -> None:
        """Expand up to so many states that may follow these, if that is quicker than each in its turn."""

    def _fill_columns(self) -> None:
        for column in (self.start_probability, self.first_edge, self.degree):
            column.pad(len(self), 0)


class Path(NamedTuple):
    """States of a space. The run leaves `states[i]` by the edge of that state with the rank `ranks[i]`."""

    states: Array
    ranks: Array


@dataclass(frozen=True, eq=False)
class StateGraph:
    """What a search has reached. Its vertices are numbered in the order in which they were found."""

    space: Space
    states: Array
    depth: Array
    entered_by: Array
    """The last edge of a shortest path to each vertex; -1 for a source."""
    offsets: Array
    targets: Array
    """Vertex v has the edges from `offsets[v]` up to `offsets[v + 1]`."""
    formed: Array
    open: Array
    """The vertices whose edges are not known."""

    def __len__(self) -> int:
        return len(self.states)

    @cached_property
    def degree(self) -> Array:
        return np.diff(self.offsets)

    @cached_property
    def sources(self) -> Array:
        """Of each edge."""
        return np.arange(len(self), dtype=np.int32).repeat(self.degree)

    @cached_property
    def may_form(self) -> Array:
        return self.reaching(self.formed | self.open)

    @cached_property
    def edges_in_space(self) -> Array:
        """The number that the space has for each edge."""
        shifts = self.space.first_edge.take(self.states) - self.offsets[:-1]
        edges: Array = np.arange(len(self.targets)) + shifts.repeat(self.degree)
        return edges

    def edges_from(self, vertices: Array) -> tuple[Array, Array]:
        """The edges, and for each the position of its source in `vertices`."""
        self.space.budget.pause(20 + len(vertices) / 10)
        return spans(self.offsets.take(vertices), self.degree.take(vertices))

    def predecessors(self, vertices: Array) -> Array:
        """One for each edge."""
        parents, offsets, degree, sources = self._reversed
        found, merging = parents.take(vertices), vertices[degree.take(vertices) > 0]
        others = sources.take(spans(offsets.take(merging), degree.take(merging))[0])
        found = np.concatenate([found[found >= 0], others])
        self.space.budget.pause(30 + len(found) / 20)
        return found

    def reaching(self, goals: Array) -> Array:
        """The vertices from which there is a path to one of `goals`. Both are masks."""
        parents, offsets, degree, sources = (array.data for array in self._reversed)

        def before(vertex: int) -> list[int]:
            others = sources[offsets[vertex] : offsets[vertex] + degree[vertex]]
            return [*others, parents[vertex]] if parents[vertex] >= 0 else [*others]

        return self._closure(goals.copy(), np.flatnonzero(goals), self.predecessors, before)

    def reached_from(self, front: Array, avoiding: Array | None = None) -> Array:
        """A mask of the vertices to which there is a path from those listed, and not by those in the mask."""
        offsets, targets = self.offsets.data, self.targets.data
        blocked = np.zeros(len(self), bool) if avoiding is None else avoiding
        reached, front = blocked.copy(), front[~blocked.take(front)]
        reached[front] = True
        return ~blocked & self._closure(
            reached,
            front,
            lambda vertices: self.targets.take(self.edges_from(vertices)[0]),
            lambda vertex: targets[offsets[vertex] : offsets[vertex + 1]],
        )

    def _closure(
        self,
        reached: Array,
        front: Array,
        next_to_all: Callable[[Array], Array],
        next_to: Callable[[int], Iterable[int]],
    ) -> Array:
        is_reached = reached.data
        while len(front):
            if len(front) > THIN:
                found = next_to_all(front)
                front = distinct(found[~reached.take(found)])
                reached[front] = True
                continue
            waiting = front.tolist()
            while 0 < len(waiting) <= THIN:
                self.space.budget.pause(2)
                for vertex in next_to(waiting.pop()):
                    if not is_reached[vertex]:
                        is_reached[vertex] = True
                        waiting.append(vertex)
            front = np.array(waiting, np.int64)
        return reached

    def stem(self, vertex: int) -> list[int]:
        """The edges of a shortest path from a source."""
        edges = []
        while (edge := int(self.entered_by[vertex])) >= 0:
            edges.append(edge)
            vertex = int(self.offsets.searchsorted(edge, "right")) - 1
        return edges[::-1]

    def path(self, edges: list[int], last: int) -> Path:
        """`last` is the vertex in which it ends."""
        listed = np.array(edges, np.int64)
        sources = self.offsets.searchsorted(listed, "right") - 1
        return Path(self.states[np.append(sources, last)], listed - self.offsets[sources])

    @cached_property
    def _reversed(self) -> tuple[Array, Array, Array, Array]:
        """Each vertex's parent in the search, and its other predecessors. Only those few are sorted."""
        is_other = np.ones(len(self.targets) + 1, bool)
        is_other[self.entered_by] = False
        others = np.flatnonzero(is_other[:-1])
        targets = self.targets.take(others).astype(np.int64)
        pairs = targets << 32 | self.sources.take(others)
        pairs.sort()
        degree = np.bincount(targets, minlength=len(self))
        parents = np.append(self.sources, np.int32(-1)).take(self.entered_by)
        self.space.budget.charge(len(self.targets) / 30)
        return parents, degree.cumsum() - degree, degree, pairs.astype(np.int32)


class StateSearch:
    """It goes on a batch at a time, so any number of tasks can carry it further in turn."""

    def __init__(
        self,
        space: Space,
        sources: Iterable[Array],
        *,
        past_formation: bool = False,
        expanding: bool = True,
        most_slots: int | None = None,
    ) -> None:
        self.space, self._past_formation, self._expanding = space, past_formation, expanding
        self._most_slots = most_slots
        self._sources: Iterator[Array] | None = iter(sources)
        self.states, self._depth, self._entered_by = (
            GrowingArray(np.int32),
            GrowingArray(np.int32),
            GrowingArray(),
        )
        self._vertex, self._offsets, self._targets = (
            GrowingArray(np.int32),
            GrowingArray(),
            GrowingArray(np.int32),
        )
        self._offsets.append(0)
        self._done = self._layer_end = self._looked_ahead_at = 0
        self.slots = -1
        """Every state that a run of up to so many slots reaches has been found."""
        self.first_formed: int | None = None

    @property
    def complete(self) -> bool:
        return self._sources is None and (self._done == self.states.size or self.slots == self._most_slots)

    @property
    def size(self) -> int:
        return self.states.size + self._targets.size

    @property
    def cannot_fit(self) -> bool:
        """Whether the states that are waiting would fill the memory, at half the edges of those so far."""
        waiting = (self._layer_end if self.slots + 1 == self._most_slots else self.states.size) - self._done
        edges = waiting * self._targets.size / max(self._done, 1) / 2
        return edges * self.space.edge_bytes > self.space.memory.room

    def advance(self) -> None:
        """One batch, which stays within a layer. No other task runs meanwhile."""
        if self._sources is None:
            if self.slots < _DEEP or self._layer_end - self._done > THIN or not self._follow_thin_layer():
                self._expand()
        elif (sources := next(self._sources, None)) is None:
            self._sources = None
        else:
            self._visit(sources, None)
        if self._sources is None and self._done == self._layer_end:
            self.slots, self._layer_end = self.slots + 1, self.states.size

    def finish(self) -> StateGraph:
        while not self.complete:
            self.advance()
            self.space.budget.pause()
        return self.graph()

    def graph(self) -> StateGraph:
        """As it stands. It does not change when the search goes on."""
        states, offsets = self.states.items, self._offsets.items
        offsets = np.append(offsets, np.full(len(states) - self._done, offsets[-1]))
        formed = self.space.formed.take(states)
        unknown = (offsets[1:] == offsets[:-1]) & (self._past_formation | ~formed)
        depth, entered_by = self._depth.items, self._entered_by.items
        return StateGraph(
            self.space, states, depth, entered_by, offsets, self._targets.items, formed, unknown
        )

    def _expand(self) -> None:
        space = self.space
        batch = space.batch if self._expanding else 1 << 14
        states = self.states.items[self._done : min(self._done + batch, self._layer_end)].astype(np.int64)
        goes_on = self._past_formation | ~space.formed.take(states)
        if self._expanding:
            space.expand(states[goes_on])
        degree = space.degree.take(states) * goes_on
        edges, _ = spans(space.first_edge.take(states), degree)
        known = self._targets.size
        self._targets.extend(self._visit(space.targets.take(edges), known))
        self._offsets.extend(known + degree.cumsum())
        self._done += len(states)

    def _follow_thin_layer(self) -> bool:
        """What `_expand` does, without arrays. False if the layer has too many edges for that."""
        space = self.space
        layer = self.states.buffer[self._done : self._layer_end].tolist()
        going_on = [state for state in layer if self._past_formation or not space.formed.buffer[state]]
        if self._expanding and not all(space.degree.buffer[state] for state in going_on):
            # Twice as far as the last guesses held, so that wrong ones at most double the work.
            held, self._looked_ahead_at = self._done - self._looked_ahead_at, self._done
            space.look_ahead(np.array(going_on), min(2 * held, _MOST_GUESSES), self._past_formation)
            space.expand(np.array(going_on))
        first_edge, degree, targets = (
            it.buffer.data for it in (space.first_edge, space.degree, space.targets)
        )
        if sum(degree[state] for state in going_on) > THIN * THIN:
            return False
        if self._vertex.size < len(space):
            self._vertex.pad(len(space), -1)
        vertex = self._vertex.buffer.data
        for state in layer:
            for target in targets[first_edge[state] :][: degree[state]] if state in going_on else ():
                if vertex[target] < 0:
                    vertex[target] = self.states.append(target)
                    self._depth.append(self.slots + 1)
                    self._entered_by.append(self._targets.size)
                    if self.first_formed is None and space.formed.buffer[target]:
                        self.first_formed = vertex[target]
                self._targets.append(vertex[target])
            self._offsets.append(self._targets.size)
        self._done = self._layer_end
        space.budget.charge(10 * len(layer))
        return True

    def _visit(self, states: Array, first_edge: int | None) -> Array:
        """The vertices of `states`, which are sources, or the targets of the edges from `first_edge` on."""
        self.space.budget.charge(50 + len(states) / 20)
        self._vertex.pad(len(self.space), -1)
        vertex, known, states = self._vertex.buffer, self.states.size, states.astype(np.int64)
        new = np.flatnonzero(vertex.take(states) < 0)
        # Of equal states, the one whose position is left standing speaks for all.
        vertex[states.take(new)] = new
        new = new[vertex.take(states.take(new)) == new]
        found = states.take(new)
        vertex[found] = np.arange(known, known + len(new))
        self.states.extend(found)
        self._depth.pad(self.states.size, self.slots + 1)
        self._entered_by.extend(np.full(len(new), -1) if first_edge is None else first_edge + new)
        if self.first_formed is None and (formed := self.space.formed.take(found)).any():
            self.first_formed = known + int(formed.argmax())
        return vertex.take(states)
