"""The one rule that makes tracing sound: only guarded code ever sees a symbolic value.

Code in C, in the standard library or in an installed package could tell the symbol from the value, with
`is None`, isinstance() or in countless other ways. So whatever a call, an operator, a subscript or an
assignment would hand to such code is first made concrete, a path for each value. Symbolic execution calls
this concretisation; as every value gets its path, nothing is lost by it.
"""

import operator
from abc import ABCMeta
from collections.abc import Callable, Iterator
from enum import Enum, EnumType
from functools import partial
from types import BuiltinMethodType, FunctionType, MethodType, MethodWrapperType, ModuleType
from typing import Any, NoReturn, get_args

from smtcheck.frontend.guards.effects import is_noise
from smtcheck.frontend.loading import LoadedProtocol
from smtcheck.frontend.tracing.concrete import Concretiser
from smtcheck.frontend.tracing.own_code import OwnCode
from smtcheck.frontend.tracing.transparent import STORES, transparent
from smtcheck.frontend.tracing.variables import is_atom
from smtcheck.model.protocol.unknown import SCALARS, Operator, Veil, is_unknown, passes, settled, unveiled
from smtcheck.model.protocol.views import Net

_PLAIN = SCALARS | {list, tuple, set, frozenset, dict}
_FORMATS = (operator.mod, operator.imod)


class GuardedBoundary(Concretiser):
    def __init__(self, loaded: LoadedProtocol, refuse: Callable[[str], NoReturn]) -> None:
        own = {
            "builtins",
            "collections",
            "functools",
            "types",
            *(it.__name__ for it in loaded.modules.values()),
        }
        variables = (it for module in loaded.modules.values() for it in vars(module).values())
        super().__init__((it for it in variables if type(it).__module__ not in own), refuse)
        self.own = OwnCode(loaded)
        self.catching = 0

    def callee(self, function: Any) -> Any:
        kind = type(function)
        if self.own.has_function(function.__func__ if kind is MethodType else function):
            return function
        if is_unknown(function):
            return self.callee(function._settled())
        if kind is partial:
            return partial(self.callee(function.func), *function.args, **function.keywords)
        kept = (
            kind is BuiltinMethodType
            and type(function.__self__) in STORES
            and self.has_escaped(function.__self__)
        )
        if not kept and (known := transparent(self, function)):
            return known
        if issubclass(kind, type):
            own = self.own.has_class(function) and not issubclass(function, Enum)
        else:
            own = kind is not FunctionType and self.own.has_class(kind)
        return function if own else partial(self.call_foreign, function)

    def call_foreign(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        function = self._with_concrete_receiver(function)
        arguments = tuple(map(self.concrete, arguments))
        keywords = {name: self.concrete(it) for name, it in keywords.items()}
        if is_noise(function, (*arguments, *keywords.values())):
            self.refuse(
                "this draws random numbers, so plain and symbolic runs would disagree; "
                "use node.choose() instead"
            )
        self.catching += 1
        result = self
        try:
            result = function(*arguments, **keywords)
            return result
        finally:
            self.catching -= 1
            # Python's own functions keep nothing, unless it is in their result or in their receiver.
            receiver = (
                getattr(function, "__self__", None) if type(function) is BuiltinMethodType else function
            )
            builtin = type(receiver) in (ModuleType, str) or (type(receiver) is type and receiver in _PLAIN)
            if not (builtin and type(result) in _PLAIN):
                self.note_escape(arguments, keywords)

    def _with_concrete_receiver(self, function: Any) -> Any:
        kind = type(function)
        if kind is MethodType:
            return MethodType(function.__func__, self.concrete(function.__self__))
        if kind in (BuiltinMethodType, MethodWrapperType):
            receiver = self.concrete(function.__self__)
            unchanged = receiver is function.__self__ or issubclass(type(receiver), Veil)
            return function if unchanged else getattr(receiver, function.__name__)
        # It may have kept a list, to which symbolic values were added since.
        for part in function.__closure__ or () if kind is FunctionType else [function]:
            self.concrete(part)
        return function

    def operate(self, function: Operator, left: Any, right: Any) -> Any:
        if is_unknown(left):
            if is_unknown(right) or is_atom(right):
                return left._combine(function, right)
        elif is_unknown(right):
            if is_atom(left):
                return right._with_constant(function, left, reflected=True)
        elif type(left) in SCALARS and type(right) in SCALARS:
            return function(left, right)
        left, right = settled(left), settled(right)
        formats = function in _FORMATS and isinstance(left, str | bytes)
        if self.holds_unknown((left, right)) and (formats or not self.own.has_value((left, right))):
            left, right = self.concrete((left, right))
        return function(left, right)

    def contains(self, container: Any, item: Any) -> Any:
        if is_unknown(item):
            # One test, where Python would compare with each item in turn.
            items = tuple(container) if type(container) in (list, set, dict) else container
            if is_unknown(items) or is_atom(items):
                return item._combine(_is_item, items)
        if is_unknown(container):
            return bool(self.operate(operator.contains, container, item))
        if issubclass(type(container), Iterator):
            return any(it is item or self.operate(operator.eq, it, item) for it in container)
        if self.holds_unknown((container, item)) and not self.own.has_value((container, item)):
            container, item = self.concrete((container, item))
        return item in container

    def item(self, container: Any, key: Any) -> Any:
        kind = type(container)
        if is_unknown(container):
            if is_unknown(key) or is_atom(key):
                return container._combine(operator.getitem, key)
            return self.item(container._settled(), key)
        if issubclass(kind, Net | Veil) or kind in STORES or kind in SCALARS or self.own.has_class(kind):
            return container[self.key(key)]
        return self.concrete(container)[self.concrete(key)]

    def key(self, key: Any) -> Any:
        """A key is hashed and an index is counted, so each needs its value anyway."""
        return self.concrete(key) if issubclass(type(key), tuple | slice) else settled(key)

    def target(self, holder: Any) -> Any:
        holder = settled(holder)
        kind = type(holder)
        blind = (kind in STORES or self.own.has_class(kind)) and not self.has_escaped(holder)
        return holder if blind else _ForeignTarget(self, holder)

    def is_instance(self, value: Any, classes: Any) -> bool:
        classes = self.key(classes)
        if not is_unknown(value) and not _asks_only_the_class(classes):
            return isinstance(self.concrete(value), classes)
        return passes(unveiled(value), lambda it: isinstance(it, classes))

    def apart(self, call: Callable[[], Any]) -> Any:
        return call()

    def prefix(self, items: tuple[Any, ...], length: Any) -> Any:
        return items[: settled(length)]

    def list_parts(self, value: Any, most: int) -> tuple[Any, tuple[Any, ...]] | None:
        return None

    def row_of(self, node: Any, neighbours: Any) -> Any:
        return next((row for row, it in enumerate(neighbours) if it and it == node), -1)

    def select(self, column: Any, writes: Any, row: Any) -> Any:
        return self.store(column, writes)[row]

    def store(self, column: Any, writes: Any) -> Any:
        return [dict(writes).get(row, it) for row, it in enumerate(column)]


class _ForeignTarget:
    """Takes an assignment in place of an object that is not the protocol's."""

    def __init__(self, boundary: GuardedBoundary, holder: Any) -> None:
        object.__setattr__(self, "_call", lambda action, *it: boundary.call_foreign(action, holder, *it))

    def __setattr__(self, name: str, value: Any) -> None:
        self._call(setattr, name, value)  # type: ignore[attr-defined]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._call(operator.setitem, key, value)  # type: ignore[attr-defined]

    def __delitem__(self, key: Any) -> None:
        self._call(operator.delitem, key)  # type: ignore[attr-defined]


def _is_item(item: Any, container: Any) -> bool:
    return item in container


def _asks_only_the_class(classes: Any) -> bool:
    several = classes if isinstance(classes, tuple) else get_args(classes)
    return all(map(_asks_only_the_class, several)) if several else type(classes) in (type, ABCMeta, EnumType)
