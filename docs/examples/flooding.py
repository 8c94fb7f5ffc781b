"""The root has a message, and every node passes it on once."""

from smtcheck.protocol import Listen, Parameter, Protocol, Send, State


class Flooding(Protocol):
    jitter = Parameter(0, range(8))  # the most slots that a node may wait before it passes the message on

    def fields(self):
        return {"informed": bool, "to_send": bool, "wait": range(self.jitter + 1)}

    def frames(self):
        return {"DATA": {}}

    def start(self, node):
        return State(informed=node.id == 1, to_send=node.id == 1)

    def act(self, node, state):
        return Send(1, "DATA") if state.to_send and state.wait == 0 else Listen(1)

    def update(self, node, state, heard):
        if heard and not state.informed:
            return State(informed=True, to_send=True, wait=node.choose(range(self.jitter + 1)))
        if node.sent:
            return state.replace(to_send=False)
        return state.replace(wait=max(state.wait - 1, 0))

    def joined(self, state):
        return state.informed
