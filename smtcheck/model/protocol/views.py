"""The whole network as properties and diagnoses see it."""

import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

from smtcheck.model.protocol.closures import Steady, objects_in, snapshot
from smtcheck.model.protocol.node import State
from smtcheck.model.protocol.truth import asked
from smtcheck.model.protocol.watcher import calling_watcher
from smtcheck.model.topology import ROOT, Topology, reachable

Test = Callable[[int], object]


class Facts:
    """Answers a view's questions from plain values. The tracer answers them from symbolic ones."""

    def __init__(self, topology: Topology, state: Callable[[int], State]) -> None:
        self.topology, self.state = topology, state
        self._reached: dict[Hashable, frozenset[int]] = {}

    @property
    def ids(self) -> Sequence[int]:
        return self.topology.ids

    def node(self, node: Any) -> Any:
        """What was given as an id, once it is seen to be one."""
        if node not in self.topology.ids:
            raise no_such_node(node, self.topology.nodes)
        return int(node)

    def candidates(self, node: int) -> Iterable[int]:
        """The nodes that may be linked to `node`."""
        return self.topology.neighbours[node]

    def link(self, a: int, b: int) -> tuple[Any, Any]:
        """Whether the two are linked, and whether they are close."""
        close = self.topology.neighbours[a].get(b)
        return close is not None, bool(close)

    def truth(self, test: Test, node: int) -> Any:
        return asked(test, node)

    def truths(self, test: Test, nodes: Iterable[int]) -> Iterable[Any]:
        return map(partial(self.truth, test), nodes)

    def every(self, test: Test) -> Any:
        return reduce(operator.and_, self.truths(test, self.ids))

    def some(self, test: Test) -> Any:
        return reduce(operator.or_, self.truths(test, self.ids))

    def count(self, test: Test) -> Any:
        return sum(self.truths(test, self.ids))

    def some_neighbour(self, node: int, test: Test) -> Any:
        return reduce(operator.or_, self.truths(test, self.candidates(node)), False)

    def reaches(self, node: int, through: Test) -> Any:
        """One search serves every node, for as long as the test has the same code and the same variables."""
        key = snapshot(through)
        reached = self._reached.get(key)
        if reached is None:
            reached = frozenset(
                reachable(self.topology, lambda other: other == ROOT or asked(through, other))
            )
            if key is not None and key == snapshot(through):
                self._reached[key] = reached
        return node in reached


class Net(Steady):
    """The network between two slots: `net[i]` is the state of node `i`."""

    __slots__ = ("__dict__", "__weakref__", "_facts")

    def __init__(self, facts: Facts) -> None:
        self._facts = facts

    @property
    def ids(self) -> Sequence[int]:
        return self._facts.ids

    def __getitem__(self, node: int) -> State:
        return self._facts.state(self._id(node))

    def __hash__(self) -> int:
        """Engines show many states through one object, unless calls are run in line."""
        if watcher := calling_watcher():
            watcher.go_in_line()
        return object.__hash__(self)

    def linked(self, a: int, b: int) -> Any:
        """Whether the two are in range of each other or close."""
        return self._facts.link(self._id(a), self._id(b))[0]

    def close(self, a: int, b: int) -> Any:
        return self._facts.link(self._id(a), self._id(b))[1]

    def every(self, test: Test) -> Any:
        """Whether `test(i)` holds for all nodes. Unlike all(), it stays cheap in a large network."""
        return self._facts.every(test)

    def some(self, test: Test) -> Any:
        return self._facts.some(test)

    def count(self, test: Test) -> Any:
        return self._facts.count(test)

    def some_neighbour(self, node: int, test: Test) -> Any:
        return self._facts.some_neighbour(self._id(node), test)

    def reaches_root(self, node: int, through: Test) -> Any:
        """Whether some path joins `node` to the root with only nodes that pass `through` between them."""
        return self._facts.reaches(self._id(node), through)

    def _id(self, node: Any) -> Any:
        return self._facts.node(node)


def no_such_node(node: object, nodes: int) -> IndexError:
    return IndexError(f"{node!r} is not a node; test for that first, as ids run from 1 to {nodes}")


def holds_a_net(value: object) -> bool:
    return any(issubclass(type(it), Net) for it, _ in objects_in(value))


class Radio(NamedTuple):
    """What one node's radio did in a slot."""

    channel: int | None
    """None if it slept."""
    sends: str | None
    to: int | None
    heard: int | None
    """The node whose frame it received."""
    jammed: bool
    """Two or more senders that count for this node shared its channel."""


class Slot(Net):
    """The network during one slot of a lasso: `slot[i]` is the state of node `i` at its start."""

    __slots__ = ("_local", "_radio", "in_loop")

    def __init__(self, facts: Facts, radio: Callable[[int], Radio], in_loop: Any, local: bool) -> None:
        super().__init__(facts)
        self.in_loop = in_loop
        self._radio, self._local = radio, local

    def radio(self, node: int) -> Radio:
        return self._radio(self._id(node))

    def collided(self, sender: int, receiver: int) -> bool:
        """Whether `sender` sent a frame that a collision destroyed, as far as `receiver` is concerned."""
        sent = self.radio(sender)
        if not self._local:
            return bool(sent.sends and sent.jammed)
        there = self.radio(receiver)
        return bool(
            sent.sends and there.jammed and there.channel == sent.channel and self.linked(sender, receiver)
        )


class Lasso(NamedTuple):
    """A failing run on plain values, for putting a cause into words."""

    slots: Sequence[Slot]
    loop: int
    notes: Sequence[Mapping[int, State]]
    """For each slot, the diagnosis's notes on each stuck node at the end of it."""
    names: Mapping[int, str]

    def named(self, nodes: Iterable[int]) -> str:
        """ "node 2", or "nodes 2, 3 and 4", in the user's own names."""
        names = [self.names[node] for node in nodes]
        if len(names) > 8:
            names[7:] = [f"{len(names) - 7} more"]
        return f"node {names[0]}" if len(names) == 1 else f"nodes {', '.join(names[:-1])} and {names[-1]}"
