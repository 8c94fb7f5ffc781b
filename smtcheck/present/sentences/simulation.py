"""The answer of simulate in words."""

from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

from smtcheck.formats.wording import counted, some
from smtcheck.model.protocol.properties import KINDS
from smtcheck.present.sentences.nodes import mean_time_text
from smtcheck.present.sentences.phrases import (
    duration_text,
    part_sentences,
    percentage,
    share_text,
    slot_text,
)
from smtcheck.results.check import PropertyResult
from smtcheck.results.simulation import SampledProperty, SimulationResult
from smtcheck.results.statistics import QUANTILES, quantile_ranks, runs_to_bound

_NOT_SEEN = {
    "always": "Not broken in these runs",
    "can-happen": "Not reached in these runs",
    "settles": "Not shown to fail in these runs",
}
_NODES_LISTED = 12


def summary(result: SimulationResult) -> Iterator[str]:
    """The first sentence is the headline."""
    if broken := violations(result):
        yield f"VIOLATED: a run breaks {', '.join(claim.name for claim in broken)}."
    yield from _endings(result)
    if result.runs < result.requested_runs:
        yield f"The simulation stopped early; it was to play {counted(result.requested_runs, 'run')}."
    yield from _properties(result)
    otherwise = "fail, or form sooner or later" if result.can_form else "go otherwise"
    yield f"This is sampling, not proof: runs that were not drawn may {otherwise}."
    if result.layouts:
        yield f"Each run had a new layout from {result.layouts}, so the figures are over layouts too."
    yield from part_sentences(result.topology)
    if result.engine_note:
        yield f"The runs were played on plain values, which is far slower: {result.engine_note.rstrip('.')}."


def _endings(result: SimulationResult) -> Iterator[str]:
    if not result.runs:
        yield "No run was finished."
        return
    runs, seed = counted(result.runs, "random run"), f"seed {result.seed}"
    length = counted(result.max_slots, "slot")
    if result.run_slots:
        length += f" ({duration_text(result.timing.start_ms(result.run_slots))})"
    if not result.can_form:
        yield f"Played {runs} of {length}, with {seed}."
        return
    yield f"{result.formed:,} of {runs} formed: {share_text(result.formed, result.runs, f'; {seed}')}."
    if result.run_slots:
        yield f"Every run was played for {length}, formed or not."
    else:
        yield f"Shown to be stuck for ever: {result.stuck_runs:,}."
        maybe = " They may or may not form later." if result.cut_off else ""
        yield f"Cut off after {length}: {result.cut_off:,}.{maybe}"
    if result.missing and not result.layouts:
        nodes = [f"node {name} in {counted(times, 'run')}" for name, times in result.missing.items()]
        yield f"Still missing at the end of {'a run' if result.run_slots else 'those'}: {some(nodes, 5)}."


def violations(result: SimulationResult) -> list[PropertyResult]:
    return [claim for claim in result.properties if claim.status == "violated"]


def _properties(result: SimulationResult) -> Iterator[str]:
    undecided: dict[str, list[str]] = {}
    for claim in result.properties:
        if claim.status == "undecided":
            undecided.setdefault(_NOT_SEEN[claim.kind], []).append(claim.name)
        else:
            yield f"Property {claim.name}: {claim.status}; {_evidence(claim)}.{_frequency(claim)}"
    if not (undecided and result.runs):
        return
    yield from (f"{seen}: {', '.join(names)}." for seen, names in undecided.items())
    if result.played_on:
        fewest, most = result.played_on
        further = f"for {f'{fewest:,} to ' if fewest < most else ''}{counted(most, 'slot')}"
    else:
        further = "until nothing new could happen"
    ended = f"; a run that formed or was stuck played on {further}" if result.cut_off < result.runs else ""
    yield f"Properties were checked after every slot{ended}."


def _frequency(claim: PropertyResult) -> str:
    if not (isinstance(claim, SampledProperty) and claim.runs):
        return ""
    how = "met" if KINDS[claim.kind].sought else "broken"
    runs = f"{claim.seen:,} of {counted(claim.runs, 'run')}"
    return f" It is {how} by the end of {runs}: {share_text(claim.seen, claim.runs)}."


def _evidence(claim: PropertyResult) -> str:
    kind = KINDS[claim.kind]
    does = "reaches" if kind.sought else "breaks"
    if not claim.trace:
        return f"a run {does} it, but there was no room or no time to save that run"
    if kind.in_loop:
        return f"from slot {claim.trace.loop} on, a run breaks it again and again, whatever chance does"
    return f"a run {does} it after {counted(len(claim.trace.slots), 'slot')}"


def spread(result: SimulationResult) -> Iterator[str]:
    """Of a result in which some run formed."""
    timing = result.timing
    lines = {
        "mean": _mean(result),
        "earliest": slot_text(min(result.slots), timing),
        **{
            name if share == 0.5 else f"{share:.0%} by": _quantile(result, share) for name, share in QUANTILES
        },
        "latest": slot_text(max(result.slots), timing),
    }
    yield "Formation:"
    yield from (f"  {label:<8}  {line}" for label, line in lines.items())
    if result.formed < result.runs:
        yield "  Mean, earliest and latest are of the runs that formed, and the others of all runs."
    if result.cut_off:
        yield "  The mean is too low if runs that were cut off would have formed."


def _mean(result: SimulationResult) -> str:
    def time(ms: float | None) -> str:
        return mean_time_text(ms or 0, result.timing)

    mean = f"slot {result.mean_slot:.1f} ({time(result.mean_ms)})"
    slots, times = result.mean_interval, result.mean_ms_interval
    if not (slots and times):
        return mean
    between = f"{slots[0]:.1f} to {slots[1]:.1f} ({time(times[0])} to {time(times[1])})"
    return f"{mean}; approximate 95% interval {between}"


def _quantile(result: SimulationResult, share: float) -> str:
    """A figure is given only with both ends of its interval."""

    def time(slot: int) -> str:
        return duration_text(result.timing.start_ms(slot))

    slot, (low, high) = result.quantile(share), result.quantile_interval(share)
    if slot is not None and low is not None and high is not None:
        return f"{slot_text(slot, result.timing)}; 95% interval {low} to {high} ({time(low)} to {time(high)})"
    if quantile_ranks(result.runs, share)[0] > result.runs - result.stuck_runs:
        return "never: too many runs are stuck"
    if low != result.max_slots and result.runs < runs_to_bound(share):
        remedy = f"it takes {runs_to_bound(share):,} runs to bound it"
    elif result.cut_off:
        remedy = f"too few runs formed, so raise {'--slots' if result.run_slots else '--max-slots'}"
    else:
        remedy = "it may be never, as some runs are stuck"
    return f"not known{'' if low is None else f', but slot {low} ({time(low)}) or later'}; {remedy}"


def node_figures(result: SimulationResult) -> SimulationResult:
    """Where each run has its own layout, a node's number stands for no place, so its figures are left out."""
    if not result.layouts:
        return result
    measures = {name: replace(measure, nodes=()) for name, measure in result.measures.items()}
    return replace(result, join_slots=(), missing={}, measures=measures)


def counted_runs(result: SimulationResult) -> str:
    """Those that the measures are of."""
    return "all runs" if result.run_slots or result.formed == result.runs else "the runs that formed"


def radio_on(result: SimulationResult) -> str | None:
    """Each node's share of slots with its radio on, or for many nodes the spread. None if none sleeps."""
    if min(result.radio_on, default=1) == 1:
        return None
    timing = result.timing
    shares = list(zip(result.radio_on, result.topology.names, strict=True))
    slots = "slots"
    if len(timing.active) < timing.frame_slots:
        slots = f"active slots ({len(timing.active):,} in each slotframe of {timing.frame_slots:,})"
    if result.layouts:
        return (
            f"Radio on, as a share of {slots}: {percentage(sum(result.radio_on) / len(shares))} on average."
        )
    if len(shares) <= _NODES_LISTED:
        listed = ", ".join(f"node {name} {percentage(share)}" for share, name in shares)
        return f"Radio on, as a share of {slots}: {listed}."
    (least, idlest), (most, busiest) = (end(shares, key=itemgetter(0)) for end in (min, max))
    return (
        f"Radio on, as a share of {slots}: {percentage(sum(result.radio_on) / len(shares))} on average, "
        f"from {percentage(least)} (node {idlest}) to {percentage(most)} (node {busiest}); --json has all."
    )
