"""A `hash` that is the same in every run of Python, so that an answer can be repeated and a trace replayed.

Python salts the hash of text, and takes that of None and of most objects from an address.
"""

import hashlib
import sys
from enum import Enum
from types import FunctionType
from typing import Any

from smtcheck.model.errors import UnsupportedError
from smtcheck.model.protocol.api import Protocol
from smtcheck.model.protocol.closures import attributes_of
from smtcheck.model.protocol.diagnosis import Diagnosis
from smtcheck.model.protocol.node import Place
from smtcheck.model.protocol.unknown import BOUNDARY
from smtcheck.model.protocol.watcher import guarded_frames


def steady_hash(value: Any, /) -> int:
    boundary, caller = BOUNDARY.get(), sys._getframe(1)
    value = boundary.concrete(value) if boundary else value
    # For a set or a dict, an object that equals a string must hash as Python hashes that.
    for_python = (
        caller.f_code.co_name == "__hash__" and getattr(caller.f_back, "f_globals", None) is not globals()
    )
    return hash(value if for_python else _unsalted(value))


def _unsalted(value: Any) -> object:
    """Something with a fixed hash, which for numbers alone is Python's own."""
    method: Any = type(value).__hash__
    if method in (tuple.__hash__, frozenset.__hash__):
        return (tuple if method is tuple.__hash__ else frozenset)(map(_unsalted, value))
    if value is None or method in (str.__hash__, bytes.__hash__, Enum.__hash__):
        text = value.name if method is Enum.__hash__ else value
        data = text if isinstance(text, bytes) else str.encode(text or "", errors="surrogatepass")
        # Python reduces a larger number modulo 2**61 - 1.
        return int.from_bytes(hashlib.sha256(data).digest()[:7]) + (value is None)
    if type(method) is FunctionType and method.__code__.co_filename == "<string>":  # a dataclass's
        fields = (name for name, it in value.__dataclass_fields__.items() if it.compare)
        return _unsalted(tuple(map(attributes_of(value).get, fields)))
    if isinstance(value, Protocol | Diagnosis):  # there is just one of each
        return _unsalted(type(value).__name__)
    if method is object.__hash__:
        frame = guarded_frames()[0]
        raise UnsupportedError(
            f"{Place(frame.f_code.co_filename, frame.f_lineno)}: the hash of {value!r} is its address, so no "
            "answer could be repeated; hash what it holds"
        )
    return hash(value)
