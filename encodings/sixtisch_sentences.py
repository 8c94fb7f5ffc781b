"""The causes of 6tisch in words. These run on plain values only."""

from collections.abc import Sequence
from math import gcd

from sixtisch_cell import SharedCell
from sixtisch_words import Phase

from smtcheck.protocol import Lasso, Slot


def unvisited_channel(lasso: Lasso, node: int, cell: SharedCell) -> str:
    return (
        f"{lasso.named([node])} scans channel {lasso.slots[-1].radio(node).channel} for ever, but beacons "
        f"only ever fall on {_channels(sorted(cell.visited(cell.scanned)))}, because the slotframe's "
        f"{cell.slotframe} slots and the hopping sequence's {cell.scanned} channels share the factor "
        f"{gcd(cell.slotframe, cell.scanned)}"
    )


def blocked(lasso: Lasso, node: int) -> str:
    neighbours = _neighbours(lasso.slots[-1], node)
    return (
        f"{lasso.named([node])} has only {lasso.named(neighbours)} in range, and a node sends no beacon "
        "until it has joined"
    )


def no_beacon(lasso: Lasso, node: int) -> str:
    last = lasso.slots[-1]
    members = [other for other in _neighbours(last, node) if last[other].phase == Phase.MEMBER]
    does = "has its radio off, and" if _sleeps_throughout(lasso, node) else "scans, but"
    return (
        f"{lasso.named([node])} {does} no beacon comes from {lasso.named(members)} from slot {lasso.loop} on"
    )


def no_request(lasso: Lasso, node: int) -> str:
    does = (
        "its radio is off" if _sleeps_throughout(lasso, node) else "it sends no request and gets no response"
    )
    return f"{lasso.named([node])} has heard a beacon, but {does} from slot {lasso.loop} on"


def beacon_missed(lasso: Lasso, when: int, node: int, member: int) -> str:
    slot = lasso.slots[when]
    always_scans = all(
        it.radio(node).channel and not it.radio(node).sends for it in lasso.slots[lasso.loop :]
    )
    return (
        f"{lasso.named([node])} {'is on the wrong channel for' if always_scans else 'misses'} every beacon "
        f"in the loop: in slot {when} {_doing(slot, node, 'scans')} while {lasso.named([member])} sends one "
        f"on channel {slot.radio(member).channel}"
    )


def proxy_busy(lasso: Lasso, when: int, node: int, proxy: int) -> str:
    slot = lasso.slots[when]
    sends = slot.radio(proxy).sends
    doing = f"sends a {sends}" if sends else f"still holds a response for {lasso.named([slot[proxy].pledge])}"
    return f"{_frame(lasso, when, node, proxy)} comes while {lasso.named([proxy])} {doing}, {_again(when)}"


def lost(lasso: Lasso, when: int, sender: int, receiver: int) -> str:
    return f"{_frame(lasso, when, sender, receiver)} is lost on the link {_again(when)}"


def unheard(lasso: Lasso, when: int, sender: int, receiver: int) -> str:
    slot = lasso.slots[when]
    return (
        f"{lasso.named([receiver])} misses {_frame(lasso, when, sender, receiver)} on channel "
        f"{slot.radio(sender).channel}, because {_doing(slot, receiver, 'listens on')} {_again(when)}"
    )


def ignored(lasso: Lasso, when: int, sender: int, receiver: int) -> str:
    return f"{_frame(lasso, when, sender, receiver)} is heard {_again(when)}, but nothing comes of it"


def collision(lasso: Lasso, when: int, sender: int, receiver: int) -> str:
    slot = lasso.slots[when]
    channel = slot.radio(sender).channel
    if slot.radio(receiver).sends:
        rivals = [receiver]
    else:
        others = [node for node in slot.ids if node != sender and slot.radio(node).channel == channel]
        rivals = [node for node in others if slot.collided(node, receiver)]
    kinds = {slot.radio(node).sends for node in rivals}
    theirs = (kinds.pop() if len(kinds) == 1 else "frame") or ""
    return (
        f"{_frame(lasso, when, sender, receiver)} collides with the {theirs}{'s' * (len(rivals) > 1)} of "
        f"{lasso.named(rivals)} on channel {channel} {_again(when)}"
    )


def _frame(lasso: Lasso, when: int, sender: int, receiver: int) -> str:
    frame = lasso.slots[when].radio(sender)
    for_whom = f"to {lasso.named([receiver])}" if frame.to else f"that {lasso.named([receiver])} listens for"
    return f"the {frame.sends} from {lasso.named([sender])} {for_whom}"


def _doing(slot: Slot, node: int, listens: str) -> str:
    radio = slot.radio(node)
    if radio.channel is None:
        return "its radio is off"
    return f"it {f'sends a {radio.sends} on' if radio.sends else listens} channel {radio.channel}"


def _sleeps_throughout(lasso: Lasso, node: int) -> bool:
    return all(slot.radio(node).channel is None for slot in lasso.slots[lasso.loop :])


def _again(when: int) -> str:
    return f"in slot {when}, and in every turn of the loop"


def _neighbours(slot: Slot, node: int) -> list[int]:
    return [other for other in slot.ids if slot.linked(node, other)]


def _channels(channels: Sequence[int]) -> str:
    *most, last = map(str, channels)
    return f"channels {', '.join(most)} and {last}" if most else f"channel {last}"
