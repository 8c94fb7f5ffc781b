"""The page for simulate."""

from dataclasses import replace

from smtcheck.model.timing import Timing
from smtcheck.present.figures.histogram import histogram
from smtcheck.present.figures.markup import Content, element
from smtcheck.present.report.document import badge, chart, document, heading, section, table
from smtcheck.present.report.nodes import node_panels
from smtcheck.present.report.player import counterexample_run, player
from smtcheck.present.report.result import property_runs, question, reading_notes
from smtcheck.present.report.shading import Column
from smtcheck.present.sentences.phrases import percentage
from smtcheck.present.sentences.simulation import (
    counted_runs,
    node_figures,
    radio_on,
    spread,
    summary,
    violations,
)
from smtcheck.results.simulation import SimulationResult


def simulation_page(result: SimulationResult, timing: Timing) -> str:
    result = replace(result, timing=timing)
    by_node = node_figures(result)
    nodes = node_panels(by_node, counted_runs(result), _missing(by_node))
    first, *others = summary(result)
    lasso, asked = (
        result.counterexample,
        question(None if result.layouts else result.topology, result.options),
    )
    runs = [counterexample_run("A stuck run: a real counterexample", lasso, result.stuck)] if lasso else []
    runs = [*property_runs(result.properties, "violated"), *runs, *property_runs(result.properties, "proven")]
    badges = [badge("unknown", "sampling, not proof")]
    badges += [badge("never", "property violated")] if violations(result) else []
    return document(
        first,
        heading("simulate", badges, first, others, asked),
        element("div", _formation(result), _outcomes(result), class_="pair")
        if result.runs and result.can_form
        else None,
        nodes,
        player(result.topology, runs, timing) if runs or not (nodes or result.layouts) else None,
        reading_notes(result.topology),
    )


def _missing(result: SimulationResult) -> list[Column]:
    runs = [result.missing.get(name, 0) for name in result.topology.names]
    return [Column("missing when cut off", runs, [f"{each:,}" for each in runs])] if any(runs) else []


def _formation(result: SimulationResult) -> Content:
    if not result.slots:
        return None
    lines = element("div", (element("p", line) for line in spread(result)), class_="spread")
    bars = chart(lambda width: histogram(result.slots, result.timing, width))
    return section("When the runs formed", bars, lines)


def _outcomes(result: SimulationResult) -> Content:
    def row(label: Content, runs: int) -> tuple[Content, ...]:
        bar = element("span", element("i", style=f"width: {runs / result.runs:.1%}"), class_="share")
        return label, f"{runs:,}", percentage(runs / result.runs), bar

    rows = [
        row("formed", result.formed),
        row("stuck for ever", result.stuck_runs),
        *(
            row(["with ", element("span", it, class_="cause")], runs)
            for it, runs in result.cause_counts.items()
        ),
        row("cut off", result.cut_off),
    ]
    overlap = "A stuck run can have several causes." if len(result.cause_counts) > 1 else None
    awake = radio_on(result)
    return section(
        "What became of them",
        table(("Outcome", "Runs", "Share", ""), rows),
        element("p", overlap, class_="aside"),
        element("p", awake, class_="spread") if awake else None,
    )
