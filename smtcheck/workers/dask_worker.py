"""What runs on a Dask worker.

Each of its threads hands its tasks to a worker process of ours, so that a solver that hangs or crashes is
dealt with as on one machine, and does not take the Dask worker with it.
"""

from typing import Any

from smtcheck.workers.job import Job, Reply
from smtcheck.workers.processes import WorkerProcesses
from smtcheck.workers.versions import require_same, versions


class Parcel:
    """Dask looks inside tuples and dataclasses for work of its own, but not inside this."""

    def __init__(self, name: str, job: Job, task: object, seconds: float | None) -> None:
        self.name, self.job, self.task, self.seconds = name, job, task, seconds
        self.versions = versions()


def answer_parcel(parcel: Parcel) -> Reply:
    from distributed import get_worker
    from distributed.utils import sync

    worker = get_worker()
    # This worker may have joined after the client had compared versions.
    require_same(parcel.versions, f"the worker at {worker.address}", versions())

    async def own_processes() -> Any:
        return worker.extensions.setdefault(parcel.name, WorkerProcesses(parcel.job))

    # On the worker's event loop, which reads its extensions too.
    return sync(worker.loop, own_processes).answer(parcel.task, parcel.seconds)


def dismiss(name: str, dask_worker: Any) -> None:
    if processes := dask_worker.extensions.pop(name, None):
        processes.dismiss()
