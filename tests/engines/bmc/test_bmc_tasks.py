"""The engine's tasks count their work, give way often, and use what is known already."""

import gc

import pytest
from engine_support import protocol_file

from smtcheck import Options
from smtcheck.engines.bmc.engine import BmcEngine
from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Question
from smtcheck.engines.turns import Entrant, take_turns
from smtcheck.model.budget import Budget, OutOfTime
from smtcheck.questions.checker import Checker
from smtcheck.questions.inputs import connected_topology
from smtcheck.symbolic.solvers.base import Solver
from smtcheck.symbolic.solvers.prover import SolverConfig


class Metered(Budget):
    """Runs out after `most` work, and notes the longest stretch without a pause."""

    def __init__(self, most):
        super().__init__()
        self.most, self.longest, self._paused = most, 0, 0

    def pause(self, work=0):
        self.longest, self._paused = max(self.longest, self.work + work - self._paused), self.work + work
        super().pause(work)

    def check(self):
        if self.work > self.most:
            raise OutOfTime


def investigated(name, question, most, options=None, known=lambda findings: None):
    topology, budget = connected_topology(name), Metered(most)
    checker = Checker(options, topology.nodes)
    findings = checker.no_findings(question)
    known(findings)
    engine = BmcEngine(
        checker.logic(Budget()), topology, SolverConfig("z3", budget), checker.symmetric, findings
    )
    try:
        take_turns([Entrant(engine)], findings, budget)
    except OutOfTime:
        assert budget.work > most
    return findings, budget


def test_a_small_witness_is_found_within_the_first_turn():
    findings, _ = investigated("star:3", Question(witness_only=True), 100_000)
    assert len(findings.fastest) == 9


def test_encoding_a_large_network_gives_way():
    _, budget = investigated("tree:32", Question(witness_only=True), 300_000)
    assert budget.longest < 50_000 < budget.work


def test_a_hard_part_does_not_starve_the_others():
    findings, _ = investigated("tree:7", Question(), 1_500_000)
    assert findings.open == ("earliest",)
    assert findings.lasso


def test_the_same_question_takes_the_same_work():
    first, second = (investigated("star:4", Question(), 10**7)[1].work for _ in range(2))
    assert first == second < 10**7


def test_many_slots_that_another_engine_has_refuted_are_not_asked_again(monkeypatch):
    asked = []
    monkeypatch.setattr(Metered, "report", lambda self, text: asked.append(text))
    question = Question(witness_only=True)
    findings, _ = investigated("line:4", question, 10**7, known=lambda it: it.no_formation_by(19, "factored"))
    assert (len(findings.fastest), sum("forms in slot" in it for it in asked)) == (21, 1)


def test_a_long_lasso_is_recorded_before_it_is_shown_to_be_shortest(tmp_path, monkeypatch):
    body = """
    period = 500

    def update(self, node, state, heard):
        return State(x=(state.x + (node.clock == 0)) % 4)
    """
    recorded = []

    def stop(findings, lasso, method):
        recorded.append((len(lasso.run), findings.no_lasso_within))
        raise KeyboardInterrupt

    monkeypatch.setattr(Findings, "found_lasso", stop)
    with pytest.raises(KeyboardInterrupt):
        investigated("1-2", Question(), 10**7, Options(protocol=protocol_file(tmp_path, body)))
    ((slots, searched),) = recorded
    assert slots == 2_000 > 10 * searched


@pytest.mark.few(1)
@pytest.mark.parametrize("most", [150_000, 10**7])
def test_solvers_are_freed_without_the_garbage_collector(most):
    gc.collect()
    gc.disable()
    try:
        investigated("star:3", Question(cause="associate-collision"), most)
        assert [it for it in gc.get_objects() if issubclass(type(it), Solver)] == []
    finally:
        gc.enable()
