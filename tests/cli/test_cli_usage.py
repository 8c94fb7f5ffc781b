"""Bad input, faults and awkward surroundings."""

import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from smtcheck.cli.main import COMMANDS

PROGRAM = [sys.executable, "-m", "smtcheck"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("check 1-2,1~3", "'1~3', is malformed"),
        ("check 1-2,2=1", "both as in range (-) and as close (=)"),
        ("check 1-2,2-2", "node 2 cannot link to itself"),
        ("check 1-2,3-4", "nodes 3, 4 are cut off"),
        ("witness 1-2,3-4", "nodes 3, 4 are cut off"),
        ("check star:3 --start 4", "from 1 to 3, not 4"),
        ("check star:3 --start 0", "from 1 to 3, not 0"),
        ("check star:3 --start 1,2,3", "--start gives 3 channels"),
        ("check star:3 --start one", "--start takes channel numbers"),
        ("check star:3 --min-wait 5 --max-wait 4", "--min-wait 5 is above --max-wait 4"),
        ("check star:3 --channels 17", "from 1 to 16"),
        ("check star:3 --protocol nope", "unknown protocol 'nope'"),
        ("check star:3 --protocol absent.py", "absent.py"),
        ("check star:3 --cause nope", "unknown cause 'nope'"),
        ("find --nodes 3 --cause nope", "unknown cause 'nope'"),
        ("check star:3 --collisions some", "global, local"),
        ("check star:3 --engine nope", "unknown engine 'nope'"),
        ("check star:3 --solver nope", "unknown solver 'nope'"),
        ("check star:3 --set size", "name=value"),
        ("check star:3 --set size=1", "unknown parameter 'size'"),
        ("check star:3 --set a=1 --set a=2", "keep one"),
        ("check star:3 --timeout 0", "--timeout"),
        ("check star:3 --timeout nan", "--timeout"),
        ("check star:3 --slot-ms 0", "--slot-ms"),
        ("check star:3 --property-bound -1", "--property-bound"),
        ("witness star:3 --bound -1", "--bound"),
        ("check star:100000000", "limit of 1,000"),
        ("check star:65", "limit of 64"),
        ("find --nodes 65", "limit of 64"),
        ("find --nodes 1", "at least 2"),
        ("check absent.csv", "no such file"),
        ("replay absent.json", "no such file"),
        ("paper --timeout -1", "--timeout"),
        ("scaling --nodes 1", "--nodes"),
        ("scaling --max-nodes 65", "--max-nodes"),
    ],
)
def test_bad_input_gets_one_message(smtcheck, arguments, message):
    code, out, err = smtcheck(*arguments.split())
    assert (code, out) == (2, "")
    assert message in err
    assert len(err.splitlines()) == 1


@pytest.mark.parametrize(
    "arguments", ["check", "chekc star:3", "check star:3 --channels x", "find", "--nope"]
)
def test_bad_usage(smtcheck, arguments):
    code, out, err = smtcheck(*arguments.split())
    assert (code, out) == (2, "")
    assert err.count("Error:") == 1


def test_help_and_version(smtcheck):
    listed = smtcheck("--help").out
    for name in COMMANDS:
        assert f"  {name} " in listed
        assert smtcheck(name, "--help").out.startswith(f"Usage: smtcheck {name}")
    assert smtcheck("--version").out.startswith("smtcheck 0.")


def test_a_fault_is_exit_4_with_a_traceback_only_on_request(smtcheck, monkeypatch):
    monkeypatch.setattr("smtcheck.questions.check.check", lambda *_, **__: 1 / 0)
    monkeypatch.delenv("SMTCHECK_DEBUG", raising=False)
    code, out, err = smtcheck("check", "star:3")
    assert (code, out) == (4, "")
    assert "internal error: ZeroDivisionError" in err
    assert "Traceback" not in err
    monkeypatch.setenv("SMTCHECK_DEBUG", "1")
    assert "Traceback" in smtcheck("check", "star:3").err


def test_a_mistake_in_a_protocol_comes_with_the_run_to_it(smtcheck, relay):
    code, out, err = smtcheck("check", "line:3", "--protocol", relay, "--set", "limit=3")
    assert (code, out) == (2, "")
    assert f"{relay}:27: field 'delay' of the state is 3" in err
    assert "The run that leads there" in err


@pytest.mark.parametrize("flag", ["--report", "--svg", "--itf"])
def test_an_unwritable_path_is_refused_before_solving(smtcheck, monkeypatch, tmp_path, flag):
    monkeypatch.setattr("smtcheck.questions.check.check", lambda *_, **__: pytest.fail("it solved"))
    code, _, err = smtcheck("check", "star:3", flag, tmp_path / "absent" / "out")
    assert code == 2
    assert "cannot write" in err


def test_two_outputs_cannot_share_a_file(smtcheck, tmp_path):
    code, _, err = smtcheck("check", "star:3", "--svg", tmp_path / "out", "--itf", tmp_path / "out")
    assert code == 2
    assert "named twice" in err


@pytest.mark.parametrize(
    "arguments",
    [
        "check links.csv --report links.csv",
        "simulate links.csv --svg ./links.csv",
        "witness 1-2 --protocol relay.py --itf relay.py",
        "export links.csv --format aiger -o shortcut",
        "sweep --nodes 2 --protocol relay.py --report relay.py",
        "scaling --max-nodes 2 --protocol relay.py --plot relay.py",
        "replay links.csv --svg links.csv",
    ],
)
def test_an_output_never_replaces_an_input(smtcheck, relay, monkeypatch, arguments):
    monkeypatch.chdir(relay.parent)
    links = relay.with_name("links.csv")
    links.write_text("from,to\n1,2\n")
    relay.with_name("shortcut").symlink_to(links)
    before = links.read_text(), relay.read_text()
    code, _, err = smtcheck(*arguments.split())
    assert (code, "named twice" in err) == (2, True)
    assert (links.read_text(), relay.read_text()) == before


def test_a_late_failure_to_write_loses_nothing_else(smtcheck, monkeypatch, tmp_path):
    monkeypatch.setattr("smtcheck.cli.options.require_writable", lambda path: None)
    gone, kept = tmp_path / "gone" / "run.svg", tmp_path / "run.itf"
    outcome = smtcheck("witness", "1-2", "--json", "--svg", gone, "--itf", kept)
    assert (outcome.code, outcome.json["min_slot"]) == (2, 4)
    assert f"cannot write {gone}" in outcome.err
    assert kept.exists()


def test_a_closed_pipe_is_quiet_and_keeps_the_answer():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, "witness", "1-2"], stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_an_ascii_terminal_gets_escapes(tmp_path):
    links = tmp_path / "links.csv"
    links.write_text("a,b\nküche,门\n", encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*PROGRAM, "topology", links], capture_output=True, env=environment, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")
    assert rb"k\xfcche" in done.stdout


def test_progress_shows_on_a_terminal_and_ctrl_c_prints_what_was_established():
    screen, terminal = pty.openpty()
    command = [*PROGRAM, "witness", "tree:15", "--channels", "16", "--json", "--timeout", "100"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=terminal,
        # A shell leaves Ctrl-C ignored in what it runs in the background.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        seen = b""
        while b"slot" not in seen or seen.count(b"\r") < 8:
            seen += os.read(screen, 1024)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=60)[0])
    os.close(screen)
    assert process.returncode == 130
    assert (result["status"], result["min_slot"]) == ("unknown", None)
    assert 0 <= result["not_by_slot"] < 38


def test_witness_loads_only_what_it_needs():
    command = [sys.executable, "-X", "importtime", "-m", "smtcheck", "witness", "1-2", "--json"]
    lines = subprocess.run(command, capture_output=True, text=True, timeout=60).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    assert "smtcheck.questions.witness" in loaded
    unwanted = {"rich", "tabulate", "multiprocessing", "xml", "dask", "smtcheck.present"}
    assert not loaded & (unwanted | {"smtcheck.questions.sweep", "smtcheck.questions.find"})
