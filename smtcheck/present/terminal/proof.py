"""The answer of prove for the terminal."""

import textwrap

from smtcheck.formats.wording import printable
from smtcheck.present.sentences.proof import (
    FOUND_LEMMAS,
    advice,
    details,
    failing_steps,
    headline,
    step_links,
    step_rows,
)
from smtcheck.present.terminal.answer import question_text
from smtcheck.present.terminal.grid import TextRow, grid, paragraph, statement
from smtcheck.present.terminal.trace import legend, states_text
from smtcheck.results.proof import ProofResult


def proof_text(result: ProofResult, width: int) -> str:
    parts = [
        question_text(None, result.options, width),
        statement([headline(result), *details(result)], width),
    ]
    if result.lemmas_found:
        parts.append(paragraph(f"{FOUND_LEMMAS}:", width))
        parts += (
            textwrap.indent("\n".join(map(printable, it.splitlines())), "    ") for it in result.lemmas_found
        )
    for claim in result.properties:
        if claim.trace:
            title = paragraph(f"A shortest run on {claim.topology} that violates {claim.name}:", width)
            parts.append(f"{title}\n{states_text(claim.trace, width)}")
    if traces := [claim.trace for claim in result.properties if claim.trace]:
        parts.append(legend(traces))
    for title, step in failing_steps(result):
        head, *rows = ([cell.split(" ") for cell in row] for row in step_rows(step))
        table: list[TextRow] = [head, "", *rows]
        parts.append(f"{paragraph(f'{title}:', width)}\n{grid(table, width)}")
        parts.append(f"{paragraph(step_links(step), width)}\n{paragraph(advice(step), width)}")
    return "\n\n".join(parts)
