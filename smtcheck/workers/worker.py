"""A worker process: it reads a job from its parent, and then answers one task after another."""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

from smtcheck.model.budget import collect_rarely
from smtcheck.model.errors import InputError, InternalError
from smtcheck.workers.job import Job, Reply

STARTED = b"started"
"""Sent when the job is loaded and the clock for a task starts."""
_IDLE_SECONDS = 300
_PR_SET_PDEATHSIG = 1


def serve() -> NoReturn:
    replies = os.fdopen(os.dup(1), "wb")
    # Whatever a protocol or a solver prints must not end up among the replies.
    os.dup2(2, 1)
    _die_with_parent()
    collect_rarely()
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_read, args=(requests.put,), daemon=True).start()

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    # Now, and not at the first task: the parent may have none yet, while it waits for another worker.
    job: Job = requests.get()
    answer = _outcome(job.load)
    while True:
        try:
            task = requests.get(timeout=_IDLE_SECONDS)
        except queue.Empty:
            # On a cluster the parent outlives the job. It starts another worker if one is needed.
            os._exit(0)
        reply(STARTED)
        reply(answer if isinstance(answer, Exception) else _outcome(answer, task))


def _outcome(function: Callable[..., object], *arguments: object) -> Reply:
    try:
        return function(*arguments)
    except (InputError, InternalError, MemoryError) as error:
        # The traceback would keep alive all the memory that the task had taken.
        return error.with_traceback(None)
    except Exception:
        return InternalError(f"a worker failed:\n{traceback.format_exc()}")


def _read(deliver: Callable[[object], None]) -> NoReturn:
    """The pipe closes when the parent dies, however it dies."""
    try:
        while True:
            deliver(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _die_with_parent() -> None:
    """A solver that holds the interpreter's lock would keep `_read` from noticing."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
