"""The page for probability."""

from smtcheck.present.figures.markup import element
from smtcheck.present.figures.probability import probability_curve
from smtcheck.present.report.document import badge, document, heading, section
from smtcheck.present.report.player import ShownRun, player
from smtcheck.present.report.result import question, reading_notes
from smtcheck.present.sentences.probability import details, headline, times
from smtcheck.results.probability import ProbabilityResult


def probability_page(result: ProbabilityResult) -> str:
    if result.almost_surely is None:
        outcome = badge("unknown")
    elif result.almost_surely:
        outcome = badge("always", "almost surely")
    else:
        outcome = badge("sometimes", "not almost surely") if result.bounds[1] else badge("never")
    lasso, answer, lines = result.counterexample, headline(result), list(times(result))
    runs = [ShownRun("A run into a dead end", lasso, result.stuck)] if lasso else []
    spread = element("div", (element("p", line) for line in lines), class_="spread")
    panels = (
        section("Formed by each slot", probability_curve(result)),
        section("How soon", spread) if lines else None,
    )
    return document(
        answer,
        heading("probability", outcome, answer, details(result), question(result.topology, result.options)),
        element("div", panels, class_="pair") if any(result.by_slot) else None,
        player(result.topology, runs, result.timing),
        reading_notes(result.topology),
    )
