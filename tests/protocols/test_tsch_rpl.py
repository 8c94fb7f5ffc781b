"""tsch-rpl rule by rule, for one node with scripted neighbours, and against TSCH-Sim's join times."""

from functools import cache
from itertools import pairwise

import pytest
from doc_sessions import DOCS
from tsch_sim_rows import assert_agrees

from smtcheck import Options, load_topology, recover, simulate
from smtcheck.frontend.rules import Action, Rules
from smtcheck.plain.network import Network, Sensed, act_node, silence, start_node, update_node

ME = 2


@cache
def network(**parameters):
    options = Options(protocol="tsch-rpl", channels=1, parameters=parameters)
    return Network(Rules(options, 4), load_topology("clique:4"))


class Scripted:
    """Node 2. It hears what it is told to, and every choice falls on the last option: the longest delay."""

    def __init__(self, **parameters):
        self.network, self.sent, self.slot = network(**parameters), [], 0
        self.rules, self.deaf = self.network.rules, set()
        self.values = start_node(self.network, ME, self.choose)

    def choose(self, choice):
        return len(choice.options) - 1

    @property
    def state(self):
        return self.rules.state.state(self.values)

    def step(self, heard=None):
        action = act_node(self.rules, ME, 0, self.values, self.choose)
        if action.kind:
            self.sent.append((self.slot, action.kind, action.to))
        heard = silence() if action.kind or heard is None else heard
        sensed = Sensed(heard, False, lambda: action.to is not None and action.to not in self.deaf)
        self.values = update_node(self.rules, ME, 0, self.values, action, sensed, self.choose)
        self.slot += 1
        return action.kind

    def wait(self, slots):
        for _ in range(slots):
            self.step()
        return self

    def hear(self, sender, kind, *payload, to=None):
        """In the next cell in which it listens."""
        while self.step(self.network.heard(ME, sender, Action(1, kind, to, payload))):
            pass
        return self

    def slots_of(self, kind, to=None):
        return [slot for slot, *frame in self.sent if frame == [kind, to]]


def with_parent(**parameters):
    return Scripted(**parameters).hear(1, "EB", 0).hear(1, "DIO", 256).wait(4)


def reachable(**parameters):
    node = with_parent(**parameters).wait(4)
    return node.hear(1, "DAO_ACK", node.state.dao.sequence, to=ME)


def test_a_first_parent_takes_four_probes():
    node = Scripted().hear(1, "EB", 0).hear(1, "DIO", 256).wait(3)
    assert not node.state.joined
    node.wait(1)
    assert [frame[1:] for frame in node.sent] == [("DIS", None), *[("DIO", 1)] * 4]
    assert (node.state.joined, node.state.dag.parent, node.state.dag.rank) == (True, 1, 512)
    assert node.state.links.etx[1] == 159  # by quarters from 213 to 191, 175 and 163, then a tenth


def test_without_a_parent_it_solicits_but_sends_no_beacon():
    node = Scripted().hear(1, "EB", 0).wait(70)
    assert {kind for _, kind, _ in node.sent} == {"DIS", "KEEP_ALIVE"}
    assert node.slots_of("DIS") == [1, 30, 60]


def test_dios_begin_once_a_dao_is_acknowledged_and_then_slow_down():
    assert not with_parent().wait(15).slots_of("DIO")
    node = reachable()
    begun = node.slot
    assert [slot - begun for slot in node.wait(50).slots_of("DIO")] == pytest.approx([5, 17, 42], abs=2)
    begun = node.hear(3, "DIS").slot
    assert node.wait(8).slots_of("DIO")[3] - begun == pytest.approx(4, abs=1)


def test_five_unanswered_daos_end_in_a_local_repair():
    node = with_parent().wait(30)
    assert len(node.slots_of("DAO", 1)) == 5
    assert (node.state.joined, node.state.dag.parent, node.state.dag.candidates) == (True, None, ())


def test_a_dao_is_acknowledged_and_passed_on():
    node = reachable().hear(3, "DAO", 77, to=ME).wait(2)
    assert [frame[1:] for frame in node.sent[-2:]] == [("DAO_ACK", 3), ("DAO", 1)]


@pytest.mark.parametrize("extra", [0, 1])
def test_a_silent_neighbour_costs_eight_tries_and_holds_up_no_other(extra):
    node = reachable(beacon_ms=900_000, dio_ms=900_000, probe_ms=0, extra_backoff=extra)
    node.deaf.add(3)
    tries = node.hear(3, "DAO", 77, to=ME).wait(210).slots_of("DAO_ACK", 3)
    assert [later - slot - extra for slot, later in pairwise(tries)] == [4, 8, 16, 32, 32, 32, 32]
    assert node.slots_of("DAO", 1)[-1] == tries[0] + 1


def test_a_silent_time_source_gets_a_keep_alive_and_is_left_after_two_minutes():
    node = reachable()
    node.deaf.add(1)
    last = node.slot - 1
    while node.state.tsch.synced:
        node.step()
    assert (node.slot - last) * 1.01 == pytest.approx(120, abs=1.01)
    assert (node.slots_of("KEEP_ALIVE", 1)[0] - last) * 1.01 == pytest.approx(60, abs=2.02)
    assert (node.state.joined, node.state.dag.parent, node.state.mac.turns) == (True, None, ())


@pytest.mark.parametrize(("rank", "parent"), [(900, 3), (700, 4)])
def test_a_better_parent_must_be_better_by_one_and_a_half_transmissions(rank, parent):
    node = Scripted(fresh_after=0).hear(3, "EB", 0).hear(3, "DIO", 1000).hear(4, "DIO", rank)
    assert node.state.dag.parent == node.state.tsch.source == parent


def test_a_parent_whose_rank_rises_to_its_own_is_dropped():
    assert reachable().hear(1, "DIO", 512).state.dag.parent is None


@pytest.mark.parametrize(
    ("topology", "slotframe"),
    [
        ("line:5", 101),
        pytest.param("star:10", 7, marks=pytest.mark.slow),
        pytest.param("grid:5x5", 7, marks=pytest.mark.slow),
    ],
)
def test_the_mean_is_that_of_tsch_sim(topology, slotframe):
    assert_agrees("tsch-rpl", topology, 4, slotframe, runs=200, margin=0.05)


@pytest.mark.slow
def test_a_reboot_can_leave_a_routing_loop():
    options = Options(protocol=DOCS / "examples" / "small_rpl.py", parameters={"reboots": 2})
    result = simulate("line:3", options, runs=500, slots=100).to_json()
    assert [it["name"] for it in result["properties"] if it["share"]] == ["no-routing-loop"]


@pytest.mark.slow
def test_a_line_recovers_from_a_reboot_at_the_real_timers():
    result = recover("line:3", Options(protocol="tsch-rpl", channels=4), fault="reboot", runs=50)
    assert [it["share"] for it in result.to_json()["cases"]] == [1, 1]
