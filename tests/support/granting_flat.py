"""granting_layered.py with ranges and tuples alone, in which 0 stands for no node."""

from smtcheck.protocol import Listen, Protocol, Send, State, TupleOf, always


class Granting(Protocol):
    def fields(self):
        ids = range(self.nodes + 1)
        return {
            **dict.fromkeys(("member", "again"), bool),
            **dict.fromkeys(("hops", "up", "upper", "first", "second"), ids),
            "asked": TupleOf(range(3), self.nodes + 1),
        }

    def frames(self):
        return {"ASK": {}, "GRANT": dict.fromkeys(("hops", "up"), range(self.nodes + 1))}

    def start(self, node):
        return State(member=node.id == 1)

    def act(self, node, state):
        if state.first and node.chance(0.75):
            return Send(1, "GRANT", state.first, hops=state.hops, up=state.up)
        return Send(1, "ASK") if not state.member and node.chance(0.5) else Listen(1)

    def update(self, node, state, heard):
        if node.sent == "GRANT":
            if node.acked or state.again:
                return state.replace(first=state.second, second=0, again=False)
            return state.replace(again=True)
        if heard.kind == "ASK" and state.member and not state.second and state.asked[heard.sender] < 2:
            state = state.replace(asked=tuple(it + (i == heard.sender) for i, it in enumerate(state.asked)))
            return state.replace(second=heard.sender) if state.first else state.replace(first=heard.sender)
        if heard.kind == "GRANT" and heard.to == node.id and not state.member:
            return state.replace(member=True, hops=heard.hops + 1, up=heard.sender, upper=heard.up)
        return state

    def joined(self, state):
        return state.member

    def parent(self, state):
        return state.up or None

    @always
    def a_queued_node_has_asked(self, net):
        return net.every(lambda i: all(net[i].asked[it] for it in (net[i].first, net[i].second) if it))

    @always
    def no_queue_fills(self, net):
        return net.every(lambda i: not net[i].second)

    @always
    def none_is_below_a_child_of_the_root(self, net):
        return net.every(lambda i: net[i].upper != 1)
