"""The causes that fit any protocol, and the template for causes of a protocol's own."""

from typing import Any, ClassVar

from smtcheck.model.protocol.closures import Steady
from smtcheck.model.protocol.fields import Fields
from smtcheck.model.protocol.node import State
from smtcheck.model.protocol.views import Lasso, Net, Slot


class Diagnosis(Steady):
    """Why a node is stuck. This one fits any protocol; subclass it to name causes of your own.

    It keeps notes on each node while it watches a lasso, and decides from them at the end.
    """

    causes: ClassVar[tuple[str, ...]] = ("collision", "ignored", "missed", "silence")

    def __init__(self, protocol: Any) -> None:
        self.protocol = protocol

    def fields(self) -> Fields:
        return {"collision": bool, "ignored": bool, "missed": bool}

    def observe(self, slot: Slot, node: int, notes: State) -> State:
        if not slot.in_loop:
            return notes
        radio = slot.radio(node)
        if radio.heard:
            return notes.replace(ignored=True)
        if radio.jammed and (radio.sends or slot.some_neighbour(node, lambda j: _sends_on(slot, j, node))):
            return notes.replace(collision=True)
        if slot.some_neighbour(node, lambda other: slot.radio(other).sends):
            return notes.replace(missed=True)
        return notes

    def cause(self, net: Net, node: int, notes: State) -> str:
        if notes.collision:
            return "collision"
        if notes.ignored:
            return "ignored"
        return "missed" if notes.missed else "silence"

    def explain(self, lasso: Lasso, node: int, cause: str) -> str:
        who = lasso.named([node])
        if cause == "silence":
            silence = f"no neighbour of {who} sends anything from slot {lasso.loop} on"
            return silence + _last_collision(lasso, node)
        noted = [number for number, notes in enumerate(lasso.notes) if getattr(notes[node], cause, False)]
        if not noted or cause not in Diagnosis.causes:
            return f"{who} is stuck: {cause}"
        slot, when = lasso.slots[noted[0]], f"in slot {noted[0]}"
        radio = slot.radio(node)
        if cause == "collision":
            senders = lasso.named(other for other in slot.ids if _sends_on(slot, other, node))
            where = f"on channel {radio.channel} {when}, and in every turn of the loop"
            return f"{senders} collide {where}" + ("" if radio.sends else f", while {who} listens there")
        if cause == "ignored" and radio.heard:
            kind = slot.radio(radio.heard).sends
            leaves = any(self.protocol.joined(it[node]) for it in lasso.slots[lasso.loop :])
            fate = "does not stay joined" if leaves else "never joins"
            return f"{who} hears {kind} from {lasso.named([radio.heard])} {when}, but {fate}"
        sender = next(other for other in slot.ids if slot.linked(node, other) and slot.radio(other).sends)
        if not radio.sends and _sends_on(slot, sender, node):
            return (
                f"{who} misses every frame in the loop: {when} it listens on channel {radio.channel}, but "
                f"the {slot.radio(sender).sends} that {lasso.named([sender])} sends there is lost on the link"
            )
        does = f"{'sends' if radio.sends else 'listens'} on channel {radio.channel}"
        return (
            f"{who} misses every frame in the loop: {when} it {does if radio.channel else 'sleeps'} "
            f"while {lasso.named([sender])} sends on channel {slot.radio(sender).channel}"
        )


def _last_collision(lasso: Lasso, node: int) -> str:
    """Silence often comes after the node's only chance was lost."""
    for number, slot in reversed(list(enumerate(lasso.slots))):
        if slot.radio(node).jammed and not slot.radio(node).sends:
            senders = [other for other in slot.ids if _sends_on(slot, other, node)]
            if any(slot.linked(node, other) for other in senders):
                return f"; {lasso.named(senders)} collided on its channel in slot {number}"
    return ""


def _sends_on(slot: Slot, sender: int, listener: int) -> bool:
    return bool(slot.radio(sender).sends and slot.radio(sender).channel == slot.radio(listener).channel)
