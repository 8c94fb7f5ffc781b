"""A protocol with every kind of declaration: nodes queue a greeting for whoever they hear."""

from smtcheck.protocol import (
    Count,
    Listen,
    ListOf,
    NodeId,
    PerNeighbour,
    Protocol,
    Send,
    State,
    always,
    measure,
)


class Layered(Protocol):
    def fields(self):
        return {
            "parent": NodeId,
            "hops": Count,
            "member": bool,
            "mac": {"queue": ListOf({"to": NodeId, "tries": range(2)}, 2), "tired": bool},
            "heard": PerNeighbour(range(3)),
        }

    def frames(self):
        return {"HELLO": {"hops": Count}, "THANKS": {}}

    def start(self, node):
        return State(member=node.id == 1)

    def act(self, node, state):
        if state.mac.queue and not state.mac.tired:
            return Send(1, "THANKS", to=state.mac.queue[0].to)
        if state.member and node.chance(0.25):
            return Send(1, "HELLO", hops=state.hops)
        return Listen(1, scanning=not state.member)

    def update(self, node, state, heard):
        return self.join(self.count(state.replace(mac=self.mac(node, state.mac, heard)), heard), heard)

    def mac(self, node, mac, heard):
        if node.sent == "THANKS":
            first = mac.queue[0]
            if node.acked or first.tries:
                return mac.replace(queue=mac.queue[1:])
            return mac.replace(queue=(first.replace(tries=1), *mac.queue[1:]), tired=node.chance(0.5))
        if heard.kind == "HELLO" and len(mac.queue) < 2:
            return mac.replace(queue=(*mac.queue, State(to=heard.sender, tries=0)), tired=False)
        return mac.replace(tired=False)

    def count(self, state, heard):
        if heard.kind != "HELLO":
            return state
        return state.replace(heard=state.heard.replace(heard.sender, min(state.heard[heard.sender] + 1, 2)))

    def join(self, state, heard):
        if not state.member and heard.kind == "HELLO" and state.heard[heard.sender] == 2:
            return state.replace(member=True, parent=heard.sender, hops=heard.hops + 1)
        return state

    def joined(self, state):
        return state.member

    def parent(self, state):
        return state.parent

    @always
    def parent_was_heard_twice(self, net):
        return net.every(lambda i: net[i].parent is None or net[i].heard[net[i].parent] == 2)

    @measure
    def queued(self, node, state, heard):
        return len(state.mac.queue)
