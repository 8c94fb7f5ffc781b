"""The page for probability."""

from smtcheck.present.figures.markup import element
from smtcheck.present.figures.probability import probability_curve
from smtcheck.present.report.document import badge, chart, document, heading, section
from smtcheck.present.report.nodes import node_panels
from smtcheck.present.report.player import ShownRun, player
from smtcheck.present.report.result import property_runs, question, reading_notes
from smtcheck.present.sentences.probability import counted_runs, details, headline, times
from smtcheck.results.probability import ProbabilityResult


def probability_page(result: ProbabilityResult) -> str:
    if result.run_slots and not result.stopped:
        outcome = badge("always", "exact")
    elif result.almost_surely is None:
        outcome = badge("unknown")
    elif result.almost_surely:
        outcome = badge("always", "almost surely")
    else:
        outcome = badge("sometimes", "not almost surely") if result.bounds[1] else badge("never")
    lasso, answer, lines = result.counterexample, headline(result), list(times(result))
    runs = [ShownRun("A run into a dead end", lasso, result.stuck)] if lasso else []
    runs = [*property_runs(result.properties, "violated"), *runs, *property_runs(result.properties, "proven")]
    violated = any(claim.status == "violated" for claim in result.properties)
    badges = [outcome, badge("never", "property violated") if violated else None]
    nodes = node_panels(result, counted_runs(result))
    spread = element("div", (element("p", line) for line in lines), class_="spread")
    panels = (
        section("Formed by each slot", chart(lambda width: probability_curve(result, width))),
        section("How soon", spread) if lines else None,
    )
    return document(
        answer,
        heading("probability", badges, answer, details(result), question(result.topology, result.options)),
        element("div", panels, class_="pair") if any(result.by_slot) else None,
        nodes,
        player(result.topology, runs, result.timing) if runs or not nodes else None,
        reading_notes(result.topology),
    )
