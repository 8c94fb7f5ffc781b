import random
from collections import defaultdict
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import networkx as nx
import pytest
from plain_chain import outcomes

from smtcheck import InputError, Options, OutOfMemory, ProtocolError, Topology, load_topology, recover
from smtcheck.engines.recovery import exact
from smtcheck.plain.network import Network, start_node
from smtcheck.questions.inputs import plain_network

MENDING = Path(__file__).parents[2] / "support" / "mending.py"


def mending(pdr=1, collisions="local", **parameters):
    return Options(protocol=MENDING, channels=1, collisions=collisions, pdr=pdr, parameters=parameters)


def edited(tmp_path, old, new):
    assert old in MENDING.read_text()
    (tmp_path / "edited.py").write_text(MENDING.read_text().replace(old, new))
    return replace(mending(0.5), protocol=tmp_path / "edited.py")


def by_victim(result):
    return {case.victim: case for case in result.cases}


def by_definition(network, kind, victim, after):
    """The probability, mean slots and mean time, slot by slot. It needs local collisions."""
    rules, timing, topology = network.rules, network.rules.timing, network.topology
    links = [link for link in topology.links if kind == "reboot" or not set(victim) <= set(link[:2])]
    broken, graph = Network(rules, Topology(topology.nodes, links)), nx.Graph([link[:2] for link in links])
    graph.add_node(1)
    counted = nx.node_connected_component(graph, 1)
    steps = cache(lambda net, state: outcomes(partial(net.step, state)))

    def stepped(net, mass):
        later = defaultdict(float)
        for (state, phase), held in mass.items():
            for step, chance in steps(net, state):
                later[step.after, (phase + (net is network)) % len(timing.active)] += held * chance
        return later

    @cache
    def recovered(state):
        parents = {node: rules.parent(state.nodes[node - 1]) for node in counted}
        tree = nx.DiGraph([pair for pair in parents.items() if graph.has_edge(*pair)])
        tree.add_nodes_from(counted)
        return all(rules.joined(state.nodes[node - 1]) and nx.has_path(tree, node, 1) for node in counted)

    def absorbed(net, mass, done):
        for slots in range(400):
            yield from ((slots, key, mass.pop(key)) for key in list(mass) if done(key[0]))
            if sum(mass.values()) < 1e-11:
                return
            mass = stepped(net, mass)

    mass, formed = defaultdict(float), defaultdict(float)
    for state, chance in outcomes(network.start):
        mass[state, -1] += chance
    for _, key, held in absorbed(network, mass, cache(network.formed)):
        formed[key] += held
    total, struck = sum(formed.values()), defaultdict(float)
    for _ in range(after):
        formed = stepped(network, formed)
    for (state, phase), held in formed.items():
        nodes, node = list(state.nodes), victim[0]
        restarts = (
            outcomes(partial(start_node, network, node)) if kind == "reboot" else [(nodes[node - 1], 1)]
        )
        for nodes[node - 1], chance in restarts:
            struck[state._replace(nodes=tuple(nodes)), phase] += held * chance / total
    chance = slots = time = 0
    for taken, (_, phase), held in absorbed(broken, struck, recovered):
        chance, slots = chance + held, slots + held * taken
        time += held * (timing.start_ms(phase + taken) - timing.start_ms(phase))
    return (chance, slots / chance, time / chance) if chance else (0, None, None)


@pytest.mark.few(2)
@pytest.mark.parametrize(
    "seed", [0, 1, 2, 3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 12))]
)
def test_the_figures_are_those_of_the_definition(seed):
    dice, kind = random.Random(seed), ("reboot", "crash", "cut")[seed % 3]
    topology, after = dice.choice(["line:3", "ring:3", "ring:3"]), dice.choice([0, 1, 4])
    options = mending(dice.choice([1, 0.8]), rate=0.4, patience=dice.choice([0, 2]), naps=dice.random() < 0.5)
    if seed > 6:
        options = Options(collisions="local", channels=2, max_wait=3)
    for case in recover(topology, options, fault=kind, after=after).cases:
        expected = by_definition(plain_network(topology, options), kind, case.nodes, after)
        close = pytest.approx(expected, rel=1e-6) if expected[0] else expected
        assert (case.probability, case.mean_slots, case.mean_ms) == close
        assert case.almost_surely == (expected[0] > 1 - 1e-8)


def test_a_rebooted_relay_follows_its_own_child_half_of_the_time():
    relay, leaf = recover("line:3", mending(0.5), fault="reboot").cases
    assert (relay.victim, relay.almost_surely, leaf.almost_surely, leaf.probability) == ("2", False, True, 1)
    assert (relay.probability, relay.mean_slots) == pytest.approx((0.5, 1 / (2 * 0.25 * 0.75 * 0.5)))
    assert leaf.mean_slots == pytest.approx(1 / (0.25 * 0.5))


def test_a_chain_that_is_left_very_slowly_is_solved_directly():
    result = recover("ring:3", mending(1e-8, rate=0.5), fault="cut", only="1-2")
    # Node 2 follows node 3 only if that is the first to join, and is then heard before the root.
    assert result.worst.probability == pytest.approx(1 / 4, abs=1e-7)
    assert recover("1-2", mending(rate=1e-9), fault="reboot").worst.mean_slots == pytest.approx(1e9)


@pytest.mark.parametrize(
    ("kind", "cut_off"),
    [("crash", {"2": ("2", "3"), "3": ("3",)}), ("cut", {"1-2": ("2", "3"), "2-3": ("3",)})],
)
def test_nodes_that_are_cut_off_do_not_count(kind, cut_off):
    result = recover("line:3", mending(), fault=kind)
    assert [(case.victim, case.cut_off) for case in result.cases] == list(cut_off.items())
    assert result.almost_surely and {(case.mean_slots, case.mean_ms) for case in result.cases} == {(0, 0)}


def test_a_crashed_node_jams_nobody():
    local, anywhere = (
        recover("ring:3", mending(collisions=collisions, patience=1, rate=0.5), fault="crash", only=2)
        for collisions in ("local", "global")
    )
    assert local.worst.mean_slots == pytest.approx(anywhere.worst.mean_slots)


def test_a_goal_is_asked_only_of_the_nodes_that_count(tmp_path):
    goal = "@goal\n    def linked_up(self, net):\n        return net.every(lambda node: node == 1 or "
    goal += "net.some_neighbour(node, lambda other: net[node].parent == other))\n\n    @always"
    options = edited(tmp_path, "@always", goal)
    options.protocol.write_text(
        options.protocol.read_text()
        .replace("always\n", "always, goal\n", 1)
        .replace("def parent(", "def other(")
    )
    assert recover("line:3", options, fault="crash").almost_surely
    assert 0 < recover("ring:3", options, fault="crash").worst.probability < 1


def test_without_parents_it_is_enough_to_have_joined(tmp_path):
    assert recover("line:3", edited(tmp_path, "def parent(", "def other("), fault="reboot").almost_surely


def test_a_network_that_never_forms_does_not_recover():
    result = recover("1=2,2-3", fault="reboot")
    assert (result.formation_probability, result.almost_surely, result.worst.probability) == (0, False, None)


def test_a_mistake_after_the_fault_comes_with_the_whole_run(tmp_path):
    options = edited(
        tmp_path, "heard.sender if heard", "heard.sender * (1 + 9 * (heard.sender > node.id)) if heard"
    )
    assert recover("line:3", options, fault="reboot", only=3).almost_surely
    with pytest.raises(ProtocolError, match=r"edited\.py:\d+: .* 30") as raised:
        recover("line:3", options, fault="reboot")
    assert (raised.value.trace.fault, raised.value.trace.after_slot) == (("reboot", (2,)), 1)


def test_too_large_a_question_stops_early(monkeypatch):
    monkeypatch.setattr(exact, "_MOST_STATES_AND_EDGES", 1_000)
    with pytest.raises(OutOfMemory) as raised:
        recover("star:4", fault="reboot")
    assert (raised.value.result.almost_surely, raised.value.result.stopped) == (None, "memory")
    with pytest.raises(InputError, match="--runs"):
        recover("line:65", fault="reboot")


def test_an_interrupted_question_keeps_the_finished_cases():
    def interrupt(text):
        if text.startswith("recovering from 3"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised:
        recover("line:3", mending(), fault="reboot", progress=interrupt)
    assert [case.almost_surely for case in raised.value.result.cases] == [False, None]


@pytest.mark.parametrize(
    ("kind", "only", "victims"),
    [
        ("reboot", "a-b", {"a-b"}),
        ("crash", ["x,y", "a-b"], {"a-b", "x,y"}),
        ("cut", "a-b-gate", {"gate-a-b"}),
        ("cut", "x,y=a-b", {"a-b-x,y"}),
    ],
)
def test_victims_go_by_the_users_names(kind, only, victims):
    topology = replace(load_topology("line:3"), names=("gate", "a-b", "x,y"))
    assert set(by_victim(recover(topology, mending(), fault=kind, only=only))) == victims


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fault": "melt"}, "reboot, crash or cut"),
        ({"fault": "crash", "only": 1}, "is the root"),
        ({"fault": "crash", "only": "2,9"}, "'9' is no node"),
        ({"fault": "crash", "only": []}, "is no node"),
        ({"fault": "cut", "only": "1-3"}, "no link .* such as 1-2"),
        ({"fault": "cut", "after": -1}, "--after"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        recover("line:3", **arguments)


@pytest.mark.few(2)
@pytest.mark.parametrize("protocol", ["no-acks", "acks", "retrying", "repaired"])
def test_a_built_in_protocol_has_room_for_the_tier_below_a_nodes_own_child(protocol):
    assert recover("line:3", Options(protocol=protocol, channels=2), fault="reboot", only=2).worst.fails
