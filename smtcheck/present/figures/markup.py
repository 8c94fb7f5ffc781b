"""Building SVG and HTML. Every plain string is escaped, so a user's text can only ever be text."""

import html
import re
from collections.abc import Iterable
from typing import TypeAlias

# Controls, what XML forbids, and the marks that would reverse the text around them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Markup(str):
    """Text that is already SVG or HTML."""


Content: TypeAlias = "str | int | Iterable[Content] | None"


def printable(text: str) -> str:
    """`text`, with each character that cannot be shown spelt as in Python."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def markup(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str | int):
        return Markup(html.escape(printable(str(content))))
    return Markup("".join(map(markup, content or ())))


def start_tag(name: str, /, **attributes: str | float | None) -> Markup:
    """`stroke_width` is written `stroke-width` and `class_` is `class`; None and False are left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{markup(value) if isinstance(value, str) else number(value)}"'
        for key, value in attributes.items()
        if value is not None and value is not False
    )
    return Markup(f"<{name}{written}>")


def element(name: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    return Markup(f"{start_tag(name, **attributes)}{markup(content)}</{name}>")


def number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")
