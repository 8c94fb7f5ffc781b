"""Machine code and gates against `Network.step`, slot by slot and on the same choices."""

import random
from dataclasses import replace

import pytest
from engine_support import random_options, random_topology
from radio_protocols import radio_case
from random_stacks import random_stack

from smtcheck import Options
from smtcheck.engines.simulation.sampler import replayed
from smtcheck.frontend.purity import purely
from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.frontend.tracing.tracer import FOR_GATES, FOR_MACHINE_CODE
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError
from smtcheck.model.faults import Fault
from smtcheck.model.topology import max_degree
from smtcheck.native import forms
from smtcheck.native.machine import CompiledMachine
from smtcheck.native.program import Program
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.faults import Aftermath
from smtcheck.plain.machine import Mistake, PlainMachine
from smtcheck.plain.network import Network
from smtcheck.plain.run import Run
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.network.views import wire_property


def machines(topology, options, optimised=False):
    rules = Rules(options, topology.nodes, degree=max_degree(topology))
    claims, network = rules.reported_properties, Network(rules, topology)
    program = Program(rules, Budget(), claims, only=topology, routes=True)
    program.compile(optimised)
    pair = CompiledMachine(program), PlainMachine(claims, rules.timing)
    for machine in pair:
        machine.place(network)
    return network, pair


def seen(machine, action):
    """All that can be seen of a machine after `action`."""
    try:
        stopped = action(machine)
    except Mistake:
        return "mistake"
    events = [machine.events(claim) for claim in range(len(machine.claims))]
    joined = list(map(bool, machine.joined))
    return stopped, machine.plain_state(), bool(machine.formed), joined, machine.join_slots, events


def play_alike(pair, slots):
    """False if they ran into a mistake."""
    for _ in range(slots):
        compiled, plain = (
            seen(it, lambda machine: machine.play(machine.slot + 1, counting=True)) for it in pair
        )
        assert compiled == plain
        if plain == "mistake":
            return False
        assert pair[0].last_choice == pair[1].last_choice
    return True


def assert_same_runs(pair, runs=3, slots=40):
    for key in range(runs):
        for machine in pair:
            machine.seed(key)
        compiled, plain = (seen(it, lambda machine: machine.start()) for it in pair)
        assert compiled == plain
        if plain != "mistake" and play_alike(pair, slots):
            for machine in pair:
                machine.tally(True, machine.slot)
            compiled, plain = (machine.take_sums() for machine in pair)
            assert compiled[1:] == plain[1:]
            for name, sums in compiled.counters.items():
                assert list(sums) == pytest.approx(plain.counters.get(name, [0] * len(sums))), name


def lossy(rng):
    return rng.choice([{}, {"drops": 3}, {"pdr": 0.7}, {"pdr": 0.9, "channel_pdr": {1: 0.5, 2: 0}}])


@pytest.mark.few(3)
@pytest.mark.parametrize("seed", range(150))
def test_random_stacks(seed, tmp_path):
    rng = random.Random(seed)
    model = {"channels": 2, "collisions": rng.choice(["local", "global"]), **lossy(rng)}
    options = Options(protocol=random_stack(seed, tmp_path), **model)
    _, pair = machines(random_topology(rng, rng.randint(2, 5)), options, optimised=seed % 8 == 0)
    assert_same_runs(pair)


@pytest.mark.few(6)
@pytest.mark.parametrize("seed", range(80))
def test_the_whole_radio(seed, tmp_path, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(forms, "FOR_MACHINE_CODE", FOR_MACHINE_CODE._replace(unmerged_paths=1))
    rng = random.Random(seed)
    _, pair = machines(*radio_case(rng, tmp_path, nodes=rng.randint(2, 5)))
    assert_same_runs(pair, slots=20)


@pytest.mark.few(2)
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("protocol", ["no-acks", "acks", "retrying", "repaired", "6tisch"])
def test_built_in_protocols_and_their_causes(protocol, seed):
    rng = random.Random(seed)
    options = replace(random_options(rng, 5, [protocol]), **{"drops": 0} | lossy(rng) if seed % 2 else {})
    network, pair = machines(random_topology(rng, 5), options, optimised=seed == 0)
    assert_same_runs(pair, runs=2)
    for key, (loop, length) in enumerate([(3, 9), (10, 14), (20, 30)]):
        pair[0].seed(key)
        rules, run = network.rules, replayed(network, key, length, lambda: None)
        rules.explain = lambda *_: ""  # The sentences take a real loop.
        assert pair[0].causes(loop, length, lambda: None) == {
            it.id: it.cause for it in stuck_nodes(run, loop)
        }


@pytest.mark.few(2)
@pytest.mark.parametrize("kind", ["reboot", "crash", "cut"])
@pytest.mark.parametrize("seed", range(10))
def test_after_a_fault(seed, kind):
    rng = random.Random(seed)
    parameters = {"beacon_probability": 0.3}
    options = Options(protocol="6tisch", channels=1, collisions="local", parameters=parameters)
    network, pair = machines(topology := random_topology(rng, 5), options)
    fault = Fault(kind, rng.choice(topology.links)[:2] if kind == "cut" else (rng.randint(2, 5),))
    for machine in pair:
        machine.seed(seed)
        machine.start()
        assert machine.play(5_000, formed=True) == "formed"
        machine.place(Aftermath(network, fault))
        if kind == "reboot":
            machine.restart(fault.nodes[0])
    compiled, plain = (
        seen(it, lambda machine: machine.resume(machine.state, machine.slot, False)) for it in pair
    )
    assert compiled == plain
    play_alike(pair, 60)


@pytest.mark.few(2)
@pytest.mark.parametrize("seed", range(60))
def test_gates_of_merged_calls(seed, tmp_path):
    """The circuit is stepped on random inputs, and a plain run makes the choices that those stand for."""
    rng = random.Random(seed)
    options = Options(protocol=random_stack(seed, tmp_path, wide=6), channels=2, drops=rng.choice([0, 2]))
    network = Network(rules := Rules(options, 3), topology := random_topology(rng, 3))
    logic = purely(rules, lambda: TracedProtocol(rules, Budget(), FOR_GATES._replace(unmerged_paths=1)))
    encoding = Encoding(logic, topology, Budget())
    claims = [wire_property(rules, encoding.links, encoding.scalars, it, Budget()) for it in rules.properties]
    latches, circuit = encoding.system.latches, encoding.circuit

    def inputs():
        true = {bit for bits in encoding.choices.bits.values() for bit in bits if rng.random() < 0.5}
        return true, encoding.choices.chooser(true.__contains__)

    def following(literals, true):
        return {latch for latch, it in zip(latches, circuit.evaluate(literals, [true])[0], strict=True) if it}

    true, choose = inputs()
    held, run = following([it[0] for it in latches.values()], true), Run(network, choose)
    for _ in range(25):
        registers = [it for scalars in encoding.scalars.values() for it in scalars]
        plain = (
            it for values in run.states[-1].nodes for it in zip(rules.state.scalars, values, strict=True)
        )
        literals = [
            register.at(scalar.index[it]) for register, (scalar, it) in zip(registers, plain, strict=True)
        ]
        assert all(circuit.evaluate([*literals, -encoding.faulted], [held])[0])
        answers = circuit.evaluate([it.holds for it in claims], [held])[0]
        assert answers == [rules.holds(it, network.view(run.states[-1])) for it in rules.properties]
        true, choose = inputs()
        held = following([it[1] for it in latches.values()], held | true)
        try:
            run.extend(choose)
        except ProtocolError:
            assert circuit.evaluate([encoding.faulted], [held]) == [[True]]
            return
