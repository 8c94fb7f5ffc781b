"""check, witness, find and topology, as a user runs them."""

import json

import pytest

from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.results.check import CheckResult, PropertyResult
from smtcheck.results.question import Interrupted


@pytest.mark.few(5)
@pytest.mark.parametrize(
    ("arguments", "code", "keys", "words"),
    [
        ("check 1-2", 0, {"verdict": "always", "min_slot": 4, "min_ms": 2880}, "always forms"),
        (
            "check star:3",
            1,
            {"verdict": "sometimes", "min_ms": 5760, "max_ms": None},
            "9 slots used, 5760 ms",
        ),
        ("check 1=2,2-3", 1, {"verdict": "never", "causes": ["narrow-bridge"]}, "node 3, narrow-bridge:"),
        ("check 1-2 --engine explicit", 0, {"verdict": "always"}, "Latest formation: slot"),
        ("check 1-2 --drops 1", 1, {"drops": 1}, "!dropped"),
        ("check star:3 --cause associate-collision", 1, {"causes": ["associate-collision"]}, "!collides"),
        (
            "check star:3 --cause narrow-bridge --start 1",
            0,
            {"counterexample": None},
            "narrow-bridge: ruled out",
        ),
        ("witness star:3", 0, {"min_slot": 8}, "no run forms by slot 7"),
        ("witness star:3 --bound 7", 1, {"min_slot": None, "witness": None}, "No run forms by slot 7"),
        ("witness 1=2,2-3", 1, {"status": "none"}, "No run forms, however long"),
        ("witness star:3 --frame-slots 7 --slot-ms 2.5", 0, {"min_ms": 70}, "70 ms"),
        ("find --nodes 2", 0, {"topology": None}, "Every connected topology of 2 nodes always forms"),
        (
            "find --nodes 3 --cause narrow-bridge --start 1",
            1,
            {"causes": ["narrow-bridge"]},
            "fewer than 2 links",
        ),
        ("find --nodes 2 --fastest", 0, {"min_slot": 4}, "none forms sooner"),
    ],
)
def test_answers(smtcheck, arguments, code, keys, words):
    saved, shown = smtcheck(*arguments.split(), "--json"), smtcheck(*arguments.split())
    assert (saved.code, shown.code, saved.err, shown.err) == (code, code, "", "")
    assert saved.json | keys | {"format": 1} == saved.json
    assert words in shown.words


def test_spaces_and_trailing_commas(smtcheck):
    saved = smtcheck("witness", " 1 - 2, 1=3 ,", "--start", "1, 2,", "--json").json
    assert (saved["topology"], saved["start"]) == ("1-2,1=3", [1, 2])


def test_the_same_question_prints_the_same_traces(smtcheck):
    assert smtcheck("check", "star:3") == smtcheck("check", "star:3")


@pytest.mark.parametrize("command", ["check", "witness"])
def test_a_time_out_is_undecided(smtcheck, command):
    arguments = [command, "line:12", "--channels", "16", "--timeout", "0.001"]
    saved, shown = smtcheck(*arguments, "--json"), smtcheck(*arguments)
    assert (saved.code, shown.code, saved.json["min_slot"]) == (3, 3, None)
    assert "is unknown: the search stopped" in shown.words


def _unfinished(**findings):
    return CheckResult(topology=parse_topology("1-2"), options=Options(), protocol_sha256="", **findings)


def test_ctrl_c_prints_what_was_established(smtcheck, monkeypatch):
    def interrupted(*_, **__):
        raise Interrupted(_unfinished(not_by_slot=14))

    monkeypatch.setattr("smtcheck.questions.check.check", interrupted)
    saved, shown = smtcheck("check", "1-2", "--json"), smtcheck("check", "1-2")
    assert (saved.code, saved.json["verdict"], saved.json["not_by_slot"]) == (130, "unknown", 14)
    assert shown.code == 130
    assert "no run forms by slot 14" in shown.words


@pytest.mark.parametrize(
    ("status", "code", "words"),
    [
        ("violated", 1, "hope: violated; no run reaches it"),
        ("undecided", 3, "no run of up to 9 slots reaches"),
    ],
)
def test_a_failure_outranks_a_time_out(smtcheck, monkeypatch, status, code, words):
    claim = PropertyResult(name="hope", kind="can-happen", status=status, bound=9)
    monkeypatch.setattr("smtcheck.questions.check.check", lambda *_, **__: _unfinished(properties=(claim,)))
    shown = smtcheck("check", "1-2")
    assert shown.code == code
    assert words in shown.words


def test_properties_are_reported_by_name(smtcheck, relay):
    shown = smtcheck("check", "line:3", "--protocol", relay)
    assert shown.code == 1
    assert "always forms, but it violates nobody-delays" in shown.words
    assert "Property nobody-delays: violated; a run breaks it after 1 slot." in shown.words
    assert "Property second-is-done: proven; a run reaches it after 2 slots." in shown.words
    assert "delay 0 1 0" in shown.words
    assert smtcheck("check", "line:3", "--protocol", relay, "--set", "limit=0").code == 0


def test_files_show_the_counterexample(smtcheck, tmp_path):
    page, figure, informal = (tmp_path / name for name in ("r.html", "t.svg", "t.itf"))
    outcome = smtcheck("check", "star:3", "--json", "--report", page, "--svg", figure, "--itf", informal)
    assert outcome.code == 1
    assert "sometimes forms" in page.read_text(encoding="utf-8")
    assert "<svg" in figure.read_text(encoding="utf-8")
    assert json.loads(informal.read_text())["loop"] is not None


def test_no_trace_no_file(smtcheck, tmp_path):
    outcome = smtcheck("witness", "star:3", "--bound", "3", "--svg", tmp_path / "t.svg")
    assert outcome.code == 1
    assert "there is no trace" in outcome.err
    assert not list(tmp_path.iterdir())


def test_a_file_keeps_its_names_and_a_part_says_so(smtcheck, tmp_path):
    links = tmp_path / "links.csv"
    links.write_text("a,b\ngate,hall\nhall,shed\n")
    shown = smtcheck("check", links, "--root", "shed", "--nearest", "2")
    assert shown.code == 0
    assert "this part alone: the 2 nodes nearest the root, of 3" in shown.words
    assert "ASSOCIATE to shed" in shown.words
    assert "`- node hall: HEAD since slot 4" in shown.words


def test_start_channels_are_shown_by_name(smtcheck, tmp_path):
    links = tmp_path / "links.csv"
    links.write_text("a,b\ngate,hall\nhall,shed\n")
    shown = smtcheck("witness", links, "--root", "shed", "--start", "3,1")
    assert "start channels (gate on 3, hall on 1)" in shown.words


def test_topology(smtcheck):
    saved = smtcheck("topology", "1-2,1=3", "--json").json
    assert (saved["nodes"], saved["links"]) == (3, [[1, 2, "range"], [1, 3, "close"]])
    assert "3 nodes, 2 links (1 close)" in smtcheck("topology", "1-2,1=3").out


def test_topology_shows_a_disconnected_network_and_warns(smtcheck):
    shown = smtcheck("topology", "1-2,3-4")
    assert shown.code == 0
    assert "4 nodes, 2 links" in shown.out
    assert "nodes 3, 4 are cut off" in shown.err
