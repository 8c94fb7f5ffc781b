"""The answer of replay for the terminal."""

from smtcheck.formats.saved import BEST_RUN, PROPERTY, WITNESS
from smtcheck.formats.wording import counted
from smtcheck.model.faults import FaultedTrace
from smtcheck.model.timing import Timing
from smtcheck.model.topology import Topology
from smtcheck.present.sentences.phrases import GOAL_MISSED, fault_text, part_sentences, slot_text
from smtcheck.present.terminal.answer import question_text
from smtcheck.present.terminal.grid import paragraph, statement
from smtcheck.present.terminal.trace import lasso_text, legend, states_text, timeline_text, witness_text
from smtcheck.questions.replay import ReplayedTrace, ReplayResult


def replay_text(result: ReplayResult, timing: Timing, width: int) -> str:
    sentences = [_outcome(each, each.topology or result.topology, timing) for each in result.traces]
    if result.valid:
        headline = "Valid: every trace is a run of the model, and every saved value in it matches."
        sentences.append(
            "Replay does not check that a run is the shortest, that its loop is a dead end, "
            "or that no other exists."
        )
    else:
        headline = "Not valid: the file does not match the model."
    answer = statement([headline, *sentences, *part_sentences(result.topology)], width)
    shown = [each for each in result.traces if result.valid or each.mismatch]
    traces = [*(_shown(each, timing, width) for each in shown), legend(each.trace for each in shown)]
    return "\n\n".join([question_text(result.topology, result.options, width), answer, *traces])


def _title(replayed: ReplayedTrace) -> str:
    return (
        f"The trace of {replayed.name}{f' on {replayed.topology}' if replayed.topology else ''}"
        if replayed.kind == PROPERTY
        else f"The {replayed.kind.replace('_', ' ')}"
    )


def _outcome(replayed: ReplayedTrace, topology: Topology, timing: Timing) -> str:
    title, slots = _title(replayed), len(replayed.trace.slots)
    if mismatch := replayed.mismatch:
        return f'{title} differs {mismatch.place(topology)}, in "{mismatch.key}": {mismatch.reason}.'
    if replayed.kind in (WITNESS, BEST_RUN):
        return f"{title} forms in {slot_text(slots - 1, timing)}."
    if isinstance(run := replayed.trace, FaultedTrace):
        ending = f"has not recovered by slot {slots - 1}" if run.loop is None else "never recovers"
        return f"{title} {ending}: after slot {run.after_slot}, {fault_text(run, run.after_slot + 1)}."
    if replayed.trace.loop is None:
        return f"{title} {'breaks' if replayed.violates else 'reaches'} it after {counted(slots, 'slot')}."
    returns = f"after slot {slots - 1} it returns to slot {replayed.trace.loop}"
    if replayed.kind == PROPERTY:
        return f"{title} never settles: it is false in the loop, and {returns}."
    return f"{title} never forms: {returns}.{'' if replayed.stuck else f' {GOAL_MISSED}'}"


def _shown(replayed: ReplayedTrace, timing: Timing, width: int) -> str:
    title, trace = _title(replayed), replayed.trace
    if replayed.mismatch:
        title, body = f"{title}, as far as the model follows it", timeline_text(trace, width)
    elif replayed.kind in (WITNESS, BEST_RUN):
        body = witness_text(trace, timing, width)
    elif replayed.kind == PROPERTY:
        body = states_text(trace, width)
    else:
        body = lasso_text(trace, replayed.stuck, width)
    return f"{paragraph(f'{title}:', width)}\n{body}"
