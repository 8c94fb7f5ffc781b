"""The wall time and peak memory of whole processes."""

import os
import shlex
import shutil
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, repeat
from pathlib import Path

import psutil

GB = 2**30
MEMORY_CAP = 16 * GB
TIME_CAP = 300.0
RUN_ONCE_OVER = 20.0
_SAMPLE_EVERY, _SAMPLE_EVERY_LATER, _LATER = 0.1, 1.0, 100
"""Each sample takes time from the cores that are measured, so after so many there are fewer."""


class BenchmarkError(Exception):
    """A tool failed or two answers differ, so the job's figures would mean nothing."""


@dataclass(frozen=True)
class Measurement:
    """What one tool spent on one question."""

    seconds: float
    peak_bytes: int
    capped: bool = False
    """It stopped without an answer, so its cost is a lower bound."""
    answer: object = None
    stages: dict[str, float] = field(default_factory=dict)
    """Seconds by stage, where several processes were needed."""
    runs: int = 1
    exit_code: int = 0


def run_process(
    command: Sequence[str],
    *,
    directory: Path | None = None,
    cap: float = TIME_CAP,
    memory_cap: int = MEMORY_CAP,
    exits: Container[int] = (0,),
) -> tuple[Measurement, str]:
    """Run a command to its end or to a cap, and give its cost and its standard output.

    Linux counts a parent's peak memory into its child's, so the parent is GNU time, which is tiny.
    """
    for program in ("time", command[0]):
        if os.sep not in program and not shutil.which(program):
            raise BenchmarkError(f"{program} is not installed")
    with (
        tempfile.TemporaryFile("w+") as output,
        tempfile.TemporaryFile("w+") as errors,
        tempfile.NamedTemporaryFile("w+") as peak_kilobytes,
    ):
        start = time.perf_counter()
        process = subprocess.Popen(
            ["time", "--quiet", "--format=%M", f"--output={peak_kilobytes.name}", *command],
            cwd=directory,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            process_group=0,
        )
        watcher = _Watcher(process.pid, start + cap, memory_cap)
        try:
            watcher.start()
            process.wait()
            seconds = time.perf_counter() - start
        except BaseException:
            # In a group of its own, the command does not see the terminal's Ctrl-C.
            watcher.kill()
            raise
        finally:
            watcher.finished.set()
        watcher.join()
        capped = watcher.killed and process.returncode == -signal.SIGKILL
        output.seek(0)
        errors.seek(0)
        if not capped and process.returncode not in exits:
            said = (errors.read() or output.read()).strip()[-1000:]
            raise BenchmarkError(f"{shlex.join(command)} exited with {process.returncode}: {said}")
        # The kernel knows the exact peak of the largest process; only sampling sees several at once.
        peak = max(int(peak_kilobytes.read() or 0) * 1024, watcher.peak_bytes)
        return Measurement(seconds, peak, capped, exit_code=process.returncode), output.read()


def children_cpu_seconds() -> float:
    """Of all the processes that have ended so far."""
    times = os.times()
    return times.children_user + times.children_system


def require_answer(question: str, right: object, **tools: Measurement) -> None:
    """Every tool that finished must have given the right answer."""
    for tool, measurement in tools.items():
        if not measurement.capped and measurement.answer != right:
            raise BenchmarkError(f"{question}: {tool} answered {measurement.answer}, not {right}")


class _Watcher(threading.Thread):
    """Samples the memory of a process and its descendants, and kills them at a cap."""

    def __init__(self, pid: int, deadline: float, memory_cap: int) -> None:
        super().__init__(daemon=True)
        self._process = psutil.Process(pid)
        self._deadline = deadline
        self._memory_cap = memory_cap
        self.finished = threading.Event()
        self.peak_bytes = 0
        self.killed = False

    def run(self) -> None:
        pauses = chain(repeat(_SAMPLE_EVERY, _LATER), repeat(_SAMPLE_EVERY_LATER))
        while not self.finished.wait(next(pauses)):
            with suppress(psutil.NoSuchProcess):
                family = [self._process, *self._process.children(recursive=True)]
                self.peak_bytes = max(self.peak_bytes, sum(member.memory_info().rss for member in family))
            if time.perf_counter() > self._deadline or self.peak_bytes > self._memory_cap:
                self.kill()
                return

    def kill(self) -> None:
        self.killed = True
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)


def in_sequence(stages: Sequence[tuple[str, Measurement]], answer: object) -> Measurement:
    """The cost of named stages that ran one after another."""
    seconds: dict[str, float] = {}
    for name, stage in stages:
        for part, spent in (stage.stages or {name: stage.seconds}).items():
            seconds[part] = seconds.get(part, 0.0) + spent
    capped = any(stage.capped for _, stage in stages)
    peak = max(stage.peak_bytes for _, stage in stages)
    return Measurement(sum(seconds.values()), peak, capped, None if capped else answer, seconds)


def in_turn(tools: Sequence[Callable[[], Measurement]], repeats: int) -> list[Measurement]:
    """Each tool's medians. They take turns, so that drift hits all alike; a slow one runs only once."""
    histories = [[tool()] for tool in tools]
    for _ in range(repeats - 1):
        for tool, history in zip(tools, histories, strict=True):
            if history[0].seconds <= RUN_ONCE_OVER and not history[0].capped:
                history.append(tool())
    return [_median(history) for history in histories]


def _median(history: Sequence[Measurement]) -> Measurement:
    first = history[0]
    if any(run.answer != first.answer for run in history if not run.capped):
        raise BenchmarkError(f"repeated runs answered differently: {[run.answer for run in history]}")
    return replace(
        first,
        seconds=statistics.median(run.seconds for run in history),
        peak_bytes=int(statistics.median(run.peak_bytes for run in history)),
        capped=any(run.capped for run in history),
        stages={
            name: statistics.median(run.stages.get(name, 0.0) for run in history) for name in first.stages
        },
        runs=len(history),
    )
