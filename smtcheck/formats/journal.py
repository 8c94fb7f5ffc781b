"""The file that long work appends its answers to, and resumes from: one JSON object a line, in any order."""

import codecs
import io
import os
import shutil
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from smtcheck.formats.locking import try_lock
from smtcheck.formats.reading import located, parse_json
from smtcheck.formats.strict_json import json_text
from smtcheck.model import limits
from smtcheck.model.errors import InputError

_LINE_START = b'{"format": '


class Journal(ABC):
    """An open, locked file. It is read a line at a time, because it can be larger than memory."""

    def __init__(self, path: Path, work: str) -> None:
        """`work` names the command in messages."""
        self._path, self._work = path, work
        self._has_superseded = False
        self._is_new = not os.path.lexists(path)
        with self.blaming():
            self._file = self._locked()
        try:
            with self.blaming():
                self._resume()
        except BaseException:
            self._file.close()
            raise

    @abstractmethod
    def _note(self, saved: object, start: int) -> None:
        """Index a line, or raise InputError if it does not belong here. `saved` is None if it is no JSON."""

    @abstractmethod
    def _indexes(self) -> list[dict[str, int]]:
        """Where the lines that are worth keeping start."""

    def _noted_all(self) -> None:  # noqa: B027
        """The last chance to refuse the file, or to drop a line from the indexes."""

    def _append(self, saved: object) -> None:
        with self.blaming():
            # Past the buffer, which after a failed write would fail again as the file is closed.
            line = f"{json_text(saved)}\n".encode()
            while line:
                line = line[os.write(self._file.fileno(), line) :]
        self._is_new = False

    def close(self) -> None:
        # What cannot be tidied now does no harm, and the next resume tidies it.
        try:
            with suppress(OSError, InputError):
                if self._has_superseded:
                    self._resume()
                elif self._is_new:
                    self._remove()
        finally:
            self._file.close()

    def _remove(self) -> None:
        try:
            self._path.unlink()
        except PermissionError:
            self._file.close()  # Windows removes no file that is open
            self._path.unlink()

    def _saved_at(self, start: int) -> object:
        with self._reader() as reader:
            reader.seek(start)
            return _parsed(reader.readline())

    def _reader(self) -> IO[bytes]:
        """A fresh one, because _append() moves the position behind the back of an old one's buffer."""
        return open(self._file.fileno(), "rb", closefd=False)

    def _locked(self) -> IO[bytes]:
        if os.path.exists(self._path) and not os.path.isfile(self._path):
            raise InputError(f"a {self._work}'s --output must be a plain file, which it can resume from")
        while True:
            file = open(self._path, "a+b")  # noqa: SIM115
            if not try_lock(file):
                file.close()
                raise InputError(f"another {self._work} is writing to this file; wait for it, or use another")
            # Whoever had the lock may have replaced or removed the file in the meantime.
            if self._path.exists() and os.path.samestat(os.fstat(file.fileno()), self._path.stat()):
                return file
            file.close()

    def _resume(self) -> None:
        """Nothing is changed until every line has been accepted."""
        with self._reader() as reader:
            reader.seek(0)
            # As PowerShell saves the output of --json.
            utf16 = reader.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            reader.seek(0)
            source = io.BytesIO(reader.read().decode("utf-16", "replace").encode()) if utf16 else reader
            if not self._index(source) or utf16:
                self._rewrite(source)

    def _index(self, source: IO[bytes]) -> bool:
        """Find the lines to keep. True if they are all that there is."""
        for index in self._indexes():
            index.clear()
        start, number, whole, any_entry = 0, 0, True, False
        for number, line in enumerate(iter(lambda: source.readline(limits.FILE_BYTES), b""), 1):
            if _content(line) and not _is_torn(line, any_entry):
                with located(f"line {number}"):
                    self._note(_parsed(line), start)
                any_entry = True
            start, whole = start + len(line), line.endswith(b"\n")
        self._noted_all()
        return whole and number == sum(map(len, self._indexes()))

    def _rewrite(self, source: IO[bytes]) -> None:
        """Swap in a copy that has only the lines to keep, in one step and without letting go of the lock."""
        path = self._path.resolve()
        descriptor, name = tempfile.mkstemp(prefix=".smtcheck-", suffix=".tmp", dir=path.parent)
        try:
            with open(descriptor, "wb") as draft:
                for offsets in self._indexes():
                    for key, start in offsets.items():
                        source.seek(start)
                        offsets[key] = draft.tell()
                        draft.write(_content(source.readline()) + b"\n")
                draft.flush()
                os.fsync(descriptor)
            shutil.copymode(path, name)
            self._swap_in(name, path)
        finally:
            Path(name).unlink(missing_ok=True)

    def _swap_in(self, draft: str, path: Path) -> None:
        replaced, self._file = self._file, open(draft, "a+b")  # noqa: SIM115
        try:
            with replaced:
                try_lock(self._file)
                os.replace(draft, path)
        except PermissionError:
            # Windows moves no file that is open, be it ours or that of a process that comes in between.
            self._file.close()
            os.replace(draft, path)
            self._file = self._locked()

    @contextmanager
    def blaming(self) -> Iterator[None]:
        try:
            with located(os.fspath(self._path)):
                yield
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from error


def _content(line: bytes) -> bytes:
    return line.removeprefix(codecs.BOM_UTF8).strip()


def _parsed(line: bytes) -> object:
    try:
        return parse_json(_content(line).decode())
    except (InputError, UnicodeDecodeError):
        return None


def _is_torn(line: bytes, after_entry: bool) -> bool:
    """Whether this is a last line that a crash cut short. A power cut can leave zeros in its place."""
    if line.endswith(b"\n"):
        return False
    text = _content(line).rstrip(b"\0")
    if not (after_entry or (text and _LINE_START.startswith(text[: len(_LINE_START)]))):
        return False
    return _parsed(line) is None
