import json
from dataclasses import replace
from pathlib import Path

import pytest

from smtcheck import InputError, Options, ProtocolError, recover, replay
from smtcheck.model.trace import draws_of
from smtcheck.questions import fault_sampling
from smtcheck.results.statistics import share_interval

SUPPORT = Path(__file__).parents[2] / "support"
MENDING = SUPPORT / "mending.py"
EXAMPLES = SUPPORT.parents[1] / "docs" / "examples"


def mending(pdr=1, **parameters):
    return Options(protocol=MENDING, channels=1, collisions="local", pdr=pdr, parameters=parameters)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("topology", "options", "kind", "after"),
    [
        ("line:3", mending(0.7, naps=True), "reboot", 0),
        ("ring:4", replace(mending(0.8, patience=3, rate=0.4), collisions="global"), "crash", 2),
        slow("ring:3", mending(0.5, patience=4), "cut", 5),
        slow("1-2,2-3,1=3", Options(protocol="acks", drops=1), "reboot", 3),
        slow("ring:3", Options(protocol="retrying", channels=2, pdr=0.8), "cut", 0),
        slow("line:3", Options(protocol=EXAMPLES / "trickle.py", collisions="local"), "reboot", 7),
    ],
)
def test_a_sample_agrees_with_the_exact_figures(topology, options, kind, after):
    exact = {case.victim: case for case in recover(topology, options, fault=kind, after=after).cases}
    sample = recover(topology, options, fault=kind, after=after, runs=1_500, seed=1)
    assert len(sample.cases) == len(exact)
    for case in sample.cases:
        truth = exact[case.victim]
        low, high = share_interval(case.recovered, case.runs, miss=1e-4)
        assert low <= truth.probability <= high and case.cut_off == truth.cut_off
        assert case.recovered + case.stuck_runs == case.runs
        # Twice the margin of a 95% interval is about four standard errors.
        for mean, (_, high), true in (
            (case.mean_slots, case.mean_interval, truth.mean_slots),
            (case.mean_ms, case.mean_ms_interval, truth.mean_ms),
        ):
            assert abs(mean - true) <= 2 * (high - mean)
    assert not sample.worst.fails or replay(sample.to_json(), protocol=options.protocol).valid


@pytest.mark.parametrize("kind", ["reboot", slow("crash"), slow("cut")])
def test_a_seed_fixes_the_answer_on_any_engine_and_any_number_of_cores(kind):
    def asked(**changes):
        return recover("ring:4", mending(0.7), fault=kind, runs=12, seed=3, after=1, **changes)

    first = asked(jobs=1)
    assert first.engine == "compiled" and first.worst.stuck_runs
    assert asked(jobs=2) == first and asked(engine="plain").cases == first.cases
    assert asked(only=first.cases[1].victim).cases == first.cases[1:2]


@pytest.mark.parametrize("kind", ["cut", slow("crash")])
def test_a_table_keeps_its_rows_when_links_go(kind, tmp_path):
    text = MENDING.read_text().replace("Parameter, Protocol", "Parameter, PerNeighbour, Protocol")
    text = text.replace('{"root": bool,', '{"met": PerNeighbour(bool), "root": bool,')
    # A node now follows a neighbour only on its second beacon.
    first = "state.replace(met=state.met.replace(heard.sender, True)) if not state.met[heard.sender] else"
    text = text.replace(
        "State(parent=heard.sender if heard else None)",
        f"state if not heard else {first} State(parent=heard.sender)",
    )
    (tmp_path / "table.py").write_text(text)
    options = replace(mending(0.7, patience=9), protocol=tmp_path / "table.py")
    compiled, plain = (
        recover("ring:4", options, fault=kind, runs=6, engine=engine, max_slots=200)
        for engine in ("compiled", "plain")
    )
    assert compiled.cases == plain.cases and any(case.mean_slots for case in plain.cases)


@pytest.mark.slow
def test_worker_processes_give_the_same_answer():
    here, there = (
        recover("line:3", mending(), fault="reboot", runs=20, engine="plain", jobs=n) for n in (1, 2)
    )
    assert here == there


@pytest.mark.slow
def test_a_large_network_is_shown_to_be_stuck_node_by_node():
    result = recover("line:30", mending(), fault="reboot", only=15, runs=400)
    case, run = result.worst, result.counterexample
    assert case.recovered + case.stuck_runs == 400 and case.interval[0] < 0.5 < case.interval[1]
    assert [node.id for node in result.stuck] == list(range(15, 31)) and result.causes == ("no-route",)
    assert run.after_slot < run.loop == len(run.slots) - 1 < run.after_slot + 50
    assert replay(json.loads(json.dumps(result.to_json())), protocol=MENDING).valid


def test_a_run_that_is_merely_late_is_not_called_stuck():
    result = recover("1-2", mending(), fault="reboot", runs=2_000, max_slots=2)
    case = result.worst
    assert result.formed == case.runs < result.runs and case.stuck_runs == 0
    assert case.interval[0] < 1 - 0.75**2 < case.interval[1]
    assert result.counterexample.loop is None and result.causes == ("not-joined",)
    assert replay(result.to_json(), protocol=MENDING).valid


@pytest.mark.parametrize("largest_trace", [500_000, 1])
def test_a_mistake_after_the_fault_has_its_line(largest_trace, tmp_path, monkeypatch):
    monkeypatch.setattr(fault_sampling, "LARGEST_TRACE", largest_trace)
    wrong = "heard.sender * (1 + 9 * (heard.sender > node.id)) if heard"
    (tmp_path / "wrong.py").write_text(MENDING.read_text().replace("heard.sender if heard", wrong))
    with pytest.raises(ProtocolError, match=r"wrong\.py:\d+: .* 30") as raised:
        recover("line:3", replace(mending(), protocol=tmp_path / "wrong.py"), fault="reboot", runs=50)
    assert largest_trace == 1 or raised.value.trace.fault == ("reboot", (2,))


def test_a_remembered_choice_still_names_its_line():
    run = recover("line:3", mending(), fault="reboot", only=2, runs=20, after=9).counterexample
    draws = [draw for slot in range(len(run.slots)) for draw in draws_of(run, slot, 1)]
    assert [(draw.subject, draw.chance) for draw in draws] == [("rate", 0.25)] * len(run.slots)


def test_a_limit_on_slots_needs_runs():
    with pytest.raises(InputError, match="--max-time is for sampled runs; add --runs"):
        recover("1-2", fault="cut", max_time="1h")
