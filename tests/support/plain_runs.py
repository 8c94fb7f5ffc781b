"""Runs and exhaustive search on plain values, independent of the engines."""

from functools import cache
from itertools import combinations, product

from smtcheck.frontend.rules import Rules
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.model.topology import Link, Topology, disconnection
from smtcheck.plain.network import DROP, Network, every_outcome
from smtcheck.plain.run import Run


@cache
def _rules(nodes, **options):
    return Rules(Options(**options), nodes)


def network_of(topology, **options):
    topology = parse_topology(topology) if isinstance(topology, str) else topology
    return Network(_rules(topology.nodes, **options), topology)


def _connected(nodes, kinds):
    pairs = combinations(range(1, nodes + 1), 2)
    links = [Link(a, b, kind == "=") for (a, b), kind in zip(pairs, kinds, strict=True) if kind != " "]
    topology = Topology(nodes, tuple(links))
    return None if disconnection(topology) else topology


def labelled_topologies(nodes):
    every = (_connected(nodes, kinds) for kinds in product(" -=", repeat=nodes * (nodes - 1) // 2))
    return [topology for topology in every if topology]


def random_topology(rng, nodes, kinds=" -="):
    while not (topology := _connected(nodes, rng.choices(kinds, k=nodes * (nodes - 1) // 2))):
        pass
    return topology


def random_run(network, rng):
    """A run up to its formation (loop None) or its first repeated state, with where the loop starts."""

    def choose(choice):
        return int(rng.random() < 0.1) if choice.stage == DROP else rng.randrange(len(choice.options))

    run, seen = Run(network, choose), {}
    while not network.formed(run.states[-1]):
        loop = seen.setdefault(run.states[-1], len(run))
        if loop != len(run):
            return run, loop
        run.extend(choose)
    return run, None


def explore(network):
    """The verdict, the earliest and the latest formation slot, and the states in which runs form."""
    front = {state for _, state in every_outcome(network.start)}
    earliest, formed, fronts = None, set(), set()
    while frozenset(front) not in fronts:
        slot = len(fronts)
        fronts.add(frozenset(front))
        after = {step.after for state in front for step in steps_from(network, state)}
        front = {state for state in after if not network.formed(state)}
        formed |= after - front
        if formed and earliest is None:
            earliest = slot
        if not front:
            return "always", earliest, slot, formed
    return "sometimes" if formed else "never", earliest, None, formed


def steps_from(network, state):
    return [step for _, step in every_outcome(lambda choose: network.step(state, choose))]
