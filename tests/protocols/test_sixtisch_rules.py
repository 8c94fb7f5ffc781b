"""The rules and causes of 6tisch on plain runs, against the standard's numbers and against arithmetic."""

import random
from itertools import pairwise
from math import gcd

import pytest
from plain_runs import random_topology

from smtcheck.frontend.rules import Rules
from smtcheck.model.errors import InputError, ProtocolError
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.network import Network
from smtcheck.plain.run import Run

IEEE_SEQUENCE = (16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21)


def network(topology, channels=1, collisions="local", start=None, pdr=1, **parameters):
    topology = parse_topology(topology) if isinstance(topology, str) else topology
    options = Options(
        protocol="6tisch",
        channels=channels,
        collisions=collisions,
        start=start,
        pdr=pdr,
        parameters=parameters,
    )
    return Network(Rules(options, topology.nodes), topology)


def play(network, slots, beacons=lambda slot, node: False, lost=lambda slot, node: False, pick=0):
    """A run in which only the beacons and losses given happen, and every other choice takes option `pick`."""

    def chooser(slot):
        def choose(choice):
            if choice.stage == "drop":
                return int(lost(slot, choice.node))
            if choice.stage == "act" and choice.weights and len(choice.options) == 2:
                return int(beacons(slot, choice.node))
            return pick % len(choice.options)

        return choose

    return Run.of(network, [chooser(slot) for slot in range(-1, slots)])


def sent(run, node, kind):
    return [slot for slot, step in enumerate(run.steps) if step.actions[node].kind == kind]


def channels_of(run, node):
    return [step.actions[node].channel for step in run.steps]


def first_slot(slot, node):
    return slot == 0


def test_a_join_is_a_beacon_a_request_and_a_response_a_slotframe_apart():
    run = play(network("1-2", 16), 4, first_slot, pick=5)
    assert (sent(run, 1, "BEACON"), sent(run, 2, "REQUEST"), sent(run, 1, "RESPONSE")) == ([0], [1], [2])
    assert run.formation_slot() == 2
    assert run.network.rules.timing.start_ms(2) == 2020


@pytest.mark.parametrize("slotframe", [1, 7, 100, 101])
def test_the_cell_hops_by_the_absolute_slot_number(slotframe):
    run = play(network("1-2", 16, slotframe=slotframe), 40)
    assert channels_of(run, 1) == [IEEE_SEQUENCE[frame * slotframe % 16] - 10 for frame in range(40)]


@pytest.mark.parametrize("channels", range(1, 17))
@pytest.mark.parametrize("slotframe", [100, 101])
def test_the_cell_visits_all_channels_unless_the_slotframe_shares_a_factor(channels, slotframe):
    visited = set(channels_of(play(network("1-2", channels, slotframe=slotframe), 32), 1))
    assert visited <= set(range(1, channels + 1))
    assert len(visited) == channels // gcd(channels, slotframe)


def test_beacons_and_scans_keep_to_the_beacon_channels_and_other_frames_do_not():
    few = network("line:3", 16, beacon_channels=3)
    rng = random.Random(1)
    run = Run.of(few, [lambda choice: rng.randrange(len(choice.options))] * 200)
    beacons = {step.actions[1].channel for step in run.steps if step.actions[1].kind == "BEACON"}
    scans = {it.channel for slot in run.trace().slots for it in slot if it.role == "SCANNING"}
    assert beacons == scans == {1, 2, 3}
    assert {step.actions[1].channel for step in run.steps if not step.actions[1].kind} == set(range(1, 17))


@pytest.mark.parametrize(("dwell", "draws"), [(0, []), (1, [1, 2, 3, 4, 5, 6]), (3, [3, 6])])
def test_a_pledge_draws_a_channel_after_each_dwell(dwell, draws):
    slots = play(network("1-2", 4, dwell=dwell), 7).trace().slots
    assert [number for number, slot in enumerate(slots) if slot[1].choices] == draws


@pytest.mark.parametrize(
    ("parameters", "longest_backoffs"),
    [
        ({}, [3, 7, 15, 31, 31, 31]),
        ({"max_be": 3}, [3, 7, 7, 7, 7, 7]),
        ({"min_be": 0}, [1, 3, 7, 15, 31, 31]),
        ({"min_be": 2, "max_be": 2}, [3, 3, 3, 3, 3, 3]),
    ],
)
def test_the_window_doubles_with_each_failure_up_to_its_limit(parameters, longest_backoffs):
    run = play(network("1-2", **parameters), 150, lambda slot, node: True, pick=-1)
    skipped = [later - earlier - 1 for earlier, later in pairwise(sent(run, 2, "REQUEST"))]
    assert skipped[:6] == longest_backoffs


def test_a_pledge_asks_again_when_no_response_comes():
    run = play(network("1-2"), 14, lambda slot, node: slot != 1)
    assert sent(run, 2, "REQUEST") == [1, 12, 13]


def test_a_beacon_goes_before_a_response():
    run = play(network("1-2"), 6, lambda slot, node: slot in (0, 2, 3))
    assert sent(run, 1, "RESPONSE") == [4]


def test_a_pledge_whose_acknowledgement_is_lost_still_takes_the_response():
    run = play(network("1-2", pdr=0.5), 3, first_slot, lambda slot, node: (slot, node) == (1, 2), pick=-1)
    assert (run.steps[1].acked, run.formation_slot()) == ({2: False}, 2)


def test_an_unacknowledged_response_is_sent_four_times():
    run = play(network("1-2", pdr=0.5), 12, first_slot, lambda slot, node: slot > 1 and node == 1)
    assert sent(run, 1, "RESPONSE") == [2, 3, 4, 5]


def test_only_members_send_beacons():
    run = play(network("line:3"), 8, lambda slot, node: slot == 0 or node != 1)
    assert sent(run, 2, "BEACON")[0] == 3
    synchronised = play(network("line:3", stop_at_sync=True), 2, lambda slot, node: True)
    assert synchronised.formation_slot() == 1


def lasso_of(run):
    start, end = run.first_repeat(since=len(run) // 2)
    return run.cut(end), start


def always(slot, node):
    return True


CAUSES = [
    (
        lambda: play(network("1-2", 4, start=2, slotframe=100, dwell=0), 9, always),
        "unvisited-channel",
        "node 2 scans channel 2 for ever, but beacons only ever fall on channel 1, because the slotframe's "
        "100 slots and the hopping sequence's 4 channels share the factor 4",
    ),
    (lambda: play(network("line:3"), 9), "blocked", "node 3 has only node 2 in range"),
    (lambda: play(network("1-2"), 9), "no-beacon", "no beacon comes from node 1"),
    (
        lambda: play(network("1-2", 2), 20, lambda slot, node: slot % 2),
        "beacon-missed",
        "scans channel 1 while node 1 sends one on channel 2",
    ),
    (
        lambda: play(network("1-2,1-3,2-4,3-4", stop_at_sync=True), 9, always),
        "beacon-collision",
        "the BEACON from node 2 that node 4 listens for collides with the BEACON of node 3 on channel 1",
    ),
    (
        lambda: play(network("star:3"), 60, first_slot),
        "request-collision",
        "the REQUEST from node 3 to node 1 collides with the REQUEST of node 2",
    ),
    (
        lambda: play(network("1-2"), 60, always),
        "proxy-busy",
        "the REQUEST from node 2 to node 1 comes while node 1 sends a BEACON",
    ),
    (
        lambda: play(network("1-2", pdr=0.5), 60, first_slot, lambda slot, node: slot > 0),
        "lossy-link",
        "the REQUEST from node 2 to node 1 is lost on the link",
    ),
    (
        lambda: play(network("1-2", pdr=0.5), 9, always, always),
        "lossy-link",
        "the BEACON from node 1 that node 2 listens for is lost on the link",
    ),
    (
        lambda: play(
            network("1-2", pdr=0.5, retries=1), 60, first_slot, lambda slot, node: slot > 0 and node == 2
        ),
        "response-collision",
        "the RESPONSE from node 1 to node 2 collides with the REQUEST of node 2",
    ),
]


@pytest.mark.parametrize(("run", "cause", "sentence"), CAUSES, ids=[case[1] for case in CAUSES])
def test_each_cause_has_a_run_and_a_sentence(run, cause, sentence):
    last = stuck_nodes(*lasso_of(run()))[-1]
    assert last.cause == cause
    assert sentence in last.explanation


def test_every_random_lasso_is_explained_and_keeps_the_invariants():
    rng, causes = random.Random(13), set()
    for _ in range(40):
        small = {"retries": 1, "max_be": 1, "response_timeout": 1, "dwell": rng.randrange(3)}
        topology, collisions = random_topology(rng, 4, " -"), rng.choice(["local", "global"])
        net = network(topology, rng.choice([1, 2]), collisions, pdr=rng.choice([1, 0.9]), **small)
        run = Run.of(net, [lambda choice: rng.randrange(len(choice.options))] * 60)
        assert [run.first_event(claim) for claim in net.rules.properties] == [None] * 3
        for since in range(30, -1, -10):
            if repeat := run.first_repeat(since):
                for stuck in stuck_nodes(run.cut(repeat[1]), repeat[0]):
                    causes.add(stuck.cause)
                    assert f"node {stuck.name}" in stuck.explanation
                    scans = run.trace().slots[-1][stuck.id - 1].role == "SCANNING"
                    of_scan = "beacon" in stuck.cause or stuck.cause == "blocked"
                    assert scans == of_scan or stuck.cause == "lossy-link"
    only_in_subclasses = {"not-listening", "ignored", "no-request"}
    assert causes == set(net.rules.diagnosis.causes) - {"unvisited-channel"} - only_in_subclasses


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"beacon_channels": 5}, "only 4 channels"),
        ({"beacon_probability": 1.5}, "^beacon_probability is 1.5"),
        ({"beacon_probability": "nan"}, "beacon_probability"),
        ({"min_be": 6}, "above max_be"),
        ({"slotframe": 0}, "slotframe"),
    ],
)
def test_impossible_parameters_are_refused(parameters, message):
    with pytest.raises((InputError, ProtocolError), match=message):
        network("1-2", 4, **parameters)
