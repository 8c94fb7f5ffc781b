"""The answer of probability for the terminal."""

import math
from collections.abc import Iterator

from smtcheck.formats.wording import counted
from smtcheck.present.sentences.phrases import duration_text
from smtcheck.present.sentences.probability import (
    counted_runs,
    details,
    formed_text,
    headline,
    shown_slots,
    times,
)
from smtcheck.present.terminal.answer import question_text
from smtcheck.present.terminal.grid import paragraph, statement
from smtcheck.present.terminal.nodes import node_parts
from smtcheck.present.terminal.trace import lasso_text, legend, states_text
from smtcheck.results.probability import ProbabilityResult

_ROWS, _BAR_WIDTH = 12, 30


def probability_text(result: ProbabilityResult, width: int) -> str:
    parts = [
        question_text(result.topology, result.options, width),
        statement([headline(result), *details(result)], width),
        "\n".join(times(result)),
        "\n".join(_curve(result)),
        *node_parts(result, counted_runs(result), width),
    ]
    shown = []
    if lasso := result.counterexample:
        title = f"A run into a dead end ({counted(len(lasso.slots), 'slot')}):"
        parts.append(f"{title}\n{lasso_text(lasso, result.stuck, width)}")
        shown.append(lasso)
    for claim in result.properties:
        if claim.trace and claim.status == "violated":
            title = paragraph(f"A shortest run that violates {claim.name}:", width)
            parts.append(f"{title}\n{states_text(claim.trace, width)}")
            shown.append(claim.trace)
    parts += [legend(shown)] if shown else []
    return "\n\n".join(filter(None, parts))


def _curve(result: ProbabilityResult) -> Iterator[str]:
    curve = result.by_slot[: shown_slots(result)]
    first = next((slot for slot, formed in enumerate(curve) if formed), None)
    if first is None:
        return
    slots = range(len(curve) - 1, first - 1, -math.ceil((len(curve) - first) / _ROWS))[::-1]
    rows = [("slot", "time", "formed", "")] + [
        (
            str(it),
            duration_text(result.timing.start_ms(it)),
            formed_text(result, it),
            "#" * round(_BAR_WIDTH * curve[it]),
        )
        for it in slots
    ]
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    yield "The chance of having formed by the end of a slot:"
    for slot, time, chance, bar in rows:
        yield f"  {slot:>{widths[0]}}  {time:>{widths[1]}}  {chance:<{widths[2]}}  {bar}".rstrip()
