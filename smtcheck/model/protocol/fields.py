"""Declared fields, flattened into scalars that each hold one of a finite list of values."""

import re
from collections.abc import Container, Mapping, Sequence
from enum import EnumType
from itertools import islice
from typing import Any, NamedTuple

from smtcheck.model import limits
from smtcheck.model.errors import ProtocolError, TooLargeToEncode
from smtcheck.model.protocol.declarations import Count, ListOf, NodeId, PerNeighbour, TupleOf
from smtcheck.model.protocol.declarations import Fields as Fields
from smtcheck.model.protocol.node import Place, State, state_of
from smtcheck.model.protocol.scalars import Scalar as Scalar
from smtcheck.model.protocol.shapes import Items, Record, Shape, Single, Table

_ADVICE = "widen its declaration or keep the value inside it"
_MOST_SCALARS = 100_000
"""Declarations nest, so a few short lines could otherwise fill the memory."""


class Surroundings(NamedTuple):
    """What a declaration's meaning depends on."""

    nodes: int
    degree: int | None
    """The most neighbours that a node has. None where a PerNeighbour cannot stand."""
    texts: Sequence[str]
    """The protocol's source."""


class FieldLayout:
    """The scalars of a state or a payload, and the way between named fields and a flat tuple."""

    def __init__(
        self, fields: Fields, place: Place, owner: str, reserved: Container[str], around: Surroundings
    ) -> None:
        if not isinstance(fields, Mapping):
            raise ProtocolError(f"{place}: declare {owner} as a dict from each field's name to its values")
        self.owner, self._place, self._around = owner, place, around
        self.scalars: list[Scalar] = []
        self.neighbours = slice(0, 0)
        """The scalars that hold the node's neighbours, if it has a PerNeighbour. They never change."""
        self.twins: dict[str, str] = {}
        """For a field with values that are equal but not alike, such as 0 and False, what to say of that."""
        self._record = self._declare_record(fields, "", owner, reserved, True)
        self.names = tuple(self._record.fields)
        self._defaults = [scalar.values[0] for scalar in self.scalars]

    def _declare_record(
        self, fields: Fields, prefix: str, owner: str, reserved: Container[str], outermost: bool
    ) -> Record:
        for name in fields:
            if not _can_name(name) or name in reserved:
                raise ProtocolError(
                    f"{self._place}: {name!r} cannot name a field of {owner}; choose another name"
                )
        return Record(
            owner, {name: self._declare(prefix + name, it, outermost) for name, it in fields.items()}
        )

    def _declare(self, name: str, declared: Any, outermost: bool) -> Shape:
        """A field is `outermost` if it lies in nothing but dicts."""
        first, shape = len(self.scalars), self._shape(name, declared, outermost)
        shape.span = slice(first, len(self.scalars))
        for scalar in self.scalars[first + 1 :] if isinstance(declared, ListOf) else ():
            scalar.in_list = True
        return shape

    def _shape(self, name: str, declared: Any, outermost: bool) -> Shape:
        if isinstance(declared, TupleOf | ListOf):
            listed = isinstance(declared, ListOf)
            most = declared.most if isinstance(declared, ListOf) else declared.length
            if type(most) is not int or not 0 <= most <= limits.VALUES - listed:
                raise ProtocolError(
                    f"{self._place}: give {'list' if listed else 'tuple'} {name!r} a length "
                    f"from 0 to {limits.VALUES - listed:,}"
                )
            length = self._single(f"len({name})", range(most + 1)) if listed else None
            # An iterator can be read only once, and every item needs its values.
            values = (
                declared.values
                if self._is_structured(declared.values)
                else self._values(name, declared.values)
            )
            return Items(name, [self._declare(f"{name}[{k}]", values, False) for k in range(most)], length)
        if isinstance(declared, PerNeighbour):
            return self._table(name, declared, outermost)
        if self._is_nested(declared):
            return self._declare_record(declared, f"{name}.", f"field {name!r}", ("replace",), outermost)
        if declared is NodeId:
            return self._single(name, (None, *range(1, self._around.nodes + 1)), NodeId)
        if declared is Count:
            return self._single(name, range(self._around.nodes + 1), Count)
        return self._single(name, self._values(name, declared))

    def _is_structured(self, declared: Any) -> bool:
        sized = declared is NodeId or declared is Count
        return sized or isinstance(declared, TupleOf | ListOf | PerNeighbour) or self._is_nested(declared)

    def _is_nested(self, declared: Any) -> bool:
        """A dict has always been able to list a field's values by its keys, and one that does still does.

        Where its values would pass for declarations too, it is nested if the protocol uses a key as a field.
        """
        if not isinstance(declared, Mapping) or not all(map(_can_name, declared)):
            return False
        if any(it is bool or self._is_structured(it) for it in declared.values()):
            return True
        as_field = re.compile(rf"\.({'|'.join(declared)})\b|[(,]\s*({'|'.join(declared)})=")
        listing = all(isinstance(it, range | tuple | list | EnumType) for it in declared.values())
        return not declared or (listing and any(map(as_field.search, self._around.texts)))

    def _values(self, name: str, declared: Any) -> Sequence[Any]:
        subject = f"{self._place}: field {name!r} of {self.owner}"
        values = _finite(declared, subject)
        if not isinstance(values, range):
            self._note_twins(name, values, subject)
        return values

    def _single(self, name: str, values: Sequence[Any], declared: type | None = None) -> Single:
        if len(self.scalars) >= _MOST_SCALARS:
            raise ProtocolError(
                f"{self._place}: with {name!r}, {self.owner} is past the limit of {_MOST_SCALARS:,} values "
                "in all; shorten its tuples and lists"
            )
        self.scalars.append(Scalar(name, values, f"field {name!r} of {self.owner}", _ADVICE, declared))
        return Single(len(self.scalars) - 1, self.scalars[-1])

    def _table(self, name: str, declared: PerNeighbour, outermost: bool) -> Table:
        degree = self._around.degree
        if degree is None or not outermost:
            raise ProtocolError(
                f"{self._place}: field {name!r} of {self.owner} cannot be a PerNeighbour; only the state "
                "can hold one, and not inside a tuple, a list or another PerNeighbour"
            )
        if not self.neighbours.stop:
            self.neighbours = self._column(
                Scalar("neighbours", (None, *range(1, self._around.nodes + 1)), declared=NodeId), degree
            )
        outer, self.scalars = self.scalars, []
        entry = self._declare(name, declared.values, False)
        scalars, self.scalars = self.scalars, outer
        columns = [self._column(scalar, degree) for scalar in scalars]
        return Table(name, entry, scalars, columns, self.neighbours, self.scalars[self.neighbours.start])

    def _column(self, scalar: Scalar, degree: int) -> slice:
        self.scalars += [scalar.in_row(row) for row in range(degree)]
        return slice(len(self.scalars) - degree, len(self.scalars))

    def _note_twins(self, name: str, values: Sequence[Any], subject: str) -> None:
        first: dict[Any, Any] = {}
        for value in values:
            kinds = {type(value), type(first.setdefault(value, value))}
            if len(kinds) > 1 and kinds != {int, float}:
                problem = (
                    f"{subject} has both {first[value]!r} and {value!r}, which Python takes for equal; "
                    "keep one of them"
                )
                if kinds.isdisjoint((bool, int, float, str, tuple)):  # such as members of two enums
                    raise ProtocolError(problem)
                self.twins[name.rpartition(".")[2].partition("[")[0]] = problem

    def require_encodable(self) -> None:
        for scalar in self.scalars:
            if scalar.values[limits.VALUES :]:
                raise TooLargeToEncode(
                    f"{self._place}: {scalar.what} is past the limit of {limits.VALUES:,} values; "
                    "split it, for example with TupleOf, or use simulate"
                )

    def pack(self, given: State, place: Any, neighbours: Sequence[Any] = ()) -> tuple[Any, ...]:
        """Check and flatten the fields. One that does not say where it was set, was set at `place`."""
        flat = self._defaults.copy()
        self._record.pack(given, flat, place)
        if self.neighbours.stop:
            flat[self.neighbours.start : self.neighbours.start + len(neighbours)] = neighbours
        return tuple(flat)

    def unpack(self, flat: Sequence[Any]) -> dict[str, Any]:
        return self._record.unpack_fields(tuple(flat))

    def state(self, flat: Sequence[Any]) -> State:
        return state_of(self.unpack(flat), {})


def _can_name(name: object) -> bool:
    return isinstance(name, str) and name.isidentifier() and name[0] != "_"


def _finite(declared: Any, subject: str) -> Sequence[Any]:
    if isinstance(declared, range) and declared:
        return declared
    if declared is bool:
        return False, True
    if isinstance(declared, str | set | frozenset):
        raise ProtocolError(f"{subject} needs its values in order: use a range, a tuple, an Enum or bool")
    try:
        values = tuple(islice(declared, limits.LISTED_VALUES + 1))
        hash(values)
    except TypeError:
        raise ProtocolError(
            f"{subject} needs a finite list of immutable values: use a range, a tuple, an Enum or bool"
        ) from None
    if not values:
        raise ProtocolError(f"{subject} has no values; give it at least one")
    if len(values) > limits.LISTED_VALUES:
        raise ProtocolError(
            f"{subject} is past the limit of {limits.LISTED_VALUES:,} values; use a range or TupleOf"
        )
    return values
