"""What smtcheck asks of a solver."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeVar

from smtcheck.model.budget import Budget
from smtcheck.symbolic.circuit.cnf import Clause

Answer = TypeVar("Answer")
_POLL_SECONDS = 0.05


class Solver(ABC):
    """Incremental: clauses are only ever added, and what was learned is kept from one search to the next."""

    interruptible = True

    @abstractmethod
    def add(self, clauses: Sequence[Clause]) -> None: ...

    @abstractmethod
    def solve(self, assumptions: Sequence[int], conflicts: int) -> bool | None:
        """None if it stopped after `conflicts`, or was interrupted."""

    @abstractmethod
    def interrupt(self) -> None:
        """From another thread."""

    @abstractmethod
    def work(self) -> float:
        """All that it has done so far, in the units of `Budget`, worked out from its own counters."""

    @abstractmethod
    def value(self, variable: int) -> bool:
        """After True."""

    @abstractmethod
    def core(self) -> set[int]:
        """After False: some of the assumptions that cannot hold together."""


def supervised(
    work: Callable[[], Answer],
    stop: Callable[[], None],
    budget: Budget,
    meanwhile: Callable[[], None] = lambda: None,
) -> Answer:
    """Run `work` in a thread, so that this one can go on, and notices the time limit and Ctrl-C at once."""
    answers: list[Answer] = []
    errors: list[Exception] = []
    finished = threading.Event()

    def run() -> None:
        try:
            answers.append(work())
        except Exception as error:
            errors.append(error)
        finally:
            finished.set()

    try:
        threading.Thread(target=run, daemon=True).start()
    except RuntimeError as error:
        raise MemoryError("no room for the stack of a thread") from error
    try:
        meanwhile()
        while not finished.wait(_POLL_SECONDS):
            budget.check()
    finally:
        # Again and again: a request that comes before the search has begun is lost.
        while not finished.is_set():
            stop()
            finished.wait(_POLL_SECONDS)
    if errors:
        raise errors.pop()
    return answers[0]
