"""The one check that a protocol's methods are functions of their arguments.

Guarded code reports here whatever it does besides computing, as it happens:

- A write to something that outlives the call must be undone by the end of the call. Calls can then pass
  things to each other through it, so from the first such write on, every call is run in line.
- A file or a variable that it reads must stay as it is.
- The time and unseeded random numbers are refused, except where they only serve debugging output.

What a library changes unseen is found by comparing all that outlives a call with how it began.
"""

import os
import random
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache, partial
from types import CodeType, FunctionType, ModuleType
from typing import Any, NoReturn

from smtcheck.frontend.guards import syntax
from smtcheck.frontend.guards.lasting import ITERATOR, SHARED_GENERATOR, LastingState
from smtcheck.frontend.guards.outside import OPENS_FILES, Outside
from smtcheck.model.errors import ProtocolError, UnsupportedError
from smtcheck.model.protocol.closures import Steady
from smtcheck.model.protocol.node import Place
from smtcheck.model.protocol.unknown import BOUNDARY, settled
from smtcheck.model.protocol.watcher import guarded_frames, watcher_of

DRAWS, _NOISE, _TIME = "changes the random generator", "draws random numbers", "reads the time"

_CLOCKS = ("time", "monotonic", "perf_counter", "process_time", "thread_time")
_ENOUGH_ARGUMENTS = {"localtime": 1, "gmtime": 1, "ctime": 1, "asctime": 1, "strftime": 2}
"""Given a time, these only convert it."""
_UNSTEADY = {
    **{("time", name + end): _TIME for name in (*_CLOCKS, "clock_gettime") for end in ("", "_ns")},
    **{("time", name): _TIME for name in _ENOUGH_ARGUMENTS},
    **{("datetime", name): _TIME for name in ("now", "utcnow", "today")},
    **{(os.name, name): "asks about the process" for name in ("getpid", "times")},
    **{("uuid", name): _NOISE for name in ("uuid1", "uuid4")},
}
_LOOKS = dict.fromkeys(("exists", "isfile", "isdir", "is_file", "is_dir"), "?")
_LOOKS |= dict.fromkeys(("stat", "getsize", "getmtime", "listdir", "scandir", "walk", "glob", "iterdir"), "")
_WRITING = frozenset(
    (
        *("append", "appendleft", "extend", "extendleft", "insert", "remove", "reverse", "rotate", "sort"),
        *("pop", "popleft", "popitem", "clear", "update", "setdefault", "subtract", "move_to_end", "fill"),
        *("add", "discard", "difference_update", "intersection_update", "symmetric_difference_update"),
        *("heappush", "heappop", "heapreplace", "heappushpop", "heapify", "insort_left", "insort_right"),
        *("setattr", "delattr", "setitem", "delitem", "__setattr__", "__setitem__", "__delitem__", "next"),
    )
)
_BIT_GENERATORS = ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")
_SEEDED = frozenset(("Random", "RandomState", "default_rng", "seed", "SeedSequence", *_BIT_GENERATORS))
"""Without a seed, each takes one from the operating system."""
_DRAWING = _SEEDED | {"urandom", "randbelow", "token_bytes", "token_hex", "token_urlsafe"}
_DRAWING |= {name for name in dir(SHARED_GENERATOR) if not name.startswith("__")}
_NOTABLE = frozenset(
    (*(name for _, name in _UNSTEADY), *_LOOKS, *_WRITING, *_DRAWING, *syntax.LOGGING, "getenv")
)


@lru_cache(maxsize=4_096)
def is_notable(name: str) -> bool:
    """A function with any other name needs no closer look, unless it is a method of numpy's generator."""
    return name in _NOTABLE or bool(OPENS_FILES.search(name))


class Impure(UnsupportedError):
    """Code that no engine can answer for, since the same call need not give the same result."""


class RunInLine(UnsupportedError):
    """Stops work that runs calls apart, before the first write has happened. It can be done again."""


class Effects(Steady):
    """Those of one load of a protocol. Nothing is refused until it is set up."""

    def __init__(self) -> None:
        self.lasting = LastingState()
        self.outside = Outside(self._matters)
        self.in_line = False
        self.splitting = False
        """An engine is running a call once for each case of its arguments, as the tracer does."""
        self.written: dict[int, Place] = {}
        """What this call has written to, by its id, with the line that did so first."""
        self._texts: dict[str, str] | None = None
        self._only_words = False
        self._refused: UnsupportedError | None = None
        self._cached: list[tuple[object, str]] = []
        self._borrowed: dict[Any, Callable[[], object]] = {}
        """The shared generators that this call has seeded, and how to put each back."""
        self._chosen: dict[int, Any] | None = None
        self._assumed: list[tuple[Any, Callable[[Any], bool], Place]] = []

    def begin(
        self, modules: Iterable[ModuleType], texts: dict[str, str], roots: Mapping[str, object]
    ) -> None:
        """`texts` are by path. `roots` are what lasts besides the modules, by what a message calls it."""
        self._texts, self.outside.late = texts, True
        self.lasting.adopt_modules(modules)
        for value, name in (*self._cached, *zip(roots.values(), roots, strict=True)):
            self.lasting.adopt(value, name)

    def keep(self, holder: object, result: object, name: str) -> None:
        """A cache has gained a result."""
        if self._texts is None:
            self._cached.append((result, name))
        elif id(holder) in self.lasting.records:
            self.lasting.adopt(result, name)

    @contextmanager
    def only_words(self) -> Iterator[None]:
        """For a call on whose result no verdict rests."""
        outer, self._only_words = self._only_words, True
        try:
            yield
        finally:
            self._only_words = outer

    def end_call(self, judges: bool) -> None:
        """One that `judges` the network may not even write to a library's object, where no change shows."""
        written, self.written = self.written, {}
        while self._borrowed:
            self._borrowed.popitem()[1]()
        for key, place in written.items():
            record = self.lasting.records.get(key)
            if record and ((name := self.lasting.changed([key])) or (judges and record.parts is None)):
                self._refused = refusal(place, f"changes {name or record.name}")
                raise self._refused

    def require_unchanged(self, place: Callable[[], Place]) -> None:
        if name := self.lasting.any_changed():
            raise self._refused or refusal(place(), f"changes {name}")
        if name := self.outside.changed():
            raise Impure(
                f"{place()}: {name} changes while the protocol reads it, so plain and symbolic runs would "
                "disagree; keep whatever changes in the state"
            )

    def go_in_line(self) -> None:
        if not self.in_line and self._texts is not None and not self._only_words:
            self.in_line = True
            if self.splitting or BOUNDARY.get():
                raise RunInLine(str(refusal(_here(), "changes something that outlives the call")))

    def note_write(self, holder: object) -> None:
        if id(holder) in self.lasting.records and id(holder) not in self.written and not self._only_words:
            self.go_in_line()
            self.written[id(holder)] = _here()

    def watched(self, function: Any, call: Callable[..., Any]) -> Callable[..., Any]:
        """What to call in place of `call`, which stands for a `function` with a notable name."""
        if watcher_of(getattr(function, "__func__", function)):
            return call
        name, receiver = function.__name__, getattr(function, "__self__", None)
        if name in _WRITING and receiver is not None and type(receiver) is not ModuleType:
            self.note_write(receiver)
            return call
        home = str((receiver if issubclass(type(receiver), type) else function).__module__).partition(".")[0]
        if name in _WRITING:
            writes = home in ("builtins", "_heapq", "_bisect", "_operator") and name != "add"
            return partial(self._write, call) if writes else call
        if name in syntax.LOGGING:
            # To a library, each symbolic argument would cost a path for every value.
            return (lambda *_, **__: None) if home == "logging" and BOUNDARY.get() else call
        if function is os.getenv:
            return self.outside.environment.get
        if name in _LOOKS and home in (os.name, "os", "genericpath", "pathlib"):
            return self.outside.looking(function, call, _LOOKS[name]) if self.outside.late else call
        if OPENS_FILES.search(name):
            return call if home == "smtcheck" else self.outside.looking(function, call, None)
        if self._texts is None:
            return call
        shared = _numpys_generator() if (home, name, receiver) == ("numpy", "seed", None) else receiver
        if shared is SHARED_GENERATOR or shared is _numpys_generator():
            return partial(self._draw, function, shared)
        if isinstance(receiver, random.Random) or home == "numpy":
            self.note_write(receiver)
        return partial(self._ask, function, call, _UNSTEADY.get((home, name)))

    def _write(self, call: Callable[..., Any], holder: Any, /, *arguments: Any, **keywords: Any) -> Any:
        self.note_write(holder)
        return call(holder, *arguments, **keywords)

    def _ask(self, function: Any, call: Any, deed: str | None, /, *arguments: Any, **keywords: Any) -> Any:
        if deed and len(arguments) < _ENOUGH_ARGUMENTS.get(function.__name__, sys.maxsize):
            self._refuse_if_it_matters(deed)
        elif is_noise(function, map(settled, (*arguments, *keywords.values()))):
            self._refuse_if_it_matters(_NOISE)
        return call(*arguments, **keywords)

    def _draw(self, function: Any, shared: Any, /, *arguments: Any, **keywords: Any) -> Any:
        """A call that seeds a shared generator may draw from it. The generator is put back afterwards."""
        boundary, name = BOUNDARY.get(), function.__name__.replace("_", "")
        if boundary:
            arguments, keywords = boundary.concrete((arguments, keywords))
        if name == "seed" and any(it is not None for it in (*arguments, *keywords.values())):
            self.go_in_line()
            self.written[id(self)] = _here()
            if shared is SHARED_GENERATOR:
                self._borrowed.setdefault(shared, partial(random.setstate, random.getstate()))
            else:
                self._borrowed.setdefault(shared, partial(shared.set_state, shared.get_state()))
        elif name != "getstate" and (shared not in self._borrowed or name == "seed") and not self._only_words:
            raise refusal(_here(), DRAWS)
        elif name == "setstate":
            self._borrowed.pop(shared, None)
        return function(*arguments, **keywords)

    def _refuse_if_it_matters(self, deed: str) -> None:
        if self._matters():
            raise refusal(_here(), deed)

    def _matters(self) -> bool:
        if self._texts is None or self._only_words:
            return not self._only_words
        for depth, frame in enumerate(guarded_frames()):
            text = self._texts.get(frame.f_code.co_filename, "")
            if syntax.is_aside(text, frame.f_code, frame.f_lasti, innermost=depth == 0):
                return False
        return True

    def is_never_false(self, code: CodeType, gives_a_state: bool) -> bool:
        return syntax.is_never_false((self._texts or {}).get(code.co_filename, ""), code, gives_a_state)

    def assume(self, parameter: Any, agrees: Callable[[Any], bool]) -> None:
        """A Parameter was used in place of its value. That does no harm if the value `agrees`."""
        if self._chosen is None:
            self._assumed.append((parameter, agrees, _here()))
        elif not agrees(self._chosen.get(id(parameter), parameter.default)):
            _mistaken_for_its_value(_here())

    def choose(self, values: dict[int, Any]) -> None:
        """The value of each Parameter, by its id."""
        self._chosen = values
        for parameter, agrees, place in self._assumed:
            if not agrees(values.get(id(parameter), parameter.default)):
                _mistaken_for_its_value(place)


def _mistaken_for_its_value(place: Place) -> NoReturn:
    raise ProtocolError(
        f"{place}: this is the Parameter itself, not its value; read it as self.name in a method"
    )


def refusal(place: Place, deed: str) -> UnsupportedError:
    if deed in (DRAWS, _NOISE):
        advice = "use node.choose() instead"
    elif ITERATOR in deed:
        advice = "it is empty after one use, so keep a tuple() of it"
    elif deed.startswith("changes"):
        advice = "keep whatever changes in the state"
    else:
        advice = "use node.clock or a Parameter, or use it only in print() or for logging"
    return Impure(f"{place}: this {deed}, so plain and symbolic runs would disagree; {advice}")


def is_noise(function: Any, arguments: Iterable[object]) -> bool:
    """Whether this call draws from the operating system, or from numpy's shared generator."""
    receiver = getattr(function, "__self__", None)
    if function is os.urandom or type(receiver) is random.SystemRandom or receiver is _numpys_generator():
        return True
    home = str(getattr(function, "__module__", None) or type(receiver).__module__)
    if home == "secrets":
        return type(function) is FunctionType
    seeds = home in ("random", "_random") or home.startswith("numpy.random")
    return seeds and getattr(function, "__name__", "") in _SEEDED and all(it is None for it in arguments)


def _numpys_generator() -> Any:
    """Until numpy is loaded, something that is no receiver."""
    return getattr(sys.modules.get("numpy.random.mtrand"), "_rand", NotImplemented)


def _here() -> Place:
    return next(
        (Place(it.f_code.co_filename, it.f_lineno) for it in guarded_frames()), Place("<protocol>", 1)
    )
