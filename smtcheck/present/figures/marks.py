"""The symbols of a timeline, and its legend. Each differs from the others in shape as well as in colour."""

import cmath
import math
from collections.abc import Callable, Container, Iterable, Sequence
from typing import NamedTuple

from smtcheck.model.trace import NodeSlot
from smtcheck.present.figures.markup import Content, Markup, element
from smtcheck.present.figures.svg import (
    AMBER,
    BLUE,
    GREEN,
    INK,
    MUTED,
    PALE_AMBER,
    PALE_GREEN,
    PALE_RED,
    PAPER,
    RED,
    labels,
    path,
    text,
    text_width,
)

RING = 9.5
_LABEL_SIZE, _LEGEND_LINE = 10.5, 30


def frame_width(label: str) -> float:
    return text_width(label, _LABEL_SIZE) + 30


def radio(x: float, y: float, node: NodeSlot, label: str | None) -> Content:
    """What one node's radio did, centred on `x`, `y`."""
    if node.channel is None:
        return _asleep(x, y)
    if label is not None:
        right = x + frame_width(label) / 2
        return [_frame(x, y, label, node.channel, node.collision), _acknowledgement(right, y - 10, node)]
    if node.collision:
        return _jammed(x, y, node.channel)
    if node.dropped:
        return _dropped(x, y, node.channel)
    return _heard(x, y, node.channel) if node.heard else _silence(x, y, node.channel)


def _frame(x: float, y: float, label: str, channel: int | str, collision: bool = False) -> Content:
    width = frame_width(label)
    left, right = x - width / 2, x + width / 2
    ground, line, ink = (PALE_RED, RED, RED) if collision else (BLUE, BLUE, PAPER)
    return [
        element("rect", x=left, y=y - 10, width=width, height=20, rx=4, fill=ground, stroke=line),
        path("M", right - 19, y - 10, "v", 20, stroke=ink, stroke_width=0.6),
        text(x - 9.5, y + 3.8, label, fill=ink, font_size=_LABEL_SIZE, font_weight="bold"),
        text(right - 9.5, y + 3.8, channel, fill=ink, font_size=11),
        _cross(left + 1, y - 9) if collision else None,
    ]


def _ring(
    x: float, y: float, channel: int | str, colour: str, ground: str, dash: str | None = None
) -> Content:
    return [
        element(
            "circle", cx=x, cy=y, r=RING, fill=ground, stroke=colour, stroke_width=1.4, stroke_dasharray=dash
        ),
        text(x, y + 3.8, channel, fill=colour, font_size=11, font_weight="bold"),
    ]


def _heard(x: float, y: float, channel: int | str) -> Content:
    return _ring(x, y, channel, BLUE, PAPER)


def _jammed(x: float, y: float, channel: int | str) -> Content:
    return [_ring(x, y, channel, RED, PALE_RED), _cross(x - 10, y - 9)]


def _dropped(x: float, y: float, channel: int | str) -> Content:
    return _ring(x, y, channel, AMBER, PALE_AMBER, "3 2.5")


def _silence(x: float, y: float, channel: int | str) -> Content:
    return text(x, y + 3.8, channel, fill=MUTED, font_size=11)


def _asleep(x: float, y: float) -> Content:
    return text(x, y + 3, "zz", fill=MUTED, font_size=9, font_style="italic", opacity=0.7)


def _acknowledgement(x: float, y: float, sender: NodeSlot) -> Content:
    if sender.acked is None:
        return None
    return _acked(x, y) if sender.acked else _ack_lost(x, y) if sender.dropped else _no_ack(x, y)


def _acked(x: float, y: float) -> Content:
    return [element("circle", cx=x, cy=y, r=5.5, fill=GREEN, stroke=PAPER), _tick(x, y, PAPER)]


def _ack_lost(x: float, y: float) -> Content:
    ring = element("circle", cx=x, cy=y, r=5.5, fill=PALE_AMBER, stroke=AMBER, stroke_dasharray="2 1.5")
    return [ring, _tick(x, y, AMBER)]


def _no_ack(x: float, y: float) -> Content:
    ring = element("circle", cx=x, cy=y, r=5.5, fill=PAPER, stroke=RED)
    return [ring, path("M", x - 2.8, y, "h 5.6", stroke=RED, stroke_width=1.5)]


def _tick(x: float, y: float, colour: str) -> Content:
    return path("M", x - 2.8, y, "l 2 2.2 l 3.5 -4.4", stroke=colour, stroke_width=1.4)


def _cross(x: float, y: float) -> Content:
    return [
        element("circle", cx=x, cy=y, r=6, fill=RED, stroke=PAPER),
        path("M", x - 2.5, y - 2.5, "l 5 5 m 0 -5 l -5 5", stroke=PAPER, stroke_width=1.5),
    ]


def star(x: float, y: float) -> Markup:
    corners = (cmath.rect(2.4 if at % 2 else 5.8, math.tau * (at / 10 - 0.25)) for at in range(10))
    steps = (value for corner in corners for value in (x + corner.real, y + corner.imag))
    return path("M", *steps, "z", fill=GREEN, stroke="none")


def arrow(route: Iterable[str | float], tip_x: float, tip_y: float, arrives: bool) -> Content:
    """`route` ends heading left at the tip. A frame that does not arrive is dashed and ends in a bar."""
    if arrives:
        head = path("M", tip_x, tip_y, "l 6 -3 v 6 z", fill=BLUE, stroke="none")
        return [path(*route, "H", tip_x + 4, stroke=BLUE, stroke_width=1.2), head]
    bar = path("M", tip_x + 2, tip_y - 4, "v 8", stroke=RED, stroke_width=1.8)
    return [path(*route, "H", tip_x + 2, stroke=RED, stroke_width=1.2, stroke_dasharray="3 2"), bar]


def _joined(x: float, y: float) -> Content:
    return [element("rect", x=x - 4, y=y - 9, width=18, height=18, fill=PALE_GREEN), star(x - 5, y)]


class Symbol(NamedTuple):
    width: float
    draw: Callable[[float, float], Content]
    """Given its centre."""
    meaning: str


def symbols_in(nodes: list[NodeSlot], arrivals: Container[bool]) -> list[Symbol]:
    """Those that `nodes` use. `arrivals` has, for each arrow, whether it arrives."""
    senders = [it for it in nodes if it.sends]
    listeners = [it for it in nodes if it.channel and not it.sends]
    silence = any(not (it.heard or it.collision or it.dropped) for it in listeners)
    symbols: list[tuple[bool, float, Callable[[float, float], Content], str]] = [
        (bool(senders), frame_width("FRAME"), lambda x, y: _frame(x, y, "FRAME", "c"), "sends on channel c"),
        (silence, 8, lambda x, y: _silence(x, y, "c"), "listens"),
        (any(it.channel is None for it in nodes), 12, _asleep, "sleeps"),
        (any(it.heard for it in nodes), 20, lambda x, y: _heard(x, y, "c"), "hears a frame"),
        (any(it.collision for it in nodes), 26, lambda x, y: _jammed(x + 3, y, "c"), "collision"),
        (any(it.dropped for it in listeners), 20, lambda x, y: _dropped(x, y, "c"), "frame dropped"),
        (any(it.acked for it in senders), 12, _acked, "acknowledged"),
        (any(it.acked is False and not it.dropped for it in senders), 12, _no_ack, "not acknowledged"),
        (any(it.dropped for it in senders), 12, _ack_lost, "acknowledgement lost"),
        (True in arrivals, 22, lambda x, y: arrow(("M", x + 11, y), x - 11, y, True), "delivered"),
        (
            False in arrivals,
            22,
            lambda x, y: arrow(("M", x + 11, y), x - 11, y, False),
            "misses its addressee",
        ),
        (any(it.joined for it in nodes), 26, _joined, "joins, has joined"),
    ]
    return [Symbol(width, draw, meaning) for used, width, draw, meaning in symbols if used]


def legend(symbols: Iterable[Symbol], codes: Sequence[tuple[str, str]], width: float) -> tuple[Markup, float]:
    """The meaning of `symbols` and `codes`, in lines of `width`; and its height."""
    drawn: list[Content] = []
    x, y = 0.0, _LEGEND_LINE / 2

    def place(needed: float) -> float:
        nonlocal x, y
        if x and x + needed > width:
            x, y = 0, y + _LEGEND_LINE
        x += needed + 14
        return x - needed - 14

    for size, draw, meaning in symbols:
        left = place(size + 6 + text_width(meaning, 11))
        drawn += [draw(left + size / 2, y), text(left + size + 6, y + 4, meaning, text_anchor="start")]
    x = width
    names = list(dict.fromkeys(name for name, _ in codes))
    shortened = dict(zip(names, labels(names, 40), strict=True))
    for name, code in codes:
        left = place(text_width(f"{code}  {shortened[name]}", 11))
        short = element("tspan", code, font_weight="bold", fill=INK)
        drawn.append(text(left, y + 4, short, f" {shortened[name]}", text_anchor="start"))
    return element("g", drawn, text_anchor="middle", font_size=11, fill=MUTED), y + _LEGEND_LINE / 2
