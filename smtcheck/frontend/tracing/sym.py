"""The symbolic value that a protocol's functions compute with."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from typing import Any, NoReturn

from smtcheck.frontend.tracing.intervals import endless_interval, result_interval
from smtcheck.frontend.tracing.tables import OPERATORS, Tabulated, is_atom, is_number, tabulate
from smtcheck.frontend.tracing.tracer import SMALL_PAIR, Tracer
from smtcheck.ir.building import is_endless
from smtcheck.ir.sorts import BOOL, MOST_CODE, Sort, first_position, identity, integers, positions
from smtcheck.ir.terms import COMPARISONS, Term
from smtcheck.model import limits
from smtcheck.model.errors import DependsOnSize, TooLargeToEncode
from smtcheck.model.protocol.scalars import Scalar
from smtcheck.model.protocol.unknown import Operator, Unknown, guarded, opened, passes, settled
from smtcheck.model.topology import ROOT

ANYTHING = object()
"""A result that nothing will read on this path."""
_ONLY_COMPARED = "copy it, or compare it with == or != to another id, to None or to the root's 1"
_OPERATOR_METHODS = tuple(
    name for op in OPERATORS.values() for name in (f"__{op}__", f"__r{op}__") if hasattr(int, name)
)
_ON_NUMBERS: dict[Any, Callable[[Any], Any]] = {
    operator.neg: lambda number: 0 - number,
    operator.invert: lambda number: -1 - number,
    abs: lambda number: number._combine(max, 0 - number),
    **dict.fromkeys((operator.pos, math.floor, math.ceil, math.trunc, int), lambda number: number),
}


def _unary(function: Any) -> Callable[..., Any]:
    return lambda self: self._map(function)


def _binary(function: Operator) -> Callable[..., Any]:
    return lambda self, other: self._combine(function, other)


def _reflected(function: Operator) -> Callable[..., Any]:
    return lambda self, other: self._combine(function, other, reflected=True)


def _settling(function: Any) -> Callable[..., Any]:
    """For the operations from which Python demands a real value."""
    return lambda self, *arguments: function(self._settled(), *arguments)


def _is_whole(value: object) -> bool:
    return type(value) in (int, bool)


def _is_tuple(value: object) -> bool:
    return getattr(type(value), "__iter__", None) is tuple.__iter__


class Sym(Unknown):
    """A term. Operators work on all its values at once; where Python needs one answer, the tracer forks."""

    __slots__ = ("_term", "_tracer")

    def __init__(self, tracer: Tracer, term: Term) -> None:
        self._tracer, self._term = tracer, term

    def _split(self, by: Callable[[Any], Any]) -> Any:
        """Fork on the distinct results of `by`, and give one of the values that this path is left with."""
        tracer, term = self._tracer, self._listed()
        assert term.base
        if (by, term, "split") not in tracer.known:
            masks: dict[Any, int] = {}
            for position in positions(term.base.possible):
                key = by(term.values[position])
                masks[key] = masks.get(key, 0) | 1 << position
            tracer.known[by, term, "split"] = list(masks.values())
        allowed = tracer.allowed(term.base)
        ways = [mask & allowed for mask in tracer.known[by, term, "split"] if mask & allowed]
        ways.sort(key=first_position)
        return term.values[first_position(ways[tracer.fork(term.base, ways)])]

    def _listed(self) -> Term:
        """Its term with the values listed, which this path may have made few enough."""
        tracer, term = self._tracer, self._term
        if term.values:
            return term
        if term.sort.kind == "id":
            tracer.refuse(f"this needs the value of an id; only {_ONLY_COMPARED}", DependsOnSize)
        low, high = tracer.bounds(term)
        if high - low < limits.VALUES:
            return tracer.terms.variable("cast", (term,), None, integers(low, high))
        if tracer.terms.any_size and high > MOST_CODE:
            tracer.refuse("this needs the value of a Count; only add to it and compare it", DependsOnSize)
        tracer.refuse(
            f"this needs each of {high - low + 1:,} values by itself, past the limit of {limits.VALUES:,}; "
            "keep to whole-number arithmetic and comparisons, or narrow it with min() or %",
            TooLargeToEncode,
        )

    def _narrowed(self) -> Any:
        """Its value, if this path has left it just one."""
        base = self._term.base if self._term.values else None
        return self._example() if base and self._tracer.allowed(base).bit_count() == 1 else self

    def _is_unlisted_id(self) -> bool:
        return self._term.sort.kind == "id" and not self._term.values

    def _settled(self) -> Any:
        if self._is_unlisted_id() and not self:
            return None
        if self._is_unlisted_id() and self == ROOT:
            return ROOT
        return self._split(identity)

    def _example(self) -> Any:
        tracer, term = self._tracer, self._term
        if term.base and term.values:
            return term.values[first_position(tracer.allowed(term.base))]
        code, high = tracer.bounds(term)
        if term.sort.kind == "int" and high - code < limits.VALUES:
            return Sym(tracer, self._listed())._example()  # the path may have tested it as a list
        return code or None if term.sort.kind == "id" else code

    def _refuse(self, problem: str) -> NoReturn:
        self._tracer.refuse(problem)

    def _passes(self, test: Callable[[Any], bool]) -> bool:
        if self._term.values:
            return test(self._split(test))
        if self._is_unlisted_id() and test(None) != test(ROOT):
            return test(ROOT if self else None)
        return test(ROOT)

    def _is_among(self, values: Sequence[Any]) -> bool:
        """Unlike `_passes`, whose test looks only at a wide number's type, this looks at its value."""
        return self._split(values.__contains__) in values

    def _fits(self, scalar: Scalar) -> bool:
        sort, term = self._tracer.terms.sort_of(scalar), self._term
        if sort is term.sort:
            return True
        if self._tracer.terms.any_size and "id" in (sort.kind, term.sort.kind):
            if sort.kind != "id" and self and self != ROOT:
                self._tracer.refuse(f"{scalar.what} gets an id; declare it as NodeId", DependsOnSize)
            return scalar.holds(self._settled())
        if sort.kind == term.sort.kind == "int" and sort.low <= term.sort.low and term.sort.high <= sort.high:
            return True
        if term.values or sort.kind != "int":
            return Sym(self._tracer, self._listed())._passes(scalar.holds)
        # A Count has no upper end in a network of any size, so it can always take one more.
        endless = sort is self._tracer.terms.counts and self._tracer.terms.any_size
        return bool(self >= sort.low and (endless or self <= sort.high))

    def _declared(self) -> Sequence[Any]:
        return self._term.values or (ROOT,)

    def __bool__(self) -> bool:
        tracer, term = self._tracer, self._term
        if not term.values or not term.base:
            return bool(self != (None if term.sort.kind == "id" else 0))
        if term not in tracer.known:
            tracer.known[term] = sum(1 << position for position, value in enumerate(term.values) if value)
        allowed = tracer.allowed(term.base)
        true = allowed & tracer.known[term]
        if true in (0, allowed):
            return bool(true)
        return tracer.fork(term.base, [true, allowed ^ true]) == 0

    def _is_none(self) -> Any:
        return (
            self._combine(operator.eq, None) if not self._term.values else self._combine(operator.is_, None)
        )

    def _tabulated(self, table: Tabulated, plainly: Callable[[], Any]) -> Any:
        """Where an operation failed or gave something mutable, it is done again on plain values."""
        allowed = self._tracer.allowed(table.base) if table.failing else 0
        if failing := allowed & table.failing:
            ways = sorted({failing, allowed ^ failing} - {0}, key=first_position)
            if ways[self._tracer.fork(table.base, ways)] == failing:
                return plainly()
        assert table.term
        return Sym(self._tracer, table.term)

    def _map(self, function: Callable[[Any], Any]) -> Any:
        if function in _ON_NUMBERS and self._term.sort.kind == "int":
            return _ON_NUMBERS[function](self)
        table = tabulate(self._tracer, function, self._listed())
        return self._tabulated(table, lambda: function(self._settled()))

    def _combine(self, function: Operator, other: Any, reflected: bool = False) -> Any:
        tracer, other = self._tracer, opened(other)
        sides = (other, self) if reflected else (self, other)
        if type(other) is Sym:
            if other._tracer is not tracer:
                other._tracer.path  # noqa: B018  # refuses a value that was kept from another function
        elif not is_atom(other):
            return function(*(side._settled() if side is self else side for side in sides))
        if function in OPERATORS and self._needs_operator(other):
            result = _operate(tracer, function, *sides)
            if result is not NotImplemented:
                return result
            left, right = (side._narrowed() if type(side) is Sym else side for side in sides)
            if Sym not in (type(left), type(right)):
                return function(left, right)
            sides = left, right
        elif function is divmod and not self._term.values:
            return sides[0] // sides[1], sides[0] % sides[1]
        terms = [side._listed() if type(side) is Sym else tracer.terms.constant(side) for side in sides]
        return self._tabulated(tabulate(tracer, function, *terms), lambda: function(*map(settled, sides)))

    def _needs_operator(self, other: Any) -> bool:
        """A table would be too large, and the back end can do without."""
        mine, theirs = self._term, other._term if type(other) is Sym else self._term
        if not (mine.values and theirs.values):
            return True
        large = mine.base is not theirs.base and len(mine.values) * len(theirs.values) > SMALL_PAIR
        return large and not self._tracer.allowance.listed

    def _is_in(self, items: Any) -> Any:
        if self._term.values or type(items) not in (tuple, frozenset, range):
            return self._combine(_is_item, items)
        if type(items) is range and items and self._term.sort.kind == "int":
            low, high = sorted((items[0], items[-1]))
            return (self >= low) & (self <= high) & ((self - low) % abs(items.step) == 0)
        return any(self == item for item in items)

    def __getattr__(self, name: str) -> Any:
        return self._map(self._tracer.known.setdefault(("attribute", name), operator.attrgetter(name)))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return guarded(self._settled())(*arguments, **keywords)

    def __iter__(self) -> Iterator[Any]:
        if self._passes(_is_tuple):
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
        if self._term.values:
            return type(self._split(type))
        return type(None) if self._is_unlisted_id() and not self else int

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


def _is_item(item: Any, container: Any) -> bool:
    return item in container


def value_of(tracer: Tracer, term: Term) -> Any:
    return Sym(tracer, term) if term.base else term.values[0]


def singles_out(node: object) -> str:
    return f"this singles out node {node!r}; take ids from node.id and from frames"


def term_of(tracer: Tracer, value: Any, sort: Sort | None = None) -> Term:
    """On this path, `value` is one of `sort`."""
    value = opened(value)
    if type(value) is not Sym:
        if sort and sort.kind == "id" and tracer.terms.any_size and value not in (None, ROOT):
            tracer.refuse(singles_out(value), DependsOnSize)
        return tracer.terms.constant(value, sort)
    term, allowed = value._term, 0
    if sort is None or sort is term.sort:
        return term
    if tracer.terms.any_size and "id" in (sort.kind, term.sort.kind):
        return term_of(tracer, value._settled(), sort)
    if term.values or sort.kind != "int":
        term = value._listed()
        assert term.base
        allowed = tracer.allowed(term.base)
    return tracer.terms.coerced(term, sort, allowed)


def _operate(tracer: Tracer, function: Operator, left: Any, right: Any) -> Any:
    """The operator as a term of its own. NotImplemented unless it is one on whole numbers or on ids."""
    op = OPERATORS[function]
    if op not in ("min", "max"):
        left, right = (int(side) if _acts_as_int(type(side)) else side for side in (left, right))
    sides = left, right
    ids = [type(side) is Sym and side._term.sort.kind == "id" for side in sides]
    if any(ids) and tracer.terms.any_size:
        if op not in ("eq", "ne"):
            tracer.refuse(f"this orders ids or computes with one; only {_ONLY_COMPARED}", DependsOnSize)
        if not all(ids) and not passes(sides[ids[0]], _may_equal_an_id):
            return op == "ne"
    if op in ("eq", "ne") and (all(ids) or (any(ids) and tracer.terms.any_size)):
        return _applied(tracer, op, *(term_of(tracer, side, tracer.terms.ids) for side in sides))
    for side, other in (sides, sides[::-1]):
        if not passes(side, _is_whole):
            if type(side) is float and op in COMPARISONS and passes(other, _is_whole):
                return _compared_with_float(function, left, right)
            unlike = op in ("eq", "ne") and passes(side, _is_no_number) and passes(other, _is_whole)
            return op == "ne" if unlike else NotImplemented
    if (op in ("floordiv", "mod") and right == 0) or (op in ("lshift", "rshift") and right < 0):
        return function(1, 0 if op in ("floordiv", "mod") else -1)
    terms = [_as_number(tracer, side) for side in sides]
    # Which of two equal operands min() gives shows if one is a bool.
    mixed = op in ("min", "max") and not all(passes(side, lambda it: type(it) is int) for side in sides)
    return NotImplemented if mixed else _applied(tracer, op, *terms)


def _acts_as_int(kind: type) -> bool:
    """It is an IntEnum with no operator of its own."""
    return issubclass(kind, IntEnum) and all(
        getattr(kind, name) is getattr(int, name) for name in _OPERATOR_METHODS
    )


def _may_equal_an_id(value: Any) -> bool:
    return value is None or not (_is_no_number(value) or (_is_whole(value) and value < ROOT))


def _is_no_number(value: object) -> bool:
    return type(value) in (type(None), str, bytes, tuple, frozenset)


def _compared_with_float(function: Operator, left: Any, right: Any) -> Any:
    """Twice a whole number lies on the same side of an odd one as it does of any float around that half."""
    limit = left if type(left) is float else right
    if not math.isfinite(limit):
        return function(*(side if side is limit else 0 for side in (left, right)))
    doubled = math.floor(limit) + math.ceil(limit)
    return function(*(doubled if side is limit else 2 * side for side in (left, right)))


def _as_number(tracer: Tracer, value: Any) -> Term:
    term = term_of(tracer, value)
    if is_number(term) or term.sort.kind == "int":
        return term
    wholes = [int(each) for each in term.values if _is_whole(each)]
    return term_of(tracer, value, integers(min(wholes), max(wholes)))


def _applied(tracer: Tracer, op: str, left: Term, right: Term) -> Any:
    if left is right and op in COMPARISONS:
        return op in ("eq", "le", "ge")
    ends = tracer.bounds(left), tracer.bounds(right)
    any_size = tracer.terms.any_size
    low, high = (endless_interval if any_size else result_interval)(op, *ends)
    # No finite number may grow until it passes for "no end".
    constants = [term.detail for term in (left, right) if not term.base]
    finite = [end for end in (low, high, *ends[0], *ends[1]) if not (any_size and is_endless(end))]
    if max(map(abs, (0, *constants, *finite))) > MOST_CODE:
        tracer.refuse(
            "this can be past what 64 bits hold; narrow its operands with % first", TooLargeToEncode
        )
    truth = op in COMPARISONS or (op in ("and", "or", "xor") and left.sort is right.sort is BOOL)
    if low == high:
        return bool(low) if truth else low
    return Sym(tracer, tracer.terms.variable(op, (left, right), None, BOOL if truth else integers(low, high)))
