"""A pool of threads, for work in machine code: they share what was compiled, and start at once."""

import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from smtcheck.model.budget import Budget
from smtcheck.workers.job import Reply

_CLOCK_SECONDS = 0.1


class ThreadPool:
    def __init__(self, load: Callable[[], Callable[[Any], object]], workers: int) -> None:
        """Each thread calls `load` once, for the function that answers its tasks."""
        self.capacity = 2 * workers
        self._load, self._workers, self._threads = load, workers, 0
        self._tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._outcomes: queue.SimpleQueue[tuple[object, Reply]] = queue.SimpleQueue()

    def submit(self, task: object, seconds: float | None) -> None:
        self._tasks.put((task, seconds))
        while self._threads < self._workers:
            self._threads += 1
            try:
                # Not an executor's, for which a script that drops its work half way would wait at exit.
                threading.Thread(target=self._work, daemon=True).start()
            except RuntimeError:
                raise MemoryError from None

    def finished(self, budget: Budget | None = None) -> tuple[Any, Reply]:
        while budget:
            with suppress(queue.Empty):
                return self._outcomes.get(timeout=_CLOCK_SECONDS)
            budget.check()
        return self._outcomes.get()

    def close(self) -> None:
        for _ in range(self._threads):
            self._tasks.put(None)

    def _work(self) -> None:
        answer = None
        while request := self._tasks.get():
            try:
                answer = answer or self._load()
                self._outcomes.put((request[0], self._answer(answer, *request)))
            except BaseException as error:  # or the caller would wait for ever
                self._outcomes.put((request[0], error))

    def _answer(self, answer: Callable[[Any], object], task: object, seconds: float | None) -> Reply:
        return answer(task)
