"""What is known of an operator's result from the ends of its operands."""

import operator
from itertools import product

from smtcheck.ir.building import NO_END, is_endless
from smtcheck.ir.terms import COMPARISONS

Interval = tuple[int, int]
"""The least and the greatest value."""


def endless_interval(op: str, left: Interval, right: Interval) -> Interval:
    """For operands that may have no end. An end of the result counts only if a far larger one leaves it."""
    near = result_interval(op, left, right)
    wide = ((low << 2_048 * is_endless(low), high << 2_048 * is_endless(high)) for low, high in (left, right))
    far = result_interval(op, *wide)
    low, high = (
        end if end == other and not is_endless(end) else None for end, other in zip(near, far, strict=True)
    )
    if op in COMPARISONS:
        return low or 0, 1 if high is None else high
    return -NO_END if low is None else low, NO_END if high is None else high


def result_interval(op: str, left: Interval, right: Interval) -> Interval:
    """A divisor is taken not to be 0, and a shift not to be negative. A comparison gives 0 or 1."""
    (low, high), (least, most) = left, right
    if op in ("eq", "ne"):
        equal = int(low == high == least == most), int(low <= most and least <= high)
        return equal if op == "eq" else (1 - equal[1], 1 - equal[0])
    if op == "mod":
        if low >= 0 and least > 0:
            return left if high < least else (0, min(high, most - 1))
        return min(least + 1, 0), max(most - 1, 0)
    if op in ("and", "or", "xor"):
        if op == "and" and max(low, least) >= 0:
            return 0, min(top for bottom, top in (left, right) if bottom >= 0)
        size = 1 << max(abs(end).bit_length() for end in (*left, *right))
        return 0 if min(low, least) >= 0 else -size, size - 1
    seconds = [least, most]
    if op == "floordiv":
        seconds = [it for it in (least, -1, 1, most) if it and least <= it <= most]
    elif op in ("lshift", "rshift"):
        # Any longer shift gives 0, -1 or more than a code can hold, as this one does.
        seconds = [min(max(it, 0), 1_024) for it in seconds]
    # What is left rises or falls in each operand, so its ends lie at the corners.
    function = {"min": min, "max": max}.get(op) or getattr(operator, op)
    corners = [int(function(a, b)) for a, b in product(left, seconds)]
    return min(corners), max(corners)
