"""Runs that remember their calls against runs that make each anew."""

import random

import pytest
from engine_support import random_topology
from radio_protocols import radio_case
from random_stacks import random_stack

from smtcheck import Options, check
from smtcheck.engines.simulation.sampler import replayed
from smtcheck.frontend.rules import Rules
from smtcheck.model.errors import ProtocolError
from smtcheck.model.trace import draws_of
from smtcheck.plain.network import Network
from smtcheck.plain.remembering import RememberedCalls


def seen(network, key):
    try:
        trace = replayed(network, key, 15, lambda: None).trace()
    except ProtocolError as mistake:
        return str(mistake)
    return trace, [
        draws_of(trace, slot, node) for slot in (None, *range(15)) for node in network.topology.ids
    ]


@pytest.mark.few(8)
@pytest.mark.parametrize("seed", range(60))
def test_one_memory_serves_any_run_on_any_topology(seed, tmp_path):
    rng = random.Random(seed)
    if seed % 4:
        first, options = radio_case(rng, tmp_path)
    else:
        first, options = random_topology(rng, 4), Options(protocol=random_stack(seed, tmp_path, 4), pdr=0.7)
    rules = Rules(options, first.nodes)
    calls = RememberedCalls(rules)
    others = [] if options.pdr == "measured" else [random_topology(rng, first.nodes) for _ in range(2)]
    for topology in (first, *others):
        for key in (0, 1, 2, 0):
            assert seen(calls.on(topology), key) == seen(Network(rules, topology), key)


def test_changing_one_slot_of_a_trace_changes_no_other():
    slots = check("1=2,2-3").counterexample.to_json()["slots"]
    states = [node["state"] for slot in slots for node in slot["nodes"]]
    assert len({repr(it) for it in states}) < len({id(it) for it in states}) == len(states)
