import json
import os
import signal
import subprocess
import sys

import pytest
from sweep_support import (
    BY_ORDER,
    CRASH,
    HANG,
    TROUBLED,
    flood_protocol,
    is_gone,
    running,
    saved_lines,
    troubled_protocol,
    wait_until,
)

from smtcheck.cli.main import run as smtcheck
from smtcheck.model.options import Options
from smtcheck.questions.sweep import sweep

SHORT_OF_MEMORY = """
from smtcheck.questions.checker import Checker
investigate = Checker.investigate
def starved(self, topology, findings, budget):
    if str(topology) == "1-2":
        findings.not_by_slot = 7
        raise MemoryError
    investigate(self, topology, findings, budget)
Checker.investigate = starved
"""


def test_three_nodes_as_the_paper_has_them(tmp_path, capsys):
    output, report = tmp_path / "three.jsonl", tmp_path / "three.html"
    assert smtcheck(["sweep", "--nodes", "3", "--json", "--output", str(output)]) == 1
    printed = capsys.readouterr()
    lines = [json.loads(line) for line in printed.out.splitlines()]
    assert printed.err == ""
    assert [(it["topology"], it["verdict"], it["min_slot"], it["max_slot"]) for it in lines[:5]] == [
        ("1-3,2-3", "always", 11, 27),
        ("1-3,2=3", "always", 9, 25),
        ("1=3,2-3", "never", None, None),
        ("1=3,2=3", "never", None, None),
        ("1-2,1-3", "sometimes", 8, None),
    ]
    (tmp_path / "line.json").write_text(json.dumps(lines[4]))
    assert smtcheck(["replay", str(tmp_path / "line.json")]) == 0
    capsys.readouterr()

    assert smtcheck(["sweep", "--nodes", "3", "--json", "--output", str(output)]) == 1
    assert capsys.readouterr().out == printed.out
    assert smtcheck(["sweep", "--nodes", "3", "--output", str(output), "--report", str(report)]) == 1
    table = capsys.readouterr().out
    assert "13 classes: 2 always, 9 sometimes, 2 never." in table
    assert "20 labelled topologies: 4 always, 12 sometimes, 4 never." in table
    assert "1-2,1=3,2-3" in report.read_text()


def test_exit_0_when_every_topology_forms(capsys):
    assert smtcheck(["sweep", "--nodes", "2", "--labelled", "--jobs", "1"]) == 0
    assert "2 labelled topologies: 2 always" in capsys.readouterr().out


def test_a_cause_is_found_or_ruled_out_for_each():
    entries = sweep(3, Options(start=1), cause="narrow-bridge", engine="explicit", jobs=1)
    assert [str(it.result.topology) for it in entries if it.result.failed] == ["1=3,2-3", "1=3,2=3"]


def test_a_script_needs_no_main_guard_and_may_stop_half_way(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from smtcheck.questions.sweep import sweep\nit = sweep(2)\nprint(next(it).result.verdict)"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=90)
    assert (done.returncode, done.stdout, done.stderr) == (0, "always\n", "")


def test_a_protocol_that_orders_ids_is_checked_in_every_labelling(tmp_path, capsys):
    """Stuck on 1-2,2-3 with any closeness, and fine on its renaming."""
    protocol, output = flood_protocol(tmp_path, BY_ORDER), tmp_path / "out.jsonl"
    arguments = ["sweep", "--nodes", "3", "--protocol", str(protocol), "--output", str(output)]
    assert smtcheck(arguments) == 1
    printed = capsys.readouterr()
    assert "20 labelled topologies: 16 always, 0 sometimes, 4 never." in printed.out
    assert printed.err.count("--labelled") == 1
    lines = saved_lines(output)
    assert len(lines) == 13
    assert sorted(it["topology"] for it in lines if it["checked"] == {"always": 1, "never": 1}) == [
        "1-2,2-3",
        "1-2,2=3",
        "1=2,2-3",
        "1=2,2=3",
    ]
    assert (smtcheck(arguments), capsys.readouterr(), saved_lines(output)) == (1, printed, lines)


def test_a_property_that_singles_out_a_node_is_checked_in_every_labelling(tmp_path):
    claim = "    @always\n    def three_first(self, net): return net[3].inside or not net[2].inside\n"
    entries = sweep(3, Options(protocol=flood_protocol(tmp_path, members=claim)), links="range", jobs=1)
    assert [str(it.result.topology) for it in entries if it.result.failed] == ["1-2,2-3"]


def test_without_close_links(tmp_path, capsys):
    arguments = ["sweep", "--nodes", "4", "--links", "range", "--protocol", str(flood_protocol(tmp_path))]
    assert smtcheck([*arguments, "--json", "--jobs", "1"]) == 1
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert (len(lines), sum(it["class_size"] for it in lines)) == (11, 38)
    assert {(it["links"], it["symmetric"], "=" in it["topology"]) for it in lines} == {("range", True, False)}


def test_running_out_of_memory_keeps_the_rest_and_says_so(tmp_path):
    protocol, _ = troubled_protocol(tmp_path)
    site = tmp_path / "sitecustomize.py"
    site.write_text(SHORT_OF_MEMORY)
    path = os.pathsep.join([str(tmp_path), *sys.path])
    arguments = ["sweep", "--nodes", 2, "--protocol", protocol, "--json", "--jobs", 1]
    with running("smtcheck", *arguments, env=os.environ | {"PYTHONPATH": path}) as process:
        printed, complaints = process.communicate(timeout=90)
    starved, other = map(json.loads, printed.splitlines())
    assert (process.returncode, other["verdict"]) == (3, "always")
    assert (starved["stopped"], starved["not_by_slot"]) == ("memory", 7)
    assert "out of memory; still open: the earliest slot" in starved["note"]
    assert "out of memory" in complaints


@pytest.mark.parametrize(("trouble", "note"), [(HANG, "had to be killed"), (CRASH, "signal 9")])
def test_a_lost_topology_is_unknown_and_is_tried_again(tmp_path, trouble, note):
    protocol, flag = troubled_protocol(tmp_path, trouble)
    options, output = Options(protocol=protocol), tmp_path / "out.jsonl"
    entries = list(sweep(3, options, timeout=1, jobs=1, output=output))
    (lost,) = (it for it in entries if not it.result.decided)
    assert (len(entries), str(lost.result.topology), lost.result.verdict) == (13, TROUBLED, "unknown")
    assert note in lost.note
    flag.unlink()
    again = list(sweep(3, options, output=output))
    assert [it for it in again if it not in entries] == [again[7]]
    assert again[7].result.verdict == "never"
    assert [it["decided"] for it in saved_lines(output)] == [True] * 13


def test_a_mistake_names_the_line_and_the_topology_and_shows_the_run(tmp_path, capsys):
    protocol, _ = troubled_protocol(tmp_path)
    protocol.write_text(protocol.read_text().replace("replace(done=True)", "replace(done=7)"))
    assert smtcheck(["sweep", "--nodes", "3", "--protocol", str(protocol)]) == 2
    message = capsys.readouterr().err
    assert all(
        part in message for part in ("close_only.py:19", "topology 1=3,2-3", "The run that leads there")
    )


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_leaves_no_worker_and_resumes(tmp_path, stop, capsys):
    protocol, flag = troubled_protocol(tmp_path, HANG)
    output = tmp_path / "out.jsonl"
    arguments = ["sweep", "--nodes", "3", "--jobs", "2", "--protocol", str(protocol), "--output", str(output)]
    with running("smtcheck", *arguments, start_new_session=True) as process:
        wait_until(lambda: output.exists() and output.read_bytes().count(b"\n") == 12)
        finished, workers = output.read_bytes(), process.children()
        assert smtcheck(arguments) == 2
        assert "another sweep" in capsys.readouterr().err
        # A terminal sends Ctrl-C to the workers too.
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        printed, complaints = process.communicate(timeout=60)
        assert len(workers) == 2
        wait_until(lambda: all(map(is_gone, workers)))
    if stop == signal.SIGINT:
        assert process.returncode == 130
        assert "The sweep stopped after" in printed
        assert "exhaustive" not in printed
        assert "Traceback" not in complaints
    flag.unlink()
    assert smtcheck(arguments) == 1
    assert output.read_bytes().startswith(finished)
    assert [it["topology"] for it in saved_lines(output)[12:]] == [TROUBLED]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--nodes 7", "limit of 6"),
        ("--nodes 1", "at least 2"),
        ("--nodes 3 --start 1,2", "one channel"),
        ("--nodes 3 --cause gremlins", "unknown cause"),
        ("--nodes 3 --solver abacus --jobs 1", "unknown solver"),
        ("--nodes 3 --format xml", "unknown format"),
        ("--nodes 3 --format csv --json", "choose one"),
        ("--nodes 3 --links close", "choose from all, range"),
        ("--nodes 3 --pdr 0.5", "--fair"),
        ("--nodes 3 --fair --pdr measured", "no measured ratios"),
        ("--nodes 3 --jobs 0", "--jobs"),
        ("--nodes 3 --timeout 0", "--timeout"),
    ],
)
def test_bad_input_prints_one_message_and_makes_no_file(tmp_path, capsys, arguments, message):
    assert smtcheck(["sweep", *arguments.split(), "--output", str(tmp_path / "out.jsonl")]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n"), list(tmp_path.iterdir())) == ("", 1, [])
    assert message in printed.err


@pytest.mark.few(1)
@pytest.mark.parametrize(("admits", "loss"), [("node.chance(0.5)", []), ("True", ["--pdr", "0.5"])])
def test_bad_luck_is_no_failure_under_fair(tmp_path, capsys, admits, loss):
    output, report = tmp_path / "out.jsonl", tmp_path / "out.html"
    arguments = ["sweep", "--nodes", "3", "--links", "range", "--collisions", "local", "--jobs", "1"]
    # Each member sends at random, so that no two collide for ever.
    act = "    def act(self, n, s): return Send(1, 'HELLO') if s.inside and n.chance(0.5) else Listen(1)\n"
    arguments += ["--protocol", str(flood_protocol(tmp_path, admits, act)), "--output", str(output)]
    for _ in range(2):
        assert smtcheck([*arguments, "--fair", *loss, "--report", str(report)]) == 0
        assert "3 classes: 0 always, 3 almost-surely, 0 sometimes, 0 never." in capsys.readouterr().out
    assert len(saved_lines(output)) == 3
    assert "almost-surely" in report.read_text()
    assert smtcheck(arguments) == 2
    output.unlink()
    assert smtcheck(arguments) == 1
