"""The one place where users' files are read and decoded."""

import codecs
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from smtcheck.formats.strict_json import read_float
from smtcheck.formats.wording import printable
from smtcheck.model import limits
from smtcheck.model.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DIGITS_AS_ZERO = str.maketrans("123456789", "0" * 9)
_LONGEST_INTEGER = 1_000
_LONGEST_PLACE = 300


class Decoded(NamedTuple):
    text: str
    """With every line ending turned into a line feed."""
    guessed: str | None = None
    """The code page that was assumed, when nothing in the file settles it."""


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file, unpacked if it is gzipped, in whichever encoding it was saved."""
    return read_decoded(path).text


def read_json(path: str | os.PathLike[str]) -> object:
    text = read_text(path)
    with located(os.fspath(path)):
        return parse_json(text)


def read_decoded(path: str | os.PathLike[str]) -> Decoded:
    with located(os.fspath(path)):
        text, guessed = _decode(_read_bytes(path))
        if "\0" in text:
            line = line_at(text, text.index("\0"))
            raise InputError(f"line {line} holds a zero byte, so this is not a text file")
    # Tools that re-save a file can stack byte-order marks, and DOS ends a file with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text, guessed)


def parse_json(text: str) -> object:
    if not text.strip():
        raise InputError("the file is empty")
    # A look at each integer would double the time, so it is taken only where one may be too long.
    is_long = "0" * _LONGEST_INTEGER in text.translate(_DIGITS_AS_ZERO)
    try:
        return json.loads(text, parse_int=_integer if is_long else None, parse_float=read_float)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        if cause == "Extra data":
            cause = "more follows the first value; keep one object in a file"
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {cause[0].lower()}{cause[1:]}"
        ) from error
    except RecursionError as error:
        raise InputError("the JSON is nested too deeply") from error


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of any bad input found inside."""
    try:
        yield
    except InputError as error:
        shown = place if len(place) <= _LONGEST_PLACE else f"{place[:40]}...{place[-60:]}"
        raise InputError(f"{printable(shown)}: {error}") from error


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, max(offset, 0)) + 1


def _integer(digits: str) -> int:
    if len(digits) > _LONGEST_INTEGER:
        raise InputError(f"the number {digits[:20]}... has more than {_LONGEST_INTEGER:,} digits")
    return int(digits)


def _read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe has no size until it has been read.
            data = file.read(limits.FILE_BYTES + 1) if size <= limits.FILE_BYTES else b""
    except IsADirectoryError as error:
        raise InputError("this is a folder, not a file") from error
    except (OSError, ValueError) as error:
        if re.match(r'\s*\{\s*"', os.fspath(path)) and not os.path.exists(path):
            raise InputError("this is JSON text, where the path of a file is expected") from error
        if isinstance(error, FileNotFoundError):
            raise InputError("no such file") from error
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}") from error
    _require_size(max(size, len(data)), "the file")
    return _gunzip(data) if data.startswith(b"\x1f\x8b") else data


def _gunzip(data: bytes) -> bytes:
    import gzip
    import io
    import zlib

    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError("the gzip data is damaged or cut short") from error
    _require_size(len(data), "once unpacked, the file")
    return data


def _require_size(size: int, subject: str) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(f"{subject} is past the limit of {limits.FILE_BYTES // 2**20} MB")


def _decode(data: bytes) -> Decoded:
    if data.startswith(_SPREADSHEETS):
        raise InputError("this is a spreadsheet or an archive: save the table as CSV, or unpack the file")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return Decoded(data.decode(marked or "utf-8"))
    except UnicodeDecodeError as error:
        if marked:
            line = data[: error.start].decode(marked, "replace").count("\n") + 1
            raise InputError(f"line {line}: the file starts as {marked.upper()} but is not, here") from error
    if declared := re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]{1,40})", data[:200]):
        with suppress(LookupError, ValueError):
            return Decoded(data.decode(declared[1].decode()))
    try:
        return Decoded(data.decode("cp1252"), "Windows-1252")
    except UnicodeDecodeError:
        return Decoded(data.decode("latin-1"), "Latin-1")


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of digits and punctuation is zero."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 8 or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
