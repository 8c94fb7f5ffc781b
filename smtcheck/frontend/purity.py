"""Noticing a protocol that remembers things outside its state, uses `random` or asks the outside world."""

import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import (
    FrameType,
)
from typing import Any, TypeVar

from smtcheck.frontend.guards.effects import DRAWS, NOISE, SHARED_GENERATOR, effects_of
from smtcheck.frontend.lasting_state import ITERATOR, LastingState
from smtcheck.frontend.rules import Rules
from smtcheck.model.errors import ProtocolError, UnsupportedError
from smtcheck.model.protocol.closures import leaves_no_mark as leaves_no_mark
from smtcheck.model.protocol.node import Place

Outcome = TypeVar("Outcome")
_LINES_TO_WATCH = 5_000


def purely(rules: Rules, work: Callable[[], Outcome]) -> Outcome:
    """Do `work`, which calls the protocol, and refuse the protocol if that left a mark.

    To find the line that is to blame, `work` may be done again.
    """
    state, alone = random.getstate(), len(sys._current_frames()) == 1
    with watching(rules, work):
        outcome = work()
    # The protocol's own draws are counted. This one came from a package that it calls, or another thread.
    if random.getstate() != state:
        place = _draws_in(rules, work)
        if place or alone:
            raise _refusal(place or rules.loaded.place, DRAWS)
    return outcome


@contextmanager
def watching(rules: Rules, again: Callable[[], object] | None = None) -> Iterator[None]:
    """Refuse the protocol if a call that is made meanwhile leaves a mark. It costs nothing per call."""
    before, modules = LastingState(rules), [effects_of(it) for it in rules.loaded.modules.values()]
    earlier, lasting = [it.outside for it in modules], before.lasting()
    for effects in modules:
        effects.lasting, effects.writes = lasting, rules.writes
    try:
        yield
    finally:
        for effects, outside in zip(modules, earlier, strict=True):
            if effects.outside and effects.outside is not outside:
                raise _refusal(*effects.outside)
        if changed := before.changed():
            place = rules.writes[-1] if rules.writes else rules.loaded.place
            raise _refusal(_culprit(rules, again, place) if again else place, f"changes {changed}")


def _refusal(place: Place, deed: str) -> UnsupportedError:
    if deed in (DRAWS, NOISE):
        advice = "use node.choose() instead"
    elif ITERATOR in deed:
        advice = "it is empty after one use, so keep a tuple() of it"
    elif deed.startswith("changes"):
        advice = "keep whatever changes in the state"
    else:
        advice = "use node.clock or a Parameter, or read it once at the top of the file"
    return UnsupportedError(f"{place}: this {deed}, so plain and symbolic runs would disagree; {advice}")


class _Found(BaseException):
    """Ends the work that is done again to find a line."""


def _draws_in(rules: Rules, work: Callable[[], object]) -> Place | None:
    """Do it again under a profiler, which sees this thread alone."""

    def watch(frame: FrameType, event: str, function: Any) -> None:
        if event == "c_call" and function.__self__ is SHARED_GENERATOR:
            raise _Found(rules.source.place_in_stack(rules.loaded.place))

    previous = sys.getprofile()
    sys.setprofile(watch)
    try:
        work()
    except _Found as found:
        place: Place = found.args[0]
        return place
    finally:
        sys.setprofile(previous if callable(previous) else None)
    return None


def _culprit(rules: Rules, work: Callable[[], object], otherwise: Place) -> Place:
    """Do it again line by line, to see which line leaves the mark."""
    paths = {file.path for file in rules.source.files}
    before, place, lines = LastingState(rules), rules.loaded.place, 0

    def watch(frame: FrameType, event: str, argument: object) -> Any:
        nonlocal place, lines
        if frame.f_code.co_filename not in paths or lines > _LINES_TO_WATCH:
            return None
        if before.changed():
            raise _Found
        place, lines = Place(frame.f_code.co_filename, frame.f_lineno), lines + 1
        return watch

    previous = sys.gettrace()
    sys.settrace(watch)
    try:
        with suppress(ProtocolError):
            work()
    except _Found:
        return place
    finally:
        sys.settrace(previous)
    return otherwise
