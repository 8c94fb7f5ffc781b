"""What the model knows of the guards: each load of a protocol has a watcher, which its code carries along."""

import sys
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any, Protocol

WATCHER = "__effects__"
"""Its name among the builtins of guarded code."""


class Watcher(Protocol):
    in_line: bool
    """Calls pass things to each other behind their arguments, so none may be run apart or remembered."""

    def go_in_line(self) -> None: ...

    def assume(self, parameter: Any, agrees: Callable[[Any], bool]) -> None: ...

    def is_never_false(self, code: CodeType, gives_a_state: bool) -> bool: ...


def watcher_of(function: object) -> Watcher | None:
    """None unless it was compiled with guards."""
    watcher: Watcher | None = getattr(function, "__builtins__", {}).get(WATCHER)
    return watcher


def guarded_frames() -> list[FrameType]:
    """Those of a protocol's code that are being run, from the innermost outwards."""
    found, frame = [], sys._getframe().f_back
    while frame:
        if WATCHER in frame.f_builtins:
            found.append(frame)
        frame = frame.f_back
    return found


def calling_watcher() -> Watcher | None:
    return next((frame.f_builtins[WATCHER] for frame in guarded_frames()), None)
