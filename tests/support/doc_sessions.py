"""The terminal sessions of a page under docs/, each of which shows an excerpt of a command's output."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

DOCS = Path(__file__).parents[2] / "docs"


class Session(NamedTuple):
    command: str
    shown: str


def sessions(page):
    blocks = re.findall(r"^```console\n(.*?)^```$", (DOCS / page).read_text(encoding="utf-8"), re.M | re.S)
    return [
        Session(*it) for block in blocks for it in re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*)", block, re.M)
    ]


def output_of(command, folder, *, may_be_refused=False, may_be_undecided=False):
    """What the command prints; one that is refused as bad input prints its error."""
    command, _, lines = command.partition(" | head -n ")
    program, *arguments = shlex.split(command)
    assert program == "smtcheck"
    done = subprocess.run(
        [sys.executable, "-m", "smtcheck", *arguments],
        cwd=folder,
        env=os.environ | {"NO_COLOR": "1", "PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    assert done.returncode in (0, 1, *[2] * may_be_refused, *[3] * may_be_undecided), done.stderr
    output = done.stdout + (done.stderr if done.returncode == 2 else "")
    return "".join(output.splitlines(keepends=True)[: int(lines) if lines else None])


def assert_excerpt(shown, output):
    """Every line that is shown is in the output, in that order, however it is wrapped or aligned."""
    rest = f" {' '.join(output.split())} "
    assert shown.strip()
    for line in filter(str.strip, shown.splitlines()):
        _, found, after = rest.partition(f" {' '.join(line.split())} ")
        assert found, f"{line!r} is not in:\n{output}"
        rest = f" {after}"
