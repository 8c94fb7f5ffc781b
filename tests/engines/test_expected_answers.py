"""The product against answers that were found without it."""

import random

import pytest
from engine_support import expected, label, options_of

from smtcheck import Options, check, find, witness
from smtcheck.model.notation import parse_topology

FOUR_NODES = expected("four-nodes")
CASES = [*expected("three-nodes"), *expected("corners"), *random.Random(4).sample(FOUR_NODES, 16)]


def assert_matches(result, case):
    assert (result.verdict, result.min_slot, result.max_slot) == (
        case["verdict"],
        case["min_slot"],
        case["max_slot"],
    )
    assert result.decided
    assert (result.counterexample is None) == (case["verdict"] == "always")
    assert [each.status for each in result.properties] == ["proven"] * 3


@pytest.mark.few(4)
@pytest.mark.parametrize("case", CASES, ids=label)
def test_z3_alone(case):
    assert_matches(check(case["topology"], options_of(case), engine="bmc"), case)


@pytest.mark.few(4)
@pytest.mark.parametrize(
    "how",
    [{}, {"engine": "explicit"}, *({"engine": "bmc", "solver": it} for it in ("cadical", "glucose"))],
    ids=str,
)
@pytest.mark.parametrize("case", random.Random(5).sample(CASES[:194], 12), ids=label)
def test_the_other_engines_and_solvers(case, how):
    assert_matches(check(case["topology"], options_of(case), **how), case)


@pytest.mark.few(1)
@pytest.mark.parametrize(
    "case",
    [it for it in expected("benchmarks") if it["name"] in ("star:6", "tree:4", "tree:5", "tree:7")],
    ids=lambda case: case["name"],
)
def test_fastest_runs_with_16_channels(case):
    result = witness(case["topology"], options_of(case))
    assert (result.min_slot, result.not_by_slot) == (case["min_slot"], case["min_slot"] - 1)
    assert len(result.witness.slots) == case["min_slot"] + 1


@pytest.mark.few(2)
@pytest.mark.parametrize("engine", ["symbolic", "bmc", "factored", "explicit"])
def test_a_bound_is_a_formation_slot_and_no_proof(engine):
    short, enough = (witness("star:3", bound=bound, engine=engine) for bound in (7, 8))
    assert (short.status, short.not_by_slot, short.proof, short.witness) == ("none", 7, None, None)
    assert (enough.status, enough.min_slot) == ("found", 8)


@pytest.mark.few(4)
@pytest.mark.parametrize("engine", ["symbolic", "bmc", "factored", "explicit"])
@pytest.mark.parametrize(
    ("topology", "options", "cause", "slots"),
    [
        ("star:3", Options(), "associate-collision", 6),
        ("star:3", Options(protocol="acks", start=1), "ack-collision", 9),
        ("star:3", Options(protocol="acks", channels=1), "ack-collision", 4),
        ("1=2,2-3", Options(), "narrow-bridge", 11),
    ],
)
def test_the_papers_failures_are_shortest_lassos(topology, options, cause, slots, engine):
    result = check(topology, options, cause=cause, engine=engine)
    assert (cause in result.causes, len(result.counterexample.slots)) == (True, slots)


def test_the_same_question_gives_the_same_trace():
    first = check("star:4").to_json()
    check("ring:4")
    assert check("star:4").to_json() == first


@pytest.mark.few(1)
@pytest.mark.parametrize("nodes", [3, 4])
def test_find_agrees_with_the_sweep(nodes):
    defaults = Options().to_json(nodes)
    cases = [
        case
        for case in expected("three-nodes" if nodes == 3 else "four-nodes")
        if options_of(case).to_json(nodes) == defaults
    ]
    failing = [parse_topology(case["topology"]) for case in cases if case["verdict"] != "always"]
    found, fastest = find(nodes), find(nodes, fastest=True)
    assert (found.optimal, len(found.topology.links)) == (True, min(len(it.links) for it in failing))
    assert found.verdict == check(found.topology, engine="explicit").verdict != "always"
    assert fastest.min_slot == min(case["min_slot"] for case in cases if case["min_slot"] is not None)


def test_find_proves_that_no_topology_fails():
    result = find(2)
    assert (result.status, result.topology, result.verdict) == ("none", None, "always")
    assert result.max_slot == max(check(it, engine="explicit").max_slot for it in ("1-2", "1=2"))


def test_find_with_a_cause():
    assert "narrow-bridge" in find(3, cause="narrow-bridge").causes
    assert find(3, cause="ack-collision").status == "none"
