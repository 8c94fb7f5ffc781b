"""Where a declared field lies among the scalars, and the way between its value and theirs."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, NoReturn

from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.node import Place, State, caller, state_of
from smtcheck.model.protocol.scalars import Scalar
from smtcheck.model.protocol.unknown import BOUNDARY, settled, unveiled
from smtcheck.model.trace import Composite

Line = tuple[str, int]
"""The place at which a value was given, for the message if it does not fit."""


class Shape(ABC):
    span: slice
    """Its scalars."""

    @abstractmethod
    def pack(self, value: Any, flat: list[Any], line: Line) -> None:
        """Check `value` and write its scalars into `flat`, which holds their defaults."""

    def pack_if(self, present: Any, value: Any, flat: list[Any], line: Line) -> None:
        """Only a tracer can be unsure whether a value is there, and that should not cost it a path."""
        boundary = BOUNDARY.get()
        if present is True:
            self.pack(value, flat, line)
        elif boundary:
            flat[self.span] = boundary.apart(partial(_packed, self, value, flat, line, present))

    @abstractmethod
    def unpack(self, flat: tuple[Any, ...]) -> Any: ...


class Single(Shape):
    def __init__(self, position: int, scalar: Scalar) -> None:
        self.position, self.scalar = position, scalar

    def pack(self, value: Any, flat: list[Any], line: Line) -> None:
        flat[self.position] = self.scalar.fit(value, line)

    def unpack(self, flat: tuple[Any, ...]) -> Any:
        return flat[self.position]


def _packed(shape: Shape, value: Any, flat: list[Any], line: Line, present: Any = True) -> tuple[Any, ...]:
    """The shape's scalars, with `value` in them if it is `present`."""
    changed = flat.copy()
    if present:
        shape.pack(value, changed, line)
    return tuple(changed[shape.span])


class Items(Shape):
    """A TupleOf, or with a scalar for its `length`, a ListOf. Items past the length have their defaults."""

    def __init__(self, name: str, items: Sequence[Shape], length: Single | None = None) -> None:
        self._name, self._items, self._length = name, items, length
        singles = [item for item in items if isinstance(item, Single)]
        self._singles = slice(singles[0].position, singles[-1].position + 1) if singles else None
        self._scalar = singles[0].scalar if singles else None

    def pack(self, value: Any, flat: list[Any], line: Line) -> None:
        boundary, most = BOUNDARY.get(), len(self._items)
        parts = boundary.list_parts(value) if boundary and self._length else None
        if boundary and self._length and parts and parts[0] <= most:
            flat[self._length.position], items, origin = parts
            for position, (shape, item) in enumerate(zip(self._items, items, strict=False)):
                pack = partial(_packed, shape, item, flat, line)
                scalars = pack() if origin is self else boundary.loosely(pack)
                if scalars:
                    flat[shape.span] = scalars
                else:
                    shape.pack_if(parts[0] > position, item, flat, line)
            return
        value = settled(value)
        if (
            not isinstance(value, tuple | list)
            or len(value) > most
            or (len(value) < most and not self._length)
        ):
            raise ProtocolError(f"{Place(*line)}: {self._advice(value)}")
        if self._length:
            flat[self._length.position] = len(value)
        elif self._singles and self._scalar and (fitted := self._scalar.fit_all(value)):
            flat[self._singles] = fitted
            return
        for shape, item in zip(self._items, value, strict=False):
            shape.pack(item, flat, line)

    def _advice(self, value: Any) -> str:
        if not self._length:
            return f"give field {self._name!r} a tuple of {len(self._items)} items"
        given = f"has {len(value)} items" if isinstance(value, tuple | list) else f"is {value!r}"
        return f"field {self._name!r} {given}; give it a tuple of at most {len(self._items)}"

    def unpack(self, flat: tuple[Any, ...]) -> Any:
        items = flat[self._singles] if self._singles else tuple([item.unpack(flat) for item in self._items])
        if not self._length:
            return items
        length, boundary = flat[self._length.position], BOUNDARY.get()
        return boundary.prefix(items, length, self) if boundary else items[:length]


class Layer(State, Composite):
    """Nested fields. Like any other value of a field, it can be a key."""

    __slots__ = ()

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def _parts(self) -> Mapping[str, Any]:
        return vars(self)


class Record(Shape):
    def __init__(self, owner: str, fields: Mapping[str, Shape]) -> None:
        self.owner, self.fields = owner, fields
        self._singles = {name: shape for name, shape in fields.items() if type(shape) is Single}
        """Plain runs spend much of their time on these, so they take a short cut."""
        self._positions = [(name, getattr(shape, "position", 0)) for name, shape in fields.items()]
        self._others = [(name, shape) for name, shape in fields.items() if name not in self._singles]

    def pack(self, value: Any, flat: list[Any], line: Line) -> None:
        self.pack_if(True, value, flat, line)

    def pack_if(self, present: Any, value: Any, flat: list[Any], line: Line) -> None:
        if present is not True and not issubclass(type(value), State):
            return super().pack_if(present, value, flat, line)
        value = unveiled(settled(value))
        if not isinstance(value, State):
            raise ProtocolError(f"{Place(*line)}: {self.owner} is {value!r}; give it a State(...)")
        fields, optional = value._given()
        lines = value._places
        singles = self._singles if present is True and not optional else {}
        for name, given in fields.items():
            if single := singles.get(name):
                flat[single.position] = single.scalar.fit(given, lines.get(name, line))
                continue
            shape = self.fields.get(name)
            if shape is None and present and optional.get(name, True):
                raise ProtocolError(
                    f"{Place(*lines.get(name, line))}: {self.owner} has no field {name!r}; "
                    f"declare it, or use one of: {', '.join(self.fields) or '(none)'}"
                )
            if shape:
                there = optional.get(name, True)
                both = there if present is True else present if there is True else present & there
                shape.pack_if(both, given, flat, lines.get(name, line))

    def unpack(self, flat: tuple[Any, ...]) -> Any:
        return state_of(self.unpack_fields(flat), {}, Layer)

    def unpack_fields(self, flat: tuple[Any, ...]) -> dict[str, Any]:
        fields = (
            {name: flat[position] for name, position in self._positions}
            if flat
            else dict.fromkeys(self.fields)
        )
        for name, shape in self._others:
            fields[name] = shape.unpack(flat)
        return fields


class Table(Shape):
    """A PerNeighbour. Each scalar of an entry has a column, with a row for each neighbour."""

    def __init__(
        self,
        name: str,
        entry: Shape,
        scalars: Sequence[Scalar],
        columns: Sequence[slice],
        neighbours: slice,
        neighbour: Scalar,
    ) -> None:
        """`entry` counts its scalars from 0. `neighbours` are the scalars that say whose each row is."""
        self.name, self.entry, self.scalars = name, entry, scalars
        self.columns, self.neighbours, self.neighbour = columns, neighbours, neighbour

    def pack(self, value: Any, flat: list[Any], line: Line) -> None:
        self.pack_if(True, value, flat, line)

    def pack_if(self, present: Any, value: Any, flat: list[Any], line: Line) -> None:
        table = unveiled(value)
        if type(table) is not NeighbourTable or table._shape is not self:
            raise ProtocolError(
                f"{Place(*line)}: field {self.name!r} is a table; give it its own table.replace(id, value), "
                "or leave it out of State(...) to reset it"
            )
        for number, column in enumerate(self.columns):
            flat[column] = table._column(number, present)

    def unpack(self, flat: tuple[Any, ...]) -> Any:
        return NeighbourTable(self, flat, ())


class Write(NamedTuple):
    row: Any
    """The neighbour's position among the node's neighbours; -1 for a write that does nothing."""
    scalars: tuple[Any, ...]


class NeighbourTable(Composite):
    """The value of a PerNeighbour field: the table that the slot began with, and what was written since."""

    __slots__ = ("_flat", "_shape", "_writes")

    def __init__(self, shape: Table, flat: tuple[Any, ...], writes: tuple[Write, ...]) -> None:
        self._shape, self._flat, self._writes = shape, flat, writes

    def __getitem__(self, neighbour: Any) -> Any:
        return self._entry(self._row(neighbour))

    def replace(self, neighbour: Any, value: Any) -> "NeighbourTable":
        """A copy in which this neighbour's entry is `value`."""
        row, scalars = self._row(neighbour), [scalar.values[0] for scalar in self._shape.scalars]
        self._shape.entry.pack(value, scalars, caller())
        return NeighbourTable(self._shape, self._flat, (*self._writes, Write(row, tuple(scalars))))

    def __contains__(self, node: Any) -> bool:
        return bool(self._find(node) >= 0)

    def __iter__(self) -> Iterator[Any]:
        """The neighbours' ids, in rising order."""
        column, boundary = self._flat[self._shape.neighbours], BOUNDARY.get()
        for row, listed in enumerate(column):
            neighbour = boundary.select(column, (), row, self._shape.neighbour) if boundary else listed
            if not neighbour:
                return
            yield neighbour

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def items(self) -> list[tuple[Any, Any]]:
        return [(neighbour, self._entry(row)) for row, neighbour in enumerate(self)]

    def values(self) -> list[Any]:
        return [value for _, value in self.items()]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NeighbourTable) and self.items() == other.items()

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __setitem__(self, neighbour: object, value: object) -> NoReturn:
        raise TypeError("a table cannot be changed; use table.replace(id, value)")

    def __repr__(self) -> str:
        return repr(dict(self.items()))

    def _parts(self) -> Mapping[str, Any]:
        return {str(neighbour): entry for neighbour, entry in self.items()}

    def _find(self, node: Any) -> Any:
        neighbours, boundary = self._flat[self._shape.neighbours], BOUNDARY.get()
        if boundary:
            return boundary.row_of(node, neighbours)
        return neighbours.index(node) if node is not None and node in neighbours else -1

    def _row(self, neighbour: Any) -> Any:
        row = self._find(neighbour)
        if row < 0:
            # A symbolic id would cost a path for each value. The message that users see is a plain run's.
            shown = "this id" if BOUNDARY.get() else repr(neighbour)
            raise LookupError(
                f"{shown} is no neighbour of this node, so table {self._shape.name!r} has no entry for it; "
                "use the id of a node that was heard"
            )
        return row

    def _entry(self, row: Any) -> Any:
        shape, boundary = self._shape, BOUNDARY.get()
        if not boundary:
            written = [write.scalars for write in self._writes if write.row == row]
            scalars = written[-1] if written else tuple([self._flat[it.start + row] for it in shape.columns])
            return shape.entry.unpack(scalars)
        columns = (self._flat[column] for column in shape.columns)
        return shape.entry.unpack(
            tuple(
                [
                    boundary.select(it, self._written(number), row, shape.scalars[number])
                    for number, it in enumerate(columns)
                ]
            )
        )

    def _column(self, number: int, kept: Any) -> Sequence[Any]:
        column, boundary = list(self._flat[self._shape.columns[number]]), BOUNDARY.get()
        if boundary and (self._writes or kept is not True):
            return boundary.store(column, self._written(number), self._shape.scalars[number], kept)
        for row, scalar in self._written(number):
            column[row] = scalar
        return column

    def _written(self, number: int) -> list[tuple[Any, Any]]:
        return [(write.row, write.scalars[number]) for write in self._writes]
