"""Machine code and gates against `Network.step`, slot by slot and on the same choices."""

import random
from dataclasses import replace

import pytest
from engine_support import protocol_file, random_options, random_topology
from radio_protocols import radio_case
from random_stacks import random_stack

from smtcheck import Options, Topology
from smtcheck.engines.simulation.sampler import replayed
from smtcheck.frontend.purity import purely
from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.frontend.tracing.tracer import FOR_GATES, FOR_MACHINE_CODE
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError
from smtcheck.model.faults import Fault
from smtcheck.model.notation import parse_topology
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


def test_an_acknowledgement_has_the_ratio_of_the_way_back(tmp_path):
    body = """
        def act(self, node, state):
            return Send(1, "PING", to=1) if node.id == 2 else Listen(1)
        def update(self, node, state, heard):
            return state.replace(x=int(node.acked))
    """
    topology = Topology(2, parse_topology("1-2").links, ratios={(2, 1): 1, (1, 2): 0.5})
    options = Options(protocol=protocol_file(tmp_path, body), channels=1, pdr="measured")
    assert_same_runs(machines(topology, options)[1])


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
    rng = random.Random(seed)
    options = Options(protocol=random_stack(seed, tmp_path, wide=6), channels=2, drops=rng.choice([0, 2]))
    assert_same_gates(random_topology(rng, 3), options, rng)


def test_gates_keep_the_later_of_two_writes_to_a_table(tmp_path):
    body = """
        def fields(self):
            return {"done": bool, "seen": PerNeighbour(range(3))}
        def act(self, node, state):
            return Send(1, "PING", to=node.id % 3 + 1) if node.chance(0.5) else Listen(1)
        def update(self, node, state, heard):
            if not heard:
                return state
            return state.replace(seen=state.seen.replace(heard.sender, 1).replace(heard.sender, 2))
    """
    options = Options(protocol=protocol_file(tmp_path, body, "from smtcheck.protocol import PerNeighbour"))
    assert_same_gates(parse_topology("1-2,1-3,2-3"), options, random.Random(0))


@pytest.mark.parametrize("inner", ["node.choose(range(3))", "self.inner(node, state)"])
def test_a_value_from_inside_a_call_that_all_its_paths_give_back(inner, tmp_path, monkeypatch):
    body = f"""
        def inner(self, node, state):
            return node.choose(range(3)) if state.x % 2 else 1
        def outer(self, node, state):
            if state.x == 0:
                return State(x=1)
            value = {inner}
            return (value, True) if node.chance(0.5) else (value, False)
        def update(self, node, state, heard):
            result = self.outer(node, state)
            return State(x=result[0], done=result[1]) if isinstance(result, tuple) else result
    """
    monkeypatch.setattr(forms, "FOR_MACHINE_CODE", FOR_MACHINE_CODE._replace(unmerged_paths=1))
    topology, options = parse_topology("1-2"), Options(protocol=protocol_file(tmp_path, body))
    assert_same_runs(machines(topology, options)[1])
    assert_same_gates(topology, options, random.Random(0))


def assert_same_gates(topology, options, rng):
    """The circuit is stepped on random inputs, and a plain run makes the choices that those stand for."""
    network = Network(rules := Rules(options, topology.nodes), topology)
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
