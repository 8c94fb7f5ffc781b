"""Axes with round numbers, and the frame that two of them make."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from smtcheck.present.figures.markup import Markup
from smtcheck.present.figures.svg import MUTED, RULE, path, text, text_width

_WIDE_RANGE = 30
"""Positive values that differ by more than this factor get a logarithmic axis."""


def round_step(least: float) -> float:
    """The least of ... 0.5, 1, 2, 5, 10 ... that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step for base in (1, 2, 5, 10, 20) if (step := base * power) >= least)


class Axis(NamedTuple):
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    scale: Callable[[float], float] = float

    def part(self, value: float) -> float:
        """From 0 to 1. What lies outside, such as an open end, goes to the border."""
        low, high = self.scale(self.low), self.scale(self.high)
        return (self.scale(min(max(value, self.low), self.high)) - low) / (high - low)


def number_axis(title: str, values: Iterable[float], unit: float = 1, ticks: Sequence[float] = ()) -> Axis:
    """It holds all finite `values`. Its labels count in `unit`s."""
    finite = [value for value in values if math.isfinite(value)] or [0]
    low, high = min(finite), max(finite)
    if low > 0 and high > _WIDE_RANGE * low:
        powers = range(math.floor(math.log10(low / unit)), math.ceil(math.log10(high / unit)) + 1)
        bases = (1, 2, 5) if len(powers) < 5 else (1,)
        ticks = ticks or [base * 10.0**power * unit for power in powers for base in bases]
        axis = Axis(f"{title}, logarithmic", low / 1.25, high * 1.25, (), math.log)
    else:
        room = 0.06 * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1)
        axis = Axis(title, low - room, high + room, ())
        step = round_step((axis.high - axis.low) / unit / 6) * unit
        ticks = ticks or [
            step * at for at in range(math.ceil(axis.low / step), math.floor(axis.high / step) + 1)
        ]
    return axis._replace(ticks=[(at, short_number(at / unit)) for at in ticks if axis.low <= at <= axis.high])


def name_axis(title: str, names: Sequence[str]) -> Axis:
    return Axis(title, -0.5, len(names) - 0.5, list(enumerate(names)))


def short_number(value: float, digits: int = 6) -> str:
    size, suffix = next(
        (each for each in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if abs(value) >= max(each[0], 1e4)), (1, "")
    )
    return f"{float(f'{value / size:.{digits}g}'):g}{suffix}"


class Frame:
    """The axes, within a picture of this width."""

    def __init__(self, across: Axis, up: Axis, width: float, top: float, height: float) -> None:
        self.across, self.up, self.top, self.bottom = across, up, top, top + height
        self.left = 18 + max((text_width(label) for _, label in up.ticks), default=0)
        self.right = width - 16

    def x(self, value: float) -> float:
        return self.left + self.across.part(value) * (self.right - self.left)

    def y(self, value: float) -> float:
        return self.bottom - self.up.part(value) * (self.bottom - self.top)

    def drawn(self, *, rules: bool = True) -> Iterator[Markup]:
        """A label that would touch the one before is left out."""
        free = math.inf
        for value, label in self.up.ticks:
            if self.y(value) <= free:
                free = self.y(value) - 14
                yield path("M", self.left, self.y(value), "H", self.right, stroke=RULE if rules else "none")
                yield text(self.left - 8, self.y(value) + 4, label, text_anchor="end", fill=MUTED)
        free = -math.inf
        for value, label in self.across.ticks:
            half = text_width(label) / 2
            middle = min(self.x(value), self.right + 14 - half)
            if middle - half >= free:
                free = middle + half + 6
                yield path("M", self.x(value), self.bottom, "v", 4, stroke=MUTED)
                yield text(middle, self.bottom + 18, label, text_anchor="middle", fill=MUTED)
        yield path("M", self.left, self.bottom, "H", self.right, stroke=MUTED)
        yield text(10, self.top - 10, self.up.title, fill=MUTED)
        yield text(
            (self.left + self.right) / 2,
            self.bottom + 38,
            self.across.title,
            text_anchor="middle",
            fill=MUTED,
        )
