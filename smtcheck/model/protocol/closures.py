"""What a test given to `net.every` or the like carries with it: its variables, and all that they hold."""

import dis
import gc
from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from enum import Enum
from functools import lru_cache, partial
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

from smtcheck.model.protocol.node import Heard, Node, State
from smtcheck.model.protocol.shapes import NeighbourTable
from smtcheck.model.protocol.unknown import SCALARS, is_unknown, unveiled
from smtcheck.model.protocol.watcher import watcher_of

DICT_VIEWS: tuple[type, ...] = (type({}.keys()), type({}.values()), type({}.items()), MappingProxyType)
_IMMUTABLE_TYPE, _HEAP_TYPE = 1 << 8, 1 << 9


class Steady:
    """No call changes it, or the guards would notice."""

    __slots__ = ()


_LEAVES = (Steady, Node, Heard, Enum, ModuleType, CodeType)
_BOUND = (MethodType, BuiltinFunctionType, MethodWrapperType)
# Two of these with the same parts do the same, so their identity is left out of a snapshot.
_VALUES = (FunctionType, tuple, frozenset, partial, *_BOUND)


def leaves_no_mark(test: object) -> bool:
    """Whether calling `test` surely changes nothing in the call that made it.

    Only then may a test given to `net.every` be run apart from that call, more or less often than once.
    It holds if no variable that the test closes over is assigned by it or holds anything mutable.
    """
    for value, parts in objects_in(test):
        kind = type(value)
        if kind is FunctionType and (_is_in_line(value) or _assigns_outside(value.__code__)):
            return False
        if not (kind is State or issubclass(kind, _VALUES) or parts == ()):
            return False
    return True


def snapshot(test: object) -> Hashable | None:
    """Equal for two tests, or for one at two times, only if they do the same. None if that cannot be told."""
    if type(test) is FunctionType and (simple := _simple_snapshot(test)):
        return simple
    taken: list[object] = []
    for value, parts in objects_in(test):
        kind = type(value)
        if parts is None or (kind is FunctionType and _is_in_line(value)):
            return None
        if kind in SCALARS:
            taken.append((kind, value))
        else:
            taken.append((kind if issubclass(kind, _VALUES) else _same(value), len(parts)))
    return tuple(taken)


def _is_in_line(function: FunctionType) -> bool:
    """Its protocol uses a global as scratch space, so any function of it may depend on that."""
    watcher = watcher_of(function)
    return watcher is not None and watcher.in_line


def _simple_snapshot(test: FunctionType, levels: int = 3) -> Hashable | None:
    """For the usual test, which closes over nothing but numbers, `self`, `net` and such tests. Else None."""
    if test.__defaults__ or test.__kwdefaults__ or test.__dict__ or _is_in_line(test):
        return None
    taken: list[object] = [_same(test.__code__)]
    try:
        for cell in test.__closure__ or ():
            value = cell.cell_contents
            kind = type(value)
            if kind is int:
                taken.append(value)
            elif issubclass(kind, Steady):
                taken.append(_same(value))
            elif kind is FunctionType and levels:
                taken.append(_simple_snapshot(value, levels - 1))
            else:
                return None
    except ValueError:  # a variable that is not yet set
        return None
    return None if None in taken else tuple(taken)


_same = partial(MethodType, id)
"""Gives a key that compares by identity and keeps its object alive. A bound method does both, in C."""


def objects_in(root: object) -> Iterator[tuple[Any, list[Any] | tuple[()] | None]]:
    """Each object with its parts. One that comes again is given as a number that says which it was."""
    waiting, order = [root], dict[int, int]()
    for value in map(unveiled, waiting):
        if type(value) in SCALARS:
            yield value, ()
        elif id(value) in order:
            yield complex(0, order[id(value)]), ()
        else:
            order[id(value)] = len(order)
            parts = _parts(value)
            waiting += parts or ()
            yield value, parts


def _parts(value: Any) -> list[Any] | tuple[()] | None:
    """An empty tuple if it cannot change, and None if it keeps something where Python does not show it."""
    kind = type(value)
    if kind is FunctionType:
        return [value.__code__, *variables_of(value)]
    if issubclass(kind, _LEAVES) or is_unknown(value):
        return ()
    if issubclass(kind, type):
        return members_of(value) if "<locals>" in value.__qualname__ else ()
    if kind in _BOUND:
        return [value.__self__, value.__func__ if kind is MethodType else value.__name__]
    if kind is partial:
        return [value.func, value.args, *_flat(value.keywords.items())]
    if kind in (*DICT_VIEWS, property, staticmethod, classmethod):
        return gc.get_referents(value)
    if kind is NeighbourTable:
        return ()
    if kind is State:
        return _flat(vars(value).items())
    if issubclass(kind, State) and kind.__module__.startswith("smtcheck."):
        return ()  # an engine's, which holds plain values and notes which of them are read
    own = [kind, *_flat(attributes_of(value).items())]
    if issubclass(kind, dict):
        return [*own, getattr(value, "default_factory", None), *_flat(value.items())]
    if issubclass(kind, tuple | frozenset | list | set | deque):
        return [*own, *value]
    return own if kind is SimpleNamespace or all(map(_is_python_class, kind.__mro__[:-1])) else None


def _flat(pairs: Iterable[tuple[Any, Any]]) -> list[Any]:
    return [part for pair in pairs for part in pair]


def _is_python_class(kind: type) -> bool:
    flags = kind.__flags__ & (_IMMUTABLE_TYPE | _HEAP_TYPE)
    return flags == _HEAP_TYPE and not isinstance(vars(kind).get("__new__"), BuiltinFunctionType)


def variables_of(function: FunctionType) -> list[Any]:
    """What it closes over, its defaults and its attributes."""
    found = [
        *(function.__defaults__ or ()),
        *(function.__kwdefaults__ or {}).values(),
        *vars(function).values(),
    ]
    for cell in function.__closure__ or ():
        try:
            found.append(cell.cell_contents)
        except ValueError:
            found.append(Steady)  # not yet set
    return found


def members_of(kind: type) -> list[Any]:
    """Its bases, and what its body defines."""
    made_by_python = ("__dict__", "__weakref__", "_abc_impl")
    members = (it for name, it in vars(kind).items() if name not in made_by_python)
    return [*kind.__bases__, *(it for it in members if type(it) is not MemberDescriptorType)]


def attributes_of(value: object) -> dict[str, Any]:
    """Those in its __dict__ and those in its __slots__."""
    found = {}
    with suppress(AttributeError):
        found.update(object.__getattribute__(value, "__dict__"))
    for base in type(value).__mro__:
        for name, member in vars(base).items() if "__slots__" in vars(base) else ():
            if type(member) is MemberDescriptorType:
                with suppress(AttributeError):
                    found[name] = member.__get__(value)
    return found


@lru_cache(maxsize=1_024)
def _assigns_outside(code: CodeType) -> bool:
    for it in dis.get_instructions(code):
        on_variable = it.opname in ("STORE_DEREF", "DELETE_DEREF") and it.argval in code.co_freevars
        if on_variable or it.opname in ("STORE_ATTR", "DELETE_ATTR") or it.argval == "setattr":
            return True
    return any(_assigns_outside(it) for it in code.co_consts if isinstance(it, CodeType))
