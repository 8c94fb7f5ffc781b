"""JSON that every reader takes, and that means the same after another program has written it again.

JSON has no infinity, which a field such as a rank may hold, so the largest float stands for it. Most programs
hold every number as a float: they write 1.0 as 1, and round integers past 2**53.
"""

import json
import math
import re
import sys
from typing import Any

_LARGEST = sys.float_info.max
_STRING_OR_CONSTANT = re.compile(r'"(?:[^"\\]|\\.)*"|Infinity|NaN')
_SPELLED = {"Infinity": repr(_LARGEST), "NaN": "null"}


def json_text(value: object, **layout: Any) -> str:
    try:
        return json.dumps(value, allow_nan=False, check_circular=False, **layout)
    except ValueError:
        return _STRING_OR_CONSTANT.sub(lambda it: _SPELLED.get(it[0], it[0]), json.dumps(value, **layout))


def read_float(digits: str) -> float:
    number = float(digits)
    return math.copysign(math.inf, number) if abs(number) == _LARGEST else number


def as_kept(value: Any) -> Any:
    """What every program keeps of a JSON value. Values that are written alike give equal results."""
    if isinstance(value, dict):
        return frozenset((key, as_kept(item)) for key, item in value.items())
    if isinstance(value, list):
        return tuple(map(as_kept, value))
    if isinstance(value, bool):
        return bool, value  # true is not 1
    if isinstance(value, int | float):
        return None if value != value else float(max(-_LARGEST, min(value, _LARGEST)))
    return value
