"""Warning of defaults that do not suit the protocol, but that released programs rely on."""

import inspect
import os
import warnings
from pathlib import Path

from smtcheck.model.errors import ProtocolWarning
from smtcheck.model.options import Options, left_unsaid
from smtcheck.model.protocol.defaults import Defaults, declared_defaults

_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"


def warn_of_unsaid(protocol: type, options: Options) -> None:
    """A built-in protocol from a standard names that standard's radio as `_standard_radio`."""
    own, standard = vars(declared_defaults(protocol)), getattr(protocol, "_standard_radio", None)
    if not isinstance(standard, Defaults):
        return
    unsaid = [name for name in sorted(left_unsaid(options)) if own[name] is None]
    if not unsaid:
        return
    assumed = " and ".join(f"{getattr(options, name)} {name}" for name in unsaid)
    flags = " ".join(f"--{name} {getattr(standard, name)}" for name in unsaid)
    message = (
        f"{os.fspath(options.protocol)} is run with {assumed} by default, which is not the standard's radio "
        f"and can give very different times; give {flags} for the standard's, or else the present "
        f"{'values' if len(unsaid) > 1 else 'value'} to silence this"
    )
    warnings.warn(message, ProtocolWarning, stacklevel=_callers_level())


def _callers_level() -> int:
    """Python names the line that asked the question, and warns once for each such line."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    return level
