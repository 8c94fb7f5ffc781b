"""Output files are written whole or not at all."""

import os
from collections.abc import Iterable
from pathlib import Path

from smtcheck.model.errors import InputError


def require_writable(path: Path) -> None:
    """Fail now, rather than after the solving, if `path` cannot be written."""
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    if _is_stream(path):
        return
    try:
        probe = _draft(path)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def require_distinct(paths: Iterable[Path]) -> None:
    """Refuse an output that would replace an input or another output."""
    seen = set()
    for path in paths:
        file = os.path.realpath(path)
        if file in seen and not _is_stream(path):
            raise InputError(
                f"{path} is named twice, and would be overwritten; give each output its own file"
            )
        seen.add(file)


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that a failure leaves the old file as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_stream(path):
            path.write_bytes(data)
            return
        draft = _draft(path)
        try:
            draft.write_bytes(data)
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/stdout, must be written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _draft(path: Path) -> Path:
    return path.resolve().with_name(f".smtcheck-{os.urandom(16).hex()}.tmp")
