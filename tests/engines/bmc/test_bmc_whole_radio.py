"""Sleep, sensed collisions, acknowledgements, loss, goals and settling, against breadth-first search."""

import random
from dataclasses import replace

import pytest
from engine_support import protocol_file
from export_support import first_high_frame, satisfiable
from whole_radio import Graph, radio_protocol

from smtcheck import Options, ProtocolError, check, export, find, witness
from smtcheck.engines.bmc.engine import BmcEngine
from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Question
from smtcheck.engines.turns import Entrant, take_turns
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.model.notation import parse_topology
from smtcheck.model.topology_classes import labelled_topologies
from smtcheck.plain.network import Network
from smtcheck.questions.checker import Checker
from smtcheck.symbolic.solvers.prover import SolverConfig


def random_case(seed, folder):
    rng = random.Random(seed)
    topology = parse_topology(rng.choice(("1-2", "1-2,1-3", "1-2,1-3", "1-2,2-3", "1-2,1-3,2-3")))
    collisions, drops = rng.choice(("global", "local")), rng.choice((0, 0, 1, 2))
    path = radio_protocol(rng, folder)
    return topology, Options(protocol=path, channels=2, start=1, collisions=collisions, drops=drops)


def graph_of(topology, options):
    return Graph(Network(Rules(options, topology.nodes), topology))


def length(trace):
    return trace and len(trace.slots)


def earliest_by_bmc(topology, options):
    checker, findings, budget = (
        Checker(options, topology.nodes),
        Findings(Question(witness_only=True)),
        Budget(),
    )
    engine = BmcEngine(
        checker.logic(budget), topology, SolverConfig("z3", budget), checker.symmetric, findings
    )
    take_turns([Entrant(engine)], findings, budget)
    assert findings.fastest or findings.never
    return findings.fastest and len(findings.fastest) - 1


@pytest.mark.few(3)
@pytest.mark.parametrize("seed", range(20))
def test_verdicts_and_settling(seed, tmp_path):
    topology, options = random_case(seed, tmp_path)
    graph, result = graph_of(topology, options), check(topology, options, engine="bmc")
    assert result.decided
    assert (result.min_slot, result.max_slot) == graph.formation_slots()
    assert length(result.counterexample) == graph.shortest_lasso(avoiding=graph.formed)
    rules, (calm,) = graph.network.rules, result.properties
    restless = [it for it in graph.after if not rules.holds(rules.properties[0], graph.network.view(it))]
    slots = graph.shortest_lasso(through=restless)
    assert (calm.status, length(calm.trace)) == ("violated" if slots else "proven", slots)


@pytest.mark.few(6)
@pytest.mark.parametrize("seed", range(100, 112))
def test_the_earliest_slot_when_any_delivery_may_be_lost(seed, tmp_path):
    topology, options = random_case(seed, tmp_path)
    rng = random.Random(seed)
    ratios = {(a, b): rng.choice((0, 0.5, 1)) for a in topology.ids for b in topology.neighbours[a]}
    topology, options = (
        replace(topology, ratios=ratios),
        replace(options, drops=0, pdr=(0.5, "measured")[seed % 2]),
    )
    assert earliest_by_bmc(topology, options) == graph_of(topology, options).formation_slots()[0]


def test_links_that_differ_only_in_their_ratios_are_not_interchangeable(tmp_path):
    """Node 2 never hears the root, so it can only join after node 3."""
    body = """
    def start(self, node):
        return State(done=node.id == 1)

    def act(self, node, state):
        return Send(1, "PING") if state.done and state.x == 0 else Listen(1)

    def update(self, node, state, heard):
        return State(done=state.done or bool(heard), x=int(state.done))
    """
    topology = replace(parse_topology("1-2,1-3,2-3"), ratios={(1, 2): 0, (1, 3): 1})
    assert earliest_by_bmc(topology, Options(protocol=protocol_file(tmp_path, body), pdr="measured")) == 1


@pytest.mark.parametrize("format", ["smt2", "dimacs", "aiger"])
@pytest.mark.parametrize("seed", range(200, 206))
def test_exports(seed, format, tmp_path):
    topology, options = random_case(seed, tmp_path)
    slot = graph_of(topology, options).formation_slots()[0]
    if format == "aiger":
        assert first_high_frame(export(topology, options, format=format), tmp_path, (slot or 6) + 1) == slot
        return
    for bound in [6] if slot is None else range(max(slot - 1, 0), slot + 1):
        assert satisfiable(format, export(topology, options, format=format, bound=bound)) == (bound == slot)


@pytest.mark.few(1)
@pytest.mark.parametrize("seed", range(300, 304))
def test_find_among_topologies_without_close_links(seed, tmp_path):
    _, options = random_case(seed, tmp_path)
    slots = {it: graph_of(it, options).formation_slots() for it, _ in labelled_topologies(3, "range")}
    failing, fastest = find(3, options, links="range"), find(3, options, links="range", fastest=True)
    fewest = min((len(it.links) for it, (_, latest) in slots.items() if latest is None), default=None)
    assert (failing.topology and len(failing.topology.links)) == fewest
    assert fastest.min_slot == min((it for it, _ in slots.values() if it is not None), default=None)


@pytest.mark.slow
def test_find_leaves_close_links_out():
    """A narrow bridge needs a slave, and only a close link makes one."""
    assert find(3, cause="narrow-bridge", links="range").status == "none"
    fastest = find(3, fastest=True, links="range")
    assert fastest.min_slot == min(
        witness(it, engine="explicit").min_slot for it, _ in labelled_topologies(3, "range")
    )
    assert fastest.min_slot > find(3, fastest=True).min_slot
    assert fastest.to_json()["links"] == "range"


def test_a_goal_can_be_reached_although_nobody_joins(tmp_path):
    body = """
    def update(self, node, state, heard):
        return State(x=min(state.x + 1, 3))

    @goal
    def counted(self, net):
        return net[2].x == 3
    """
    assert witness("1-2", Options(protocol=protocol_file(tmp_path, body)), engine="bmc").min_slot == 2


def test_a_goal_that_tells_ids_apart_is_not_searched_in_order(tmp_path):
    body = """
    def update(self, node, state, heard):
        return State(done=node.choose((False, True)))

    @goal
    def only_the_last(self, net):
        return net[3].done and not net[2].done
    """
    assert witness("star:3", Options(protocol=protocol_file(tmp_path, body)), engine="bmc").min_slot == 0


RELAPSE = """
def fields(self):
    return {"x": range(50), "done": bool}

def update(self, node, state, heard):
    return State(x=min(state.x + 1, 49) if state.x < 49 else AT_THE_END, done=True)

@settles
def late(self, net):
    return CONDITION
"""


def relapsing(folder, at_the_end, condition="net[2].x != 45"):
    body = RELAPSE.replace("AT_THE_END", at_the_end).replace("CONDITION", condition)
    return Options(protocol=protocol_file(folder, body))


@pytest.mark.few(1)
@pytest.mark.parametrize(("at_the_end", "slots"), [("45", 50), ("46", None), ("node.choose((44, 49))", 50)])
def test_settling_is_judged_long_after_formation(at_the_end, slots, tmp_path):
    result = check("1-2", relapsing(tmp_path, at_the_end), engine="bmc")
    (late,) = result.properties
    assert (result.verdict, late.status, length(late.trace)) == (
        "always",
        "violated" if slots else "proven",
        slots,
    )


def test_settling_past_the_bound_is_undecided(tmp_path):
    result = check("1-2", relapsing(tmp_path, "45"), engine="bmc", property_bound=49)
    assert (result.properties[0].status, result.properties[0].bound, result.open) == (
        "undecided",
        49,
        ("settling",),
    )


def test_a_mistake_in_a_settling_condition_is_reported(tmp_path):
    with pytest.raises(ProtocolError, match="zero"):
        check("1-2", relapsing(tmp_path, "49", "1 // (net[2].x - 20) == 0"), engine="bmc")
