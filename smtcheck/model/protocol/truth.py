"""Telling an answer from something that merely counts as true, and so would prove anything."""

import dis
import inspect
from collections.abc import Awaitable, Callable, Collection, Container, Iterable, Iterator, Mapping
from enum import Enum
from typing import Any

from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.closures import Steady
from smtcheck.model.protocol.node import Place, State
from smtcheck.model.protocol.unknown import BOUNDARY, SCALARS, is_unknown, passes, settled, unveiled
from smtcheck.model.protocol.watcher import guarded_frames, watcher_of


def asked(test: Callable[[int], object], node: int) -> bool:
    """What a test given to `net.every` or the like says of a node."""
    boundary = BOUNDARY.get()
    answer = test(node) if boundary is None else boundary.callee(test)(node)
    if answer is True or answer is False:
        return answer
    require_truth(answer, test, "the test")
    return bool(answer)


def require_truth(answer: object, function: Any, who: str, declared: Container[int] = ()) -> None:
    """Any value counts as it does in an `if`, but for those that a slip gives.

    `declared` has the ids of values that a field holds, and which are therefore meant as they are.
    """

    def is_meant(value: object) -> bool:
        if value is None or issubclass(type(value), int | float) or id(value) in declared:
            return True
        written = inspect.unwrap(getattr(function, "__func__", function))
        watcher = watcher_of(written)
        value = unveiled(value)
        never_false = watcher and watcher.is_never_false(written.__code__, issubclass(type(value), State))
        return not (never_false or _is_a_slip(value))

    if not passes(answer, is_meant):
        callers = (Place(frame.f_code.co_filename, frame.f_lineno) for frame in guarded_frames())
        # A test without code of its own, such as `names.get`, is blamed on the line that gave it.
        place = place_of_answer(getattr(function, "func", function)) or next(callers, Place("<protocol>", 1))
        raise ProtocolError(f"{place}: {who} returned {_slip(unveiled(settled(answer)))}")


def _is_a_slip(value: Any) -> bool:
    """Truth values that all() or any() should have joined, or something that was not yet called or read."""
    kind = type(value)
    if kind in SCALARS or issubclass(kind, Enum) or any("__bool__" in vars(base) for base in kind.__mro__):
        return False
    if issubclass(kind, Collection):
        return _holds_truths(value)
    return issubclass(kind, Iterable | Awaitable | Steady) or callable(value)


def _holds_truths(value: Any) -> bool:
    kind = type(value)
    if value is None or kind.__name__ in ("bool", "bool_"):  # numpy's too
        return True
    if is_unknown(value):
        return passes(value, _holds_truths)
    # A named tuple is a record, whatever its fields hold.
    if kind in SCALARS or issubclass(kind, str | Enum) or hasattr(kind, "_fields"):
        return False
    if issubclass(kind, Collection):
        return any(map(_holds_truths, value.values() if issubclass(kind, Mapping) else value))
    return issubclass(kind, Iterator) or kind.__name__ == "Complement"


def _slip(answer: object) -> str:
    if isinstance(answer, Iterator):
        what, fix = "a generator", "put all() or any() around it, or use net.every()"
    elif isinstance(answer, str):
        what, fix = f"the string {answer!r}", "a string counts as true, so give False in its place"
    elif isinstance(answer, Collection):
        what = f"a {type(answer).__name__}"
        fix = "put all() or any() around it, or compare it, and look for a stray comma"
    elif callable(answer):
        what, fix = "a function", "call it"
    else:
        what, fix = f"a {type(answer).__name__}", "compare it with == or !="
    return f"{what}, not True or False; {fix}"


def place_of_answer(function: Any) -> Place | None:
    """The line of its `return` if it has just one, or else its first."""
    code = getattr(getattr(function, "__wrapped__", function), "__code__", None)
    if code is None:
        return None
    returns = (it for it in dis.get_instructions(code) if it.opname in ("RETURN_VALUE", "RETURN_CONST"))
    lines = {it.positions.lineno for it in returns if it.positions and it.positions.lineno}
    return Place(code.co_filename, lines.pop() if len(lines) == 1 else code.co_firstlineno)
