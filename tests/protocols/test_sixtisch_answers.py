"""What smtcheck says of 6tisch, against a published table and against arithmetic."""

import csv
from pathlib import Path

import pytest
from doc_sessions import assert_excerpt, output_of, sessions

from smtcheck import Options, check, probability, simulate

# Mean seconds to the first beacon, simulated by Karalis, Zorbas and Douligeris: see docs/6tisch.md.
SYNC_TIMES = Path(__file__).parents[1] / "support" / "expected" / "sync-times.csv"
ROWS = list(csv.DictReader(SYNC_TIMES.read_text().splitlines()))


def options(channels=4, pdr=1, **parameters):
    return Options(protocol="6tisch", channels=channels, collisions="local", pdr=pdr, parameters=parameters)


@pytest.mark.few(3)
@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(row.values()))
def test_the_published_synchronisation_times(row):
    model = options(
        int(row["channels"]), float(row["pdr"]), dwell=row["dwell"], beacon_probability=1, stop_at_sync=True
    )
    seconds = (probability("1-2", model).mean_slot + 0.5) * 1.01 + 0.004256
    assert seconds == pytest.approx(float(row["seconds"]), rel=0.001)


@pytest.mark.few(1)
@pytest.mark.parametrize(("channels", "beacon_channels"), [(1, 0), (3, 0), (16, 2), (5, 3)])
def test_the_mean_join_time_of_one_pledge(channels, beacon_channels):
    beacon = 0.04
    scanning = (beacon_channels or channels) / beacon - 1
    # A request fails when its proxy sends a beacon, and each failure costs a back-off and another cell.
    requesting = 1 + sum(beacon**n * (2 ** min(1 + n, 5) + 1) / 2 for n in range(1, 20))
    responding = 1 / (1 - beacon)
    result = probability("1-2", options(channels, beacon_channels=beacon_channels))
    assert result.mean_slot == pytest.approx(scanning + requesting + responding, rel=1e-6)
    assert result.mean_ms == pytest.approx(1010 * result.mean_slot)


@pytest.mark.few(1)
@pytest.mark.parametrize("topology", ["line:3", "star:3"])
def test_with_its_defaults_it_forms_almost_surely(topology):
    result = check(topology, options(), fair=True)
    assert result.verdict == "almost-surely"
    assert [claim.status for claim in result.properties] == ["proven", "proven"]


@pytest.mark.few(2)
@pytest.mark.parametrize(("slotframe", "visited"), [(100, 1), (102, 2), (101, 4)])
def test_a_pledge_that_stays_on_one_channel_joins_only_if_the_cell_comes_there(slotframe, visited):
    result = probability("1-2", options(slotframe=slotframe, dwell=0))
    assert result.probability == pytest.approx(visited / 4)
    assert list(result.causes) == ([] if visited == 4 else ["unvisited-channel"])


@pytest.mark.parametrize(
    ("topology", "parameters", "cause"),
    [
        ("line:3", {"slotframe": 100, "dwell": 0}, "unvisited-channel"),
        ("1-2", {"beacon_probability": 1, "beacon_channels": 1}, "proxy-busy"),
        ("1-2", {"beacon_probability": 0}, "no-beacon"),
    ],
)
def test_dead_ends_get_their_cause(topology, parameters, cause):
    result = check(topology, options(**parameters), fair=True)
    assert result.verdict in ("sometimes", "never")
    assert cause in result.causes


def test_pledges_that_never_back_off_collide_for_ever():
    result = check("star:3", options(1, min_be=0, max_be=0, beacon_probability=0.5), fair=True)
    assert result.verdict == "never"


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("cause", "exists"), [("request-collision", True), ("proxy-busy", True), ("beacon-collision", False)]
)
def test_the_solver_finds_a_cause_or_rules_it_out(cause, exists):
    result = check("star:3", options(1, max_be=1, retries=1, response_timeout=2), cause=cause, engine="bmc")
    assert (cause in result.causes) == result.failed == exists


def test_fifty_nodes_join_no_sooner_than_three_slotframes_a_hop():
    result = simulate("grid:5x10", options(3), runs=3)
    assert result.formed == 3
    assert min(result.slots) >= 3 * 13 - 1


@pytest.mark.parametrize("session", sessions("6tisch.md"), ids=lambda it: it.command)
def test_its_page_shows_what_happens(session, tmp_path):
    assert_excerpt(session.shown, output_of(session.command, tmp_path))
