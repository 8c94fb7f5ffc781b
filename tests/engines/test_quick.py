"""--quick, the bracket of the earliest slot, and the best lasso of a network that never forms."""

import json
import random
from dataclasses import replace

import pytest
from doc_sessions import assert_excerpt, sessions
from engine_support import expected, label, options_of, protocol_file, random_options, random_topology
from plain_runs import steps_from

from smtcheck import InputError, InternalError, Options, check, replay, sweep, witness
from smtcheck.cli.main import run
from smtcheck.engines.common import CommonGround
from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Question
from smtcheck.model.budget import Budget
from smtcheck.model.topology_classes import topology_classes
from smtcheck.plain.network import Script, every_outcome
from smtcheck.plain.run import Run
from smtcheck.present.report.result import runs_of
from smtcheck.questions.checker import Checker
from smtcheck.questions.inputs import plain_network
from smtcheck.symbolic.solvers.prover import SolverConfig

BRIDGE = "1-3,1=4,2-4"


@pytest.mark.few(4)
@pytest.mark.parametrize("case", expected("three-nodes")[::7] + expected("four-nodes")[::9], ids=label)
def test_a_quick_answer_brackets_the_right_one(case):
    result = check(case["topology"], options_of(case), quick=True)
    assert (result.verdict, result.decided, result.max_slot) == (case["verdict"], True, case["max_slot"])
    if case["verdict"] != "never":
        assert (result.not_by_slot or -1) < case["min_slot"] <= result.formed_by_slot
        assert result.min_slot in (None, case["min_slot"])
    assert replay(result.to_json()).valid


def forming_run(network, seed):
    rng = random.Random(seed)
    run = Run(network, choose := lambda choice: rng.randrange(len(choice.options)))
    while run.formation_slot() is None:
        run.extend(choose)
    return run


def test_the_bracket_closes_from_either_side_and_refuses_to_cross():
    run = forming_run(plain_network("1-2", None), 0)
    slot = len(run) - 1
    for bound_first in (False, True):
        findings = Findings(Question())
        steps = [(findings.found_run, run, "guided"), (findings.no_formation_by, slot - 1, "bmc")]
        for step, *arguments in steps[:: -1 if bound_first else 1]:
            assert findings.fastest is None
            step(*arguments)
        assert (findings.fastest, findings.methods) == (run, {"earliest": "bmc"})
    findings = Findings(Question())
    findings.found_run(run, "guided")
    findings.no_formation_by(slot - 2, "bmc")
    assert findings.standing() == f"earliest between slot {slot - 1} and {slot}"
    assert "earliest" in findings.open
    with pytest.raises(InternalError):
        findings.no_formation_by(slot, "bmc")
    with pytest.raises(InternalError):
        findings.proved_never("", "bmc")


def test_a_run_past_the_bound_is_no_answer():
    result = witness("1-2,1-3", bound=7, quick=True)
    assert (result.status, result.best_run, result.not_by_slot) == ("none", None, 7)


def test_a_run_to_an_event_is_called_shortest_only_once_that_is_proven(tmp_path):
    body = """
    def update(self, node, state, heard):
        return State(x=min(state.x + 1, 3))

    @always
    def small(self, net):
        return net[1].x < 3
    """
    network = plain_network("1-2", Options(protocol=protocol_file(tmp_path, body)))
    [claim], event = network.rules.properties, Run.of(network, [Script() for _ in range(4)])
    for quick in (False, True):
        findings = Findings(Question(quick=quick), [claim])
        findings.found_event(claim, event, "guided")
        [shown] = findings.property_results
        assert (shown.status, shown.shortest, findings.wanted("properties")) == ("violated", False, not quick)
        assert "properties" not in findings.open
        findings.no_event_within(claim, 2)
        assert findings.property_results[0].shortest is not quick


def test_the_verdict_is_reported_before_the_end():
    lines = []
    check("star:4", progress=lines.append)
    assert any(line.startswith("verdict: sometimes, earliest ") for line in lines)


def most_joined_on_a_cycle(network):
    """From every plain state, with no engine."""
    waiting, after = [state for _, state in every_outcome(network.start)], {}
    for state in waiting:
        if state not in after:
            after[state] = {step.after for step in steps_from(network, state)}
            waiting += after[state]

    def returns(origin):
        seen = list(after[origin])
        for state in seen:
            seen += [it for it in after[state] if it not in seen]
        return origin in seen

    return network.count_joined(next(filter(returns, sorted(after, key=network.count_joined, reverse=True))))


@pytest.mark.few(2)
@pytest.mark.parametrize("seed", range(12))
def test_no_lasso_has_more_joined_than_the_best(seed):
    rng = random.Random(seed)
    while True:
        topology, options = random_topology(rng, 4), replace(random_options(rng, 4), drops=0, start=1)
        if (result := check(topology, options, engine="factored", quick=bool(seed % 2))).verdict == "never":
            break
    assert result.best_proven
    assert 4 - len(result.best_stuck) == most_joined_on_a_cycle(plain_network(topology, options))
    assert replay(result.to_json()).valid


def test_the_best_lasso_where_nodes_leave_again(tmp_path):
    # Three join at once, but only for the first slot. In the loop one or two have, by turns.
    body = """
    def update(self, node, state, heard):
        x = 2 if state.x == 3 else state.x + 1
        return State(x=x, done=node.id <= (0, 3, 1, 2)[x])
    """
    result = check("line:4", Options(protocol=protocol_file(tmp_path, body)))
    assert ([node.id for node in result.best_stuck], result.best_proven) == ([3, 4], True)


@pytest.mark.few(1)
@pytest.mark.parametrize("engine", ["symbolic", "bmc", "factored", "explicit"])
def test_never_is_explained_by_what_luck_cannot_avoid(engine):
    result = check(BRIDGE, engine=engine)
    assert (result.best_causes, result.best_proven) == (("narrow-bridge",), True)
    assert (len(result.counterexample.slots), result.shortest) == (10, True)
    assert next(runs_of(result)).trace is result.best_lasso
    saved = result.to_json()
    assert [it.kind for it in replay(saved).traces] == ["counterexample", "best_lasso"]
    assert not replay(saved | {"best_causes": ["blocked"]}).valid


@pytest.mark.few(2)
@pytest.mark.parametrize(("nodes", "channels"), [(4, 3), (5, 3), (5, 4), (6, 4), (7, 5), (8, 5)])
def test_a_tree_forms_just_if_the_manuals_count_of_channels_allows_it(nodes, channels):
    most = channels + 1 + (nodes.bit_length() - 2) // 2
    result = witness(f"tree:{nodes}", Options(channels=channels), quick=True, engine="factored")
    assert result.status == ("found" if nodes <= most else "none")


def test_the_terminal_shows_it_as_the_manual_does(capsys):
    [session] = [it for it in sessions("model.md") if BRIDGE in it.command]
    assert run(["check", BRIDGE]) == 1
    assert_excerpt(session.shown, output := capsys.readouterr().out)
    assert "associate-collision" not in output


def test_a_quick_sweeps_line_does_not_depend_on_what_its_worker_did_before():
    def lines(topologies):
        checker, budget = Checker(Options(), 4), Budget()
        checker.common = CommonGround(checker.logic(budget), "all", SolverConfig("z3", budget))
        question = Question(quick=True, in_sweep=True)
        return {it: checker.check(it, question, Budget()).to_json() for it in topologies}

    topologies = [topology for topology, _ in topology_classes(4)][::12]
    forwards = lines(topologies)
    assert forwards == lines(topologies[::-1])
    assert all(it["decided"] and it["mistakes_bound"] is None for it in forwards.values())


def test_a_quick_sweep_resumes_and_is_not_taken_for_an_exact_one(tmp_path):
    file = tmp_path / "two.jsonl"
    first = [it.to_json() for it in sweep(2, Options(drops=1), quick=True, jobs=1, output=file)]
    assert list(map(json.loads, file.read_text().splitlines())) == first
    assert [it.to_json() for it in sweep(2, Options(drops=1), quick=True, output=file)] == first
    with pytest.raises(InputError, match="made with --quick"):
        list(sweep(2, Options(drops=1), output=file))
    assert list(map(json.loads, file.read_text().splitlines())) == first
