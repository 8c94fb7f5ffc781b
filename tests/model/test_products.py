"""A property on a product of sets, against the same property on each of the product's states."""

import random
from itertools import product

import pytest
from engine_support import protocol_file, random_topology

from smtcheck import Options, ProtocolError
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.plain.network import Network, NetworkState
from smtcheck.plain.products import ProductJudge

STATES = list(product(range(4), (False, True)))
CONDITIONS = [
    "net.every(lambda i: net[i].x < 3 or net[i].done)",
    "net.count(lambda i: net[i].done) <= 2",
    "net.every(lambda i: net.every(lambda j: not net.linked(i, j) or net[i].x != net[j].x))",
    "net.some(lambda i: net[i].done and net[net[i].x + 1].x == 2)",
    "net.every(lambda i: net.reaches_root(i, lambda j: net[j].x != net[i].x))",
    "net[1] != net[2].replace(done=True)",
    "net[1].x < 3 or net[2].done",
    "net.some(lambda i: 6 // net[i].x == 3)",
    "all(net.some(lambda i: net[i].x >= least) for least in (0, 2))",
    "(seen := []) == [] and net.every(lambda i: seen.append(net[i].x) is None) and sum(seen) < 8",
]


@pytest.mark.few(2)
@pytest.mark.parametrize("condition", CONDITIONS)
def test_cases_and_events_are_those_of_the_states(condition, tmp_path):
    rng = random.Random(condition)
    path = protocol_file(tmp_path, f"@always\ndef claim(self, net):\n    return {condition}")
    network = Network(Rules(Options(protocol=path), 4), random_topology(rng, 4))
    (claim,) = network.rules.properties

    def plainly(point):
        try:
            return network.rules.holds(claim, network.view(NetworkState(0, 0, [STATES[it] for it in point])))
        except ProtocolError:
            return None

    for _ in range(12):
        judge = ProductJudge(network, claim, STATES, Budget())
        rows = [
            tuple(frozenset(rng.sample(range(8), rng.choice((1, 1, 2, 3)))) for _ in range(4))
            for _ in range(9)
        ]
        truths = [{point: plainly(point) for point in product(*row)} for row in rows]
        broken = [at for at, truth in enumerate(truths) if not all(truth.values())]
        assert judge.first_with_event(rows, [False] * 8) == next(iter(broken), None)
        for row, truth in zip(rows, truths, strict=True):
            judged = [(point, value) for part, value in judge.cases(row) for point in product(*part)]
            assert (len(judged), dict(judged)) == (len(truth), truth)
