"""The page for recover."""

from smtcheck.present.figures.graph import Subject, draw_graph
from smtcheck.present.figures.markup import Content
from smtcheck.present.report.document import badge, document, heading, table
from smtcheck.present.report.player import counterexample_run, player
from smtcheck.present.report.result import question, reading_notes
from smtcheck.present.report.shading import Column, shaded_network, telling
from smtcheck.present.sentences.recovery import case_columns, case_rows, is_known, notes, run_title, summary
from smtcheck.results.recovery import RecoveryResult


def recovery_page(result: RecoveryResult) -> str:
    first, *others = summary(result)
    run, cases = result.counterexample, _cases(result)
    runs = [counterexample_run(run_title(result), run, result.stuck)] if run else []
    return document(
        first,
        heading("recover", _badge(result), first, others, question(result.topology, result.options)),
        cases,
        player(result.topology, runs, result.timing) if runs or not cases else None,
        reading_notes(result.topology),
    )


def _badge(result: RecoveryResult) -> Content:
    if result.almost_surely is None:
        return badge("unknown", "sampling, not proof" if result.sampled else None)
    if result.almost_surely:
        return badge("always", "almost surely")
    return badge("sometimes", "not almost surely") if result.formation_probability else badge("never")


def _cases(result: RecoveryResult) -> Content:
    if not any(map(is_known, result.cases)):
        return None
    subjects, columns = _shading(result)
    title, remarks = "The cases, worst first", list(notes(result))
    return shaded_network(title, result.topology, subjects, columns, *remarks)


def cases_figure(result: RecoveryResult) -> Content:
    """For a notebook, which runs no script: the worst cases are the darkest."""
    if not any(map(is_known, result.cases)):
        return None
    subjects, columns = _shading(result)
    head, *rows = case_rows(result)
    colours = dict(zip(subjects, telling(columns).scale()[0], strict=True))
    return [draw_graph(result.topology, colours).svg, table(head, rows)]


def _shading(result: RecoveryResult) -> tuple[list[Subject], list[Column]]:
    """The victims and their figures, of which the first, the chance of recovering, is worse when low."""
    subjects: list[Subject] = [
        (case.nodes[0], case.nodes[1]) if result.fault == "cut" else case.nodes[0] for case in result.cases
    ]
    return subjects, [
        Column(title, [value for value, _ in column], [text for _, text in column], low_is_dark=not number)
        for number, (title, column) in enumerate(case_columns(result).items())
    ]
