"""The one rule that makes tracing sound: only guarded code ever sees a symbolic value.

Code in C, in the standard library or in an installed package could tell the symbol from the value, with
`is None`, isinstance() or in countless other ways. So whatever a call, an operator, a subscript or an
assignment would hand to such code is first made concrete, a path for each value. Symbolic execution calls
this concretisation; as every value gets its path, nothing is lost by it.
"""

import operator
from abc import ABCMeta
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, EnumType
from functools import partial
from types import BuiltinMethodType, FunctionType, MethodType, MethodWrapperType, ModuleType
from typing import Any, get_args

from smtcheck.frontend.guards.effects import is_noise
from smtcheck.frontend.loading import LoadedProtocol
from smtcheck.frontend.tracing.concrete import Concretiser
from smtcheck.frontend.tracing.merging import Merged, merged
from smtcheck.frontend.tracing.own_code import OwnCode, is_mergeable
from smtcheck.frontend.tracing.partly_known import Prefix, Span, prefix, without_paths
from smtcheck.frontend.tracing.sym import ANYTHING, Sym, singles_out, term_of
from smtcheck.frontend.tracing.tables import is_atom
from smtcheck.frontend.tracing.tracer import Tracer
from smtcheck.frontend.tracing.transparent import STORES, transparent
from smtcheck.ir.sorts import Sort, integers
from smtcheck.ir.terms import ALL_ROWS, Term
from smtcheck.model.errors import DependsOnSize
from smtcheck.model.protocol.closures import Steady, leaves_no_mark, snapshot
from smtcheck.model.protocol.scalars import Scalar
from smtcheck.model.protocol.shapes import NeighbourTable
from smtcheck.model.protocol.unknown import (
    SCALARS,
    Operator,
    Veil,
    Writes,
    is_unknown,
    opened,
    passes,
    settled,
    unveiled,
)
from smtcheck.model.protocol.views import Net

_PLAIN = SCALARS | {list, tuple, set, frozenset, dict}
_SINGLETONS = (type(None), bool, Enum, type, Steady)
_FORMATS = (operator.mod, operator.imod)


class LeftAMark(BaseException):
    """A call that was explored by itself has changed a variable of its caller."""


class GuardedBoundary(Concretiser):
    def __init__(self, loaded: LoadedProtocol, tracer: Tracer, merging: bool, cautious: bool) -> None:
        """It may be `merging` the protocol's own calls; if `cautious`, none that could leave a mark."""
        self.outermost: object = None
        """The function that is being traced. Nothing comes after it, so its paths are better left apart."""
        self._tracer, self.merging, self._cautious = tracer, merging, cautious
        own = {
            "builtins",
            "collections",
            "functools",
            "types",
            *(it.__name__ for it in loaded.modules.values()),
        }
        variables = (it for module in loaded.modules.values() for it in vars(module).values())
        super().__init__((it for it in variables if type(it).__module__ not in own), tracer.refuse)
        self.own = OwnCode(loaded)
        self.catching = 0

    def callee(self, function: Any) -> Any:
        kind = type(function)
        code = function.__func__ if kind is MethodType else function
        if self.own.has_function(code):
            merges = self.merging and is_mergeable(code) and function != self.outermost
            return partial(self._call_apart, function) if merges else function
        if is_unknown(function):
            return self.callee(function._settled())
        if kind is partial:
            return partial(self.callee(function.func), *function.args, **function.keywords)
        kept = (
            kind is BuiltinMethodType
            and type(function.__self__) in STORES
            and self.has_escaped(function.__self__)
        )
        if shortcut := without_paths(function, self.merging):
            return partial(shortcut, transparent(self, function) or partial(self.call_foreign, function))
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
        except TypeError as error:
            if "Veil" in str(error):  # as a weak dictionary says, which needs the object itself
                self.refuse("this hands a symbolic object to code that takes no stand-in for it")
            raise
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
        if type(left) is Prefix and type(right) is tuple and function in (operator.add, operator.iadd):
            return left._extended(right)
        left, right = opened(left), opened(right)
        if is_unknown(left):
            if is_unknown(right) or is_atom(right):
                return left._combine(function, right)
        elif is_unknown(right):
            if is_atom(left):
                return right._combine(function, left, reflected=True)
        elif type(left) in SCALARS and type(right) in SCALARS:
            return function(left, right)
        left, right = settled(left), settled(right)
        formats = function in _FORMATS and isinstance(left, str | bytes)
        if self.holds_unknown((left, right)) and (formats or not self.own.has_value((left, right))):
            left, right = self.concrete((left, right))
        return function(left, right)

    def contains(self, container: Any, item: Any) -> Any:
        container, item = opened(container), opened(item)
        if type(container) is NeighbourTable:
            return item in container
        if is_unknown(item):
            # One test, where Python would compare with each item in turn.
            items = tuple(container) if type(container) in (list, set, dict) else container
            if is_unknown(items) or is_atom(items):
                return item._is_in(items)
        if is_unknown(container):
            return bool(self.operate(operator.contains, container, item))
        if issubclass(type(container), Iterator):
            return any(it is item or self.operate(operator.eq, it, item) for it in container)
        if self.holds_unknown((container, item)) and not self.own.has_value((container, item)):
            container, item = self.concrete((container, item))
        return item in container

    def item(self, container: Any, key: Any) -> Any:
        kind, key = type(container), opened(key)
        if kind in (Prefix, Span):
            return container[self.key(key)]
        container = opened(container)
        if kind is NeighbourTable or issubclass(kind, Net):
            return container[key]
        if is_unknown(container):
            if is_unknown(key) or is_atom(key):
                return container._combine(operator.getitem, key)
            return self.item(container._settled(), key)
        # A solver does better with a path for each position, as long as those are few.
        tabled = self.merging or not self._tracer.allowance.listed
        if tabled and kind in (tuple, list) and is_unknown(key) and all(map(is_atom, container)):
            return key._combine(operator.getitem, tuple(container), reflected=True)
        if kind is dict:
            return self.looked_up(container.__getitem__, key)
        if issubclass(kind, Veil) or kind in STORES or kind in SCALARS or self.own.has_class(kind):
            return container[self.key(key)]
        return self.concrete(container)[self.concrete(key)]

    def looked_up(self, find: Callable[[Any], Any], key: Any) -> Any:
        """`find` changes nothing. It takes a path for each key, which need not multiply the caller's."""
        if self.merging and type(key) is Sym:
            return self.apart(lambda: find(self.key(key)), "look-up")
        return find(self.key(key))

    def key(self, key: Any) -> Any:
        """A key is hashed and an index is counted, so each needs its value anyway."""
        key = opened(key)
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

    def identify(self, value: Any) -> Any:
        """An operand of `is`. Merging rebuilds results, so only singletons keep their identity."""
        allowance = self._tracer.allowance
        if not (allowance.listed or allowance.any_size) and passes(value, _is_singleton):
            value = settled(value)  # or a simulation would have to do without machine code
        kind = type(value)
        if is_unknown(value) or (self.merging and not issubclass(kind, _SINGLETONS) and kind is not object):
            self.refuse("`is` cannot see through a symbolic value; use == or != here")
        return unveiled(value)

    def _call_apart(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        carried = function, arguments, tuple(keywords.values())
        return self.apart(lambda: function(*arguments, **keywords), function.__name__, carried)

    def apart(self, call: Callable[[], Any], name: str = "item", carried: object = ()) -> Any:
        """`carried` is all that the call could change."""

        def explore() -> Merged | None:
            watched = self.unchanging(call, carried)
            return watched and merged(self._tracer, name, watched)

        known = self._tracer.once(explore)
        return known.result(self._tracer) if known else call()

    def unchanging(self, call: Callable[[], Any], carried: object) -> Callable[[], Any] | None:
        """`call`, made to raise LeftAMark if it changes what it carries. None if that could go unseen."""
        if leaves_no_mark(carried):
            return call
        before = None if self._cautious else snapshot(carried)

        def watched() -> Any:
            try:
                return call()
            finally:
                if snapshot(carried) != before:
                    raise LeftAMark

        return None if before is None else watched

    def loosely(self, call: Callable[[], Any]) -> Any:
        if self._tracer.allowance.listed or self._tracer.allowance.any_size:
            return None
        known = self._tracer.once(lambda: merged(self._tracer, "item", call))
        return (
            known.result(self._tracer)
            if known and not known.call and type(known.values[0]) is tuple
            else None
        )

    def spread(self, items: Any) -> Any:
        return items if type(items) is Prefix else (*items,)

    prefix = staticmethod(prefix)

    def list_parts(self, value: Any) -> tuple[Any, tuple[Any, ...], object] | None:
        return (value._length, value._items, value._origin) if type(value) is Prefix else None

    def span(self, options: Any) -> tuple[Any, Any] | None:
        return (options._start, options._stop) if type(options) is Span else None

    def single_out(self, node: int, place: object) -> None:
        if self._tracer.terms.any_size:
            raise DependsOnSize(f"{place}: {singles_out(node)}")

    def row_of(self, node: Any, neighbours: Sequence[Any]) -> Any:
        tracer, ids = self._tracer, self._tracer.terms.ids
        if tracer.terms.any_size:
            tracer.refuse("a PerNeighbour has as many entries as a node has neighbours", DependsOnSize)
        node = opened(node)
        if not (
            node._term.sort is ids or node._is_among(ids.values) if type(node) is Sym else node in ids.values
        ):
            return -1
        operands = (term_of(tracer, it, ids) for it in (node, *neighbours) if it is not ANYTHING)
        return self._variable("row", tuple(operands), integers(-1, len(neighbours) - 1))

    def select(self, column: Sequence[Any], writes: Writes, row: Any, scalar: Scalar) -> Any:
        tracer, sort = self._tracer, self._tracer.terms.sort_of(scalar)
        at = term_of(tracer, row)
        rows = column if tracer.allowance.listed else column[:1]
        entries = (term_of(tracer, it, sort) for it in rows)
        old = Sym(tracer, tracer.terms.variable("select", (at, *entries), len(column), sort))
        return self._variable("store", (at, old._term, *self._written(writes, sort)), sort) if writes else old

    def store(self, column: Sequence[Any], writes: Writes, scalar: Scalar, kept: Any) -> Sequence[Any]:
        writes = writes if kept is True else [*writes, (kept + ALL_ROWS, scalar.values[0])]
        tracer, sort = self._tracer, self._tracer.terms.sort_of(scalar)
        written = self._written(writes, sort)
        rows = enumerate(column if tracer.allowance.listed else column[:1])
        stored = [
            self._variable("store", (term_of(tracer, row), term_of(tracer, old, sort), *written), sort)
            for row, old in rows
        ]
        return [*stored, *[ANYTHING] * (len(column) - len(stored))]

    def _written(self, writes: Writes, sort: Sort) -> list[Term]:
        tracer = self._tracer
        return [
            term for row, value in writes for term in (term_of(tracer, row), term_of(tracer, value, sort))
        ]

    def _variable(self, op: str, operands: tuple[Term, ...], sort: Sort) -> Sym:
        return Sym(self._tracer, self._tracer.terms.variable(op, operands, None, sort))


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


def _is_singleton(value: object) -> bool:
    return issubclass(type(value), _SINGLETONS)


def _asks_only_the_class(classes: Any) -> bool:
    several = classes if isinstance(classes, tuple) else get_args(classes)
    return all(map(_asks_only_the_class, several)) if several else type(classes) in (type, ABCMeta, EnumType)
