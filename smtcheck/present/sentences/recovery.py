"""The answer of recover in words."""

from collections.abc import Iterator

from smtcheck.formats.wording import counted, some
from smtcheck.present.sentences.nodes import mean_time_text
from smtcheck.present.sentences.phrases import fault_text, part_sentences, percentage, share_text
from smtcheck.present.sentences.probability import chance_text
from smtcheck.results.recovery import RecoveryCase, RecoveryResult

_FAULTS = {"reboot": "reboot of a node", "crash": "crash of a node", "cut": "cut of a link"}
_STOPS = {
    "timeout": "Time ran out",
    "memory": "The question is too large for an exact answer",
    "interrupt": "The work was interrupted",
}


def summary(result: RecoveryResult) -> Iterator[str]:
    """The first sentence is the headline."""
    yield _headline(result)
    if any(map(is_known, result.cases)):
        yield from _worst(result)
        yield from _scope(result)
    if result.stopped and result.sampled:
        yield f"It stopped early; it was to play {counted(result.requested_runs or 0, 'run')}."
    elif result.stopped:
        yield f"{_STOPS[result.stopped]}; sample it with --runs, as in --runs 200."
    yield from part_sentences(result.topology)
    if result.engine_note:
        yield f"The runs were played on plain values, which is far slower: {result.engine_note.rstrip('.')}."


def is_known(case: RecoveryCase) -> bool:
    return bool(case.runs) or case.almost_surely is not None


def _headline(result: RecoveryResult) -> str:
    cases, failing = result.cases, sum(case.fails for case in result.cases)
    fault = f"the {_FAULTS[result.fault]}"
    if len(cases) == 1:
        fault = f"the {result.fault} of {victim_text(result, cases[0])}"
    among = f", in {failing:,} of {len(cases):,} cases" if len(cases) > 1 else ""
    if result.formation_probability == 0:
        return "The network never forms, so it has nothing to recover."
    if result.sampled and not result.formed:
        return f"None of {counted(result.runs or 0, 'random run')} formed, so no fault was tried."
    if result.sampled and failing:
        return f"Some runs did not recover from {fault}{among}."
    if result.sampled:
        return f"Every sampled run recovered from {fault}."
    if failing:
        return f"The network does not always recover from {fault}{among}."
    if result.almost_surely:
        return f"The network recovers from {fault} almost surely{among and ', in every case'}."
    return f"Whether the network always recovers from {fault} is unknown."


def _worst(result: RecoveryResult) -> Iterator[str]:
    case, several = result.worst, len(result.cases) > 1
    after = f"{'Worst: after' if several else 'After'} the {result.fault} of {victim_text(result, case)}"
    if case.fails and case.runs:
        recovered = f"{case.recovered:,} of {counted(case.runs, 'run')} recovered"
        yield f"{after}, {recovered}: {share_text(case.recovered, case.runs)}."
    elif case.fails and case.probability is not None:
        yield f"{after}, it recovers with probability {chance_text(case.probability)}."
    elif case.mean_slots and not case.fails:
        yield f"{after}, it takes {mean_text(result, case)} on average."
    elif all(each.mean_slots == 0 and not each.fails for each in result.cases):
        yield "It takes no time: the fault breaks nothing among the nodes that still count."
    most = max(result.cases, key=lambda case: len(case.cut_off))
    if len(most.cut_off) > (result.fault == "crash"):
        lost = f"{counted(len(most.cut_off), 'node')}, which no longer count{'s' * (len(most.cut_off) == 1)}"
        yield f"The {result.fault} of {victim_text(result, most)} cuts off {lost}: {some(most.cut_off, 8)}."


def _scope(result: RecoveryResult) -> Iterator[str]:
    when = f"{counted(result.after, 'slot')} after" if result.after else "at the end of"
    yield f"The fault comes {when} the formation slot."
    if result.sampled:
        slots = counted(result.max_slots or 0, "slot")
        formed = f"{result.formed:,} of {counted(result.runs or 0, 'random run')} formed (seed {result.seed})"
        yield f"{formed}, and each was given {slots} to recover from each fault."
        yield "This is sampling, not proof: cases whose intervals overlap may rank otherwise."
    elif result.formation_probability != 1:
        chance = chance_text(result.formation_probability or 0)
        yield f"The network forms with probability {chance}, and the figures are among the runs that do."


def victim_text(result: RecoveryResult, case: RecoveryCase) -> str:
    return f"{'link' if result.fault == 'cut' else 'node'} {case.victim}"


def mean_text(result: RecoveryResult, case: RecoveryCase) -> str:
    if case.mean_slots is None or case.mean_ms is None:
        return ""
    if not case.mean_slots:
        return "at once"
    digits = 1 if result.sampled else 2
    return f"{case.mean_slots:,.{digits}f} slots ({mean_time_text(case.mean_ms, result.timing)})"


def case_columns(result: RecoveryResult) -> dict[str, list[tuple[float | None, str]]]:
    """By its title, each figure as a number and in words for every case. Empty ones are left out."""
    columns: dict[str, list[tuple[float | None, str]]] = {}
    for case in result.cases:
        for title, figure in _figures(result, case):
            columns.setdefault(title, []).append(figure)
    return {title: column for title, column in columns.items() if any(text for _, text in column)}


def case_rows(result: RecoveryResult) -> list[list[str]]:
    """The same as a table, with its heading."""
    columns = case_columns(result)
    return [["link" if result.fault == "cut" else "node", *columns]] + [
        [case.victim, *(column[at][1] for column in columns.values())] for at, case in enumerate(result.cases)
    ]


def _figures(result: RecoveryResult, case: RecoveryCase) -> Iterator[tuple[str, tuple[float | None, str]]]:
    mean = mean_text(result, case)
    if result.sampled:
        low, high = map(percentage, case.interval or (0, 1))
        share = "" if case.share is None else f"{percentage(case.share)} ({low} to {high})"
        yield "recovered (95% interval)", (case.share, share)
        late = case.runs - case.recovered - case.stuck_runs
        yield "stuck for ever", (case.stuck_runs, f"{case.stuck_runs:,}" if case.stuck_runs else "")
        yield "not in time", (late, f"{late:,}" if late else "")
        if case.mean_interval and case.mean_slots:
            mean = mean.replace(" slots", f" ± {case.mean_interval[1] - case.mean_slots:,.1f} slots", 1)
    else:
        unknown = "below 1" if case.fails else "unknown"
        yield (
            "probability",
            (case.probability, unknown if case.probability is None else chance_text(case.probability)),
        )
    yield "mean time", (case.mean_slots, mean)
    nodes = "node" if len(case.cut_off) == 1 else "nodes"
    yield "cut off", (len(case.cut_off), f"{nodes} {some(case.cut_off, 4)}" if case.cut_off else "")


def notes(result: RecoveryResult) -> Iterator[str]:
    """What a reader of the table has to know."""
    if any(case.fails and case.mean_slots for case in result.cases):
        yield "The mean time is among the runs that recover."
    if any(case.mean_interval and case.mean_slots for case in result.cases):
        yield "± is an approximate 95% interval."
    if any(case.recovered + case.stuck_runs < case.runs for case in result.cases):
        yield "Runs that were not in time may or may not recover later; raise --max-slots to see."


def run_title(result: RecoveryResult) -> str:
    run = result.counterexample
    if run is None:
        return ""
    ending = "has not recovered at its end" if run.loop is None else "never recovers"
    return f"A run that {ending}: after slot {run.after_slot}, {fault_text(run, run.after_slot + 1)}"
