"""The chance of having formed by each slot."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from decimal import ROUND_FLOOR, Context

from smtcheck.present.figures.axes import round_step
from smtcheck.present.figures.markup import Content, Markup, element
from smtcheck.present.figures.svg import AMBER, BLUE, MUTED, PAPER, RULE, path, picture, text, text_width
from smtcheck.present.sentences.phrases import duration_text, slot_text
from smtcheck.present.sentences.probability import chance_text, shown_slots
from smtcheck.results.probability import ProbabilityResult
from smtcheck.results.statistics import QUANTILES

_HEIGHT, _LEFT, _RIGHT_MARGIN, _TOP, _BOTTOM = 338, 56, 30, 44, 252
_MOST_STEPS, _PIXELS_A_TICK = 600, 84
Scale = Callable[[float], float]


def probability_curve(result: ProbabilityResult, width: int = 700) -> Markup:
    right = width - _RIGHT_MARGIN
    curve = result.by_slot[: shown_slots(result)]
    slots = max(len(curve), 2)
    # A curve that stays low gets an axis of its own size.
    highest = max(result.probability or 0, *curve[-1:], 0)
    level = 0.2 if highest > 0.5 or highest < 1e-290 else round_step(highest / 5)

    def x(slot: float) -> float:
        return _LEFT + slot / slots * (right - _LEFT)

    def y(chance: float) -> float:
        return _BOTTOM - chance / (5 * level) * (_BOTTOM - _TOP)

    drawn = [*range(0, len(curve) - 1, math.ceil(slots / _MOST_STEPS)), *range(len(curve))[-1:]]
    stairs = [it for slot in drawn for it in ("H", x(slot), "V", y(curve[slot]))]
    line = path("M", _LEFT, _BOTTOM, *stairs, "H", x(len(curve)), stroke=BLUE, stroke_width=2, class_="curve")
    axes = element("g", list(_axes(result, slots, level, x, y)), text_anchor="middle", fill=MUTED)
    title = "The probability of having formed by the end of each slot"
    limit, marks = _limit(result, right, y), list(_marks(result, right, x, y))
    return picture(width, _HEIGHT, title, axes, limit, line, marks, class_="histogram")


def _axes(result: ProbabilityResult, slots: int, level: float, x: Scale, y: Scale) -> Iterator[Markup]:
    right = x(slots)
    for step in range(6):
        yield path("M", _LEFT, y(step * level), "H", right, stroke=RULE if step else MUTED)
        yield text(_LEFT - 8, y(step * level) + 4, f"{step * level:.3g}", text_anchor="end")
    for slot in range(0, slots + 1, max(1, round(round_step(slots * _PIXELS_A_TICK / (right - _LEFT))))):
        yield path("M", x(slot), _BOTTOM, "v", 4, stroke=MUTED)
        yield text(x(slot), _BOTTOM + 18, f"{slot:,}")
        yield text(x(slot), _BOTTOM + 33, duration_text(result.timing.start_ms(slot)), font_size=11)
    middle = (right + _RIGHT_MARGIN) / 2
    yield text(16, _TOP - 26, "probability of having formed", text_anchor="start")
    yield text(middle, _BOTTOM + 56, "formation slot (slots used: one more) and time")


def _limit(result: ProbabilityResult, right: float, y: Scale) -> Content:
    if result.probability is None:
        return text(right, _TOP - 6, "as far as it was computed", text_anchor="end", fill=AMBER)
    words = chance_text(result.probability)
    return [
        path("M", _LEFT, y(result.probability), "H", right, stroke=AMBER, stroke_dasharray="6 4"),
        text(right, y(result.probability) - 6, f"in the end: {words}", text_anchor="end", fill=AMBER),
    ]


def _marks(result: ProbabilityResult, right: float, x: Scale, y: Scale) -> Iterator[Markup]:
    """A quantile is a share of the runs that form, so it is not what the axis has at that height."""
    reached = {share: slot for _, share in QUANTILES if (slot := result.quantile(share)) is not None}
    free = -math.inf
    for slot, share in sorted({slot: share for share, slot in reached.items()}.items(), reverse=True):
        across, down = x(slot), y(result.by_slot[slot])
        tip = f"{share:.0%} of the runs that form do so by {slot_text(slot, result.timing)}"
        yield element("circle", element("title", tip), cx=across, cy=down, r=3.5, fill=BLUE)
        # The space below the curve is free. Each label takes a line of its own there.
        words = f"{_rounded_down(result.by_slot[slot])} by slot {slot:,}"
        left = min(across + 6, right + _RIGHT_MARGIN / 2 - text_width(words))
        above_left = max(0, bisect_right(range(slot + 1), left, key=x) - 1)
        free = max(y(result.by_slot[above_left]) + 16, free + 14)
        yield text(
            left, free, words, fill=BLUE, stroke=PAPER, stroke_width=3, paint_order="stroke", class_="mark"
        )
    if reached:
        shares = ", ".join(f"{share:.0%}" for share in reached)
        middle = (right + _RIGHT_MARGIN) / 2
        yield text(
            middle, _BOTTOM + 76, f"dots: {shares} of the runs that form", fill=BLUE, text_anchor="middle"
        )


def _rounded_down(chance: float) -> str:
    """Three digits that "by this slot" can vouch for: 0.9996 is not 1."""
    return f"{float(Context(prec=3, rounding=ROUND_FLOOR).create_decimal(f'{chance:.12g}')):.3g}"
