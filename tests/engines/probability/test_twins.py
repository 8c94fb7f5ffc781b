"""Keeping one start for all swaps of twins changes no answer, and is not done where ids matter."""

import random
from fractions import Fraction

import pytest
from engine_support import protocol_file
from exact_chain import ExactChain

from smtcheck import Options, Topology, probability, replay
from smtcheck.engines.probability import engine
from smtcheck.model.budget import Budget
from smtcheck.model.notation import parse_topology

ASKING = """
def fields(self):
    return {{"x": range(3), "done": bool, "me": range(self.nodes + 1)}}

def start(self, node):
    return State(done=node.id == 1, x=0 if node.id == 1 else node.choose((0, 1, 2), {start}), me={me})

def act(self, node, state):
    if state.done:
        return Send(1, "PING") if node.chance(0.5) else Listen(1)
    return Send(1, "PING") if state.x == 1 and node.chance({sends}) else Listen(1)

def update(self, node, state, heard):
    if state.done or not heard:
        return state
    if state.x == 2:
        return state.replace(x=1)
    return state.replace(done=node.chance({joins}), x=1 if {stays} else 0)
"""
ALIKE = {"start": "(1, 2, 4)", "me": "0", "sends": "0.25", "joins": "0.5", "stays": "state.x == 1"}
VARIANTS = {
    "alike": {},
    "a weight from the state": {"joins": "(state.x + 1) / 4"},
    "a weight from the id": {"sends": "1 / node.id"},
    "a weight from the id, in update": {"joins": "(0, 0.5, 0.125, 0.875, 0.25)[node.id]"},
    "a weight from a test of the id": {"joins": "0.125 if node.id == 2 else 0.5"},
    "a draw for each id": {"stays": "(node.chance(0.125) if node.id == 2 else node.chance(0.875))"},
    "a weight from a dictionary": {"sends": "{2: 0.125}.get(node.id, 0.5)"},
    "a weight from an order of ids": {"joins": "0.125 if node.id < heard.sender else 0.5"},
    "a weight from the id and the state": {"joins": "(state.x + 1) / (node.id + 1)"},
    "a weight from the sender": {"joins": "1 / heard.sender"},
    "a weight from a stored id": {"me": "node.id", "sends": "1 / state.me"},
    "a start weight from the id": {"start": "(1, 2, node.id)"},
    "a start that holds the id": {"me": "node.id"},
    "a branch on the id": {"stays": "node.id == 2"},
}


def assert_exact(topology, options):
    exact, result = ExactChain(topology, options), probability(topology, options, bound=8)
    chance, slot = exact.solved()
    assert result.almost_surely is (not exact.dead)
    assert Fraction(result.bounds[0]) <= chance <= Fraction(result.bounds[1]) <= chance + 1e-9
    assert result.mean_slot == (pytest.approx(float(slot), rel=1e-6) if chance else None)
    assert result.by_slot[:9] == pytest.approx(exact.by_slot(9), abs=1e-12)
    return result, chance


@pytest.mark.few(7)
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("links", ["1-2,1-3", "1-2,1-3,2-3"])
def test_against_fractions(variant, links, tmp_path):
    own = protocol_file(tmp_path, ASKING.format(**ALIKE | VARIANTS[variant]))
    assert_exact(parse_topology(links), Options(protocol=own, channels=1, collisions="local"))


@pytest.mark.few(2)
@pytest.mark.parametrize(
    ("links", "options"),
    [
        ("star:4", Options(channels=2, max_wait=2)),
        ("1-2,1=3,1-4", Options(channels=2, max_wait=2)),
        ("1-2,1-3,2=3", Options(max_wait=3)),
        ("1-2,1-3,1-4,2-3", Options(channels=2, max_wait=2)),
        ("star:3", Options(channels=2, max_wait=2, drops=1)),
        ("star:3", Options(channels=2, max_wait=2, pdr=0.5)),
    ],
)
def test_the_papers_protocol_against_fractions_and_after_a_stop(links, options, monkeypatch):
    result, chance = assert_exact(parse_topology(links), options)
    assert replay(result.to_json()).valid
    work = 10 ** random.Random(links).uniform(4.3, 5)
    monkeypatch.setattr(Budget, "spent", property(lambda budget: budget.work >= work))
    monkeypatch.setattr(engine, "FIRST_TURN", work / 50)
    low, high = probability(links, options).bounds
    assert Fraction(low) <= chance <= Fraction(high)


def test_measured_links_are_not_twins(tmp_path):
    ratios = {(1, 2): 0.25, (2, 1): 1, (1, 3): 0.875, (3, 1): 1}
    star = Topology(3, parse_topology("star:3").links, ratios=ratios)
    own = protocol_file(tmp_path, ASKING.format(**ALIKE))
    assert_exact(star, Options(protocol=own, channels=1, pdr="measured"))


def test_a_close_link_and_one_in_range_are_not_twins(tmp_path):
    own = protocol_file(tmp_path, ASKING.format(**ALIKE | {"joins": "0.125 if heard.close else 0.875"}))
    assert_exact(parse_topology("1-2,1=3"), Options(protocol=own, channels=1))


def test_twins_leave_fewer_states_and_the_same_answer(monkeypatch):
    options = Options(channels=6)
    fewer = probability("1-2,1-3,1=4,1=5", options)
    monkeypatch.setattr("smtcheck.engines.probability.twins.TwinSpace._are_twins", lambda *_: False)
    whole = probability("1-2,1-3,1=4,1=5", options)
    assert fewer.states < 0.8 * whole.states
    assert (fewer.probability, fewer.mean_ms) == pytest.approx((whole.probability, whole.mean_ms), rel=1e-9)
