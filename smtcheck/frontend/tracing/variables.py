"""The finite variables that a traced function depends on. A set of their values is a bit mask."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from enum import Enum, EnumType
from itertools import product
from typing import Any

from smtcheck.model.protocol.unknown import SCALARS

_PAIRS_TO_COMPARE = 1_024


def is_atom(value: object) -> bool:
    """Immutable and with nothing symbolic inside, so that one copy can serve every path."""
    kind = type(value)
    if kind in SCALARS:
        return True
    if issubclass(kind, tuple | frozenset):
        items: Any = value
        kinds = set(map(type, items)) - SCALARS
        return all(type(it) is EnumType for it in kinds) or all(map(is_atom, items))
    return issubclass(kind, Enum)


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


class OperatorTable(Variable):
    """The result of an operator: `rows[a][b]` is its position when the operands are at positions a and b."""

    __slots__ = ("depth", "left", "right", "rows")

    def __init__(
        self, left: Variable, right: Variable, rows: Sequence[Sequence[int]], values: Sequence[Any]
    ) -> None:
        super().__init__(values)
        self.left, self.right, self.rows = left, right, rows
        self.depth: int = 1 + max(getattr(left, "depth", 0), getattr(right, "depth", 0))

    def consistent_with(self, allowed: Mapping[Variable, int]) -> int:
        """The results that other tests of the same two operands leave, so that a loop over them can end."""
        others = [
            (it.rows, mask)
            for it, mask in allowed.items()
            if isinstance(it, OperatorTable)
            and it is not self
            and (it.left, it.right) == (self.left, self.right)
        ]
        if not others or len(self.rows) * len(self.rows[0]) > _PAIRS_TO_COMPARE:
            return self.possible
        pairs = product(*(positions(allowed.get(it, it.possible)) for it in (self.left, self.right)))
        left = {self.rows[a][b] for a, b in pairs if all(mask >> rows[a][b] & 1 for rows, mask in others)}
        # No run takes a path that leaves nothing, so there any result will do.
        return sum(1 << it for it in left) & allowed.get(self, self.possible) or self.possible
