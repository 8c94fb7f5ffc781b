"""The answer of probability in words."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from smtcheck.formats.wording import counted
from smtcheck.present.sentences.phrases import duration_text, part_sentences, slot_text
from smtcheck.results.probability import (
    JOIN_SLOTS,
    MEASURES,
    ROLES,
    ExactProperty,
    ProbabilityResult,
    crossing,
    precision,
    property_part,
)
from smtcheck.results.statistics import QUANTILES

_STOPS = {
    "timeout": "Time ran out",
    "memory": "The whole chain would not fit in memory",
    "interrupt": "The work was interrupted",
}
_PARTS = {MEASURES: "The measures", ROLES: "The slots by role", JOIN_SLOTS: "The join slots"}
_SAMPLE = "`smtcheck simulate --runs N`"
_MOST_DIGITS = 9


def headline(result: ProbabilityResult) -> str:
    low, high = result.bounds
    if result.run_slots:
        return _within_slots(result, counted(result.run_slots, "slot"))
    if result.almost_surely:
        return "The network forms almost surely: with probability 1."
    if not high:
        return "The network never forms: the probability is 0."
    if result.almost_surely is None:
        return "Whether the network forms almost surely is unknown."
    if result.probability is None or high - low > min(high, 1 - low) / 1_000:
        return "The network does not form almost surely: some runs reach a dead end."
    chance = chance_text(result.probability)
    return f"The network forms with probability {chance}: the other runs reach a dead end."


def _within_slots(result: ProbabilityResult, slots: str) -> str:
    if not result.can_form or result.probability is None:
        return f"Every run is {slots} long."
    chance = chance_text(result.probability)
    return f"Every run is {slots} long. The network forms within them with probability {chance}."


def details(result: ProbabilityResult) -> Iterator[str]:
    low, high = result.bounds
    if low < high and (low, high) != (0, 1) and not (result.run_slots and result.probability):
        between = _between(result.bounds, 12 if result.probability else 6)
        yield f"Proven: the probability of forming is {between}."
    if result.bound is not None and result.bound < len(result.by_slot):
        by_then = formed_text(result, result.bound)
        yield f"By {slot_text(result.bound, result.timing)} it has formed with probability {by_then}."
    if result.stopped:
        yield f"{_STOPS[result.stopped]}; {_SAMPLE} estimates the rest from random runs."
    elif high and not result.run_slots and (result.probability is None or result.mean_slot is None):
        missing = "probability" if result.probability is None else "mean"
        yield (
            f"Its runs end too slowly, or form too rarely, for the {missing} to be proven to full precision; "
            "`smtcheck simulate` shows how they begin."
        )
    for part, subject in _PARTS.items():
        if part in result.left_out:
            yield f"{subject} were not computed: {result.left_out[part]}."
    yield from _properties(result)
    yield from part_sentences(result.topology)


def counted_runs(result: ProbabilityResult) -> str:
    return "all runs" if result.run_slots or result.almost_surely else "the runs that form"


def _properties(result: ProbabilityResult) -> Iterator[str]:
    until = f"up to slot {result.run_slots - 1:,}" if result.run_slots else "up to formation"
    for kind, event in (("always", "breaks"), ("can-happen", "meets")):
        if names := [it.name for it in result.properties if it.kind == kind and not it.bounds[1]]:
            further = "; `check` also looks beyond that" if result.can_form else ""
            yield f"No run {event} {_any_of(names)} {until}{further}."
    unseen = []
    for claim in result.properties:
        if reason := result.left_out.get(property_part(claim.name)):
            yield f"Property {claim.name}: its probability was not computed: {reason}."
        if claim.trace:
            event = "violated; it is broken" if claim.kind == "always" else "proven; it happens"
            yield f"Property {claim.name}: {event}{_chance_of(claim)}, counting {until}."
        elif claim.bounds[1] and not reason:
            unseen.append(claim.name)
    if unseen:
        yield f"It did not look at {_any_of(unseen)}; `check --fair` does."


def _chance_of(claim: ExactProperty) -> str:
    if claim.probability is not None:
        return f" with probability {chance_text(claim.probability)}"
    return "" if claim.bounds == (0, 1) else f" with a probability {_between(claim.bounds, 6)}"


def _any_of(names: list[str]) -> str:
    *others, last = names
    return f"the properties {', '.join(others)} or {last}" if others else f"the property {last}"


def times(result: ProbabilityResult) -> Iterator[str]:
    """Nothing, unless the mean is known."""
    if result.mean_slot is None or result.mean_ms is None:
        return
    yield "Formation:" if result.probability == 1 else "Formation, among the runs that form:"
    yield f"  {'mean':<8}  {_mean_text(result.mean_slot, result.mean_ms, precision(result).mean_error)}"
    for name, share in QUANTILES:
        label, reached = name if share == 0.5 else f"{share:.0%} by", result.quantile(share)
        first, sure = crossing(result.by_slot, precision(result).curve_error, result.bounds, share)
        if reached is not None:
            yield f"  {label:<8}  {slot_text(reached, result.timing)}"
        elif sure < len(result.by_slot):
            yield f"  {label:<8}  between slots {first:,} and {sure:,}, where rounding hides the difference"
        elif first:
            yield f"  {label:<8}  later than slot {first - 1:,}"


def _mean_text(slot: float, ms: float, error: float) -> str:
    """With no more digits than the relative `error` leaves: six, or seven."""
    digits = 7 if error < 5e-8 else 6
    ms = float(f"{ms:.{digits}g}")
    time = duration_text(round(ms, 1)) if ms < 6e9 else f"{ms / 60_000:.{digits - 1}e} minutes"
    decimals = min(2, digits - len(str(int(slot))))
    if decimals < 0:
        return f"slot {slot:.{digits - 1}e} ({time})"
    return f"slot {slot:,.{decimals}f} ({slot + 1:,.{decimals}f} slots used, {time})"


def formed_text(result: ProbabilityResult, slot: int) -> str:
    """The chance of having formed by then. It is 1 only if every run has."""
    is_sure = result.probability == 1 and result.latest_slot is not None and slot >= result.latest_slot
    return "1" if is_sure else chance_text(min(result.by_slot[slot], math.nextafter(1, 0)))


def chance_text(chance: float) -> str:
    """Six digits, or more where those would round it up to 1."""
    shown = (f"{chance:.{digits}g}" for digits in range(6, _MOST_DIGITS + 1))
    return next((text for text in shown if float(text) < 1 or chance == 1), "almost 1")


def _between(bounds: tuple[float, float], digits: int) -> str:
    return (
        f"between {_rounded(bounds[0], digits, ROUND_FLOOR)} and {_rounded(bounds[1], digits, ROUND_CEILING)}"
    )


def _rounded(bound: float, digits: int, rounding: str) -> str:
    return f"{float(Context(prec=digits, rounding=rounding).plus(Decimal(bound))):.{digits}g}"


def shown_slots(result: ProbabilityResult) -> int:
    """How much of `by_slot` is worth drawing."""
    nearly_all = result.quantile(0.999)
    slots = len(result.by_slot) if nearly_all is None else nearly_all + 1
    return min(max(slots, (result.bound or 0) + 1), len(result.by_slot))
