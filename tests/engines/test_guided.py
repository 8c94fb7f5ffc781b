"""The guided search alone: what it finds is real, repeatable, and as good as an exhaustive search's."""

import random

import pytest
from engine_support import line_of, protocol_file, random_topology
from random_protocols import Writer

from smtcheck import Options, ProtocolError, check, replay, witness
from smtcheck.engines.findings import Findings, joined_in
from smtcheck.engines.guided.searches import Searches
from smtcheck.engines.interface import Question
from smtcheck.model.budget import AllowanceSpent, Budget
from smtcheck.questions.inputs import plain_network

pytestmark = pytest.mark.filterwarnings("error:.*did not replay")

_COUNTS_HEADS = """
def fields(self):
    return {"x": range(13), "done": bool}

def update(self, node, state, heard):
    if state.done or state.x == 12:
        return state
    return State(x=state.x + 1) if node.choose((False, True)) else State(x=state.x, done=True)
"""


def searched(search, topology, options=None, work=None, **asked):
    network, budget = plain_network(topology, options), Budget()
    findings = Findings(Question(**{"quick": True} | asked), network.rules.properties)
    searches = Searches(network, network.rules, {}, budget, findings)
    if search == "fullest_lasso":
        findings.proved_never("given", "induction")
    if work:
        budget.pause = lambda more=0: budget.charge(more) or budget.work < work or give_up()
    try:
        getattr(searches, search)()
    except AllowanceSpent:
        assert work
    return findings


def give_up():
    raise AllowanceSpent


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("topology", "slot"), [("tree:5", 17), ("star:6", 20), ("tree:8", 23), ("line:6", 44)]
)
def test_it_finds_the_known_minimum_and_always_the_same_run(topology, slot):
    first, second = (searched("fast_runs", topology, Options(channels=16)) for _ in range(2))
    assert first.best_run.formation_slot() == slot
    assert first.best_run.trace() == second.best_run.trace()
    assert first.fastest is None


def test_it_climbs_to_a_stuck_run_that_chance_rarely_meets(tmp_path):
    lasso = searched("stuck_run", "1-2", Options(protocol=protocol_file(tmp_path, _COUNTS_HEADS))).lasso
    assert lasso.run.formation_slot() is None
    assert lasso.run.states[lasso.start] == lasso.run.states[-1]


@pytest.mark.parametrize(("bound", "status"), [(5, "undecided"), (6, "violated")])
def test_it_breaks_an_invariant_within_the_bound(bound, status, tmp_path):
    body = _COUNTS_HEADS + "\n@always\ndef few(self, net):\n    return net[2].x < 6\n"
    options = Options(protocol=protocol_file(tmp_path, body))
    [claim] = searched("events", "1-2", options, work=760_000, property_bound=bound).property_results
    assert claim.status == status
    assert status == "undecided" or claim.trace.slots[-1][1].state["x"] == 6


def test_it_gets_as_many_nodes_to_join_as_can():
    assert joined_in(searched("fullest_lasso", "1-2,1-3,1=4,4-5,5-6").best_lasso) == 4


def test_a_mistake_is_raised_with_its_run_unless_a_witness_is_asked_for(tmp_path):
    body = """
    def update(self, node, state, heard):
        return State(x=state.x + 1, done=state.done or node.chance(0.2))  # here
    """
    options = Options(protocol=(path := protocol_file(tmp_path, body)))
    with pytest.raises(ProtocolError, match=f":{line_of(path)}: .* is 4, outside") as mistake:
        searched("fast_runs", "line:3", options)
    assert len(mistake.value.trace.slots) == 3
    assert searched("fast_runs", "line:3", options, witness_only=True).best_run


@pytest.mark.few(2)
@pytest.mark.parametrize("seed", range(100, 130))
def test_its_runs_of_random_protocols_agree_with_an_exhaustive_search(seed, tmp_path):
    rng = random.Random(seed)
    (path := tmp_path / "random_protocol.py").write_text(Writer(rng).text())
    topology = random_topology(rng, 3)
    options = Options(protocol=path, channels=2, collisions=rng.choice(("global", "local")), drops=seed % 2)
    try:
        exact = witness(topology, options, engine="factored").min_slot
    except ProtocolError:
        return
    found = searched("fast_runs", topology, options, work=420_000, witness_only=True).best_run
    assert (found and len(found) - 1) == exact


@pytest.mark.slow
def test_a_quick_check_of_a_large_network():
    lines = []
    result = check("ring:16", Options(channels=16, collisions="local"), quick=True, progress=lines.append)
    assert (result.verdict, result.decided, result.witness, result.min_slot) == (
        "sometimes",
        True,
        None,
        None,
    )
    assert result.not_by_slot < result.formed_by_slot == len(result.best_run.slots) - 1 <= 100
    assert any(line.startswith("verdict: sometimes, earliest between slot") for line in lines)
    assert "best_run" in [it.kind for it in replay(result.to_json()).traces if not it.mismatch]
