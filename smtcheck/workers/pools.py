"""Where a job's tasks run: what every pool offers, and the pool of this machine's cores."""

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from smtcheck.model.budget import Budget
from smtcheck.model.errors import InputError
from smtcheck.model.options import require_whole
from smtcheck.workers.job import Job, Reply
from smtcheck.workers.threads import ThreadPool

_MOST_JOBS = 1_024


class Pool(Protocol):
    @property
    def capacity(self) -> int:
        """How many unfinished tasks keep it busy."""

    def submit(self, task: object, seconds: float | None) -> None:
        """The task should keep to `seconds` by itself. If it does not, it is lost."""

    def finished(self, budget: Budget | None = None) -> tuple[Any, Reply]:
        """Wait for any task to finish, or until `budget` raises OutOfTime."""

    def close(self) -> None:
        """Abandon the unfinished tasks."""


class LocalPool(ThreadPool):
    """Each thread tends a process. They all start with the first task, so a pool with none costs nothing."""

    def __init__(self, job: Job, workers: int) -> None:
        from smtcheck.workers.processes import WorkerProcesses

        self._processes = WorkerProcesses(job)
        super().__init__(lambda: self._processes.answer, workers)  # type: ignore[arg-type, return-value]

    def close(self) -> None:
        self._processes.dismiss()
        super().close()

    def _work(self) -> None:
        # A process that cannot be started is tried again, and reported, with the first task.
        with suppress(Exception):
            self._processes.start()
        super()._work()

    def _answer(self, answer: Any, task: object, seconds: float | None) -> Reply:
        return answer(task, seconds)


def require_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None:
        require_whole("--jobs", jobs, 1, _MOST_JOBS)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"--scheduler needs an address such as tcp://host:8786, not {scheduler!r}")
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs is for this machine; with --scheduler, the cluster decides how many run")


def open_pool(job: Job, jobs: int | None, scheduler: str | None, most_tasks: int) -> Pool:
    """The cluster at `scheduler`, or else `jobs` processes: by default one a core."""
    if scheduler is None:
        return LocalPool(job, min(jobs or usable_cores(), most_tasks))
    from smtcheck.workers.dask_pool import ClusterPool

    return ClusterPool(job, scheduler)


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if its container has a quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores
