"""How long a question may take, and who is told how far it has come."""

import gc
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from smtcheck.model.errors import InputError
from smtcheck.model.plain import plain

Progress = Callable[[str], None]


def collect_rarely() -> None:
    """Have Python's garbage collector run less often, in a process that is ours.

    Circuits and search graphs are many small objects that stay alive, so each collection walks through all
    of them and frees next to nothing.
    """
    gc.set_threshold(200_000, 10, 10)


class OutOfTime(BaseException):
    """Like Ctrl-C, this must pass through a protocol's own `except Exception`."""


class AllowanceSpent(Exception):
    pass


class Budget:
    """The time limit, and a count of work that is the same on every machine.

    A unit of work is about a microsecond. Engines take turns by work and not by time, so that a question
    always gets the same answer with the same trace.
    """

    def __init__(self, timeout: float | None = None, progress: Progress | None = None) -> None:
        timeout = plain(timeout)
        if timeout is not None and not (isinstance(timeout, int | float) and timeout > 0):
            raise InputError(f"--timeout must be a number of seconds above 0, not {timeout!r}")
        if progress is not None and not callable(progress):
            raise InputError(f"progress must be a function that takes a line of text, not {progress!r}")
        self._deadline = math.inf if timeout is None else time.monotonic() + timeout
        self._progress = progress
        self._standing = self._doing = ""
        self.work: float = 0
        self.turn_ends: float = math.inf
        """The work at which `pause` gives way."""
        self.give_way: Callable[[], object] = lambda: None
        self._allowances = 0

    @property
    def spent(self) -> bool:
        return time.monotonic() >= self._deadline

    def check(self) -> None:
        if self.spent:
            raise OutOfTime

    def charge(self, work: float) -> None:
        """Count `work`, at a point where no other task may run."""
        self.work += work
        self.check()

    def pause(self, work: float = 0) -> None:
        """Count `work`. If the turn is over, other tasks run before this returns."""
        self.charge(work)
        if self.work >= self.turn_ends:
            self.give_way()

    def step_aside(self, expected: float) -> None:
        """End the turn while another core does about so much work for this task, which it counts afterwards.

        The others take their turns as if that work were done, so none of them depends on when it really is.
        """
        if not self._allowances:
            self.work += expected
            self.give_way()
            self.work -= expected

    @contextmanager
    def allowance(self, work: float) -> Iterator[None]:
        """Within this, `pause` raises AllowanceSpent once so much more work has been done."""

        def stop() -> None:
            raise AllowanceSpent

        outer = self.turn_ends, self.give_way
        self.turn_ends, self.give_way = self.work + work, stop
        self._allowances += 1
        try:
            yield
        finally:
            self._allowances -= 1
            self.turn_ends, self.give_way = outer

    def report(self, text: str) -> None:
        """What is being done now."""
        self._doing = text
        if self._progress:
            self._progress("; ".join(filter(None, (self._standing, text))))

    def announce(self, standing: str) -> None:
        """What is known so far. It leads every later report."""
        if standing != self._standing:
            self._standing = standing
            self.report(self._doing)
