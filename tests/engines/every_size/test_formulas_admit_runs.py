"""A proof is sound if the formulas leave room for all that really happens."""

import random
from itertools import combinations

import pytest
from any_size_protocols import everywhere, random_protocol, tree_with, written

from smtcheck import Options, load_topology
from smtcheck.engines.every_size.claims import Claims
from smtcheck.frontend.rules import Rules
from smtcheck.ir.building import Terms
from smtcheck.model.budget import Budget
from smtcheck.plain.network import Network
from smtcheck.symbolic.smt.formulas import Symbol
from smtcheck.symbolic.smt.grounding import Grounding
from smtcheck.symbolic.solvers.z3_smt import Z3Smt

LAYERS = """
def fields(self):
    queue = ListOf({"to": NodeId, "tries": range(3)}, 2)
    mac = {"queue": queue, "mask": range(16), "rate": (0.5, "off", None)}
    return {**super().fields(), "mac": mac}

def update(self, node, state, heard):
    mac = state.mac
    if heard and len(mac.queue) < 2:
        mac = mac.replace(queue=(*mac.queue, State(to=heard.sender, tries=node.choose(range(3)))))
    elif mac.queue and node.chance(0.5):
        mask = (mac.mask * 5 ^ 1 << mac.queue[0].tries) % 16
        mac = State(queue=mac.queue[1:], mask=mask, rate=(0.5, "off", None)[mask % 3])
    return super().update(node, state, heard).replace(mac=mac)
""" + everywhere("all(net.linked(i, it.to) for it in net[i].mac.queue) and net[i].mac.mask // 7 != 3")


def assert_admitted(options, seed, slots):
    rng, rules = random.Random(seed), Rules(options, 3)
    topology = load_topology(rng.choice(("1-2,2=3", "1=2,1-3", "1-2,1-3,2=3")))
    plain, claims = Network(rules, topology), Claims(rules, Budget(), strict=True)
    network, logic = claims.network, claims.network.logic
    nodes = [logic.none, logic.root, *(logic.apply(Symbol(name, "Node")) for name in "xy")]
    sorts = list(map(Terms(None, 0).sort_of, rules.state.scalars))
    grounding, solver = Grounding(logic, 1, Budget()), Z3Smt(Budget())

    def possible(*formulas):
        known = len(grounding.facts)
        assumed = list(map(grounding.assumed, formulas))
        grounding.saturate()
        solver.require(grounding.facts[known:])
        return solver.possible(assumed)

    def is_state(moment, state):
        equal = [logic.differ(a, b) for a, b in combinations(nodes, 2)]
        for a, b in combinations(topology.ids, 2):
            close = topology.neighbours[a].get(b)
            for kind, truth in (("linked", close is not None), ("close", close)):
                equal.append(
                    logic.equal(network.link(kind, nodes[a], nodes[b]), logic.constant(bool(truth), "Bool"))
                )
        for node, values in zip(nodes[1:], state.nodes, strict=True):
            for number, (sort, value) in enumerate(zip(sorts, values, strict=True)):
                field = network.field(moment, number, node)
                code = (
                    nodes[value or 0] if sort.kind == "id" else logic.constant(sort.code(value), field.sort)
                )
                equal.append(logic.equal(field, code))
        return logic.all(*equal)

    def choose(choice):
        return 0 if rng.random() < 0.5 else rng.randrange(len(choice.options))

    state = plain.start(choose)
    assert possible(is_state("start", state))
    for _ in range(slots):
        step = plain.step(state, choose)
        heard = [
            logic.equal(logic.apply(network.heard, nodes[i]), nodes[step.heard(i) or 0]) for i in topology.ids
        ]
        slot = [is_state("before", state), logic.between(state.clock, network.clock, state.clock), *heard]
        slot += map(network.unjammed, nodes[1:])
        traced = {it.name: it.at("after") for it in claims.invariants.values()}
        views = {claim: traced[claim.name] for claim in rules.properties if claim.name in traced}
        truths = [
            it if rules.holds(claim, plain.view(step.after)) else logic.negated(it)
            for claim, it in views.items()
        ]
        paths = network.facts_of_paths(truths, thorough=True)
        assert possible(*slot, is_state("after", step.after), *truths, *paths)
        state = step.after


@pytest.mark.parametrize("seed", [0, *(pytest.param(it, marks=pytest.mark.slow) for it in range(1, 30))])
def test_random_protocols(seed, tmp_path):
    path = written(tmp_path, random_protocol(random.Random(seed))).protocol
    assert_admitted(
        Options(protocol=path, channels=2, drops=2, collisions=("global", "local")[seed % 2]), seed, 6
    )


def test_lists_layers_and_arithmetic(tmp_path):
    assert_admitted(tree_with(tmp_path, LAYERS), 0, 12)


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["acks", "retrying", "6tisch", "tsch"])
def test_built_in_protocols(protocol):
    assert_admitted(Options(protocol=protocol, channels=16, start=1, collisions="local"), 0, 10)
