"""Ordinary Python means the same on symbolic values, and what cannot is refused at its line."""

import pytest
from engine_support import line_of, protocol_file

from smtcheck import Options, ProtocolError, check, find, simulate, witness
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.questions.checker import Checker
from smtcheck.questions.inputs import traced
from smtcheck.symbolic.circuit.gates import Circuit
from smtcheck.symbolic.circuit.values import constant
from smtcheck.symbolic.circuit.wiring import Wiring

PREAMBLE = """
import enum, functools, math, os, random, time
from typing import NamedTuple

class Colour(enum.Enum):
    RED, GREEN, BLUE, GREY = range(4)

class Pair(NamedTuple):
    low: int
    high: int

def kind(value):
    match value:
        case None:
            return 0
        case True:
            return 1
        case int() if value > 1:
            return 2
    return 3

def steps(value):
    count = 0
    while value > 1:
        value, count = value // 2, count + 1
    return count

def shape(value):
    match value:
        case (0, 1):
            return 1
        case [(1, low), *_] if low:
            return 2
    return 3

def distance(here, there):
    hops = 0
    while here != there:
        here, hops = (here + 1) % 4, hops + 1
    return hops

@functools.cache
def remembered(value):
    return value * value
"""


@pytest.mark.parametrize(
    "expression",
    [
        "a + b * 2 - (a // 2) % 3",
        "7 - a + 2 ** b + (1 << a) + (a ^ b) + (a | 1) + (~a & 3)",
        "min(a, b) + max(a, 2, b) + abs(a - b)",
        "(a < b) + (a >= b) + (0 < a <= 2)",
        "(a and b) + (a or b) + (not a)",
        "(a in (1, b)) + (a in range(2)) + (b not in {0, 3}) + (a in [2]) + (a in {1: 2})",
        "(5, 6, 7, 8)[a] + {0: 1, 1: 2}.get(b, 9)",
        "a // b if b else -1",
        "sum(divmod(a + 4, b + 1))",
        "sum(range(a)) + len([0] * b) + len(str(a * 5)) + len(f'{b:03}')",
        "Colour(a).value + (Colour(b) == Colour.BLUE)",
        "Pair(a, b).high + ((a, b) < (2, 2)) + ((a, b) == (b, a))",
        "sorted([a, b, 2])[1] + any(it > 2 for it in (a, b))",
        "kind(a) + kind(a == b) + kind(a or None)",
        "shape(divmod(a * b, 2)) + 4 * shape((divmod(a, 2), b))",
        "distance(a, b)",
        "steps(a * b) + remembered(a) + remembered(b)",
        "isinstance(a, int) + isinstance(a == b, bool) + ((a or None) is None)",
        "math.ceil(a / 2) + round(b * 1.4) + int(a * 0.5) + a.bit_length()",
        "('xyzw'[a] in 'xy') + ((a == 1) == True)",
    ],
)
def test_an_expression_has_the_same_value_for_all_inputs(expression, tmp_path):
    body = f"""
    def fields(self):
        return {{"a": range(4), "b": range(4), "out": range(-20, 60), "done": bool}}

    def update(self, node, state, heard):
        a, b = state.a, state.b
        return State(out={expression})
    """
    logic = Checker(Options(protocol=protocol_file(tmp_path, body, PREAMBLE)), 2).logic(Budget())
    unguarded = {}
    exec(PREAMBLE, unguarded)
    circuit = Circuit()
    for a in range(4):
        for b in range(4):
            outputs, fault = Wiring(circuit, [constant(circuit, a), constant(circuit, b)].__getitem__).wire(
                logic.update
            )
            assert (list(outputs[2].literals()), fault) == (
                [eval(expression, unguarded | {"a": a, "b": b}) + 20],
                -1,
            )


def test_tuples_and_enums_as_fields(tmp_path):
    body = """
    def fields(self):
        return {"seen": TupleOf(bool, 3), "colour": Colour, "pair": (Pair(0, 1), Pair(2, 3))}

    def update(self, node, state, heard):
        low, high = state.pair
        seen = tuple(it or place == state.colour.value for place, it in enumerate(state.seen))
        pair = Pair(2, 3) if all(state.seen) else (low, high)
        return State(seen=seen, colour=node.choose(Colour), pair=pair)

    def joined(self, state):
        return state.pair.high == 3
    """
    assert witness("1-2", Options(protocol=protocol_file(tmp_path, body, PREAMBLE))).min_slot == 3


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("return State(done=state.x is 2)", "`is` cannot see through"),
        ("return State(x=os.urandom(1)[0] % 4)", "draws random numbers"),
        ("return State(done=random.SystemRandom().random() < 1e-9)", "draws random numbers"),
        ("return State(done=random.random() < 1e-9)", "random generator"),
        ("return State(done=OWN.random() < 1e-9)", "changes `OWN`"),
        ("SEEN.add(1); return state", "changes `SEEN`"),
        (
            "return State(x=node.choose(range(2000)) * node.choose(range(2000)) % 4)",
            "pairs of",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::SyntaxWarning")
def test_what_cannot_be_encoded_is_refused(statement, message, tmp_path):
    body = f"""
    def update(self, node, state, heard):
        {statement}  # here
    """
    path = protocol_file(tmp_path, body, PREAMBLE + "OWN, SEEN = random.Random(1), set()")
    with pytest.raises(ProtocolError, match=message) as caught:
        check("1-2", Options(protocol=path))
    assert str(caught.value).startswith(
        (f"{path}:{line_of(path)}: ", f"{path}:{line_of(path, 'class Mine')}: ")
    )


@pytest.mark.parametrize(
    "ask", [check, witness, lambda *it: check(*it, engine="explicit"), simulate, lambda _, it: find(2, it)]
)
@pytest.mark.parametrize("source", ["eval('time.perf_counter_ns()') // 1000 % 4"])
def test_hidden_inputs_end_in_an_error_for_every_question(source, ask, tmp_path):
    body = f"""
    def update(self, node, state, heard):  # here
        return State(x={source})
    """
    path = protocol_file(tmp_path, body, PREAMBLE)
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: plain and symbolic runs of update"):
        ask("1-2", Options(protocol=path))


# No ordinary protocol can tell the two kinds of run apart, so the sampling is tested with one that peeks.
SPY = """
from smtcheck.model.protocol.unknown import BOUNDARY

def is_traced():
    return BOUNDARY.get() is not None
"""


@pytest.mark.parametrize("kind", ["always", "goal"])
def test_a_property_is_compared_on_plain_values_too(kind, tmp_path):
    body = f"""
    def update(self, node, state, heard):
        return State(x=node.choose(range(4)))

    @{kind}  # here
    def plain(self, net):
        return is_traced()
    """
    path = protocol_file(tmp_path, body, SPY)
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: plain and symbolic runs of plain"):
        check("1-2", Options(protocol=path), engine="bmc")


OVERFLOW = """
def update(self, node, state, heard):
    step = node.choose((0, 1))
    return State(x=state.x + step, done=DONE)  # here
"""


@pytest.mark.parametrize("engine", ["symbolic", "explicit"])
@pytest.mark.parametrize(("ask", "done"), [(check, False), (witness, False), (check, True)])
def test_an_overflow_comes_with_the_run_that_gets_there(ask, done, engine, tmp_path):
    path = protocol_file(tmp_path, OVERFLOW, f"DONE = {done}")
    with pytest.raises(
        ProtocolError, match=f"mine.py:{line_of(path)}: field 'x' of the state is 4"
    ) as caught:
        ask("1-2", Options(protocol=path), engine=engine)
    assert 3 in [node.state["x"] for node in caught.value.trace.slots[-1]]


def test_an_overflow_that_no_run_reaches_is_no_mistake(tmp_path):
    body = """
    def update(self, node, state, heard):
        return state if state.done else State(x=state.x + 1, done=state.x == 2)
    """
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)))
    assert (result.verdict, result.max_slot, result.decided) == ("always", 2, True)


@pytest.mark.parametrize("method", ["start(self, node)", "joined(self, state)", "act(self, node, state)"])
def test_an_exception_in_any_method_is_reported(method, tmp_path):
    path = protocol_file(tmp_path, f"def {method}:\n    raise KeyError(7)  # here")
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: KeyError: 7"):
        witness("1-2", Options(protocol=path))


SWALLOWING = [
    ("try", "except ValueError"),
    ("try", "except"),
    ("try", "finally"),
    ("with contextlib.suppress(BaseException)", "if True"),
]


def swallowing(folder, opening, statement, closing):
    body = f"""
    def update(self, node, state, heard):
        {opening}:
            {statement}  # here
        {closing}:
            return state
    """
    return protocol_file(folder, body, "import contextlib")


@pytest.mark.parametrize(("opening", "closing"), SWALLOWING)
@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("return State(done=state.done is True)", "`is` cannot"),
        ("return State(x=1 if ~state.done else 0)", "`~` on a bool"),
    ],
)
def test_a_refusal_cannot_be_caught(opening, closing, statement, message, tmp_path):
    path = swallowing(tmp_path, opening, statement, closing)
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: {message}"):
        check("1-2", Options(protocol=path))


@pytest.mark.parametrize(("opening", "closing"), [*SWALLOWING, ("if True", "if True")])
@pytest.mark.parametrize("statement", ["raise MemoryError", "'x' * (state.x + 1 << 60)"])
def test_a_full_memory_is_no_mistake_of_the_protocol(opening, closing, statement, tmp_path):
    rules = Rules(Options(protocol=swallowing(tmp_path, opening, statement, closing)), 2)
    with pytest.raises(MemoryError):
        traced(rules, Budget())
    with pytest.raises(MemoryError):
        rules.update(None, (0, False), None)


def test_nor_is_it_while_the_file_is_loaded(tmp_path):
    with pytest.raises(MemoryError):
        Rules(Options(protocol=protocol_file(tmp_path, "pass", "TABLE = 'x' * (1 << 60)")), 2)


def test_a_protocol_still_catches_its_own_errors(tmp_path):
    body = """
    def update(self, node, state, heard):
        steps = []
        try:
            with contextlib.suppress(KeyError):
                steps.append({0: 1}[state.x])
            steps.append(1 // state.x)
        except ZeroDivisionError:
            steps.append(1)
        else:
            return State(done=steps == [0])
        finally:
            steps.append(0)
        return State(x=sum(steps))
    """
    assert witness("1-2", Options(protocol=protocol_file(tmp_path, body, "import contextlib"))).min_slot == 1


@pytest.mark.parametrize("values", ["(0, 1, True)", "(None, False, 0)"])
def test_equal_values_of_a_field_are_refused_where_the_type_counts(values, tmp_path):
    body = f"def fields(self):  # here\n    return {{'done': {values}}}"
    path = protocol_file(
        tmp_path, f"{body}\ndef joined(self, state):\n    return isinstance(state.done, bool)"
    )
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: .* takes for equal"):
        check("1-2", Options(protocol=path))


def test_a_difference_on_a_single_value_is_noticed(tmp_path):
    body = """
    def fields(self):
        return {"x": range(1000), "done": bool}

    def update(self, node, state, heard):
        return state.replace(done=(state.x == 77) & is_traced())
    """
    with pytest.raises(ProtocolError, match="plain and symbolic runs of update"):
        check("1-2", Options(protocol=protocol_file(tmp_path, body, SPY)))


@pytest.mark.parametrize(
    ("statement", "message"),
    [("return State(jamm=True)", "no field 'jamm'"), ("self.jam = 1", "the diagnosis")],
)
def test_a_mistake_in_a_diagnosis_is_no_proof(statement, message, tmp_path):
    preamble = f"""
    class Why(Diagnosis):
        def observe(self, slot, node, notes):
            if slot.in_loop:
                {statement}
            return notes
    """
    with pytest.raises(ProtocolError, match=message):
        check(
            "1-2", Options(protocol=protocol_file(tmp_path, "diagnosis = Why", preamble)), cause="collision"
        )


def test_a_path_test_is_not_asked_about_nodes_that_no_path_reaches(tmp_path):
    body = """
    def update(self, node, state, heard):
        return State(x=node.choose((0, 1)), done=True)

    @always
    def cut(self, net):
        return not net.reaches_root(4, lambda i: i == 3 and 1 // net[i].x)
    """
    assert check("line:4", Options(protocol=protocol_file(tmp_path, body))).properties[0].status == "proven"


def test_find_names_the_topology_of_a_mistake(tmp_path):
    with pytest.raises(ProtocolError, match=r"on topology 1[-=]2$"):
        find(2, Options(protocol=protocol_file(tmp_path, OVERFLOW, "DONE = False")))


def test_a_wrong_lemma_proves_nothing(tmp_path):
    body = """
    def update(self, node, state, heard):
        return State(x=min(state.x + 1, 3), done=state.x == 3)

    @lemma
    def stays_low(self, net):
        return net.every(lambda i: net[i].x < 2)

    @always
    def never_done(self, net):
        return not net[1].done
    """
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)))
    assert (result.verdict, result.min_slot, result.properties[0].status) == ("always", 3, "violated")
