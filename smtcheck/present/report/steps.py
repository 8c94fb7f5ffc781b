"""What the page's script shows at each step of a run: the start, then each slot of the excerpt."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from smtcheck.formats.wording import printable, some
from smtcheck.model.timing import Timing
from smtcheck.model.trace import NodeSlot, NodeStart, Trace
from smtcheck.present.figures.excerpt import Excerpt
from smtcheck.present.sentences.choices import choice_sentences, nodes_text, start_sentence
from smtcheck.present.sentences.phrases import (
    duration_text,
    fault_text,
    flat_fields,
    folded_text,
    frame_text,
    slot_text,
    value_text,
)

Event = tuple[str, ...]
"""Its class in the style sheet, its words, and for a choice where the protocol makes it."""


def steps(excerpt: Excerpt, timing: Timing, forms: bool) -> list[dict[str, Any]]:
    """`changes` has only the nodes that differ from the step before, which keeps long runs small.

    If the run `forms`, it does so in its last slot.
    """
    trace, frames, roles = excerpt.trace, excerpt.frame_codes, excerpt.role_codes
    shown = set(excerpt.nodes)
    known: dict[int, list[Any]] = {}

    def changes(nodes: Sequence[NodeStart | NodeSlot]) -> list[list[Any]]:
        now = {
            node.id: [
                roles[node.role],
                printable(node.role),
                node.joined,
                node.parent,
                _fields(node.state) if node.id in shown else None,
            ]
            for node in nodes
        }
        changed = [[node, *standing] for node, standing in now.items() if standing != known.get(node)]
        known.update(now)
        return changed

    def slot_step(slot: int) -> dict[str, Any]:
        nodes = excerpt.node_slots(slot)
        looping = trace.loop is not None and slot >= trace.loop
        events = list(_events(excerpt, slot, nodes))
        if forms and slot == len(trace.slots) - 1:
            events.append(("join", f"The network is formed in {slot_text(slot, timing)}."))
        elif _all_joined(trace.slots[slot]) and not _all_joined(excerpt.before(slot)):
            events.append(("join", "Every node has joined."))
        events.sort(key=lambda event: event[0] == "unnoticed")
        return {
            "slot": slot,
            "when": f"starts at {duration_text(timing.start_ms(slot))}{', in the loop' if looping else ''}",
            "changes": changes(trace.slots[slot]),
            "radio": [
                [it.id, it.channel, it.sends and frames[it.sends], it.to, it.heard, *_outcome(it)]
                for it in nodes
                if it.sends or it.heard or it.collision or it.dropped or it.channel is None
            ],
            "events": _printable(events),
        }

    tuned = [trace.start[node - 1] for node in excerpt.nodes]
    start = {
        "slot": None,
        "when": "before slot 0",
        "changes": changes(trace.start),
        "radio": [],
        "events": _printable([("note", start_sentence(tuned)), *_choices(trace, None, tuned)]),
    }
    return [start, *map(slot_step, excerpt.slots)]


def _printable(events: Iterable[Event]) -> list[list[str]]:
    return [list(map(printable, event)) for event in events]


def _choices(trace: Trace, slot: int | None, nodes: Sequence[NodeStart | NodeSlot]) -> Iterator[Event]:
    for words, source, in_vain in choice_sentences(trace, slot, nodes):
        yield "unnoticed" if in_vain else "note", words, *filter(None, [source])


def _all_joined(nodes: Sequence[NodeStart | NodeSlot]) -> bool:
    return all(node.joined for node in nodes)


def _outcome(node: NodeSlot) -> tuple[bool, bool, bool | None]:
    return node.collision, node.dropped, node.acked


def _fields(state: dict[str, Any]) -> str:
    return printable("  ".join(f"{name}={value_text(value)}" for name, value in flat_fields(state).items()))


def _events(excerpt: Excerpt, slot: int, nodes: list[NodeSlot]) -> Iterator[Event]:
    trace = excerpt.trace
    names = [node.name for node in trace.start]
    before = excerpt.before(slot)
    if folded := excerpt.folded_before(slot):
        yield "note", f"Before this, {folded_text(trace, folded)}."
    if fault := fault_text(trace, slot):
        yield "collision", f"Just before this slot, {fault}."
    if not any(node.sends for node in trace.slots[slot]):
        yield "note", "Nobody sends."
    heard = {node.heard for node in trace.slots[slot]}
    for node in (node for node in nodes if node.sends):
        sending = f"Node {node.name} sends {frame_text(node, names)} on channel {node.channel}"
        kind = "collision" if node.collision else "frame" if node.to or node.id in heard else "unnoticed"
        yield kind, f"{sending}; {_fate(node, trace.slots[slot])}{_acknowledgement(node)}."
    if asleep := [node.name for node in trace.slots[slot] if node.channel is None]:
        yield "unnoticed", f"Asleep: {nodes_text(asleep)}."
    for node in nodes:
        if node.collision and not node.sends:
            yield "collision", f"Node {node.name} hears nothing: frames collide on channel {node.channel}."
        if node.dropped and not node.sends:
            yield "drop", f"The frame that node {node.name} would have heard is dropped."
        if excerpt.joins(slot, node.id):
            under = f" under node {names[node.parent - 1]}" if node.parent else ""
            yield "join", f"Node {node.name} joins as {node.role}{under}."
        elif node.role != before[node.id - 1].role:
            yield "note", f"Node {node.name} becomes {node.role}."
    yield from _choices(trace, slot, nodes)
    if trace.loop is not None and slot == len(trace.slots) - 1:
        yield "loop", f"The network is now as it was before slot {trace.loop}, so this can repeat for ever."


def _fate(sender: NodeSlot, slot: Sequence[NodeSlot]) -> str:
    hearers = [node.name for node in slot if node.heard == sender.id]
    listed = some(hearers, 8)
    if sender.collision:
        return f"it collides, though not at {listed}" if hearers else "it collides"
    return f"heard by {listed}" if hearers else "nobody hears it"


def _acknowledgement(sender: NodeSlot) -> str:
    if sender.acked is None:
        return ""
    if sender.dropped:
        return ", but the acknowledgement is lost"
    return ", and acknowledged" if sender.acked else ", and it is not acknowledged"
