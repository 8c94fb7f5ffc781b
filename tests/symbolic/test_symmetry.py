"""Symmetry is used only where it holds, and never changes an answer."""

import random
from itertools import permutations

import pytest
from engine_support import protocol_file, random_topology, summary

from smtcheck import Options, check
from smtcheck.engines.bmc.engine import BmcEngine
from smtcheck.engines.interface import Question
from smtcheck.engines.turns import Entrant, take_turns
from smtcheck.model.budget import Budget
from smtcheck.model.notation import parse_topology
from smtcheck.model.topology_classes import labellings
from smtcheck.questions.checker import Checker
from smtcheck.symbolic.network.symmetry import interchangeable, treats_ids_alike
from smtcheck.symbolic.solvers.prover import SolverConfig


def alike(protocol):
    return treats_ids_alike(Checker(Options(protocol=protocol), 4).logic(Budget()))


@pytest.mark.parametrize(("protocol", "symmetric"), [("no-acks", True), ("acks", True), ("repaired", False)])
def test_the_built_in_protocols(protocol, symmetric):
    assert alike(protocol) == symmetric


@pytest.mark.parametrize(
    ("result", "symmetric"),
    [
        ("State(peer=heard.sender, done=heard.to == node.id)", True),
        ("State(peer=node.id if node.id != 1 else None, done=heard.sender != state.peer)", True),
        ("State(done=node.acked or node.collision)", True),
        ("State(done=node.choose((False, True), (1, node.id)))", True),
        ("State(done=node.choose((False, True), (1, node.id - 2 if node.id > 1 else 0)))", False),
        ("State(done=node.chance(node.id / 4))", False),
        ("State(done=node.id == 2 and node.acked and False)", False),
        ("State(done=node.id == 3)", False),
        ("State(done=bool(heard) and heard.sender < node.id)", False),
        ("State(x=node.id % 2)", False),
        ("State(x=node.id - 1)", False),
        ("State(peer=2, done=state.peer == node.id)", False),
        ("State(peer=node.id % 4 + 1, done=state.peer == heard.sender)", False),
        ("State(peer=node.choose((2, 3)), done=state.peer == node.id)", False),
        ("State(peer=heard.sender, done=state.peer in (2, 3))", False),
        ("State(x=min(state.x + 1, 3), done=state.x == node.id)", False),
    ],
)
def test_what_counts_as_treating_ids_alike(result, symmetric, tmp_path):
    body = f"""
    def fields(self):
        return {{"x": range(4), "peer": (None, 1, 2, 3, 4), "done": bool}}

    def update(self, node, state, heard):
        return {result}
    """
    assert alike(protocol_file(tmp_path, body)) == symmetric


def test_a_protocol_in_which_the_highest_id_joins_first(tmp_path):
    body = """
    def update(self, node, state, heard):
        return State(x=min(state.x + 1, 3), done=state.x + node.id > 3)
    """
    result = check("star:4", Options(protocol=protocol_file(tmp_path, body)))
    assert (result.verdict, result.min_slot, result.max_slot) == ("always", 3, 3)


@pytest.mark.few(8)
@pytest.mark.parametrize("seed", range(30))
def test_every_order_of_joining_keeps_a_representative(seed):
    rng = random.Random(seed)
    shapes = ("tree:7", "ring:6", "grid:2x3", "clique:5", "1-2,1-3,1=4,2-5,3-6")
    topology = parse_topology(shapes[seed]) if seed < len(shapes) else random_topology(rng, rng.randint(3, 5))
    colours = {node: seed % 3 == 2 and rng.random() < 0.3 for node in topology.ids}
    renamings = [dict(zip(topology.ids, (1, *rest), strict=True)) for rest in permutations(topology.ids[1:])]
    automorphisms = [
        image
        for image in renamings
        if all(topology.neighbours[image[a]].get(image[b]) == close for a, b, close in topology.links)
        and all(colours[node] == colours[image[node]] for node in topology.ids)
    ]
    pairs = interchangeable(topology, colours)
    assert bool(pairs) == (len(automorphisms) > 1)
    for _ in range(60):
        joins = {node: rng.randrange(8) for node in topology.ids}
        assert any(all(joins[image[a]] <= joins[image[b]] for a, b in pairs) for image in automorphisms)


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("topology", "options"),
    [
        ("star:4", Options(channels=4)),
        ("ring:4", Options(protocol="acks")),
        ("1-2,1-3,2-4,3-5", Options(channels=5, collisions="local")),
        ("clique:4", Options(start=(3, 1, 1))),
    ],
)
def test_the_answer_is_that_of_the_unreduced_search(topology, options):
    topology = parse_topology(topology)
    checker = Checker(options, topology.nodes)
    findings = checker.no_findings(Question())
    config = SolverConfig("z3", Budget())
    engine = BmcEngine(checker.logic(Budget()), topology, config, False, findings)
    take_turns([Entrant(engine)], findings, config.budget)
    unreduced = findings.verdict, len(findings.fastest) - 1, findings.max_slot, len(findings.lasso.run)
    assert summary(check(topology, options, engine="bmc"))[:4] == unreduced


ASKING = """
from smtcheck.protocol import *

class Asking(Protocol):
    period = 2
    def fields(self): return {"parent": (None, *range(1, self.nodes + 1)), "done": bool, "shy": bool}
    def frames(self): return {"HELLO": {}, "ASK": {}}
    def start(self, node): return State(done=node.id == 1)
    def act(self, node, state):
        if state.done and node.clock == 0: return Send(1, "HELLO")
        if state.parent and not state.done and node.clock == 1: return Send(1, "ASK", to=state.parent)
        return Listen(1)
    def update(self, node, state, heard):
        if heard.kind == "HELLO" and not state.shy: return state.replace(parent=heard.sender)
        return state.replace(done=state.done or node.acked, shy=node.collision)
    def joined(self, state): return state.done
"""


@pytest.mark.few(2)
@pytest.mark.parametrize("topology", ["1-2,2-3", "1-2,2-3,3-4", "1-2,1-3,3-4"])
def test_losses_in_order_of_id_do_not_tell_labellings_apart(topology, tmp_path):
    (tmp_path / "asking.py").write_text(ASKING)
    assert alike(tmp_path / "asking.py")
    options = Options(protocol=tmp_path / "asking.py", channels=1, drops=2, collisions="local")
    answers = [check(it, options, engine="explicit") for it in labellings(parse_topology(topology))]
    assert len(answers) > 1
    assert len({summary(it)[:4] for it in answers}) == 1
