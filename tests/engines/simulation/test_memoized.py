"""The remembering network against the plain one, with all of the radio and of chance."""

import json
import random
from collections import Counter
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest

from smtcheck import Options, simulate
from smtcheck.engines.simulation.dice import Dice
from smtcheck.engines.simulation.memoized import MemoizedNetwork
from smtcheck.frontend.rules import Rules
from smtcheck.model.topology import Link, Topology
from smtcheck.plain.network import ACT, Choice, Network

# It asks for its acknowledgement before, between or after its choices, or twice, or not at all.
EVERYTHING = """
from smtcheck.protocol import Listen, Protocol, Send, Sleep, State

class Everything(Protocol):
    period = 2
    def fields(self): return {"x": range(4)}
    def frames(self): return {"A": {"x": range(4)}}
    def start(self, node): return State(x=node.choose((0, 1, 2), weights=(1, 2, 3)))
    def joined(self, state): return False
    def act(self, node, state):
        if state.x == 3 and node.clock:
            return Sleep()
        if state.x and node.chance(0.4):
            return Send(node.choose(range(1, self.channels + 1)), "A", x=state.x,
                        to=node.choose((None, *range(1, self.nodes + 1))))
        return Listen(1)
    def update(self, node, state, heard):
        x = state.x + (heard.x + heard.close if heard else 2 * node.collision + node.clock)
        if state.x == 1:
            x += node.acked
        if node.sent or heard:
            x += node.choose(range(2))
        if state.x < 3 and x % 2:
            x += node.acked + node.choose(range(2), weights=(5, 1))
        return State(x=x % 4)
"""


def random_network(seed, protocol):
    draw = random.Random(seed)
    nodes = draw.randint(2, 5)
    pairs = {(draw.randrange(1, node), node) for node in range(2, nodes + 1)}
    pairs |= {pair for pair in combinations(range(1, nodes + 1), 2) if draw.random() < 0.4}
    ratios = {way: draw.choice([0, 0.3, 0.8, 1]) for pair in sorted(pairs) for way in (pair, pair[::-1])}
    links = tuple(Link(*pair, draw.random() < 0.3) for pair in sorted(pairs))
    options = Options(
        protocol=protocol, channels=draw.randint(1, 2), collisions=("global", "local")[seed % 2]
    )
    loss = [{}, {"drops": 3}, {"pdr": 0.6}, {"pdr": "measured"}][seed // 2 % 4]
    return Network(Rules(replace(options, **loss), nodes), Topology(nodes, links, ratios=ratios))


@pytest.mark.few(1)
@pytest.mark.parametrize("protocol", ["everything", "acks", "6tisch"])
def test_the_same_choices_are_asked_and_give_the_same_run(protocol, tmp_path):
    if protocol == "everything":
        (protocol := tmp_path / "everything.py").write_text(EVERYTHING)
    lost = Counter()
    for seed in range(16):
        network = random_network(seed, protocol)
        memoized = MemoizedNetwork(network)
        for number in range(4):
            asked, expected = [], []
            choose, plainly = noting(Dice(seed, number), asked), noting(Dice(seed, number), expected)
            plain, state = network.start(plainly), memoized.start(choose)
            for _ in range(40):
                plain_step, step = network.step(plain, plainly), memoized.step(state, choose)
                plain, state = plain_step.after, step.after
                assert (state.plain(), set(step.dropped)) == (plain, plain_step.dropped)
                lost.update(bool(plain_step.actions[node].kind) for node in plain_step.dropped)
            assert asked == expected
    assert lost[False]
    assert lost[True] or isinstance(protocol, str)


def noting(dice, asked):
    def choose(choice):
        asked.append(choice)
        return dice(choice)

    return choose


def test_a_seed_gives_the_runs_that_it_gave_in_the_release():
    saved = json.loads(
        (Path(__file__).parents[2] / "fixtures/format-1/wider/simulate-drops.json").read_text()
    )
    now = simulate("1-2,1-3", Options(drops=1), runs=20, seed=1).to_json()
    for key in ("slots", "stuck_runs", "cause_counts", "stuck"):
        assert now[key] == saved[key]
    assert now["counterexample"]["loop"] == saved["counterexample"]["loop"]


@pytest.mark.parametrize("weights", [(1, 3), (0.5, 0.1, 0.4), (7,)])
def test_dice_follow_the_weights(weights):
    dice, choice = Dice(0, 0), Choice(1, ACT, 0, range(len(weights)), weights)
    counts = Counter(dice(choice) for _ in range(5_000))
    shares = [counts[position] / 5_000 for position in choice.options]
    assert shares == pytest.approx([weight / sum(weights) for weight in weights], abs=0.02)


def test_dice_reach_every_digit_of_a_huge_range():
    dice = Dice(0, 0)
    picks = [dice(Choice(1, ACT, 0, range(5, 2**80, 3))) for _ in range(50)]
    assert {pick % 2 for pick in picks} == {0, 1}
    assert 2**77 < max(picks) < 2**80 // 3
