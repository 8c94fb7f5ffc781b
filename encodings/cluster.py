"""The paper's cluster-tree formation, less the first contact, in which `acks` and `no-acks` differ.

docs/model.md has the same rules as tables. A new State(...) resets every field that it leaves out:
one that outlived its use would keep a lasso from closing. A channel that is not in use is 1.
"""

from abc import abstractmethod
from collections.abc import Mapping

from cluster_causes import ClusterCauses
from cluster_tree import FREE, HEAD, ROOT, SLAVE, TENTATIVE, ClusterTree
from cluster_words import ASSOCIATE, ASSOCIATE_ACK, BEACON, HEAD_PHASES, Phase

from smtcheck.protocol import Count, Fields, Heard, Listen, Net, Node, NodeId, Send, State, lemma


class Cluster(ClusterTree):
    period = 2
    diagnosis = ClusterCauses

    def fields(self) -> Fields:
        channels = range(1, self.channels + 1)
        return {
            "phase": Phase,
            "channel": channels,  # where it scans or searches, or a head's own
            "lingered": bool,  # it has already spent a slot there
            "parent": NodeId,
            "parent_channel": channels,
            "tier": Count,
            "asks": (None, SLAVE, HEAD),
            "tentative": bool,
            "wait": range(self.max_wait),  # the slots that it has still to back off or search
            "child": NodeId,  # whom a head is serving
            "granted": channels,  # the channel that a head is about to pass on
            "handed_out": channels,  # the root's last
        }

    def frames(self) -> Mapping[str, Fields]:
        return {
            BEACON: {"tier": Count},
            ASSOCIATE: {"role": (None, SLAVE, HEAD)},
            ASSOCIATE_ACK: {"granted": (None, *range(1, self.channels + 1))},
        }

    def start(self, node: Node) -> State:
        if node.id == ROOT:
            return State(phase=Phase.IDLE, channel=1, handed_out=1)
        return State(phase=Phase.SCAN, channel=node.start_channel)

    def role(self, state: State) -> str:
        if state.phase in HEAD_PHASES:
            return HEAD
        if state.phase == Phase.SLAVE:
            return SLAVE
        return TENTATIVE if state.tentative else FREE

    def act(self, node: Node, state: State) -> Send | Listen:
        match state.phase:
            case Phase.IDLE if node.clock == state.tier % 2:
                return Send(state.channel, BEACON, tier=state.tier)
            case Phase.SCAN | Phase.SEARCH | Phase.IDLE:
                return Listen(state.channel)
            case Phase.ASSOCIATE:
                return Send(state.parent_channel, ASSOCIATE, to=state.parent, role=state.asks)
            case Phase.FORWARD:
                return Send(state.parent_channel, ASSOCIATE, to=state.parent, role=HEAD)
            case Phase.ACCEPT:
                return Send(state.channel, ASSOCIATE_ACK, to=state.child)
            case Phase.GRANT:
                return Send(state.channel, ASSOCIATE_ACK, to=state.child, granted=state.granted)
        return Listen(state.parent_channel)

    def update(self, node: Node, state: State, heard: Heard) -> State:
        if state.phase in HEAD_PHASES:
            return self.serve(node, state, heard)
        return self.join(node, state, heard)

    def join(self, node: Node, state: State, heard: Heard) -> State:
        """A node that is not a head."""
        match state.phase:
            case Phase.SCAN if heard.kind == BEACON:
                return self.first_contact(node, self.adopt(state, heard))
            case Phase.SCAN:
                return self.hop(state, self.next(state.channel))
            case Phase.SEARCH if heard.kind == BEACON and heard.close and heard.tier == state.tier:
                return self.adopt(state, heard).replace(phase=Phase.ASSOCIATE, tentative=True)
            case Phase.SEARCH | Phase.BACK_OFF if state.wait <= 1:
                return state.replace(phase=Phase.AWAIT_BEACON, wait=0, channel=1, lingered=False)
            case Phase.SEARCH:
                following = self.next(state.channel)
                if following == state.parent_channel:
                    following = self.next(following)
                return self.hop(state, following).replace(wait=state.wait - 1)
            case Phase.BACK_OFF:
                return state.replace(wait=state.wait - 1)
            case Phase.AWAIT_BEACON if heard.kind == BEACON and heard.sender == state.parent:
                return state.replace(phase=Phase.ASSOCIATE)
            case Phase.ASSOCIATE:
                return state.replace(phase=Phase.AWAIT_GRANT)
            case Phase.AWAIT_GRANT if self.from_parent(node, state, heard, ASSOCIATE_ACK):
                member = state.replace(asks=None, tentative=False)
                if state.asks == SLAVE:
                    return member.replace(phase=Phase.SLAVE)
                if state.asks == HEAD:
                    return member.replace(phase=Phase.IDLE, channel=heard.granted or 1)
        return state

    def serve(self, node: Node, state: State, heard: Heard) -> State:
        """A head."""
        match state.phase:
            case Phase.IDLE if heard.kind == ASSOCIATE and heard.to == node.id:
                serving = state.replace(child=heard.sender)
                if heard.role == SLAVE:
                    return serving.replace(phase=Phase.ACCEPT)
                if heard.role == HEAD and node.id == ROOT:
                    channel = self.next(state.handed_out)
                    return serving.replace(phase=Phase.GRANT, granted=channel, handed_out=channel)
                if heard.role == HEAD:
                    return serving.replace(phase=Phase.FORWARD)
            case Phase.FORWARD:
                return state.replace(phase=Phase.RELAY_WAIT)
            case Phase.RELAY_WAIT if self.from_parent(node, state, heard, ASSOCIATE_ACK):
                return state.replace(phase=Phase.GRANT, granted=heard.granted or 1)
            case Phase.RESPOND | Phase.ACCEPT | Phase.GRANT:
                return state.replace(phase=Phase.IDLE, child=None, granted=1)
        return state

    @abstractmethod
    def first_contact(self, node: Node, state: State) -> State:
        """What a node does once it has heard its first beacon and adopted the sender."""

    def adopt(self, state: State, beacon: Heard) -> State:
        asks = SLAVE if beacon.close else HEAD
        return State(parent=beacon.sender, parent_channel=state.channel, tier=beacon.tier + 1, asks=asks)

    def draw_wait(self, node: Node) -> int:
        wait: int = node.choose(range(self.min_wait, self.max_wait + 1))
        return wait

    def start_waiting(self, state: State, wait: int) -> State:
        state = state.replace(tentative=state.asks == HEAD)
        if wait == 1:
            return state.replace(phase=Phase.AWAIT_BEACON)
        if state.asks == SLAVE:
            return state.replace(phase=Phase.BACK_OFF, wait=wait - 1)
        return state.replace(phase=Phase.SEARCH, wait=wait - 1, channel=self.next(state.parent_channel))

    def hop(self, state: State, following: int) -> State:
        """Two slots on each channel. With only one, there is nothing to count."""
        if state.lingered or self.channels == 1:
            return state.replace(channel=following, lingered=False)
        return state.replace(lingered=True)

    def next(self, channel: int) -> int:
        return channel % self.channels + 1

    def from_parent(self, node: Node, state: State, heard: Heard, kind: str) -> object:
        return heard.kind == kind and heard.sender == state.parent and heard.to == node.id

    @lemma
    def adopted_a_head(self, net: Net) -> object:
        """The invariants hold from the moment a node adopts a parent, which makes them inductive."""

        def holds(node: int) -> object:
            state = net[node]
            if node == ROOT or state.phase == Phase.SCAN:
                unattached = not state.parent and state.tier == 0 and state.parent_channel == 1
                return unattached and (node != ROOT or self.role(state) == HEAD)
            if not state.parent or self.role(net[state.parent]) != HEAD:
                return False
            head, role = net[state.parent], self.role(state)
            as_slave = role == SLAVE if self.joined(state) else state.asks == SLAVE
            return (
                as_slave == net.close(node, state.parent)
                and state.tier == head.tier + 1
                and state.parent_channel == head.channel
            )

        return net.every(holds)
