"""What simulate reports, against closed forms and against the exact figures."""

import math
from pathlib import Path

import pytest

from smtcheck import Options, probability, simulate

MENDING = Path(__file__).parents[2] / "support" / "mending.py"
TRAFFIC = """
from smtcheck.protocol import Listen, Protocol, Send, State, always, can_happen, measure

class Traffic(Protocol):
    def fields(self): return {"got": bool}
    def frames(self): return {"DATA": {}}
    def start(self, node): return State()
    def act(self, node, state):
        return Send(1, "DATA", to=1) if node.id > 1 and node.chance(0.2) else Listen(1)
    def update(self, node, state, heard): return State(got=state.got or heard.to == node.id)
    @measure
    def offered(self, node, state, heard): return node.sent == "DATA"
    @measure(per="offered")
    def delivered(self, node, state, heard): return heard.to == node.id
    @always
    def quiet(self, net): return not net[1].got
    @can_happen
    def never(self, net): return net[2].got
"""


def near(sampled, truth):
    """Within twice the margin of its 95% interval, which is about four standard errors."""
    return abs(sampled.mean - truth) <= 2 * (sampled.interval[1] - sampled.mean) + 1e-9 * abs(truth)


def test_a_line_joins_in_geometric_steps():
    """Nodes 2 and 3 each wait for a beacon, which comes with chance 1/4, and for node 3 must not collide."""
    result = simulate("line:3", Options(protocol=MENDING, channels=1), runs=4_000)
    first, second = 4, 1 / (0.25 * 0.75)
    assert result.join_slots[0] is None
    assert result.join_slots[1:] == pytest.approx((first - 1, first + second - 1), rel=0.05)
    assert near(result.measures["role:FREE"], 2 * first + second)
    assert near(result.measures["sent:BEACON"], 0.25 * (first + 2 * second))
    assert near(result.measures["radio-on-ms"], 3 * 10 * (first + second))


def test_quantiles_count_the_runs_that_were_cut_off():
    result = simulate("1-2", Options(protocol=MENDING, parameters={"rate": 0.01}), runs=2_000, max_slots=100)
    low, high = result.median_interval
    assert low <= math.ceil(math.log(0.5) / math.log(0.99)) - 1 <= high
    assert (result.p90_slot, result.p90_interval) == (None, (100, None))
    assert result.interval[0] < 1 - 0.99**100 < result.interval[1] and result.missing == {"2": result.cut_off}


@pytest.mark.few(1)
@pytest.mark.parametrize(("engine", "runs"), [("compiled", 4_000), ("plain", 200)])
def test_traffic_for_a_fixed_number_of_slots(engine, runs, tmp_path):
    (tmp_path / "traffic.py").write_text(TRAFFIC)
    options = Options(protocol=tmp_path / "traffic.py", pdr=0.5)
    result = simulate("star:3", options, slots=6, runs=runs, engine=engine)
    arrives = 2 * 0.2 * 0.8 * 0.5
    assert near(result.measures["offered"], 6 * 2 * 0.2) and near(result.measures["delivered"], 0.8 * 0.5)
    charge = 2 * 0.2 * 54.5 + arrives * 32.6 + (3 - 2 * 0.2 - arrives) * 6.4
    assert near(result.measures["charge-uc"], 6 * charge)
    claims = {claim.name: claim for claim in result.properties}
    assert abs(claims["quiet"].share - (1 - (1 - arrives) ** 6)) < 2 / math.sqrt(runs)
    assert (claims["never"].share, claims["never"].interval[0], result.share) == (0, 0, None)
    assert result.join_slots == (None,) * 3


@pytest.mark.parametrize(
    ("topology", "options"),
    [
        ("star:3", Options()),
        pytest.param(
            "line:3", Options(protocol="6tisch", channels=2, collisions="local"), marks=pytest.mark.slow
        ),
    ],
)
def test_every_figure_is_near_the_exact_one(topology, options):
    exact, sample = probability(topology, options), simulate(topology, options, runs=4_000)
    assert sample.join_slots[1:] == pytest.approx(exact.join_slots[1:], rel=0.05)
    assert sample.measures.keys() == exact.measures.keys()
    for name, measure in sample.measures.items():
        assert near(measure, exact.measures[name].mean), name
        assert sum(measure.nodes) == pytest.approx(measure.mean)
