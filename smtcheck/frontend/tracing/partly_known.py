"""Values whose very form is unknown: a tuple's length, a state's fields, or whether a number is None."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NoReturn

from smtcheck.frontend.tracing.sym import Sym
from smtcheck.ir.terms import ARITHMETIC
from smtcheck.model.protocol.node import State, caller
from smtcheck.model.protocol.unknown import (
    BOUNDARY,
    Operator,
    Unknown,
    guarded,
    opened,
    passes,
    possible_values,
    settled,
)

_FEW_OPTIONS = 64
"""Up to so many values of its ends, a range is made a path at a time."""


def _opening(function: Any) -> Callable[..., Any]:
    return lambda self, *arguments: guarded(function)(self._opened(), *arguments)


def _reflecting(function: Any) -> Callable[..., Any]:
    return lambda self, other: guarded(function)(other, self._opened())


class _Closed:
    """Unless it knows better, it does each thing to what it opens to, which takes a path for each form."""

    __slots__ = ()
    _opened: Callable[[], Any]

    def _settled(self) -> Any:
        """The items of a tuple may still be symbolic."""
        return settled(self._opened())

    def _passes(self, test: Callable[[Any], bool]) -> bool:
        return passes(self._opened(), test)

    def _declared(self) -> Sequence[Any]:
        return possible_values(self._opened())

    def _refuse(self, problem: str) -> NoReturn:
        boundary = BOUNDARY.get()
        assert boundary
        boundary.refuse(problem)

    def _is_none(self) -> Any:
        return False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._opened(), name)

    def __getitem__(self, key: Any) -> Any:
        return self._opened()[key]

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return self._opened().__class__


for _name in ("eq", "ne", "lt", "le", "gt", "ge", "neg", "pos", "invert", "contains", "index"):
    setattr(_Closed, f"__{_name}__", _opening(getattr(operator, _name)))
for _name in (*ARITHMETIC[:-2], "truediv", "pow"):
    setattr(_Closed, f"__{_name}__", _opening(getattr(operator, f"__{_name}__")))
    setattr(_Closed, f"__r{_name}__", _reflecting(getattr(operator, f"__{_name}__")))
for _function in (bool, hash, repr, str, format, iter, int, float, abs, round):
    setattr(_Closed, f"__{_function.__name__}__", _opening(_function))
_Closed.__len__ = lambda self: len(self._opened())  # type: ignore[attr-defined]


class OrNone(_Closed, Unknown):
    """None, or a number that has too many values to be listed beside it."""

    __slots__ = ("_none", "_number")

    def __init__(self, none: Any, number: Any) -> None:
        self._none, self._number = none, number

    def _opened(self) -> Any:
        return None if self._none else self._number

    def _is_none(self) -> Any:
        return self._none


class Prefix(_Closed, Unknown):
    """`items[:length]`."""

    __slots__ = ("_items", "_length", "_origin")

    def __init__(self, items: tuple[Any, ...], length: Sym, origin: object = None) -> None:
        """`origin` is the ListOf that it was read from. Items past the length then have their defaults."""
        self._items, self._length, self._origin = items, length, origin

    def _opened(self) -> tuple[Any, ...]:
        return self._items[: self._length._settled()]

    def _extended(self, added: tuple[Any, ...]) -> Any:
        tracer, length, items = self._length._tracer, self._length, self._items
        for count, item in enumerate(added):
            places = enumerate((*items[: tracer.bounds(length._term)[1] + count], item))
            items = tuple(
                tracer.boundary.apart(partial(_either, length == k - count, item, old), "append")
                for k, old in places
            )
        return prefix(items, length + len(added))

    def __bool__(self) -> bool:
        return bool(self._length)

    def __iter__(self) -> Iterator[Any]:
        """Asking for one more each time, the paths of a loop share all that came before."""
        for position, item in enumerate(self._items):
            if self._length <= position:
                return
            yield item

    def __getitem__(self, key: Any) -> Any:
        if type(key) is int and 0 <= key < len(self._items) and self._length > key:
            return self._items[key]
        first = key.start if type(key) is slice and key.stop is key.step is None else None
        if type(first) is int and first >= 0:
            return prefix(self._items[first:], self._length - first) if self._length > first else ()
        return self._opened()[key]

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return tuple


def prefix(items: tuple[Any, ...], length: Any, origin: object = None) -> Any:
    """A length that was worked out may be known on this path."""
    return Prefix(items, length, origin) if type(length) is Sym else items[:length]


class Span(_Closed, Unknown):
    """`range(start, stop)`, from which a node can choose however many values its ends have."""

    __slots__ = ("_start", "_stop")

    def __init__(self, start: Any, stop: Any) -> None:
        self._start, self._stop = start, stop

    def _opened(self) -> range:
        return range(settled(self._start), settled(self._stop))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return range


def _either(condition: Any, then: Any, otherwise: Any) -> Any:
    return then if condition else otherwise


def _length(otherwise: Any, /, *arguments: Any) -> Any:
    return (
        arguments[0]._length
        if len(arguments) == 1 and type(arguments[0]) is Prefix
        else otherwise(*arguments)
    )


def _is_integer(value: Any) -> bool:
    return type(value) is int or (type(value) is Sym and value._term.sort.kind == "int")


def _range(otherwise: Any, /, *ends: Any) -> Any:
    ends = tuple(map(opened, ends))
    unknown = [end for end in ends if type(end) is Sym]
    if len(ends) <= 2 and unknown and all(map(_is_integer, ends)) and not unknown[0]._tracer.allowance.listed:
        sizes = [len(end._term.values) or _FEW_OPTIONS + 1 for end in unknown]
        if math.prod(sizes) > _FEW_OPTIONS:
            return Span(*(0, *ends)[-2:])
    return otherwise(*ends)


def _int(otherwise: Any, /, *arguments: Any, **keywords: Any) -> Any:
    if len(arguments) == 1 and type(arguments[0]) is Sym and not keywords:
        return arguments[0]._map(int)
    return otherwise(*arguments, **keywords)


def _extreme(function: Operator, otherwise: Any, /, *arguments: Any, **keywords: Any) -> Any:
    numbers = arguments = tuple(map(opened, arguments))
    if len(arguments) == 1 and not keywords:
        arguments = (numbers := tuple(arguments[0]),)
    if len(numbers) < 2 or keywords or not all(map(_is_integer, numbers)):
        return otherwise(*arguments, **keywords)
    best, *others = numbers
    for other in others:
        best, other = (other, best) if type(best) is int else (best, other)
        best = function(best, other) if type(best) is int else best._combine(function, other)
    return best


_SHORTCUTS: dict[int, Any] = {id(len): _length, id(range): _range}
_WHEN_MERGING: dict[int, Any] = _SHORTCUTS | {
    id(int): _int,
    id(min): partial(_extreme, min),
    id(max): partial(_extreme, max),
}


def without_paths(function: Any, merging: bool) -> Callable[..., Any] | None:
    """One of Python's functions as a term. It takes the ordinary way to call it, then the arguments."""
    return (_WHEN_MERGING if merging else _SHORTCUTS).get(id(function))


class PartialState(State):
    """A state that was merged from several, of which only some had each of the fields that are `optional`."""

    __slots__ = ("_fields", "_optional")
    _fields: dict[str, Any]

    def __init__(
        self, fields: dict[str, Any], optional: Mapping[str, Any], places: Mapping[str, Any]
    ) -> None:
        """`optional` says of some of the `fields` whether they are there."""
        for name, value in (("_fields", fields), ("_optional", optional), ("_places", places)):
            object.__setattr__(self, name, value)

    def _given(self) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
        return self._fields, self._optional

    def replace(self, /, **changes: Any) -> State:
        optional = {name: there for name, there in self._optional.items() if name not in changes}
        return PartialState(self._fields | changes, optional, self._places | dict.fromkeys(changes, caller()))

    def __getattr__(self, name: str) -> Any:
        if name in self._fields and self._optional.get(name, True):
            return self._fields[name]
        raise AttributeError(f"this state has no field {name!r}")

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        return {name: value for name, value in self._fields.items() if self._optional.get(name, True)}
