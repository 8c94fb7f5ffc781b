"""A fault as a map from one network and state to another. No engine needs to know what a fault is."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

from smtcheck.frontend.rules import Action, Rules, Values
from smtcheck.model.errors import ProtocolError
from smtcheck.model.faults import Fault, FaultedTrace
from smtcheck.model.protocol.api import Protocol
from smtcheck.model.protocol.node import Heard, Node, State
from smtcheck.model.protocol.properties import GOAL, Property
from smtcheck.model.protocol.truth import asked
from smtcheck.model.protocol.views import Facts, Net, Test
from smtcheck.model.topology import ROOT, Topology, reachable
from smtcheck.model.trace import NodeSlot, NodeStart, StuckNode
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.network import Chooser, Network, NetworkState, start_node
from smtcheck.plain.run import Run

NO_ROUTE, NOT_JOINED = "no-route", "not-joined"


class Aftermath(Network):
    """What is left of a network after a fault. It counts as formed when it has recovered."""

    def __init__(self, network: Network, fault: Fault) -> None:
        topology = fault.topology_after(network.topology)
        self.intact, self.fault = network, fault
        self.counted = frozenset(reachable(topology))
        self.has_parents = type(network.rules.protocol).parent is not Protocol.parent
        super().__init__(_RulesAfter(self, topology), topology)

    # The intact network may remember its calls, and a working node's are the same.
    def act(self, node: int, *arguments: Any) -> Action:
        return (super().act if node == self.fault.crashed else self.intact.act)(node, *arguments)

    def update(self, node: int, *arguments: Any) -> Values:
        return (super().update if node == self.fault.crashed else self.intact.update)(node, *arguments)

    def struck(self, state: NetworkState, choose: Chooser) -> NetworkState:
        """The state just after the fault, from that just before."""
        if self.fault.kind != "reboot":
            return state
        nodes, (victim,) = list(state.nodes), self.fault.nodes
        nodes[victim - 1] = start_node(self, victim, choose)
        return state._replace(nodes=tuple(nodes))


class _RulesAfter(Rules):
    """A crashed node stands still, recovery is the goal, and no property is claimed any more."""

    def __init__(self, aftermath: Aftermath, topology: Topology) -> None:
        vars(self).update(vars(aftermath.intact.rules))
        self._crashed, self._topology, self._own_goal = aftermath.fault.crashed, topology, self.goal
        self._counted, self._has_parents = aftermath.counted, aftermath.has_parents
        self.goal, self.properties = Property("recovered", GOAL, self._recovered), ()

    def act(self, node: Node, values: Sequence[Any]) -> Action:
        return Action(None) if node.id == self._crashed else super().act(node, values)

    def update(self, node: Node, values: Sequence[Any], heard: Heard) -> Values:
        return tuple(values) if node.id == self._crashed else super().update(node, values, heard)

    def _recovered(self, net: Net) -> bool:
        nodes = sorted(self._counted)
        if self._own_goal:
            formed = self.holds(self._own_goal, _Survivors(net._facts, self._counted))
        else:
            formed = all(self._truth(self.protocol.joined, net[node]) for node in nodes)
        if not (formed and self._has_parents):
            return formed
        return len(routed(self._topology, {node: [self._parent(net[node])] for node in nodes})) == len(nodes)

    def _parent(self, state: State) -> int | None:
        """As in a trace, only a joined node has one."""
        if not self._truth(self.protocol.joined, state):
            return None
        parent = self.call(self.protocol.parent, state)
        fitted: int | None = self.parent_scalar.fit(parent, self.place(self.protocol.parent))
        return fitted


class _Survivors(Net):
    """What a goal asks of every node, it does not ask of those that are cut off."""

    __slots__ = ("_counted",)

    def __init__(self, facts: Facts, counted: frozenset[int]) -> None:
        super().__init__(facts)
        self._counted = counted

    def every(self, test: Test) -> Any:
        return super().every(lambda node: node not in self._counted or asked(test, node))


def routed(topology: Topology, parents: Mapping[int, Container[int | None]]) -> set[int]:
    """The nodes that have a way to the root along links, each step of it to one of a node's `parents`."""
    order, seen = [ROOT], {ROOT}
    for node in order:
        children = [
            child for child in topology.neighbours[node] if child not in seen and node in parents[child]
        ]
        seen.update(children)
        order += children
    return seen


class FaultedRun(Run):
    """A run that goes on after a fault. `states[struck]` is the state just after it."""

    network: Aftermath

    def __init__(self, before: Run, aftermath: Aftermath, choose: Chooser) -> None:
        vars(self).update(vars(before.fork()))
        self.network, self.struck, self.before = aftermath, len(before), before
        # A rebooted node's start is recorded as that of a run of its own.
        self._restart = restart = before.fork().cut(0)
        restart._choices, restart._start_channels = [], dict(before._start_channels)
        restart.states[0] = aftermath.struck(before.states[-1], restart._recording(choose))
        self.states[-1] = self._restart.states[0]

    def slots_to_recover(self) -> int | None:
        with self.blaming(f"after the fault that follows slot {self.struck - 1}", self.struck):
            if self.network.formed(self.states[self.struck]):
                return 0
        slot = self.formation_slot(since=self.struck)
        return None if slot is None else slot + 1 - self.struck

    def restart(self) -> NodeStart | None:
        kind, nodes = self.network.fault
        return self._restart.trace().start[nodes[0] - 1] if kind == "reboot" else None

    def trace(self, loop: int | None = None) -> FaultedTrace:
        plain, fault = vars(super().trace(loop)), self.network.fault
        return FaultedTrace(**plain, fault=fault, after_slot=self.struck - 1, restart=self.restart())

    def _node_slot(self, slot: int, node: int) -> NodeSlot:
        return self.before._node_slot(slot, node) if slot < self.struck else super()._node_slot(slot, node)


def unrecovered_nodes(run: FaultedRun, loop: int | None) -> tuple[StuckNode, ...]:
    """The nodes that count and, at the run's end, have not joined or have no route to the root."""
    network, rules = run.network, run.network.rules
    nodes = dict(enumerate(run.states[-1].nodes, 1))
    parents = {node: rules.parent(values) for node, values in nodes.items() if rules.joined(values)}
    try:
        diagnosed = {} if loop is None else {node.id: node for node in stuck_nodes(run, loop)}
    except ProtocolError:
        diagnosed = {}  # A diagnosis may rest on what no longer holds after a fault.
    connected = routed(network.topology, {node: [parents.get(node)] for node in nodes})
    stuck = []
    for node in sorted(network.counted):
        name = network.topology.name(node)
        if node not in parents:
            stuck.append(
                diagnosed.get(node) or StuckNode(node, name, NOT_JOINED, f"node {name} has not joined")
            )
        elif network.has_parents and node not in connected:
            stuck.append(StuckNode(node, name, NO_ROUTE, _broken_route(network, parents, node)))
    return tuple(stuck)


def _broken_route(network: Aftermath, parents: Mapping[int, int | None], node: int) -> str:
    """Nodes whose routes break in the same place get the same sentence."""
    name, route = network.topology.name, [node]
    while True:
        child, parent = route[-1], parents.get(route[-1])
        if child not in parents:
            return f"the way to the root ends at node {name(child)}, which has not joined"
        if parent is None:
            return f"the way to the root ends at node {name(child)}, which has no parent"
        if parent == network.fault.crashed:
            return f"node {name(child)} keeps its parent, node {name(parent)}, which has crashed"
        if parent not in network.topology.neighbours[child]:
            return f"node {name(child)} keeps its parent, node {name(parent)}, to which it has no link"
        if parent in route:
            circle = route[route.index(parent) :]
            first = circle.index(min(circle))
            listed = " to ".join(map(name, circle[first:] + circle[: first + 1]))
            return f"parents go round in a circle: {listed}"
        route.append(parent)
