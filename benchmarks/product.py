"""smtcheck itself, run as its users run it."""

import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from measuring import TIME_CAP, BenchmarkError, Measurement, run_process

COMMAND = (sys.executable, "-m", "smtcheck")
_UNDECIDED = 3


def witness(topology: str, channels: int, *options: str, cap: float = TIME_CAP) -> Measurement:
    """The earliest formation slot."""
    arguments = ["witness", topology, "--channels", str(channels), *options]
    return _ask(arguments, lambda results: results[0]["min_slot"], cap)


def check(topology: str, *options: str, cap: float = TIME_CAP) -> Measurement:
    """The verdict."""
    return _ask(["check", topology, *options], lambda results: results[0]["verdict"], cap)


def decision(topology: str, *options: str) -> Measurement:
    """The verdict with the earliest and the latest slot. All else must be decided too."""

    def read(results: list[Any]) -> object:
        if not results[0]["decided"]:
            raise BenchmarkError(f"check {topology} left something open: {results[0]['open']}")
        return results[0]["verdict"], results[0]["min_slot"], results[0]["max_slot"]

    return _ask(["check", topology, *options], read, TIME_CAP)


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


def _ask(arguments: Sequence[str], read: Callable[[list[Any]], object], cap: float) -> Measurement:
    # Exit 1 is an answer too: a lasso was found, or no run forms.
    cost, output = run_process([*COMMAND, *arguments, "--json"], cap=cap, exits=(0, 1, _UNDECIDED))
    if cost.capped or cost.exit_code == _UNDECIDED:
        return replace(cost, capped=True)
    try:
        lines = output.splitlines() if arguments[0] == "sweep" else [output]
        return replace(cost, answer=read([json.loads(line) for line in lines]))
    except (ValueError, LookupError) as error:
        raise BenchmarkError(f"smtcheck {' '.join(arguments)} printed no answer: {output[:200]!r}") from error
