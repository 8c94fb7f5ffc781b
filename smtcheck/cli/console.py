"""Standard output, standard error and exit codes."""

import errno
import io
import os
import shutil
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any

from smtcheck.formats.strict_json import json_text
from smtcheck.formats.wording import printable
from smtcheck.model.budget import Progress
from smtcheck.model.errors import InputError, InternalError, ProtocolError, ProtocolWarning

OK, FAILED, BAD_INPUT, UNDECIDED, INTERNAL_ERROR, INTERRUPTED, BROKEN_PIPE = 0, 1, 2, 3, 4, 130, 141


def exit_code(*, interrupted: bool, failed: bool, decided: bool) -> int:
    """A failure that was found outranks a time-out."""
    if interrupted:
        return INTERRUPTED
    return FAILED if failed else OK if decided else UNDECIDED


def prepare_streams() -> None:
    """A name that the terminal cannot show comes out as an escape, not as an error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str) -> None:
    """Print a result."""
    try:
        print(text, flush=True)
    except OSError as error:
        # Python would try the rest of the buffer again as it exits, and complain.
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"cannot write to standard output: {error.strerror}") from error


def say_json(value: object) -> None:
    say(json_text(value))


def warn(text: str) -> None:
    _aside(f"warning: {printable(text)}")


def _aside(text: str, end: str = "\n") -> None:
    if sys.stderr:
        with suppress(OSError):
            print(text, end=end, file=sys.stderr, flush=True)


def width() -> int:
    """The columns to fill. Output that is not for a terminal is the same wherever it is made."""
    return max(shutil.get_terminal_size().columns, 60) if sys.stdout and sys.stdout.isatty() else 110


@contextmanager
def progress_line() -> Iterator[Progress | None]:
    """One line on standard error that is rewritten and then wiped, or None where that is not a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    shown = 0

    def show(text: str) -> None:
        nonlocal shown
        line = printable(text)[: shutil.get_terminal_size().columns - 1]
        _aside(f"\r{line.ljust(shown)}", end="")
        shown = len(line)

    try:
        yield show
    finally:
        _aside(f"\r{' ' * (shown + len('^C'))}\r", end="")


def guarded(work: Callable[[], int], to_save_memory: str = "") -> int:
    """The exit code of `work`, or of whatever stopped it, which is reported without a traceback."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = partial(_show_warning, cache(warn), warnings.showwarning)
            return work()
    except BrokenPipeError:
        return BROKEN_PIPE
    except (Exception, KeyboardInterrupt) as error:
        if not _is_out_of_memory(error):
            return _report(error)
    # Outside the handler, whose traceback holds on to the memory.
    _aside(f"error: out of memory; try {to_save_memory}" if to_save_memory else "error: out of memory")
    return UNDECIDED


def _show_warning(
    once: Callable[[str], None],
    otherwise: Callable[..., None],
    message: Warning | str,
    *rest: Any,
    **more: Any,
) -> None:
    if isinstance(message, ProtocolWarning):
        once(str(message))
    else:
        otherwise(message, *rest, **more)


def _is_out_of_memory(error: BaseException) -> bool:
    """Also when it came as the system's refusal, or was passed on as the cause of another error."""
    return any(
        isinstance(it, MemoryError) or (isinstance(it, OSError) and it.errno == errno.ENOMEM)
        for it in (error, error.__cause__)
    )


def _report(error: BaseException) -> int:
    # Python 3.11 wraps an interrupt that comes while a class is being made.
    if isinstance(error, KeyboardInterrupt) or isinstance(error.__cause__, KeyboardInterrupt):
        _aside("interrupted")
        return INTERRUPTED
    if not isinstance(error, InputError):
        _report_fault(error)
        return INTERNAL_ERROR
    _aside(f"error: {printable(str(error))}")
    if isinstance(error, ProtocolError) and error.trace:
        from smtcheck.present.terminal.trace import mistake_text

        _aside(f"\n{mistake_text(error.trace, width())}")
    return BAD_INPUT


def _report_fault(error: BaseException) -> None:
    if os.environ.get("SMTCHECK_DEBUG"):
        import traceback

        _aside(traceback.format_exc())
    what = str(error) if isinstance(error, InternalError) else f"{type(error).__name__}: {error}"
    _aside(f"internal error: {printable(what)}")
    _aside("This is a fault in smtcheck. Set SMTCHECK_DEBUG=1 for a traceback to report with it.")
