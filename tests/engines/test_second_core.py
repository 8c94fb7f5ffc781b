"""Other tasks go on while a solver searches, and no answer depends on how long that takes."""

import threading

import pytest

from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Question, Task
from smtcheck.engines.turns import Entrant, take_turns
from smtcheck.model.budget import Budget
from smtcheck.symbolic.circuit.gates import TRUE, Circuit
from smtcheck.symbolic.solvers import prover
from smtcheck.symbolic.solvers.base import supervised


class Engine:
    def __init__(self, part, run):
        self.tasks = lambda: [Task((part,), run)]


@pytest.mark.parametrize("dropped", [False, True])
def test_another_task_runs_during_a_search_and_a_dropped_search_is_stopped(dropped):
    budget, findings, seen = Budget(), Findings(Question()), []
    released, ended = threading.Event(), threading.Event()

    def search():
        seen.append(released.wait(60))
        ended.set()

    def solve():
        supervised(search, released.set, budget, lambda: budget.step_aside(1e6))
        seen.append("collected")

    def other():
        seen.append(ended.is_set())
        findings.proved_never("", "explicit") if dropped else released.set()

    take_turns([Entrant(Engine("earliest", solve)), Entrant(Engine("failure", other))], findings, budget)
    assert seen == [False, True] + ["collected"] * (not dropped)


def turns_of_two_solvers():
    budget, findings, log = Budget(), Findings(Question()), []

    def refute(holes):
        circuit = Circuit()
        solver = prover.Prover(circuit, prover.SolverConfig("z3", budget))
        pigeons = [[circuit.leaf() for _ in range(holes)] for _ in range(holes + 1)]
        for pigeon in pigeons:
            solver.require(*pigeon)
        for sharers in zip(*pigeons, strict=True):
            solver.require_at_most_one(sharers)
        log.append((solver.possible([TRUE]), budget.work))

    def watch():
        while sum(possible is False for possible, _ in log) < 2:
            log.append((None, budget.work))
            budget.pause(10_000)

    tasks = ("earliest", lambda: refute(8)), ("failure", lambda: refute(8)), ("mistakes", watch)
    take_turns([Entrant(Engine(*it)) for it in tasks], findings, budget)
    return log


def test_the_turns_are_the_same_without_room_for_threads(monkeypatch):
    threads = []
    monkeypatch.setattr(prover, "_SHORTEST_SLICE", 100)
    monkeypatch.setattr(prover, "supervised", lambda *given: threads.append(given) or supervised(*given))
    monkeypatch.setattr(prover, "has_room", lambda size: True)
    at_once, started = turns_of_two_solvers(), len(threads)
    monkeypatch.setattr(prover, "has_room", lambda size: False)
    assert turns_of_two_solvers() == at_once
    assert len(threads) == started > 2
