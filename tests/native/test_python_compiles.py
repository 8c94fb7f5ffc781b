"""Ordinary Python that is easy to get wrong in machine code, beside `Network.step` on the same choices."""

import textwrap

import pytest
from test_back_ends_agree import assert_same_runs, machines

from smtcheck import Options
from smtcheck.engines.simulation.sampler import replayed
from smtcheck.formats.networks.load import load_layouts
from smtcheck.frontend.tracing.tracer import FOR_MACHINE_CODE
from smtcheck.native import forms
from smtcheck.plain.diagnose import stuck_nodes

BASE = """
import dataclasses, enum, typing
from smtcheck.protocol import *
from smtcheck.protocol import Count, Diagnosis, ListOf, NodeId, PerNeighbour, always, measure

class Mode(enum.Enum):
    A, B, C = range(3)

class Period(enum.IntEnum):
    SHORT, LONG = 3, 50_000

class Cell(typing.NamedTuple):
    slot: int
    offset: int

@dataclasses.dataclass(frozen=True)
class Link:
    slot: int
    shared: bool

def mine():
    class Base(Protocol):
        FIELDS = {}
        def fields(self):
            return {"x": range(4), "y": range(2**32), **self.FIELDS}
        def frames(self):
            return {"EB": {"x": range(4)}}
        def start(self, node):
            return State(x=node.choose(range(4)))
        def act(self, node, state):
            return Send(1, "EB", x=state.x) if node.chance(0.4) else Listen(1)
        def update(self, node, state, heard):
            return self.step(node, state.replace(x=node.choose(range(4)), y=(state.y + 7) % 2**32), heard)
        def step(self, node, state, heard):
            return state
        def joined(self, state):
            return state.x == 3
    return Base

class Mine(mine()):
"""

CASES = {
    "a start that is merged": """
        def some(self, node):
            return 3 if node.chance(0.5) else 2
        def start(self, node):
            return State(x=self.some(node), y=self.some(node))
    """,
    "a long list whose length the path knows": """
        FIELDS = {"queue": ListOf(range(4), 65)}
        def step(self, node, state, heard):
            if not state.queue:
                return state.replace(queue=(*state.queue, state.x, 1))
            if len(state.queue) == 2:
                return state.replace(queue=state.queue[1:], y=state.queue[1:][-1])
            return state.replace(queue=())
    """,
    "a wide number for a field that only some paths give": """
        FIELDS = {"timer": (None, *range(100)), "left": range(100)}
        def next(self, state):
            timer = state.y % 101 - 1 + (state.y == 0)
            return State(x=1, left=state.y % 100) if state.x else State(timer=timer)
        def step(self, node, state, heard):
            return self.next(state)
    """,
    "a helper's constants that lie far apart": """
        FIELDS = {"period": (0, 10_000, 60_000)}
        def longest(self, state):
            return 60_000 if state.x else 10_000
        def step(self, node, state, heard):
            return state.replace(period=self.longest(state), y=int(self.longest(state) / 3) + state.y % 9)
    """,
    "numbers past 64 bits as weights and in a measure": """
        def step(self, node, state, heard):
            return state.replace(y=node.choose((1, 2), (2 ** (64 + state.x), 2**65)))
        @measure
        def large(self, node, state, heard):
            return 10 ** (18 + state.x)
    """,
    "a helper's frame that is changed": """
        def frame(self):
            return Send(1, "EB", x=1)
        def act(self, node, state):
            frame = self.frame()
            if state.x == 1:
                frame.payload["x"] = 2
            return frame if state.x else Listen(1)
        def step(self, node, state, heard):
            return state.replace(y=heard.x if heard else 0)
    """,
    "`is` on members of an Enum": """
        FIELDS = {"mode": Mode, "flag": bool}
        def next(self, state):
            return Mode.B if state.mode is Mode.A else Mode.C if state.flag is True else Mode.A
        def step(self, node, state, heard):
            return state.replace(mode=self.next(state), flag=self.next(state) is not Mode.A and state.x > 1)
    """,
    "an IntEnum beside a wide number": """
        def step(self, node, state, heard):
            return state.replace(y=(state.y + Period.SHORT) % Period.LONG if state.y != Period.SHORT else 0)
    """,
    "several look-ups in dicts": """
        FIELDS = dict.fromkeys("abcd", range(16))
        NEXT = {k: (5 * k + 3) % 16 for k in range(16)}
        SOME = {k: 15 - k for k in range(12)}
        def step(self, node, s, heard):
            return s.replace(a=self.NEXT[s.b], b=self.NEXT[s.c], c=self.SOME.get(s.d, s.x), d=self.NEXT[s.a])
    """,
    "records as values": """
        FIELDS = {
            "cell": [None, *(Cell(a, b) for a in range(4) for b in range(2))],
            "link": [Link(a, b) for a in range(4) for b in (False, True)],
        }
        def cell(self, state):
            return Cell(state.x, state.y % 2) if state.x else None
        def link(self, state):
            return dataclasses.replace(state.link, slot=state.x) if state.cell else Link(0, state.x == 2)
        def step(self, node, state, heard):
            return state.replace(cell=self.cell(state), link=self.link(state), y=state.link.slot)
        def role(self, state):
            return f"slot {state.link.slot}"
    """,
    "an error that is caught": """
        def share(self, state):
            return state.y // state.x
        def step(self, node, state, heard):
            try:
                return state.replace(y=self.share(state))
            except ZeroDivisionError:
                return state.replace(y=-state.y // 3 % 1000)
    """,
}


def protocol(folder, body):
    (path := folder / "mine.py").write_text(BASE + textwrap.indent(textwrap.dedent(body), "    "))
    return Options(protocol=path, channels=1, collisions="local")


@pytest.mark.few(6)
@pytest.mark.parametrize("case", CASES)
def test_merged_code_does_what_python_does(case, tmp_path, monkeypatch):
    monkeypatch.setattr(forms, "FOR_MACHINE_CODE", FOR_MACHINE_CODE._replace(unmerged_paths=1))
    assert_same_runs(machines(load_layouts("line:3"), protocol(tmp_path, CASES[case]))[1], runs=2, slots=15)


@pytest.mark.few(3)
@pytest.mark.parametrize(
    "claim",
    [
        "all(net[i].x < 3 or net[i].y % 3 for i in net.ids)",
        "any(net[i].y % 2 for i in net.ids if net[i].x == 3 if i % 7 == 0)",
        "sum(net[i].x > 1 and net[i].y > 9 for i in range(2, self.nodes + 1) if net[i].x != 2) < 8",
        "all(net[i].x != net[j].x for i in net.ids[:3] if net[i].x for j in net.ids if net.linked(i, j))",
        "max(net[i].y % 100 * net[i].x for i in net.ids) - min([net[i].x for i in net.ids]) < 60",
        "any(net[i].x < 2 or 6 // (net[i].x - 2) == 6 for i in net.ids)",
    ],
)
def test_python_loops_over_many_nodes(claim, tmp_path):
    options = protocol(tmp_path, f"@always\ndef fine(self, net):\n    return {claim}")
    assert_same_runs(machines(load_layouts("line:24"), options)[1], runs=6, slots=4)


def test_a_path_to_the_root_may_depend_on_the_notes(tmp_path):
    body = """
        def joined(self, state):
            return False
        class diagnosis(Diagnosis):
            causes = ("near", "far")
            def fields(self):
                return {"odd": bool}
            def observe(self, slot, node, notes):
                return State(odd=node % 2 == 1)
            def cause(self, net, node, notes):
                return "near" if net.reaches_root(node, lambda _: notes.odd) else "far"
    """
    network, (compiled, _) = machines(load_layouts("line:5"), protocol(tmp_path, body))
    compiled.seed(0)
    expected = {it.id: it.cause for it in stuck_nodes(replayed(network, 0, 2, lambda: None), 1)}
    assert (
        compiled.causes(1, 2, lambda: None)
        == expected
        == {1: "near", 2: "near", 3: "near", 4: "far", 5: "near"}
    )
