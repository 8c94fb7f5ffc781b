"""Traces of thousands of slots, and those with sleep, acknowledgements, a goal or a property's loop."""

import dataclasses
import json
import random
import re
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import pytest
from sample_results import network, twins

from smtcheck import simulate
from smtcheck.cli.main import run as smtcheck
from smtcheck.engines.simulation.sampler import replayed
from smtcheck.model.options import Options
from smtcheck.model.timing import Timing
from smtcheck.model.trace import Trace
from smtcheck.present.figures.timeline import timeline_svg
from smtcheck.present.folding import telling_slots
from smtcheck.present.report.result import result_page
from smtcheck.present.report.simulation import simulation_page
from smtcheck.present.sentences.phrases import GOAL_MISSED
from smtcheck.present.terminal.trace import legend, timeline_text

SLEEPY = str(Path(__file__).parents[1] / "support" / "sleepy.py")


@cache
def long_join():
    """It has beacons throughout."""
    return replayed(network("line:4", protocol="6tisch", channels=16), 0, 3000, lambda: None).trace()


@cache
def lossy_reports():
    return replayed(network("star:5", protocol=SLEEPY, pdr=0.6), 1, 60, lambda: None).trace()


def figure_words(trace):
    return {
        "".join(it.itertext()) for it in ElementTree.fromstring(timeline_svg(trace)).findall(".//{*}text")
    }


@pytest.mark.slow
def test_a_long_trace_is_short_and_accounts_for_every_slot_and_frame():
    trace = long_join()
    text = timeline_text(trace, 200)
    assert len(text.splitlines()) < 100
    covered = []
    for line in text.splitlines():
        if fold := re.match(r"-- slots? (\d+)(?: to (\d+))? folded", line):
            covered += range(int(fold[1]), int(fold[2] or fold[1]) + 1)
        elif row := re.match(r"\d+", line):
            covered.append(int(row[0]))
    assert covered == list(range(3_000))
    beacons = sum(node.sends == "BEACON" for slot in trace.slots for node in slot)
    folded = sum(map(int, re.findall(r"[:,] (\d+) BEACON", text)))
    assert folded + len(re.findall(r"ch\d+ BEACON", text)) == beacons > 300
    assert (text.count("*joins"), text.count("role change")) == (3, 0)
    assert "folded" in legend([trace])


def test_roles_that_change_in_every_slot_do_not_crowd_out_the_joins():
    draw, trace = random.Random(1), long_join()
    slots = tuple(
        tuple(dataclasses.replace(it, role=draw.choice("AB")) for it in slot) for slot in trace.slots
    )
    joins = {next(at for at, slot in enumerate(slots) if slot[node].joined) for node in range(4)}
    kept = telling_slots(Trace(trace.start, slots, 2_000), 30, 200)
    assert {0, *joins, 1_999, 2_000, 2_999} <= set(kept)
    assert len(kept) < 50


def test_a_short_trace_is_whole():
    trace = Trace(long_join().start, long_join().slots[:200])
    assert "folded" not in timeline_text(trace, 200) + legend([trace])


def test_sleep_and_acknowledgements_show_and_are_explained_only_where_they_occur():
    trace = lossy_reports()
    senders = [node for slot in trace.slots for node in slot if node.sends]
    lost = sum(node.dropped for node in senders)
    counts = {
        "zz": sum(node.channel is None for slot in trace.slots for node in slot),
        "+ack": sum(node.acked for node in senders),
        "!no-ack": sum(not node.acked for node in senders) - lost,
        "!ack-lost": lost,
    }
    for sign, count in counts.items():
        assert timeline_text(trace, 200).count(sign) == count > 0
        assert sign in legend([twins().witness, trace])
        assert sign not in legend([twins().witness])
    meanings = {"sleeps", "acknowledged", "not acknowledged", "acknowledgement lost"}
    assert meanings <= figure_words(trace)
    assert not meanings & figure_words(twins().witness)


def test_a_page_tells_of_sleep_and_acknowledgements():
    result = dataclasses.replace(twins(), topology=network("star:5").topology, witness=lossy_reports())
    page = result_page(dataclasses.replace(result, counterexample=None, stuck=()), Timing())
    for words in (
        "Asleep: nodes 1, 2, 3, 4, 5.",
        "acknowledgement is lost",
        "and acknowledged",
        "not acknowl",
    ):
        assert words in page
    assert "None" not in page.split("<body>")[1]


def test_a_missed_goal_is_never_called_formed(tmp_path, capsys):
    result = simulate("star:3", Options(protocol=SLEEPY, parameters={"eagerness": 1.0}), runs=1)
    page = simulation_page(result, Timing())
    assert "goal never holds" in page
    assert "calm never settles" in page
    assert "is formed" not in page
    (tmp_path / "run.json").write_text(json.dumps(result.to_json()))
    assert smtcheck(["replay", str(tmp_path / "run.json"), "--protocol", SLEEPY]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert GOAL_MISSED in text
    assert "calm never settles" in text
    assert "jammed True, False False False" in text
    assert "Stuck for ever" not in text


@pytest.mark.parametrize("verdict", ["almost-surely", "sometimes"])
def test_a_page_has_a_styled_badge_for_the_verdict(verdict):
    page = result_page(dataclasses.replace(twins(), verdict=verdict), Timing())
    assert f'class="badge {verdict}"' in page
    assert f".{verdict} {{" in page
