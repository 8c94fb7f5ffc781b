"""Reading JSON back into the dataclasses that it was made from, with every value's type checked."""

from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from functools import cache, partial
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from smtcheck.formats.wording import quoted
from smtcheck.model.errors import InputError
from smtcheck.model.options import Options
from smtcheck.model.timing import Timing
from smtcheck.model.topology import Topology
from smtcheck.model.trace import Trace
from smtcheck.results.question import ADDED

Reader = Callable[[Any], Any]
_READ_BY_THE_CALLER = (Topology, Options, Timing)


@cache
def reader(kind: Any) -> Reader:
    """A function from JSON to the annotated type `kind`. A key that is absent reads as null."""
    origin, arguments = get_origin(kind), get_args(kind)
    if kind is Any:
        return lambda value: value
    if origin in (Union, UnionType):
        return partial(_any_of, NoneType in arguments, [reader(it) for it in arguments if it is not NoneType])
    if origin is Literal:
        return partial(_one_of, arguments)
    if origin is tuple:
        item = reader(arguments[0])
        return lambda value: tuple(map(item, exactly(list, value)))
    if origin is Mapping:
        key, item = map(reader, arguments)
        return lambda value: {key(name): item(it) for name, it in exactly(dict, value).items()}
    if is_dataclass(kind) and kind not in _READ_BY_THE_CALLER:
        members = [(name, _as_they_are(it), reader(it)) for name, it in get_type_hints(kind).items()]
        return partial(_record, kind, members)
    return partial(exactly, origin or kind)


def _as_they_are(kind: Any) -> set[type]:
    """The types of value that need no reader. Traces have millions, and a call for each is slow."""
    options = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    return {get_origin(it) or it for it in options} & {NoneType, bool, int, str, list, dict}


def exactly(kind: type, value: Any) -> Any:
    if type(value) is not kind:
        raise _misplaced(value)
    return value


def _one_of(known: tuple[object, ...], value: object) -> object:
    if value not in known:
        raise _misplaced(value)
    return value


def _any_of(optional: bool, readers: list[Reader], value: object) -> Any:
    if optional and value is None:
        return None
    for read in readers[:-1]:
        try:
            return read(value)
        except InputError:
            continue
    return readers[-1](value)


def _record(kind: Any, members: list[tuple[str, set[type], Reader]], value: object) -> Any:
    saved = exactly(dict, value)
    if kind is Trace:
        saved = saved | {
            "slots": [exactly(dict, it).get("nodes") for it in exactly(list, saved.get("slots"))]
        }
    values = {}
    for name, plain_types, read in members:
        given = saved.get(name)
        if given is None and name not in saved and kind.__dataclass_fields__[name].metadata == ADDED:
            continue
        try:
            values[name] = given if type(given) in plain_types else read(given)
        except InputError as error:
            raise InputError(f'"{name}": {error}') from None
    return kind(**values)


def _misplaced(value: object) -> InputError:
    return InputError(f"{quoted(value)} does not belong here")
