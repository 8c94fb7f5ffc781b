"""Probabilities against those of a checker that shares no code with this one."""

from dataclasses import replace

import pytest
from engine_support import expected, label, options_of

from smtcheck import probability, replay


@pytest.mark.few(7)
@pytest.mark.parametrize("case", expected("probabilities"), ids=lambda it: f"{label(it)} {it['pdr']}")
def test_every_figure(case):
    result = probability(case["topology"], replace(options_of(case), pdr=case["pdr"]), bound=40)
    assert result.almost_surely is case["almost_surely"]
    assert result.probability == pytest.approx(case["probability"], abs=1e-9)
    assert result.bounds[0] - 1e-12 <= case["probability"] <= result.bounds[1] + 1e-12
    assert result.mean_slot == (case["mean_slot"] and pytest.approx(case["mean_slot"], rel=1e-6))
    for slot, formed in case["by_slot"].items():
        assert result.by_slot[int(slot)] == pytest.approx(formed, abs=1e-11)
    assert bool(result.counterexample) is not case["almost_surely"]
    assert case["almost_surely"] or replay(result.to_json()).valid
