"""The answer of check, witness or find in words."""

from collections.abc import Iterator

from smtcheck.formats.wording import counted
from smtcheck.model.protocol.properties import KINDS
from smtcheck.model.timing import Timing
from smtcheck.present.sentences.phrases import GOAL_MISSED, part_sentences, slot_text
from smtcheck.present.sentences.scope import limit_sentences, method_sentences
from smtcheck.results.check import (
    CheckResult,
    FindResult,
    PropertyResult,
    SearchResult,
    WitnessResult,
    leads_with_best,
)
from smtcheck.results.sweep import outcome


def headline(result: SearchResult, timing: Timing) -> str:
    """The answer in one sentence."""
    if isinstance(result, WitnessResult):
        return _witness_headline(result, timing)
    if isinstance(result, FindResult):
        return _find_headline(result, timing)
    return _check_headline(result)


def details(result: SearchResult, timing: Timing) -> list[str]:
    """Everything else that was established, a sentence each."""
    if isinstance(result, WitnessResult):
        sentences = list(_bracket(result, timing))
        if result.min_slot:
            sentences.append(f"Proven: no run forms by slot {result.min_slot - 1}.")
    else:
        sentences = [*_search(result), *_slots(result, timing), *_cause(result), *_lasso(result)]
    sentences += _proof(result)
    if not isinstance(result, WitnessResult):
        sentences += map(_property_text, result.properties)
    return [*sentences, *method_sentences(result), *limit_sentences(result), *part_sentences(result.topology)]


def grounds(result: SearchResult) -> list[str]:
    """Those of the details that say how it is known, and neither bad news nor a limit of the answer."""
    claims = () if isinstance(result, WitnessResult) else result.properties
    proven = [_property_text(claim) for claim in claims if claim.status == "proven"]
    return [*_proof(result), *proven, *method_sentences(result)]


def _proof(result: SearchResult) -> list[str]:
    return [f"Proof: {result.proof.removesuffix('.')}."] if result.proof else []


def violated(result: SearchResult) -> list[str]:
    """The names of the properties that are violated."""
    claims = () if isinstance(result, WitnessResult) else result.properties
    return [each.name for each in claims if each.status == "violated"]


def _property_text(claim: PropertyResult) -> str:
    kind = KINDS[claim.kind]
    slots = counted(len(claim.trace.slots), "slot") if claim.trace else None
    if claim.status == "undecided":
        does = "reaches" if kind.sought else "breaks"
        why = "" if claim.bound is None else f"no run of up to {counted(claim.bound, 'slot')} {does} it"
    elif kind.in_loop:
        why = f"a run of {slots} loops for ever, and it is false in each turn" if slots else ""
    elif not kind.sought:
        why = f"a run breaks it after {slots}" if slots else ""
    else:
        why = f"a run reaches it after {slots}" if slots else "no run reaches it"
    why += "" if claim.shortest else ", and a shorter one may"
    return f"Property {claim.name}: {claim.status}{f'; {why}' if why else ''}."


def _check_headline(result: CheckResult) -> str:
    but = f", but it violates {', '.join(violated(result))}" if violated(result) else ""
    if result.verdict == "always":
        return f"The network always forms{but or ': every run does'}."
    if result.verdict == "almost-surely":
        return f"The network forms almost surely{but or ': only endless bad luck keeps it from forming'}."
    if result.verdict == "sometimes" and result.fair:
        return (
            "The network sometimes forms: some runs do, and some reach a dead end, which no luck can leave."
        )
    if result.verdict == "sometimes":
        return "The network sometimes forms: some runs do, and some are stuck for ever."
    if result.verdict == "never":
        return "The network never forms, however long it runs."
    if result.counterexample:
        return "Some run is stuck for ever; whether any run forms is unknown."
    if result.cause and result.decided:
        return f"No run is stuck for ever with cause {result.cause}."
    if result.formed_by_slot is not None and result.fair:
        return (
            "Some run forms; whether the network does almost surely is unknown, as the search stopped early."
        )
    if result.formed_by_slot is not None:
        return "Some run forms; whether every run does is unknown, as the search stopped early."
    return _unknown("The verdict is unknown", result.not_by_slot)


def _witness_headline(result: WitnessResult, timing: Timing) -> str:
    if result.min_slot is not None:
        return f"The fastest run forms in {slot_text(result.min_slot, timing)}."
    if result.formed_by_slot is not None:
        return f"The fastest run forms {_between(result)}."
    if result.status != "none":
        return _unknown("The fastest run is unknown", result.not_by_slot)
    if result.proof or result.bound is None:
        return "No run forms, however long."
    return f"No run forms by {slot_text(result.bound, timing)}; a longer one may."


def _find_headline(result: FindResult, timing: Timing) -> str:
    size = f"{result.nodes} nodes{_among(result)}"
    fails = f"fail with cause {result.cause}" if result.cause else "fail"
    if result.topology and result.fastest and result.min_slot is not None:
        return f"The topology {result.topology} of {size} can form in {slot_text(result.min_slot, timing)}."
    if result.topology:
        return f"The topology {result.topology} of {size} can {'form' if result.fastest else fails}."
    if result.status != "none":
        asked = f"Whether a topology of {size} can {'form' if result.fastest else fails} is unknown"
        return _unknown(asked, result.not_by_slot)
    if result.fastest:
        return f"No connected topology of {size} can form, however long it runs."
    if result.cause:
        return f"No connected topology of {size} can {fails}."
    return f"Every connected topology of {size} always forms."


def _among(result: FindResult) -> str:
    return " without close links" if result.links == "range" else ""


def _unknown(what: str, not_by_slot: int | None) -> str:
    if not_by_slot is None or not_by_slot < 0:
        return f"{what}: the search stopped early."
    return f"{what}: the search stopped after proving that no run forms by slot {not_by_slot}."


def _search(result: CheckResult | FindResult) -> Iterator[str]:
    if not isinstance(result, FindResult) or not result.topology:
        return
    links = counted(len(result.topology.links), "link")
    better = "forms sooner" if result.fastest else f"with fewer than {links} does"
    better = f"{_among(result)} {better}".lstrip()
    yield f"Proven: none {better}." if result.optimal else f"It is not proven that none {better}."
    if result.verdict != "unknown":
        yield f"It {result.verdict} forms."


def _slots(result: CheckResult | FindResult, timing: Timing) -> Iterator[str]:
    if result.min_slot is not None:
        yield f"Earliest formation: {slot_text(result.min_slot, timing)}."
    elif result.formed_by_slot is not None:
        yield f"Earliest formation: {_between(result)}."
        yield from _bracket(result, timing)
    elif result.counterexample and result.verdict == "unknown" and result.not_by_slot is not None:
        yield f"Proven: no run forms by slot {result.not_by_slot}."
    if result.max_slot is not None:
        yield f"Latest formation: {slot_text(result.max_slot, timing)}."


def _between(result: SearchResult) -> str:
    first_open = 0 if result.not_by_slot is None else result.not_by_slot + 1
    return f"between slot {first_open} and {result.formed_by_slot}"


def _bracket(result: SearchResult, timing: Timing) -> Iterator[str]:
    if result.min_slot is None and result.formed_by_slot is not None:
        yield f"The best run that was found forms in {slot_text(result.formed_by_slot, timing)}."
        if result.not_by_slot is not None:
            yield f"Proven: no run forms by slot {result.not_by_slot}."
        if result.quick:
            yield "Without --quick, the search goes on until the earliest slot is proven."


def _best(result: CheckResult | FindResult) -> Iterator[str]:
    assert result.best_lasso
    nodes = len(result.best_lasso.start)
    joined = f"{nodes - len(result.best_stuck)} of the {nodes} nodes"
    if not result.best_stuck:
        yield GOAL_MISSED
    elif result.best_proven:
        yield f"Proven: at best, {joined} can end up joined, as in the run shown."
    else:
        yield f"In the best run that was found, {joined} ended up joined; it is not proven that no more can."


def _cause(result: CheckResult | FindResult) -> Iterator[str]:
    if not result.cause or not result.topology:
        return
    if result.counterexample:
        yield f"Cause {result.cause}: found; a run is stuck for ever that way."
    elif outcome(result) == "ruled out":
        yield f"Cause {result.cause}: ruled out; no run is stuck for ever that way."
    else:
        yield f"Cause {result.cause}: undecided; no such run was found before the search stopped."


def _lasso(result: CheckResult | FindResult) -> Iterator[str]:
    if leads_with_best(result):
        yield from _best(result)
        return
    if not result.counterexample:
        return
    if not result.stuck:
        yield GOAL_MISSED
    if not result.shortest and not result.fair:
        yield "The stuck run is not proven to be the shortest."
    if result.verdict == "never" or result.fair:
        return
    if result.luck_can_leave is None:
        yield "Whether luck can leave its loop is not known; check --fair tells a dead end from bad luck."
    elif result.luck_can_leave:
        yield "Luck can leave its loop; check --fair decides whether any run reaches a dead end."
    else:
        yield "Its loop is a dead end: no luck can leave it."
