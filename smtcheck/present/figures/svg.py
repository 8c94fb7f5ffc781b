"""What all figures share. They use attributes and no style sheet, which papers' converters would drop."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

from smtcheck.formats.wording import printable
from smtcheck.present.figures.markup import Content, Markup, element, number

INK, MUTED, RULE, PAPER = "#1c2430", "#5b6675", "#d5dae1", "#ffffff"
BLUE, GREEN, RED, AMBER = "#1f4e9c", "#17694a", "#b3261e", "#8a5a00"
PALE_GREEN, PALE_RED, PALE_AMBER = "#e2f2e9", "#fdecea", "#fdf3d9"
FONT = "Helvetica, Arial, sans-serif"


def picture(width: float, height: float, title: str, *content: Content, **attributes: str | None) -> Markup:
    """An `<svg>` on a white ground, good as a file and inside a page."""
    return element(
        "svg",
        element("rect", width=width, height=height, fill=PAPER),
        content,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {number(width)} {number(height)}",
        width=width,
        height=height,
        role="img",
        aria_label=title,
        font_family=FONT,
        font_size=12,
        fill=INK,
        **attributes,
    )


def text(x: float, y: float, *content: Content, **attributes: str | float | None) -> Markup:
    """`y` is the baseline."""
    return element("text", content, x=x, y=y, **attributes)


def path(
    *steps: str | float, stroke: str = INK, fill: str = "none", **attributes: str | float | None
) -> Markup:
    """`path("M", 0, 0, "h", 10)`."""
    outline = " ".join(step if isinstance(step, str) else number(step) for step in steps)
    return element("path", d=outline, stroke=stroke, fill=fill, **attributes)


def text_width(words: str, size: float = 12) -> float:
    """A generous estimate, since the reader's font is not known."""
    return size * sum(map(_character_width, printable(words)))


def _character_width(character: str) -> float:
    if character in "MWmw@%" or unicodedata.east_asian_width(character) in "WF":
        return 1
    if character in " .,:;'iljtfrI":
        return 0.33
    return 0.73 if character.isupper() or not character.isascii() else 0.58


def labels(names: Sequence[str], limit: int = 24) -> list[str]:
    """Shortened names that all differ. Addresses and host names differ at their ends, so those are kept."""
    whole, half = list(map(printable, names)), (limit - 1) // 2
    short = [name if len(name) <= limit else f"{name[:half]}…{name[-half:]}" for name in whole]
    namesakes: dict[str, list[int]] = {}
    for position, label in enumerate(short):
        namesakes.setdefault(label, []).append(position)
    for positions in namesakes.values():
        if len(positions) > 1:
            group = [whole[position] for position in positions]
            for position, label in zip(positions, _where_they_differ(group, limit), strict=True):
                short[position] = label
    # A number tells apart what no window of this size can.
    while len(counts := Counter(short)) < len(short):
        short = [f"{label} #{at}" if counts[label] > 1 else label for at, label in enumerate(short, 1)]
    return short


def _where_they_differ(names: list[str], limit: int) -> list[str]:
    """A window on each name: at its start if that shows the difference, or else around the difference."""
    first = _shared(names)
    last = max(map(len, names)) - _shared([name[::-1] for name in names])
    start = 0 if last < limit else max(0, first - max(0, limit - 2 - (last - first)) // 2)
    windows = ["…" * bool(start) + name[start:] for name in names]
    return [window if len(window) <= limit else f"{window[: limit - 1]}…" for window in windows]


def _shared(names: list[str]) -> int:
    """The length of the start that all have."""
    differs = (at for at, letters in enumerate(zip(*names, strict=False)) if len(set(letters)) > 1)
    return next(differs, min(map(len, names)))
