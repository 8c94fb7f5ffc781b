"""One Apalache type for all the values that a variable takes in a trace.

Python's None and its mixed values have no such type. They become records and not variants, so that every
state has the same shape, which every reader of ITF can take.
"""

import keyword
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from smtcheck.model.trace import is_table


class ItfType(NamedTuple):
    name: str
    """In Apalache's syntax."""
    write: Callable[[Any], Any]
    blank: Any
    """What stands where there is no value."""


INT = ItfType("Int", lambda value: {"#bigint": str(int(value))}, {"#bigint": "0"})
_SCALARS = {
    "bool": ItfType("Bool", bool, False),
    "int": INT,
    "float": ItfType("Str", repr, ""),
    "str": ItfType("Str", str, ""),
}


def type_of(values: Sequence[Any]) -> ItfType:
    by_kind: dict[str, list[Any]] = {}
    for value in values:
        by_kind.setdefault(_kind(value), []).append(value)
    types = {kind: _of_one_kind(kind, alike) for kind, alike in sorted(by_kind.items()) if kind != "none"}
    if len(types) == len(by_kind) <= 1:
        return next(iter(types.values()), INT)
    mixed = _record({"kind": _SCALARS["str"]} | types)
    return mixed._replace(write=lambda value: mixed.write({"kind": _kind(value), _kind(value): value}))


def _kind(value: object) -> str:
    kinds = (bool, int, float, str, list, dict)
    return next((kind.__name__ for kind in kinds if isinstance(value, kind)), "none")


def _of_one_kind(kind: str, values: Sequence[Any]) -> ItfType:
    if kind == "list":
        item = type_of([item for value in values for item in value])
        return ItfType(f"Seq({item.name})", lambda value: list(map(item.write, value)), [])
    if kind == "dict" and all(map(is_table, values)):
        entry = type_of([entry for value in values for entry in value.values()])
        return ItfType(f"(Int -> {entry.name})", partial(_map, entry), {"#map": []})
    if kind == "dict":
        fields = dict.fromkeys(field for value in values for field in value)
        return _record({it: type_of([value[it] for value in values if it in value]) for it in fields})
    return _SCALARS[kind]


def _map(entry: ItfType, table: dict[str, Any]) -> dict[str, Any]:
    return {"#map": [[INT.write(neighbour), entry.write(value)] for neighbour, value in table.items()]}


def _record(types: dict[str, ItfType]) -> ItfType:
    # Apalache refuses a record without fields, such as the payload in a trace whose frames have none.
    types = types or {"empty": _SCALARS["bool"]._replace(blank=True)}
    names = _identifiers(types)

    def write(value: dict[str, Any]) -> dict[str, Any]:
        return {names[at]: it.write(value[at]) if at in value else it.blank for at, it in types.items()}

    listed = ", ".join(f"{names[field]}: {it.name}" for field, it in types.items())
    return ItfType(f"{{ {listed} }}", write, write({}))


def _identifiers(fields: Iterable[str]) -> dict[str, str]:
    """Apalache and itf-py take only identifiers, and read a record of `tag` and `value` as a variant."""
    names = {field: field for field in fields}
    for field in names:
        name = re.sub(r"^(?![A-Za-z])", "f", re.sub(r"\W", "_", field, flags=re.ASCII))
        if name != field or keyword.iskeyword(name) or (name == "tag" and names.keys() == {"tag", "value"}):
            while name in names.values() or keyword.iskeyword(name):
                name += "_"
            names[field] = name
    return names
