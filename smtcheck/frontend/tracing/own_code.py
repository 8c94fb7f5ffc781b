"""Which functions, classes and values can be trusted with a symbolic value."""

from abc import ABC, ABCMeta
from collections import deque
from enum import Enum
from functools import cached_property
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE, CO_GENERATOR
from types import FunctionType, GetSetDescriptorType, MemberDescriptorType, MethodType, SimpleNamespace
from typing import Any, Generic

from smtcheck.frontend.loading import LoadedProtocol
from smtcheck.model.protocol.closures import DICT_VIEWS, Steady, attributes_of
from smtcheck.model.protocol.node import Heard, Node, Place, State
from smtcheck.model.protocol.properties import Mark
from smtcheck.model.protocol.shapes import NeighbourTable
from smtcheck.model.protocol.unknown import SCALARS, Veil, is_unknown

_API = (
    "smtcheck.model.protocol.",
    "smtcheck.frontend.guards.",
    "smtcheck.frontend.rules",
    "smtcheck.frontend.tracing.partly_known",
    "smtcheck.frontend.tracing.traced_views",
)
_COMPARISONS = ("__eq__", "__ne__", "__lt__", "__le__", "__gt__", "__ge__")
_GENERATORS = ("collections", "dataclasses", "reprlib")
_FIELDS = (MemberDescriptorType, GetSetDescriptorType, type(vars(Place)["line"]))
_BY_IDENTITY = (NeighbourTable, Steady, Veil, Node, Heard, FunctionType, MethodType, type)


class OwnCode:
    def __init__(self, loaded: LoadedProtocol) -> None:
        self._paths = {file.path for file in loaded.source.files}
        self._classes: dict[type, bool] = {}

    def has_function(self, function: Any) -> bool:
        """It was compiled with guards, or it is part of smtcheck.protocol, which expects symbols."""
        if type(function) is not FunctionType:
            return type(function) is Mark
        if "__callee__" in getattr(function, "__builtins__", ()):
            return function.__code__.co_filename in self._paths
        return str(function.__globals__.get("__name__")).startswith(_API)

    def has_class(self, kind: type) -> bool:
        """All that Python calls on it unasked is own code, or was written by `dataclass` or `NamedTuple`.

        Those only store and compare fields. Any other method is judged when it is called.
        """
        if kind not in self._classes:
            if issubclass(kind, Enum):
                methods = (getattr(kind, name) for name in _COMPARISONS)
                own = all(type(it) is not FunctionType or self.has_function(it) for it in methods)
            else:
                bases = (it for it in kind.__mro__ if it not in (object, ABC, Generic, tuple))
                own = type(kind) in (type, ABCMeta) and all(map(self._has_members, bases))
            self._classes[kind] = own and kind is not object
        return self._classes[kind]

    def _has_members(self, kind: type) -> bool:
        generates = "__dataclass_fields__" in vars(kind) or "_fields" in vars(kind)
        for name, member in vars(kind).items():
            implicit = name.startswith("__") and callable(member)
            if isinstance(member, staticmethod | classmethod):
                member = member.__func__
            elif isinstance(member, property | cached_property):
                implicit, member = True, member.fget if isinstance(member, property) else member.func
            elif not callable(member) and not isinstance(member, _FIELDS):
                implicit = hasattr(type(member), "__get__")
            if implicit and not (self.has_function(member) or (generates and _is_generated(member))):
                return False
        return True

    def has_value(self, root: object) -> bool:
        """Python's own containers may compare or join it: nothing in it would run other code."""
        waiting: list[Any] = [root]
        seen = set()
        for value in waiting:
            kind = type(value)
            if kind in SCALARS or is_unknown(value) or issubclass(kind, _BY_IDENTITY) or id(value) in seen:
                continue
            seen.add(id(value))
            if kind is dict:
                waiting += (*value, *value.values())
            elif kind in (tuple, list, set, frozenset, deque, *DICT_VIEWS[:3]):
                waiting += value
            elif issubclass(kind, State) or kind is SimpleNamespace:
                waiting += vars(value).values()
            elif not self.has_class(kind):
                return False
            elif not issubclass(kind, Enum):
                waiting += (*attributes_of(value).values(), *(value if isinstance(value, tuple) else ()))
        return True


def is_mergeable(function: Any) -> bool:
    """It is one of the protocol's own functions, and its body is run when it is called."""
    guarded = "__callee__" in getattr(function, "__builtins__", ())
    return guarded and not function.__code__.co_flags & (CO_GENERATOR | CO_COROUTINE | CO_ASYNC_GENERATOR)


def _is_generated(function: object) -> bool:
    if not isinstance(function, FunctionType):
        return False
    return function.__code__.co_filename == "<string>" or function.__globals__.get("__name__") in _GENERATORS
