"""What guarded code does besides computing: it may ask the outside world, or write to what outlives a call.

Neither leaves a mark that could be found afterwards, so each is noted as it happens.
"""

import random
import sys
from collections import deque
from collections.abc import Callable
from types import FrameType, ModuleType
from typing import Any

from smtcheck.frontend.guards.noise import NOISY_NAMES, is_noise, is_numpys_shared
from smtcheck.model.protocol.node import Place
from smtcheck.model.protocol.unknown import settled

SHARED_GENERATOR: object = random.random.__self__  # type: ignore[attr-defined]
DRAWS, NOISE = "changes the random generator", "draws random numbers"

_CLOCKS = ("time", "monotonic", "perf_counter", "process_time", "thread_time", "clock_gettime")
_TIME = (*_CLOCKS, *(f"{it}_ns" for it in _CLOCKS), "localtime", "gmtime", "ctime", "asctime", "strftime")
_SYSTEM = ("getpid", "getcwd", "cpu_count", "times", "stat", "listdir", "scandir", "access", "walk")
_FILES = ("exists", "isfile", "isdir", "is_file", "is_dir", "getsize", "getmtime", "stat", "glob", "iterdir")
_OUTSIDE = {
    **{("time", name): "reads the time" for name in _TIME},
    **{("datetime", name): "reads the time" for name in ("now", "utcnow", "today")},
    **{(it, name): "asks the operating system" for it in ("os", "posix", "nt") for name in _SYSTEM},
    **{(it, name): "looks at files" for it in ("genericpath", "pathlib", "glob") for name in _FILES},
    **{("uuid", name): NOISE for name in ("uuid1", "uuid4")},
}
_WRITING = frozenset(
    (
        *("append", "appendleft", "extend", "extendleft", "insert", "remove", "reverse", "rotate", "sort"),
        *("pop", "popleft", "popitem", "clear", "update", "setdefault", "subtract", "move_to_end", "fill"),
        *("add", "discard", "difference_update", "intersection_update", "symmetric_difference_update"),
        *("heappush", "heappop", "heapreplace", "heappushpop", "heapify", "insort_left", "insort_right"),
        *("setattr", "delattr", "setitem", "delitem", "__setattr__", "__setitem__", "__delitem__"),
    )
)
_DRAWING = NOISY_NAMES | {name for name in dir(SHARED_GENERATOR) if not name.startswith("__")}
NOTABLE = frozenset((*(name for _, name in _OUTSIDE), *_WRITING, *_DRAWING))
"""A function with any other name needs no closer look, unless it is a method of numpy's generator."""


class Effects:
    """Those of one module. Unlike the state of the random generator, another thread cannot move them."""

    def __init__(self) -> None:
        self.outside: tuple[Place, str] | None = None
        """The latest use of the outside world, as a new tuple each time."""
        self.lasting: dict[int, object] = {}
        """The objects that outlive a call, by their ids."""
        self.writes: deque[Place] = deque(maxlen=1)
        """The latest write to one of them. All modules of a protocol share this."""

    def note_call(self, function: Any, call: Callable[..., Any], frame: FrameType) -> Callable[..., Any]:
        """What to call in place of `call`, which stands for a `function` with a notable name."""
        name, receiver = function.__name__, getattr(function, "__self__", None)
        if receiver is SHARED_GENERATOR or is_numpys_shared(receiver):
            self.outside = place_of(frame), DRAWS
        elif name in _DRAWING and is_noise(function, ()):

            def seeding(*arguments: Any, **keywords: Any) -> Any:
                if is_noise(function, map(settled, (*arguments, *keywords.values()))):
                    self.outside = place_of(sys._getframe(1)), NOISE
                return call(*arguments, **keywords)

            return seeding
        elif name not in _WRITING:
            if what := _OUTSIDE.get((_home(function, receiver), name)):
                self.outside = place_of(frame), what
        elif receiver is not None and type(receiver) is not ModuleType:
            # A method that is written in Python may only share its name with one that writes.
            if "__callee__" not in getattr(getattr(function, "__func__", None), "__builtins__", ()):
                self.note_write(receiver, frame)
        elif _home(function, receiver) in ("builtins", "_heapq", "_bisect", "_operator") and name != "add":

            def writing(holder: Any, /, *arguments: Any, **keywords: Any) -> Any:
                self.note_write(holder, sys._getframe(1))
                return call(holder, *arguments, **keywords)

            return writing
        return call

    def note_write(self, holder: object, frame: FrameType) -> None:
        if id(holder) in self.lasting:
            self.writes.append(place_of(frame))


def _home(function: Any, receiver: Any) -> str:
    if issubclass(type(receiver), type):
        return str(receiver.__module__)
    return str(function.__module__).partition(".")[0]


def place_of(frame: FrameType) -> Place:
    return Place(frame.f_code.co_filename, frame.f_lineno)


def effects_of(module: ModuleType) -> Effects:
    effects: Effects = vars(module)["__builtins__"]["__effects__"]
    return effects


def note_outside(frame: FrameType, what: str) -> None:
    """`frame` runs guarded code."""
    frame.f_builtins["__effects__"].outside = place_of(frame), what
