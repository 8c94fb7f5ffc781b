"""The randomised repair: its proofs, and the figures on its page."""

import re
from pathlib import Path

import pytest

from smtcheck import Options, check, probability, simulate, sweep

PAGE = (Path(__file__).parents[2] / "docs" / "retrying.md").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("pdr", [1, 0.7])
def test_every_class_of_three_forms_almost_surely_and_keeps_the_invariants(pdr):
    entries = list(sweep(3, Options(protocol="retrying", pdr=pdr), fair=True, jobs=1))
    assert [(it.result.verdict, it.result.decided, it.symmetric) for it in entries] == [
        ("almost-surely", True, True)
    ] * 13
    assert {tuple(claim.status for claim in it.result.properties) for it in entries} == {("proven",) * 3}


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("topology", "options"),
    [
        ("1=2,2=3,3=4", {}),
        ("1=2,2-3,2-4,3=4", {"collisions": "local"}),
        ("star:4", {"start": 1, "min_wait": 2, "max_wait": 2}),
        ("clique:4", {"channels": 1}),
    ],
)
def test_bridges_and_lockstep_among_four(topology, options):
    result = check(topology, Options(protocol="retrying", **options), fair=True)
    assert (result.verdict, result.decided, result.failed) == ("almost-surely", True, False)


def test_offers_are_what_gets_past_the_narrow_bridge():
    result = check("1=2,2-3", Options(protocol="retrying", parameters={"offer_chance": 0}), fair=True)
    assert result.verdict == "never"


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("topology", "means"), re.findall(r"^\| `([\d=,-]+)` \| (.*) \|$", PAGE, re.MULTILINE)
)
def test_the_exact_means_on_its_page(topology, means):
    asked = [Options(protocol=name, pdr=pdr) for pdr in (1, 0.7) for name in ("retrying", "repaired")]
    found = [f"{probability(topology, options).mean_slot:.1f}" for options in asked]
    assert found == [cell.split()[0] for cell in means.split(" | ")]


@pytest.mark.slow
def test_it_forms_a_grid_sooner_than_the_schedule():
    quick, slow = (
        simulate("grid:5x5", Options(protocol=name, channels=16, collisions="local"), runs=3)
        for name in ("retrying", "repaired")
    )
    assert quick.formed == slow.formed == 3
    assert max(quick.slots) < min(slow.slots)
