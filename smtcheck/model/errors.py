"""The errors that smtcheck raises on purpose."""

import importlib
from types import ModuleType

from smtcheck.model.trace import Trace


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the place."""


class ProtocolError(InputError):
    """A mistake in a protocol file. The message starts with the file and the line."""

    trace: Trace | None = None
    """The run that leads to the mistake, when it takes one."""


class UnsupportedError(ProtocolError):
    """Code that cannot be encoded, whether or not any run reaches it."""

    plain_only = False
    """Nothing is wrong with it on plain values, so the engines that use only those can answer."""


class TooLargeToEncode(UnsupportedError):
    """Code that is past a limit of the encoder. On the plain values of a run it may be within it."""


class DependsOnSize(UnsupportedError):
    """Code that reads the size of the network or tells ids apart, so that no proof for every size is made."""


class ProtocolWarning(UserWarning):
    """Something about a protocol that its author should know, and that makes no answer wrong."""


class InternalError(RuntimeError):
    """One of smtcheck's checks on itself failed, so no verdict is given."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra: run pip install \".[{extra}]\" in the smtcheck clone"
        ) from error
