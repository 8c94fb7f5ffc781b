"""The paper's original protocol: a would-be head acknowledges a beacon, and is told how long to wait."""

from collections.abc import Mapping

from cluster import Cluster
from cluster_tree import SLAVE
from cluster_words import ACK_RESPONSE, BEACON_ACK, Phase

from smtcheck.protocol import Fields, Heard, Listen, Node, Send, State


class Acks(Cluster):
    def frames(self) -> Mapping[str, Fields]:
        waits = range(self.min_wait, self.max_wait + 1)
        return {**super().frames(), BEACON_ACK: {}, ACK_RESPONSE: {"wait": waits}}

    def first_contact(self, node: Node, state: State) -> State:
        return state.replace(phase=Phase.ASSOCIATE if state.asks == SLAVE else Phase.ACKNOWLEDGE)

    def act(self, node: Node, state: State) -> Send | Listen:
        match state.phase:
            case Phase.ACKNOWLEDGE:
                return Send(state.parent_channel, BEACON_ACK, to=state.parent)
            case Phase.RESPOND:
                return Send(state.channel, ACK_RESPONSE, to=state.child, wait=self.draw_wait(node))
        return super().act(node, state)

    def update(self, node: Node, state: State, heard: Heard) -> State:
        match state.phase:
            case Phase.ACKNOWLEDGE:
                return state.replace(phase=Phase.AWAIT_RESPONSE)
            case Phase.AWAIT_RESPONSE if self.from_parent(node, state, heard, ACK_RESPONSE):
                return self.start_waiting(state, heard.wait)
            case Phase.AWAIT_RESPONSE:
                return State(phase=Phase.SCAN, channel=self.next(state.parent_channel))
            case Phase.IDLE if heard.kind == BEACON_ACK and heard.to == node.id:
                return state.replace(phase=Phase.RESPOND, child=heard.sender)
        return super().update(node, state, heard)
