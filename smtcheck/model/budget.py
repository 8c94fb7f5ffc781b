"""How long a question may take, and who is told how far it has come."""

import gc
import math
import time
from collections.abc import Callable

from smtcheck.model.errors import InputError

Progress = Callable[[str], None]


def collect_rarely() -> None:
    """For a process of our own. Circuits are many small objects that live long, so looking is wasted."""
    gc.set_threshold(200_000, 10, 10)


class OutOfTime(BaseException):
    """Like Ctrl-C, this must pass through a protocol's own `except Exception`."""


class Budget:
    def __init__(self, timeout: float | None = None, progress: Progress | None = None) -> None:
        if timeout is not None and not (isinstance(timeout, int | float) and timeout > 0):
            raise InputError(f"--timeout must be a number of seconds above 0, not {timeout!r}")
        self._deadline = math.inf if timeout is None else time.monotonic() + timeout
        self._progress = progress

    @property
    def spent(self) -> bool:
        return time.monotonic() >= self._deadline

    def check(self) -> None:
        if self.spent:
            raise OutOfTime

    def report(self, text: str) -> None:
        if self._progress:
            self._progress(text)
