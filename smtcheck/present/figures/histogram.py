"""When the runs of a simulation formed."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import count

from smtcheck.model.timing import Timing
from smtcheck.present.figures.markup import Content, Markup, element
from smtcheck.present.figures.svg import BLUE, INK, MUTED, RULE, path, picture, text
from smtcheck.present.sentences.phrases import time_unit

_HEIGHT, _LEFT, _RIGHT_MARGIN, _TOP, _BOTTOM = 306, 62, 20, 24, 240
_MOST_BARS, _FEWEST_BARS, _PIXELS_A_TICK = 50, 9, 51


def histogram(slots: Sequence[int], timing: Timing, width: int = 700) -> Markup:
    """`slots` has the formation slot of each run, and is not empty."""
    right = width - _RIGHT_MARGIN
    size = _round_step((max(slots) - min(slots) + 1) / _MOST_BARS)
    runs = Counter(slot // size for slot in slots)
    first = max(0, min(runs) - max(0, _FEWEST_BARS - (max(runs) - min(runs) + 1)) // 2)
    bars = range(first, max(max(runs) + 1, first + _FEWEST_BARS))
    step = _round_step(max(runs.values()) / 5)
    ceiling = math.ceil(max(runs.values()) / step) * step
    pitch, scale = (right - _LEFT) / len(bars), (_BOTTOM - _TOP) / ceiling
    unit, unit_ms = time_unit(timing.start_ms(max(slots)))
    drawn: list[Content] = [
        text(4, _BOTTOM + 17, "slot", text_anchor="start"),
        text(4, _BOTTOM + 34, unit[:3], text_anchor="start", fill=INK),
    ]
    for level in range(0, ceiling + 1, step):
        y = _BOTTOM - level * scale
        drawn.append(path("M", _LEFT, y, "H", right, stroke=RULE if level else MUTED))
        drawn.append(text(_LEFT - 8, y + 4, f"{level:,}", text_anchor="end"))
    for bar in bars:
        x, height = _LEFT + (bar - first) * pitch, max(1, runs[bar] * scale)
        if runs[bar]:
            tip = element("title", _describe(bar * size, size, runs[bar]))
            box = {"x": x + 1, "y": _BOTTOM - height, "width": pitch - 2, "height": height}
            drawn.append(element("rect", tip, fill=BLUE, class_="bar", **box))
        if bar % _round_step(_PIXELS_A_TICK / pitch) == 0:
            tick = x + (pitch / 2 if size == 1 else 0)
            time = timing.start_ms(bar * size) / unit_ms
            drawn.append(text(tick, _BOTTOM + 17, f"{bar * size:,}"))
            drawn.append(text(tick, _BOTTOM + 34, f"{time:,.0f}" if time >= 100 else f"{time:.3g}", fill=INK))
    grouping = f"{size:,} slots to a bar" if size > 1 else None
    drawn.append(text(_LEFT - 8, _TOP - 12, "runs", text_anchor="end"))
    drawn.append(text(right, _TOP - 12, grouping, text_anchor="end"))
    drawn.append(text(width / 2, _HEIGHT - 10, "formation slot (slots used: one more) and time"))
    plot = element("g", drawn, text_anchor="middle", fill=MUTED)
    return picture(width, _HEIGHT, f"The formation slots of {len(slots):,} runs", plot, class_="histogram")


def _describe(first: int, size: int, runs: int) -> str:
    if size == 1:
        return f"slot {first} ({first + 1} slots used): {runs:,}"
    return f"slots {first} to {first + size - 1} ({first + 1} to {first + size} slots used): {runs:,}"


def _round_step(least: float) -> int:
    """The first of 1, 2, 5, 10, 20... that is at least `least`."""
    return int(next(step for power in count() for base in (1, 2, 5) if (step := base * 10**power) >= least))
