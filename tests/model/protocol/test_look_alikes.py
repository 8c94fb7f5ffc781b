"""Something that only looks like what was meant gives the meant answer, or is refused."""

import pytest
from engine_support import line_of, protocol_file

from smtcheck import Options, ProtocolError, check, simulate
from smtcheck.model import limits

ENGINES = ["bmc", "factored", "explicit"]


@pytest.mark.parametrize("test", ["Mine.eager", "Mine.eager == False", "Mine.eager in {False}"])
def test_a_parameter_does_not_pass_for_its_value(test, tmp_path):
    body = f"""
    eager = Parameter(False)

    def update(self, node, state, heard):
        return State(done=True if {test} else False)  # here
    """
    path = protocol_file(tmp_path, body)
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: .*read it as self.name"):
        check("1-2", Options(protocol=path))


@pytest.mark.parametrize(("given", "slot"), [({}, 1), ({"cells": 5}, 4), ({"cells": 5, "period": 7}, 4)])
def test_a_period_that_names_a_parameter_follows_it(given, slot, tmp_path):
    body = """
    cells = Parameter(2)
    period = cells

    def update(self, node, state, heard):
        return State(done=node.clock == self.cells - 1)
    """
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body), parameters=given))
    assert (result.verdict, result.max_slot) == ("always", slot)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            "def timing(self):  # here\n    return Timing(frame_slots=101)",
            "timing is a method; put @property",
        ),
        ("def period(self):  # here\n    return 2", "period is a method; put @property"),
        (
            "def frames(self):  # here\n    return {enum.StrEnum('Kind', 'A').A: {}}",
            "a kind of frame is a plain",
        ),
        ("def __init__(self):\n    self.half = 2  # here", ".*make it a cached_property"),
    ],
)
def test_a_slip_in_a_declaration_is_named(body, message, tmp_path):
    path = protocol_file(tmp_path, body, "import enum")
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: {message}"):
        check("1-2", Options(protocol=path))


def test_a_wrong_default_names_its_file(tmp_path):
    with pytest.raises(ProtocolError, match=r"mine.py:\d+: the default of parameter 'most' is None"):
        check("1-2", Options(protocol=protocol_file(tmp_path, "most = Parameter(None)")))


@pytest.mark.parametrize("engine", ENGINES)
def test_silence_equals_none(engine, tmp_path):
    body = """
    def act(self, node, state):
        return Send(1, "PING") if node.id == 1 and state.x == 2 else Listen(1)

    def update(self, node, state, heard):
        return State(x=min(state.x + 1, 3), done=node.id == 1 or (heard != None and not heard == None))
    """
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)), engine=engine)
    assert (result.min_slot, result.max_slot) == (2, 2)


@pytest.mark.parametrize("engine", [*ENGINES, "simulate"])
def test_a_state_is_a_state_in_every_engine(engine, tmp_path):
    body = """
    @always
    def typed(self, net):
        return type(net[1]) is State and net[2].__class__ is State
    """
    options = Options(protocol=protocol_file(tmp_path, body))
    result = (
        simulate("1-2", options, runs=1) if engine == "simulate" else check("1-2", options, engine=engine)
    )
    assert result.properties[0].status != "violated"


@pytest.mark.few(1)
@pytest.mark.parametrize("free", ["x != state.x", "x > state.x"])
def test_simulate_takes_a_loop_that_draws_again(free, tmp_path):
    """The second would not end where x is 3, but every node has joined before that."""
    body = f"""
    def update(self, node, state, heard):
        while not state.done:
            x = node.choose(range(4))
            if {free}:
                return State(x=x, done=True)
        return state
    """
    result = simulate("1-2", Options(protocol=protocol_file(tmp_path, body)), runs=20)
    assert result.slots == (0,) * 20


def test_but_not_one_that_a_run_never_leaves(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LOOP_TURNS", 1_000)
    path = protocol_file(
        tmp_path, "def update(self, node, state, heard):\n    while node.choose((1, 2)): pass"
    )
    with pytest.raises(ProtocolError, match="this loop is past the limit"):
        simulate("1-2", Options(protocol=path), runs=1)
