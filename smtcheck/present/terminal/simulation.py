"""The answer of simulate for the terminal."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from smtcheck.formats.wording import counted
from smtcheck.model.timing import Timing
from smtcheck.present.sentences.phrases import GOAL_MISSED, percentage
from smtcheck.present.sentences.simulation import (
    counted_runs,
    node_figures,
    radio_on,
    spread,
    summary,
    violations,
)
from smtcheck.present.terminal.answer import question_text
from smtcheck.present.terminal.grid import paragraph, statement
from smtcheck.present.terminal.nodes import node_parts
from smtcheck.present.terminal.trace import lasso_text, legend, states_text
from smtcheck.results.simulation import SimulationResult

_BARS, _BAR_WIDTH = 12, 40
_NODES_ON_SCREEN = 12
_ELSEWHERE = "--json saves one for `smtcheck replay`; --report draws it."


def shows_trace(nodes: int) -> bool:
    """Whether a run of so many nodes is worth printing."""
    return nodes <= _NODES_ON_SCREEN


def simulation_text(result: SimulationResult, timing: Timing, width: int) -> str:
    result = replace(result, timing=timing)
    parts = [
        question_text(None if result.layouts else result.topology, result.options, width),
        statement(summary(result), width),
    ]
    if result.slots:
        parts += ["\n".join(spread(result)), "\n".join(_histogram(result.slots))]
    parts += node_parts(node_figures(result), counted_runs(result), width)
    if awake := radio_on(result):
        parts.append(paragraph(awake, width))
    if result.cause_counts:
        parts.append("\n".join(_causes(result, width)))
    elif result.stuck_runs:
        parts.append(paragraph(GOAL_MISSED, width))
    small = shows_trace(result.topology.nodes)
    shown = []
    if result.counterexample and small:
        shown.append(lasso := result.counterexample)
        title = f"A stuck run, which is a real counterexample ({counted(len(lasso.slots), 'slot')}):"
        parts.append(f"{title}\n{lasso_text(lasso, result.stuck, width)}")
    elif result.stuck_runs:
        parts.append(paragraph(f"A stuck run is a real counterexample: {_ELSEWHERE}", width))
    for claim in violations(result):
        if claim.trace and small:
            shown.append(claim.trace)
            title = paragraph(f"A run that violates {claim.name}:", width)
            parts.append(f"{title}\n{states_text(claim.trace, width)}")
        elif claim.trace:
            parts.append(paragraph(f"A run violates {claim.name}: {_ELSEWHERE}", width))
    if shown and result.layouts:
        parts.append(paragraph(f"That run's layout: {result.topology}", width))
    if shown:
        parts.append(legend(shown))
    if violations(result):
        # The headline may have scrolled off the screen.
        parts.append(paragraph(next(summary(result)), width))
    return "\n\n".join(parts)


def _histogram(slots: Sequence[int]) -> Iterator[str]:
    first, last = min(slots), max(slots)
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
            f"{cause}: {counted(runs, 'run')} ({percentage(runs / result.stuck_runs)})", width, "  "
        )
