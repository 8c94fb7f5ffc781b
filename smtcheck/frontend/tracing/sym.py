"""The symbolic value that a protocol's functions compute with."""

import math
import operator
from collections.abc import Callable, Hashable, Iterator, Sequence
from enum import Enum
from typing import Any, NamedTuple, NoReturn

from smtcheck.frontend.tracing.tracer import Tracer
from smtcheck.frontend.tracing.variables import OperatorTable, Variable, first_position, is_atom, positions
from smtcheck.model.errors import TooLargeToEncode
from smtcheck.model.protocol.unknown import Unknown, guarded

_EXACT = frozenset((type(None), bool, int, str))
"""Two equal values of one of these types cannot be told apart."""


class _Failure(NamedTuple):
    """Stands for the result of an operation that raised this kind of error."""

    kind: type


def _attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        result = function(*arguments)
    except MemoryError:
        raise
    except Exception as error:
        return _Failure(type(error))
    return result if is_atom(result) else _Failure(object)


def _identity(value: Any) -> Any:
    """Tells apart what == does not, such as 1 and True."""
    kind = type(value)
    if kind in _EXACT:
        return kind, value
    if issubclass(kind, Enum):
        return kind, id(value)
    if issubclass(kind, (tuple, frozenset)):
        kinds = tuple(map(type, value))
        if _EXACT.issuperset(kinds):
            return kind, kinds, tuple(value)
        return kind, tuple(map(_identity, value))
    return kind, value, repr(value)


def _unary(function: Any) -> Callable[..., Any]:
    return lambda self: self._map(function)


def _binary(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda self, other: self._combine(function, other)


def _reflected(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def reflected(self: "Sym", other: Any) -> Any:
        if is_atom(other):
            return self._with_constant(function, other, reflected=True)
        return function(other, self._settled())

    return reflected


def _settling(function: Any) -> Callable[..., Any]:
    """For the operations from which Python demands a real value."""
    return lambda self, *arguments: function(self._settled(), *arguments)


class Sym(Unknown):
    """Equal to `_values[k]` whenever `_variable` is at position k.

    Operators work on all the values at once. Where Python needs one answer, the tracer forks.
    """

    __slots__ = ("_tracer", "_values", "_variable")

    def __init__(self, tracer: Tracer, variable: Variable, values: Sequence[Any] | None = None) -> None:
        self._tracer, self._variable = tracer, variable
        self._values = variable.values if values is None else tuple(values)

    def _split(self, by: Callable[[Any], Any]) -> Any:
        """Fork on the distinct results of `by`, and give one of the values that this path is left with."""
        masks: dict[Any, int] = {}
        for position in positions(self._tracer.allowed(self._variable)):
            key = by(self._values[position])
            masks[key] = masks.get(key, 0) | 1 << position
        ways = list(masks.values())
        return self._values[first_position(ways[self._tracer.fork(self._variable, ways)])]

    def _settled(self) -> Any:
        return self._split(_identity)

    def _refuse(self, problem: str) -> NoReturn:
        self._tracer.refuse(problem)

    def _passes(self, test: Callable[[Any], bool]) -> bool:
        return test(self._split(test))

    def _fits(self, scalar: Any) -> bool:
        return self._passes(scalar.index.__contains__)

    def _declared(self) -> Sequence[Any]:
        return self._values

    def __bool__(self) -> bool:
        allowed = self._tracer.allowed(self._variable)
        true = allowed & sum(1 << position for position, value in enumerate(self._values) if value)
        if true in (0, allowed):
            return bool(true)
        return self._tracer.fork(self._variable, [true, allowed ^ true]) == 0

    def _unless_failed(self, plainly: Callable[[], Any]) -> Any:
        """Where an operation failed or gave something mutable, it is done again on plain values."""
        if _Failure in map(type, self._values):
            sample = self._split(lambda value: type(value) is _Failure)
            if type(sample) is _Failure:
                return plainly()
            self._values = tuple(sample if type(value) is _Failure else value for value in self._values)
        return self

    def _map(self, function: Callable[[Any], Any]) -> Any:
        result = Sym(self._tracer, self._variable, [_attempt(function, value) for value in self._values])
        return result._unless_failed(lambda: function(self._settled()))

    def _combine(self, function: Callable[[Any, Any], Any], other: Any) -> Any:
        if type(other) is not Sym:
            if is_atom(other):
                return self._with_constant(function, other)
            return function(self._settled(), other)
        other._tracer.allowed(other._variable)  # refuses a value that was kept from another function
        if other._variable is self._variable:
            pairs = zip(self._values, other._values, strict=True)
            result = Sym(self._tracer, self._variable, [_attempt(function, a, b) for a, b in pairs])
        else:
            result = Sym(self._tracer, self._table(function, other))
        return result._unless_failed(lambda: function(self._settled(), other._settled()))

    def _with_constant(self, function: Callable[[Any, Any], Any], other: Any, reflected: bool = False) -> Any:
        """Every path repeats the tests before its last, so they are worth remembering."""
        known, key = self._tracer.tabulations, (function, reflected, id(self._values), _identity(other))

        def apply(value: Any) -> Any:
            return function(other, value) if reflected else function(value, other)

        if key not in known:
            # The entry holds on to the values, so that their id is not given to others.
            known[key] = self._values, tuple(_attempt(apply, value) for value in self._values)
        result = Sym(self._tracer, self._variable, known[key][1])
        return result._unless_failed(lambda: apply(self._settled()))

    def _table(self, function: Callable[[Any, Any], Any], other: "Sym") -> OperatorTable:
        tracer = self._tracer
        content = function, _identity(self._values), _identity(other._values)
        key = content, self._variable, other._variable
        if key not in tracer.tables:
            if content not in tracer.tabulations:
                tracer.tabulations[content] = self._tabulate(function, other)
            tracer.tables[key] = OperatorTable(self._variable, other._variable, *tracer.tabulations[content])
        return tracer.tables[key]

    def _tabulate(
        self, function: Callable[[Any, Any], Any], other: "Sym"
    ) -> tuple[list[list[int]], list[Any]]:
        most = self._tracer.allowance.table_entries
        if len(self._values) * len(other._values) > most:
            self._tracer.refuse(
                f"this operation is past the limit of {most:,} pairs of values; "
                "make its operands smaller, for example with min() or %",
                TooLargeToEncode,
            )
        results: dict[Hashable, tuple[int, Any]] = {}

        def position(result: Any) -> int:
            return results.setdefault(_identity(result), (len(results), result))[0]

        rows = [[position(_attempt(function, a, b)) for b in other._values] for a in self._values]
        return rows, [result for _, result in results.values()]

    def __getattr__(self, name: str) -> Any:
        return self._map(operator.attrgetter(name))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return guarded(self._settled())(*arguments, **keywords)

    def __iter__(self) -> Iterator[Any]:
        if self._passes(lambda value: getattr(type(value), "__iter__", None) is tuple.__iter__):
            return iter([self[position] for position in range(len(self))])
        items: Iterator[Any] = iter(self._settled())
        return items

    def __len__(self) -> int:
        return operator.index(self._map(len))

    def __contains__(self, item: Any) -> bool:
        return bool(self._combine(operator.contains, item))

    def __repr__(self) -> str:
        return repr(self._settled()) if self._tracer.running else "<symbolic value>"

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """What isinstance() and class patterns look at."""
        return type(self._split(type))

    __eq__, __ne__ = _binary(operator.eq), _binary(operator.ne)
    __lt__, __le__, __gt__, __ge__ = map(_binary, (operator.lt, operator.le, operator.gt, operator.ge))
    __add__, __radd__ = _binary(operator.add), _reflected(operator.add)
    __sub__, __rsub__ = _binary(operator.sub), _reflected(operator.sub)
    __mul__, __rmul__ = _binary(operator.mul), _reflected(operator.mul)
    __floordiv__, __rfloordiv__ = _binary(operator.floordiv), _reflected(operator.floordiv)
    __truediv__, __rtruediv__ = _binary(operator.truediv), _reflected(operator.truediv)
    __mod__, __rmod__ = _binary(operator.mod), _reflected(operator.mod)
    __divmod__, __rdivmod__ = _binary(divmod), _reflected(divmod)
    __pow__, __rpow__ = _binary(operator.pow), _reflected(operator.pow)
    __and__, __rand__ = _binary(operator.and_), _reflected(operator.and_)
    __or__, __ror__ = _binary(operator.or_), _reflected(operator.or_)
    __xor__, __rxor__ = _binary(operator.xor), _reflected(operator.xor)
    __lshift__, __rlshift__ = _binary(operator.lshift), _reflected(operator.lshift)
    __rshift__, __rrshift__ = _binary(operator.rshift), _reflected(operator.rshift)
    __getitem__ = _binary(operator.getitem)
    __neg__, __pos__, __invert__, __abs__ = map(_unary, (operator.neg, operator.pos, operator.invert, abs))
    __floor__, __ceil__, __trunc__ = map(_unary, (math.floor, math.ceil, math.trunc))
    __hash__, __index__, __int__, __float__ = map(_settling, (hash, operator.index, int, float))
    __str__, __format__, __round__ = map(_settling, (str, format, round))
