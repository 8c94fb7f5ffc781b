"""Containers of which not only the contents are unknown: a tuple's length, or which fields a state has."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NoReturn

from smtcheck.frontend.tracing.sym import Sym
from smtcheck.model.protocol.node import State, caller
from smtcheck.model.protocol.unknown import Operator, Unknown, guarded, settled

_FEW_OPTIONS = 64
"""Up to so many values of its ends, a range is made a path at a time."""


def _opening(function: Any) -> Callable[..., Any]:
    return lambda self, *arguments: guarded(function)(self._settled(), *arguments)


class _Sequence:
    """Unless it knows better, it does each thing to the real sequence, which takes a path for each length."""

    __slots__ = ()
    _settled: Callable[[], Any]

    def _passes(self, test: Callable[[Any], bool]) -> bool:
        return test(self._settled())

    def _fits(self, scalar: Any) -> bool:
        return False  # so the real sequence is tried

    def _example(self) -> Any:
        return self._settled()

    def _declared(self) -> Sequence[Any]:
        return (self._settled(),)

    def _is_none(self) -> bool:
        return False

    def __len__(self) -> int:
        return len(self._settled())

    def __iter__(self) -> Iterator[Any]:
        return iter(list(self._settled()))

    def __getitem__(self, key: Any) -> Any:
        return self._settled()[key]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._settled(), name)

    def __radd__(self, other: Any) -> Any:
        return guarded(operator.add)(other, self._settled())

    def __rmul__(self, other: Any) -> Any:
        return guarded(operator.mul)(other, self._settled())

    __eq__, __ne__, __lt__, __le__ = map(_opening, (operator.eq, operator.ne, operator.lt, operator.le))
    __gt__, __ge__, __add__, __mul__ = map(_opening, (operator.gt, operator.ge, operator.add, operator.mul))
    __contains__, __hash__, __repr__, __format__ = map(_opening, (operator.contains, hash, repr, format))


class Prefix(_Sequence, Unknown):
    """`items[:length]`."""

    __slots__ = ("_items", "_length", "_origin")

    def __init__(self, items: tuple[Any, ...], length: Sym, origin: object = None) -> None:
        """`origin` is the ListOf that it was read from. Items past the length then have their defaults."""
        self._items, self._length, self._origin = items, length, origin

    def _settled(self) -> tuple[Any, ...]:
        """Its items may still be symbolic, like those of any tuple."""
        return self._items[: self._length._settled()]

    def _refuse(self, problem: str) -> NoReturn:
        self._length._refuse(problem)

    def __bool__(self) -> bool:
        return bool(self._length)

    def __getitem__(self, key: Any) -> Any:
        if type(key) is int and 0 <= key < len(self._items) and self._length > key:
            return self._items[key]
        return self._settled()[key]

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return tuple


class Span(_Sequence, Unknown):
    """`range(start, stop)`, from which a node can choose however many values its ends have."""

    __slots__ = ("_start", "_stop")

    def __init__(self, start: Any, stop: Any) -> None:
        self._start, self._stop = start, stop

    def _settled(self) -> range:
        return range(settled(self._start), settled(self._stop))

    def _refuse(self, problem: str) -> NoReturn:
        (self._stop if type(self._stop) is Sym else self._start)._refuse(problem)
        raise AssertionError

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return range


def opened(value: Any) -> Any:
    return value._settled() if type(value) in (Prefix, Span) else value


def _length(otherwise: Any, /, *arguments: Any) -> Any:
    return (
        arguments[0]._length
        if len(arguments) == 1 and type(arguments[0]) is Prefix
        else otherwise(*arguments)
    )


def _is_integer(value: Any) -> bool:
    return type(value) is int or (type(value) is Sym and value._term.sort.kind == "int")


def _range(otherwise: Any, /, *ends: Any) -> Any:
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
    if len(arguments) < 2 or keywords or not all(map(_is_integer, arguments)):
        return otherwise(*arguments, **keywords)
    best, *others = arguments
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
