"""A class gives the answers of the same protocol in a file, wherever it was defined."""

import enum
import functools
import importlib
import json
import pickle
import random
import re
import subprocess
import sys
import textwrap
import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import pytest

import smtcheck
from smtcheck import InputError, Options, ProtocolError, check
from smtcheck.frontend.loading import LoadedProtocol, read_protocol
from smtcheck.frontend.loading.built_in import built_in_protocol
from smtcheck.frontend.loading.files import built_in_folder
from smtcheck.protocol import Diagnosis, Listen, Parameter, Protocol, Send, State, always

WIDER = Path(__file__).parents[2] / "fixtures" / "format-1" / "wider"


class Phase(enum.Enum):
    OUT = enum.auto()
    IN = enum.auto()


class Deaf(Diagnosis):
    causes = ("deaf",)

    def cause(self, net, node, notes):
        return "deaf"


def is_set(value):
    return value is not None


class Counting(Protocol):
    """The root sends in every slot, and node 2 joins on its `needed`-th frame: in slot needed - 1."""

    needed = Parameter(2)
    diagnosis = Deaf

    def fields(self):
        return {"phase": Phase, "count": range(9), "source": (None, 1)}

    def frames(self):
        return {"X": {}}

    def start(self, node):
        return State(phase=Phase.IN if node.id == 1 else Phase.OUT)

    def act(self, node, state):
        return Send(1, "X") if node.id == 1 else Listen(1)

    def update(self, node, state, heard):
        if not heard or is_set(state.source):
            return state
        if state.count + 1 < self.needed:
            return state.replace(count=state.count + 1)
        return state.replace(phase=Phase.IN, source=1)

    def joined(self, state):
        return state.phase == Phase.IN

    @always
    def counts_little(self, net):
        return net[2].count < self.needed


def copy_of(protocol):
    source = read_protocol(Options(protocol=protocol).protocol)
    return LoadedProtocol(pickle.loads(pickle.dumps(source))).type


def digest_of(protocol):
    return read_protocol(Options(protocol=protocol).protocol).digest


def with_needed(count):
    class Local(Counting):
        def update(self, node, state, heard):
            return super().update(node, state, heard) if count else state

        needed = Parameter(count or 1)

    return Local


def test_every_question_takes_a_class(tmp_path):
    options = Options(protocol=Counting, channels=1)
    result = check("1-2", options)
    assert (result.verdict, result.min_slot, result.max_slot) == ("always", 1, 1)
    assert [(it.name, it.status) for it in result.properties] == [("counts-little", "proven")]
    assert result.options.protocol == options.protocol != Options(protocol=with_needed(2)).protocol
    assert smtcheck.witness("1-2", options).min_slot == 1
    assert smtcheck.simulate("1-2", options, runs=3).slots == (1, 1, 1)
    assert smtcheck.probability("1-2", options).mean_slot == pytest.approx(1)
    assert smtcheck.find(3, options).causes == ("deaf",)
    saved = json.loads(json.dumps(result.to_json()))
    assert saved["protocol"] == "class Counting"
    replayed = smtcheck.replay(saved, protocol=Counting)
    assert replayed.valid and not replayed.protocol_changed
    assert smtcheck.replay(saved, protocol=with_needed(3)).protocol_changed
    with pytest.raises(InputError, match="not built in"):
        smtcheck.replay(saved)
    smtcheck.certify(pickle.loads(pickle.dumps(result)), tmp_path / "proof")
    assert smtcheck.verify(tmp_path / "proof", protocol=Counting).verified
    assert not smtcheck.verify(tmp_path / "proof", protocol=with_needed(3)).verified


def test_a_class_in_a_function_keeps_its_own_variables():
    three, never = with_needed(3), with_needed(0)
    assert check("1-2", Options(protocol=three)).min_slot == 2
    assert check("1-2", Options(protocol=never)).verdict == "never"
    assert digest_of(three) == digest_of(with_needed(3)) != digest_of(with_needed(4))


def test_state_outside_the_state_is_refused_and_the_original_is_untouched():
    calls, draw = [], random.random

    class Remembers(Counting):
        def act(self, node, state):
            calls.append(1)
            return super().act(node, state)

    class Draws(Counting):
        def act(self, node, state):
            draw()
            return super().act(node, state)

    for protocol in (Remembers, Draws):
        with pytest.raises(ProtocolError, match=r"test_protocol_classes\.py:\d+: "):
            check("1-2", Options(protocol=protocol))
    assert calls == []


T = TypeVar("T")


@dataclass(frozen=True, order=True)
class Point:
    x: int
    tags: tuple[int, ...] = field(default_factory=tuple)

    def name(self):
        return NAMES[self]


NAMES = {Point(1): "one"}


class Pair(NamedTuple):
    a: int
    b: int = 5

    def total(self):
        return self.a + self.b


class Planet(enum.Enum):
    EARTH = (1, 2)
    HOME = (1, 2)

    def __init__(self, mass, radius):
        self.mass = mass

    @property
    def twice(self):
        return 2 * self.mass


class Bits(enum.IntFlag):
    A = 1
    B = 2


class Box(ABC, Generic[T]):
    __slots__ = ("__item",)

    def __init_subclass__(cls, label):
        cls.label = label

    def __init__(self, item):
        self.__item = item

    @abstractmethod
    def unused(self): ...

    def get(self):
        return self.__item


class Full(Box[int], label="full"):
    def unused(self): ...

    @functools.cached_property
    def double(self):
        return 2 * self.get()

    @classmethod
    def of(cls, item):
        return cls(item)


def doubled(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        return 2 * function(*arguments)

    return wrapper


@functools.cache
@doubled
def fibonacci(n, first=1):
    return first if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)


UP, DOWN = (lambda n: n + 1), (lambda n: n - 1)
KEPT = Full(4), Bits.A | Bits.B, functools.partial(fibonacci, 3), {"a", "b"}, Pair(1)


def test_ordinary_python_is_copied_faithfully():
    class Uses(Counting):
        @staticmethod
        def probe():
            box, bits, third, letters, pair = KEPT
            return [
                *(Point(1).name(), Point(1) < Point(2), repr(Point(3)), Pair(2)._replace(b=1).total()),
                *(Planet.HOME.name, Planet.EARTH.twice, Planet((1, 2)) is Planet.EARTH, Bits.B in bits),
                *(box.double, Full.of(2).get(), box.label, isinstance(box, Box), Box.__abstractmethods__),
                *(third(), UP(0), DOWN(0), letters, pair.total(), isinstance(pair, Pair), enum.Enum),
            ]

    copy = copy_of(Uses)
    assert copy is not Uses and copy.probe() == Uses.probe()


def test_what_cannot_be_copied_or_guarded_is_refused():
    lock, made = threading.Lock(), {}
    exec(compile("def act(self, node, state): pass", "<made up>", "exec"), made)

    class Locks(Counting):
        def role(self, state):
            return lock

    class Hides(Counting):
        def role(self, state):
            return globals().get("Phase")

    for protocol, message in (
        (Locks, r"classes\.py:\d+: .*cannot be copied .*lock"),
        (Hides, r"classes\.py:\d+: globals\(\)"),
        (type("Made", (Counting,), {"act": made["act"]}), "act has no source"),
    ):
        with pytest.raises(ProtocolError, match=message):
            check("1-2", Options(protocol=protocol))
    for wrong in (dict, Counting()):
        with pytest.raises(InputError, match="subclass of"):
            Options(protocol=wrong)


@pytest.fixture
def imported(tmp_path, monkeypatch):
    before = set(sys.modules)
    monkeypatch.syspath_prepend(tmp_path)

    def write_and_import(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.py").write_text(textwrap.dedent(text))
        importlib.invalidate_caches()
        return importlib.import_module(next(iter(texts)))

    yield write_and_import
    for name in set(sys.modules) - before:
        if Path(getattr(sys.modules[name], "__file__", None) or "").parent in (tmp_path, built_in_folder()):
            del sys.modules[name]


def test_modules_are_taken_as_they_are_in_memory(imported, tmp_path):
    module = imported(
        mine="""
        import early
        from smtcheck.protocol import Protocol
        class Mine(Protocol):
            def probe():
                from late import Kind
                return early.LIMIT, early.Kind is Kind
        """,
        early="from late import Kind\nLIMIT = 1",
        late="class Kind: pass",
    )
    first = digest_of(module.Mine)
    module.early.LIMIT = 2
    assert copy_of(module.Mine).probe() == (2, True)
    assert digest_of(module.Mine) != first


def test_a_file_that_was_edited_after_its_import_is_refused(imported, tmp_path):
    text = "from smtcheck.protocol import Protocol\nclass Mine(Protocol):\n  def joined(s, x): return x < 1\n"
    module = imported(edited=text)
    (tmp_path / "edited.py").write_text(text.replace("<", "<="))
    with pytest.raises(ProtocolError, match=r"edited\.py:3: Mine\.joined is not the text that Python ran"):
        copy_of(module.Mine)


def test_a_subclass_of_a_built_in_protocol_agrees_with_its_file(imported):
    base = built_in_protocol("no-acks")
    module = imported(by_id=(WIDER / "waits_by_id.py").read_text())
    assert module.WaitsById.__bases__ == (base,)
    saved = json.loads((WIDER / "check-subclass.json").read_text())
    replayed = smtcheck.replay(saved, protocol=module.WaitsById)
    result = check(saved["topology"], replayed.options)
    assert replayed.valid
    assert (result.verdict, result.min_slot) == (saved["verdict"], saved["min_slot"])


SCRIPT = """
import sys
from smtcheck import Options, sweep
from smtcheck.protocol import *
print("ran")
CHANNELS = {"low": 1, "high": 2}
NAMES = {"a", "b", "c", "d"}
class Flood(Protocol):
    def fields(self): return {"inside": bool}
    def frames(self): return {"X": {}}
    def start(self, node): return State(inside=node.id == 1)
    def act(self, node, state): return Send(1, "X") if node.id == 1 else Listen(CHANNELS["low"])
    def update(self, node, state, heard): return State(inside=state.inside or bool(heard))
    def joined(self, state): return state.inside and "a" in NAMES
entries = list(sweep(2, Options(protocol=Flood), jobs=1, output=sys.argv[1]))
print(*(entry.result.verdict for entry in entries))
"""


def test_the_example_in_the_manual_runs():
    page = (Path(__file__).parents[3] / "docs" / "python.md").read_text()
    (example,) = (it for it in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "class " in it)
    subprocess.run([sys.executable, "-c", example], check=True, timeout=120)


def test_a_script_is_run_once_and_its_sweep_resumes(tmp_path):
    def run(*arguments):
        command = [sys.executable, *arguments, tmp_path / "sweep.jsonl"]
        return subprocess.run(command, capture_output=True, text=True, timeout=120)

    (tmp_path / "script.py").write_text(SCRIPT)
    first = run(tmp_path / "script.py")
    assert (first.stdout, first.stderr) == ("ran\nalways always\n", "")
    assert run("-c", f"# Moved, and edited elsewhere.\nimport os\n{SCRIPT}").stdout == first.stdout
    assert "another protocol" in run("-c", SCRIPT.replace('"low": 1', '"low": 2')).stderr
