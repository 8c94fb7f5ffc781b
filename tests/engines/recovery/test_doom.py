"""The node-by-node test for dead ends, against the graph of every choice."""

from functools import partial
from pathlib import Path

import networkx as nx
import pytest

from smtcheck import Options
from smtcheck.engines.recovery.doom import DoomTest
from smtcheck.model.faults import faults_of
from smtcheck.plain.faults import Aftermath
from smtcheck.plain.network import every_outcome
from smtcheck.questions.inputs import plain_network

MENDING = Path(__file__).parents[2] / "support" / "mending.py"


def explored(network, starts):
    graph, queue = nx.DiGraph(), list(starts)
    graph.add_nodes_from(queue)
    for state in queue:
        for after in {step.after for _, step in every_outcome(partial(network.step, state))}:
            queue += [] if after in graph else [after]
            graph.add_edge(state, after)
    return graph


@pytest.mark.parametrize(
    ("topology", "options", "kind", "complete"),
    [
        ("line:3", Options(protocol=MENDING, parameters={"naps": True}), "reboot", True),
        ("ring:3", Options(protocol=MENDING, pdr=0.5), "crash", True),
        ("ring:3", Options(protocol=MENDING, parameters={"patience": 2}, pdr=0.5), "cut", False),
        ("1-2,2-3,1=3", Options(channels=2, max_wait=2), "cut", False),
    ],
)
def test_it_claims_only_true_dead_ends(topology, options, kind, complete):
    network = plain_network(topology, options)
    test, states = DoomTest(network), explored(network, {state for _, state in every_outcome(network.start)})
    claimed = dead = 0
    for fault in faults_of(network.topology, kind):
        aftermath = Aftermath(network, fault)
        struck = {after for state in states for _, after in every_outcome(partial(aftermath.struck, state))}
        graph = explored(aftermath, struck)
        goals = [state for state in graph if aftermath.formed(state)]
        hopeful = {state for layer in nx.bfs_layers(graph.reverse(), goals) for state in layer}
        doomed = {state for state in graph if test.is_doomed(aftermath, state)}
        assert not doomed & hopeful
        claimed, dead = claimed + len(doomed), dead + len(graph) - len(hopeful)
    assert bool(claimed) == bool(dead)
    assert claimed > dead / 2 or not complete
