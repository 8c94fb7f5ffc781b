"""What each object that outlives a call to a protocol holds, to tell later whether it has changed."""

import gc
import random
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from enum import Enum
from functools import cached_property, partial
from itertools import chain
from operator import is_, length_hint
from types import BuiltinMethodType, CellType, FunctionType, GeneratorType, MethodType, ModuleType
from typing import Any, NamedTuple

from smtcheck.model.protocol.closures import attributes_of
from smtcheck.model.protocol.properties import Mark
from smtcheck.model.protocol.unknown import SCALARS, is_unknown

SHARED_GENERATOR: object = random.random.__self__  # type: ignore[attr-defined]
ITERATOR = "which holds an iterator"
_PLAIN_RECORDS = ("types", "collections", "argparse")
"""The attributes of these modules' objects change only when somebody changes them."""


class _Record(NamedTuple):
    holder: object
    name: str
    parts: list[Any] | None


class LastingState:
    def __init__(self) -> None:
        self.records: dict[int, _Record] = {}
        """By the id of the object, and by that of its __dict__."""
        self._own = set(_PLAIN_RECORDS)

    def adopt_modules(self, modules: Iterable[ModuleType]) -> None:
        modules = list(modules)
        self._own.update(module.__name__ for module in modules)
        for module in modules:
            variables = _variables(module)
            record = _Record(module, "", _flat(variables))
            self.records[id(module)] = self.records[id(vars(module))] = record
            for name, value in variables.items():
                self.adopt(value, f"`{name}`")

    def adopt(self, root: object, name: str) -> None:
        """From now on, nothing that can be reached from `root` may change."""
        waiting = [root]
        for value in waiting:
            kind = type(value)
            if kind in SCALARS or kind is ModuleType or issubclass(kind, Enum) or id(value) in self.records:
                continue
            parts = self._parts(value)
            waiting += parts or ()
            if not issubclass(kind, tuple | frozenset):
                label = f"{name}, {ITERATOR}" if issubclass(kind, Iterator) else name
                self.records[id(value)] = record = _Record(value, label, parts)
                if parts is not None and kind.__dictoffset__ and not issubclass(kind, type):
                    self.records[id(vars(value))] = record

    def any_changed(self) -> str | None:
        return self.changed([key for key, record in self.records.items() if key == id(record.holder)])

    def changed(self, ids: Iterable[int]) -> str | None:
        """The name of the first of these objects that does not hold what it did."""
        for holder, name, parts in map(self.records.__getitem__, ids):
            if type(holder) is ModuleType and parts is not None:
                before, now = dict(zip(parts[::2], parts[1::2], strict=True)), _variables(holder)
                for key in () if _identical(parts, _flat(now)) else before | now:
                    if not self._same(before.get(key, holder), now.get(key, holder)):
                        return f"`{key}`"
            elif not self._all_same(parts, self._parts(holder)):
                return name
        return None

    def _all_same(self, before: list[Any] | None, now: list[Any] | None) -> bool:
        if before is None or now is None:
            return before is now
        return _identical(before, now) or (len(before) == len(now) and all(map(self._same, before, now)))

    def _same(self, before: Any, now: Any) -> bool:
        """An object may be replaced by one that holds the same."""
        if before is now or type(before) is not type(now):
            return before is now
        if type(now) in SCALARS:
            return bool(before == now)
        held = self.records[id(before)].parts if id(before) in self.records else self._parts(before)
        return held is not None and self._all_same(held, self._parts(now))

    def _parts(self, value: Any) -> list[Any] | None:
        """None if that cannot be seen, as for most objects of a library."""
        kind = type(value)
        if kind is FunctionType:
            own = value.__code__, value.__defaults__, value.__kwdefaults__, value.__closure__
            return [*own, *_flat(vars(value))] if value.__module__ in self._own else None
        if is_unknown(value) or issubclass(kind, Enum):
            return None
        if issubclass(kind, tuple | list | deque | bytearray):
            return list(value)
        if issubclass(kind, set | frozenset):
            return sorted(value, key=hash)
        if issubclass(kind, dict):
            return _flat(value)
        if kind is CellType:
            with suppress(ValueError):
                return [value.cell_contents]
            return []
        if kind in (MethodType, BuiltinMethodType) or kind.__name__ == "method-wrapper":
            return [value.__self__, value.__name__]
        if kind in (Mark, staticmethod, classmethod):
            return [value.__wrapped__]
        if kind in (property, cached_property):
            return [value.fget if kind is property else value.func]
        if kind is partial:
            return [value.func, *value.args, *value.keywords.values()]
        if (value if issubclass(kind, type) else kind).__module__ not in self._own:
            return _position(value)
        if issubclass(kind, type):
            # Python itself keeps caches in a class, under names such as _value2member_map_.
            return _flat({name: it for name, it in vars(value).items() if not name[0] == name[-1] == "_"})
        # What a cached property gives is adopted as it is made.
        attributes = attributes_of(value).items()
        return _flat({name: it for name, it in attributes if not _is_cached(kind, name)}) + (
            _position(value) or []
        )


def _position(value: Any) -> list[Any] | None:
    """How far a generator or an iterator has come, or what an array holds. Each shows it in its own way."""
    kind = type(value)
    if issubclass(kind, random.Random):
        shared = value is SHARED_GENERATOR or issubclass(kind, random.SystemRandom)
        return [] if shared else [hash(value.getstate())]
    if kind is GeneratorType:
        return [value.gi_frame.f_lasti, repr(value.gi_frame.f_locals)] if value.gi_frame else []
    if hasattr(kind, "tobytes"):
        return [value.tobytes()]
    if hasattr(kind, "bit_generator"):
        return [repr(value.bit_generator.state)]
    if kind.__name__ == "RandomState":
        return [repr(value.get_state(legacy=False))]
    if hasattr(kind, "__length_hint__") and kind.__module__ != "itertools":
        return [length_hint(value)]
    if issubclass(kind, Iterator) and kind.__module__ in ("builtins", "itertools"):
        return [repr(value), *gc.get_referents(value)]
    # A weak dictionary forgets a network along with the call that was given it.
    return [] if kind.__name__ == "WeakKeyDictionary" else None


def _is_cached(kind: type, name: str) -> bool:
    return isinstance(
        next((vars(it)[name] for it in kind.__mro__ if name in vars(it)), None), cached_property
    )


def _variables(module: ModuleType) -> dict[str, Any]:
    """An import inside a method may add a module."""
    variables = vars(module).items()
    return {name: it for name, it in variables if not name.startswith("__") and type(it) is not ModuleType}


def _flat(mapping: dict[Any, Any]) -> list[Any]:
    return list(chain.from_iterable(mapping.items()))


def _identical(before: list[Any], now: list[Any]) -> bool:
    return len(before) == len(now) and all(map(is_, before, now))
