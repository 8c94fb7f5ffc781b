"""Storm, on a model written separately, gives the same probabilities."""

import importlib.util
import sys
from pathlib import Path

import pytest
from programs import needs

pytest.importorskip("psutil")
sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))

import exact_measures
import storm_peer
from spin_peer import Network

from smtcheck import Options, probability

pytestmark = [
    needs("time"),
    pytest.mark.skipif(not importlib.util.find_spec("stormpy"), reason="needs stormpy"),
]


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("network", "slot"),
    [
        (Network("star:3"), None),
        (Network("1-2,1-3,2=3,2-4", channels=4, min_wait=1), None),
        (Network("1-2,1=3,2-4", channels=5), 24),
    ],
)
def test_storm_agrees(network, slot):
    options = Options(channels=network.channels, min_wait=network.min_wait)
    ours = probability(network.topology, options, bound=slot)
    figure = ours.probability if slot is None else ours.by_slot[slot]
    assert 0 < figure < 1
    assert storm_peer.probability(network, slot).answer == pytest.approx(figure, abs=storm_peer.TOLERANCE)


def test_storm_agrees_on_a_measure_of_the_runs_that_form():
    ours = exact_measures.awaiting("1-2,1-3,2-4", 3).answer
    assert storm_peer.awaiting(Network("1-2,1-3,2-4", 3)).answer == pytest.approx(
        ours, rel=storm_peer.TOLERANCE
    )
