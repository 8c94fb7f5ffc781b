"""Measuring a timeline: what each box says, how wide that makes its column, and where arrows run."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from smtcheck.model.trace import NodeSlot
from smtcheck.present.figures.excerpt import Excerpt
from smtcheck.present.figures.marks import RING, frame_width
from smtcheck.present.figures.svg import text_width

LANE, ROLE_SIZE = 5, 9
_MOST_LANES, _SPELT_OUT_SLOTS, _SPELT_OUT_LETTERS = 6, 14, 16


class Delivery(NamedTuple):
    sender: int
    receiver: int
    arrives: bool
    lane: int


class SlotBox(NamedTuple):
    node: NodeSlot
    frame: str | None
    news: str | None
    """Its role, if it has just changed or the node has just joined."""
    joins: bool

    @property
    def reach(self) -> float:
        """How far its symbol extends from the centre."""
        return RING if self.frame is None else frame_width(self.frame) / 2


class Column(NamedTuple):
    slot: int
    title: str
    boxes: dict[int, SlotBox]
    deliveries: list[Delivery]
    body: float
    """The width for symbols; arrows run in lanes to the right of it."""
    width: int


class Wording:
    """A short run spells out its frames and roles. A long one has codes, and `glossary` explains them."""

    def __init__(self, excerpt: Excerpt) -> None:
        self.frames, self.roles = excerpt.frame_codes, excerpt.role_codes
        self.glossary = [*self.frames.items(), *self.roles.items()]
        short_names = all(len(name) <= _SPELT_OUT_LETTERS for name, _ in self.glossary)
        if short_names and len(excerpt.slots) <= _SPELT_OUT_SLOTS:
            self.frames, self.roles = ({name: name for name in codes} for codes in (self.frames, self.roles))
            self.glossary = []


def measure(excerpt: Excerpt, wording: Wording, slot: int) -> Column:
    nodes, boxes = excerpt.node_slots(slot), {}
    for node in nodes:
        joins = excerpt.joins(slot, node.id)
        changed = joins or node.role != excerpt.before(slot)[node.id - 1].role
        frame = wording.frames[node.sends] if node.sends else None
        boxes[node.id] = SlotBox(node, frame, wording.roles[node.role] if changed else None, joins)
    body = 16 + max(max(2 * it.reach, text_width(it.news or "", ROLE_SIZE) + 8) for it in boxes.values())
    title = f"…{slot}" if excerpt.folded_before(slot) else str(slot)
    body = max(body, text_width(title, 11) + 8)
    deliveries = _deliveries(nodes)
    gutter = max((4 + (each.lane + 1) * LANE for each in deliveries), default=0)
    return Column(slot, title, boxes, deliveries, body, round(body + gutter))


def total_width(columns: Sequence[Column]) -> int:
    return sum(column.width for column in columns)


def wrapped(columns: Sequence[Column], width: float) -> list[list[Column]]:
    """Bands of about equal width, which pass `width` by less than a column."""
    total = total_width(columns)
    count = max(1, math.ceil(total / width))
    bands: list[list[Column]] = [[] for _ in range(count)]
    left = 0
    for column in columns:
        bands[int((left + column.width / 2) * count / total)].append(column)
        left += column.width
    return [band for band in bands if band] or [[]]


def _deliveries(nodes: list[NodeSlot]) -> list[Delivery]:
    """Where each frame was meant to go. Senders share a lane if their arrows cannot meet."""
    spans = []
    for sender in (node for node in nodes if node.sends):
        meant = [node for node in nodes if (node.id == sender.to if sender.to else node.heard == sender.id)]
        if meant:
            ids = [sender.id, *(node.id for node in meant)]
            spans.append((min(ids), max(ids), sender.id, meant))
    deliveries = []
    ends: dict[int, int] = {}
    for first, last, source, meant in sorted(spans, key=lambda span: span[:3]):
        lane = next(lane for lane in range(len(ends) + 1) if ends.get(lane, 0) < first)
        ends[lane] = last
        deliveries += [Delivery(source, it.id, it.heard == source, lane % _MOST_LANES) for it in meant]
    return deliveries
