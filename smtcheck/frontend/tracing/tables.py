"""Whatever Python does to values that are few enough to list: it is done to each, and kept as a table."""

import operator
from collections.abc import Callable, Hashable, Sequence
from enum import Enum, EnumType
from typing import Any, NamedTuple

from smtcheck.frontend.tracing.tracer import Tracer
from smtcheck.ir.sorts import Sort, identity, positions, sort_holding
from smtcheck.ir.terms import ARITHMETIC, COMPARISONS, Pair, Term
from smtcheck.model.errors import TooLargeToEncode
from smtcheck.model.protocol.unknown import SCALARS, Operator

OPERATORS: dict[Any, str] = {min: "min", max: "max"} | {
    function: name
    for name in (*COMPARISONS, *ARITHMETIC)
    for function in (getattr(operator, f"__{name}__", None), getattr(operator, f"__i{name}__", None))
    if function
}
"""The functions that terms keep as operators."""


def is_atom(value: object) -> bool:
    """Immutable and with nothing symbolic inside, so that one copy can serve every path."""
    kind = type(value)
    if kind in SCALARS:
        return True
    if issubclass(kind, tuple | frozenset):
        items: Any = value
        kinds = set(map(type, items)) - SCALARS
        return all(type(it) is EnumType for it in kinds) or all(map(is_atom, items))
    return issubclass(kind, Enum)


class Failure(NamedTuple):
    """Stands for the result of an operation that raised this kind of error, or gave something mutable."""

    kind: type


class Tabulated(NamedTuple):
    base: Term
    failing: int
    """The positions of the base at which the operation must be done on plain values."""
    term: Term | None
    """Its result at the others."""


def _attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        result = function(*arguments)
    except MemoryError:
        raise
    except Exception as error:
        return Failure(type(error))
    return result if is_atom(result) else Failure(object)


def tabulate(tracer: Tracer, function: Callable[..., Any], *operands: Term) -> Tabulated:
    """`operands` are one or two, all listed, and not all constants."""
    key = function, *operands
    if key not in tracer.known:
        bases = list(dict.fromkeys(operand.base for operand in operands if operand.base))
        tracer.known[key] = (_on_one_base if len(bases) == 1 else _on_pair)(
            tracer, function, operands, *bases
        )
    tabulated: Tabulated = tracer.known[key]
    return tabulated


def _on_one_base(tracer: Tracer, function: Any, operands: Sequence[Term], base: Term) -> Tabulated:
    columns = [it.values if it.base else [it.values[0]] * len(base.values) for it in operands]
    values = [_attempt(function, *row) for row in zip(*columns, strict=True)]
    return _completed(tracer, base, values, _operator(function, operands), operands)


def _completed(
    tracer: Tracer, base: Term, values: list[Any], op: str | None, operands: Sequence[Term]
) -> Tabulated:
    failed = sum(1 << at for at, value in enumerate(values) if type(value) is Failure)
    failing = failed & base.possible
    if failing == base.possible:
        return Tabulated(base, failing, None)
    if failed:
        sample = values[next(positions(base.possible & ~failed))]
        values = [sample if type(value) is Failure else value for value in values]
    how = (op, *operands) if op and not failing and sort_holding(values).has_codes else ()
    return Tabulated(base, failing, tracer.terms.derived(base, tuple(values), *how))  # type: ignore[arg-type]


def _on_pair(
    tracer: Tracer, function: Operator, operands: Sequence[Term], left: Term, right: Term
) -> Tabulated:
    first, second = operands
    content = function, identity(tuple(first.values)), identity(tuple(second.values))
    if content not in tracer.known:
        tracer.known[content] = _rows(tracer, function, first.values, second.values)
    rows, results = tracer.known[content]
    op, sort = _operator(function, operands), sort_holding(results)
    # As a number's own variable it has a position for all between its ends, so those must not be many more.
    if op and sort.has_codes and sort.high - sort.low < min(2 * len(results) + 8, 4_096):
        moved = [int(result) - sort.low for result in results]
        term = tracer.terms.variable(op, (first, second), "listed", sort, sum(1 << at for at in moved))
        rows = rows if moved == sorted(range(len(moved))) else [[moved[at] for at in row] for row in rows]
        result = Tabulated(term, 0, term)
    else:
        term = tracer.terms.variable("pair", (left, right), content, Sort("enum", results))
        result = _completed(tracer, term, list(results), None, ())
    term.pair, term.height = Pair(left, right, rows), 1 + max(left.height, right.height)
    return result


def _rows(
    tracer: Tracer, function: Operator, firsts: Sequence[Any], seconds: Sequence[Any]
) -> tuple[list[list[int]], tuple[Any, ...]]:
    most = tracer.allowance.table_entries
    if len(firsts) * len(seconds) > most:
        tracer.refuse(
            f"this operation is past the limit of {most:,} pairs of values; "
            "make its operands smaller, for example with min() or %",
            TooLargeToEncode,
        )
    results: dict[Hashable, tuple[int, Any]] = {}

    def position(result: Any) -> int:
        return results.setdefault(identity(result), (len(results), result))[0]

    rows = [[position(_attempt(function, a, b)) for b in seconds] for a in firsts]
    return rows, tuple(result for _, result in results.values())


def _operator(function: Any, operands: Sequence[Term]) -> str | None:
    """The operator that gives on the operands' codes what `function` gives on their values."""
    op = OPERATORS.get(function)
    both_ids = op in ("eq", "ne") and all(operand.sort.kind == "id" for operand in operands)
    return op if both_ids or all(map(is_number, operands)) else None


def is_number(term: Term) -> bool:
    """Its value is always its code."""
    if term.sort.kind == "id":
        return term.base is term and bool(term.values) and not term.possible & 1
    return term.sort.has_codes
