"""Sampled recovery of 50 nodes, each of which reboots in turn."""

import json
from collections.abc import Iterator
from dataclasses import replace

from measuring import BenchmarkError, Measurement, in_turn, run_process
from product import COMMAND
from table import Limit, Row, alone

QUESTION = "recover grid:5x10 --protocol 6tisch --fault reboot --runs 200 --channels 16 --collisions local"
CASES, RUNS = 49, 200
LIMIT = Limit("under 30 s", 30)


def reboots(repeats: int) -> Iterator[Row]:
    """With --json, a run that does not recover is also replayed on plain values and saved."""
    on_screen, saved = in_turn([_on_screen, _saved], repeats)
    if saved.capped:
        raise BenchmarkError(f"smtcheck {QUESTION} --json did not finish")
    if not on_screen.capped and str(saved.answer) not in str(on_screen.answer):
        raise BenchmarkError(f"the screen does not say {saved.answer!r}")
    yield alone(f"`{QUESTION}`", f"worst: {saved.answer}", on_screen, LIMIT)
    yield alone("the same with `--json`", f"worst: {saved.answer}", saved, LIMIT)


def _on_screen() -> Measurement:
    cost, output = run_process([*COMMAND, *QUESTION.split()])
    return replace(cost, answer=" ".join(output.split()))


def _saved() -> Measurement:
    cost, output = run_process([*COMMAND, *QUESTION.split(), "--json"])
    if cost.capped:
        return cost
    result = json.loads(output)
    decided = [case["recovered"] + case["stuck_runs"] for case in result["cases"]]
    if decided != [RUNS] * CASES or not result["counterexample"]:
        raise BenchmarkError(f"smtcheck {QUESTION} left runs undecided, or saved none")
    worst = result["cases"][0]
    return replace(cost, answer=f"node {worst['victim']}, {worst['recovered']} of {RUNS} runs recovered")
