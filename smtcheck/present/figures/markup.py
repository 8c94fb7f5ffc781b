"""Building SVG and HTML. Every plain string is escaped, so a user's text can only ever be text."""

import html
from collections.abc import Iterable
from typing import TypeAlias

from smtcheck.formats.wording import printable


class Markup(str):
    """Text that is already SVG or HTML."""


Content: TypeAlias = "str | int | Iterable[Content] | None"


def markup(content: Content) -> Markup:
    """Characters that cannot be shown, which include all that XML forbids, are spelt as in Python."""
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
