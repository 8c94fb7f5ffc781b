"""The answer of recover for the terminal."""

from smtcheck.present.sentences.recovery import case_rows, is_known, notes, run_title, summary
from smtcheck.present.terminal.answer import question_text
from smtcheck.present.terminal.grid import paragraph, statement, table
from smtcheck.present.terminal.simulation import shows_trace
from smtcheck.present.terminal.trace import lasso_text, legend
from smtcheck.results.recovery import RecoveryResult

_MOST_CASES = 20


def recovery_text(result: RecoveryResult, width: int) -> str:
    parts = [question_text(result.topology, result.options, width), statement(summary(result), width)]
    if any(map(is_known, result.cases)):
        parts.append(_cases(result, width))
    if (run := result.counterexample) and shows_trace(result.topology.nodes):
        title = paragraph(f"{run_title(result)}.", width)
        parts += [f"{title}\n{lasso_text(run, result.stuck, width)}", legend([run])]
    elif any(case.fails for case in result.cases) and not shows_trace(result.topology.nodes):
        saved = "--json saves a run that does not recover for `smtcheck replay`; --report draws it."
        parts.append(paragraph(saved, width))
    return "\n\n".join(parts)


def _cases(result: RecoveryResult, width: int) -> str:
    rows = case_rows(result)[: _MOST_CASES + 1]
    rest = len(result.cases) - _MOST_CASES
    remarks = [f"{rest:,} more are in --json and --report."] * (rest > 0) + list(notes(result))
    lines = ["The cases, worst first:", table(rows, width), paragraph(" ".join(remarks), width, "  ")]
    return "\n".join(filter(None, lines))
