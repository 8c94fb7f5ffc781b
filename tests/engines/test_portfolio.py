"""The default engine: who goes first, that nobody starves, and that the answer says how far it goes."""

import pytest
from engine_support import protocol_file
from handshake_protocol import handshake

from smtcheck import Options, check, replay, witness
from smtcheck.cli.main import run
from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Question, Task
from smtcheck.engines.turns import Entrant, Shared, take_turns
from smtcheck.model.budget import Budget


class Tasks:
    def __init__(self, *tasks):
        self.tasks = lambda: list(tasks)


def test_an_endless_task_starves_no_other_and_is_unwound():
    budget, findings, unwound = Budget(), Findings(Question()), []
    made = Shared(lambda: [budget.pause(50_000) for _ in range(20)], budget)

    def endless():
        try:
            made.get()
            while True:
                budget.pause(1_000)
        finally:
            unwound.append(budget.work)

    def finite():
        findings.proved_always(len(made.get()), "explicit")
        findings.proved_never("", "explicit")
        findings.proved_no_mistake("explicit")

    engines = Tasks(Task(("earliest",), endless)), Tasks(Task(("failure",), finite))
    take_turns([Entrant(it) for it in engines], findings, budget)
    assert findings.max_slot == 20
    assert len(unwound) == 1 and unwound[0] < 1_500_000


def test_the_solver_goes_first_and_the_factored_search_finishes():
    assert witness("1-2").methods == {"earliest": "bmc"}
    deep = check("line:6", Options(channels=16))
    assert (deep.verdict, deep.min_slot, deep.max_slot, deep.methods["failure"]) == (
        "always",
        44,
        214,
        "factored",
    )


@pytest.mark.few(1)
@pytest.mark.parametrize("topology", ["star:4", "ring:5", "tree:7"])
def test_a_question_always_gets_the_same_answer(topology):
    assert check(topology).to_json() == check(topology, timeout=1_000).to_json()


@pytest.mark.parametrize("turn", [7, pytest.param(31, marks=pytest.mark.slow)])
def test_a_lasso_of_hundreds_of_slots_does_not_hold_up_the_witness(turn, tmp_path, capsys):
    body = f"""
    def fields(self):
        return {{"x": range(37), "y": range({turn}), "done": bool}}

    def update(self, node, state, heard):
        done = state.done or node.choose((False, True))
        return State(x=(state.x + 1) % 37, y=(state.y + 1) % {turn}, done=done)
    """
    own = protocol_file(tmp_path, body)
    result = check("1-2", Options(protocol=own))
    assert (result.verdict, result.min_slot, result.luck_can_leave) == ("sometimes", 0, True)
    assert len(result.counterexample.slots) == 37 * turn
    assert replay(result.to_json(), protocol=own).valid


def test_the_answer_says_whether_luck_can_leave_the_loop(tmp_path, capsys):
    assert run(["check", "star:3"]) == 1
    assert "Its loop is a dead end" in capsys.readouterr().out
    shy = ["--protocol", str(handshake(tmp_path)), "--channels", "1", "--set", "eager=no"]
    assert run(["check", "1-2", *shy]) == 1
    assert "Luck can leave its loop" in capsys.readouterr().out
    assert run(["check", "star:3", "--engine", "bmc"]) == 1
    assert "check --fair" in " ".join(capsys.readouterr().out.split())


def test_exit_3_says_what_is_open(capsys):
    assert run(["check", "line:6", "--timeout", "0.001"]) == 3
    assert "Still open (time ran out): the earliest slot; whether every run forms" in capsys.readouterr().out


@pytest.mark.parametrize("engine", ["symbolic", "bmc", "factored", "explicit"])
def test_bad_luck_is_no_cause_under_chance(engine, tmp_path, monkeypatch):
    # As on a large network, the solver gets to the cause long before explicit search does.
    monkeypatch.setattr("smtcheck.engines.portfolio._EXPLICIT_SHARE", 1e-6)
    body = """
    def update(self, node, state, heard):
        return State(done=state.done or node.chance(0.5))
    """
    options = Options(protocol=protocol_file(tmp_path, body))
    assert check("1-2", options, cause="silence", engine=engine).counterexample
    result = check("1-2", options, cause="silence", fair=True, engine=engine)
    assert (result.verdict, result.decided, result.counterexample) == ("almost-surely", True, None)
