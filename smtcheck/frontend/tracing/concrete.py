"""Making a value concrete, a path for each way it can be, before code without guards gets it."""

import gc
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from functools import partial
from types import (
    BuiltinMethodType,
    CodeType,
    FrameType,
    FunctionType,
    GeneratorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
)
from typing import Any, NoReturn

from smtcheck.model.protocol.closures import Steady, attributes_of, members_of, variables_of
from smtcheck.model.protocol.node import Heard, Node, State
from smtcheck.model.protocol.shapes import NeighbourTable
from smtcheck.model.protocol.unknown import BOUNDARY, SCALARS, Veil, guarded, is_unknown, unveiled
from smtcheck.model.protocol.views import Net, holds_a_net
from smtcheck.model.protocol.watcher import calling_watcher

SOURCES = (Net, Node, Heard)
"""Each hands out symbolic values when it is asked."""
_OPAQUE = (Veil, Steady, Enum, ModuleType, CodeType, FrameType)
_CALLABLES = (FunctionType, MethodType, BuiltinMethodType, MethodWrapperType, partial)


class Concretiser(Steady):
    """Gives a value that equals the original on this path, and from which no symbolic value can be reached.

    - A symbolic value is settled, and a tuple is built anew.
    - A list, a dict or an object is settled in place, since the code that gets it may change it.
    - A state, a network, a function or an iterator is put behind a veil, so only what is read costs paths.
    """

    def __init__(self, lasting: Iterable[object], refuse: Callable[[str], NoReturn]) -> None:
        """`lasting` are a library's objects that outlive a call, such as a logger. They are not searched."""
        self._lasting, self.refuse = {id(it): it for it in lasting}, refuse
        self._replaced: list[tuple[dict[Any, Any], Any, Any]] = []
        self._escaped: dict[int, object] = {}
        """What other code may have kept on this path. Nothing symbolic may be put into it."""
        self.handed_over = False
        """Other code has been given something symbolic, at a cost in paths."""

    def concrete(self, value: Any) -> Any:
        kind = type(value)
        if kind in SCALARS:
            return value
        if is_unknown(value):
            self.handed_over = True
            return self.concrete(value._settled())
        # Their variables may be given a symbolic value later.
        if kind is GeneratorType or (kind is FunctionType and value.__closure__):
            return _veil(value)
        made = self._made(value, {})
        if self.holds_unknown(made):
            self.refuse(
                f"this hands a {kind.__name__} with symbolic values to code that is not the protocol's; "
                "hand over the values themselves, in a tuple or a list"
            )
        return made

    def holds_unknown(self, root: object) -> bool:
        return any(is_unknown(it) or issubclass(type(it), SOURCES) for it in self._within(root))

    def note_escape(self, *values: object) -> None:
        self._escaped.update((id(it), it) for it in self._within(values))

    def has_escaped(self, value: object) -> bool:
        return id(value) in self._escaped

    def _within(self, root: object) -> Iterator[Any]:
        waiting, seen = [root], set()
        for value in waiting:
            kind = type(value)
            if kind in SCALARS or id(value) in seen:
                continue
            yield value
            seen.add(id(value))
            if id(value) in self._lasting or is_unknown(value) or issubclass(kind, _OPAQUE):
                continue
            if isinstance(value, FunctionType):
                waiting += variables_of(value)
            elif isinstance(value, type):
                waiting += members_of(value) if "<locals>" in value.__qualname__ else ()
            else:
                waiting += gc.get_referents(value)

    def checkpoint(self) -> tuple[int, int]:
        return len(self._replaced), len(self._escaped)

    def restore(self, checkpoint: tuple[int, int]) -> None:
        """Undo what a path settled in dicts. That of a state, which vars() gives, serves other paths too."""
        replaced, escaped = checkpoint
        while len(self._escaped) > escaped:
            self._escaped.popitem()
        while len(self._replaced) > replaced:
            holder, key, symbolic = self._replaced.pop()
            holder[key] = symbolic

    def _made(self, value: Any, done: dict[int, Any]) -> Any:
        kind = type(value)
        if is_unknown(value):
            return self._made(value._settled(), done)
        if id(value) in done:
            return done[id(value)][1]
        if not self.holds_unknown(value):
            return value
        self.handed_over = True
        # The original is kept with its id, so that no other object gets that.
        done[id(value)] = value, value
        if issubclass(kind, (State, NeighbourTable, *SOURCES, *_CALLABLES)) or _is_builtin_iterator(value):
            done[id(value)] = value, _veil(value)
        elif issubclass(kind, tuple):
            done[id(value)] = value, tuple.__new__(kind, [self._made(it, done) for it in value])
        elif kind is slice:
            return slice(*self._made((value.start, value.stop, value.step), done))
        else:
            self._settle_in_place(value, partial(self._made, done=done))
        return done[id(value)][1]

    def _settle_in_place(self, value: Any, made: Callable[[Any], Any]) -> None:
        if isinstance(value, list | deque):
            for position, item in enumerate(list(value)):
                value[position] = made(item)
        elif isinstance(value, dict):
            for key, item in list(value.items()):
                if self.holds_unknown(item):
                    dict.__setitem__(value, key, made(item))
                    self._replaced += [(value, key, item)] * (type(value) is dict and type(key) is str)
            if self.holds_unknown(list(value)):
                items = {made(key): item for key, item in value.items()}
                value.clear()
                value.update(items)
        if not isinstance(value, type):
            for name, item in attributes_of(value).items():
                object.__setattr__(value, name, made(item))
            # Such as the dict behind a view of it.
            for part in gc.get_referents(value):
                made(part)


def _is_builtin_iterator(value: object) -> bool:
    return isinstance(value, Iterator) and not isinstance(type(value).__next__, FunctionType)


def _veil(value: Any) -> Any:
    kind = _CallableVeil if callable(value) else _IteratorVeil if isinstance(value, Iterator) else _ObjectVeil
    veil = object.__new__(_TableVeil if type(value) is NeighbourTable else kind)
    object.__setattr__(veil, "_hidden", value)
    return veil


def _concrete(value: Any) -> Any:
    boundary = BOUNDARY.get()
    return boundary.concrete(value) if boundary else value


class _AnyVeil(Veil):
    """isinstance() takes it for the hidden object, since that looks at `__class__`."""

    __slots__ = ()

    def __getattribute__(self, name: str) -> Any:
        value = getattr(unveiled(self), name)
        if name.startswith("_") and not name.startswith("__"):
            return value  # only smtcheck's own methods ask for these
        return _concrete(dict(value) if name == "__dict__" else value)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(unveiled(self), name, value)

    def __bool__(self) -> bool:
        return bool(unveiled(self))

    def __eq__(self, other: object) -> bool:
        return bool(unveiled(self) == unveiled(other))

    def __hash__(self) -> int:
        # A package's cache must not take a test of one state for the same test of another.
        if holds_a_net(self) and (watcher := calling_watcher()):
            watcher.go_in_line()
        return hash(unveiled(self))

    def __repr__(self) -> str:
        return repr(unveiled(self))


class _ObjectVeil(_AnyVeil):
    __slots__ = ()

    def __getitem__(self, key: Any) -> Any:
        return _concrete(unveiled(self)[key])


class _TableVeil(_ObjectVeil):
    __slots__ = ()

    def __iter__(self) -> Iterator[Any]:
        return map(_concrete, unveiled(self))

    def __len__(self) -> int:
        return len(unveiled(self))


class _CallableVeil(_AnyVeil):
    __slots__ = ()

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return _concrete(guarded(unveiled(self))(*arguments, **keywords))

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        binds = instance is not None and type(unveiled(self)) is FunctionType
        return MethodType(self, instance) if binds else self


class _IteratorVeil(_AnyVeil):
    __slots__ = ()

    def __iter__(self) -> "_IteratorVeil":
        return self

    def __next__(self) -> Any:
        return _concrete(next(unveiled(self)))
