"""A run as a table with a row for each node and a column for each slot."""

from collections.abc import Sequence
from typing import NamedTuple

from smtcheck.model.trace import NodeSlot, Trace
from smtcheck.present.figures import marks
from smtcheck.present.figures.excerpt import Excerpt
from smtcheck.present.figures.markup import Content, Markup, element
from smtcheck.present.figures.svg import (
    AMBER,
    GREEN,
    INK,
    MUTED,
    PALE_AMBER,
    PALE_GREEN,
    RULE,
    path,
    picture,
    shortened,
    text,
    text_width,
)

_HEADER, _ROW, _LANE, _MOST_LANES, _MARGIN = 42, 42, 5, 6, 14
_SPELT_OUT_SLOTS, _FIGURE_WIDTH, _LEGEND_WIDTH, _ROLE_SIZE = 14, 1150, 640, 9


class _Delivery(NamedTuple):
    sender: int
    receiver: int
    arrives: bool
    lane: int


class _Column(NamedTuple):
    slot: int
    body: float
    """The width for symbols; arrows run in lanes to the right of it."""
    width: float
    deliveries: list[_Delivery]


def timeline_svg(trace: Trace) -> str:
    """A figure with its legend. A long run is wrapped, like a score."""
    timeline = Timeline(Excerpt.of(trace))
    bands: list[list[_Column]] = [[]]
    for column in timeline.columns:
        if bands[-1] and timeline.names_width + _width([*bands[-1], column]) > _FIGURE_WIDTH:
            bands.append([])
        bands[-1].append(column)
    width = max(_LEGEND_WIDTH, timeline.names_width + max(map(_width, bands)))
    drawn, y = [], float(_MARGIN)
    for band in bands:
        slots = _moved(timeline.names_width, 0, timeline.band(band))
        drawn.append(_moved(_MARGIN, y, timeline.names(band[0].slot if band else 0), slots))
        y += timeline.height + 12
    legend, height = timeline.legend(width)
    drawn.append(_moved(_MARGIN, y, legend))
    y += height
    if omission := timeline.excerpt.omission:
        y += 18
        drawn.append(text(_MARGIN, y - 4, omission, font_style="italic"))
    title = f"What each of {len(trace.start)} nodes does in {len(trace.slots)} slots"
    return f"{picture(width + 2 * _MARGIN, y + _MARGIN, title, drawn)}\n"


class Timeline:
    """The pieces of a timeline, which a figure and a page put together differently."""

    def __init__(self, excerpt: Excerpt) -> None:
        self.excerpt, self._trace = excerpt, excerpt.trace
        self._rows = {node: _HEADER + row * _ROW for row, node in enumerate(excerpt.nodes)}
        self._frames, self._roles = excerpt.frame_codes(), excerpt.role_codes()
        self._codes = [self._frames, self._roles]
        if len(excerpt.slots) <= _SPELT_OUT_SLOTS and all(
            len(name) <= 16 for name in self._frames | self._roles
        ):
            self._frames, self._roles = ({name: name for name in codes} for codes in self._codes)
            self._codes = []
        self._names = {node: shortened(self._trace.start[node - 1].name) for node in excerpt.nodes}
        widths = [text_width(name, 13.5) for name in self._names.values()]
        widths += [text_width(role, _ROLE_SIZE) for role in self._roles.values()]
        self.names_width = max(36, *widths) + 16
        self.columns = [self._column(slot) for slot in excerpt.slots]
        self.width = _width(self.columns)
        self.height = _HEADER + len(self._rows) * _ROW + 1

    def legend(self, width: float) -> tuple[Markup, float]:
        cells = [cell for slot in self.excerpt.slots for cell in self._cells(slot)]
        return marks.legend(cells, [pair for codes in self._codes for pair in codes.items()], width)

    def names(self, slot: int = 0) -> Markup:
        """The heads of the rows, with each node's role before `slot`."""
        right = self.names_width - 10
        drawn = [text(right, _HEADER - 7, "slot", fill=MUTED, font_size=11)]
        for node, top in self._rows.items():
            role = self._roles.get(self._role_before(slot, node))
            drawn.append(text(right, top + 21, self._names[node], font_size=13, font_weight="bold"))
            drawn.append(text(right, top + 36, role, fill=MUTED, font_size=_ROLE_SIZE))
        return element("g", drawn, text_anchor="end")

    def band(self, columns: Sequence[_Column]) -> Markup:
        """Columns side by side, each in a group `.slot`."""
        lefts = [0.0]
        for column in columns:
            lefts.append(lefts[-1] + column.width)
        placed = list(zip(lefts, columns, strict=False))
        rules = (
            step
            for row in range(len(self._rows) + 1)
            for step in ("M 0", _HEADER + row * _ROW, "h", lefts[-1])
        )
        return element(
            "g",
            [self._joined(node, placed) for node in self._rows],
            path(*rules, stroke=RULE),
            [
                element("g", self._slot(column), transform=f"translate({x:.1f})", class_="slot")
                for x, column in placed
            ],
            self._loop(placed),
            text_anchor="middle",
        )

    def _cells(self, slot: int) -> list[NodeSlot]:
        return [self._trace.slots[slot][node - 1] for node in self._rows]

    def _role_before(self, slot: int, node: int) -> str:
        return (self._trace.slots[slot - 1] if slot else self._trace.start)[node - 1].role

    def _label(self, cell: NodeSlot) -> str | None:
        return self._frames[cell.sends] if cell.sends else None

    def _reach(self, cell: NodeSlot) -> float:
        """How far a cell's symbol extends from its centre."""
        return marks.frame_width(self._frames[cell.sends]) / 2 if cell.sends else marks.RING

    def _news(self, slot: int, cell: NodeSlot) -> str | None:
        changed = cell.role != self._role_before(slot, cell.id) or self.excerpt.joins(slot, cell.id)
        return self._roles[cell.role] if changed else None

    def _column(self, slot: int) -> _Column:
        cells = self._cells(slot)
        news = [text_width(role, _ROLE_SIZE) + 8 for cell in cells if (role := self._news(slot, cell))]
        body = max([*news, *(2 * self._reach(cell) for cell in cells)]) + 16
        deliveries = self._deliveries(cells)
        lanes = max((each.lane + 1 for each in deliveries), default=0)
        return _Column(slot, body, round(body + lanes * _LANE + (4 if lanes else 0)), deliveries)

    def _deliveries(self, cells: list[NodeSlot]) -> list[_Delivery]:
        """Where each frame was meant to go. Senders share a lane if their arrows cannot meet."""
        deliveries: list[_Delivery] = []
        spans = []
        for sender in (cell for cell in cells if cell.sends):
            meant = [
                cell for cell in cells if (cell.id == sender.to if sender.to else cell.heard == sender.id)
            ]
            if meant:
                ids = [sender.id, *(cell.id for cell in meant)]
                spans.append((min(ids), max(ids), sender.id, meant))
        ends: dict[int, int] = {}
        for first, last, source, meant in sorted(spans, key=lambda span: span[:3]):
            lane = next(lane for lane in range(len(ends) + 1) if ends.get(lane, 0) < first)
            ends[lane] = last
            deliveries += [_Delivery(source, it.id, it.heard == source, lane % _MOST_LANES) for it in meant]
        return deliveries

    def _slot(self, column: _Column) -> Content:
        slot, x, cells = column.slot, column.body / 2, self._trace.slots[column.slot]
        after_gap = slot > 0 and slot - 1 not in self.excerpt.slots
        edge = {"stroke": INK, "stroke_dasharray": "1 3"} if after_gap else {"stroke": RULE}
        drawn: list[Content] = [
            element("rect", y=20, width=column.width, height=self.height - 21, fill="none"),
            element("path", d=f"M 0 {_HEADER - 20} V {self.height - 1}", **edge),
            text(
                column.width / 2,
                _HEADER - 7,
                "…" if after_gap else None,
                slot,
                font_size=11,
                font_weight="bold",
            ),
        ]
        for sender, receiver, arrives, lane in column.deliveries:
            route = ("M", x + self._reach(cells[sender - 1]), self._rows[sender] + 17)
            tip_x, tip_y = x + self._reach(cells[receiver - 1]) + 1, self._rows[receiver] + 17
            turn = ("H", column.body + 2 + lane * _LANE, "V", tip_y)
            drawn.append(marks.arrow((*route, *turn), tip_x, tip_y, arrives))
        for node, top in self._rows.items():
            drawn.append(marks.radio(x, top + 17, cells[node - 1], self._label(cells[node - 1])))
            role = self._news(slot, cells[node - 1])
            if role is not None and self.excerpt.joins(slot, node):
                drawn.append(marks.star(x - text_width(role, _ROLE_SIZE) / 2 - 1, top + 34.5))
                drawn.append(
                    text(x + 6, top + 38, role, fill=GREEN, font_size=_ROLE_SIZE, font_weight="bold")
                )
            elif role is not None:
                drawn.append(text(x, top + 38, role, font_size=_ROLE_SIZE))
        return drawn

    def _joined(self, node: int, placed: list[tuple[float, _Column]]) -> Content:
        steps = [
            step
            for x, column in placed
            if self._trace.slots[column.slot][node - 1].joined
            for step in ("M", x, self._rows[node], "h", column.width, "v", _ROW, "H", x, "z")
        ]
        return path(*steps, fill=PALE_GREEN, stroke="none") if steps else None

    def _loop(self, placed: list[tuple[float, _Column]]) -> Content:
        loop = self._trace.loop
        inside = [(x, column) for x, column in placed if loop is not None and column.slot >= loop]
        if not inside:
            return None
        left, right = inside[0][0], inside[-1][0] + inside[-1][1].width - 1
        opens, closes = inside[0][1].slot == loop, inside[-1][1].slot == len(self._trace.slots) - 1
        sides = [
            step
            for x, drawn in ((left, opens), (right, closes))
            if drawn
            for step in ("M", x, "2 V", self.height - 1)
        ]
        wordings = ("loop: repeats for ever" if opens else "loop, continued", "loop")
        words = next((each for each in wordings if text_width(each, 11) < right - left), "")
        return element(
            "g",
            element("rect", x=left, y=2, width=right - left, height=17, fill=PALE_AMBER),
            path(
                "M",
                left,
                "2 H",
                right,
                "M",
                left,
                self.height - 1,
                "H",
                right,
                *sides,
                stroke=AMBER,
                stroke_width=1.6,
            ),
            text(left + 5, 14.5, words, fill=AMBER, font_size=11, font_weight="bold", text_anchor="start"),
            class_="loop",
        )


def _width(columns: Sequence[_Column]) -> float:
    return sum(column.width for column in columns)


def _moved(x: float, y: float, *content: Content) -> Markup:
    return element("g", content, transform=f"translate({x:.1f} {y:.1f})")
