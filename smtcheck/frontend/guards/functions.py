"""What a rewritten protocol file calls. On plain values a guard does just what Python would have done."""

import operator
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import repeat
from types import BuiltinMethodType, FunctionType, MethodType
from typing import Any

from smtcheck.frontend.guards.caches import CACHE_MAKERS, safely_cached
from smtcheck.frontend.guards.complement import Complement, on_bits
from smtcheck.frontend.guards.effects import Effects, is_notable
from smtcheck.frontend.guards.hashing import steady_hash
from smtcheck.frontend.guards.pattern_guards import is_none, pattern_guards
from smtcheck.frontend.guards.rewriting import ARITHMETIC, COMPARISONS
from smtcheck.frontend.guards.rewriting import compile_guarded as compile_guarded
from smtcheck.model import limits
from smtcheck.model.errors import ProtocolError, TooLargeToEncode
from smtcheck.model.protocol.node import Place, State
from smtcheck.model.protocol.unknown import BOUNDARY, SCALARS, Operator, passes, settled
from smtcheck.model.protocol.views import Net
from smtcheck.model.protocol.watcher import WATCHER

_boundary = BOUNDARY.get
_NAMED = frozenset((FunctionType, MethodType, BuiltinMethodType, type))
_COMPILED = "cython_function_or_method"
_ON_BITS = ("and", "or", "xor")


def guard_functions(effects: Effects) -> dict[str, Any]:
    """The names that guarded code expects to find."""

    def callee(function: Any) -> Any:
        boundary = _boundary()
        call = function if boundary is None else boundary.callee(function)
        kind = type(function)
        if kind not in _NAMED and kind.__name__ != _COMPILED:
            return call
        name = getattr(function, "__name__", "")
        if is_notable(name) or type(getattr(function, "__self__", None)).__name__ == "RandomState":
            return effects.watched(function, call)
        if name in CACHE_MAKERS and function.__module__ == "functools":
            return lambda *arguments, **keywords: safely_cached(call(*arguments, **keywords), effects)
        return call

    def target(holder: Any) -> Any:
        if issubclass(type(holder), Net):
            effects.go_in_line()
        effects.note_write(holder)
        boundary = _boundary()
        return holder if boundary is None else boundary.target(holder)

    def assigning(read: Callable[[], Any] | None = None) -> None:
        """Comes before an assignment to a global, or to the variable that `read` closes over."""
        if read is None:
            effects.note_write(sys._getframe(1).f_globals)
        for cell in getattr(read, "__closure__", None) or ():
            effects.note_write(cell)

    def in_place(function: Operator) -> Operator:
        def guard(left: Any, right: Any) -> Any:
            boundary = _boundary()
            if type(left) not in SCALARS and hasattr(type(left), f"__{function.__name__}__"):
                effects.note_write(left)
                if boundary and boundary.target(left) is not left:
                    right = boundary.concrete(right)
            return function(left, right) if boundary is None else boundary.operate(function, left, right)

        return guard

    names = [*COMPARISONS.values(), *ARITHMETIC.values()]
    operators = {f"__guard_{name}__": _operation(getattr(operator, f"__{name}__")) for name in names}
    operators |= {f"__guard_i{it}__": in_place(getattr(operator, f"i{it}")) for it in ARITHMETIC.values()}
    for name in (f"__guard_{prefix}{it}__" for it in _ON_BITS for prefix in ("", "i")):
        operators[name] = on_bits(operators[name])
    others = {
        "hash": steady_hash,
        "__environment__": lambda value: effects.outside.environment if value is os.environ else value,
        "__callee__": callee,
        WATCHER: effects,
        "__assigning__": assigning,
        "__is_none__": is_none,
        "__is_in__": _is_in,
        "__identity__": _identity,
        "__inverted__": _inverted,
        "__public_class__": _public_class,
        "__operand__": _operand,
        "__item__": _item,
        "__spread__": _spread,
        "__key__": _key,
        "__slice__": slice,
        "__target__": target,
        "__concrete__": _concrete,
        "__settled__": settled,
        "__turns__": _turns,
        "__folds__": _folds,
        "__fold__": _fold,
        "__Shield__": _Shield,
    }
    return operators | pattern_guards() | others


def _here() -> Place:
    frame = sys._getframe(2)
    return Place(frame.f_code.co_filename, frame.f_lineno)


def _operation(function: Operator) -> Operator:
    def guard(left: Any, right: Any) -> Any:
        boundary = _boundary()
        return function(left, right) if boundary is None else boundary.operate(function, left, right)

    return guard


def _is_in(value: Any, container: Any) -> Any:
    boundary = _boundary()
    return value in container if boundary is None else boundary.contains(container, value)


def _item(container: Any, key: Any) -> Any:
    boundary = _boundary()
    return container[key] if boundary is None else boundary.item(container, key)


def _spread(items: Any) -> Any:
    boundary = _boundary()
    return (*items,) if boundary is None else boundary.spread(items)


def _key(key: Any) -> Any:
    boundary = _boundary()
    return key if boundary is None else boundary.key(key)


def _concrete(value: Any) -> Any:
    boundary = _boundary()
    return value if boundary is None else boundary.concrete(value)


def _comparing(function: Operator) -> Callable[["Operand", "Operand"], Any]:
    compare = _operation(function)
    return lambda left, right: compare(left.value, right.value)


class Operand:
    """A value whose comparisons are guarded, for where Python makes them: in `a < b < c`, or to sort."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __contains__(self, item: "Operand") -> bool:
        return bool(_is_in(item.value, self.value))

    __eq__, __ne__ = map(_comparing, (operator.eq, operator.ne))  # type: ignore[assignment]
    __lt__, __le__, __gt__, __ge__ = map(_comparing, (operator.lt, operator.le, operator.gt, operator.ge))


def _operand(value: Any) -> Any:
    return value if _boundary() is None else Operand(value)


def _inverted(value: Any) -> Any:
    return Complement(-1 - value, _here()) if passes(value, lambda it: type(it) is bool) else ~value


def _public_class(kind: Any) -> Any:
    """Some engines show a state through a subclass of their own."""
    return (
        State
        if type(kind) is type and kind.__base__ is State and kind.__module__.startswith("smtcheck.")
        else kind
    )


def _identity(value: Any) -> Any:
    boundary = _boundary()
    return value if boundary is None else boundary.identify(value)


class _Shield:
    """Goes around a `try` or `with`, and again inside it, and raises what that must not swallow.

    That is a refusal, a time-out, Ctrl-C, and running out of memory or stack, which plain and symbolic runs
    do at different points.
    """

    def __init__(self) -> None:
        self._boundary = _boundary()
        self._fatal: BaseException | None = None

    def __enter__(self) -> "_Shield":
        if self._boundary:
            self._boundary.catching += 1
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._boundary:
            self._boundary.catching -= 1
        if self._fatal is not None:
            raise self._fatal
        ordinary = isinstance(error, Exception | GeneratorExit)
        if not ordinary or isinstance(error, ProtocolError | MemoryError | RecursionError):
            self._fatal = error


def _folds(function: Any) -> bool:
    boundary = _boundary()
    return bool(boundary and boundary.merging) and any(function is it for it in (all, any, sum))


def _fold(function: Any, items: Any, turn: Callable[[Any], tuple[Any, ...]]) -> Any:
    """all(), any() or sum() of what the turns give. Each is explored apart, or n turns have 2 ** n paths."""
    boundary = _boundary()
    assert boundary
    if type(items) not in (range, tuple):
        return boundary.callee(function)(it for item in _turns(items) for it in turn(item))

    def step(item: Any, answer: Any) -> Any:
        if function is sum:
            return (*turn(item), 0)[0]
        return function(turn(item)) if bool(answer) is function(()) else not function(())

    answers = [function(())]
    for item in _turns(items):
        answers.append(boundary.apart(partial(step, item, answers[-1]), function.__name__, (turn, item)))
    return boundary.callee(sum)(answers) if function is sum else answers[-1]


def _turns(items: Iterable[Any] = repeat(True)) -> Iterator[Any]:
    for turn, item in enumerate(items):
        if turn == limits.LOOP_TURNS:
            raise TooLargeToEncode(
                f"{_here()}: this loop is past the limit of {limits.LOOP_TURNS:,} turns; "
                "make sure that it ends"
            )
        yield item
