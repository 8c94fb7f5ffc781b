"""The types of the intermediate form. A back end holds each value as a whole number, its code."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from enum import Enum
from functools import cached_property
from typing import Any, Literal

_EXACT = frozenset((type(None), bool, int, str))
"""Two equal values of one of these types cannot be told apart."""
MOST_CODE = 2**63 - 1


class Sort:
    """The code of an `int` is the number itself. Any other is the value's position in `values`.

    So that of a `bool` is 0 or 1, and that of an `id` is the id, or 0 for None. An `enum` is any other list.
    """

    def __init__(self, kind: Literal["bool", "int", "id", "enum"], values: Sequence[Any]) -> None:
        self.kind, self.values = kind, values
        self.low: int = values[0] if kind == "int" else 0
        self.high: int = values[-1] if kind == "int" else len(values) - 1
        """The least and the greatest code."""

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Sort) and self.kind == other.kind == "int" and self.values == other.values
        )

    def __hash__(self) -> int:
        return hash((self.kind, self.low, self.high))

    @property
    def has_codes(self) -> bool:
        """Each value is a number that is its own code, and fits in a machine word."""
        return self.kind in ("int", "bool") and self.low >= -MOST_CODE and self.high <= MOST_CODE

    def code(self, value: Any) -> int | None:
        """That of `value`, or else of one that equals it. None if there is neither."""
        if self.kind == "int" and type(value) is int:
            return value if self.low <= value <= self.high else None
        if self.kind == "int":
            whole = isinstance(value, int | float) or hasattr(value, "__float__")
            return int(value) if whole and self.low <= value <= self.high and value % 1 == 0 else None
        exact, equal = self._positions
        return exact.get(identity(value), equal.get(value))

    def value(self, code: int) -> Any:
        return self.values[code - self.low]

    @cached_property
    def _positions(self) -> tuple[dict[Hashable, int], dict[Any, int]]:
        listed = list(enumerate(self.values))
        return {identity(value): at for at, value in listed}, {value: at for at, value in reversed(listed)}


BOOL = Sort("bool", (False, True))


def integers(low: int, high: int) -> Sort:
    return Sort("int", range(low, high + 1))


def ids(nodes: int) -> Sort:
    return Sort("id", (None, *range(1, nodes + 1)))


def sort_holding(values: Iterable[Any]) -> Sort:
    values = tuple(values)
    kinds = set(map(type, values))
    if kinds == {bool}:
        return BOOL
    if kinds == {int}:
        return integers(min(values), max(values))
    return Sort("enum", tuple({identity(value): value for value in values}.values()))


def identity(value: Any) -> Any:
    """Tells apart what == does not, such as 1 and True."""
    kind = type(value)
    if kind in _EXACT:
        return kind, value
    if issubclass(kind, Enum):
        return kind, id(value)
    if issubclass(kind, (tuple, frozenset)):
        kinds = tuple(map(type, value))
        if _EXACT.issuperset(kinds):
            return kind, kinds, tuple(value)
        return kind, tuple(map(identity, value))
    return kind, value, repr(value)


def positions(mask: int) -> Iterator[int]:
    """A set of a variable's values is a bit mask of their positions."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def first_position(mask: int) -> int:
    return (mask & -mask).bit_length() - 1
