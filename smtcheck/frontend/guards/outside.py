"""Noticing the files and environment variables that a protocol reads.

What it reads while it is imported or set up goes into its digest. What a method reads later must stay as it
is until the question is answered. Nothing is patched or left installed for this: an audit hook, for one,
would slow the whole process down for good.
"""

import gc
import hashlib
import importlib.util
import io
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from contextlib import contextmanager, suppress
from pathlib import Path
from types import BuiltinFunctionType, FrameType
from typing import Any

from smtcheck.model.protocol.closures import Steady
from smtcheck.model.protocol.unknown import settled
from smtcheck.model.protocol.watcher import WATCHER

Reads = dict[str, str]
"""The `fingerprint` of each thing that was read."""
OPENS_FILES = re.compile("open|read|load|connect|[fF]ile|txt|parse|getline|get_data|run_path|write_|save")
"""In a method, only a library's function with such a name is watched, since watching is slow."""

_ABSENT = "absent"
_NOT_DATA = ("/dev/", "/proc/", "/sys/")
_SMTCHECK = Path(__file__).resolve().parents[2]
_STANDARD_LIBRARY = Path(os.__file__).resolve().parent


def is_library(path: str | Path) -> bool:
    """Whether this belongs to Python, to smtcheck's own code or to an installed package."""
    path = Path(path).resolve()
    if path.parent in (_SMTCHECK / "encodings", _SMTCHECK.parent / "encodings"):
        return False
    installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return installed or path.is_relative_to(_STANDARD_LIBRARY) or path.is_relative_to(_SMTCHECK)


def fingerprint(name: str) -> str:
    """A SHA-256 for what is at a path or in a variable, `$NAME`. For `?PATH`, only whether it exists."""
    if name.startswith("?"):
        return "there" if os.path.exists(name[1:]) else _ABSENT
    with suppress(KeyError, OSError, ValueError):
        if name.startswith("$"):
            return hashlib.sha256(os.fsencode(os.environ[name[1:]])).hexdigest()
        if not os.path.isfile(name):
            return hashlib.sha256(os.fsencode("/".join(sorted(os.listdir(name))))).hexdigest()
        with open(name, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return _ABSENT


def first_changed(reads: Mapping[str, str]) -> str | None:
    return next((name.lstrip("?") for name, then in reads.items() if fingerprint(name) != then), None)


@contextmanager
def profiling(watch: Callable[[FrameType, str, Any], None] | None) -> Iterator[None]:
    """A profiler sees every call of a built-in function, by whatever library, in this thread alone."""
    previous: Any = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(previous if callable(previous) else None)
        if not callable(previous) and hasattr(previous, "enable"):  # cProfile's
            previous.enable()


class Outside(Steady):
    def __init__(self, matters: Callable[[], bool]) -> None:
        """`matters` tells whether the code that is being run can affect an answer."""
        self.digested = Reads()
        self.reads = Reads()
        """What is not in the digest. Here it counts that something is absent, too."""
        self.written: set[str] = set()
        self.late = False
        """The digest is fixed."""
        self.environment = _Environment(self)
        self._matters = matters
        self._watched: set[tuple[object, ...]] = set()

    def taken(self) -> Reads:
        """What was read for the digest since this was last asked."""
        taken, self.digested, self.written, self._watched = self.digested, Reads(), set(), set()
        return taken

    def changed(self) -> str | None:
        return min(self.written.intersection(self.reads), default=None) or first_changed(self.reads)

    def note(self, name: str, for_digest: bool = True) -> None:
        if self.late or not for_digest:
            if name not in self.reads and self._matters():
                self.reads[name] = fingerprint(name)
        elif (
            name not in self.digested and (found := fingerprint(name)) != _ABSENT and not os.path.isdir(name)
        ):
            self.digested[name] = found

    def note_path(self, path: Any, prefix: str = "", writes: bool = False) -> None:
        with suppress(OSError, TypeError, ValueError):
            name = os.fsdecode(path)
            # Whether Python reads a module or its cached bytecode differs from one load to the next.
            if name.endswith(".pyc") and "__pycache__" in name:
                name = importlib.util.source_from_cache(name)
            name = os.path.realpath(name)
            if writes:
                self.written.add(name)
            elif not (name.startswith(_NOT_DATA) or is_library(name)):
                self.note(prefix + name)

    @contextmanager
    def watching_files(self) -> Iterator[None]:
        """A profiler is not shown arguments. But while the collector rests, the file is its youngest."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            with profiling(self._on_event):
                yield
        finally:
            if collecting:
                gc.enable()

    def _on_event(self, frame: FrameType, event: str, function: Any) -> None:
        if event != "c_return" or function not in (open, io.open_code):
            return
        file = next((it for it in reversed(gc.get_objects(0)) if type(it) is io.FileIO), None)
        if file is not None and file.writable():
            self.note_path(file.name, writes=True)
        # Mode "w+" shows as "rb+" too, but leaves nothing to read.
        if file is not None and (
            file.mode == "rb" or (file.mode == "rb+" and os.fstat(file.fileno()).st_size)
        ):
            self.note_path(file.name)

    def looking(self, function: Any, call: Callable[..., Any], prefix: str | None) -> Callable[..., Any]:
        """For a function that opens files, or with a `prefix` one that looks at the path that it is given."""

        def look(*arguments: Any, **keywords: Any) -> Any:
            given = map(settled, (getattr(function, "__self__", None), *arguments, *keywords.values()))
            texts = [it for it in given if isinstance(it, str | os.PathLike)]
            key = function.__name__, self._matters(), *map(str, texts)
            if key in self._watched:
                return call(*arguments, **keywords)
            self._watched.add(key)
            if texts and prefix is not None:
                self.note_path(texts[0], prefix)
            elif texts and _reads_in_c(function, arguments) and os.path.isfile(texts[0]):
                self.note_path(texts[0])
            try:
                with self.watching_files():
                    return call(*arguments, **keywords)
            except FileNotFoundError as error:
                self.note_path(error.filename)
                raise

        return look


def _reads_in_c(function: Any, arguments: tuple[Any, ...]) -> bool:
    """No profiler sees what such a function opens, such as sqlite3.connect."""
    if function in (os.open, io.FileIO):
        return all(mode in (os.O_RDONLY, "r", "rb") for mode in arguments[1:2])
    compiled = type(function) is BuiltinFunctionType and function is not open
    return compiled and not isinstance(function.__self__, io.IOBase | str)


class _Environment(Steady, MutableMapping[str, str]):
    """What guarded code gets for os.environ. A library's own settings differ by machine, and do not count."""

    def __init__(self, outside: Outside) -> None:
        self._outside = outside

    def __getitem__(self, name: str) -> str:
        frame = sys._getframe(1)
        while frame.f_back and frame.f_globals["__name__"] in ("collections.abc", __name__):
            frame = frame.f_back
        # Saved digests cover just what is asked for straight from the protocol's code.
        self._outside.note(f"${name}", for_digest=WATCHER in frame.f_builtins)
        return os.environ[name]

    def __setitem__(self, name: str, value: str) -> None:
        os.environ[name] = value
        self._outside.written.add(f"${name}")
        # The next load finds it set, and must come to the same digest.
        self._outside.note(f"${name}")
        if not self._outside.late:
            self._outside.reads.pop(f"${name}", None)

    def __delitem__(self, name: str) -> None:
        del os.environ[name]

    def __iter__(self) -> Iterator[str]:
        return iter(os.environ)

    def __len__(self) -> int:
        return len(os.environ)

    def copy(self) -> dict[str, str]:
        return dict(self)

    def __or__(self, other: dict[str, str]) -> dict[str, str]:
        return dict(self) | other

    def __ror__(self, other: dict[str, str]) -> dict[str, str]:
        return other | dict(self)
