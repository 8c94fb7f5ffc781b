"""Properties on simulated runs, against plain evaluation and against answers worked out by hand."""

import json
from pathlib import Path

import pytest

from smtcheck import Options, replay, simulate
from smtcheck.cli.main import run as smtcheck
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget, OutOfTime
from smtcheck.model.errors import InternalError, ProtocolError
from smtcheck.model.notation import parse_topology
from smtcheck.native.machine import CompiledMachine
from smtcheck.native.program import Program
from smtcheck.plain.machine import PlainMachine
from smtcheck.plain.network import Network
from smtcheck.questions.simulate import SampledRuns

SHARED = Path(__file__).parents[4] / "shared" / "protocols"
# Each condition takes another way through the loops of the compiled code.
CONDITIONS = """
from smtcheck.protocol import Listen, Protocol, State, TupleOf, always

class Drift(Protocol):
    def fields(self): return {"a": range(3), "b": range(3), "pair": TupleOf(range(2), 2), "rare": range(3)}
    def frames(self): return {"PING": {}}
    def start(self, node): return State()
    def act(self, node, state): return Listen(1)
    def joined(self, state): return False
    def update(self, node, state, heard):
        if not node.chance(0.25):
            return state
        field, value = node.choose(("a", "b", "pair", "rare")), node.choose(range(3))
        return state.replace(**{field: (value % 2, value // 2) if field == "pair" else value})

    @always
    def pointer(self, net): return net.every(lambda i: net[net[i].a + 1].b < 2)
    @always
    def captured(self, net):
        root = net[1]
        return net.some(lambda i: i > 1 and net[i].a == root.b + 1)
    @always
    def looped(self, net):
        return sum(net.count(lambda i: net[i].a == value) * value for value in range(3)) % 2
    @always
    def chained(self, net):
        many = net.count(lambda i: net[i].a == 1)
        return net.some(lambda i: net[i].b == many)
    @always
    def nested(self, net):
        return net.every(lambda i: not net[i].pair[0] or net.some(lambda j: j != i and net[j].pair[1]))
    @always
    def late_field(self, net): return net.every(lambda i: net[i].a < 2 or net[i].b < 2 or net[i].rare)
    @always
    def whole_state(self, net): return net.some(lambda i: i > 1 and net[i] == net[1])
    @always
    def paths(self, net):
        def through(j): return net[j].a < 2
        return net.count(lambda i: net.reaches_root(i, through)) % 2
    @always
    def after_a_path(self, net):
        far = net.reaches_root(4, lambda j: net[j].a < 2)
        return net.some(lambda i: i < 3 and net[i].b == 1 + far)
    @always
    def side_effect(self, net):
        seen = []
        net.every(lambda i: seen.append(net[i].b))
        return sum(seen) % 2
    @always
    def raising(self, net):
        try:
            return net.every(lambda i: 2 // (2 - net[i].a) + net[i].b < 3)
        except ZeroDivisionError:
            return net.some(lambda i: net[i].b == 2)
"""
# Node 2 moves from `at` to STEP, and may throw a die. The network has formed once it has left 0.
WALK = """
from smtcheck.protocol import Listen, Protocol, State, always, can_happen, settles

class Walk(Protocol):
    def fields(self): return {"at": range(600)}
    def frames(self): return {"PING": {}}
    def start(self, node): return State(at=int(node.id == 1))
    def act(self, node, state): return Listen(1)
    def joined(self, state): return JOINED
    def update(self, node, state, heard):
        at, die = state.at, lambda: node.choose(range(6))
        return state if node.id == 1 else State(at=STEP)
    @KIND
    def claim(self, net):
        at = net[2].at
        return CONDITION
"""


def test_compiled_answers_are_the_plain_ones(tmp_path):
    (tmp_path / "drift.py").write_text(
        CONDITIONS.replace("@always", "@settles").replace(" always", " settles")
    )
    network = Network(Rules(Options(protocol=tmp_path / "drift.py"), 4), parse_topology("line:4"))
    claims, seen = network.rules.properties, set()
    machine = CompiledMachine(Program(network.rules, Budget(), claims, only=network.topology))
    machine.place(network)
    for key in range(4):
        machine.seed(key)
        machine.start()
        for slots in range(1, 150):
            machine.play(slots)
            expected = [network.rules.holds(claim, network.view(machine.plain_state())) for claim in claims]
            assert [(machine.events(it) or (0, 0))[1] != slots for it in range(len(claims))] == expected
            seen.update(enumerate(expected))
    assert len(seen) == 2 * len(claims)


@pytest.fixture(params=["compiled", pytest.param("plain", marks=pytest.mark.slow)])
def walk(tmp_path, request):
    def simulated(kind, condition, step, joined="state.at > 0", **more):
        text = WALK.replace("KIND", kind).replace("CONDITION", condition).replace("STEP", step)
        (protocol := tmp_path / "walk.py").write_text(text.replace("JOINED", joined))
        result = simulate("1-2", Options(protocol=protocol), **{"runs": 20, "engine": request.param} | more)
        if result.properties[0].trace:
            assert replay(json.loads(json.dumps(result.to_json())), protocol=protocol).valid
        return result

    return simulated


@pytest.mark.parametrize(
    ("kind", "condition", "step", "status", "slots"),
    [
        ("always", "at > 0", "1", "violated", 0),
        ("always", "at == 0", "1", "violated", 1),
        ("always", "at < 500", "min(at + 1, 599)", "violated", 500),
        ("always", "at < 500", "min(at + 1, 499)", "undecided", None),
        ("can_happen", "at == 7", "min(at + 1, 599)", "proven", 7),
        ("can_happen", "at == 7", "1 + die()", "undecided", None),
        ("settles", "at != 2", "at % 3 + 1", "violated", 4),
        ("settles", "at != 2", "min(at + 1, 9)", "undecided", None),
        # Chance leaves this loop in the end, though an adversary would not.
        ("settles", "at == 9", "9 if at == 9 or die() + die() == 0 else 1", "undecided", None),
    ],
)
def test_what_a_run_can_decide(walk, kind, condition, step, status, slots):
    result = walk(kind, condition, step)
    (claim,) = result.properties
    assert (claim.status, claim.trace and len(claim.trace.slots), claim.bound) == (status, slots, None)
    assert result.slots == (0,) * 20
    # Only a run that goes on choosing, or that counts for long, may have more to show.
    assert (result.played_on is not None) == (step == "1 + die()" or "99)" in step)


@pytest.mark.parametrize("joined", ["state.at > 0", "False"])
def test_a_rare_event_is_waited_for_after_formation_and_in_a_dead_end(walk, joined):
    rare = "9 if at == 9 or die() + die() + die() == 0 else 1"
    assert walk("always", "at != 9", rare, joined, runs=1).properties[0].status == "violated"


def test_a_loop_with_choices_that_chance_cannot_leave_never_settles(walk):
    (claim,) = walk("settles", "at != 3", "1 + die()").properties
    assert claim.status == "violated"
    assert 3 in [slot[1].state["at"] for slot in claim.trace.slots[claim.trace.loop :]]


@pytest.mark.parametrize(
    ("given", "played_on"),
    [
        ({"max_slots": 400}, (399, 399)),
        ({"play_on": 400}, (100, 400)),
        ({"max_slots": 10**15}, (2_500, 10_000)),
    ],
)
def test_run_k_plays_on_for_a_kth(walk, given, played_on):
    result = walk("always", "at < 599", "1 + die()", runs=4, **given)
    assert (result.properties[0].status, result.played_on) == ("undecided", played_on)


def test_a_long_run_plays_on_for_a_quarter_of_its_length(walk):
    # Node 1 stays at 1, which node 2 never comes to.
    step, joined = "max(at, 1) + 1 if at < 401 else 401 + die()", "state.at == 1 or state.at > 400"
    result = walk("always", "at < 599", step, joined, runs=1, play_on=0)
    assert (result.slots, result.played_on) == ((399,), (100, 100))


def test_a_mistake_in_a_property_comes_with_its_run(walk):
    with pytest.raises(ProtocolError, match=r"walk\.py:16") as raised:
        walk("always", "1 // (5 - at) < 9", "min(at + 1, 9)")
    assert len(raised.value.trace.slots) == 5


def test_invariants_that_hold_are_never_called_proven(capsys):
    assert smtcheck(["simulate", "1-2", "--runs", "5"]) == 0
    text = capsys.readouterr().out
    assert "parent-is-head" in text
    assert "proven" not in text
    assert "VIOLATED" not in text


@pytest.mark.skipif(not SHARED.exists(), reason="needs the shared protocols")
def test_lmac_forms_and_breaks_its_invariant(capsys):
    model = ["--protocol", str(SHARED / "lmac.py"), "--channels", "1", "--collisions", "local"]
    assert smtcheck(["simulate", "ring:4", "--runs", "50", *model]) == 0
    text = capsys.readouterr().out
    assert "50 of 50 random runs formed" in text
    assert text.splitlines()[-1] == "VIOLATED: a run breaks no-lasting-conflict."


def test_a_violation_that_time_leaves_no_trace_of_is_still_seen_on_plain_values(walk, monkeypatch):
    def out_of_time(*arguments):
        raise OutOfTime

    monkeypatch.setattr(SampledRuns, "_run", out_of_time)
    result = walk("always", "at < 5", "min(at + 1, 9)")
    assert (result.stopped, result.properties[0].status, result.properties[0].trace) == (
        "timeout",
        "violated",
        None,
    )
    monkeypatch.setattr(PlainMachine, "events", lambda *arguments: None)
    if result.engine == "compiled":
        with pytest.raises(InternalError, match="not on plain values"):
            walk("always", "at < 5", "min(at + 1, 9)")
