"""Reading --vary."""

import os
import re
import reprlib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import islice
from typing import Any

from smtcheck.model.durations import NUMBER
from smtcheck.model.errors import InputError
from smtcheck.model.plain import plain

MOST_POINTS = 100_000
VaryLike = Mapping[str, Any] | Iterable[str] | str | None
"""By name the values, or their text; or texts such as `channels=1,2,4`."""


def read_vary(vary: VaryLike) -> dict[str, list[Any]]:
    """Values that were written as text stay text, until it is known what the setting takes."""
    if isinstance(vary, Mapping):
        pairs = list(vary.items())
    else:
        pairs = [_pair(text) for text in (vary if isinstance(vary, list | tuple) else [vary] if vary else [])]
    varied: dict[str, list[Any]] = {}
    for name, given in pairs:
        if not isinstance(name, str):
            raise InputError(f"--vary takes the name of a setting, not {reprlib.repr(name)}")
        if name in varied:
            raise InputError(f"--vary names {name} twice; give all its values in one list")
        varied[name] = _from_text(name, given) if isinstance(given, str) else _listed(given)
        if not varied[name]:
            raise InputError(f"--vary gives {name} no values")
    return varied


def require_few(points: int, *, at_least: bool = False) -> None:
    if points > MOST_POINTS:
        raise InputError(
            f"this study has {'at least ' * at_least}{points:,} points, past the limit of {MOST_POINTS:,}; "
            "vary fewer settings, or take larger steps"
        )


def _pair(text: object) -> tuple[str, str]:
    name, equals, values = text.partition("=") if isinstance(text, str) else ("", "", "")
    if not (name.strip() and equals):
        raise InputError(
            f"--vary takes name=values, such as channels=1,2,4 or pdr=0.5:1:0.1, not {reprlib.repr(text)}"
        )
    return name.strip(), values


def _listed(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, os.PathLike | type)
    values = [plain(value) for value in islice(given if several else [given], MOST_POINTS + 1)]
    require_few(len(values), at_least=True)
    return values


def _from_text(name: str, text: str) -> list[Any]:
    """A comma inside brackets belongs to a value, as in (10,15),(1,2,3)."""
    values: list[str] = []
    for item in re.split(r",(?![^(\[]*[)\]])", text.strip().removesuffix(",")) if text.strip() else ():
        if not item.strip():
            raise InputError(f"--vary {name} has an empty value in {reprlib.repr(text)}")
        values += _range(name, item.strip()) if re.match(rf"\s*{NUMBER}\s*:", item) else [item.strip()]
        require_few(len(values), at_least=True)
    return values


def _range(name: str, text: str) -> list[str]:
    """In decimals, since in floats three steps of 0.1 miss 0.3."""
    parts = [part.strip() for part in text.split(":")]
    if len(parts) > 3 or not all(re.fullmatch(NUMBER, part) for part in parts):
        raise InputError(f"--vary {name}: a range is first:last:step, such as 0.02:0.2:0.02, not {text!r}")
    first, last, step = map(Decimal, [*parts, "1"][:3])
    if len(parts) == 2 and not (first == int(first) and last == int(last)):
        raise InputError(f"--vary {name}: the range {text} needs a step, as in {text}:0.1")
    if not step or (last - first) * step < 0:
        raise InputError(f"--vary {name}: steps of {step} do not lead from {first} to {last}")
    count = int((last - first) / step) + 1
    require_few(count, at_least=True)
    return [f"{(first + number * step).normalize():f}" for number in range(count)]
