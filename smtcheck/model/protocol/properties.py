"""The kinds of property. All that tells one kind from another is in this file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, TypeVar, cast, overload

from smtcheck.model.protocol.unknown import guarded
from smtcheck.model.protocol.views import Net

Method = TypeVar("Method", bound=Callable[..., object])
KindName = Literal["always", "can-happen", "settles", "lemma", "goal", "measure"]
PropertyStatus = Literal["proven", "violated", "undecided"]


class PropertyKind(NamedTuple):
    """Every kind is decided alike: by a run to its event, or by a proof that no run gets there."""

    name: KindName
    sought: bool
    """The event is a state in which the method gives this."""
    in_loop: bool = False
    """The event counts only in the loop of a lasso, where it comes again and again."""
    reported: bool = True
    per: str | None = None
    """For a measure that is reported as a ratio, the other measure."""

    def status(self, event_happens: bool) -> PropertyStatus:
        return "proven" if event_happens == self.sought else "violated"


ALWAYS = PropertyKind("always", sought=False)
CAN_HAPPEN = PropertyKind("can-happen", sought=True)
SETTLES = PropertyKind("settles", sought=False, in_loop=True)
LEMMA = PropertyKind("lemma", sought=False, reported=False)
GOAL = PropertyKind("goal", sought=True, reported=False)
MEASURE = PropertyKind("measure", sought=True, reported=False)
KINDS = MappingProxyType({kind.name: kind for kind in (ALWAYS, CAN_HAPPEN, SETTLES, LEMMA, GOAL, MEASURE)})


class Property(NamedTuple):
    name: str
    kind: PropertyKind
    method: Callable[[Net], object]


class Measure(NamedTuple):
    name: str
    method: Callable[..., object]
    per: str | None


def always(method: Method) -> Method:
    """Marks `method(self, net)` as an invariant: true in every state of every run."""
    return _marked(method, ALWAYS)


def can_happen(method: Method) -> Method:
    """Marks `method(self, net)` as reachable: true in some state of some run."""
    return _marked(method, CAN_HAPPEN)


def settles(method: Method) -> Method:
    """Marks `method(self, net)` as true for ever from some slot on, in every run."""
    return _marked(method, SETTLES)


def lemma(method: Method) -> Method:
    """Marks `method(self, net)` as a hint for proofs. It is used only if proven, and is not reported."""
    return _marked(method, LEMMA)


def goal(method: Method) -> Method:
    """Marks `method(self, net)` as the meaning of formed, in place of "every node has joined"."""
    return _marked(method, GOAL)


@overload
def measure(method: Method, /) -> Method: ...


@overload
def measure(*, per: str | None = None) -> Callable[[Method], Method]: ...


def measure(method: Any = None, /, *, per: str | None = None) -> Any:
    """Marks `method(self, node, state, heard)` as a number to be summed over nodes and slots.

    With `per`, the name of another measure, the sum is reported as a ratio to that one's.
    """
    if isinstance(method, str) or not isinstance(per, str | None):
        raise TypeError('write @measure, or @measure(per="name") with the name of another measure')
    kind = MEASURE._replace(per=per if per is None or ":" in per else per.replace("_", "-"))
    return (lambda method: _marked(method, kind)) if method is None else _marked(method, kind)


class Mark:
    """A method with its kind of property. It binds and is called just like the method."""

    def __init__(self, method: Any, kind: PropertyKind) -> None:
        self.__wrapped__, self.kind = method, kind

    def __get__(self, protocol: object, owner: type | None = None) -> Any:
        if protocol is None or not hasattr(self.__wrapped__, "__get__"):
            return self
        return self.__wrapped__.__get__(protocol, owner)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return guarded(self.__wrapped__)(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "__wrapped__"), name)


_MADE: ContextVar[list[Mark] | None] = ContextVar("marks", default=None)


@contextmanager
def collecting_marks() -> Iterator[list[Mark]]:
    """Every mark that this thread makes meanwhile, wherever it ends up."""
    made: list[Mark] = []
    token = _MADE.set(made)
    try:
        yield made
    finally:
        _MADE.reset(token)


def _marked(method: Method, kind: PropertyKind) -> Method:
    if not callable(method):
        raise TypeError("this decorator goes right above a method and takes no arguments; remove the rest")
    mark, made = Mark(method, kind), _MADE.get()
    if made is not None:
        made.append(mark)
    return cast(Method, mark)
