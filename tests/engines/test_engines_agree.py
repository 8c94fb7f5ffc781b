"""BMC, the factored search, explicit search and the default portfolio give the same answers."""

import random
from dataclasses import replace

import pytest
from engine_support import random_options, random_topology, summary
from handshake_protocol import handshake
from random_protocols import Writer

from smtcheck import Options, ProtocolError, check, replay
from smtcheck.model.errors import UnsupportedError


def outcome(topology, options, **how):
    try:
        result = check(topology, options, timeout=200, **how)
    except ProtocolError as mistake:
        assert not isinstance(mistake, UnsupportedError)
        return "a mistake"
    assert result.decided and result.shortest
    if result.witness or result.counterexample:
        own = None if isinstance(options.protocol, str) else options.protocol
        assert replay(result.to_json(), protocol=own).valid
    return summary(result)


def assert_all_agree(topology, options, **how):
    answers = {it: outcome(topology, options, engine=it, **how) for it in ("bmc", "factored", "symbolic")}
    assert answers == dict.fromkeys(answers, outcome(topology, options, engine="explicit", **how))


@pytest.mark.few(1)
@pytest.mark.parametrize("seed", range(20))
def test_on_random_topologies_and_options(seed):
    rng = random.Random(seed)
    nodes = rng.choice((2, 3, 3, 3, 4))
    topology, options = random_topology(rng, nodes), random_options(rng, nodes)
    options = replace(options, drops=0) if nodes == 4 else options
    assert_all_agree(topology, options)


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("topology", "options", "cause"),
    [
        ("1-2", Options(drops=1), "reply-lost"),
        ("1-2,2-3", Options(channels=2, max_wait=3, drops=1), "request-lost"),
        ("1-2,2-3", Options(channels=2, max_wait=3, drops=1), "blocked"),
        ("star:3", Options(channels=1, max_wait=4), "beacon-collision"),
        ("1-2,1-3,2=3", Options(protocol="acks", max_wait=3), "narrow-bridge"),
        ("star:3", Options(max_wait=3), "request-lost"),
        ("star:3", Options(), "blocked"),
    ],
)
def test_on_causes(topology, options, cause):
    assert_all_agree(topology, options, cause=cause)


@pytest.mark.few(6)
@pytest.mark.parametrize("seed", range(100, 160))
def test_on_random_protocols(seed, tmp_path):
    rng = random.Random(seed)
    path = tmp_path / "random_protocol.py"
    path.write_text(Writer(rng).text())
    topology = random_topology(rng, rng.choice((2, 3, 3)))
    collisions, drops = rng.choice(("global", "local")), rng.choice((0, 0, 1))
    options = Options(protocol=path, channels=2, collisions=collisions, drops=drops)
    cause = rng.choice((None, None, None, "collision", "ignored", "missed", "silence"))
    assert_all_agree(topology, options, cause=cause)


@pytest.mark.few(2)
@pytest.mark.parametrize("seed", range(16))
def test_on_the_whole_radio_with_goals_and_settling(seed, tmp_path):
    rng = random.Random(seed)
    options = Options(
        protocol=handshake(tmp_path, goal=seed % 2),
        channels=1,
        collisions=rng.choice(("global", "local")),
        drops=rng.choice((0, 1, 2)),
        parameters={"tries": rng.randint(1, 2), "eager": rng.random() < 0.6, "naps": rng.random() < 0.5},
    )
    assert_all_agree(random_topology(rng, rng.choice((2, 3, 3, 4))), options)
