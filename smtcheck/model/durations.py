"""Times as people write them, such as 90s or 2h."""

import re
import reprlib
from bisect import bisect_left
from datetime import timedelta
from decimal import Decimal

from smtcheck.model.errors import InputError
from smtcheck.model.timing import Timing

NUMBER = r"[-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"
_UNITS = {
    **dict.fromkeys(("ms", "millisecond", "milliseconds"), 1),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1_000),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60_000),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3_600_000),
    **dict.fromkeys(("d", "day", "days"), 86_400_000),
}
_MOST_SLOTS = 2**62


def duration_ms(name: str, given: object) -> float:
    """From text with a unit, or a timedelta. `name` says in a message what the time is for."""
    if isinstance(given, timedelta):
        milliseconds = given / timedelta(milliseconds=1)
    else:
        match = (
            re.fullmatch(rf"\s*({NUMBER})\s*([a-z]+)\s*", given.lower()) if isinstance(given, str) else None
        )
        if not match or match[2] not in _UNITS:
            raise InputError(
                f"{name} needs a time with its unit (ms, s, min, h or d), such as 90s or 5min, "
                f"not {reprlib.repr(given)}"
            )
        milliseconds = float(Decimal(match[1]) * _UNITS[match[2]])
    if milliseconds < 0:
        raise InputError(f"{name} needs a time that is not negative, not {given}")
    return milliseconds


def slots_before(timing: Timing, milliseconds: float) -> int:
    """How many active slots start before this time, and at least one."""
    return max(1, bisect_left(range(_MOST_SLOTS), milliseconds, key=timing.start_ms))
