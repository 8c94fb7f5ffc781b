"""A cluster-tree formation that always ends, along the paper's five guidelines. See docs/repaired.md.

Time is cut into rounds with one turn for each id. A node sends only in its turn, and on its own channel,
so nothing collides and every frame tells its hearer where the round stands.
"""

from collections.abc import Mapping

from cluster_bridges import NarrowBridges
from cluster_tree import FREE, HEAD, ROOT, SLAVE, TENTATIVE, ClusterTree
from cluster_words import ASSOCIATE, ASSOCIATE_ACK, BEACON

from smtcheck.protocol import Count, Fields, Heard, Listen, Net, Node, Parameter, Send, State, TupleOf, lemma

HELLO = "HELLO"


class Repaired(ClusterTree):
    diagnosis = NarrowBridges
    losses = Parameter(1, range(9))
    """How many lost frames a survey allows for."""

    @property
    def period(self) -> int:
        return self.nodes

    @property
    def survey_turns(self) -> int:
        """A scanning neighbour is on a node's channel for one of every `channels` turns."""
        turns: int = (self.losses + 1) * self.channels
        return turns

    def fields(self) -> Fields:
        ids = range(self.nodes + 1)  # 0 stands for none
        return {
            "role": (FREE, TENTATIVE, HEAD, SLAVE),
            "channel": range(self.channels + 1),  # where it scans
            "lingered": range(self.period),  # for how many slots so far
            "surveyed": range(self.survey_turns + 1),  # the turns that it has had
            "orphans": TupleOf(bool, self.nodes),  # the neighbours that last said that they know no head
            "parent": ids,
            "close": bool,  # to its parent
            "tier": Count,
            "child": ids,  # whom a head will accept in its next turn
        }

    def frames(self) -> Mapping[str, Fields]:
        from_head = {"tier": Count}
        return {BEACON: from_head, HELLO: {"orphan": bool}, ASSOCIATE: {}, ASSOCIATE_ACK: from_head}

    def role(self, state: State) -> str:
        role: str = state.role
        return role

    def start(self, node: Node) -> State:
        return State(role=HEAD) if node.id == ROOT else State(role=FREE, channel=node.start_channel)

    def act(self, node: Node, state: State) -> Send | Listen:
        if state.role == FREE:  # it has heard nothing yet, so it may not look at the clock
            return Listen(state.channel)
        if state.role == SLAVE:
            return Listen(self.channel_of(state.parent))
        speaker = node.clock + 1
        channel = self.channel_of(speaker)
        if speaker != node.id:
            return Listen(channel)
        if state.role == HEAD:
            if state.child:
                return Send(channel, ASSOCIATE_ACK, to=state.child, tier=state.tier)
            return Send(channel, BEACON, tier=state.tier)
        if state.parent and (not state.close or state.surveyed == self.survey_turns):
            return Send(channel, ASSOCIATE, to=state.parent)
        return Send(channel, HELLO, orphan=state.parent == 0)

    def update(self, node: Node, state: State, heard: Heard) -> State:
        if state.role == SLAVE:
            return state
        if state.role == HEAD:
            return self.serve(node, state, heard)
        if state.role == FREE:
            if not heard:
                return self.scan(state)
            return self.learn(state.replace(role=TENTATIVE, channel=0, lingered=0), heard)
        return self.join(node, state, heard)

    def join(self, node: Node, state: State, heard: Heard) -> State:
        """A TENTATIVE node."""
        if node.sent:
            return state.replace(surveyed=min(state.surveyed + 1, self.survey_turns))
        if heard.kind == ASSOCIATE_ACK and heard.sender == state.parent:
            needed = sum(state.orphans) > 0
            if heard.to == node.id:
                role = SLAVE if state.close and not needed else HEAD
                return State(role=role, parent=state.parent, tier=state.tier)
            if needed:  # the node just accepted may take the orphans in, so give them a round to say so
                return state.replace(surveyed=min(state.surveyed, self.survey_turns - 1))
        return self.learn(state, heard) if heard else state

    def scan(self, state: State) -> State:
        """A whole round on each channel."""
        if state.lingered < self.period - 1:
            return state.replace(lingered=state.lingered + 1)
        return state.replace(channel=state.channel % self.channels + 1, lingered=0)

    def learn(self, state: State, heard: Heard) -> State:
        """Note whether the sender needs a head. Adopt the first head heard, and the first close one."""
        orphan = heard.kind == HELLO and heard.orphan
        orphans = [orphan if heard.sender == other else known for other, known in enumerate(state.orphans, 1)]
        state = state.replace(orphans=orphans)
        if heard.kind in (BEACON, ASSOCIATE_ACK) and (not state.parent or (heard.close and not state.close)):
            return state.replace(parent=heard.sender, close=heard.close, tier=heard.tier + 1)
        return state

    def serve(self, node: Node, state: State, heard: Heard) -> State:
        """A head accepts the first node that asks in a round; the others ask again."""
        if node.sent:
            return state.replace(child=0)
        if heard.kind == ASSOCIATE and heard.to == node.id and not state.child:
            return state.replace(child=heard.sender)
        return state

    def channel_of(self, node: int) -> int:
        return (node - 1) % self.channels + 1

    @lemma
    def adopted_a_head(self, net: Net) -> object:
        """The invariants hold from the moment a node adopts a parent, which makes them inductive."""

        def holds(node: int) -> object:
            state = net[node]
            if not state.parent:
                return state.role == HEAD if node == ROOT else not self.joined(state)
            parent = net[state.parent]
            close_enough = not (state.close or state.role == SLAVE) or net.close(node, state.parent)
            return parent.role == HEAD and state.tier == parent.tier + 1 and close_enough

        return net.every(holds)
