"""Trouble that has nothing to do with the question ends in one line and the right exit code."""

import errno
import os
import re
import subprocess
import sys

import pytest
from sweep_support import flood_protocol

from smtcheck.cli import console
from smtcheck.cli.main import run as smtcheck
from smtcheck.formats.writing import require_distinct
from smtcheck.model.errors import InputError

STARTING = """
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Trouble:
    def find_spec(self, name, *rest):
        if name == {module!r}:
            {trouble}
sys.meta_path.insert(0, Trouble())
sys.argv[1:] = ["check", "1-2"]
runpy.run_module("smtcheck", run_name="__main__")
"""


@pytest.mark.parametrize("module", ["typer", "smtcheck.cli.check"])
@pytest.mark.parametrize(
    ("trouble", "code", "message"),
    [
        ("signal.raise_signal(signal.SIGINT)", 130, "interrupted"),
        ("exec('raise KeyboardInterrupt')", 130, "interrupted"),
        ("raise MemoryError", 3, "out of memory"),
    ],
)
def test_trouble_during_start_up(module, trouble, code, message):
    program = STARTING.format(module=module, trouble=trouble)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (code, "", 1)
    assert message in done.stderr


@pytest.mark.parametrize("cause", [MemoryError(), OSError(errno.ENOMEM, "Cannot allocate memory")])
def test_out_of_memory_is_undecided_even_when_it_is_passed_on(cause, capsys):
    def work():
        raise InputError("cannot read the file") from cause

    assert console.guarded(work) == 3
    assert "out of memory" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "fitting"),
    [
        ("check 1-2", "another --engine"),
        ("simulate 1-2", "fewer --runs"),
        ("probability 1-2", "smtcheck simulate"),
        ("export 1-2 --format smt2 --bound 3 --output x.smt2", "a lower --bound"),
        ("sweep --nodes 2", "fewer --jobs"),
        ("find --nodes 2", "a smaller network"),
        ("replay saved.json", "out of memory\n"),
    ],
)
def test_the_advice_on_a_full_memory_fits_the_command(command, fitting, smtcheck, monkeypatch):
    def run_out(*_):
        raise MemoryError

    monkeypatch.setattr("smtcheck.cli.command._call", run_out)
    code, _, advice = smtcheck(*command.split())
    assert code == 3 and fitting in advice
    assert all(flag in smtcheck(command.split()[0], "--help")[1] for flag in re.findall(r"--\w+", advice))


def test_no_output_replaces_an_input_under_another_name(tmp_path, capsys):
    base = flood_protocol(tmp_path)
    (mine := tmp_path / "mine.py").write_text("import flood\nclass Mine(flood.Flood): pass\n")
    os.link(mine, tmp_path / "hard.html")
    (tmp_path / "soft.html").symlink_to(mine)
    before = mine.read_text(), base.read_text()
    for output in ("hard.html", "soft.html", "flood.py"):
        assert smtcheck(["check", "1-2", "--protocol", str(mine), "--report", str(tmp_path / output)]) == 2
        assert "overwritten" in capsys.readouterr().err
    assert (mine.read_text(), base.read_text()) == before


def test_new_outputs_that_differ_in_case_are_one_file_where_case_is_ignored(tmp_path, monkeypatch):
    outputs = [tmp_path / "out.svg", tmp_path / "OUT.svg"]
    if not os.path.exists(str(tmp_path).upper()):
        require_distinct(outputs)

    def exists(path):
        folder, name = os.path.split(path)
        return name.lower() in map(str.lower, os.listdir(folder))

    with monkeypatch.context() as patch, pytest.raises(InputError, match="the same file"):
        patch.setattr(os.path, "exists", exists)
        require_distinct(outputs)
    assert list(tmp_path.iterdir()) == []
