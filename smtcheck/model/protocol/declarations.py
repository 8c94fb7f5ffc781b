"""What a field can be declared as, besides `bool` and a list of its values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias


class NodeId:
    """Declares a field that holds None, which is its default, or a node's id."""


class Count:
    """Declares a field that holds a number from 0 up to the number of nodes."""


class TupleOf(NamedTuple):
    """Declares a field that holds a tuple of `length` items, each one of `values`."""

    values: "Declaration"
    length: int


@dataclass(frozen=True)
class ListOf:
    """Declares a field that holds a tuple of up to `most` items, each one of `values`. It starts empty."""

    values: "Declaration"
    most: int


@dataclass(frozen=True)
class PerNeighbour:
    """Declares a table with one of `values` for each neighbour: `table[id]`, `table.replace(id, value)`."""

    values: "Declaration"


Declaration: TypeAlias = Iterable[Any] | type[bool] | type[NodeId] | type[Count] | ListOf | PerNeighbour
"""A dict is an Iterable too. It declares nested fields."""
Fields = Mapping[str, Declaration]
