"""A shortest lasso with a given cause, or a proof that there is none, for any diagnosis.

A diagnosis is an automaton that watches a run, so the search is in the product of the graph with its notes.
A loop stays within a strongly connected component, so only there are notes taken as "in the loop".
"""

from collections.abc import Hashable
from typing import Generic, TypeVar

import numpy as np

from smtcheck.engines.explicit.arrays import Array, Memo
from smtcheck.engines.explicit.graph import StateGraph
from smtcheck.engines.explicit.lassos import Anchors, EdgeLasso, Product, shortest_loop
from smtcheck.engines.explicit.moves import FIRST_FRAME
from smtcheck.engines.explicit.reads import Reader
from smtcheck.engines.explicit.space import StateSpace
from smtcheck.frontend.rules import Action, Values
from smtcheck.model.protocol.views import Facts, Net, Radio, Slot

Item = TypeVar("Item", bound=Hashable)


class _Numbered(Generic[Item]):
    def __init__(self) -> None:
        self.items: list[Item] = []
        self._numbers: dict[Item, int] = {}

    def number(self, item: Item) -> int:
        if item not in self._numbers:
            self._numbers[item] = len(self.items)
            self.items.append(item)
        return self._numbers[item]


class CauseSearch:
    """`space` must have an edge for every loss, since a diagnosis can see those that change nothing."""

    def __init__(self, space: StateSpace, graph: StateGraph, cause: str) -> None:
        self._space, self._graph, self._cause = space, graph, cause
        self._network, self._nodes = space.network, space.network.topology.nodes
        self._notes: _Numbered[tuple[int, Values]] = _Numbered()
        """Each with the node that they are about."""
        self._radios: _Numbered[Radio] = _Numbered()
        self._observed, self._judged = space.memoised(self._observe), space.memoised(self._has_cause)
        self._radio_of = np.empty((self._nodes, 0), np.int32)

    def shortest(self, inner: Array) -> EdgeLasso | None:
        """Among the lassos whose loops have only `inner` edges."""
        graph, tables = self._graph, self._space.moves.tables
        cyclic = np.zeros(len(graph), bool)
        cyclic[graph.targets[inner]] = True
        leads_there = graph.reaching(cyclic)
        self._label(np.flatnonzero(leads_there))
        members = np.flatnonzero(cyclic)
        unjoined = ~np.array(tables.joined).take(self._space.node_states(graph.states.take(members)))
        lassos = []
        for node, stuck in enumerate(unjoined, 1):
            if stuck.any() and (lasso := self._for_node(node, members[stuck], inner)):
                lassos.append(lasso)
        return min(lassos, key=lambda it: len(it.stem) + len(it.loop), default=None)

    def _for_node(self, node: int, stuck_at: Array, inner: Array) -> EdgeLasso | None:
        graph, is_stuck = self._graph, np.zeros(len(self._graph), bool)
        is_stuck[stuck_at] = True
        stems, slots = self._stems(node, graph.reaching(is_stuck))
        _, vertices, notes = stems.points()
        points = np.flatnonzero(is_stuck.take(vertices))
        # First without remembering where a loop began. That finds all the ends that one can have, and more,
        # in a search no larger than that for stems. Most causes that cannot arise are ruled out here.
        loops, may_end = Product(graph, inner, self._in_loop), np.zeros(len(graph), bool)
        loops.enter(0 * points, vertices.take(points), notes.take(points), points)

        def note_ends(_: Array, reached: Array, noted: Array) -> Array:
            stuck = is_stuck.take(reached)
            may_end[reached[stuck][self._accepts(reached[stuck], noted[stuck])]] = True
            return np.zeros(len(reached), bool)

        while not loops.complete:
            loops.advance(note_ends)
        points = points[may_end.take(vertices.take(points))]
        anchors = Anchors(vertices.take(points), notes.take(points), slots.take(points))
        found = shortest_loop(graph, inner, anchors, self._in_loop, self._accepts)
        return EdgeLasso(stems.path_to(int(points[found[0]]))[1], found[1]) if found else None

    def _stems(self, node: int, useful: Array) -> tuple[Product, Array]:
        """Every vertex with the notes that a stem can bring to it, and the fewest slots for that."""
        graph = self._graph
        blank = self._notes.number((node, tuple(it.values[0] for it in self._network.rules.notes.scalars)))
        starts = np.flatnonzero(useful & (graph.depth == 0))
        stems = Product(graph, useful.take(graph.targets), lambda edges, notes: self._noted(edges, 2 * notes))
        stems.enter(0 * starts, starts, np.full(len(starts), blank), starts)
        sizes = [0]
        while not stems.complete:
            sizes.append(len(stems))
            stems.advance(lambda _, vertices, __: vertices < 0)
        return stems, np.arange(len(sizes) - 1).repeat(np.diff(sizes))

    def _label(self, vertices: Array) -> None:
        """Find what each node's radio does along the edges from `vertices`."""
        graph, space, known = self._graph, self._space, Memo()
        space.memory.claim(4 * self._nodes * len(graph.targets))
        self._radio_of = np.zeros((self._nodes, len(graph.targets)), np.int32)
        for batch, transitions in space.transitions(graph.states.take(vertices).astype(np.int64)):
            edges, _ = graph.edges_from(vertices[: len(batch)])
            vertices, air = vertices[len(batch) :], space.stepper.air(transitions.moves)
            heard = air.sender.astype(np.int64) * (transitions.inputs >= FIRST_FRAME)
            radios = self._radio_numbers(known, transitions.moves.ravel(), (2 * heard + air.jammed).ravel())
            self._radio_of[:, edges] = radios.reshape(transitions.moves.shape).take(
                transitions.origin, axis=1
            )

    def _radio_numbers(self, known: Memo, moves: Array, sensed: Array) -> Array:
        def number(at: int) -> int:
            channel, kind, to, *_ = self._space.moves.listed[moves[at]].action or Action(None)
            heard, jammed = divmod(int(sensed[at]), 2)
            return self._radios.number(Radio(channel, kind, to, heard or None, bool(jammed)))

        return known.get(moves, sensed, number)

    def _in_loop(self, edges: Array, notes: Array) -> Array:
        return self._noted(edges, 2 * notes + 1)

    def _noted(self, edges: Array, notes_and_in_loop: Array) -> Array:
        states = self._space.node_states(self._graph.states.take(self._graph.sources.take(edges)))
        return self._observed.results(
            np.vstack([states, self._radio_of.take(edges, axis=1), notes_and_in_loop])
        )

    def _accepts(self, vertices: Array, notes: Array) -> Array:
        states = self._space.node_states(self._graph.states.take(vertices))
        return self._judged.results(np.vstack([states, notes])).astype(bool)

    def _observe(self, reader: Reader) -> int:
        number, in_loop = divmod(reader.number(2 * self._nodes), 2)
        (node, notes), network = self._notes.items[number], self._network

        def radio(other: int) -> Radio:
            return self._radios.items[reader.number(self._nodes + other - 1)]

        slot = Slot(Facts(network.topology, reader.state), radio, bool(in_loop), network.local)
        return self._notes.number((node, network.rules.observe(slot, node, notes)))

    def _has_cause(self, reader: Reader) -> int:
        (node, notes), network = self._notes.items[reader.number(self._nodes)], self._network
        return int(
            network.rules.cause(Net(Facts(network.topology, reader.state)), node, notes) == self._cause
        )
