"""ClusterCauses, which takes notes slot by slot, against an oracle that reads whole traces."""

import random
import re
from collections import Counter

import pytest
from plain_runs import network_of, random_run, random_topology

from smtcheck.model.options import Options
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.questions.check import check


class Oracle:
    """The table of causes in docs/model.md, read off a recorded trace."""

    def __init__(self, trace, topology, local):
        self.links, self.local = topology.neighbours, local
        self.rows = [{node.id: node for node in slot} for slot in trace.slots]
        self.before = [{node.id: node.state for node in row} for row in (trace.start, *trace.slots)]
        self.loop = range(trace.loop, len(self.rows))

    def collides(self, slot, sender, receiver):
        row = self.rows[slot]
        senders = {it.id for it in row.values() if it.sends and it.channel == row[sender].channel}
        if not self.local:
            return len(senders) > 1
        tuned_in = not row[receiver].sends and row[receiver].channel == row[sender].channel
        return tuned_in and len(senders & set(self.links[receiver])) > 1

    def cut_off(self, node):
        reached = {node}
        for _ in self.links:
            reached |= {b for a in reached for b in self.links[a] if self.rows[-1][b].role != "SLAVE"}
        return 1 not in reached

    def request(self, node):
        """How the node's one request ended, and in which slot."""
        slot = next((t for t, row in enumerate(self.rows) if row[node].sends == "ASSOCIATE"), None)
        if slot is None:
            return None, None
        sender = node
        while self.rows[slot][sender].sends == "ASSOCIATE":
            head = self.rows[slot][sender].to
            if self.collides(slot, sender, head):
                return "associate-collision", slot
            if self.before[slot][head]["child"] or self.before[slot + 1][head]["child"] != sender:
                return "request-lost", slot
            slot, sender = slot + 1, head
        while self.rows[slot][child := self.rows[slot][sender].to].heard == sender:
            slot, sender = slot + 1, child
        return "reply-lost", slot

    def wants(self, slot, node, head):
        state, frame = self.before[slot][node], self.rows[slot][head]
        if frame.sends != "BEACON" or frame.channel != self.rows[slot][node].channel:
            return False
        if state["phase"] == "SEARCH":
            return self.links[node][head] and frame.payload["tier"] == state["tier"]
        return state["phase"] == "SCAN" or (state["phase"] == "AWAIT_BEACON" and state["parent"] == head)

    def cause(self, node):
        """The cause, and the first slot that shows it."""
        if self.cut_off(node):
            return "narrow-bridge", None
        for slot in self.loop:
            mine = self.rows[slot][node]
            if mine.sends == "BEACON_ACK" and self.collides(slot, node, mine.to):
                return "ack-collision", slot
        if self.request(node)[0]:
            return self.request(node)
        heard = [(slot, head) for slot in self.loop for head in self.links[node]]
        for slot, head in heard:
            frame = self.rows[slot][head]
            if (frame.sends, frame.to) == ("ACK_RESPONSE", node) and self.collides(slot, head, node):
                return "reply-lost", slot
        for slot, head in heard:
            if self.wants(slot, node, head) and self.collides(slot, head, node):
                return "beacon-collision", slot
        return "blocked", None


@pytest.mark.few(1)
@pytest.mark.parametrize("collisions", ["global", "local"])
def test_causes_match_the_oracle_on_random_lassos(collisions):
    rng, seen = random.Random(4), Counter()
    for _ in range(250):
        topology = random_topology(rng, rng.choice((4, 6)), "    ---=")
        options = {"protocol": rng.choice(("acks", "no-acks")), "channels": rng.choice((1, 3))}
        network = network_of(topology, collisions=collisions, drops=rng.choice((0, 1)), **options)
        run, loop = random_run(network, rng)
        if loop is None:
            continue
        trace = run.trace(loop)
        oracle = Oracle(trace, topology, collisions == "local")
        for stuck in stuck_nodes(run, loop):
            cause, slot = oracle.cause(stuck.id)
            assert stuck.cause == cause, (str(topology), options, stuck)
            assert re.findall(r"in slot (\d+)", stuck.explanation) == ([] if slot is None else [str(slot)])
            if "dropped" in stuck.explanation:
                assert any(node.dropped for node in trace.slots[slot])
                seen["dropped"] += 1
            seen[cause] += 1
    assert set(seen) == {*network.rules.diagnosis.causes, "dropped"}


def explanations(topology, **options):
    """Every cause and sentence that some random lassos end with."""
    network, rng = network_of(topology, **options), random.Random(0)
    runs = (random_run(network, rng) for _ in range(60))
    return {
        (it.cause, it.explanation) for run, loop in runs if loop is not None for it in stuck_nodes(run, loop)
    }


def test_the_paper_s_colliding_acknowledgements():
    found = explanations("1-2,1-3", protocol="acks", start=1)
    sentence = (
        "nodes 2 and 3 both sent BEACON_ACK on channel 1 in slot 1; this repeats in every turn of the loop"
    )
    assert found == {("ack-collision", sentence)}


def test_the_paper_s_colliding_requests():
    found = explanations("1-2,1-3", start=1, max_wait=2)
    sentence = "nodes 2 and 3 both sent ASSOCIATE on channel 1 in slot 3; neither retries"
    assert found == {("associate-collision", sentence)}


def test_the_paper_s_narrow_bridge():
    sentence = (
        "every path from node 3 to the root passes through node 2, "
        "which joined as a slave and so sends no beacons"
    )
    assert explanations("1=2,2-3") == {("narrow-bridge", sentence)}


def test_dropped_frames_are_called_dropped():
    assert {
        (
            "request-lost",
            "node 2 sent ASSOCIATE to node 1 on channel 1 in slot 3, but it was dropped; nobody retries",
        ),
        (
            "reply-lost",
            "node 1 sent ASSOCIATE_ACK to node 2 on channel 1 in slot 4, "
            "but it was dropped; it is not sent again",
        ),
    } <= explanations("1-2", start=1, max_wait=2, drops=1)


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("cause", "topology", "options"),
    [
        ("narrow-bridge", "1=2,2-3", {}),
        ("ack-collision", "1-2,1-3", {"protocol": "acks"}),
        ("associate-collision", "1-2,1-3", {"collisions": "local"}),
        ("request-lost", "1-2", {"drops": 1}),
        ("reply-lost", "1-2", {"drops": 1}),
        ("blocked", "1-2,2-3", {"drops": 1}),
    ],
)
def test_the_solver_finds_a_lasso_with_the_cause_asked_for(cause, topology, options):
    result = check(topology, Options(**options), cause=cause)
    oracle = Oracle(result.counterexample, result.topology, result.options.collisions == "local")
    assert cause in {oracle.cause(node.id)[0] for node in result.stuck}
