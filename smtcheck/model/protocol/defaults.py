"""A protocol's own defaults for the options that a user leaves unsaid."""

import math
from dataclasses import dataclass
from typing import Any, get_args

from smtcheck.model import limits
from smtcheck.model.errors import InputError
from smtcheck.model.options import Collisions, require_one_of, require_whole
from smtcheck.model.plain import plain


@dataclass(frozen=True, kw_only=True)
class Defaults:
    """As the class attribute `defaults`: what holds where the user's options are silent."""

    channels: int | None = None
    collisions: Collisions | None = None
    max_ms: float | None = None
    """The time after which a sampled run is cut off."""

    def __post_init__(self) -> None:
        if self.channels is not None:
            object.__setattr__(self, "channels", require_whole("channels", self.channels, 1, limits.CHANNELS))
        if self.collisions is not None:
            require_one_of("kind of collisions", self.collisions, get_args(Collisions))
        if self.max_ms is not None:
            milliseconds = plain(self.max_ms)
            if type(milliseconds) not in (int, float) or not 0 < milliseconds < math.inf:
                raise InputError(f"max_ms must be a number of milliseconds above 0, not {milliseconds!r}")
            object.__setattr__(self, "max_ms", milliseconds)


def declared_defaults(protocol: type) -> Defaults:
    """Each from the nearest class that gives it. A protocol may use that name for something else."""
    given: dict[str, Any] = {}
    for ancestor in reversed(protocol.__mro__):
        declared = vars(ancestor).get("defaults")
        if isinstance(declared, Defaults):
            given |= {name: value for name, value in vars(declared).items() if value is not None}
    return Defaults(**given)
