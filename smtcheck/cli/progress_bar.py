"""A bar with the time left, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_ESTIMATE_SECONDS = 600


class ProgressBar:
    """It shows nothing, and does not load rich, unless standard error is a terminal."""

    def __init__(self, things: str) -> None:
        self._things, self._wanted = things, bool(sys.stderr and sys.stderr.isatty())
        self._bar: Progress | None = None

    def show(self, done: int, total: int) -> None:
        if not self._wanted:
            return
        if self._bar is None:
            self._bar = _new_bar()
            self._bar.add_task(self._things, completed=done, total=total)
        self._bar.update(self._bar.task_ids[0], completed=done, total=total)
        with suppress(OSError):
            self._bar.start()

    def hide(self) -> None:
        """Make way for other output, until the next `show`."""
        if self._bar is not None and self._bar.live.is_started:
            with suppress(OSError):
                self._bar.live.stop()


@contextmanager
def progress_bar(things: str) -> Iterator[ProgressBar]:
    bar = ProgressBar(things)
    try:
        yield bar
    finally:
        bar.hide()


def _new_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeRemainingColumn

    return Progress(
        BarColumn(bar_width=24),
        "{task.completed:,} of {task.total:,} {task.description}, time left",
        TimeRemainingColumn(),
        console=Console(stderr=True),
        refresh_per_second=2,
        # One topology can take a thousand times as long as the next, so the estimate looks far back.
        speed_estimate_period=_ESTIMATE_SECONDS,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
