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
    if receiver is None:  # only in a subclass
        holds = "its request" if sender == node else f"the request of {who}"
        return f"{lasso.named([sender])} held {holds} in slot {when}, but sent nothing about it then"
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
        return f"{sent}, but {_why_unheard(lasso, slot, sender, receiver)}; it is not sent again"
    return f"{sent}, but {_why_unheard(lasso, slot, sender, receiver)}; nobody retries"


def blocked(lasso: Lasso, node: int) -> str:
    slot, who = lasso.slots[-1], lasso.named([node])
    state = slot[node]
    if _sleeps_throughout(lasso, node):
        return f"{who} has its radio off from slot {lasso.loop} on"
    if unheard := _unheard_in_the_loop(lasso, node):
        return f"{unheard}; {EVERY_TURN}"
    if state.phase == Phase.AWAIT_BEACON:
        return f"{who} awaits a beacon from its parent, but {_standing(lasso, [state.parent])}"
    return f"no neighbour can take {who} in: {_standing(lasso, neighbours(slot, node))}"


def _unheard_in_the_loop(lasso: Lasso, node: int) -> str | None:
    """A frame that `node` needs and that meets a radio that is off, or is dropped on the link."""
    for when, slot in enumerate(lasso.slots[lasso.loop :], lasso.loop):
        for other in neighbours(slot, node):
            for sender, receiver in ((other, node), (node, other)):
                frame, there = slot.radio(sender), slot.radio(receiver)
                awaited = slot[node].phase == Phase.SCAN or slot[node].parent == other
                if frame.to != receiver and not (frame.sends == BEACON and sender == other and awaited):
                    continue
                listens = not there.sends and there.channel == frame.channel
                if there.channel is None or (listens and not there.heard and not there.jammed):
                    return (
                        f"{lasso.named([sender])} sent {frame.sends} on channel {frame.channel} "
                        f"in slot {when} for {lasso.named([receiver])}, "
                        f"but {_why_unheard(lasso, slot, sender, receiver)}"
                    )
    return None


def _sleeps_throughout(lasso: Lasso, node: int) -> bool:
    return all(slot.radio(node).channel is None for slot in lasso.slots[lasso.loop :])


def _standing(lasso: Lasso, nodes: list[int]) -> str:
    """Why none of `nodes` takes a child in."""
    groups: dict[tuple[str, str], list[int]] = {}
    for node in nodes:
        phase = lasso.slots[-1][node].phase
        if _sleeps_throughout(lasso, node):
            words = "has its radio off", "have their radios off"
        elif phase == Phase.SLAVE:
            words = "is a slave", "are slaves"
        elif phase == Phase.RELAY_WAIT:
            words = "waits for ever for a grant to pass on", "wait for ever for grants to pass on"
        elif phase in HEAD_PHASES:
            words = "answers other nodes in place of its beacon", "answer others in place of their beacons"
        else:
            words = "never joins", "never join"
        groups.setdefault(words, []).append(node)
    return "; ".join(f"{lasso.named(group)} {words[len(group) > 1]}" for words, group in groups.items())


def _why_unheard(lasso: Lasso, slot: Slot, sender: int, receiver: int) -> str:
    who, frame, there = lasso.named([receiver]), slot.radio(sender), slot.radio(receiver)
    if there.sends:
        return f"{who} was sending {there.sends}"
    if there.channel is None:
        return f"{who} had its radio off"
    if frame.sends == ASSOCIATE and slot[receiver].phase == Phase.RELAY_WAIT:
        return f"{who} was waiting for its own parent's reply"
    if there.channel != frame.channel:
        return f"{who} was listening on channel {there.channel}"
    return f"{who} passed it over" if there.heard == sender else "it was dropped"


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
