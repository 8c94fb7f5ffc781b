"""Why a node of the paper's protocol is stuck. docs/model.md defines the seven causes."""

import cluster_sentences as sentences
from cluster_bridges import NARROW_BRIDGE, NarrowBridges
from cluster_words import ACK_RESPONSE, ASSOCIATE, Phase

from smtcheck.protocol import Fields, Lasso, Net, NodeId, Slot, State

ACK_COLLISION, ASSOCIATE_COLLISION = "ack-collision", "associate-collision"
REQUEST_LOST, REPLY_LOST = "request-lost", "reply-lost"
BEACON_COLLISION, BLOCKED = "beacon-collision", "blocked"


class ClusterCauses(NarrowBridges):
    causes = (
        NARROW_BRIDGE,
        ACK_COLLISION,
        ASSOCIATE_COLLISION,
        REQUEST_LOST,
        REPLY_LOST,
        BEACON_COLLISION,
        BLOCKED,
    )

    def fields(self) -> Fields:
        return {
            "holder": NodeId,  # who passes its request or grant on next
            "fate": (BLOCKED, *self.causes[1:-1]),  # the foremost cause seen so far
        }

    def observe(self, slot: Slot, node: int, notes: State) -> State:
        if slot[node].phase == Phase.ASSOCIATE:
            return _hop(slot, node, node)
        if notes.holder:
            return _hop(slot, node, notes.holder)
        if not slot.in_loop or notes.fate == ACK_COLLISION:
            return notes
        if _ack_collides(slot, node):
            return State(fate=ACK_COLLISION)
        if _response_collides(slot, node):
            return State(fate=REPLY_LOST)
        if notes.fate == BLOCKED and _beacon_collides(slot, node):
            return State(fate=BEACON_COLLISION)
        return notes

    def cause(self, net: Net, node: int, notes: State) -> str:
        fate: str = notes.fate
        return NARROW_BRIDGE if self.cut_off(net, node) else fate

    def explain(self, lasso: Lasso, node: int, cause: str) -> str:
        if cause == NARROW_BRIDGE:
            return super().explain(lasso, node, cause)
        if cause == BLOCKED:
            return sentences.blocked(lasso, node)
        when = next(number for number, notes in enumerate(lasso.notes) if notes[node].fate == cause)
        if cause == BEACON_COLLISION:
            return sentences.beacon_collision(lasso, node, when)
        if cause == ACK_COLLISION:
            return sentences.ack_collision(lasso, node, when)
        if lasso.slots[when][node].phase == Phase.AWAIT_RESPONSE:
            return sentences.response_collision(lasso, node, when)
        return sentences.lost_on_the_way(lasso, node, when, lasso.notes[when - 1][node].holder or node)


def _hop(slot: Slot, node: int, sender: int) -> State:
    """The notes on `node` once `sender` has sent its request up the tree, or its grant down."""
    frame = slot.radio(sender)

    def takes_request(head: int) -> object:
        return frame.to == head and slot.radio(head).heard == sender and slot[head].phase == Phase.IDLE

    if frame.sends == ASSOCIATE:
        if slot.some_neighbour(sender, takes_request):
            return State(holder=frame.to)
        if slot.some_neighbour(sender, lambda head: frame.to == head and slot.collided(sender, head)):
            return State(fate=ASSOCIATE_COLLISION)
        return State(fate=REQUEST_LOST)
    if not slot.some_neighbour(sender, lambda child: frame.to == child and slot.radio(child).heard == sender):
        return State(fate=REPLY_LOST)
    return State() if frame.to == node else State(holder=frame.to)


def _ack_collides(slot: Slot, node: int) -> object:
    return slot[node].phase == Phase.ACKNOWLEDGE and slot.some_neighbour(
        node, lambda head: slot[node].parent == head and slot.collided(node, head)
    )


def _response_collides(slot: Slot, node: int) -> object:
    def responds(head: int) -> object:
        frame = slot.radio(head)
        return frame.sends == ACK_RESPONSE and frame.to == node and slot.collided(head, node)

    return slot[node].phase == Phase.AWAIT_RESPONSE and slot.some_neighbour(node, responds)


def _beacon_collides(slot: Slot, node: int) -> object:
    # A searching node acts on beacons too, but no node searches twice, so none does in a loop.
    return (
        slot[node].phase in (Phase.SCAN, Phase.AWAIT_BEACON)
        and slot.radio(node).jammed
        and slot.some_neighbour(node, lambda head: sentences.offers_beacon(slot, head, node))
    )
