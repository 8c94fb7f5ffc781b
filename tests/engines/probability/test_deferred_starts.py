"""Chains with deferred starts against Fractions, also with extreme weights, and after stops."""

import random
from fractions import Fraction

import pytest
from engine_support import protocol_file
from exact_chain import ExactChain, relay_case

from smtcheck import Options, ProtocolError, probability, replay
from smtcheck.engines.probability import deferral, engine
from smtcheck.model.budget import Budget

RATES = [("0.25", "0.5"), ("1e-15", "0.5"), ("0.25", "0.5"), ("0.9999999999999999", "0.5")]


@pytest.mark.few(4)
@pytest.mark.parametrize("seed", range(24))
def test_against_fractions(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    topology, options = relay_case(rng, tmp_path, RATES[seed % 4])
    if seed % 3 == 0:
        monkeypatch.setattr(deferral, "_LONGEST_WAIT", 2)
    exact, result = ExactChain(topology, options), probability(topology, options, bound=6)
    (chance, slot), curve = exact.solved(), exact.by_slot(7)
    assert result.almost_surely is (not exact.dead)
    assert Fraction(result.bounds[0]) <= chance <= Fraction(result.bounds[1]) <= chance + 1e-9
    assert result.mean_slot == (pytest.approx(float(slot), rel=1e-6) if chance else None)
    assert result.by_slot[:7] == pytest.approx(curve, abs=1e-12)
    assert not exact.dead or replay(result.to_json(), protocol=options.protocol).valid

    work = 10 ** rng.uniform(3.5, 4.7)
    monkeypatch.setattr(Budget, "spent", property(lambda budget: budget.work >= work))
    monkeypatch.setattr(engine, "FIRST_TURN", work / 20)
    stopped = probability(topology, options)
    assert Fraction(stopped.bounds[0]) <= chance <= Fraction(stopped.bounds[1])
    assert stopped.almost_surely in (None, result.almost_surely)


def test_deferring_leaves_fewer_states_and_the_same_answer(monkeypatch):
    deferred = probability("tree:5", Options(channels=6))
    monkeypatch.setattr(deferral, "_MOST_DEFERRED", 1)
    drawn = probability("tree:5", Options(channels=6))
    assert deferred.states < 0.8 * drawn.states
    assert (deferred.probability, deferred.mean_ms) == pytest.approx((drawn.probability, drawn.mean_ms))


def test_a_mistake_in_the_slot_of_the_draw_comes_with_its_run(tmp_path):
    body = """
    def start(self, node):
        return State(done=True) if node.id == 1 else State(x=node.choose((0, 1, 2)))

    def act(self, node, state):
        return Send(1, "PING") if state.done and state.x == 2 else Listen(1)

    def update(self, node, state, heard):
        return state.replace(x=9 if heard and state.x == 1 else (state.x + 1) % 3)
    """
    with pytest.raises(ProtocolError, match="slot 2"):
        probability("1-2", Options(protocol=protocol_file(tmp_path, body)))
