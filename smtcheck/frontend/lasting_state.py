"""A copy of all that outlives a call to a protocol, to tell later whether any of it has changed."""

import gc
import random
from collections import deque
from collections.abc import Iterator
from enum import Enum
from functools import cached_property, partial
from operator import length_hint
from types import (
    BuiltinMethodType,
    FunctionType,
    GeneratorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, NamedTuple

from smtcheck.frontend.guards import caches
from smtcheck.frontend.guards.effects import SHARED_GENERATOR
from smtcheck.frontend.rules import Rules
from smtcheck.model.protocol.closures import attributes_of, leaves_no_mark, variables_of
from smtcheck.model.protocol.properties import Mark
from smtcheck.model.protocol.unknown import SCALARS, is_unknown

ITERATOR = "which holds an iterator"


class _Copy(NamedTuple):
    content: object
    iterators: int


class LastingState:
    """What the protocol, its diagnosis and their modules hold at one moment."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._own = {module.__name__ for module in rules.loaded.modules.values()}
        self._seen: dict[int, object] = {id(rules.protocol): rules.protocol}
        self._in_results: dict[int, object] = {}
        self._iterators = 0
        self._waiting: list[tuple[object, caches.Entry]] = []
        """Cached results, each with a key. They are copied last, and apart from the rest."""
        self._copies: dict[tuple[str, str], _Copy] = {}
        self._note("", "an attribute of the diagnosis", self._attributes(rules.diagnosis))
        for name, value in self._attributes(rules.protocol).items():
            self._note("", f"self.{name}", value)
        for module, contents in rules.loaded.modules.items():
            for name, value in vars(contents).items():
                # An import inside a method may add a module.
                if not name.startswith("__") and type(value) is not ModuleType:
                    self._note(module, f"`{name}`", value)
        self._cached: dict[object, tuple[caches.Entry, _Copy]] = {}
        for key, entry in self._waiting:
            if key not in self._cached:
                self._cached[key] = entry, self._apart(entry.result)

    def lasting(self) -> dict[int, object]:
        """All that could be written to, by its id."""
        modules = self._rules.loaded.modules.values()
        cells = (
            cell for it in self._seen.values() if type(it) is FunctionType for cell in it.__closure__ or ()
        )
        others = (self._rules.diagnosis, *modules, *map(vars, modules), *cells)
        return self._seen | self._in_results | {id(it): it for it in others}

    def changed(self) -> str | None:
        """A cache may gain a result, but that may not change then, nor hold an iterator to be used up."""
        now, modules = LastingState(self._rules), {module for module, _ in self._copies if module}
        for module, name in self._copies | now._copies:
            before = self._copies.get((module, name))
            if (before or module in modules) and before != now._copies.get((module, name)):
                return f"{name}, {ITERATOR}" if before and before.iterators else name
        for key, (entry, copy) in now._cached.items():
            intact = copy == self._cached[key][1] if key in self._cached else now._is_as_new(entry, copy)
            if not intact:
                return f"a result that {entry.owner} has cached" + f", {ITERATOR}" * bool(copy.iterators)
        return None

    def _is_as_new(self, entry: caches.Entry, copy: _Copy) -> bool:
        """There is no earlier copy of a result that was cached meanwhile, so it is worked out once more."""
        if copy.iterators:
            return False
        if entry.again is None or leaves_no_mark(entry.result):
            return True
        return self._apart(self._rules.call(entry.again)) == copy

    def _note(self, module: str, name: str, value: object) -> None:
        self._copies[module, name] = self._counted(value)

    def _counted(self, value: object) -> _Copy:
        self._iterators = 0
        return _Copy(self._copy(value), self._iterators)

    def _apart(self, result: object) -> _Copy:
        """Results may share their parts, and which of them come first is up to the calls."""
        known = len(self._seen)
        copy = self._counted(result)
        self._in_results.update(self._seen.popitem() for _ in range(len(self._seen) - known))
        return copy

    def _copy(self, value: Any) -> object:
        kind = type(value)
        if kind in SCALARS:
            return repr(value) if kind is float else value
        if is_unknown(value) or issubclass(kind, Enum) or id(value) in self._seen:
            return kind
        if issubclass(kind, tuple | frozenset):
            return list(map(self._copy, value))
        self._seen[id(value)] = value
        self._iterators += issubclass(kind, Iterator)
        if issubclass(kind, list | set | deque | bytearray):
            return list(map(self._copy, value))
        if issubclass(kind, dict):
            return [(self._copy(key), self._copy(item)) for key, item in value.items()]
        if issubclass(kind, random.Random):
            shared = value is SHARED_GENERATOR or issubclass(kind, random.SystemRandom)
            return kind if shared else value.getstate()
        if kind is GeneratorType:
            return value.gi_frame and (value.gi_frame.f_lasti, repr(value.gi_frame.f_locals))
        if kind is caches.CachedFunction:
            self._waiting += [(id(it.result), it) for it in caches.entries_of(value)]
        if hasattr(kind, "tobytes"):  # an array
            return value.tobytes()
        if hasattr(kind, "bit_generator"):  # numpy's
            return repr(value.bit_generator.state)
        if kind.__name__ == "RandomState":
            return repr(value.get_state(legacy=False))
        if hasattr(kind, "__length_hint__") and kind.__module__ != "itertools":
            return length_hint(value)
        if issubclass(kind, Iterator) and kind.__module__ in ("builtins", "itertools"):
            # These show their position only through what they hold, or like `count` in their repr.
            return [repr(value), *map(self._copy, gc.get_referents(value))]
        return [kind, *map(self._copy, self._parts(value))]

    def _parts(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind in (MethodType, BuiltinMethodType) or kind.__name__ == "method-wrapper":
            return [value.__self__]
        if kind in (Mark, staticmethod, classmethod, caches.CachedFunction):
            return [value.__wrapped__]
        if kind is FunctionType and value.__globals__ is vars(caches):
            return variables_of(value)
        if kind is property:
            return [value.fget]
        if kind is cached_property:
            return [value.func]
        if kind is partial:
            return [value.func, *value.args, *value.keywords.values()]
        if kind is not SimpleNamespace and getattr(value, "__module__", None) not in self._own:
            return []
        if kind is FunctionType:
            return variables_of(value)
        members = vars(value) if issubclass(kind, type) else self._attributes(value)
        # Python itself keeps caches in a class, under names such as _value2member_map_.
        return [it for name, it in members.items() if not (name.endswith("_") and name.startswith("_"))]

    def _attributes(self, holder: object) -> dict[str, Any]:
        """Without what its cached properties have put there."""
        attributes = attributes_of(holder)
        for name in list(attributes):
            member = next((vars(it)[name] for it in type(holder).__mro__ if name in vars(it)), None)
            if isinstance(member, cached_property):
                entry = caches.Entry(f"`{name}`", attributes.pop(name), partial(member.func, holder))
                self._waiting.append(((id(holder), name), entry))
        return attributes
