"""The page for prove."""

from types import MappingProxyType

from smtcheck.model.timing import Timing
from smtcheck.present.figures.markup import Content, element
from smtcheck.present.report.document import badge, document, heading, section, table
from smtcheck.present.report.player import player
from smtcheck.present.report.result import property_runs, question
from smtcheck.present.sentences.proof import (
    FOUND_LEMMAS,
    advice,
    details,
    failing_steps,
    headline,
    step_links,
    step_rows,
)
from smtcheck.results.proof import InductionStep, ProofResult

_STYLES = MappingProxyType({"proven": "always", "violated": "never", "undecided": "unknown"})


def proof_page(result: ProofResult, timing: Timing) -> str:
    verdict, outcome = headline(result), badge(_STYLES[result.status], result.status)
    on = dict.fromkeys(it.topology for it in result.properties if it.topology)
    players = [
        player(
            topology,
            property_runs([it for it in result.properties if it.topology == topology], "violated"),
            timing,
        )
        for topology in on
    ]
    return document(
        verdict,
        heading("prove", outcome, verdict, details(result), question(None, result.options)),
        players,
        proof_sections(result),
    )


def proof_sections(result: ProofResult) -> Content:
    """Where induction fails, and the lemmas that were found."""
    lemmas = element("pre", "\n\n".join(result.lemmas_found), style="overflow-x: auto")
    return [
        [_step(title, step) for title, step in failing_steps(result)],
        section("Lemmas", element("p", f"{FOUND_LEMMAS}."), lemmas) if result.lemmas_found else None,
    ]


def _step(title: str, step: InductionStep) -> Content:
    head, *rows = step_rows(step)
    return section(title, table(head, rows), element("p", step_links(step)), element("p", advice(step)))
