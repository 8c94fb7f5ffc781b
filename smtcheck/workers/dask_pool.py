"""A job's tasks on an existing Dask cluster: the client's side."""

import itertools
import logging
import queue
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from smtcheck.model.budget import Budget
from smtcheck.model.errors import InputError, import_extra
from smtcheck.workers.dask_worker import Parcel, answer_parcel, dismiss
from smtcheck.workers.job import Job, Lost, Reply
from smtcheck.workers.versions import ADVICE, require_same, versions

_CONNECT_SECONDS = 10
_REPLY_SECONDS = 60
_RECOUNT_SECONDS = 5


class ClusterPool:
    def __init__(self, job: Job, address: str) -> None:
        self._dask = import_extra("distributed", "cluster", "--scheduler")
        self._job, self._address, self._name = job, address, f"smtcheck-{uuid.uuid4().hex}"
        self._tasks: dict[Any, object] = {}
        self._numbers = itertools.count()
        self._completed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads, self._counted_at = 0, -float("inf")
        with ExitStack() as stack:
            stack.enter_context(_without_dask_logs())
            self._client = self._connected()
            stack.callback(self._disconnect)
            self._require_same_versions()
            self._cleanup = stack.pop_all()

    @property
    def capacity(self) -> int:
        self._recount()
        return 4 * self._threads + 16

    def submit(self, task: object, seconds: float | None) -> None:
        with self._explaining():
            parcel = Parcel(self._name, self._job, task, seconds)
            future = self._client.submit(answer_parcel, parcel, key=f"{self._name}-{next(self._numbers)}")
            self._tasks[future] = task
            future.add_done_callback(self._completed.put)

    def finished(self, budget: Budget | None = None) -> tuple[Any, Reply]:
        future = None
        while future is None:
            self._recount()
            with suppress(queue.Empty):
                future = self._completed.get(timeout=1)
            if budget and future is None:
                budget.check()
        task = self._tasks.pop(future)
        with self._explaining():
            try:
                return task, future.result(timeout=_REPLY_SECONDS if self._threads else None)
            except self._dask.KilledWorker:
                return task, Lost("the cluster's workers died each time they took it")

    def close(self) -> None:
        self._cleanup.close()

    def _connected(self) -> Any:
        try:
            # A client that meets a scheduler of another version can fail half way, and noisily.
            require_same(versions(), f"the scheduler at {self._address}", _scheduler_packages(self._address))
            with warnings.catch_warnings():
                # The mismatches that matter are refused in one line.
                warnings.simplefilter("ignore", self._dask.versions.VersionMismatchWarning)
                return self._dask.Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (InputError, MemoryError):
            raise
        except (OSError, ValueError) as error:
            reason = str(error) or "it does not answer"
            raise InputError(f"cannot reach a Dask scheduler at {self._address}: {reason}") from error
        except Exception as error:
            raise self._unfit(error) from error

    def _disconnect(self) -> None:
        # The cluster may be gone or broken by now; idle worker processes then end by themselves.
        with suppress(Exception):
            self._ask(self._client.cancel, list(self._tasks), seconds=_CONNECT_SECONDS)
            self._ask(self._client.run, dismiss, self._name, on_error="ignore", seconds=_CONNECT_SECONDS)
        with suppress(Exception):
            self._client.close(timeout=2)

    def _require_same_versions(self) -> None:
        """Dask's come first: where they differ, it may not be able to run the code that asks for ours."""
        client = self._client
        with self._explaining():
            self._compare(self._ask(client.get_versions), lambda found: found["packages"])
            scheduler = self._ask(client.run_on_scheduler, versions)
            self._compare({"scheduler": scheduler, "workers": self._ask(client.run, versions)}, dict)

    def _compare(self, cluster: dict[str, Any], packages: Callable[[Any], dict[str, object]]) -> None:
        require_same(versions(), f"the scheduler at {self._address}", packages(cluster["scheduler"]))
        for address, found in cluster["workers"].items():
            require_same(versions(), f"the worker at {address}", packages(found))

    def _recount(self) -> None:
        """Workers may join at any time. Asking also shows whether the scheduler still answers."""
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS or self._client.status != "running":
            with self._explaining():
                self._threads = sum(self._ask(self._client.nthreads).values())
            self._counted_at = time.monotonic()

    def _ask(
        self,
        method: Callable[..., Any],
        *arguments: object,
        seconds: float = _REPLY_SECONDS,
        **keywords: object,
    ) -> Any:
        """Call a method of the client, which by itself would wait for ever for a scheduler that hangs."""

        async def call() -> Any:
            return await method(*arguments, **keywords)

        if self._client.status != "running":
            raise ConnectionError
        return self._client.sync(call, callback_timeout=seconds)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        """Our own errors come back as outcomes, so one that Dask raises is about the cluster."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise InputError(
                    f"lost the Dask scheduler at {self._address}; with --output, a sweep can be resumed"
                ) from error
            raise self._unfit(error) from error

    def _unfit(self, error: Exception) -> InputError:
        first_line = str(error).partition("\n")[0]
        return InputError(
            f"the cluster at {self._address} cannot load the work ({type(error).__name__}: {first_line}), "
            f"which points to a version mismatch; {ADVICE}"
        )


def _scheduler_packages(address: str) -> Any:
    """Their versions, asked for without a client."""
    dask: Any = import_extra("distributed", "cluster", "--scheduler")

    async def ask() -> Any:
        security = dask.Security().get_connection_args("client")
        async with dask.rpc(address, timeout=_CONNECT_SECONDS, connection_args=security) as scheduler:
            return (await scheduler.versions())["packages"]

    return dask.utils.LoopRunner().run_sync(ask, callback_timeout=2 * _CONNECT_SECONDS)


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask's client logs a traceback for each failure that we report in a line."""
    loggers = [
        logging.getLogger(name)
        for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")
    ]
    with ExitStack() as stack:
        for logger in loggers:
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield
