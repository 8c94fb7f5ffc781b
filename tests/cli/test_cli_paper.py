"""paper and scaling."""

from xml.dom import minidom

import pytest

from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.model.timing import PAPER_TIMING
from smtcheck.paper import decide as questions
from smtcheck.paper.claims import CLAIMS
from smtcheck.paper.scaling import ScalingResult, ScalingRow, formula_slots
from smtcheck.present.figures.scaling import scaling_svg
from smtcheck.present.terminal.paper import paper_text
from smtcheck.present.terminal.scaling import scaling_text
from smtcheck.results.check import WitnessResult
from smtcheck.results.question import Interrupted


def test_the_paper_is_reproduced_on_one_screen():
    result = questions.paper()
    assert result.decided
    assert not result.failed
    disagreeing = [each.name for each in result.claims if not each.finding.agrees]
    assert disagreeing == ["other-reading", "one-child", "formula", "500-nodes"]
    text = paper_text(result, 110)
    assert "UNSAT at 7, SAT at 8: slot 8 (9 slots used)" in text
    assert text.count("of 13: 2 always, 9 sometimes, 2 never") == 2
    assert len(text.splitlines()) <= 24
    assert "Our remark" in text
    assert result.to_json()["remarks"][0]["value"] == pytest.approx(34 / 45, abs=1e-9)


@pytest.mark.few(1)
@pytest.mark.parametrize(("documented", "code"), [(["UNSAT", "SAT", 8], 0), (["SAT", "SAT", 7], 1)])
def test_a_finding_is_compared_with_the_documented_one(smtcheck, monkeypatch, documented, code):
    monkeypatch.setattr(questions, "CLAIMS", (CLAIMS[0]._replace(documented=documented),))
    saved, shown = smtcheck("paper", "--json"), smtcheck("paper")
    assert (saved.code, saved.json["as_documented"], shown.code) == (code, not code, code)
    assert ("NOT AS DOCUMENTED" in shown.words) == bool(code)


def test_paper_out_of_time(smtcheck):
    outcome = smtcheck("paper", "--timeout", "0.001")
    assert outcome.code == 3
    assert "at best undecided" in outcome.words
    assert "Every finding" not in outcome.words


def test_paper_keeps_its_findings_at_ctrl_c(smtcheck, monkeypatch):
    def interrupted(ask):
        raise Interrupted(None)

    monkeypatch.setattr(questions, "CLAIMS", (CLAIMS[-1], CLAIMS[0]._replace(decide=interrupted)))
    outcome = smtcheck("paper", "--json")
    assert outcome.code == 130
    assert [claim["value"] for claim in outcome.json["claims"]] == [[1608, 19.3], None]


def test_the_formula(smtcheck):
    assert [formula_slots(nodes) for nodes in (2, 3, 4, 7, 8, 15, 500)] == [7, 7, 18, 18, 35, 35, 1608]
    assert "19.3 minutes" in smtcheck("scaling", "--nodes", "500").words
    slow = smtcheck("scaling", "--nodes", "500", "--frame-slots", "2", "--slot-ms", "1000", "--json").json
    assert round(slow["formula_ms"] / 60_000) == 27


def test_scaling(smtcheck, tmp_path):
    saved = smtcheck("scaling", "--max-nodes", "4", "--json")
    assert (saved.code, saved.json["channels"]) == (0, 16)
    rows = [(row["slots_used"], row["formula"], row["formula_holds"]) for row in saved.json["rows"]]
    assert rows == [(5, 7, False), (9, 7, True), (12, 18, False)]
    shown = smtcheck("scaling", "--max-nodes", "4", "--plot", tmp_path / "plot.svg")
    assert "beaten on tree:2, tree:4" in shown.words
    assert "they overlap" in shown.words
    assert len(minidom.parse(str(tmp_path / "plot.svg")).getElementsByTagName("circle")) == 3 + 1


@pytest.mark.parametrize(
    ("not_by_slot", "cells"), [(15, ">= 17 >= 16 >= 11.52 s undecided"), (16, "11.64 s yes")]
)
def test_a_time_out_gives_only_a_lower_bound(not_by_slot, cells):
    answer = WitnessResult(
        topology=parse_topology("tree:7"), options=Options(), protocol_sha256="", not_by_slot=not_by_slot
    )
    result = ScalingResult(Options(), (ScalingRow("tree:7", answer),))
    assert not result.decided
    assert cells in " ".join(scaling_text(result, PAPER_TIMING, 110).split())
    assert scaling_svg(result).count("<circle") == 1
