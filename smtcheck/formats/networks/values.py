"""Numbers and link kinds, in the spellings that files use."""

import math
import re

from smtcheck.formats.networks.names import loosely
from smtcheck.formats.wording import quoted
from smtcheck.model.errors import InputError

_BLANKS = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null", "none"})
_CLOSE = frozenset({"close", "=", "near", "solid"})
_RANGE = frozenset({"range", "-", "inrange", "far", "dashed"})
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SIGNS = str.maketrans("\u2212\u2013", "--", "\u00a0\u202f\u2009'\u2019")
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]+)?")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[0-9]{1,3}([., ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip().casefold() in _BLANKS)


def as_number(value: object, unit: str = "") -> float | None:
    """A finite number, with a decimal point or comma and perhaps its `unit`; None for anything else."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    if isinstance(value, str) and _PLAIN.fullmatch(value):
        return float(value)
    text = str(value).translate(_SIGNS).strip().lower().removesuffix(unit).rstrip()
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped[1] == " " or text.count(".") + text.count(",") > 1):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def number(value: object, what: str, unit: str = "") -> float:
    found = as_number(value, unit)
    if found is None:
        missing = value is None or value == ""
        raise InputError(f"{what} is missing" if missing else f"{what} is {quoted(value)}, not a number")
    return found


def whole_number(value: object, what: str) -> int:
    found = number(value, what)
    if not found.is_integer() or not 0 <= found < 2**53:
        raise InputError(f"{what} is {quoted(value)}, not a whole number from 0 up")
    return int(found)


def fraction(value: object, what: str, *, percent: bool = False) -> float:
    ratio = number(value, what, "%") / (100 if percent or "%" in str(value) else 1)
    if not 0 <= ratio <= 1:
        raise InputError(
            f"{what} is {quoted(value)}; it must be from 0 to 1, or from 0% to 100% with the sign"
        )
    return ratio


def delivery_ratio(value: object, *, percent: bool = False) -> float | None:
    return None if is_blank(value) else fraction(value, "the delivery ratio", percent=percent)


def channels_in(cell: str) -> set[str]:
    """The channels in a cell such as 11, 11-14 or [11, 12]. A blank and -1 stand for all, and give none."""
    cell = re.sub(r"(?<=[0-9]) *(?:[-\u2013]|\.\.) *(?=[0-9])", "-", cell.strip())
    # With a decimal comma, 11,0 is one channel.
    several = cell.startswith("[") or (
        re.fullmatch(r"[-0-9 ,;]+", cell) and not re.fullmatch(r"-?[0-9]+,0+", cell)
    )
    channels: set[str] = set()
    for item in re.findall(r"[^\s,;\[\]]+", cell) if several else [cell]:
        if span := re.fullmatch(r"([0-9]{1,3})-([0-9]{1,3})", item):
            first, last = sorted(map(int, span.groups()))
            channels.update(map(str, range(first, last + 1)))
        elif not is_blank(item) and as_number(item) != -1:
            channels.add(loosely(item))
    return channels


def signal_strength(value: object) -> float | None:
    return None if is_blank(value) else number(value, "the RSSI", "dbm")


def is_kind(text: str) -> bool:
    return _word(text) in _CLOSE | _RANGE


def closeness(kind: object) -> bool | None:
    """Whether a kind of link is close; None if it does not say."""
    if isinstance(kind, str) and is_kind(kind):
        return _word(kind) in _CLOSE
    # Gephi puts "Directed" or "Undirected" in a column called Type.
    if is_blank(kind) or (isinstance(kind, str) and _word(kind) in ("directed", "undirected")):
        return None
    raise InputError(f"the kind of link is {quoted(kind)}; write range or close")


def is_true(value: object) -> bool:
    return _TRUTH.get(_word(str(value)), False)


def truth(value: str, what: str) -> bool | None:
    if is_blank(value):
        return None
    if _word(value) not in _TRUTH:
        raise InputError(f"{what} is {quoted(value)}; write true or false")
    return _TRUTH[_word(value)]


def _word(text: str) -> str:
    return re.sub(r"[\s_]|(?<=\w)-", "", text.casefold())


def as_list(value: object, what: str) -> list[object]:
    if value is not None and not isinstance(value, list):
        raise InputError(f"{what} must be a list, not {quoted(value)}")
    return value or []


def as_fields(value: object, what: str) -> dict[str, object]:
    """A JSON object with its keys in lower case and its nulls left out."""
    if not isinstance(value, dict):
        raise InputError(f"{what} must be an object, not {quoted(value)}")
    return {key.strip().lower(): item for key, item in value.items() if item is not None}
