"""The explicit engine against textbook searches on plain values, on protocols written at random."""

import random

import networkx as nx
import pytest
from plain_chain import PlainChain
from radio_protocols import radio_case

from smtcheck import check, probability, replay


def slots(trace):
    return trace and len(trace.slots)


def claims(result):
    return {each.name: each for each in result.properties}


def breaking(plain, name):
    rules = plain.network.rules
    claim = next(it for it in rules.properties if it.name == name)
    return {state for state in plain.whole if not rules.holds(claim, plain.network.view(state))}


def assert_replays(result):
    if result.witness or result.counterexample:
        assert replay(result.to_json(), protocol=result.options.protocol).valid


@pytest.mark.few(2)
@pytest.mark.parametrize("seed", range(10))
def test_against_an_adversary(seed, tmp_path):
    topology, options = radio_case(random.Random(seed), tmp_path, ("none", "drops"))
    plain, result = PlainChain(topology, options), check(topology, options, engine="explicit")
    lasso = plain.shortest_lasso(plain.unformed, plain.unformed)
    assert result.verdict == ("never" if not plain.live else "sometimes" if lasso else "always")
    assert slots(result.counterexample) == lasso
    if plain.live:
        assert [bool(it) for it in plain.by_slot(result.min_slot + 1)] == [False] * result.min_slot + [True]
    if not lasso:
        assert result.max_slot == nx.dag_longest_path_length(plain.unformed)
    calm = plain.shortest_lasso(plain.whole, breaking(plain, "calm"))
    assert (claims(result)["calm"].status, slots(claims(result)["calm"].trace)) == (
        "violated" if calm else "proven",
        calm,
    )
    assert claims(result)["apart"].status == ("violated" if breaking(plain, "apart") else "proven")
    assert_replays(result)


@pytest.mark.few(2)
@pytest.mark.parametrize("seed", range(100, 110))
def test_with_chance(seed, tmp_path):
    topology, options = radio_case(random.Random(seed), tmp_path)
    plain, result = PlainChain(topology, options), check(topology, options, engine="explicit", fair=True)
    always = nx.is_directed_acyclic_graph(plain.unformed)
    verdict = (
        "never" if not plain.live else "sometimes" if plain.dead else "always" if always else "almost-surely"
    )
    assert result.verdict == verdict
    assert bool(result.counterexample) == bool(plain.dead)
    false = breaking(plain, "calm")
    spoiled = any(bottom & false for bottom in nx.attracting_components(plain.whole))
    assert claims(result)["calm"].status == ("violated" if spoiled else "proven")
    assert_replays(result)


@pytest.mark.few(2)
@pytest.mark.parametrize("seed", range(203, 211))
def test_on_causes(seed, tmp_path):
    rng = random.Random(seed)
    fair = rng.random() < 0.4
    topology, options = radio_case(rng, tmp_path, ("none", "pdr") if fair else ("none", "drops"))
    plain = PlainChain(topology, options)
    for cause in rng.sample(("collision", "ignored", "missed", "silence"), 2):
        result = check(topology, options, engine="explicit", fair=fair, cause=cause)
        assert result.decided
        anchors = plain.dead if fair else plain.unformed
        assert slots(result.counterexample) == plain.shortest_with_cause(cause, anchors)


@pytest.mark.few(1)
@pytest.mark.parametrize("seed", range(6))
def test_ways_that_come_in_pieces_give_the_same_answers(seed, tmp_path, monkeypatch):
    topology, options = radio_case(random.Random(seed), tmp_path, ("none", "drops", "pdr"))

    def answers():
        fair, chance = check(topology, options, fair=True, engine="explicit"), probability(topology, options)
        assert_replays(fair)
        return (fair.verdict, fair.min_slot, chance.almost_surely), [chance.probability, *chance.by_slot[:9]]

    exact, figures = answers()
    monkeypatch.setattr("smtcheck.engines.explicit.slots.WHOLE_CELLS", 12)
    monkeypatch.setattr("smtcheck.engines.explicit.slots.BATCH_CELLS", 21)
    assert answers() == (exact, pytest.approx(figures, abs=1e-9))
