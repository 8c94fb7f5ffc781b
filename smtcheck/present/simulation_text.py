"""The answer of simulate for the terminal."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from smtcheck.model.batches import SimulationResult
from smtcheck.model.options import Timing
from smtcheck.present.sentences import counted, part_text, slot_text
from smtcheck.present.text import LEGEND, question_text
from smtcheck.present.text_grid import paragraph
from smtcheck.present.text_trace import lasso_text

_QUANTILES = {"earliest": 0, "median": 50, "90% by": 90, "99% by": 99, "latest": 100}
_BARS, _BAR_WIDTH = 12, 40
_NODES_ON_SCREEN, _SLOTS_ON_SCREEN = 12, 100


def shows_trace(nodes: int) -> bool:
    """Whether a run of so many nodes is worth printing."""
    return nodes <= _NODES_ON_SCREEN


def simulation_text(result: SimulationResult, timing: Timing, width: int) -> str:
    parts = [
        question_text(result.topology, result.options, width),
        "\n".join(paragraph(line, width, "  " * bool(at)) for at, line in enumerate(_summary(result))),
    ]
    if result.slots:
        slots = sorted(result.slots)
        parts += ["\n".join(_spread(slots, timing)), "\n".join(_histogram(slots))]
    if result.stuck_runs:
        parts += ["\n".join(_causes(result, width)), _counterexample(result, width)]
    return "\n\n".join(parts)


def _percent(share: float) -> str:
    """Never rounded to none or to all, when it is neither."""
    digits = 1
    while 0 < share < 1 and round(100 * share, digits) in (0, 100):
        digits += 1
    return f"{100 * share:.{digits}f}%"


def _summary(result: SimulationResult) -> Iterator[str]:
    if result.share is None:
        yield "No run was finished."
    else:
        low, high = map(_percent, result.interval)
        yield (
            f"{result.formed:,} of {counted(result.runs, 'random run')} formed: {_percent(result.share)} "
            f"(95% confidence interval {low} to {high}; seed {result.seed})."
        )
        yield f"Shown to be stuck for ever: {result.stuck_runs:,}."
        maybe = " They may or may not form later." if result.cut_off else ""
        yield f"Cut off after {counted(result.max_slots, 'slot')}: {result.cut_off:,}.{maybe}"
    if result.runs < result.requested_runs:
        yield f"The simulation stopped early; it was to play {counted(result.requested_runs, 'run')}."
    yield "This is sampling, not proof: runs that were not drawn may fail, or form sooner or later."
    if result.topology.part_of:
        yield part_text(result.topology)


def _spread(slots: Sequence[int], timing: Timing) -> Iterator[str]:
    yield "Formation, among the runs that formed:"
    for label, percent in _QUANTILES.items():
        rank = max(math.ceil(len(slots) * percent / 100), 1)
        yield f"  {label:<8}  {slot_text(slots[rank - 1], timing)}"


def _histogram(slots: Sequence[int]) -> Iterator[str]:
    first, last = slots[0], slots[-1]
    step = math.ceil((last - first + 1) / _BARS)
    counts = Counter((slot - first) // step for slot in slots)
    labels = [f"{low}..{low + step - 1}" if step > 1 else str(low) for low in range(first, last + 1, step)]
    most, span = max(counts.values()), max(len(label) for label in (*labels, "slot"))
    digits = max(len(f"{most:,}"), len("runs"))
    yield f"  {'slot':>{span}}  {'runs':>{digits}}"
    for bar, label in enumerate(labels):
        drawn = "#" * math.ceil(_BAR_WIDTH * counts[bar] / most)
        yield f"  {label:>{span}}  {counts[bar]:>{digits},}  {drawn}".rstrip()


def _causes(result: SimulationResult, width: int) -> Iterator[str]:
    yield "Causes in the stuck runs (a run can have several):"
    for cause, runs in result.cause_counts.items():
        yield paragraph(
            f"{cause}: {counted(runs, 'run')} ({_percent(runs / result.stuck_runs)})", width, "  "
        )


def _counterexample(result: SimulationResult, width: int) -> str:
    lasso = result.counterexample
    if lasso and shows_trace(result.topology.nodes) and len(lasso.slots) <= _SLOTS_ON_SCREEN:
        title = f"A stuck run, which is a real counterexample ({counted(len(lasso.slots), 'slot')}):"
        return f"{title}\n{lasso_text(lasso, result.stuck, width)}\n\n{LEGEND}"
    return paragraph(
        "A stuck run is a real counterexample: --json saves one for `smtcheck replay`; --report draws it.",
        width,
    )
