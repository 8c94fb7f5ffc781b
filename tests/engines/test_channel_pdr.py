"""A factor for each channel: closed forms, and every engine against plain steps."""

import json
import random
from dataclasses import replace

import pytest
from engine_support import protocol_file
from exact_chain import ExactChain
from radio_protocols import radio_case

from smtcheck import InputError, Options, Topology, check, probability, replay, simulate, sweep, witness
from smtcheck.cli.main import run

# The root joins once a frame of its own is acknowledged, which takes two deliveries on one channel.
ACKED = """
    def start(self, node):
        return State(done=node.id == 2)

    def act(self, node, state):
        return Send(node.choose((1, 2)), "PING", to=2) if node.id == 1 else Listen(node.choose((1, 2)))

    def update(self, node, state, heard):
        return State(done=state.done or node.acked)
"""


@pytest.mark.few(2)
@pytest.mark.parametrize(
    ("pdr", "factors", "in_a_slot"),
    [
        (1, {2: 0.5}, (1 + 0.5**2) / 4),
        (0.8, {1: 0, 2: 0.5}, 0.4**2 / 4),
        ("measured", {1: 0.5}, 0.9 * 0.6 * (0.5**2 + 1) / 4),
    ],
)
def test_the_closed_form(pdr, factors, in_a_slot, tmp_path):
    topology = Topology(2, [(1, 2)], ratios={(1, 2): 0.9, (2, 1): 0.6})
    options = Options(protocol=protocol_file(tmp_path, ACKED), channels=2, pdr=pdr, channel_pdr=factors)
    assert probability(topology, options).mean_slot == pytest.approx(1 / in_a_slot - 1)
    slots = simulate(topology, options, runs=1_000).slots
    assert sum(slots) / len(slots) == pytest.approx(1 / in_a_slot - 1, rel=0.15)


@pytest.mark.few(3)
@pytest.mark.parametrize("seed", range(6))
def test_engines_agree_with_plain_steps(seed, tmp_path):
    rng = random.Random(seed)
    topology, options = radio_case(rng, tmp_path, ("none", "none", "measured"), nodes=2)
    options = replace(options, channel_pdr=rng.choice(({1: 0}, {2: 0.25}, {1: 0.5, 2: 0}, {2: 0})))
    formed = [float(it) for it in ExactChain(topology, options).by_slot(12)]
    assert list(probability(topology, options, bound=11).by_slot[:12]) == pytest.approx(formed)
    earliest = next((slot for slot, share in enumerate(formed) if share), None)
    for engine in ("bmc", "factored", "explicit"):
        assert check(topology, options, fair=True, engine=engine).min_slot == earliest


def test_a_saved_run_keeps_its_factors():
    saved = json.loads(json.dumps(check("1-2", Options(channel_pdr={1: 0.5}), fair=True).to_json()))
    assert saved["channel_pdr"] == {"1": 0.5}
    assert replay(saved).valid
    assert not replay(saved | {"channel_pdr": {}}).valid


def test_a_sweep_resumes_only_with_the_same_factors(tmp_path):
    def swept(factors):
        options = Options(channel_pdr=factors)
        return list(sweep(2, options, fair=True, jobs=1, output=tmp_path / "sweep.jsonl"))

    assert [it.result.verdict for it in swept({1: 0})] == ["never", "never"]
    assert len(swept({1: 0, 2: 1})) == 2
    with pytest.raises(InputError, match="it was made with channel_pdr"):
        swept({})


def test_an_adversary_takes_no_factors():
    with pytest.raises(InputError, match="--channel-pdr is for probability"):
        witness("1-2", Options(channel_pdr={1: 0.5}))


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("2=0.3,3", "takes channel=ratio"),
        ("11=0.3", "numbered from 1 to 3"),
        ("2=30", "must be from 0 to 1"),
        ("2=nan", "must be from 0 to 1"),
        ("2=0.3 --channel-pdr 2=0.4", "both 0.3 and 0.4"),
        ("2=0.3 --drops 1", "two models of loss"),
    ],
)
def test_bad_factors(flags, complaint, capsys):
    assert run(["probability", "1-2", "--channel-pdr", *flags.split()]) == 2
    assert complaint in capsys.readouterr().err
