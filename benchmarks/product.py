"""smtcheck itself, run as its users run it."""

import compileall
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from measuring import TIME_CAP, BenchmarkError, Measurement, run_process

ROOT = Path(__file__).resolve().parents[1]
COMMAND = (sys.executable, "-m", "smtcheck")
RELEASE = "6eb4ba8"
"""The commit of version 0.1.0 that targets compare with. It has no machine code and no guided search."""
_UNDECIDED = 3


def compile_modules(tree: Path) -> None:
    """As pip does. Where Python is told to write no bytecode, every start would otherwise compile them."""
    compileall.compile_dir(tree / "smtcheck", quiet=1)


@contextmanager
def earlier(commit: str = RELEASE) -> Iterator[tuple[str, ...]]:
    """The command for the program as it was at a commit of this clone."""
    files = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
    if files.returncode:
        raise BenchmarkError(f"git has no commit {commit}: {files.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory() as tree:
        subprocess.run(["tar", "-x", "-C", tree], input=files.stdout, check=True)
        compile_modules(Path(tree))
        yield "env", f"PYTHONPATH={tree}", sys.executable, "-P", "-m", "smtcheck"


def keys_of(arguments: Sequence[str], keys: Sequence[str], command: Sequence[str] = COMMAND) -> Measurement:
    """Those keys of the JSON. Nothing may be left open."""

    def read(results: list[Any]) -> object:
        if left_open := [part for result in results for part in result.get("open", ())]:
            raise BenchmarkError(f"{' '.join(arguments)} left something open: {left_open}")
        return tuple(result[key] for result in results for key in keys)

    return _ask(arguments, read, TIME_CAP, command)


def witness(topology: str, channels: int, *options: str, cap: float = TIME_CAP) -> Measurement:
    """The earliest formation slot."""
    arguments = ["witness", topology, "--channels", str(channels), *options]
    return _ask(arguments, lambda results: results[0]["min_slot"], cap)


def check(topology: str, *options: str, cap: float = TIME_CAP) -> Measurement:
    """The verdict."""
    return _ask(["check", topology, *options], lambda results: results[0]["verdict"], cap)


def decision(topology: str, *options: str) -> Measurement:
    """The verdict with the earliest and the latest slot. All else must be decided too."""
    return keys_of(["check", topology, *options], ("verdict", "min_slot", "max_slot"))


def probability(topology: str, channels: int) -> Measurement:
    """That of forming."""
    arguments = ["probability", topology, "--channels", str(channels)]
    return _ask(arguments, lambda results: results[0]["probability"], TIME_CAP)


def proof(protocol: str, channels: int) -> Measurement:
    """The status of all its invariants together."""
    arguments = ["prove", "--protocol", protocol, "--channels", str(channels)]
    return _ask(arguments, lambda results: results[0]["status"], TIME_CAP)


def sweep(nodes: int, cap: float = TIME_CAP) -> Measurement:
    """The verdict of each topology."""
    arguments = ["sweep", "--nodes", str(nodes)]
    return _ask(arguments, lambda results: {each["topology"]: each["verdict"] for each in results}, cap)


def _ask(
    arguments: Sequence[str],
    read: Callable[[list[Any]], object],
    cap: float,
    command: Sequence[str] = COMMAND,
) -> Measurement:
    # Exit 1 is an answer too: a lasso was found, or no run forms.
    cost, output = run_process([*command, *arguments, "--json"], cap=cap, exits=(0, 1, _UNDECIDED))
    if cost.capped or cost.exit_code == _UNDECIDED:
        return replace(cost, capped=True)
    try:
        lines = output.splitlines() if arguments[0] == "sweep" else [output]
        return replace(cost, answer=read([json.loads(line) for line in lines]))
    except (ValueError, LookupError) as error:
        raise BenchmarkError(f"smtcheck {' '.join(arguments)} printed no answer: {output[:200]!r}") from error
