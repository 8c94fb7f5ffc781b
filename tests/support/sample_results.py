"""Results to draw, made from seeded runs so that no solver is needed."""

import dataclasses
import random
from functools import cache

from smtcheck.frontend.rules import Rules
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.model.topology_classes import topology_classes
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.network import Network
from smtcheck.plain.run import Run
from smtcheck.results.check import CheckResult
from smtcheck.results.simulation import SimulationResult
from smtcheck.results.sweep import SweepEntry

PAPERS_TREE = "1-2,1-3,2-4,2-5,3-6,3-7,5-8,5-9,6-10,7-11,7-12"
HOSTILE_NAMES = ("<script>", "</script><img src=x onerror=alert(1)>", "=1+1", "a\x00\ufffe\ud800&amp;\"'<!--")


def network(topology, names=(), **options):
    topology = dataclasses.replace(parse_topology(topology), names=names)
    return Network(Rules(Options(**options), topology.nodes), topology)


def play(network, choose):
    """A run until it forms or repeats: its trace and its stuck nodes."""
    run = Run(network, choose)
    while not network.formed(run.states[-1]):
        run.extend(choose)
        if repeat := run.first_repeat():
            return run.trace(repeat[0]), stuck_nodes(run, repeat[0])
    return run.trace(), ()


def random_run(network, seed):
    draw = random.Random(seed)
    return play(network, lambda choice: draw.randrange(len(choice.options)))


def question(network):
    return {"topology": network.topology, "options": network.rules.options, "protocol_sha256": ""}


def sampled(network, seeds=12):
    """A result shaped like that of `check`, from the shortest of some runs. Its verdict is only a guess."""
    runs = sorted((random_run(network, seed) for seed in range(seeds)), key=lambda run: len(run[0].slots))
    witness = next((trace for trace, stuck in runs if not stuck), None)
    lasso, stuck = next((run for run in runs if run[1]), (None, ()))
    return CheckResult(
        **question(network),
        verdict="always" if not lasso else "sometimes" if witness else "never",
        min_slot=len(witness.slots) - 1 if witness else None,
        witness=witness,
        counterexample=lasso,
        stuck=stuck,
        decided=True,
    )


@cache
def twins(names=()):
    """Two children start on one channel and take the same wait, so that their requests collide."""
    star = network("star:3", names)
    lasso, stuck = play(star, lambda choice: 0)
    return dataclasses.replace(sampled(star), counterexample=lasso, stuck=stuck)


@cache
def small_sweep():
    return [
        SweepEntry(result=sampled(network(str(topology))), class_size=size)
        for topology, size in topology_classes(3)
    ]


def simulation(result, slots, **counts):
    shared = {
        key: vars(result)[key]
        for key in ("topology", "options", "protocol_sha256", "counterexample", "stuck")
    }
    return SimulationResult(
        **shared, seed=1, max_slots=10_000, requested_runs=len(slots), slots=slots, **counts
    )
