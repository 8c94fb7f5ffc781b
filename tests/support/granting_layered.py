"""Members grant the requests that they queue, twice at most for a neighbour. Every declaration, nested."""

from smtcheck.protocol import Count, Listen, ListOf, NodeId, PerNeighbour, Protocol, Send, State, always


class Granting(Protocol):
    def fields(self):
        return {
            "place": {"member": bool, "hops": Count, "above": ListOf(NodeId, 2)},
            "mac": {"queue": ListOf({"to": NodeId, "again": bool}, 2)},
            "peers": PerNeighbour({"asked": ListOf(bool, 2)}),
        }

    def frames(self):
        return {"ASK": {}, "GRANT": {"place": {"hops": Count, "above": ListOf(NodeId, 2)}}}

    def start(self, node):
        return State(place=State(member=node.id == 1))

    def act(self, node, state):
        place, queue = state.place, state.mac.queue
        if queue and node.chance(0.75):
            return Send(1, "GRANT", queue[0].to, place=State(hops=place.hops, above=place.above))
        return Send(1, "ASK") if not place.member and node.chance(0.5) else Listen(1)

    def update(self, node, state, heard):
        queue = state.mac.queue
        if node.sent == "GRANT":
            first = () if node.acked or queue[0].again else (queue[0].replace(again=True),)
            return state.replace(mac=State(queue=first + queue[1:]))
        if heard.kind == "ASK" and state.place.member:
            return self.take(state, heard.sender)
        if heard.kind == "GRANT" and heard.to == node.id and not state.place.member:
            above = (heard.sender, *heard.place.above)[:2]
            return state.replace(place=State(member=True, hops=heard.place.hops + 1, above=above))
        return state

    def take(self, state, other):
        asked, queue = state.peers[other].asked, state.mac.queue
        if len(asked) == 2 or len(queue) == 2:
            return state
        peers = state.peers.replace(other, State(asked=(*asked, True)))
        return state.replace(mac=State(queue=(*queue, State(to=other))), peers=peers)

    def joined(self, state):
        return state.place.member

    def parent(self, state):
        return state.place.above[0] if state.place.above else None

    @always
    def a_queued_node_has_asked(self, net):
        return net.every(lambda i: all(len(net[i].peers[it.to].asked) > 0 for it in net[i].mac.queue))

    @always
    def no_queue_fills(self, net):
        return net.every(lambda i: len(net[i].mac.queue) < 2)

    @always
    def none_is_below_a_child_of_the_root(self, net):
        return net.every(lambda i: net[i].place.above[1:] != (1,))
