"""The mean join times that TSCH-Sim gave."""

import json
import math
import statistics
from pathlib import Path

import pytest

from smtcheck import Options, simulate

_FILE = Path(__file__).parent / "expected" / "tsch-sim.jsonl"


def recorded(*setting):
    rows = map(json.loads, _FILE.read_text().splitlines())
    [row] = (
        it for it in rows if (it["protocol"], it["topology"], it["channels"], it["slotframe"]) == setting
    )
    return row


def assert_agrees(protocol, topology, channels, slotframe, *, runs, margin):
    row = recorded(protocol, topology, channels, slotframe)
    options = Options(protocol=protocol, channels=channels, parameters={"slotframe": slotframe})
    seconds = [slot * slotframe / 100 for slot in simulate(topology, options, runs=runs).slots]
    assert len(seconds) == runs
    error = math.hypot(row["error"], statistics.stdev(seconds) / math.sqrt(runs))
    assert statistics.mean(seconds) == pytest.approx(row["seconds"], abs=3 * error + margin * row["seconds"])
