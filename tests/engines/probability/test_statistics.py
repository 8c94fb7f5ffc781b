"""Measures, join slots and the probabilities of properties: against plain runs, and against samples."""

import random
import textwrap
from pathlib import Path

import pytest
from exact_chain import relay_case
from plain_statistics import MEASURES, PlainStatistics
from radio_protocols import radio_case

from smtcheck import Options, load_topology, probability, replay, simulate
from smtcheck.engines.probability import engine, transient


def with_measures(rng, options, field="x"):
    """The same protocol with measures, properties and a timing, some of which tell the nodes apart."""
    amount = rng.choice(
        ("1", "node.id", f"state.{field} + 2 * node.collision", "(heard.sender or 0) - 0.317")
    )
    node, value = rng.choice(("2", "net.ids[-1]")), rng.randrange(3)
    extra = MEASURES.format(amount=amount, acked=rng.choice(("0", "3 * node.acked"))) + textwrap.dedent(f"""
        timing = Timing(slot_ms=10, frame_slots=7, active={rng.choice(((0,), (0, 1), (0, 1, 4)))})

        def act(self, node, state):
            action = super().act(node, state)
            scans = {rng.choice(("False", "not self.joined(state)", f"state.{field} == 1"))}
            return Listen(action.channel, scanning=scans) if isinstance(action, Listen) else action

        @always
        def one_node(self, net):
            return net[{node}].{field} != {value} or {rng.choice(("False", f"not self.joined(net[{node}])"))}

        @can_happen
        def one_left(self, net):
            return net.count(lambda i: not self.joined(net[i])) == 1
        """)
    path = Path(options.protocol)
    last = path.read_text().rpartition("\nclass ")[2].partition("(")[0]
    path.write_text(f"{path.read_text()}\n\nclass Measured({last}):{textwrap.indent(extra, '    ')}")
    return options


def assert_close(ours, expected):
    assert list(ours) == [
        pytest.approx(it, rel=1e-6, abs=1e-7) if isinstance(it, float) else it for it in expected
    ]


def assert_as_on_plain_values(topology, options, slots=None):
    result, plain = probability(topology, options, slots=slots), PlainStatistics(topology, options, slots)
    if not plain.converged:
        pytest.skip("too slow for the plain runs")
    assert not result.left_out
    assert_close(result.join_slots, plain.join_slots)
    assert result.measures.keys() == plain.measures.keys()
    for name, measure in plain.measures.items():
        ours = result.measures[name]
        assert_close((name, ours.mean, *ours.nodes), (name, measure.mean, *measure.nodes))
    chances = {claim.name: claim.probability for claim in result.properties if claim.kind != "settles"}
    assert chances == pytest.approx(plain.chances, abs=1e-8)
    if any(claim.trace for claim in result.properties):
        assert replay(result.to_json(), protocol=options.protocol).valid
    return result


def seeds(quick, more):
    return [*quick, *(pytest.param(seed, marks=pytest.mark.slow) for seed in more)]


@pytest.mark.few(4)
@pytest.mark.parametrize("seed", seeds(range(8), range(8, 70)))
def test_on_relays_with_twins_and_deferred_starts(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    topology, options = relay_case(rng, tmp_path)
    if seed % 2:
        topology = load_topology(rng.choice(("star:3", "clique:3", "star:4", "1-2,2-3,2-4")))
    if seed % 3 == 0:
        monkeypatch.setattr(engine, "_MANY_STARTS", 0)
    if seed % 5 == 0:
        monkeypatch.setattr(transient, "_FIRST_REVIEW", 2)
        monkeypatch.setattr(transient.Transient, "_slots_needed", lambda *_: 1e5)
    assert_as_on_plain_values(topology, with_measures(rng, options), 5 if seed % 4 == 3 else None)


@pytest.mark.few(2)
@pytest.mark.parametrize("seed", seeds(range(6), range(6, 26)))
def test_on_the_whole_radio(seed, tmp_path):
    rng = random.Random(seed)
    topology, options = radio_case(rng, tmp_path, nodes=3 if seed % 4 == 2 else 2)
    assert_as_on_plain_values(topology, with_measures(rng, options, "a"), 4 if seed % 3 == 2 else None)


@pytest.mark.parametrize("by_rows", [False, True])
def test_on_a_built_in_protocol(by_rows, monkeypatch):
    if by_rows:
        monkeypatch.setattr(engine, "_MANY_STARTS", 0)
    result = assert_as_on_plain_values(load_topology("1-2,2-3,2-4"), Options(channels=2, max_wait=3))
    assert (result.method, result.almost_surely) == ("factored" if by_rows else "explicit", False)


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("topology", "hidden"),
    [
        ("star:3", "@can_happen\ndef first(self, net):\n    return net[2].parent and not net[3].parent"),
        ("star:3", "@measure\ndef tuned(self, node, state, heard):\n    return node.channel * node.id"),
        ("1-2,2-3,2-4", "@always\ndef apart(self, net):\n    return net[3].channel != net[4].channel"),
        ("1-2,2-3,2-4", "@measure\ndef tuned(self, node, state, heard):\n    return node.channel"),
    ],
)
def test_what_twins_and_deferred_starts_hide(topology, hidden, tmp_path):
    path = tmp_path / "hidden.py"
    head = "from no_acks import NoAcks\nfrom smtcheck.protocol import *\nclass Hidden(NoAcks):\n"
    path.write_text(head + textwrap.indent(hidden, "    "))
    options = Options(protocol=path, channels=3, max_wait=3)
    assert not assert_as_on_plain_values(load_topology(topology), options).almost_surely


def assert_within_twice(exact, sampled, interval, what):
    """Twice a 95% interval's width is eight standard errors, so that chance does not fail the test."""
    low, high = interval
    assert abs(exact - sampled) <= 2 * (high - low) + 1e-6 * max(1, abs(exact)), what


@pytest.mark.few(1)
@pytest.mark.parametrize("seed", seeds(range(200, 202), range(202, 220)))
def test_against_samples(seed, tmp_path):
    rng, slots = random.Random(seed), 9 if seed % 3 == 2 else None
    topology, options = radio_case(rng, tmp_path) if seed % 2 else relay_case(rng, tmp_path)
    options = with_measures(rng, options, "a" if seed % 2 else "x")
    exact = probability(topology, options, slots=slots, bound=None if slots else 999)
    length = {"slots": slots} if slots else {"max_slots": 1_000}
    sample = simulate(topology, options, runs=4_000, seed=seed, jobs=1, **length)
    assert_within_twice(
        exact.by_slot[min(999, len(exact.by_slot) - 1)], sample.share, sample.interval, "share"
    )
    for ours, theirs in zip(exact.properties, sample.properties, strict=True):
        if ours.kind != "settles":
            assert_within_twice(ours.probability, theirs.share, theirs.interval, ours.name)
    if slots or sample.formed > 400:
        for name, theirs in sample.measures.items():
            ours = exact.measures[name]
            if theirs.interval and theirs.interval[0] != theirs.interval[1]:
                assert_within_twice(ours.mean, theirs.mean, theirs.interval, name)
            elif not ours.per:
                assert ours.nodes == pytest.approx(theirs.nodes, rel=0.1, abs=0.1), name
        for ours, theirs in zip(exact.join_slots, sample.join_slots, strict=True):
            assert theirs is None or ours == pytest.approx(theirs, rel=0.3, abs=0.5)
