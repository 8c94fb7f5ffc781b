"""A study in pictures: curves for one setting, heat maps for two, and the trade-offs."""

import math
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from smtcheck.present.figures.axes import Axis, Frame, name_axis, number_axis, short_number
from smtcheck.present.figures.markup import Content, Markup, element
from smtcheck.present.figures.shades import shades
from smtcheck.present.figures.svg import (
    AMBER,
    BLUE,
    GREEN,
    INK,
    MUTED,
    PAPER,
    RED,
    RULE,
    labels,
    path,
    picture,
    text,
    text_width,
)
from smtcheck.present.sentences.study import point_figure, setting_text, settings_text, time_scale
from smtcheck.results.estimates import SHARE, TIMES
from smtcheck.results.study import Point, Study

_TOP, _PLOT, _BELOW, _LINE = 58, 220, 60, 17
_COLOURS = (BLUE, AMBER, "#7b3fa0", MUTED)
_MOST_LABELLED, _MOST_TIPS = 24, 2_000
_SIGNS = {True: "", False: "✕ ", None: "? "}
_MEETS = {True: GREEN, False: RED, None: AMBER}


class Drawing(NamedTuple):
    body: Content
    key: Sequence[tuple[str, str]]
    """The colours and words below it."""


class Picture(NamedTuple):
    title: str
    make: Callable[[int], Drawing]

    def laid_out(self, width: int) -> tuple[Content, float]:
        body, key = self.make(width)
        across, down, words = 10.0, _TOP + _PLOT + _BELOW, []
        for colour, entry in key:
            for line in textwrap.wrap(entry, width // 7):
                if across > 10 and across + text_width(line, 13) > width:
                    across, down = 10, down + _LINE
                words.append(text(across, down, line, fill=colour))
                across += text_width(line, 13) + 12
        size = min(15, 15 * (width - 20) / text_width(self.title, 16))
        return [text(10, 20, self.title, font_size=size, font_weight="bold"), body, words], down + 12

    def draw(self, width: int) -> Markup:
        content, height = self.laid_out(width)
        return picture(width, height, self.title, content, class_="histogram")


def study_svg(result: Study, width: int = 700) -> str:
    """All the pictures, one below the other."""
    parts, top = [], 0.0
    for each in study_pictures(result):
        content, height = each.laid_out(width)
        parts.append(element("g", content, transform=f"translate(0 {top:.0f})"))
        top += height + 12
    return f"{picture(width, top or 32, 'A study', parts or text(10, 20, 'No point has figures.'))}\n"


def study_pictures(result: Study) -> Iterator[Picture]:
    """Of more than two settings, the two with the most values are drawn, the others being as in the best."""
    answered = [point for point in result.outcomes if point.answer]
    if not answered:
        return
    varied = [name for name, values in result.varied.items() if len(values) > 1]
    names = sorted(varied, key=lambda name: (-len(result.varied[name]), not _is_numeric(result, name)))
    anchor = result.best or result.nearest or answered[0].settings
    fixed = {name: anchor[name] for name in names[2:]}
    points = [point for point in result.outcomes if fixed.items() <= point.settings.items()]
    where = f", at {settings_text(fixed)}" if fixed else ""
    names = sorted(names[:2], key=lambda name: not _is_numeric(result, name))
    for figure in result.figures:
        title = f"{figure} by {' and '.join(names)}{where}" if names else figure
        if len(names) == 2:
            yield Picture(title, partial(_heat_map, result, points, figure, names))
        if len(names) < 2 or len(result.varied[names[1]]) <= len(_COLOURS):
            yield Picture(title, partial(_curves, result, points, figure, names))
    for figure in result.goal.figures:
        if (objective := result.goal.objective) and figure != objective:
            title = f"The trade-off between {figure} and {objective}"
            yield Picture(title, partial(_trade_off, result, answered, figure, objective))


def _is_numeric(result: Study, name: str) -> bool:
    return all(type(value) in (int, float) and math.isfinite(value) for value in result.varied[name])


def _unit(figure: str, values: Iterable[float]) -> tuple[str, float]:
    """What to call the figure, and the amount that counts as 1."""
    if figure in TIMES:
        name, unit = time_scale(max(filter(math.isfinite, values), default=0))
        return f"{figure} ({name})", unit
    return ("share that forms (%)", 0.01) if figure == SHARE else (figure, 1)


def _limits(result: Study, figure: str) -> list[tuple[float, str]]:
    return [(each.limit, each.text) for each in result.goal.conditions if each.figure == figure]


def _figure_axis(result: Study, points: Sequence[Point], figure: str) -> Axis:
    values = [limit for limit, _ in _limits(result, figure)]
    for point in points:
        value = point.estimate(figure).value
        values += [*point.interval(figure), math.inf if value is None else value]
    if any(_height(point, figure) is not None and point.interval(figure)[1] == math.inf for point in points):
        # Room to see that an open interval runs off the picture.
        values.append(1.25 * max(filter(math.isfinite, values)))
    title, unit = _unit(figure, values)
    axis = number_axis(title, values, unit)
    return axis._replace(ticks=[tick for tick in axis.ticks if figure != SHARE or 0 <= tick[0] <= 1 + 1e-9])


def _height(point: Point, figure: str) -> float | None:
    """Its value, or else its lower bound."""
    value, low = point.estimate(figure).value, point.interval(figure)[0]
    return value if value is not None else low if math.isfinite(low) else None


def _tip(result: Study, point: Point) -> Content:
    if len(result.outcomes) > _MOST_TIPS:
        return None
    figures = ", ".join(f"{name} {point_figure(result, point, name)}" for name in result.figures)
    said = figures if point.answer else point.refused or point.note
    return element("title", f"{settings_text(point.settings)}: {said}")


def _mark(result: Study, point: Point, x: float, y: float, colour: str, bound: bool) -> Content:
    look: dict[str, str | float] = {
        "fill": colour if point.meets else PAPER,
        "stroke": colour,
        "stroke_width": 1.6,
    }
    outline = f"M{x:.1f} {y - 6:.1f}l5 9h-10z" if bound else f"M{x - 3.6:.1f} {y:.1f}a3.6 3.6 0 1 0 0-.01z"
    ring = element("circle", cx=x, cy=y, r=9, fill="none", stroke=GREEN, stroke_width=2, class_="best")
    return [
        ring if point.standing == "best" else None,
        element("path", _tip(result, point), d=outline, **look),
    ]


def _key(result: Study, points: Sequence[Point], *figures: str) -> Iterator[tuple[str, str]]:
    if any(point.standing == "best" for point in points):
        yield GREEN, "◯ the best"
    if any(point.estimate(figure).value is None for point in points for figure in figures):
        yield MUTED, "△ at least this"
    if not result.exact:
        wider = ", or 99.9% where a point was dropped early" * any(point.dropped for point in points)
        yield MUTED, f"Intervals are 95%{wider}."


def _curves(result: Study, points: Sequence[Point], figure: str, names: Sequence[str], width: int) -> Drawing:
    values: list[Any] = list(result.varied[names[0]]) if names else [""]
    numeric = bool(names) and _is_numeric(result, names[0])
    if numeric:
        across = number_axis(names[0], values, ticks=sorted(values) if len(values) <= 12 else ())
    else:
        limit = max(8, width // 8 // len(values))
        across = name_axis("".join(names[:1]), labels(list(map(setting_text, values)), limit))
    place = {value: value if numeric else at for at, value in enumerate(values)}
    frame = Frame(across, _figure_axis(result, points, figure), width, _TOP, _PLOT)
    body: list[Content] = [list(frame.drawn())]
    key: list[tuple[str, str]] = []
    kinds = result.varied[names[1]] if names[1:] else [None]
    for at, (kind, colour) in enumerate(zip(kinds, _COLOURS, strict=False)):
        shift = 0 if numeric else 12 * (at - (len(kinds) - 1) / 2)
        series = [
            (frame.x(place[point.settings[names[0]] if names else ""]) + shift, point)
            for point in points
            if kind is None or point.settings[names[1]] == kind
        ]
        body += _series(result, sorted(series, key=lambda pair: pair[0]), figure, frame, colour, numeric)
        key += [] if kind is None else [(colour, f"● {names[1]}={setting_text(kind)}")]
    for limit_at, words in _limits(result, figure):
        body.append(
            path("M", frame.left, frame.y(limit_at), "H", frame.right, stroke=RED, stroke_dasharray="6 4")
        )
        key.append((RED, f"- - {words}"))
    key += [(MUTED, "● meets the conditions"), (MUTED, "○ not shown to")] * bool(result.goal.conditions)
    drawn = [point for point in points if _height(point, figure) is not None]
    key += [(MUTED, "↑ no upper bound")] * any(point.interval(figure)[1] == math.inf for point in drawn)
    return Drawing(body, [*key, *_key(result, drawn, figure)])


def _series(
    result: Study,
    series: list[tuple[float, Point]],
    figure: str,
    frame: Frame,
    colour: str,
    joined: bool,
) -> Iterator[Content]:
    """A point without the figure leaves a gap."""
    for has_figure, group in groupby(series, lambda pair: _height(pair[1], figure) is not None):
        stretch = list(group) if has_figure else []
        lows, highs = ([(x, frame.y(point.interval(figure)[end])) for x, point in stretch] for end in (0, 1))
        if joined and len(stretch) > 1:
            yield path(
                *_through([*lows, *reversed(highs)]),
                "Z",
                stroke="none",
                fill=colour,
                opacity=0.16,
                class_="band",
            )
        else:
            yield [path(*_through(ends), stroke=colour) for ends in zip(lows, highs, strict=True)]
        for x, point in stretch:
            if point.interval(figure)[1] == math.inf:
                yield text(x, frame.top - 2, "↑", text_anchor="middle", fill=colour)
        marks = [(x, frame.y(_height(point, figure) or 0), point) for x, point in stretch]
        for bound, alike in groupby(marks, lambda mark: mark[2].estimate(figure).value is None):
            known = list(alike)
            if joined and not bound:
                yield path(
                    *_through((x, y) for x, y, _ in known), stroke=colour, stroke_width=2, class_="curve"
                )
            crowded = len(series) > (frame.right - frame.left) / 5 and not bound
            yield [
                _mark(result, point, x, y, colour, bound)
                for x, y, point in known
                if not crowded or point.standing == "best"
            ]


def _through(corners: Iterable[tuple[float, float]]) -> list[str | float]:
    return [step for at, corner in enumerate(corners) for step in ("L" if at else "M", *corner)]


def _heat_map(
    result: Study, points: Sequence[Point], figure: str, names: Sequence[str], width: int
) -> Drawing:
    columns, rows = (
        sorted(result.varied[name]) if _is_numeric(result, name) else result.varied[name] for name in names
    )
    across = name_axis(names[0], labels(list(map(setting_text, columns)), max(8, width // 9 // len(columns))))
    up = name_axis(names[1], labels(list(map(setting_text, rows)), width // 28))
    frame = Frame(across, up, width, _TOP, _PLOT)
    wide, tall = (frame.right - frame.left) / len(columns), _PLOT / len(rows)
    column_of, row_of = ({value: at for at, value in enumerate(values)} for values in (columns, rows))
    heights = [_height(point, figure) for point in points]
    known = [height for height in heights if height is not None] or [0]
    title, unit = _unit(figure, known)
    palest, darkest = (max(known), min(known)) if figure == SHARE else (min(known), max(known))
    cells: list[Content] = []
    outline = None
    for point, height, shade in zip(points, heights, shades(heights, palest, darkest), strict=True):
        x, y = frame.x(column_of[point.settings[names[0]]]), frame.y(row_of[point.settings[names[1]]])
        box = {"x": x - wide / 2, "y": y - tall / 2, "width": wide, "height": tall}
        edge = RULE if height is None else PAPER if min(wide, tall) > 8 else None
        cells.append(element("rect", _tip(result, point), **box, fill=shade, stroke=edge, class_="cell"))
        sign = _SIGNS[point.meets] if point.answer and result.goal.conditions else ""
        words = "refused" if point.refused else "-"
        if height is not None:
            words = sign + "≥" * (point.estimate(figure).value is None) + _rounded(figure, height, unit)
        words = next((each for each in (words, sign.strip()) if text_width(each, 11) < wide - 2), "")
        if words and tall > 11:
            ink = PAPER if int(shade[3:5], 16) < 0x70 else INK
            cells.append(
                text(x, y + 4, words, text_anchor="middle", font_size=11, fill=ink, pointer_events="none")
            )
        if point.standing == "best":
            outline = element("rect", **box, fill="none", stroke=GREEN, stroke_width=3, class_="best")
    ends = (_rounded(figure, end, unit) for end in (palest, darkest))
    key = [(MUTED, "{}: from {} (pale) to {} (dark)".format(title, *ends))]
    key += [(GREEN, "□ the best")] * bool(outline)
    key += [(MUTED, "✕ fails the conditions"), (MUTED, "? cannot tell")] * bool(result.goal.conditions)
    return Drawing([list(frame.drawn(rules=False)), cells, outline], key)


def _rounded(figure: str, amount: float, unit: float) -> str:
    return "99.9" if figure == SHARE and 0.999 < amount < 1 else short_number(amount / unit, 3)


def _trade_off(result: Study, points: Sequence[Point], figure: str, objective: str, width: int) -> Drawing:
    points = [point for point in points if None not in (_height(point, figure), _height(point, objective))]
    across, up = (_figure_axis(result, points, name) for name in (figure, objective))
    frame = Frame(across, up, width, _TOP, _PLOT)
    body: list[Content] = [list(frame.drawn())]
    key = []
    for limit, words in _limits(result, figure):
        body.append(
            path("M", frame.x(limit), frame.top, "V", frame.bottom, stroke=RED, stroke_dasharray="6 4")
        )
        key.append((RED, f"- - {words}"))
    varied = [name for name, values in result.varied.items() if len(values) > 1]
    names = labels([", ".join(setting_text(point.settings[name]) for name in varied) for point in points])
    spots = [(frame.x(_height(each, figure) or 0), frame.y(_height(each, objective) or 0)) for each in points]
    taken = [(x - 4, x + 4, y + 10) for x, y in spots[:_MOST_LABELLED]]
    for point, name in sorted(zip(points, names, strict=True), key=lambda pair: pair[0].standing != "best"):
        x, y = frame.x(_height(point, figure) or 0), frame.y(_height(point, objective) or 0)
        (left, right), (low, high) = (
            map(frame.x, point.interval(figure)),
            map(frame.y, point.interval(objective)),
        )
        body.append(
            path("M", left, y, "H", right, "M", x, low, "V", high, stroke=_MEETS[point.meets], opacity=0.45)
        )
        bound = None in (point.estimate(figure).value, point.estimate(objective).value)
        body.append(_mark(result, point, x, y, _MEETS[point.meets], bound))
        span = text_width(name, 11)
        start = x + 10 if x + 10 + span < width else x - 10 - span
        is_free = len(points) <= _MOST_LABELLED and all(
            abs(y - down) > 12 or start > end or start + span < begin for begin, end, down in taken
        )
        if point.standing == "best" or is_free:
            taken.append((start, start + span, y))
            body.append(
                text(start, y - 6, name, font_size=11, stroke=PAPER, stroke_width=3, paint_order="stroke")
            )
    key += [(GREEN, "● meets the conditions"), (AMBER, "○ cannot tell"), (RED, "○ fails")]
    key += [(MUTED, f"Labels: {', '.join(varied)}.")] * bool(varied)
    return Drawing(body, [*key, *_key(result, points, figure, objective)])
