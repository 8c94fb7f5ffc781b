"""The command, and its runs in `replay`. The stored files are never regenerated."""

import json
import re
from pathlib import Path

import pytest
from doc_sessions import assert_excerpt, output_of, sessions
from sweep_support import assert_has

from smtcheck import InputError, Options, recover, replay
from smtcheck.cli.main import run as smtcheck
from smtcheck.present.figures.shades import RAMP

STORED = Path(__file__).parents[1] / "fixtures" / "format-1" / "faults"
MENDING = str(Path(__file__).parents[1] / "support" / "mending.py")


def stored(kind):
    return json.loads((STORED / f"{kind}.json").read_text())


def said(capsys):
    return " ".join(capsys.readouterr().out.split())


def test_the_worst_case_comes_first_with_its_run(capsys):
    assert (
        smtcheck(["recover", "line:3", "--fault", "reboot", "--protocol", MENDING, "--collisions=local"]) == 1
    )
    text = said(capsys)
    assert "in 1 of 2 cases. Worst: after the reboot of node 2, it recovers with probability 0.5." in text
    assert "-- node 2 reboots as FREE --" in text and "*leaves" not in text
    assert "node 3, no-route: parents go round in a circle: 2 to 3 to 2" in text


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("star:3 --fault reboot", 0, "forms with probability 0.755556"),
        ("line:3 --fault crash --only 2", 0, "cuts off 2 nodes, which no longer count: 2, 3."),
        ("ring:3 --fault cut --runs 20", 0, "Some runs did not recover from the cut of a link"),
        ("1=2,2-3 --fault cut --runs 5", 0, "None of 5 random runs formed"),
        ("1-2 --fault reboot --runs 999999999 --timeout 0.5", 3, "It stopped early"),
        ("1=2,2-3 --fault cut", 1, "never forms"),
        ("grid:5x10 --fault reboot", 3, "sample it with --runs"),
        ("star:5 --fault reboot --timeout 0.001", 3, "Time ran out"),
    ],
)
def test_exit_codes(arguments, code, words, capsys):
    assert smtcheck(["recover", *arguments.split()]) == code
    assert words in said(capsys)


def test_the_json_and_the_files(tmp_path, capsys):
    files = [f"--{flag}={tmp_path / flag}" for flag in ("report", "svg", "itf")]
    assert smtcheck(["recover", "ring:3", "--fault", "cut", "--slot-ms", "10", "--json", *files]) == 1
    (tmp_path / "saved.json").write_text(text := capsys.readouterr().out)
    saved = json.loads(text)
    assert [(case["victim"], case["cut_off"]) for case in saved["cases"]] == [
        ("1-2", []),
        ("1-3", []),
        ("2-3", []),
    ]
    assert saved["timing"]["slot_ms"] == 10 and len(list(tmp_path.iterdir())) == 4
    assert smtcheck(["replay", str(tmp_path / "saved.json")]) == 0
    assert "link 1-2 is cut" in said(capsys)


@pytest.mark.parametrize("kind", ["reboot", "crash", "cut"])
def test_a_stored_run_replays_whole(kind):
    saved = stored(kind)
    replayed = replay(saved)
    assert replayed.valid
    assert_has(json.loads(json.dumps(replayed.traces[0].trace.to_json())), saved["counterexample"])


@pytest.mark.parametrize(
    ("kind", "path", "value", "key"),
    [
        ("cut", "counterexample.fault.nodes", [2, 3], "slots"),
        ("cut", "counterexample.fault.after_slot", 0, "heard"),
        ("cut", "counterexample.loop", 0, "loop"),
        ("cut", "almost_surely", True, "almost_surely"),
        ("cut", "fault", "crash", "fault"),
        ("cut", "stuck", [], "stuck"),
        ("crash", "after", 0, "after"),
        ("crash", "counterexample.fault", None, "channel"),
        ("reboot", "counterexample.fault.restart.start_channel", 9, "restart.start_channel"),
        ("reboot", "counterexample.fault.restart.role", "MEMBER", "restart.role"),
    ],
)
def test_a_changed_run_is_not_valid(kind, path, value, key):
    assert replay(changed(kind, path, value)).traces[0].mismatch.key == key


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("kind", "melt"),
        ("nodes", [1]),
        ("nodes", "2"),
        ("after_slot", 999),
        ("restart", None),
        ("restart", {}),
    ],
)
def test_a_malformed_fault_is_bad_input(key, value):
    with pytest.raises(InputError, match='"fault"'):
        replay(changed("reboot", f"counterexample.fault.{key}", value))


def changed(kind, path, value):
    saved = holder = stored(kind)
    *steps, last = path.split(".")
    for step in steps:
        holder = holder[step]
    holder[last] = value
    return saved


@pytest.mark.slow
@pytest.mark.parametrize("session", sessions("recovery.md"), ids=lambda session: session.command)
def test_the_manual_shows_what_happens(session, tmp_path):
    assert_excerpt(session.shown, output_of(session.command, tmp_path))


def test_a_notebook_shows_the_cases():
    html = recover("line:3", Options(protocol=MENDING), fault="reboot")._repr_html_()
    assert "does not always recover" in html and html.count("<svg") == 2 and "<script" not in html


def test_the_page_shades_the_links_and_marks_the_fault(tmp_path):
    assert smtcheck(["recover", "ring:3", "--fault", "cut", "--report", str(tmp_path / "page.html")]) == 1
    page = (tmp_path / "page.html").read_text()
    assert re.findall(r'stroke="(#\w+)"[^>]*class="shaded-link"', page) == [RAMP[-1], RAMP[-1], RAMP[0]]
    assert "Just before this slot, link 1-2 is cut." in page
