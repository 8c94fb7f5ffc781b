"""The finite variables of which states, frames and notes are made."""

from collections.abc import Iterable, Sequence
from copy import copy
from typing import Any

from smtcheck.model import limits
from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.declarations import NodeId
from smtcheck.model.protocol.node import Place
from smtcheck.model.protocol.unknown import BOUNDARY, is_unknown

_PLAIN = frozenset({bool, int, str, type(None)})


class Scalar:
    """One finite variable. `what` is its name in a message, and `advice` what to do when it overflows."""

    def __init__(
        self, name: str, values: Iterable[Any], what: str = "", advice: str = "", declared: type | None = None
    ) -> None:
        self.name, self.what, self.advice = name, what, advice
        self.declared = declared
        """NodeId or Count, if its values follow from the size of the network."""
        self.row: int | None = None
        """Its row, if it is in a column of a PerNeighbour."""
        self.in_list = False
        """It is part of an item of a ListOf, and means nothing past the list's end."""
        self.wide = isinstance(values, range) and bool(values[limits.VALUES :])
        """It is a range that is too long to list, such as that of a 32-bit mask."""
        self.values: Sequence[Any] = (
            values if isinstance(values, range) and self.wide else tuple(dict.fromkeys(values))
        )
        self.index = {} if self.wide else {value: position for position, value in enumerate(self.values)}

    def in_row(self, row: int) -> "Scalar":
        twin = copy(self)
        twin.name, twin.row = f"{self.name}[{row}]", row
        return twin

    def fit_all(self, items: Sequence[Any]) -> list[Any] | None:
        """What `fit` gives for each item, found faster; None unless they are all plain and declared."""
        if not _PLAIN.issuperset(map(type, items)):
            return None
        try:
            return [*map(self.values.__getitem__, map(self.index.__getitem__, items))]
        except KeyError:
            return None

    def holds(self, value: Any) -> bool:
        return value in self.index or (self.wide and self._is_in_range(value))

    def _is_in_range(self, value: Any) -> bool:
        return isinstance(value, int | float) and value % 1 == 0 and int(value) in self.values

    def fit(self, value: Any, place: tuple[str, int]) -> Any:
        """`value` as this scalar holds it. A value that it cannot hold is an error, never a wrap-around."""
        if type(value) not in _PLAIN and is_unknown(value) and is_unknown(value := value._opened()):
            if value._fits(self):
                return value
            value = value._example()
        if self.declared is NodeId and type(value) is int and value > 1 and (boundary := BOUNDARY.get()):
            boundary.single_out(value, Place(*place))
        if self.wide and self._is_in_range(value):
            return int(value)
        try:
            return self.values[self.index[value]]
        except (KeyError, TypeError):
            raise ProtocolError(
                f"{Place(*place)}: {self.what} is {value!r}, outside {self._range()}; {self.advice}"
            ) from None

    def _range(self) -> str:
        if isinstance(self.values, range):
            return f"{self.values[0]}..{self.values[-1]}" if self.values.step == 1 else str(self.values)
        first, count = self.values[0], len(self.values)
        if type(first) is int and count > 1 and self.values == tuple(range(first, first + count)):
            return f"{first}..{self.values[-1]}"
        shown = self.values if count <= 8 else (*self.values[:6], ..., self.values[-1])
        return f"({', '.join('...' if value is ... else repr(value) for value in shown)})"
