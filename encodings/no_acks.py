"""The paper's protocol without beacon acknowledgements: a node draws its own waiting time."""

from cluster import Cluster

from smtcheck.protocol import Node, State


class NoAcks(Cluster):
    def first_contact(self, node: Node, state: State) -> State:
        return self.start_waiting(state, self.draw_wait(node))
