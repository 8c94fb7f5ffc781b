"""Starting, watching and replacing worker processes.

They are plain subprocesses. `multiprocessing` would import the caller's script again in each of them, which
fails in a notebook or without a `__main__` guard, and its pools cannot kill one hung worker.
"""

import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress

from smtcheck.workers.job import Job, Lost, Reply
from smtcheck.workers.worker import STARTED

_GRACE_SECONDS = 2
_LOADING_SECONDS = 120
_ATTEMPTS_TO_START = 3
_NO_REPLY = object()
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from smtcheck.workers.worker import serve; serve()"


class WorkerProcesses:
    """One worker process for each thread that asks. A worker dies with the thread that started it."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._workers: dict[int, _Worker] = {}
        self._lock = threading.Lock()
        self._dismissed = False

    def start(self) -> None:
        """Have this thread's worker load the job ahead of its first task."""
        self._own_worker()

    def answer(self, task: object, seconds: float | None) -> Reply:
        """A worker that takes well over `seconds` is killed."""
        reason = "the work was stopped"
        for _ in range(_ATTEMPTS_TO_START):
            worker = self._own_worker()
            if worker is None:
                break
            worker.send(task)
            if worker.receive(seconds and seconds + _LOADING_SECONDS) == STARTED:
                reply = worker.receive(seconds and seconds + _GRACE_SECONDS)
                if isinstance(reply, MemoryError):
                    worker.stop()  # only a new process is sure to have the memory back
                return Lost(worker.fate()) if reply is _NO_REPLY else reply
            # A worker that died before it began says nothing about this task, so another may try.
            reason = f"{worker.fate()} while starting"
            if worker.overdue:
                break
        return Lost(reason)

    def dismiss(self) -> None:
        if sys.is_finalizing():
            # The threads are frozen, perhaps holding locks. The workers die with this process anyway.
            return
        with self._lock:
            self._dismissed = True
        for worker in self._workers.values():
            worker.process.kill()
        for worker in self._workers.values():
            worker.stop()

    def _own_worker(self) -> "_Worker | None":
        thread = threading.get_ident()
        with self._lock:
            if self._dismissed:
                return None
            if thread in self._workers and self._workers[thread].process.poll() is not None:
                self._workers.pop(thread).stop()
            if is_new := thread not in self._workers:
                self._workers[thread] = _Worker()
            worker = self._workers[thread]
        # Outside the lock: a job that does not fit in the pipe waits for the process to start.
        if is_new:
            worker.send(self._job)
        return worker


class _Worker:
    def __init__(self) -> None:
        if hasattr(signal, "pthread_sigmask"):
            # The child inherits this thread's mask. Ctrl-C is the parent's to handle, not a solver's.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        self.process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self.process.stdin and self.process.stdout
        self._requests, self._replies = self.process.stdin, self.process.stdout
        self.overdue = False

    def send(self, message: object) -> None:
        # If the worker is gone, receive() finds that out.
        with suppress(OSError, ValueError):
            self._requests.write(pickle.dumps(message))
            self._requests.flush()

    def receive(self, seconds: float | None) -> object:
        """The next reply, or `_NO_REPLY` if the worker died or was killed for taking over `seconds`."""
        alarm = threading.Timer(min(seconds or 0, threading.TIMEOUT_MAX), self._expire)
        alarm.daemon = True
        if seconds:
            alarm.start()
        try:
            return pickle.load(self._replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            return _NO_REPLY
        finally:
            alarm.cancel()

    def fate(self) -> str:
        status = self.process.returncode
        if self.overdue:
            return "time ran out, and its worker had to be killed"
        return (
            f"its worker was killed by signal {-status}"
            if status < 0
            else f"its worker exited with status {status}"
        )

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self._requests, self._replies):
            with suppress(OSError):
                pipe.close()

    def _expire(self) -> None:
        self.overdue = True
        self.process.kill()
