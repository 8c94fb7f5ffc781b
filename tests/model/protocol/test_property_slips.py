"""What is true only in Python's eyes, or would never be checked, is refused in every engine."""

import pytest
from engine_support import line_of, protocol_file

from smtcheck import Options, ProtocolError, check, simulate
from smtcheck.protocol import Listen, Protocol, State, always

ENGINES = ["bmc", "factored", "explicit"]
COUNTS = """
def update(self, node, state, heard):
    return State(x=min(state.x + 1, 3), done=True)
"""


def refused(path, message, engine="symbolic", **how):
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: .*{message}"):
        if engine == "simulate":
            simulate("1-2", Options(protocol=path), runs=1)
        else:
            check("1-2", Options(protocol=path), engine=engine, **how)


@pytest.mark.parametrize("engine", [*ENGINES, "simulate"])
@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ("net.every(lambda i: ~net[i].done)", "`~` on a bool .* use `not`"),
        ("[net[i].x == 0 for i in net.ids]", r"returned a list, .* all\(\)"),
        ("(net[1].x == 0,)", "returned a tuple, .* stray comma"),
        ("net[1].x == 0 or 'x moved'", "returned the string 'x moved'"),
        ("map(bool, net.ids)", "returned a generator"),
        ("net.every", "returned a function"),
        ("net[1]", "returned a State"),
        ("net.every(lambda i: (net[j].x == 0 for j in net.ids))", "the test returned a generator"),
        ("net.some(lambda i: net[i].x == 0 and [False])", "the test returned a list"),
        ("net.count(lambda i: {net[i].x}) == 2", "the test returned a set"),
        ("net.some_neighbour(1, lambda i: f'x is {net[i].x}')", "the test returned the string"),
        ("[net[i].x for i in net.ids]", "returned a list"),
        ("{i: net[i].x == 0 for i in net.ids if i > 1}", "returned a dict"),
        ("net[1].x == 0, 'x moved'", "returned a tuple"),
        ("[[net[i].x == 0] for i in (1, 2)]", "returned a list"),
        ("net.every(lambda i: ~net[i].done | (net[i].x == 0))", "`~` on a bool"),
        ("sum(~net[i].done for i in net.ids) <= 1", "`~` on a bool"),
        ("net.reaches_root(2, lambda i: (False, False))", "the test returned a tuple"),
    ],
)
def test_an_answer_that_is_only_truthy(answer, message, engine, tmp_path):
    body = f"{COUNTS}\n@always\ndef claim(self, net):\n    return {answer}  # here"
    refused(protocol_file(tmp_path, body), message, engine)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "method",
    [
        "def joined(self, state):\n    return state.x == 2 and [False]",
        "@goal\ndef formed(self, net):\n    return net[1].x == 2 and [False]",
        "@can_happen\ndef late(self, net):\n    return net[1].x == 3 and [False]",
        "@settles\ndef calm(self, net):\n    return net[1].x < 3 or [False]",
    ],
)
def test_one_that_only_a_later_state_gives(method, engine, tmp_path):
    refused(protocol_file(tmp_path, f"{COUNTS}\n{method}  # here"), "returned a list", engine)


@pytest.mark.parametrize("engine", ENGINES)
def test_numbers_and_none_are_answers(engine, tmp_path):
    body = f"""{COUNTS}
@can_happen
def moved(self, net):
    return net.every(lambda i: net[i].x & ~1 or None) and 0.5
"""
    (result,) = check("1-2", Options(protocol=protocol_file(tmp_path, body)), engine=engine).properties
    assert (result.status, len(result.trace.slots)) == ("proven", 2)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_diagnosis_may_take_what_a_radio_sends_for_true(engine, tmp_path):
    preamble = """
    class Why(Diagnosis):
        def observe(self, slot, node, notes):
            return notes.replace(missed=slot.some_neighbour(node, lambda j: slot.radio(j).sends))
    """
    body = "diagnosis = Why\ndef act(self, node, state):\n    return Send(1, 'PING')"
    result = check(
        "1-2", Options(protocol=protocol_file(tmp_path, body, preamble)), cause="missed", engine=engine
    )
    assert {it.cause for it in result.stuck} == {"missed"}


FALSE = "def claim(self, net):\n    return False\n"
INDENTED = "    def claim(self, net):\n        return False\n"


@pytest.mark.parametrize(
    ("body", "preamble", "message"),
    [
        (f"@staticmethod  # here\n@always\n{FALSE}", "", "under @staticmethod"),
        (f"@classmethod  # here\n@can_happen\n{FALSE}", "", "under @classmethod"),
        (f"@property  # here\n@goal\n{FALSE}", "", "under @property"),
        ("pass", f"@settles  # here\n{FALSE}", "outside the protocol's class"),
        ("diagnosis = Why", f"class Why(Diagnosis):\n    @always  # here\n{INDENTED}", "in a diagnosis"),
        (f"@always  # here\n{FALSE}@always\n{FALSE}", "", "a later definition"),
        (f"@always  # here\n{FALSE}claim = 3", "", "a later definition"),
        (f"@hide  # here\n@always\n{FALSE}", "hide = lambda f: lambda *it: f(*it)", "another decorator"),
        (f"@can_happen  # here\n@always\n{FALSE}", "", "marked twice"),
        (f"def role(self, state):\n    return 'X'\n    @always  # here\n{INDENTED}", "", r"inside role\(\)"),
    ],
)
def test_a_property_that_would_not_be_checked(body, preamble, message, tmp_path):
    refused(protocol_file(tmp_path, body, preamble), rf"claim\(\) .* would not be checked: .*{message}")


def test_ways_of_marking_that_are_checked(tmp_path):
    preamble = """
    import functools

    def logged(method):
        @functools.wraps(method)
        def wrapper(self, net):
            return method(self, net)
        return wrapper

    def below(limit):
        @always
        def claim(self, net):
            return net[1].x < limit
        return claim
    """
    body = f"""{COUNTS}
made, wide = below(3), below(4)
short = can_happen(lambda self, net: net[1].x == 2)

@logged
@always
def wrapped(self, net):
    return Mine.wide(self, net) and not self.short(net)

@always
@staticmethod
def static(net):
    return net[1].x >= 0
"""
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body, preamble)), engine="bmc")
    assert {it.name: it.status for it in result.properties} == {
        "made": "violated",
        "wide": "proven",
        "short": "proven",
        "wrapped": "violated",
        "static": "proven",
    }


class Idle(Protocol):
    def fields(self):
        return {"up": bool}

    def frames(self):
        return {"X": {}}

    def start(self, node):
        return State(up=True)

    def act(self, node, state):
        return Listen(1)

    def update(self, node, state, heard):
        return state

    def joined(self, state):
        return state.up


class Marked(Idle):
    @always
    def down(self, net):
        return not net[1].up


class Static(Idle):
    @staticmethod
    @always
    def down(net):
        return not net[1].up


class Twice(Idle):
    @always
    def down(self, net):
        return not net[1].up

    def down(self, net):  # noqa: F811
        return True


class Dedented(Idle):
    pass


@always
def down(self, net):
    return not net[1].up


def test_a_protocol_that_is_given_as_a_class():
    assert check("1-2", Options(protocol=Marked)).properties[0].status == "violated"
    for protocol, message in [
        (Static, "@staticmethod"),
        (Twice, "a later definition"),
        (Dedented, "outside"),
    ]:
        with pytest.raises(ProtocolError, match=f"would not be checked: .*{message}"):
            check("1-2", Options(protocol=protocol))
