"""A run as a table with a row for each node and a column for each slot."""

from collections.abc import Sequence
from itertools import accumulate

from smtcheck.model.trace import Trace
from smtcheck.present.figures import marks
from smtcheck.present.figures.columns import (
    LANE,
    ROLE_SIZE,
    Column,
    SlotBox,
    Wording,
    measure,
    total_width,
    wrapped,
)
from smtcheck.present.figures.excerpt import Excerpt
from smtcheck.present.figures.markup import Content, Markup, element
from smtcheck.present.figures.svg import (
    AMBER,
    GREEN,
    INK,
    MUTED,
    PALE_AMBER,
    PALE_GREEN,
    RED,
    RULE,
    labels,
    path,
    picture,
    text,
    text_width,
)
from smtcheck.present.sentences.phrases import fault_text

_HEADER, _ROW, _MIDLINE, _MARGIN = 42, 42, 17, 14
_FIGURE_WIDTH, _LEGEND_WIDTH = 1150, 540


def timeline_svg(trace: Trace) -> str:
    """A figure with its legend. A long run is wrapped, like a score."""
    timeline = Timeline(Excerpt.of(trace))
    bands = wrapped(timeline.columns, _FIGURE_WIDTH - timeline.names_width)
    width = max(_LEGEND_WIDTH, timeline.names_width + max(map(total_width, bands)))
    drawn, y = [], float(_MARGIN)
    for band in bands:
        slots = _moved(timeline.names_width, 0, timeline.band(band))
        drawn.append(_moved(_MARGIN, y, timeline.names(band[0].slot if band else 0), slots))
        y += timeline.height + 12
    legend, height = marks.legend(timeline.symbols(), timeline.wording.glossary, width)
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
        self.excerpt, self.wording = excerpt, Wording(excerpt)
        self.columns = [measure(excerpt, self.wording, slot) for slot in excerpt.slots]
        self._tops = {node: _HEADER + row * _ROW for row, node in enumerate(excerpt.nodes)}
        names = labels([node.name for node in excerpt.trace.start])
        self._names = {node: names[node - 1] for node in excerpt.nodes}
        # Bold letters take the room of larger ones.
        widths = [text_width(name, 15.5) for name in self._names.values()]
        widths += [text_width(role, ROLE_SIZE) for role in self.wording.roles.values()]
        self.names_width = max(36, *widths) + 12
        self._bottom = _HEADER + len(self._tops) * _ROW
        self.height = self._bottom + 1

    def symbols(self) -> list[marks.Symbol]:
        nodes = [box.node for column in self.columns for box in column.boxes.values()]
        arrivals = {each.arrives for column in self.columns for each in column.deliveries}
        return marks.symbols_in(nodes, arrivals)

    def names(self, slot: int = 0) -> Markup:
        """The heads of the rows, with each node's role before `slot`."""
        right = self.names_width - 10
        drawn = [text(right, _HEADER - 7, "slot", fill=MUTED, font_size=11)]
        for node, top in self._tops.items():
            role = self.wording.roles.get(self.excerpt.before(slot)[node - 1].role)
            drawn.append(text(right, top + 21, self._names[node], font_size=13, font_weight="bold"))
            drawn.append(text(right, top + 36, role, fill=MUTED, font_size=ROLE_SIZE, data_node=node))
        return element("g", drawn, text_anchor="end")

    def band(self, columns: Sequence[Column]) -> Markup:
        """Columns side by side, each in a group `.slot`."""
        *lefts, width = accumulate((column.width for column in columns), initial=0)
        placed = list(zip(lefts, columns, strict=True))
        tints = [
            f"M {x} {self._tops[node]} h {column.width} v {_ROW} H {x} z"
            for x, column in placed
            for node, box in column.boxes.items()
            if box.node.joined
        ]
        return element(
            "g",
            path(*tints, fill=PALE_GREEN, stroke="none"),
            path(*(f"M 0 {y} h {width}" for y in (*self._tops.values(), self._bottom)), stroke=RULE),
            [element("g", self._slot(it), transform=f"translate({x})", class_="slot") for x, it in placed],
            self._loop(placed),
            [self._fault(x + column.width - 1, column.slot) for x, column in placed],
            text_anchor="middle",
        )

    def _slot(self, column: Column) -> Content:
        slot, x = column.slot, column.body / 2
        edge, dots = (INK, "1 3") if self.excerpt.folded_before(slot) else (RULE, None)
        drawn: list[Content] = [
            element("rect", y=20, width=column.width, height=self._bottom - 20, fill="none"),
            path("M 0 22 V", self._bottom, stroke=edge, stroke_dasharray=dots),
            text(x, _HEADER - 7, column.title, font_size=11, font_weight="bold"),
        ]
        for sender, receiver, arrives, lane in column.deliveries:
            start = ("M", x + column.boxes[sender].reach, self._tops[sender] + _MIDLINE)
            tip_x, tip_y = x + column.boxes[receiver].reach + 1, self._tops[receiver] + _MIDLINE
            turn = ("H", column.body + 2 + lane * LANE, "V", tip_y)
            drawn.append(marks.arrow((*start, *turn), tip_x, tip_y, arrives))
        return [drawn, [_box(x, self._tops[node], box) for node, box in column.boxes.items()]]

    def _fault(self, x: int, slot: int) -> Content:
        """A line after `slot`, if a fault comes there. The loop's label may be on its right."""
        fault = fault_text(self.excerpt.trace, slot + 1)
        if fault is None:
            return None
        words = fault if text_width(fault, 11) < x else "fault"
        label = text(x - 4, 14.5, words, fill=RED, font_size=11, text_anchor="end")
        return [path("M", x, 2, "V", self._bottom, stroke=RED, stroke_width=2.5), label]

    def _loop(self, placed: list[tuple[int, Column]]) -> Content:
        """A box around the loop, open on a side where the loop goes on in another band."""
        trace = self.excerpt.trace
        inside = [(x, column) for x, column in placed if trace.loop is not None and column.slot >= trace.loop]
        if not inside:
            return None
        (left, first), (x, last) = inside[0], inside[-1]
        right, opens = x + last.width - 1, first.slot == trace.loop
        outline = [f"M {left} {y} H {right}" for y in (2, self._bottom)]
        sides = ((left, opens), (right, last.slot == len(trace.slots) - 1))
        outline += [f"M {side} 2 V {self._bottom}" for side, closed in sides if closed]
        wordings = ("loop: repeats for ever" if opens else "loop, continued", "loop")
        words = next((each for each in wordings if text_width(each, 11) < right - left), "")
        return element(
            "g",
            element("rect", x=left, y=2, width=right - left, height=17, fill=PALE_AMBER),
            path(*outline, stroke=AMBER, stroke_width=1.6),
            text(left + 5, 14.5, words, fill=AMBER, font_size=11, text_anchor="start"),
            class_="loop",
        )


def _box(x: float, top: float, box: SlotBox) -> Content:
    symbol = marks.radio(x, top + _MIDLINE, box.node, box.frame)
    if box.news is None:
        return symbol
    if not box.joins:
        return [symbol, text(x, top + 38, box.news, font_size=ROLE_SIZE)]
    star = marks.star(x - text_width(box.news, ROLE_SIZE) / 2 - 1, top + 34.5)
    return [
        symbol,
        star,
        text(x + 6, top + 38, box.news, fill=GREEN, font_size=ROLE_SIZE, font_weight="bold"),
    ]


def _moved(x: float, y: float, *content: Content) -> Markup:
    return element("g", content, transform=f"translate({x:.1f} {y:.1f})")
