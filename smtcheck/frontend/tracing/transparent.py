"""The functions outside the protocol that may be given symbolic values, and why each is safe.

Whatever is not here gets concrete values. So leaving a function out costs paths, and never soundness.
"""

import copy
import dataclasses
import functools
import itertools
import math
import operator
import sys
import typing
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable
from types import BuiltinMethodType, FunctionType, GeneratorType, MethodType, SimpleNamespace
from typing import Any

from smtcheck.frontend.guards.functions import Operand
from smtcheck.frontend.tracing.sym import Sym
from smtcheck.model.protocol.unknown import is_unknown, possible_values, settled, unveiled

Rule = Callable[..., Any]
"""Takes the boundary, the function and its arguments, and makes the call."""

STORES = frozenset((list, dict, deque, defaultdict, OrderedDict, SimpleNamespace))
"""They keep what is assigned to them without looking at it."""

# These pass their arguments on, or ask for items, a length or a truth, which a symbol gives exactly.
_BLIND = (
    *(len, bool, iter, next, tuple, list, zip, enumerate, any, all, super, locals, globals, vars, slice),
    *(functools.partial, SimpleNamespace, typing.cast, operator.not_, operator.truth),
    *(itertools.chain, itertools.product, itertools.pairwise, itertools.zip_longest, itertools.cycle),
    *(itertools.combinations, itertools.compress),
)
_BLIND_METHODS = frozenset(
    (
        "append",
        "appendleft",
        "extend",
        "insert",
        "popleft",
        "copy",
        "reverse",
        "clear",
        "items",
        "values",
        "keys",
        "update",
        "popitem",
    )
)
_NAMED_TUPLE_METHODS = ("_replace", "_asdict", "_make")


def _shallow(boundary: Any, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
    """It looks at what its first arguments are, but not inside them."""
    looked_at = 2 if function is getattr else len(arguments)
    if function is not dict:
        keywords = {name: settled(it) for name, it in keywords.items()}
    return function(*map(settled, arguments[:looked_at]), *arguments[looked_at:], **keywords)


def _type(boundary: Any, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
    if len(arguments) == 1:
        return arguments[0].__class__ if is_unknown(arguments[0]) else type(unveiled(arguments[0]))
    return boundary.call_foreign(function, *arguments, **keywords)


def _keyed(boundary: Any, method: Any, /, *arguments: Any, **keywords: Any) -> Any:
    """A method that looks at its key or position alone."""
    if type(method.__self__) is dict and method.__name__ == "get" and arguments:
        return boundary.looked_up(lambda key: method(key, *arguments[1:], **keywords), arguments[0])
    return method(*map(boundary.key, arguments[:1]), *arguments[1:], **keywords)


def _unary(boundary: Any, function: Any, /, *arguments: Any) -> Any:
    """A symbolic value applies it to each of its values."""
    direct = len(arguments) == 1 and type(arguments[0]) is Sym
    return function(*arguments) if direct else boundary.call_foreign(function, *arguments)


def _binary(boundary: Any, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
    if len(arguments) == 2 and not keywords:
        return boundary.operate(function, *arguments)
    return boundary.call_foreign(function, *arguments, **keywords)


def _calling(boundary: Any, function: Any, callback: Any, /, *rest: Any, **keywords: Any) -> Any:
    """It only hands items to its first argument, so that is what needs the guard."""
    return function(boundary.callee(callback) if callback is not None else None, *rest, **keywords)


def _ordering(boundary: Any, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
    """It only compares items, or their keys, and each comparison is guarded."""
    key = settled(keywords.pop("key", None))
    rank = (lambda item: item) if key is None else boundary.callee(key)
    return function(*arguments, key=lambda item: Operand(rank(item)), **keywords)


def _searching(boundary: Any, method: Any, /, *arguments: Any) -> Any:
    """It only compares its argument with items."""
    if boundary.own.has_value((method.__self__, arguments)):
        return method(*arguments)
    return boundary.call_foreign(method, *arguments)


def _sum(boundary: Any, function: Any, items: Iterable[Any], /, start: Any = 0) -> Any:
    terms = [start, *items]
    # From Python 3.12 on, sum() rounds floats otherwise than + does.
    rounds = sys.version_info >= (3, 12) and float in {
        type(it) for term in terms for it in possible_values(term)
    }
    if rounds or isinstance(start, str | bytes) or not boundary.holds_unknown(terms):
        return boundary.call_foreign(function, terms[1:], start)
    return functools.reduce(functools.partial(boundary.operate, operator.add), terms)


def _accumulate(boundary: Any, function: Any, iterable: Any, func: Any = None, **start: Any) -> Any:
    step = boundary.callee(operator.add if func is None else func)
    return function(iterable, step, **{name: settled(it) for name, it in start.items()})


def _copying(boundary: Any, function: Any, record: Any, /, **changes: Any) -> Any:
    """It only moves fields or items into a new object of the same class."""
    if type(record) in STORES or boundary.own.has_class(type(record)):
        return function(record, **changes)
    return boundary.call_foreign(function, record, **changes)


def _evaluating(boundary: Any, function: Any, text: Any, /, *scopes: Any) -> Any:
    """Not transparent at all: without scopes of its own, it would read the caller's variables."""
    frame = sys._getframe(1)
    outer, inner = (*scopes, None, None)[:2]
    if outer is None:
        outer, inner = frame.f_globals, dict(frame.f_locals) if inner is None else inner
    return boundary.call_foreign(function, text, outer, inner)


_OPERATORS = "add sub mul floordiv truediv mod pow and_ or_ xor lshift rshift eq ne lt le gt ge"
_RULES: dict[Any, Rule] = {
    **dict.fromkeys((getattr, hasattr, callable, dict, reversed, deque, itertools.islice), _shallow),
    itertools.permutations: _shallow,
    **dict.fromkeys((abs, math.floor, math.ceil, math.trunc, operator.neg), _unary),
    **dict.fromkeys((divmod, pow, *(getattr(operator, name) for name in _OPERATORS.split())), _binary),
    **dict.fromkeys((map, filter, functools.reduce, itertools.starmap, itertools.filterfalse), _calling),
    **dict.fromkeys((itertools.takewhile, itertools.dropwhile), _calling),
    **dict.fromkeys((min, max, sorted), _ordering),
    **dict.fromkeys((eval, exec), _evaluating),
    isinstance: lambda boundary, function, value, classes: boundary.is_instance(value, classes),
    type: _type,
    sum: _sum,
    setattr: lambda boundary, function, holder, name, it: function(
        boundary.target(holder), settled(name), it
    ),
    itertools.accumulate: _accumulate,
    **dict.fromkeys((dataclasses.replace, copy.copy), _copying),
}
_BY_ID: dict[int, Rule | None] = {id(it): rule for it, rule in _RULES.items()} | dict.fromkeys(
    map(id, _BLIND)
)
_METHOD_RULES: dict[str, Rule] = {
    **dict.fromkeys(("get", "pop", "setdefault"), _keyed),
    **dict.fromkeys(("index", "count", "remove"), _searching),
    "sort": _ordering,
}


def transparent(boundary: Any, function: Any) -> Any:
    """What to call in place of `function`, or None if it is not known to be safe."""
    kind, rule = type(function), None
    if id(function) in _BY_ID:
        rule = _BY_ID[id(function)]
        if rule is None:
            return function
    elif kind in (operator.attrgetter, operator.itemgetter):
        rule = _shallow
    elif kind is BuiltinMethodType:
        receiver, name = function.__self__, function.__name__
        if receiver is itertools.chain or (type(receiver) in STORES and name in _BLIND_METHODS):
            return function
        if (
            type(receiver) is GeneratorType
            and receiver.gi_frame
            and "__callee__" in receiver.gi_frame.f_builtins
        ):
            return function
        if type(receiver) in STORES or issubclass(type(receiver), tuple):
            rule = _METHOD_RULES.get(name)
    elif kind is MethodType and type(function.__func__) is FunctionType:
        made_by = function.__func__.__globals__.get("__name__")
        if made_by == "collections" and function.__name__ in _NAMED_TUPLE_METHODS:
            return function
    return rule and functools.partial(rule, boundary, function)
