"""What `repaired` promises, by exhaustive search on plain values and by the solver."""

import random

import pytest
from plain_runs import explore, labelled_topologies, network_of, random_run, random_topology, steps_from

from smtcheck.model.options import Options
from smtcheck.model.protocol.properties import ALWAYS, LEMMA
from smtcheck.plain.network import every_outcome
from smtcheck.questions.check import check
from smtcheck.questions.find import find

RNG = random.Random(6)
THREE_NODES = labelled_topologies(3)
SAMPLE = [random_topology(RNG, nodes) for nodes in [4] * 10 + [5] * 2]


def outcomes(topology, **options):
    """The network and the states in which it forms, as it always must."""
    network = network_of(topology, **{"protocol": "repaired"} | options)
    verdict, _, _, formed = explore(network)
    assert verdict == "always"
    return network, formed


def roles(topology):
    network, formed = outcomes(topology)
    return {"".join(network.rules.role(node)[0] for node in state.nodes) for state in formed}


def needless_heads(topology, net):
    """Heads close to their parent without which the other heads would still reach everyone."""
    heads = {node for node in topology.ids if net[node].role == "HEAD"}
    for head in heads - {1}:
        reached = {1}
        for _ in topology.ids:
            reached |= {other for node in reached & heads - {head} for other in topology.neighbours[node]}
        if len(reached) == topology.nodes and net.close(head, net[head].parent):
            yield head


def assert_invariants(network, state):
    claims = [claim for claim in network.rules.properties if claim.kind in (ALWAYS, LEMMA)]
    assert len(claims) >= 3
    assert [claim.name for claim in claims if not network.rules.holds(claim, network.view(state))] == []


@pytest.mark.few(4)
@pytest.mark.parametrize("topology", THREE_NODES + SAMPLE, ids=str)
def test_always_forms_a_tree_without_needless_heads(topology):
    network, formed = outcomes(topology)
    for state in formed:
        assert_invariants(network, state)
        assert list(needless_heads(topology, network.view(state))) == []


@pytest.mark.parametrize(
    ("topology", "expected"),
    [
        ("1=2", {"HS"}),
        ("1-2", {"HH"}),
        ("1=2,1=3", {"HSS"}),
        ("1=2,2-3", {"HHH"}),
        ("1=2,2=3", {"HHS"}),
        ("1=2,1-3,2-3", {"HSH"}),
        ("1-2,1-3,2=3", {"HHS", "HSH"}),
        ("1=3,1=4,2-3,2-4", {"HHHS", "HHSH"}),
    ],
)
def test_close_nodes_become_slaves_unless_they_are_needed(topology, expected):
    assert roles(topology) == expected


@pytest.mark.few(2)
@pytest.mark.parametrize(
    "options", [{"drops": 1}, {"channels": 1}, {"channels": 4}, {"collisions": "local"}], ids=str
)
@pytest.mark.parametrize("every", [7, pytest.param(1, marks=pytest.mark.slow)])
def test_always_forms_under_other_options(options, every):
    for topology in THREE_NODES[::every]:
        outcomes(topology, **options)


def test_more_drops_than_the_survey_allows_for_can_cut_a_node_off():
    options = Options(protocol="repaired", drops=1, parameters={"losses": 0})
    result = check("1=2,2-3", options, cause="narrow-bridge")
    assert (result.verdict, result.causes) == ("sometimes", ("narrow-bridge",))
    assert "passes through node 2," in result.stuck[0].explanation


@pytest.mark.slow
def test_the_number_of_nodes_is_only_a_bound(tmp_path):
    file = tmp_path / "roomy.py"
    file.write_text("import repaired\nclass Roomy(repaired.Repaired):\n    period = 5\n")
    for topology in THREE_NODES:
        outcomes(topology, protocol=file)


def test_a_node_that_has_heard_nothing_does_not_know_the_time():
    network = network_of("1-2,2-3", protocol="repaired")
    _, state = next(every_outcome(network.start))
    compared = 0
    while network.rules.role(state.nodes[2]) == "FREE":
        shifted = [steps_from(network, state._replace(clock=clock))[0] for clock in range(3)]
        assert len({step.actions[3] for step in shifted}) == 1
        assert len({step.after.nodes[2] for step in shifted if not step.heard(3)}) == 1
        state, compared = shifted[state.clock].after, compared + 1
    assert compared > 3


@pytest.mark.slow
def test_larger_random_networks_form_without_a_collision():
    rng = random.Random(7)
    for _ in range(8):
        network = network_of(random_topology(rng, 9, "      -="), protocol="repaired", drops=1)
        run, loop = random_run(network, rng)
        assert loop is None
        assert not any(it.jammed for step in run.steps for it in step.receptions.values())
        for state in run.states:
            assert_invariants(network, state)


@pytest.mark.slow
def test_the_solver_proves_it_for_all_three_node_topologies():
    latest = max(explore(network_of(topology, protocol="repaired"))[2] for topology in THREE_NODES)
    result = find(3, Options(protocol="repaired"))
    assert (result.status, result.verdict, result.max_slot) == ("none", "always", latest)


@pytest.mark.few(1)
@pytest.mark.parametrize("topology", ["1=2,2-3", SAMPLE[0]], ids=str)
def test_the_solver_proves_the_invariants_and_agrees_on_the_slots(topology):
    result = check(topology, Options(protocol="repaired"))
    expected = explore(network_of(topology, protocol="repaired"))[:3]
    assert (result.verdict, result.min_slot, result.max_slot) == expected
    assert [claim.status for claim in result.properties] == ["proven"] * 3
