"""Flooding in which the nodes take turns, so that no two send at once."""

from smtcheck.protocol import Listen, Parameter, Protocol, Send, State, always, can_happen


class FloodingInTurns(Protocol):
    copies = Parameter(1, range(1, 5))  # how often each node sends the message

    @property
    def period(self):
        return self.nodes

    def fields(self):
        return {"informed": bool, "to_send": range(self.copies + 1)}

    def frames(self):
        return {"DATA": {}}

    def start(self, node):
        return State(informed=True, to_send=self.copies) if node.id == 1 else State()

    def act(self, node, state):
        # The first frame that a node hears tells it the time: the sender's turn is now.
        return Send(1, "DATA") if state.to_send and node.clock == node.id - 1 else Listen(1)

    def update(self, node, state, heard):
        if heard and not state.informed:
            return State(informed=True, to_send=self.copies)
        return state.replace(to_send=state.to_send - 1) if node.sent else state

    def joined(self, state):
        return state.informed

    @always
    def only_the_informed_send(self, net):
        return net.every(lambda i: net[i].informed or not net[i].to_send)

    @can_happen
    def falls_silent(self, net):
        return net.every(lambda i: not net[i].to_send)
