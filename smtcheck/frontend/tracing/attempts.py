"""One function of a protocol in the intermediate form, by the first way of tracing it that works."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from smtcheck.frontend.rules import Rules, name_of
from smtcheck.frontend.tracing.boundary import GuardedBoundary, LeftAMark
from smtcheck.frontend.tracing.sym import ANYTHING, Sym, term_of
from smtcheck.frontend.tracing.tracer import Abandon, Allowance, Tracer
from smtcheck.ir.building import Terms
from smtcheck.ir.terms import Block, Leaf, Term
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.errors import DependsOnSize, TooLargeToEncode, UnsupportedError
from smtcheck.model.protocol.scalars import Scalar

TRUTH = Scalar("truth", (False, True))
_MOST_LISTED = 64
"""Where operators will do, a table pays only while a set of its values fits in a machine word."""
Body = Callable[[Tracer], Callable[[], Sequence[Any]]]
"""Prepares for one attempt, and gives what is run once for each path."""


class Way(NamedTuple):
    merging: bool
    paths: int
    decisions: int


def ways(allowance: Allowance) -> list[Way]:
    """The last is for code that merging makes symbolic where it was not, such as `helper(state) is TABLE`."""
    paths, decisions = allowance.paths, allowance.decisions
    # A path with many decisions shows early that there will be too many paths.
    unmerged = Way(False, min(allowance.unmerged_paths, paths), decisions if allowance.listed else 20)
    return [unmerged, Way(True, paths, decisions), Way(False, paths, decisions)]


def trace(
    rules: Rules,
    method: Callable[..., object],
    body: Body,
    results: Sequence[Scalar | None],
    budget: Budget,
    allowance: Allowance,
    tried: Sequence[Way] = (),
) -> Block:
    """If no way works, the refusal is the last one's, unless that only ran out of paths."""
    refusals: list[UnsupportedError] = []
    for way in tried or ways(allowance):
        if refusals and not way.merging:
            # Only a solver is worth the many paths of a function that is too large even when merged.
            hopeless = _ran_out_of_paths(refusals[-1]) and not allowance.listed
            if hopeless or not _ran_out_of_paths(refusals[0]):
                break
        try:
            return _attempt(
                rules,
                method,
                body,
                results,
                budget,
                allowance._replace(paths=way.paths, decisions=way.decisions),
                way,
            )
        except UnsupportedError as refusal:
            if type(refusal) not in (UnsupportedError, TooLargeToEncode, DependsOnSize):
                raise
            refusals.append(refusal)
    raise next((it for it in reversed(refusals) if not _ran_out_of_paths(it)), refusals[-1])


def _ran_out_of_paths(refusal: UnsupportedError) -> bool:
    return " paths; " in str(refusal) or " decisions; " in str(refusal)


def _attempt(
    rules: Rules,
    method: Callable[..., object],
    body: Body,
    results: Sequence[Scalar | None],
    budget: Budget,
    allowance: Allowance,
    way: Way,
    cautious: bool = False,
) -> Block:
    terms = Terms(
        None if allowance.any_size else rules.nodes, limits.VALUES if allowance.listed else _MOST_LISTED
    )
    tracer = Tracer(rules.loaded, rules.place(method), terms, budget, allowance)
    tracer.boundary = boundary = GuardedBoundary(rules.loaded, tracer, way.merging, cautious)
    tracer.boundary.outermost = method
    unread = [bool(scalar and scalar.row) and not allowance.listed for scalar in results]
    sorts = [terms.sort_of(scalar) if scalar else None for scalar in results]

    def path() -> list[Term | None]:
        given = zip(run(), sorts, unread, strict=True)
        return [
            None if skip or value is ANYTHING else term_of(tracer, value, sort) for value, sort, skip in given
        ]

    try:
        run = body(tracer)
        tree = tracer.explore(path)
    except LeftAMark:
        return _attempt(rules, method, body, results, budget, allowance, way, cautious=True)
    except (Abandon, UnsupportedError) as stop:
        refusal = stop.args[0] if isinstance(stop, Abandon) else stop
        for_a_library = isinstance(refusal, TooLargeToEncode) or ": this hands a " in str(refusal)
        refusal.plain_only = boundary.handed_over and for_a_library
        raise refusal from None
    if way.merging and any(isinstance(it, Leaf) and "RecursionError" in str(it.fault) for it in tree):
        tracer.refuse("these calls are nested too deeply", TooLargeToEncode)
    return Block(name_of(method), tree, sorts)


def variable(
    tracer: Tracer,
    op: str,
    operands: tuple[Term, ...],
    key: Hashable,
    scalar: Scalar,
    possible: int | None = None,
) -> Any:
    """An input, or a field of a node. Unless all is listed, a column's first row stands for all of it."""
    if scalar.row and not tracer.allowance.listed:
        return ANYTHING
    sort = tracer.terms.sort_of(scalar)
    too_many = sort.kind == "enum" and bool(scalar.values[16 * limits.VALUES :])
    if too_many or (max(-sort.low, sort.high) >= 2**63 and not tracer.terms.any_size):
        tracer.refuse(
            f"{scalar.what} has too many values to compile; declare it as a range with a step of 1, "
            "within 63 bits",
            TooLargeToEncode,
        )
    return Sym(tracer, tracer.terms.variable(op, operands, key, sort, possible))
