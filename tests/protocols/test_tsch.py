"""tsch against arithmetic, and against the join times that TSCH-Sim gave."""

import importlib
import sys
from collections import Counter
from fractions import Fraction

import pytest
from doc_sessions import assert_excerpt, output_of, sessions
from hypothesis import given, settings
from hypothesis import strategies as st
from tsch_sim_rows import assert_agrees, recorded

from smtcheck import Options, built_in_protocol, check, probability, witness
from smtcheck.model.errors import InputError, ProtocolError


def tsch(channels=16, pdr=1, start=None, **parameters):
    return Options(protocol="tsch", channels=channels, pdr=pdr, start=start, parameters=parameters)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(1, 40), st.integers(0, 90), st.integers(1, 90), st.booleans())
def test_a_delay_is_spread_over_the_cells_as_if_it_were_counted_in_slots(slotframe, low, width, from_cell):
    built_in_protocol("tsch")
    cells, weights = importlib.import_module("tsch_timers")._delays(
        slotframe, low * 10, (low + width) * 10, from_cell
    )
    # A timer that fires in slot s queues its frame for cell ceil(s / slotframe). It starts in cell 0,
    # or in one of the slots that lead up to it.
    starts = [0] if from_cell else range(1 - slotframe, 1)
    counted = Counter(
        max(-(-(start + delay) // slotframe), 1)
        for start in starts
        for delay in range(low + 1, low + width + 1)
    )
    weights = weights or [1] * len(cells)
    assert {cell: Fraction(it, sum(weights)) for cell, it in zip(cells, weights, strict=True)} == {
        cell: Fraction(it, counted.total()) for cell, it in counted.items()
    }


@pytest.mark.few(1)
@pytest.mark.parametrize("channels", [4, 16])
def test_a_pair_waits_for_as_many_beacons_as_there_are_channels(channels):
    """The first is in the second cell, and each of the others follows after 14 s on average."""
    exact = probability("1-2", tsch(channels)).to_json()["mean_ms"] / 1000
    assert exact == pytest.approx(1.01 + (channels - 1) * 14.005, rel=1e-6)
    row = recorded("tsch", "line:2", channels, 101)
    assert abs(exact - row["seconds"]) < 3 * row["error"]


@pytest.mark.slow
def test_a_shorter_slotframe_sends_no_more_beacons():
    times = [probability("1-2", tsch(2, slotframe=it)).to_json()["mean_ms"] for it in (101, 31)]
    assert times == pytest.approx([1010 + 14_005, 310 + 14_005], rel=1e-6)


@pytest.mark.few(1)
@pytest.mark.parametrize(("topology", "slotframe"), [("star:10", 7), ("grid:5x5", 101)])
def test_the_mean_is_that_of_tsch_sim(topology, slotframe):
    assert_agrees("tsch", topology, 4, slotframe, runs=400, margin=0.03)


def test_a_beacon_waits_for_a_join_channel():
    """Channel 15 is at position 6 of the sequence, and 14 * 101 % 16 is the first to give 6."""
    assert witness("1-2", tsch(join_channels=(15,))).min_slot == 14


@pytest.mark.few(1)
@pytest.mark.parametrize(("beacon_ms", "verdict"), [(4040, "never"), (4050, "almost-surely")])
def test_held_beacons_jam_a_ring_unless_a_gap_can_span_a_round_of_the_channels(beacon_ms, verdict):
    result = check("ring:4", tsch(4, join_channels=(2,), beacon_ms=beacon_ms), fair=True)
    assert result.verdict == verdict


@pytest.mark.few(2)
@pytest.mark.parametrize(
    ("topology", "options", "causes"),
    [
        ("line:3", tsch(4, slotframe=100, join_channels=(2,)), ["unvisited-channel"] * 2),
        ("line:4", tsch(1, beacon_ms=2020, max_join_priority=2), ["too-deep", "blocked"]),
        ("ring:4", tsch(1, beacon_ms=1010), ["beacon-collision"]),
        ("1-2", tsch(2, beacon_ms=1010), ["beacon-missed"]),
    ],
)
def test_causes(topology, options, causes):
    assert [it.cause for it in check(topology, options).stuck] == causes


@pytest.mark.parametrize("given", ["17", "0,3", "-1"])
def test_join_channels_must_exist(given):
    with pytest.raises((InputError, ProtocolError), match="the channels are 1 to 16"):
        check("1-2", tsch(join_channels=given))


def test_a_module_of_the_users_keeps_the_name(tmp_path, monkeypatch):
    (tmp_path / "library").mkdir()
    (tmp_path / "library" / "tsch_trickle.py").write_text("from acks import Acks as Base")
    (tmp_path / "mine.py").write_text("from tsch_trickle import Base\nclass Mine(Base): pass")
    monkeypatch.syspath_prepend(tmp_path / "library")
    monkeypatch.delitem(sys.modules, "tsch_trickle", raising=False)
    assert witness("1=2", Options(protocol=tmp_path / "mine.py")).min_slot == 2


@pytest.mark.slow
@pytest.mark.parametrize("session", sessions("tsch.md"), ids=lambda it: it.command)
def test_the_page_shows_what_happens(session, tmp_path):
    assert_excerpt(session.shown, output_of(session.command, tmp_path))
