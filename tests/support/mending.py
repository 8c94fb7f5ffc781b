"""A node follows the first beacon that it hears. With `patience`, it leaves a parent that stays silent."""

from smtcheck.protocol import Listen, NodeId, Parameter, Protocol, Send, State, Timing, always


class Mending(Protocol):
    timing = Timing(slot_ms=10, frame_slots=7, active=(0, 1, 4))
    rate = Parameter(0.25)
    patience = Parameter(0)
    naps = Parameter(False)

    def fields(self):
        return {"root": bool, "parent": NodeId, "silence": range(max(self.patience, 1)), "napping": bool}

    def frames(self):
        return {"BEACON": {}}

    def start(self, node):
        return State(root=node.id == 1, napping=self.naps and node.id != 1 and node.chance(0.3))

    def act(self, node, state):
        return Send(1, "BEACON") if self.joined(state) and node.chance(self.rate) else Listen(1)

    def update(self, node, state, heard):
        if state.root or state.napping:
            return State(root=state.root)
        if state.parent is None:
            return State(parent=heard.sender if heard else None)
        if not self.patience or heard.sender == state.parent:
            return State(parent=state.parent)
        return state.replace(silence=state.silence + 1) if state.silence + 1 < self.patience else State()

    def joined(self, state):
        return state.root or state.parent is not None

    def parent(self, state):
        return state.parent

    @always
    def parents_are_neighbours(self, net):
        return net.every(lambda node: net[node].parent is None or net.linked(node, net[node].parent))
