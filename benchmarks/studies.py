"""The targets of `study`."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measuring import BenchmarkError, run_process
from product import COMMAND
from table import Limit, Row, alone

_GRID = (
    *("grid:5x10", "--protocol", "6tisch", "--channels", "16", "--collisions", "local", "--runs", "2000"),
    *("--vary", "beacon_probability=0.02:0.14:0.02", "--vary", "beacon_channels=1,4,16"),
)
_SHIPPING = (
    *("disk:50:12", "--protocol", "tsch-rpl", "--pdr", "0.9", "--vary", "slotframe=7,17,31,53,101"),
    *("--require", "p99 <= 20min", "--minimise", "charge-uc"),
)


def studies() -> Iterator[Row]:
    yield _row(
        "`study` of 21 points of 2,000 runs: `6tisch` on `grid:5x10`", _GRID, 21, Limit("1 minute", 60)
    )
    yield _row("`study` of 5 slotframes: `tsch-rpl` on `disk:50:12`", _SHIPPING, 5, Limit("2 minutes", 120))


def _row(job: str, arguments: tuple[str, ...], points: int, limit: Limit) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        command = [*COMMAND, "study", *arguments, "--json", "--report", str(Path(folder, "study.html"))]
        cost, output = run_process(command, cap=3 * limit.seconds, exits=(0, 1))
    if cost.capped:
        return alone(job, "", cost, limit)
    result = json.loads(output)
    runs = [point.get("runs") for point in result["points"]]
    if len(runs) != points or not all(runs):
        raise BenchmarkError(f"study {' '.join(arguments)} played {runs}")
    best = ", ".join(f"{name}={value}" for name, value in (result["best"] or {}).items())
    return alone(job, f"{sum(runs):,} runs{f'; best {best}' * bool(best)}", cost, limit)
