"""Join times and measures, in words and on the page."""

import dataclasses
import re

import pytest
from sample_results import HOSTILE_NAMES, network, question

from smtcheck.model.timing import PAPER_TIMING, Timing
from smtcheck.present.figures.shades import RAMP
from smtcheck.present.report.simulation import simulation_page
from smtcheck.present.terminal.simulation import simulation_text
from smtcheck.results.measures import MeasureResult
from smtcheck.results.simulation import SampledProperty, SimulationResult


def measured(names=(), **changes):
    result = SimulationResult(
        **question(network("line:4", names)),
        seed=1,
        max_slots=50,
        requested_runs=10,
        slots=(20,) * 7,
        cut_off=3,
        missing={(names or "1234")[3]: 3, (names or "1234")[2]: 1},
        join_slots=(None, 4.0, 20.0, 12.5),
        measures={
            "charge-uc": MeasureResult(mean=12_000, nodes=(9_000, 500, 1_500, 1_000), interval=(11e3, 13e3)),
            "latency": MeasureResult(mean=2.5, nodes=(2.5, None, None, None), per="delivered"),
            "role:FREE": MeasureResult(mean=21, nodes=(0, 7, 7, 7)),
            "role:HEAD": MeasureResult(mean=63, nodes=(21, 14, 14, 14)),
        },
        properties=(SampledProperty(name="calm", kind="always", status="violated", runs=10, seen=2),),
    )
    return dataclasses.replace(result, **changes)


def words(result, timing):
    return " ".join(simulation_text(result, timing, 100).split())


def test_the_terminal_names_the_slowest_and_the_missing_nodes():
    text = words(measured(), Timing())
    for part in (
        "node 3 in slot 20.0 (200 ms), node 4 in slot 12.5 (125 ms), node 2 in slot 4.0 (40 ms).",
        "by role: HEAD 75.0%, FREE 25.0%.",
        "node 4 in 3 runs, node 3 in 1 run.",
        "means over the runs that formed",
        "charge-uc 12,000 11,000 to 13,000 9,000 (node 1)",
        "latency per delivered 2.5",
        "broken by the end of 2 of 10 runs: 20.0% (95% confidence interval 2.5% to 55.6%)",
    ):
        assert part in text
    assert "slot 4.0 (about 2880 ms)" in words(measured(), PAPER_TIMING)


def test_a_protocol_that_cannot_form_is_not_said_to_fail():
    result = measured(slots=(), cut_off=10, run_slots=50, can_form=False, missing={}, join_slots=(None,) * 4)
    text = words(result, Timing())
    assert "Played 10 random runs of 50 slots (500 ms)" in text and "means over all runs" in text
    assert "formed" not in text and "ut off" not in text + simulation_page(result, Timing())
    assert result.share is None


@pytest.mark.slow
def test_the_page_shades_and_sorts(browser, visit):
    def found(selector, read):
        return browser.execute_script(f"return [...document.querySelectorAll('{selector}')].map(e => {read})")

    def click(selector, title):
        next(each for each in browser.find_elements("css selector", selector) if each.text == title).click()

    def fills():
        return found(".shading .body", "e.getAttribute('fill')")

    def order():
        return found(".shading tbody tr", "Number(e.dataset.subject)")

    visit(simulation_page(measured(HOSTILE_NAMES, missing={}), Timing()))
    assert fills()[:3] == ["#ffffff", RAMP[0], RAMP[-1]]
    click(".shading nav button", "charge-uc")
    assert fills()[:2] == [RAMP[-1], RAMP[0]] and found(".ramp span", "e.textContent") == ["500", "9,000"]
    click(".shading th button", "join slot")
    assert order() == [3, 4, 2, 1] and fills()[2] == RAMP[-1]
    click(".shading th button", "join slot")
    assert order() == [2, 4, 3, 1]
    assert found(".shading tbody td:first-child", "e.textContent")[0] == HOSTILE_NAMES[1]


def test_changing_layouts_have_no_figures_for_a_node():
    result = measured(layouts="disk:4:2")
    text, page = words(result, Timing()), simulation_page(result, Timing())
    assert "a new layout from disk:4:2" in text and "charge-uc 12,000 11,000 to 13,000 latency" in text
    assert not re.search(r"node \d|1-2", text) and "charge-uc" in page and 'class="graph"' not in page
