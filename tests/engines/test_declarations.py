"""Lists, tables and layers in every engine and format, against the same protocol written without them."""

import json
from functools import cache
from pathlib import Path

import itf_py
import pytest
from engine_support import summary
from export_support import satisfiable

from smtcheck import (
    Options,
    ProtocolError,
    certify,
    check,
    export,
    find,
    probability,
    replay,
    simulate,
    sweep,
    verify,
    witness,
)
from smtcheck.cli import main
from smtcheck.formats.itf import trace_to_itf

SUPPORT = Path(__file__).parents[1] / "support"
LAYERED, FLAT = SUPPORT / "granting_layered.py", SUPPORT / "granting_flat.py"
ENGINES = ("bmc", "factored", "explicit", "symbolic")
slow = pytest.mark.slow


def options(protocol=LAYERED, **more):
    return Options(protocol=protocol, channels=1, collisions="local", **more)


@cache
def right_answer(topology, drops):
    return summary(check(topology, options(FLAT, drops=drops), engine="explicit"))


@pytest.mark.few(1)
@pytest.mark.parametrize("engine", [pytest.param("bmc", marks=slow), *ENGINES[1:]])
@pytest.mark.parametrize(
    ("topology", "drops"),
    [("line:3", 0), pytest.param("star:3", 1, marks=slow), pytest.param("1-3,2-3,3-4", 0, marks=slow)],
)
def test_check(topology, drops, engine):
    result = check(topology, options(drops=drops), engine=engine)
    assert summary(result) == right_answer(topology, drops)
    assert replay(json.loads(json.dumps(result.to_json())), protocol=LAYERED).valid


def test_probability_and_simulate():
    ours, flat = (probability("line:3", options(it, pdr=0.75)).to_json() for it in (LAYERED, FLAT))
    assert 0.1 < flat["probability"] < 0.99
    assert (ours["probability"], ours["mean_slot"]) == pytest.approx((flat["probability"], flat["mean_slot"]))
    assert simulate("line:3", options(pdr=0.75), runs=400).share == pytest.approx(
        flat["probability"], abs=0.07
    )


@slow
@pytest.mark.parametrize("engine", ENGINES)
def test_sweep_takes_tables_through_topologies_of_every_degree(engine):
    def answers(protocol, engine):
        entries = sweep(3, options(protocol), links="range", labelled=True, engine=engine, jobs=1)
        return {str(it.result.topology): summary(it.result) for it in entries}

    assert answers(LAYERED, engine) == answers(FLAT, "explicit")


@pytest.mark.parametrize("fastest", [False, pytest.param(True, marks=slow)])
def test_find_lets_the_solver_choose_the_neighbours(fastest):
    ours, flat = (find(3, options(it), fastest=fastest, links="range") for it in (LAYERED, FLAT))
    assert len(ours.topology.links) == len(flat.topology.links)
    assert ours.to_json().get("min_slot") == flat.to_json().get("min_slot")
    assert replay(ours.to_json(), protocol=LAYERED).valid


@pytest.mark.parametrize("engine", [pytest.param("bmc", marks=slow), "factored"])
def test_a_certificate(engine, tmp_path):
    certify(check("line:3", options(), engine=engine), tmp_path / "proof")
    assert verify(tmp_path / "proof", protocol=LAYERED).verified


@pytest.mark.few(1)
@pytest.mark.parametrize("format", ["smt2", "dimacs"])
def test_an_export(format):
    earliest = right_answer("line:3", 0)[1]
    formulas = (export("line:3", options(), format=format, bound=it) for it in (earliest - 1, earliest))
    assert [satisfiable(format, it) for it in formulas] == [False, True]


@cache
def fastest_run():
    return witness("line:3", options()).witness


def test_a_trace_holds_them_as_plain_data():
    middle = fastest_run().slots[-1][1]
    assert middle.payload == {"place": {"hops": 1, "above": [1]}}
    assert middle.state == {
        "place": {"member": True, "hops": 1, "above": [1]},
        "mac": {"queue": []},
        "peers": {"1": {"asked": []}, "3": {"asked": [True]}},
    }


def test_itf_has_a_table_as_a_function_of_the_neighbours():
    itf = trace_to_itf(fastest_run())
    assert "peers: (Int -> { asked: Seq(Bool) })" in itf["#meta"]["varTypes"]["state"]
    last = itf_py.trace_from_json(itf).states[-1].values["state"]
    assert {node: sorted(state.peers) for node, state in last.items()} == {1: [2], 2: [1, 3], 3: [2]}


def test_the_terminal_and_the_page_name_a_field_by_its_layer(tmp_path, capsys):
    page = tmp_path / "run.html"
    main.run(["check", "line:3", "--protocol", str(LAYERED), "--collisions", "local", "--report", str(page)])
    for shown in (capsys.readouterr().out, page.read_text(encoding="utf-8")):
        assert "place.above" in shown
        assert "3:{asked=(True)}" in shown


MISTAKES = {
    "at most 2": ("len(asked) == 2 or len(queue) == 2", "False"),
    "no neighbour": ("self.take(state, heard.sender)", "self.take(state, 2)"),
    "out of range": ("first + queue[1:]", "(queue[1],)"),
}


@pytest.mark.parametrize("message", MISTAKES)
@pytest.mark.parametrize(
    "engine", ["bmc", *(pytest.param(it, marks=slow) for it in ("factored", "explicit"))]
)
def test_a_mistake_is_no_verdict(engine, message, tmp_path):
    text = LAYERED.read_text().partition("    @always")[0]
    (tmp_path / "mine.py").write_text(text.replace(*MISTAKES[message]))
    with pytest.raises(ProtocolError, match=rf"mine\.py:\d+: .*{message}"):
        check("line:3", options(tmp_path / "mine.py"), engine=engine)
