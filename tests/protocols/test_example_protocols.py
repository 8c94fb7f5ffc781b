"""The examples' bugs and fixes, against what arithmetic says they must do."""

from math import gcd
from pathlib import Path

import pytest
from doc_sessions import assert_excerpt, output_of, sessions
from plain_runs import explore, labelled_topologies, network_of

from smtcheck import check, probability
from smtcheck.frontend.rules import Rules
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.plain.network import Network

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def answer(example, topology, drops=0, **parameters):
    topology = parse_topology(topology)
    options = Options(protocol=EXAMPLES / example, drops=drops, parameters=parameters)
    return explore(Network(Rules(options, topology.nodes), topology))[:3]


def test_flooding_crosses_a_line_at_one_hop_a_slot():
    assert answer("flooding.py", "line:5") == ("always", 3, 3)


@pytest.mark.parametrize(("jitter", "verdict"), [(0, "never"), (1, "sometimes"), (7, "sometimes")])
def test_no_jitter_makes_flooding_safe_on_a_ring(jitter, verdict):
    assert answer("flooding.py", "ring:4", jitter=jitter)[0] == verdict


def test_flooding_in_turns_reaches_everyone():
    for topology in labelled_topologies(4):
        assert explore(network_of(topology, protocol=EXAMPLES / "flooding_turns.py", start=1))[0] == "always"


@pytest.mark.parametrize("copies", [1, 2, 3])
@pytest.mark.parametrize("drops", [1, 2])
def test_flooding_in_turns_needs_more_copies_than_drops(copies, drops):
    verdict = answer("flooding_turns.py", "line:3", drops, copies=copies)[0]
    assert verdict == ("always" if copies > drops else "sometimes")


@pytest.mark.parametrize("slotframe", range(3, 11))
def test_hopping_needs_a_slotframe_that_is_coprime_to_the_sequence(slotframe):
    verdict = answer("hopping.py", "line:3", slotframe=slotframe)[0]
    assert verdict == ("always" if gcd(slotframe, 3) == 1 else "sometimes")


def test_hopping_takes_the_time_that_tsch_does():
    rules = Rules(Options(protocol=EXAMPLES / "hopping.py", parameters={"slotframe": 101}), 2)
    assert (rules.timing.frame_slots, rules.timing.start_ms(1515)) == (101, 15_150)


def local(example, channels=3, **parameters):
    return Options(protocol=EXAMPLES / example, channels=channels, collisions="local", parameters=parameters)


def test_lmac_fails_on_a_ring_because_two_neighbours_share_a_slot_that_nobody_hears_collide():
    result = check("ring:4", local("lmac.py"), fair=True)
    assert (result.verdict, [claim.status for claim in result.properties]) == ("sometimes", ["violated"])
    loop = result.counterexample.slots[result.counterexample.loop :]
    senders = {tuple(node.id for node in slot if node.sends) for slot in loop}
    assert senders & {(2, 3), (3, 4)}
    assert not any(node.collision for slot in loop for node in slot)


def test_lmac_resolves_a_collision_that_the_gateway_senses():
    result = check("star:3", local("lmac.py"), fair=True)
    assert (result.verdict, [claim.status for claim in result.properties]) == ("almost-surely", ["proven"])
    assert check("star:3", local("lmac.py")).verdict == "sometimes"


def test_lmac_needs_a_slot_for_each_node_within_two_hops():
    assert check("line:3", local("lmac.py", slots=2)).verdict == "never"
    assert check("line:4", local("lmac.py", slots=3)).verdict == "always"


def test_orchestra_delivers_in_the_roots_first_unicast_cell_after_a_beacon():
    # The root's beacons are in slots 1, 8 and 15, one on each channel, and it listens in 6, 11, 16...
    assert answer("orchestra.py", "1-2") == ("always", 6, 21)


def test_trickle_spreads_in_the_first_interval_unless_both_nodes_send_at_once():
    # The root sends in slot 1. So does node 2 in 4 of the 32 ways in which its timer can start.
    assert probability("1-2", local("trickle.py"), bound=1).by_slot[:2] == pytest.approx([0, 1 - 4 / 32])


@pytest.mark.parametrize(
    "session",
    [
        pytest.param(it, marks=[pytest.mark.slow] * (" sweep " in it.command))
        for it in sessions("examples.md")
    ],
    ids=lambda it: it.command,
)
def test_the_page_of_examples_shows_what_happens(session):
    assert_excerpt(session.shown, output_of(session.command, EXAMPLES))
