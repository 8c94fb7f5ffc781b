from xml.etree import ElementTree

import pytest

from smtcheck import probability


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("topology", "code", "words"),
    [("1-2", 0, "almost surely"), ("star:3", 1, "probability 0.755556"), ("1=2,2-3", 1, "never forms")],
)
def test_each_answer_in_each_form(smtcheck, tmp_path, topology, code, words):
    page, figure = tmp_path / "page.html", tmp_path / "curve.svg"
    outcome = smtcheck("probability", topology, "--report", page, "--svg", figure)
    assert (outcome.code, outcome.err) == (code, "")
    assert words in outcome.words
    assert words in page.read_text()
    assert words in probability(topology)._repr_html_()
    assert ElementTree.parse(figure).find(".//*[@class='curve']") is not None
    assert ("dead end (" in outcome.out) == bool(code)


def test_json_and_its_replay(smtcheck, tmp_path):
    outcome = smtcheck("probability", "star:3", "--bound", 60, "--frame-slots", 2, "--slot-ms", 10, "--json")
    saved = outcome.json
    assert saved["probability"] == pytest.approx(34 / 45)
    assert saved["mean_ms"] == pytest.approx(10 * saved["mean_slot"])
    assert [saved[key] for key in ("median_slot", "p90_slot", "p99_ms")] == [12, 14, 180]
    assert (len(saved["by_slot"]), saved["causes"]) == (61, ["associate-collision"])
    (tmp_path / "saved.json").write_text(outcome.out)
    assert smtcheck("replay", tmp_path / "saved.json").code == 0


def test_a_time_out_points_to_simulate(smtcheck, tmp_path):
    files = "--report", tmp_path / "page.html", "--svg", tmp_path / "curve.svg"
    outcome = smtcheck("probability", "star:3", "--timeout", 1e-9, *files)
    assert outcome.code == 3
    assert "smtcheck simulate" in outcome.words


def test_measures_of_a_fixed_length(smtcheck, tmp_path):
    page = tmp_path / "page.html"
    outcome = smtcheck(
        "probability", "1-2", "--slots", 4, "--charge", "send=0,idle=1", "--json", "--report", page
    )
    saved = outcome.json
    assert (outcome.code, saved["run_slots"], saved["charge"]["idle"]) == (0, 4, 1)
    assert saved["measures"]["radio-on-ms"] == {
        "mean": pytest.approx(960),
        "nodes": pytest.approx([480, 480]),
        "per": None,
    }
    assert [claim["probability"] for claim in saved["properties"]] == [0, 0, 0]
    assert "charge-uc" in page.read_text()
