"""Users' text, counts and lists as they go into a message or an answer."""

import json
from collections.abc import Sequence


def printable(text: str) -> str:
    """`text` with anything that a terminal would act on written as an escape."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def quoted(value: object) -> str:
    """A user's value, short and safe enough for a message."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    shown = repr(value[:61]) if isinstance(value, str) else json.dumps(value)
    return shown if len(shown) <= 60 else f"{shown[:57]}..."


def some(items: Sequence[str], most: int = 12) -> str:
    """The first few of `items`, for a sentence."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
