"""A time-out or Ctrl-C keeps what was established, and claims nothing more."""

import pytest

from smtcheck import Interrupted, check, find, witness
from smtcheck.engines.findings import Findings
from smtcheck.model.budget import Budget, OutOfTime
from smtcheck.symbolic.circuit.gates import TRUE, Circuit
from smtcheck.symbolic.solvers import SOLVERS
from smtcheck.symbolic.solvers.prover import Prover, SolverConfig


def stop_once(monkeypatch, reached, error):
    """Raise `error` at the first look at the clock after the findings have `reached` some point."""
    made, start = [], Findings.__init__

    def keep(self, *arguments):
        start(self, *arguments)
        made.append(self)

    def look(self):
        if made and reached(made[-1]):
            raise error

    monkeypatch.setattr(Findings, "__init__", keep)
    monkeypatch.setattr(Budget, "check", look)


@pytest.mark.parametrize("engine", ["bmc", "explicit"])
def test_a_witness_search_keeps_its_lower_bound(engine, monkeypatch):
    stop_once(monkeypatch, lambda findings: findings.not_by_slot == 5, OutOfTime)
    result = witness("star:3", engine=engine)
    assert (result.status, result.not_by_slot, result.min_slot, result.proof) == ("unknown", 5, None, None)


def test_a_lasso_without_a_witness_is_not_never(monkeypatch):
    stop_once(monkeypatch, lambda findings: findings.lasso, KeyboardInterrupt)
    with pytest.raises(Interrupted) as caught:
        check("tree:5", engine="bmc")
    result = caught.value.result
    assert (result.verdict, result.failed, result.decided, result.proof) == ("unknown", True, False, None)


def test_find_claims_nothing_without_time():
    result = find(5, timeout=1e-6)
    assert (result.status, result.verdict, result.decided) == ("unknown", "unknown", False)


@pytest.mark.few(1)
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_is_stopped_in_the_middle_of_a_search(solver):
    circuit = Circuit()
    prover = Prover(circuit, SolverConfig(solver, Budget(0.5)))
    pigeons = [[circuit.leaf() for _ in range(15)] for _ in range(16)]
    for holes in pigeons:
        prover.require(*holes)
    for sharers in zip(*pigeons, strict=True):
        prover.require_at_most_one(sharers)
    with pytest.raises(OutOfTime):
        prover.possible([TRUE])
