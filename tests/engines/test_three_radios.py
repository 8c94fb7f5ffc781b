"""The radio on plain values, as gates and on arrays: all three play the same random runs, slot by slot."""

import random
from collections import Counter
from functools import partial

import numpy as np
import pytest
from engine_support import random_options, random_topology
from plain_chain import outcomes
from radio_protocols import radio_case

from smtcheck.engines.bmc.reductions import Reductions
from smtcheck.engines.explicit.radio import air, channel_bit
from smtcheck.engines.explicit.space import StateSpace
from smtcheck.engines.tables import NodeTables
from smtcheck.model.budget import Budget
from smtcheck.plain.network import Network
from smtcheck.plain.run import Run
from smtcheck.questions.checker import Checker
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.solvers.prover import SolverConfig

SLOTS = 40


def assert_same_runs(encoding, topology, rng):
    system, circuit, rules = encoding.system, encoding.circuit, encoding.rules
    values = {
        node: [
            encoding.sender(node),
            encoding.channel(node),
            encoding.signals[node].kind,
            *encoding.scalars[node],
        ]
        for node in encoding.ids
    }
    tests = [literal for each in values.values() for value in each for literal in value.literals().values()]
    jammed = {node: encoding.air.jammed(node) for node in encoding.ids}
    collision = {node: encoding.air.collision(node) for node in encoding.ids}
    roots = [
        *collision.values(),
        *tests,
        *jammed.values(),
        encoding.forms,
        *(it for latch in system.latches.values() for it in latch),
    ]
    bits = [bit for group in encoding.choices.bits.values() for bit in group]

    def settle(latches):
        inputs = {bit for bit in bits if rng.random() < 0.5}
        held = dict(zip(roots, circuit.evaluate(roots, [inputs | latches])[0], strict=True))
        return held, encoding.choices.chooser(inputs.__contains__)

    held, choose = settle(set())
    run = Run(Network(rules, topology), choose)
    latches = {latch for latch, (first, _) in system.latches.items() if held[first]}
    for _ in range(SLOTS):
        held, choose = settle(latches)
        run.extend(choose)
        step = run.steps[-1]
        for node, symbolic in values.items():
            action, state = step.actions[node], run.states[-2].nodes[node - 1]
            plain = [
                step.heard(node) or 0,
                action.channel - 1 if action.channel else rules.options.channels,
                encoding.logic.calls.kind.index[action.kind],
                *(scalar.index[value] for scalar, value in zip(rules.state.scalars, state, strict=True)),
            ]
            assert [[k for k, it in value.literals().items() if held[it]] for value in symbolic] == [
                [it] for it in plain
            ]
            assert (held[collision[node]], held[jammed[node]]) == step.receptions[node][1:]
        assert held[encoding.forms] == run.network.formed(step.after)
        latches = {latch for latch, (_, following) in system.latches.items() if held[following]}
    assert_same_on_arrays(run)
    return run


def assert_same_on_arrays(run):
    topology = run.network.topology

    def channels(sending):
        actions = [[step.actions[node] for step in run.steps] for node in topology.ids]
        bits = [[channel_bit(it.channel) * (bool(it.kind) == sending) for it in row] for row in actions]
        return np.array(bits, np.uint16)

    heard = np.stack(air(topology, channels(True), channels(False), run.network.local), axis=-1)
    plain = [[step.receptions[node] for step in run.steps] for node in topology.ids]
    assert heard.tolist() == [[[it.sender or 0, it.collision, it.jammed] for it in row] for row in plain]


def assert_same_chances(run, slots):
    """Losses and acknowledgements show in where a state leads, and how likely."""
    network = run.network
    space = StateSpace(network, NodeTables(network), Budget())
    state = space.follow(run.cut(slots))
    edges = space.first_edge.items[state] + np.arange(space.degree.items[state])
    arrays, plain = Counter(), Counter()
    for target, chance in zip(space.targets.take(edges), space.probabilities.take(edges), strict=True):
        vector = space._vectors.vectors(np.array([target]))[:, 0]
        nodes = space.node_states(np.array([target]))[:, 0]
        arrays[vector[-1] // 2, *(space.moves.tables.values[it] for it in nodes)] += chance
    for step, chance in outcomes(partial(network.step, run.states[-1])):
        plain[step.after.drops, *step.after.nodes] += chance
    assert arrays == pytest.approx(plain)


@pytest.mark.few(2)
@pytest.mark.parametrize("seed", range(24))
def test_plain_and_narrowed_circuits(seed):
    rng = random.Random(seed)
    nodes = rng.randint(2, 6)
    topology = random_topology(rng, nodes)
    checker = Checker(random_options(rng, nodes, ("no-acks", "acks", "acks", "repaired")), nodes)
    assert_same_runs(Encoding(checker.logic(Budget()), topology, Budget()), topology, rng)
    assert_same_runs(
        Reductions(checker.logic(Budget()), topology, SolverConfig("z3", Budget())).narrower.get(),
        topology,
        rng,
    )


@pytest.mark.few(6)
@pytest.mark.parametrize("seed", range(24))
def test_sleep_collisions_acknowledgements_and_losses(seed, tmp_path):
    rng = random.Random(seed)
    topology, options = radio_case(rng, tmp_path, nodes=rng.randint(2, 4))
    logic = Checker(options, topology.nodes).logic(Budget())
    run = assert_same_runs(Encoding(logic, topology, Budget()), topology, rng)
    for slots in (20, 3, 2, 1):
        assert_same_chances(run, slots)
