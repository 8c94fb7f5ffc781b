"""A protocol that remembers things or draws random numbers is refused, and no other is."""

import random
import sys
import threading
from types import ModuleType

import pytest
from engine_support import line_of, protocol_file

from smtcheck import Options, ProtocolError, check, simulate
from smtcheck.frontend.purity import purely
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.questions.inputs import require_pure

PREAMBLE = """
import collections, functools, itertools, random, time, types
import dice

LOG, BOX, TICKS, ITEMS = [], types.SimpleNamespace(n=0), itertools.count(), iter(range(10**6))

def remember(value, *, seen=[]):
    seen.append(value)

@functools.cache
def shared():
    return []

class Slim:
    __slots__ = ("n",)

SLIM = Slim()
SLIM.n = 0

def bump():
    global LATE
    LATE = 1
"""


@pytest.fixture(autouse=True)
def dice(monkeypatch):
    module = ModuleType("dice")
    exec("import random\ndef roll():\n    return random.randint(1, 6)", vars(module))
    monkeypatch.setitem(sys.modules, "dice", module)


@pytest.fixture
def busy_thread():
    done = threading.Event()

    def draw():
        while not done.wait(0.001):
            random.random()

    thread = threading.Thread(target=draw)
    thread.start()
    yield
    done.set()
    thread.join()


def updating(folder, statement):
    return protocol_file(
        folder, f"def update(self, node, state, heard):\n    {statement}  # here\n    return state", PREAMBLE
    )


@pytest.mark.parametrize(
    ("statement", "changed"),
    [
        ("BOX.n += 1", "`BOX`"),
        ("SLIM.n += 1", "`SLIM`"),
        ("next(TICKS)", "`TICKS`"),
        ("next(ITEMS)", "`ITEMS`"),
        ("remember(1)", "`remember`"),
        ("shared().append(1)", r"a result that shared\(\) has cached"),
        ("bump()", "`LATE`"),
        ("dice.roll()", "the random generator"),
    ],
)
def test_what_outlives_a_call_may_not_change(statement, changed, tmp_path):
    with pytest.raises(ProtocolError, match=rf"mine\.py:\d+: this changes {changed}"):
        check("1-2", Options(protocol=updating(tmp_path, statement)))


def test_another_thread_may_use_random_and_end():
    go = threading.Event()
    thread = threading.Thread(target=lambda: go.wait() and random.random())
    thread.start()
    before = random.getstate()
    assert purely(Rules(Options(), 3), lambda: (go.set(), thread.join(), "done")[-1]) == "done"
    assert random.getstate() != before


def test_a_built_in_protocol_beside_such_a_thread(busy_thread):
    assert check("star:3").verdict == "sometimes"


@pytest.mark.parametrize("statement", ["state.x == 3 and random.random()", "state.x == 3 and dice.roll()"])
def test_a_protocol_that_uses_random_is_refused_beside_it_too(statement, busy_thread, tmp_path):
    path = updating(tmp_path, statement)
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: this changes the random generator"):
        check("1-2", Options(protocol=path))


def test_simulate_does_not_take_a_package_that_draws_for_code_that_is_safe_on_plain_values(tmp_path):
    with pytest.raises(ProtocolError, match="this changes the random generator"):
        simulate("1-2", Options(protocol=updating(tmp_path, "state.x == 3 and dice.roll()")), runs=1)


METHODS = [
    "@always\ndef claim(self, net):\n    {}\n    return True",
    "@goal\ndef formed(self, net):\n    {}\n    return False",
    "class diagnosis(Diagnosis):\n    def cause(self, net, i, notes):\n        {}\n        return 'silence'",
    "class diagnosis(Diagnosis):\n    def observe(self, slot, i, notes):\n        {}\n        return notes",
]


@pytest.mark.few(8)
@pytest.mark.parametrize("engine", ["bmc", "factored", "explicit"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("statement", ["LOG.append(1)", "random.random()"])
def test_properties_goals_and_diagnoses_are_held_to_it(statement, method, engine, tmp_path):
    path = protocol_file(tmp_path, method.format(f"{statement}  # here"), PREAMBLE)
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: this changes"):
        check("1-2", Options(protocol=path), engine=engine)


@pytest.mark.parametrize("engine", ["bmc", "factored", "explicit", "simulate"])
@pytest.mark.parametrize("statement", ["LOG.append(1)", "random.random()"])
def test_even_in_a_state_that_comes_late(statement, engine, tmp_path):
    body = f"""
    def fields(self):
        return {{"x": range(12), "done": bool}}

    def update(self, node, state, heard):
        return State(x=min(state.x + 1, 11), done=state.x == 11)

    @always
    def claim(self, net):
        if net[1].x == 9:
            {statement}
        return True
    """
    options = Options(protocol=protocol_file(tmp_path, body, PREAMBLE))
    with pytest.raises(ProtocolError, match="this changes"):
        simulate("1-2", options, runs=1) if engine == "simulate" else check("1-2", options, engine=engine)


TOO_LARGE = [
    ("period = 397 * 31 * 17", "node.clock % 4"),
    ("def fields(self):\n    return {'x': range(2 ** 70), 'done': bool}", "state.x * 2 % 2 ** 70 | 1"),
    ("pass", "node.choose(range(2000)) * node.choose(range(2000)) % 4"),
    ("pass", "node.choose(range(5000)) % 4"),
    ("pass", "sum([not node.choose((0, 1)) for _ in range(16)]) % 4"),
]


@pytest.mark.few(3)
@pytest.mark.parametrize(("declaration", "value"), TOO_LARGE)
def test_plain_runs_are_not_held_to_the_encoders_limits_but_to_purity(declaration, value, tmp_path):
    def rules(statement):
        body = f"{declaration}\ndef update(self, node, state, heard):\n    x = {value}\n    {statement}"
        return Rules(Options(protocol=protocol_file(tmp_path, body, PREAMBLE)), 2)

    require_pure(rules("return State(x=x)"), Budget())
    for impure in ("LOG.append(1); return State(x=x)", "return State(x=time.perf_counter_ns() // 1000 % 4)"):
        with pytest.raises(ProtocolError, match="plain and symbolic runs"):
            require_pure(rules(impure), Budget())
