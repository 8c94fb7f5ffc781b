"""How an answer was reached, and where it ends: which method proved what, and what is still open."""

from collections.abc import Iterator
from types import MappingProxyType
from typing import get_args

from smtcheck.formats.wording import counted
from smtcheck.model.protocol.properties import KINDS
from smtcheck.results.check import Part, VerdictResult, WitnessResult, leads_with_best
from smtcheck.results.question import Method

_METHODS = MappingProxyType(
    {
        "bmc": "Bounded model checking",
        "induction": "Induction",
        "ic3": "IC3",
        "factored": "The factored search",
        "explicit": "Explicit search",
        "simulation": "A plain run",
        "every-size": "A proof for every size",
        "guided": "The guided search",
    }
)
STOPS = MappingProxyType({"timeout": "time ran out", "memory": "out of memory", "interrupt": "interrupted"})


def method_sentences(result: VerdictResult | WitnessResult) -> Iterator[str]:
    proven: dict[Method, list[str]] = {}
    for part in get_args(Part):
        if part in result.methods and (words := _settled(part, result)):
            proven.setdefault(result.methods[part], []).append(words)
    claims = result.properties if isinstance(result, VerdictResult) else ()
    methods = dict.fromkeys(claim.method for claim in claims)
    for method in filter(None, methods):
        names = [claim.name for claim in claims if claim.method == method]
        which = "the properties" if len(methods) == 1 < len(names) else listed(names)
        proven.setdefault(method, []).append(f"decided {which}")
    for method, parts in proven.items():
        yield f"{_METHODS[method]} {listed(parts)}."


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def limit_sentences(result: VerdictResult | WitnessResult) -> Iterator[str]:
    if isinstance(result, WitnessResult):
        left = ["the earliest slot"] if result.status == "unknown" else []
    else:
        left = [_open(part, result) for part in result.open]
        if result.mistakes_bound is not None and (result.decided or result.mistakes_bound):
            slots = counted(result.mistakes_bound, "slot")
            yield (
                f"Mistakes in the protocol, such as an overflow after formation, are ruled out only for runs "
                f"of up to {slots}; check --property-bound looks further."
            )
    if left:
        why = STOPS[result.stopped] if result.stopped else "the search reached its bound"
        yield f"Still open ({why}): {'; '.join(left)}."


def _settled(part: Part, result: VerdictResult | WitnessResult) -> str | None:
    if part == "earliest":
        if result.min_slot is not None:
            return "proved the earliest slot"
        bounded = not result.proof and result.not_by_slot is not None
        return f"proved that no run forms{f' by slot {result.not_by_slot}' if bounded else ''}"
    assert isinstance(result, VerdictResult)
    shows_another = leads_with_best(result) and result.best_lasso != result.counterexample
    shows_any_lasso = bool(result.counterexample) and not (result.cause or result.fair or shows_another)
    match part:
        case "failure" if result.max_slot is not None:
            return "proved the latest slot"
        case "failure" if not (result.fair or shows_another):
            return "found a stuck run"
        case "shortest" if shows_any_lasso:
            return "proved the stuck run shortest"
        case "cause":
            return "decided the cause"
        case "dead-end" if result.verdict in ("always", "almost-surely"):
            return "proved that there is no dead end"
        case "dead-end" if result.counterexample or result.verdict != "unknown":
            return "found the dead end"
        case "dead-end":
            # With a cause, a run into a dead end may have been found and not be shown.
            return f"{'decided whether there is a' if result.cause else 'proved that there is no'} dead end"
    return None


def _open(part: Part, result: VerdictResult) -> str:
    match part:
        case "earliest":
            return "the earliest slot"
        case "failure" if result.verdict == "never" or result.counterexample:
            return "the search for stuck runs"
        case "failure":
            return "whether every run forms"
        case "cause":
            return f"whether a run is stuck with cause {result.cause}"
        case "dead-end":
            return "whether there is a dead end"
        case "mistakes":
            return "whether a longer run meets a mistake in the protocol"
    undecided = [it for it in result.properties if it.status == "undecided"]
    return ", ".join(it.name for it in undecided if KINDS[it.kind].in_loop == (part == "settling"))
