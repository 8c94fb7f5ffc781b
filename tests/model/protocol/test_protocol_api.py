"""Weights, float parameters, Timing, goals and wide ranges, and the names that they must not take away."""

import pytest
from engine_support import line_of, protocol_file

from smtcheck import InputError, Options, ProtocolError, check, probability, simulate, witness
from smtcheck.frontend.rules import Rules
from smtcheck.protocol import Timing

ENGINES = ["bmc", "factored", "explicit"]


def options(folder, body, preamble="", **more):
    return Options(protocol=protocol_file(folder, body, preamble), **more)


def drawing(expression, before=""):
    """The root has joined. The other node draws once, and joins if that is true."""
    return f"""
    {before}
    def update(self, node, state, heard):
        if node.id == 1 or state.x == 3:
            return State(x=3, done=node.id == 1 or state.done)
        return State(x=3, done={expression})  # here
    """


@pytest.mark.parametrize(
    ("expression", "chance"),
    [
        ("node.chance(0.25)", 0.25),
        ("node.choose('abc', weights=(1, 0, 3)) == 'c'", 0.75),
        ("node.choose((0, 1), weights=[Fraction(1, 3), Fraction(1, 6)]) == 1", 1 / 3),
        ("node.choose((True, False, True), weights=(it for it in (1, 2, 1)))", 0.5),
        ("node.chance(1 / (node.id + 3))", 0.2),
        ("node.chance(self.p)", 0.125),
    ],
)
def test_weights_give_the_chances(expression, chance, tmp_path):
    given = options(tmp_path, drawing(expression, "p = Parameter(0.125)"), "from fractions import Fraction")
    assert probability("1-2", given).probability == pytest.approx(chance)
    assert check("1-2", given, engine="bmc").verdict == "sometimes"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("expression", "verdict"),
    [
        ("node.chance(1)", "always"),
        ("node.chance(0.0)", "never"),
        ("node.choose((False, True), weights=(state.x, 1))", "always"),
        ("node.choose((False, True), weights=(1, node.id - 2))", "never"),
        ("node.chance(node.id / 2 if node.id < 3 else 0)", "always"),
    ],
)
def test_an_option_of_weight_zero_is_not_the_adversarys_either(expression, verdict, engine, tmp_path):
    assert check("1-2", options(tmp_path, drawing(expression)), engine=engine).verdict == verdict


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("node.choose((0, 1), weights=(1,))", "1 weights for 2 options"),
        ("node.choose((0, 1), weights=(0, 0))", "only weights of 0"),
        ("node.choose((0, 1), weights=(-1, 2))", "a number of 0 or more"),
        ("node.choose((0, 1), weights=(float('nan'), 2))", "a number of 0 or more"),
        ("node.choose((0, 1), weights=(float('inf'), 2))", "a number of 0 or more"),
        ("node.choose((0, 1), weights=('1', None))", "a number of 0 or more"),
        ("node.choose((0, 1), weights={0: 5, 1: 5})", "one for each option"),
        ("node.choose((0, 1), weights=0.5)", "one for each option"),
        ("node.chance(25)", "from 0 to 1"),
        ("node.chance('0.5')", "from 0 to 1"),
        ("node.chance(float('nan'))", "from 0 to 1"),
    ],
)
def test_bad_weights_are_mistakes(expression, message, tmp_path):
    path = protocol_file(tmp_path, drawing(expression))
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: .*{message}"):
        check("1-2", Options(protocol=path))


def test_a_float_parameter(tmp_path):
    def value(given):
        return Rules(options(tmp_path, "p = Parameter(0.25)", parameters={"p": given}), 2).protocol.p

    assert [repr(value(it)) for it in ("0.5", "1e-3", "1", 2, 0.75)] == ["0.5", "0.001", "1.0", "2.0", "0.75"]
    for bad in ("half", "nan", "inf", True, 10**400, (1,)):
        with pytest.raises(InputError, match="parameter 'p' takes a number"):
            value(bad)


SHARED_CELL = Timing(slot_ms=15, frame_slots=7, active=(0,))


@pytest.mark.parametrize(
    ("body", "timing"),
    [
        ("pass", Timing(slot_ms=10, frame_slots=1, active=(0,))),
        ("timing = Timing(slot_ms=15, frame_slots=7, active=(0,))", SHARED_CELL),
        (
            "size = Parameter(7)\n@property\ndef timing(self):\n"
            "    return Timing(slot_ms=15, frame_slots=self.size, active=[0])",
            SHARED_CELL,
        ),
        ("timing = Parameter(3)", Timing()),
        ("def timing(self, state):\n    return 3", Timing()),
        ("@property\ndef timing(self):\n    return 'tight'", Timing()),
    ],
)
def test_timing(body, timing, tmp_path):
    assert Rules(options(tmp_path, body), 2).timing == timing


def test_timing_is_inherited_past_a_member_of_that_name(tmp_path):
    path = tmp_path / "variant.py"
    path.write_text("from no_acks import NoAcks\nclass Variant(NoAcks):\n    timing = 'late'\n")
    assert Rules(Options(protocol=path), 2).timing.start_ms(8) == 5760


@pytest.mark.parametrize(
    "body",
    [
        "timing = Timing(slot_ms=0)  # here",
        "timing = Timing(frame_slots=3, active=(3,))  # here",
        "timing = Timing(frame_slots=3, active=(1, 0))  # here",
        "timing = Timing(frame_slots=3, active=0)  # here",
        "timing = Timing(10, 101)  # here",
        "@property\ndef timing(self):\n    return Timing(frame_slots=1.5)  # here",
    ],
)
def test_a_bad_timing_is_blamed_on_its_line(body, tmp_path):
    path = protocol_file(tmp_path, body)
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: "):
        Rules(Options(protocol=path), 2)


COUNTS = "def update(self, node, state, heard):\n    return State(x=min(state.x + 1, 3), done=True)\n"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("joined", ["", "joined = Protocol.joined"])
def test_a_goal_takes_the_place_of_joined(joined, engine, tmp_path):
    body = f"{COUNTS}{joined}\n@goal\ndef summed(self, net):\n    return net[1].x + net[2].x == 6"
    result = check("1-2", options(tmp_path, body), engine=engine)
    assert (result.verdict, result.min_slot, result.max_slot, result.properties) == ("always", 2, 2, ())


def test_two_goals_or_neither_goal_nor_joined(tmp_path):
    two = "@goal\ndef one(self, net):\n    return True\n@goal\ndef other(self, net):\n    return True"
    for body, message in [(two, "both marked @goal"), ("joined = Protocol.joined", r"define joined\(\)")]:
        with pytest.raises(ProtocolError, match=message):
            Rules(options(tmp_path, body), 2)


def test_a_wide_range_is_simulated_and_still_cannot_overflow(tmp_path):
    body = """
    top = Parameter(39)

    def fields(self):
        return {"x": range(2 ** 40), "done": bool}

    def update(self, node, state, heard):
        return State(x=state.x * 2 + 1, done=state.x >> self.top == 1)
    """
    assert list(simulate("1-2", options(tmp_path, body, parameters={"top": 38}), runs=1).slots) == [39]
    with pytest.raises(ProtocolError, match=f"is {2**41 - 1}, outside 0..{2**40 - 1}"):
        simulate("1-2", options(tmp_path, body), runs=1)
    with pytest.raises(ProtocolError, match=r"past the limit of 4,096 values; .* use simulate"):
        check("1-2", options(tmp_path, body))


def test_the_clock_reads_zero_when_a_computed_period_is_one(tmp_path):
    update = "def update(self, node, state, heard):\n    return State(done=node.clock == 0)"
    assert witness("1-2", options(tmp_path, f"period = Parameter(1)\n{update}")).min_slot == 0
    with pytest.raises(ProtocolError, match="once the protocol sets `period`"):
        witness("1-2", options(tmp_path, update))


NAMES = ("collision", "acked", "timing", "goal", "settles", "chance", "weights", "sleep", "Sleep", "Timing")


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("member", "use"),
    [
        ("{0} = Parameter(2)", "self.{0}"),
        ("def {0}(self):\n    return 2", "self.{0}()"),
        ("@can_happen\ndef {0}(self, net):\n    return net[2].{0} == 2", "2"),
    ],
)
def test_a_protocol_may_use_the_newer_names_for_its_own_things(name, member, use, tmp_path):
    body = f"""
{member.format(name)}

def fields(self):
    return {{"{name}": range(3), "done": bool}}

def frames(self):
    return {{"PING": {{"{name}": range(3)}}}}

def act(self, node, state):
    return Send(1, "PING", {name}={use.format(name)}) if node.id == 1 else Listen(1)

def update(self, node, state, heard):
    return State({name}=heard.{name} if heard else 2, done=state.{name} == {name})
"""
    result = check("1-2", options(tmp_path, body, f"{name} = 2"))
    assert (result.verdict, result.min_slot, result.timing) == ("always", 1, Timing())
    assert result.witness.slots[0][0].payload == {name: 2}
    assert all(it.status == "proven" for it in result.properties)
