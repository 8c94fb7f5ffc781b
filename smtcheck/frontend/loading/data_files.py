"""Noticing the files and environment variables that a protocol reads.

What it reads while it is imported or set up goes into its digest. A later read is an effect, and is refused.
"""

import hashlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from types import FrameType
from typing import Any

from smtcheck.frontend.guards.effects import note_outside
from smtcheck.frontend.loading.files import is_library

DataFiles = dict[str, str]
"""The SHA-256 of each file, by its real path, and of each environment variable, by `$` and its name."""

_WATCHED: ContextVar[DataFiles | None] = ContextVar("watched", default=None)
_OVERWRITES = os.O_WRONLY | os.O_TRUNC | os.O_APPEND | os.O_EXCL
_NOT_DATA = ("/dev/", "/proc/", "/sys/")
_PASSING_ON = ("os", "collections.abc", "smtcheck.frontend.tracing.boundary", __name__)


@contextmanager
def noting_reads(into: DataFiles | None) -> Iterator[None]:
    """Note the files that this thread opens to read. With None, note nothing for a while."""
    if into is not None:
        _listen()
    token = _WATCHED.set(into)
    try:
        yield
    finally:
        _WATCHED.reset(token)


def note_read(path: str | bytes | os.PathLike[str]) -> None:
    noted = _WATCHED.get()
    if noted is None:
        return
    with suppress(OSError, ValueError):
        name = os.fsdecode(path)
        # Whether Python reads a module or its cached bytecode differs from one load to the next.
        if name.endswith(".pyc") and "__pycache__" in name:
            name = importlib.util.source_from_cache(name)
        name = os.path.realpath(name)
        if (
            name not in noted
            and os.path.isfile(name)
            and not (name.startswith(_NOT_DATA) or is_library(name))
        ):
            with open(name, "rb") as file:
                noted[name] = hashlib.file_digest(file, "sha256").hexdigest()


def _is_hashing() -> bool:
    return sys._getframe(2).f_code is note_read.__code__


def _note_late_read(path: str | bytes | os.PathLike[str]) -> None:
    frame: FrameType | None = sys._getframe()
    while frame and "__callee__" not in frame.f_builtins:
        # Python reads code to import or to show it, and an engine looks at the free memory meanwhile.
        module = str(frame.f_globals.get("__name__"))
        if module.startswith(("importlib", "linecache", "smtcheck.")) and module not in _PASSING_ON:
            return
        frame = frame.f_back
    if frame and not is_library(name := os.fsdecode(path)):
        note_outside(frame, f"reads the file {name}")


def _note_variable(name: str, value: str | None) -> None:
    """Only what guarded code asks for counts. A library's own settings differ between machines."""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__") in _PASSING_ON:
        frame = frame.f_back
    if frame and "__callee__" in frame.f_builtins:
        noted = _WATCHED.get()
        if noted is None:
            note_outside(frame, f"reads the environment variable {name}")
        elif value is not None:
            noted.setdefault(f"${name}", hashlib.sha256(os.fsencode(value)).hexdigest())


@cache
def _listen() -> None:
    """An audit hook (PEP 578) sees every open, whichever library makes it. It cannot be removed again.

    There is no such event for the environment, so os.environ gets a subclass that changes nothing else.
    """

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" and event != "sqlite3.connect":
            return
        reads = event != "open" or not arguments[2] & _OVERWRITES
        if reads and isinstance(arguments[0], str | bytes | os.PathLike) and not _is_hashing():
            (_note_late_read if _WATCHED.get() is None else note_read)(arguments[0])

    class Environment(type(os.environ)):  # type: ignore[misc]
        def __getitem__(self, name: str) -> Any:
            value = None
            try:
                return (value := super().__getitem__(name))
            finally:
                _note_variable(name, value)

        def __setitem__(self, name: str, value: str) -> None:
            # The next load finds it set, and must come to the same digest.
            super().__setitem__(name, value)
            _note_variable(name, value)

    sys.addaudithook(hook)
    if isinstance(os.environ, os._Environ):
        os.environ.__class__ = Environment
