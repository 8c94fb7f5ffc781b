"""The finite variables that a traced function depends on. A set of their values is a bit mask."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any


def positions(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def first_position(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


class Variable:
    __slots__ = ("possible", "values")

    def __init__(self, values: Sequence[Any], possible: int | None = None) -> None:
        self.values = tuple(values)
        self.possible = (1 << len(values)) - 1 if possible is None else possible


class Input(Variable):
    """A field of the state, a part of what was heard, a choice, and so on."""

    __slots__ = ("key",)

    def __init__(self, key: Hashable, values: Sequence[Any], possible: int | None = None) -> None:
        super().__init__(values, possible)
        self.key = key


class Table(Variable):
    """The result of an operator: `rows[a][b]` is its position when the operands are at positions a and b."""

    __slots__ = ("depth", "left", "right", "rows")

    def __init__(
        self, left: Variable, right: Variable, rows: Sequence[Sequence[int]], values: Sequence[Any]
    ) -> None:
        super().__init__(values)
        self.left, self.right, self.rows = left, right, rows
        self.depth: int = 1 + max(getattr(left, "depth", 0), getattr(right, "depth", 0))
