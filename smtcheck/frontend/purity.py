"""Work that calls a protocol, with the checks for what its guards cannot see: the deeds of a library."""

import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, TypeVar

from smtcheck.frontend.guards.effects import DRAWS, RunInLine, refusal
from smtcheck.frontend.guards.lasting import SHARED_GENERATOR
from smtcheck.frontend.guards.outside import profiling
from smtcheck.frontend.rules import Rules
from smtcheck.model.errors import UnsupportedError

Result = TypeVar("Result")


@contextmanager
def watching(rules: Rules) -> Iterator[None]:
    """Afterwards, refuse the protocol if anything that outlives its calls has changed."""
    try:
        try:
            yield
        finally:
            rules.effects.require_unchanged(lambda: rules.loaded.place)
    except UnsupportedError:
        rules.traced = {}  # or it would be used next time, without a word
        raise


def purely(rules: Rules, work: Callable[[], Result]) -> Result:
    """Like `watching`, for short work that can be done again. All tracing must go through this."""
    state, alone = random.getstate(), len(sys._current_frames()) == 1
    try:
        with watching(rules):
            outcome = work()
    except RunInLine:
        return purely(rules, work)

    def refuse_draw(frame: FrameType, event: str, function: Any) -> None:
        if event == "c_call" and function.__self__ is SHARED_GENERATOR and not rules.effects.written:
            raise _Drew(rules.source.place_in_stack(rules.loaded.place))

    # The protocol's own draws are refused at once. This one came from a package, or from another thread.
    if random.getstate() != state:
        rules.traced = {}
        try:
            with profiling(refuse_draw):
                work()
        except _Drew as drew:
            raise refusal(drew.args[0], DRAWS) from None
        finally:
            rules.traced = {}
        if alone:
            raise refusal(rules.loaded.place, DRAWS)
    return outcome


class _Drew(BaseException):
    """Passes through a package's own `except Exception`."""
