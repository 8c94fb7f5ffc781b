"""What a page says is distinct, true of its axes, and plain to a newcomer."""

import json
import re
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_results import network, play, twins

import smtcheck
from smtcheck.cli.main import run as command
from smtcheck.formats.records import reader
from smtcheck.model.trace import Trace
from smtcheck.plain.run import Run
from smtcheck.present.figures.excerpt import Excerpt
from smtcheck.present.figures.graph import draw_graph
from smtcheck.present.figures.probability import probability_curve
from smtcheck.present.figures.svg import labels
from smtcheck.present.figures.timeline import timeline_svg
from smtcheck.present.sentences.choices import choice_sentences, start_sentence
from smtcheck.protocol import Listen, Protocol, State

CHOOSER = """
from smtcheck.protocol import Listen, Parameter, Protocol, Send, State

class Chooser(Protocol):
    eagerness = Parameter(0.25)
    hops = Parameter((1, 2))
    motto = Parameter("")
    def fields(self): return {"wait": range(9)}
    def frames(self): return FRAMES
    def start(self, node): return State()
    def joined(self, state): return state.wait == 8
    def update(self, node, state, heard): return state
    def act(self, node, state):
        BODY
        return Listen(1)
"""


def chooser(tmp_path, body, frames="{'DATA': {}}"):
    file = tmp_path / "chooser.py"
    file.write_text(CHOOSER.replace("BODY", body).replace("FRAMES", frames))
    return str(file)


def told(trace, slot):
    nodes = trace.start if slot is None else trace.slots[slot]
    return [(each.words, each.source) for each in choice_sentences(trace, slot, nodes)]


def test_names_that_differ_in_the_middle_keep_that_difference():
    names = ("gateway", "sensor-01-kitchen", "sensor-02-kitchen")
    assert labels(names, 14) == ["gateway", "sensor-01-kit…", "sensor-02-kit…"]
    assert all(label in draw_graph(twins(names).topology).svg for label in labels(names, 14))
    rooms = ("root", *(f"building-seven-floor-{it}-corridor-north-end" for it in "12"))
    assert all(f"floor-{it}" in timeline_svg(twins(rooms).counterexample) for it in "12")


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.lists(
        st.lists(st.sampled_from(["aaaaaaaa", "b", "…", " #1", "\0", "\\x00"])).map("".join), unique=True
    )
)
def test_labels_are_short_and_all_differ(names):
    short = labels(names, 14)
    assert len(set(short)) == len(names)
    assert all(len(re.sub(r"( #\d+)+$", "", label)) <= 14 for label in short)


def test_a_code_means_one_thing_in_all_the_runs_of_a_page(tmp_path):
    body = "return Send(1, node.choose(('FLOOD', 'FIND', 'FAST_LANE')))"
    pair = network(
        "1-2", protocol=chooser(tmp_path, body, "dict.fromkeys(('FLOOD', 'FIND', 'FAST_LANE'), {})")
    )
    traces = [Run.of(pair, [lambda _: 0, lambda _, kind=kind: kind]).trace() for kind in range(3)]
    for excerpt in Excerpt.of_each(traces):
        assert excerpt.role_codes == {"FREE": "F"}
        assert excerpt.frame_codes == {"FLOOD": "Fl", "FIND": "Fi", "FAST_LANE": "FLa"}


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("wait = node.choose(range(2, 7))", ["Nodes 1, 2 each choose wait = 2, out of 2 to 6."]),
        ("State(wait=node.choose([4]))", ["Nodes 1, 2 each choose wait = 4, the only option."]),
        ("Listen(state.wait or node.choose((3, 1)))", ["Nodes 1, 2 each choose channel = 3, out of 3, 1."]),
        (
            "a, b = node.choose('xy'), node.choose(range(0, 16, 2))",
            [
                "Nodes 1, 2 each choose a = x, out of x, y.",
                "Nodes 1, 2 each choose b = 0, out of 0, 2, 4, 6, 8, 10 and 2 more.",
            ],
        ),
        (
            "node.id == 2 and node.chance(self.eagerness)",
            ["A chance of 0.25 (eagerness) does not come up for node 2."],
        ),
        ("talks = node.chance(1)", ["A chance of 1 (talks) comes up for nodes 1, 2."]),
        ("talks = node.chance(0.9999)", ["A chance of 0.9999 (talks) does not come up for nodes 1, 2."]),
    ],
)
def test_a_choice_is_told_with_its_name_options_and_place(body, words, tmp_path):
    trace = Run.of(network("1-2", protocol=chooser(tmp_path, body)), [lambda _: 0] * 2).trace()
    assert told(trace, 0) == [(each, "chooser.py:14") for each in words]


def test_a_choice_that_is_computed_with_gets_its_line_and_no_name(tmp_path):
    body = "wait = 3 + node.choose((0, 1))"
    trace = Run.of(network("1-2", protocol=chooser(tmp_path, body)), [lambda _: 0] * 2).trace()
    assert told(trace, 0) == [("Nodes 1, 2 each choose 0, out of 0, 1.", f"chooser.py:14: {body}")]


class Drawn(Protocol):
    def fields(self):
        return {"lot": range(3)}

    def frames(self):
        return {"DATA": {}}

    def start(self, node):
        return State(lot=node.choose(range(3)))

    def act(self, node, state):
        return Listen(1)

    def update(self, node, state, heard):
        return state

    def joined(self, state):
        return state.lot == 2


def test_the_start_is_told_also_for_a_protocol_given_as_a_class():
    trace, _ = play(network("line:3", protocol=Drawn, start=(2, 1)), lambda _: 0)
    assert start_sentence(trace.start) == "Nodes 1, 3 start on channel 1; node 2 starts on channel 2."
    assert told(trace, None)[0][0] == "Nodes 1, 2, 3 each choose lot = 0, out of 0 to 2."


def test_a_saved_trace_is_the_same_trace_and_tells_the_values():
    trace = twins().counterexample
    stored = reader(Trace)(json.loads(json.dumps(trace.to_json())))
    assert stored == trace and set(trace.to_json()) == {"loop", "start", "slots"}
    assert told(trace, 0)[0][0] == "Nodes 2, 3 each choose wait = 2, out of 2 to 6."
    assert told(stored, 0) == [("Nodes 2, 3 each choose 2 where the protocol leaves a free choice.", None)]


def test_a_dot_on_the_curve_is_labelled_with_its_height():
    curve = probability_curve(smtcheck.probability("star:3"))
    # In the end 34/45 of the runs form, which is 0.7555...
    assert re.findall(r'class="mark">([^<]*)', curve) == [
        "0.755 by slot 18",
        "0.72 by slot 14",
        "0.64 by slot 12",
    ]


@pytest.mark.few(1)
@pytest.mark.parametrize(
    "options",
    [
        "--channels 2 --min-wait 1 --max-wait 3 --start 2 --drops 1 --collisions local --slot-ms 15 --quick",
        "--fair --pdr 0.5 --channel-pdr 2=0.25 --frame-slots 7 --engine explicit --property-bound 9",
        "--cause silence --set hops=2,3 --set 'motto=it is $5' --set eagerness=0.5 --protocol PATH",
    ],
)
def test_the_command_on_a_sweeps_card_asks_the_same_question(options, tmp_path, capsys):
    words = [chooser(tmp_path, "pass") if it == "PATH" else it for it in shlex.split(options)]
    page = tmp_path / "sweep.html"
    command(["sweep", "--nodes", "2", "--jobs", "1", "--json", "--report", str(page), *words])
    swept = json.loads(capsys.readouterr().out.splitlines()[0])
    flags = shlex.split(json.loads(re.search(r'"flags":("(?:\\.|[^"])*")', page.read_text())[1]))
    assert {it for it in words if it.startswith("--")} <= set(flags)
    command(["check", swept["topology"], "--json", *flags])
    checked = json.loads(capsys.readouterr().out)
    same = [*smtcheck.Options().to_json(2), "timing", "cause", "fair", "verdict"]
    assert {key: checked[key] for key in same} == {key: swept[key] for key in same}
