"""`simulate` beside `sixtisch.c`, the same protocol written by hand, by the CPU time of whole processes."""

import json
import math
import shlex
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import product
from measuring import BenchmarkError, Measurement, children_cpu_seconds, in_turn, run_process
from table import Row, Target, comparison, cost

_MODEL = ("--protocol", "6tisch", "--channels", "16", "--collisions", "local", "--max-slots", "100000")
_MB = 2**20


def beside_c(repeats: int) -> Iterator[Row]:
    with _by_hand() as program:
        for rows, columns, runs in ((5, 10, 6_000), (25, 40, 400)):
            grid = f"grid:{rows}x{columns}"
            tools = [
                partial(_timed, [program, *map(str, (rows, columns, runs, 0.04, 0))]),
                partial(_simulate, grid, runs, "--no-properties"),
                partial(_simulate, grid, runs),
            ]
            by_hand, *ours = in_turn(tools, repeats)
            for spent, flag, most in zip(ours, (" --no-properties", ""), (4, 8), strict=True):
                mean, theirs = spent.answer["mean_slot"], by_hand.answer
                if abs(mean - theirs["mean"]) > 4 * theirs["sd"] * math.sqrt(2 / runs):
                    raise BenchmarkError(f"{grid}: the mean slot is {mean}, but {theirs['mean']} in C")
                job, target = (
                    f"`simulate {grid} --runs {runs}{flag}`",
                    Target(f"at most {most} times C", most),
                )
                yield comparison(job, f"mean slot {mean:.0f}", spent, "C", by_hand, target)


def scaling(repeats: int) -> Iterator[Row]:
    sparse = partial(_simulate, "grid:5x10", 3_000, "--no-properties")
    dense = partial(_simulate, "disk:50:12:1", 12_000, "--no-properties", "--pdr", "0.9")
    grid, disk = in_turn([sparse, dense], repeats)
    times = _nanoseconds(disk) / _nanoseconds(grid)
    yield _row("`disk:50:12:1 --pdr 0.9`", disk, "`grid:5x10`", grid, times, "at most 3 times", times <= 3)

    sizes = (("grid:10x10", 1_500), ("grid:25x40", 60))
    small, large = in_turn([partial(_simulate, *size) for size in sizes], repeats)
    times = _nanoseconds(large) / _nanoseconds(small)
    met = times <= 1.5 and large.peak_bytes < 400 * _MB
    yield _row(
        "1,000 nodes", large, "100 nodes", small, times, "linear (within 1.5 times); under 400 MB", met
    )


def two_cores(repeats: int) -> Iterator[Row]:
    """Two cores of a shared machine may be far from twice one, so C is split over them as well."""
    with _by_hand() as program:
        half = shlex.join([program, "5", "10", "3000", "0.04", "0"])
        scripts = (f"{half} & {half}; wait", f"{half}; {half}")
        tools = [partial(_simulate, "grid:5x10", 6_000, "--jobs", jobs, wall=True) for jobs in "21"]
        tools += [lambda script=script: run_process(["sh", "-c", script])[0] for script in scripts]
        two, one, together, in_a_row = in_turn(tools, repeats)
    if two.answer != one.answer:
        raise BenchmarkError("two cores give another answer than one")
    target = Target("1.7 times", 1 / 1.7)
    yield comparison("`--jobs 2`, wall time", "the same", two, "`--jobs 1`", one, target)
    yield comparison("two processes of C at once", "", together, "one after the other", in_a_row)


def small_sample(repeats: int) -> Iterator[Row]:
    arguments = ["simulate", "star:4", "--runs", "100"]
    with product.earlier() as release:
        tools = [partial(_timed, [*it, *arguments, "--json"]) for it in (product.COMMAND, release)]
        ours, theirs = in_turn(tools, 5 * repeats)
    peer, target = f"release {product.RELEASE}", Target("no slower", 1)
    yield comparison(f"`{' '.join(arguments)}`", "", ours, peer, theirs, target)


@contextmanager
def _by_hand() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        program = str(Path(folder) / "sixtisch")
        run_process(["gcc", "-O2", "-o", program, str(Path(__file__).with_name("sixtisch.c")), "-lm"])
        yield program


def _row(
    job: str, ours: Measurement, peer: str, theirs: Measurement, times: float, target: str, met: bool
) -> Row:
    answer = f"{_nanoseconds(ours):.1f} ns a node and slot, against {_nanoseconds(theirs):.1f}"
    return Row(
        job, answer, cost(ours), peer, cost(theirs), f"{times:.2f} times", target, "met" if met else "missed"
    )


def _nanoseconds(spent: Measurement) -> float:
    answer = spent.answer
    return 1e9 * spent.seconds / ((answer["mean_slot"] + 1) * answer["runs"] * len(answer["names"]))


def _simulate(topology: str, runs: int, *flags: str, wall: bool = False) -> Measurement:
    command = [*product.COMMAND, "simulate", topology, *_MODEL, "--runs", str(runs), "--json"]
    spent = _timed([*command, *flags], wall=wall)
    if spent.answer["formed"] != runs or spent.answer["engine"] != "compiled":
        raise BenchmarkError(f"{topology}: not all runs formed in compiled code")
    return spent


def _timed(command: Sequence[str], wall: bool = False) -> Measurement:
    before = children_cpu_seconds()
    spent, output = run_process(command)
    cpu = children_cpu_seconds() - before
    return replace(spent, seconds=spent.seconds if wall else cpu, answer=json.loads(output))
