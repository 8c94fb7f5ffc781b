"""What all figures share. They use attributes and no style sheet, which papers' converters would drop."""

import unicodedata

from smtcheck.formats.wording import printable
from smtcheck.present.figures.markup import Content, Markup, element, number

INK, MUTED, RULE, PAPER = "#1c2430", "#5b6675", "#d5dae1", "#ffffff"
BLUE, GREEN, RED, AMBER = "#1f4e9c", "#17694a", "#b3261e", "#8a5a00"
PALE_GREEN, PALE_RED, PALE_AMBER = "#e2f2e9", "#fdecea", "#fdf3d9"
FONT = "Helvetica, Arial, sans-serif"


def picture(width: float, height: float, title: str, *content: Content, class_: str | None = None) -> Markup:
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
        class_=class_,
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


def shortened(words: str, limit: int = 24) -> str:
    """Cut in the middle, because addresses and host names differ at their ends."""
    words, half = printable(words), (limit - 1) // 2
    return words if len(words) <= limit else f"{words[:half]}…{words[-half:]}"
