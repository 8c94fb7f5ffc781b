"""Findings claim only what was established, even when they are cut off in the middle of an update."""

import sys
from contextlib import suppress
from itertools import count

import pytest

from smtcheck import Options, witness
from smtcheck.engines import findings as module
from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Question
from smtcheck.model.timing import Timing
from smtcheck.plain.network import Script
from smtcheck.plain.run import LassoRun, Run
from smtcheck.present.sentences.answer import details, headline
from smtcheck.questions.checker import Checker
from smtcheck.questions.inputs import connected_topology, plain_network
from smtcheck.results.check import CheckResult


@pytest.fixture(scope="module")
def run():
    return Run.of(plain_network("1-2", None), [Script(), Script()])


def interrupted(update, lines):
    """Whether Ctrl-C after so many lines of findings.py came before the end of `update`."""
    seen = count()

    def trace(frame, event, argument):
        if frame.f_code.co_filename != module.__file__:
            return None
        if event == "line" and next(seen) == lines:
            raise KeyboardInterrupt
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        with suppress(KeyboardInterrupt):
            update()
            return False
        return True
    finally:
        sys.settrace(previous)


@pytest.mark.parametrize(
    ("update", "part", "answer"),
    [
        ("found_fastest", "earliest", "fastest"),
        ("decide_cause", "cause", "cause_lasso"),
        ("decide_dead_end", "dead-end", "dead_end_lasso"),
    ],
)
def test_ctrl_c_never_turns_a_run_into_a_proof_that_there_is_none(update, part, answer, run):
    found = run if part == "earliest" else LassoRun(run, 0)
    for lines in count():
        findings = Findings(Question())
        cut = interrupted(lambda findings=findings: getattr(findings, update)(found, "bmc"), lines)
        assert part not in findings.methods or getattr(findings, answer) is found
        if not cut:
            break
    assert lines and part in findings.methods


def words(findings):
    checker, topology = Checker(Options(), 2), connected_topology("1-2")
    result = checker.verdict(lambda **it: CheckResult(topology=topology, **it), findings, "timeout")
    return " ".join([headline(result, Timing()), *details(result, Timing())])


@pytest.mark.parametrize("fair", [False, True])
def test_a_lasso_with_the_cause_counts_for_the_verdict(fair, run):
    findings = Findings(Question(cause="blocked", fair=fair))
    findings.decide_cause(LassoRun(run, 0), "explicit")
    assert findings.verdict == "unknown"
    findings.found_fastest(run, "bmc")
    assert findings.verdict == "sometimes"


def test_no_dead_end_is_not_worded_as_one():
    findings = Findings(Question(fair=True))
    findings.decide_dead_end(None, "explicit")
    assert "that there is no dead end" in words(findings)
    findings.proved_always(8, "factored")
    assert "that there is no dead end" in words(findings)


def test_never_does_not_leave_open_whether_every_run_forms():
    findings = Findings(Question())
    findings.proved_never("so it is", "factored")
    assert "Still open (time ran out): the search for stuck runs." in words(findings)


def test_a_bound_is_not_worded_as_never():
    assert details(witness("star:3", bound=4, engine="factored"), Timing()) == [
        "The factored search proved that no run forms by slot 4."
    ]
