"""Flooding in which each node remembers who told it, and how far the message has come."""

from smtcheck.protocol import Count, Listen, NodeId, Parameter, Protocol, Send, State, always


class FloodingWithHops(Protocol):
    most_hops = Parameter(0, range(256))  # what a designer hopes for; 0: no such claim

    def fields(self):
        return {"informed": bool, "parent": NodeId, "hops": Count}

    def frames(self):
        return {"DATA": {"hops": Count}}

    def start(self, node):
        return State(informed=node.id == 1)

    def act(self, node, state):
        return Send(1, "DATA", hops=state.hops) if state.informed and node.chance(0.5) else Listen(1)

    def update(self, node, state, heard):
        if heard and not state.informed:
            return State(informed=True, parent=heard.sender, hops=heard.hops + 1)
        return state

    def joined(self, state):
        return state.informed

    @always
    def parent_is_nearer(self, net):
        """So parents never form a loop."""
        return net.every(lambda i: not net[i].parent or net[net[i].parent].hops < net[i].hops)

    @always
    def routes_are_short(self, net):
        return not self.most_hops or net.every(lambda i: net[i].hops <= self.most_hops)
