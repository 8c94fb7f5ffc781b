"""The causes of cluster_causes.py in words."""

from cluster_words import ASSOCIATE, BEACON, HEAD_PHASES, Phase

from smtcheck.protocol import Lasso, Slot

EVERY_TURN = "this repeats in every turn of the loop"


def offers_beacon(slot: Slot, head: int, node: int) -> object:
    """Whether a neighbour sends a beacon that a scanning or waiting `node` is listening for."""
    frame, state = slot.radio(head), slot[node]
    return (
        frame.sends == BEACON
        and frame.channel == slot.radio(node).channel
        and (state.phase == Phase.SCAN or state.parent == head)
    )


def ack_collision(lasso: Lasso, node: int, when: int) -> str:
    return f"{_collision(lasso, when, node, lasso.slots[when][node].parent)}; {EVERY_TURN}"


def response_collision(lasso: Lasso, node: int, when: int) -> str:
    collision = _collision(lasso, when, lasso.slots[when][node].parent, node)
    return f"{collision}, so {lasso.named([node])} gets no response; {EVERY_TURN}"


def beacon_collision(lasso: Lasso, node: int, when: int) -> str:
    slot = lasso.slots[when]
    head = next(head for head in neighbours(slot, node) if offers_beacon(slot, head, node))
    return f"{_collision(lasso, when, head, node)}, so {lasso.named([node])} hears no beacon; {EVERY_TURN}"


def lost_on_the_way(lasso: Lasso, node: int, when: int, sender: int) -> str:
    """The request of `node`, or the grant that answers it, got no further than `sender`."""
    slot, who = lasso.slots[when], lasso.named([node])
    frame = slot.radio(sender)
    receiver = frame.to
    assert receiver is not None
    is_request = frame.sends == ASSOCIATE
    if slot.collided(sender, receiver):
        collision = _collision(lasso, when, sender, receiver)
        if not is_request:
            return f"{collision}; that loses the grant for {who}, and it is not sent again"
        if sender != node:
            return f"{collision}; that loses the forwarded request of {who}, and nobody retries"
        senders = _senders(slot, sender, receiver)
        if any(slot.radio(other).sends != ASSOCIATE for other in senders):
            return f"{collision}; {who} does not retry"
        return f"{collision}; {'neither' if len(senders) == 2 else 'none of them'} retries"
    sent = (
        f"{lasso.named([sender])} sent {frame.sends} to {lasso.named([receiver])} "
        f"on channel {frame.channel} in slot {when}"
    )
    if node not in (sender, receiver):
        sent += f", on behalf of {who}"
    if not is_request:
        return f"{sent}, but it was dropped; it is not sent again"
    return f"{sent}, but {_why_unheard(lasso, slot, receiver)}; nobody retries"


def blocked(lasso: Lasso, node: int) -> str:
    slot, who = lasso.slots[-1], lasso.named([node])
    state = slot[node]
    if state.phase == Phase.AWAIT_BEACON:
        return f"{who} awaits a beacon from its parent, but {_standing(lasso, [state.parent])}"
    return f"no neighbour can take {who} in: {_standing(lasso, neighbours(slot, node))}"


def _standing(lasso: Lasso, nodes: list[int]) -> str:
    """Why none of `nodes` takes a child in."""
    groups: dict[tuple[str, str], list[int]] = {}
    for node in nodes:
        phase = lasso.slots[-1][node].phase
        if phase == Phase.SLAVE:
            words = "is a slave", "are slaves"
        elif phase == Phase.RELAY_WAIT:
            words = "waits for ever for a grant to pass on", "wait for ever for grants to pass on"
        elif phase in HEAD_PHASES:
            words = "answers other nodes in place of its beacon", "answer others in place of their beacons"
        else:
            words = "never joins", "never join"
        groups.setdefault(words, []).append(node)
    return "; ".join(f"{lasso.named(group)} {words[len(group) > 1]}" for words, group in groups.items())


def _why_unheard(lasso: Lasso, slot: Slot, head: int) -> str:
    if slot.radio(head).sends:
        return f"{lasso.named([head])} was sending {slot.radio(head).sends}"
    if slot[head].phase == Phase.RELAY_WAIT:
        return f"{lasso.named([head])} was waiting for its own parent's reply"
    return "it was dropped"


def _collision(lasso: Lasso, when: int, sender: int, receiver: int) -> str:
    slot = lasso.slots[when]
    by_kind: dict[str | None, list[int]] = {slot.radio(sender).sends: []}
    for other in _senders(slot, sender, receiver):
        by_kind.setdefault(slot.radio(other).sends, []).append(other)
    parts = []
    for kind, group in by_kind.items():
        together = "" if len(by_kind) > 1 else " both" if len(group) == 2 else " all"
        parts.append(f"{lasso.named(group)}{together} sent {kind}")
    return f"{' while '.join(parts)} on channel {slot.radio(sender).channel} in slot {when}"


def _senders(slot: Slot, sender: int, receiver: int) -> list[int]:
    """Everyone in the collision that kept the frame of `sender` from `receiver`."""
    channel = slot.radio(sender).channel
    # Under local collisions a sender is never jammed itself, and only the receiver's neighbours count.
    suspects = slot.ids if slot.radio(sender).jammed else neighbours(slot, receiver)
    return [other for other in suspects if (radio := slot.radio(other)).sends and radio.channel == channel]


def neighbours(slot: Slot, node: int) -> list[int]:
    found: list[int] = []
    slot.some_neighbour(node, found.append)  # asking linked() of every node is slow in a large network
    return found
