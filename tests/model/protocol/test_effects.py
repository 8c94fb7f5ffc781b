"""What a protocol reads from outside is recorded or refused, and scratch space misleads no engine."""

import pytest
from engine_support import line_of, protocol_file

from smtcheck import InputError, Options, ProtocolError, check, simulate, sweep

ENGINES = ["bmc", "factored", "explicit"]
PREAMBLE = """
import collections, dataclasses, datetime, enum, heapq, itertools, os, queue, time, types
from os import environ
from pathlib import Path

DATA, LOST, BOX, LIMIT = Path(__file__).with_name("data.txt"), [], types.SimpleNamespace(lost=0), 0
Role = enum.Enum("Role", "HEAD")

@dataclasses.dataclass(frozen=True)
class Cell:
    slot: int

def keeper():
    kept = 0
    def keep(value):
        nonlocal kept
        kept = value
    return keep, lambda: kept

(keep, kept), QUEUE = keeper(), queue.Queue()
"""
COUNTS = """
def fields(self):
    return {"x": range(12), "done": bool}

def update(self, node, state, heard):
    return State(x=min(state.x + 1, 11), done=state.x == 11)
"""


def claiming(folder, *lines):
    (folder / "data.txt").write_text("1")
    body = "\n    ".join([f"{COUNTS}\n@always\ndef claim(self, net):", *lines])
    return protocol_file(folder, body, PREAMBLE)


@pytest.mark.parametrize("engine", [*ENGINES, "simulate"])
@pytest.mark.parametrize(
    ("call", "deed"),
    [
        ("time.time()", "reads the time"),
        ("datetime.datetime.now()", "reads the time"),
        ("os.getpid()", "asks about the process"),
    ],
)
def test_a_result_may_not_depend_on_what_never_stays_the_same(call, deed, engine, tmp_path):
    path = claiming(tmp_path, f"return net[1].x != 9 or bool({call})  # here")
    options = Options(protocol=path)
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: this {deed}"):
        simulate("1-2", options, runs=1) if engine == "simulate" else check("1-2", options, engine=engine)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("change", "undo"),
    [
        ("LOST.append(9)", "LOST.pop()"),
        ("heapq.heappush(LOST, 9)", "heapq.heappop(LOST)"),
        ("alias = LOST; alias += [9]", "alias *= 0"),
        ("BOX.lost = 9", "BOX.lost = 0"),
        ("LIMIT = 9", "LIMIT = 0"),
        ("keep(9)", "keep(0)"),
    ],
)
def test_a_test_sees_what_its_property_has_put_into_a_global_for_a_while(change, undo, engine, tmp_path):
    path = claiming(
        tmp_path,
        "global LIMIT",
        "test = lambda i: net[i].x == 0 or net[i].x not in (*LOST, BOX.lost, LIMIT, kept())",
        "before = net.every(test) and net.reaches_root(3, test)",
        "if net[1].x < 8: return before",
        change,
        "during = net.reaches_root(3, test) or net.some(test)",
        undo,
        "return during",
    )
    (result,) = check("line:3", Options(protocol=path, channels=1), engine=engine).properties
    assert (result.status, len(result.trace.slots)) == ("violated", 9)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("memory", ["LIMIT = net[1].x % 11", "QUEUE.mutex = 1", "DATA.write_text('1')"])
def test_nothing_may_be_left_for_the_next_call(memory, engine, tmp_path):
    path = claiming(tmp_path, "global LIMIT", "DATA.read_text()", memory, "return True")
    with pytest.raises(ProtocolError, match=r"changes .*keep whatever changes in the state"):
        check("1-2", Options(protocol=path), engine=engine)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "lines",
    [
        ["global LIMIT", "mine = list(LOST); mine.append(LIMIT)", "return net[1].x != 9"],
        ["return net[1].x != 9 and Role.HEAD"],
        ["return net.every(lambda i: Cell(0) if net[i].x != 9 else None)"],
        ["return frozenset([net[1].x]) - {9}"],
        ["d = {}; view = collections.ChainMap(d); d['x'] = net[1].x", "return view.maps[0]['x'] != 9"],
    ],
)
def test_what_is_still_allowed(lines, engine, tmp_path):
    (result,) = check("1-2", Options(protocol=claiming(tmp_path, *lines)), engine=engine).properties
    assert (result.status, len(result.trace.slots)) == ("violated", 9)


@pytest.mark.few(1)
@pytest.mark.parametrize(
    "reading",
    [
        "LAST = int(os.environ['LAST'])",
        "LAST = int(os.environ.setdefault('OTHER', '0')) + int(os.getenv('LAST'))",
        "def __init__(self):\n    Mine.LAST = int(DATA.read_text())",
    ],
)
def test_a_sweep_does_not_resume_after_what_was_read_has_changed(reading, tmp_path, monkeypatch):
    body = f"{reading}\ndef joined(self, state):\n    return self.LAST == 1"
    options, output = Options(protocol=protocol_file(tmp_path, body, PREAMBLE)), tmp_path / "sweep.jsonl"
    monkeypatch.setenv("OTHER", "")
    monkeypatch.delenv("OTHER")

    def swept(value):
        monkeypatch.setenv("LAST", value)
        (tmp_path / "data.txt").write_text(value)
        return list(sweep(2, options, output=output, jobs=1))

    swept("1")
    swept("1")
    with pytest.raises(InputError, match="protocol"):
        swept("2")


def test_a_field_may_have_both_0_and_false_if_nothing_tells_them_apart(tmp_path):
    body = """
    def fields(self):
        return {"done": (False, *range(3))}

    def update(self, node, state, heard):
        return State(done=0 if state.done is None else 2)
    """
    assert check("1-2", Options(protocol=protocol_file(tmp_path, body))).verdict == "always"


@pytest.mark.parametrize("looks", ["state.x is False", "self.is_flag(state.x)", "f'{state.x}' == 'False'"])
def test_but_not_if_something_may(looks, tmp_path):
    body = f"""
    def fields(self):
        return {{"x": (False, *range(3)), "done": bool}}

    def is_flag(self, value):
        return isinstance(value, bool)

    def update(self, node, state, heard):
        return State(x=0, done={looks})
    """
    with pytest.raises(ProtocolError, match="has both False and 0"):
        check("1-2", Options(protocol=protocol_file(tmp_path, body)))
    path = protocol_file(tmp_path, body.replace(looks, "state.x == 0"))
    assert check("1-2", Options(protocol=path)).verdict == "always"
