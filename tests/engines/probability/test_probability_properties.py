"""Exact answers against a plain chain, against check and simulate, and on chains with known answers."""

import random
from itertools import count

import numpy as np
import pytest
from engine_support import protocol_file, random_options, random_topology
from plain_chain import PlainChain
from radio_protocols import radio_case

from smtcheck import InputError, Options, OutOfMemory, check, probability, replay, simulate
from smtcheck.engines.explicit import memory
from smtcheck.engines.probability import chain, deferral, engine, transient
from smtcheck.engines.probability.twins import TwinSpace
from smtcheck.model.budget import Budget


def assert_as_on_plain_values(topology, options):
    plain, result = PlainChain(topology, options), probability(topology, options, bound=8)
    chance, slot, time = plain.solved()
    assert result.almost_surely is (not plain.dead)
    assert result.bounds[0] - 1e-13 <= chance <= result.bounds[1] + 1e-13
    assert result.probability == pytest.approx(chance, abs=1e-9)
    assert result.by_slot[:9] == pytest.approx(plain.by_slot(9), abs=1e-12)
    if plain.live:
        assert (result.mean_slot, result.mean_ms) == pytest.approx((slot, time), rel=1e-6)
    else:
        assert result.mean_slot is None
    assert not plain.dead or replay(result.to_json(), protocol=options.protocol).valid
    return result


@pytest.mark.few(4)
@pytest.mark.parametrize("seed", range(307, 325))
def test_on_random_protocols(seed, tmp_path, monkeypatch):
    if seed % 3 == 1:
        monkeypatch.setattr(chain, "_WORTH_SCIPY", 0)
    if seed % 3 == 2:
        monkeypatch.setattr(transient, "_FIRST_REVIEW", 2)
        monkeypatch.setattr(transient.Transient, "_slots_needed", lambda *_: 1e5)
    assert_as_on_plain_values(*radio_case(random.Random(seed), tmp_path, nodes=3 if seed % 4 == 2 else 2))


@pytest.mark.parametrize("seed", range(400, 408))
def test_on_random_protocols_by_rows(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "_MANY_STARTS", 0)
    monkeypatch.setattr(engine, "FIRST_TURN", 30_000)
    assert_as_on_plain_values(*radio_case(random.Random(seed), tmp_path, ("none",), factors=True))


@pytest.mark.few(1)
@pytest.mark.parametrize("seed", range(5))
def test_against_check_simulate_and_rows(seed, monkeypatch):
    rng = random.Random(seed)
    nodes = rng.choice((3, 3, 4))
    topology, options = random_topology(rng, nodes), random_options(rng, nodes)
    exact, verdict = probability(topology, options), check(topology, options, engine="bmc")
    assert (exact.bounds == (0, 0)) == (verdict.verdict == "never")
    assert exact.almost_surely or verdict.verdict != "always"
    assert next((slot for slot, it in enumerate(exact.by_slot) if it), None) == verdict.min_slot
    # Twice the 95% interval, so that chance does not fail the test.
    sample = simulate(topology, options, runs=400, seed=seed)
    assert abs(sample.share - exact.probability) <= np.ptp(sample.interval)
    if sample.formed > 30:
        assert abs(sample.mean_slot - exact.mean_slot) <= np.ptp(sample.mean_interval) + 1e-6
    monkeypatch.setattr(engine, "_MANY_STARTS", 0)
    rows = probability(topology, options)
    assert (exact.method, rows.method) == ("explicit", "explicit" if options.drops else "factored")
    assert (rows.almost_surely, bool(rows.counterexample)) == (exact.almost_surely, not exact.almost_surely)
    assert (rows.probability, rows.mean_ms or 0) == pytest.approx((exact.probability, exact.mean_ms or 0))


def test_rows_hold_a_million_starts():
    result = probability("line:6", Options(channels=16))
    assert (result.almost_surely, result.method) == (True, "factored")
    assert next(slot for slot, formed in enumerate(result.by_slot) if formed) == 44


def racing(folder, joins, dies):
    """In each odd slot node 2 may die, and else may join."""
    body = f"""
    timing = Timing(slot_ms=10, frame_slots=5, active=(0, 1, 3))

    def update(self, node, state, heard):
        if node.id == 1 or state.x == 3:
            return state.replace(done=node.id == 1)
        if state.x == 0:
            return State(x=1)
        return State(x=3) if {dies} else State(done=bool({joins}))
    """
    return Options(protocol=protocol_file(folder, body))


@pytest.mark.parametrize("dies", ["node.chance(1e-15)", "node.chance(1e-200) and node.chance(1e-200)"])
def test_the_rarest_dead_end_counts(dies, tmp_path):
    result = probability("1-2", racing(tmp_path, "True", dies))
    assert result.almost_surely is False
    assert result.counterexample
    assert 1 - 1e-9 < result.bounds[0] <= result.probability < 1
    assert result.mean_slot == pytest.approx(1)


@pytest.mark.parametrize("rate", [1e-3, 1e-6, 1e-14, 1e-100, 1e-300])
def test_a_slow_chain_is_solved(rate, tmp_path):
    result = probability("1-2", racing(tmp_path, f"node.chance({rate})", f"node.chance({3 * rate})"))
    ends = 4 * rate - 3 * rate * rate
    chance, slot = (1 - 3 * rate) * rate / ends, 2 / ends - 1
    assert result.bounds[0] <= chance <= result.bounds[1] <= result.bounds[0] + 1e-9
    assert result.mean_slot == pytest.approx(slot, rel=1e-6)
    assert result.mean_ms == pytest.approx(slot * 50 / 3, rel=1e-6, abs=10)
    if rate == 1e-3:
        assert result.quantile(0.5) == 2 * next(it for it in count(1) if (1 - ends) ** it <= 0.5) - 1


def test_a_slow_chain_that_cannot_be_solved_keeps_honest_bounds(tmp_path, monkeypatch):
    monkeypatch.setattr(transient, "_MOST_ELIMINATION_WORK", 0)
    result = probability("1-2", racing(tmp_path, "node.chance(1e-9)", "node.chance(3e-9)"))
    assert 0 < result.bounds[0] < 0.25 < result.bounds[1] < 1
    assert (result.probability, result.mean_slot, result.quantile(0.5)) == (None, None, None)


def test_an_underflow_leaves_the_mean_open(tmp_path):
    result = probability("1-2", racing(tmp_path, "node.chance(1e-200) and node.chance(1e-200)", "False"))
    assert (result.almost_surely, result.probability, result.mean_slot) == (True, 1, None)


@pytest.mark.parametrize("work", [1, 550_000])
def test_a_time_out_leaves_true_bounds(work, monkeypatch):
    monkeypatch.setattr(Budget, "spent", property(lambda budget: budget.work >= work))
    # So that it takes long enough.
    monkeypatch.setattr(deferral, "_MOST_DEFERRED", 1)
    monkeypatch.setattr(TwinSpace, "_are_twins", lambda *_: False)
    result = probability("tree:5", Options(channels=16), bound=40, timeout=1)
    assert result.stopped == "timeout"
    assert result.bounds[0] <= 0.851714013672 <= result.bounds[1]
    assert work == 1 or (result.bounds[0] > 0 and result.bounds[1] < 1)
    assert result.by_slot[20:21] in ((), pytest.approx((6.1767578125e-05,)))


@pytest.mark.slow
def test_a_full_memory_leaves_true_bounds(monkeypatch):
    monkeypatch.setattr(memory, "ceiling", lambda: 150e6)
    monkeypatch.setattr(TwinSpace, "_are_twins", lambda *_: False)
    with pytest.raises(OutOfMemory) as full:
        probability("star:5", Options(channels=16))
    low, high = full.value.result.bounds
    assert 0 < low <= 0.672413671875 <= high < 1


@pytest.mark.parametrize("given", [{"bound": -1}, {"bound": 10**9}, {"slot_ms": 0}, {"options": "acks"}])
def test_bad_arguments(given):
    with pytest.raises(InputError):
        probability("1-2", **given)
