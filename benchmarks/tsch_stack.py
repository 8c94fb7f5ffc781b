"""tsch and tsch-rpl beside TSCH-Sim: their mean join times, and the CPU time of a run."""

import json
import math
import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from measuring import BenchmarkError, children_cpu_seconds, run_process
from table import Row

import smtcheck

RECORDED = Path(__file__).parents[1] / "tests" / "support" / "expected" / "tsch-sim.jsonl"
DRIVER = Path(__file__).with_name("tsch_sim_driver.mjs")
MARGIN = {"tsch": 0.03, "tsch-rpl": 0.15}
SPEED_UP = {101: 100, 7: 20}  # by slotframe
COMPILE_SECONDS = 5
# With twice the runs, our own error adds a fifth to the standard error of a difference.
RUNS_FOR_EACH_OF_THEIRS = 2
Z_95 = 1.96


class Setting(NamedTuple):
    protocol: str
    topology: str
    channels: int
    slotframe: int

    def __str__(self) -> str:
        return f"`{self.protocol}`, `{self.topology}`, {self.channels} channels, slotframe {self.slotframe}"


class Sample(NamedTuple):
    runs: int
    seconds: float
    """The mean time until every node has joined."""
    error: float
    cpu_a_run: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ± {self.error:.1f}"


def recorded() -> dict[Setting, Sample]:
    rows = map(json.loads, RECORDED.read_text(encoding="utf-8").splitlines())
    return {Setting(*map(row.get, Setting._fields)): Sample(*map(row.get, Sample._fields)) for row in rows}


def join_times() -> Iterator[Row]:
    for setting, theirs in recorded().items():
        ours, margin = our_sample(setting, RUNS_FOR_EACH_OF_THEIRS * theirs.runs), MARGIN[setting.protocol]
        off, error = ours.seconds - theirs.seconds, math.hypot(ours.error, theirs.error)
        yield Row(
            f"mean join time: {setting}",
            str(ours),
            "",
            f"TSCH-Sim, recorded: {theirs}",
            "",
            f"{off / theirs.seconds:+.1%}, {abs(off) / error:.1f} standard errors",
            f"within three standard errors plus {margin:.0%}",
            "met" if abs(off) <= 3 * error + margin * theirs.seconds else "missed",
        )


def speeds(checkout: Path | None) -> Iterator[Row]:
    for setting, theirs in recorded().items():
        if (setting.topology, setting.channels) != ("grid:5x10", 16):
            continue
        peer = "TSCH-Sim, recorded on another machine; give --tsch-sim to time it here"
        if checkout:
            theirs, peer = their_sample(checkout, setting, runs=10), "TSCH-Sim, timed in this run"
        for flags in ((), ("--no-properties",)):
            # The difference between two numbers of runs leaves out starting and compiling, as theirs does.
            # The smaller takes seconds too, so that both are worth optimising.
            runs = 1000 if (setting.protocol, setting.slotframe) == ("tsch", 101) else 100
            (few, _), (many, answer) = (_simulate(setting, it, *flags) for it in (runs, 3 * runs))
            ours, wanted = max(many - few, 1e-6) / (2 * runs), SPEED_UP[setting.slotframe]
            yield Row(
                f"CPU time a run: {' '.join((str(setting), *(f'`{flag}`' for flag in flags)))}",
                f"{answer['mean_ms'] / 1000:.0f} s",
                f"{ours * 1000:.2f} ms",
                peer,
                f"{theirs.cpu_a_run * 1000:.0f} ms",
                f"{theirs.cpu_a_run / ours:.1f} times less",
                f"{wanted} times less",
                "met" if ours * wanted <= theirs.cpu_a_run else "missed",
            )
    for topology in ("line:2", "grid:5x10", "star:1000"):
        cpu, answer = _simulate(Setting("tsch-rpl", topology, 16, 101), 1, "--max-slots", "1")
        yield Row(
            f"starting, tracing and compiling `tsch-rpl` for `{topology}`",
            answer["engine"],
            f"{cpu:.2f} s of CPU",
            "",
            "",
            f"{cpu / COMPILE_SECONDS:.2f} of the time allowed",
            f"under {COMPILE_SECONDS} s",
            "met" if cpu < COMPILE_SECONDS and answer["engine"] == "compiled" else "missed",
        )


def our_sample(setting: Setting, runs: int) -> Sample:
    cpu, answer = _simulate(setting, runs, "--no-properties")
    if answer["formed"] < runs:
        raise BenchmarkError(f"{setting}: only {answer['formed']} of {runs} runs formed")
    low, high = answer["mean_ms_interval"]
    error = (high - low) / (2 * Z_95) / 1000
    return Sample(runs, answer["mean_ms"] / 1000, error, cpu / runs)


def their_sample(checkout: Path, setting: Setting, runs: int) -> Sample:
    if not (checkout / "source" / "simulator.mjs").is_file():
        raise BenchmarkError(f"{checkout} is no checkout of TSCH-Sim: it has no source/simulator.mjs")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "config.json")
        file.write_text(json.dumps(_configuration(setting, runs)), encoding="utf-8")
        _, output = run_process(["node", str(DRIVER), str(file), str(checkout)])
    played = json.loads(output.splitlines()[-1])
    if None in played["seconds"]:
        raise BenchmarkError(f"{setting}: a run of TSCH-Sim did not form")
    error = statistics.stdev(played["seconds"]) / math.sqrt(runs)
    return Sample(runs, statistics.mean(played["seconds"]), error, played["cpu"] / runs)


def _configuration(setting: Setting, runs: int) -> dict[str, Any]:
    """Perfect links of equal strength, no application traffic, and no log, results or web page."""
    topology = smtcheck.load_topology(setting.topology)
    pairs = [(a, b) for a in topology.ids for b in topology.neighbours[a]]
    without_rpl = {
        "ROUTING_ALGORITHM": "NullRouting",
        "MAC_KEEPALIVE_TIMEOUT_SEC": 0,
        "MAC_DESYNC_THRESHOLD_SEC": 0,
    }
    return {
        "SIMULATION_NUM_RUNS": runs,
        "SIMULATION_DURATION_SEC": 12 * 3600,
        "SCHEDULING_ALGORITHM": "6tischMin",
        "TSCH_SCHEDULE_CONF_DEFAULT_LENGTH": setting.slotframe,
        "MAC_HOPPING_SEQUENCE": f"TSCH_HOPPING_SEQUENCE_{setting.channels}_{setting.channels}",
        "NODE_TYPES": [{"NAME": "node", "START_ID": 1, "COUNT": topology.nodes}],
        "POSITIONS": [{"ID": 1, "X": 0, "Y": 0}],
        "CONNECTIONS": [{"FROM_ID": a, "TO_ID": b, "LINK_MODEL": "Fixed"} for a, b in pairs],
        "LOG_LEVELS_DEFAULT": {},
        "LOG_LEVEL_DEFAULT_NOTOPIC": 0,
        "SAVE_RESULTS": False,
        "WEB_ENABLED": False,
        **(without_rpl if setting.protocol == "tsch" else {}),
    }


def _simulate(setting: Setting, runs: int, *flags: str) -> tuple[float, Any]:
    """The CPU time of the whole command, and its answer."""
    model: Sequence[str] = ("--protocol", setting.protocol, "--channels", str(setting.channels))
    command = [sys.executable, "-m", "smtcheck", "simulate", setting.topology, *model, *flags]
    command += ["--set", f"slotframe={setting.slotframe}", "--runs", str(runs), "--jobs", "1", "--json"]
    before = children_cpu_seconds()
    _, output = run_process(command, exits=(0, 1, 3))
    cpu = children_cpu_seconds() - before
    try:
        return cpu, json.loads(output)
    except ValueError as error:
        raise BenchmarkError(f"{setting}: simulate printed no answer") from error
