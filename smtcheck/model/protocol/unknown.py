"""What the model knows of tracing: that some values are unknown, and that a boundary keeps them in."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, NoReturn, Protocol

Operator = Callable[[Any, Any], Any]
Writes = Sequence[tuple[Any, Any]]
"""Values for a column of a table, each after its row."""
SCALARS = frozenset((type(None), bool, int, float, complex, str, bytes, range))


class Unknown:
    """A value that stands for several. The model only needs to recognise it and ask a few things."""

    __slots__ = ()

    @abstractmethod
    def _passes(self, test: Callable[[Any], bool]) -> bool:
        """Whether its value passes `test`. If only some do, the caller is run again for the others."""

    def _opened(self) -> Any:
        """A symbolic scalar, or a real value that may hold some."""
        return self

    @abstractmethod
    def _declared(self) -> Sequence[Any]: ...

    @abstractmethod
    def _refuse(self, problem: str) -> NoReturn: ...

    @abstractmethod
    def _settled(self) -> Any: ...


def is_unknown(value: object) -> bool:
    return issubclass(type(value), Unknown)


def settled(value: Any) -> Any:
    """A plain value. For an unknown one, the caller is run again for each of the others."""
    return value._settled() if is_unknown(value) else value


def opened(value: Any) -> Any:
    return value._opened() if is_unknown(value) else value


def passes(value: Any, test: Callable[[Any], bool]) -> bool:
    return bool(value._passes(test)) if is_unknown(value) else test(value)


def possible_values(value: Any) -> Sequence[Any]:
    """All that it can be on any path."""
    return tuple(value._declared()) if is_unknown(value) else (value,)


class Veil:
    """Stands for an object that holds unknown values, and settles each one that is read through it."""

    __slots__ = ("_hidden",)


def unveiled(value: Any) -> Any:
    return object.__getattribute__(value, "_hidden") if issubclass(type(value), Veil) else value


class Boundary(Protocol):
    """Does what guarded code asks, so that no other code sees an unknown value."""

    catching: int
    """How many `try` and `with` statements, or calls of unguarded code, are open."""

    merging: bool
    """The protocol's own calls are explored apart."""

    refuse: Callable[[str], NoReturn]
    """Gives up on the function that is being traced, naming its line."""

    def callee(self, function: Any) -> Any: ...

    def operate(self, operator: Operator, left: Any, right: Any) -> Any: ...

    def contains(self, container: Any, item: Any) -> Any: ...

    def item(self, container: Any, key: Any) -> Any: ...

    def key(self, key: Any) -> Any: ...

    def target(self, holder: Any) -> Any: ...

    def concrete(self, value: Any) -> Any: ...

    def is_instance(self, value: Any, classes: Any) -> bool: ...

    def identify(self, value: Any) -> Any: ...

    def apart(self, call: Callable[[], Any], name: str = "item", carried: object = ()) -> Any:
        """What `call` gives, which changes only what is `carried`. Its paths add to the caller's."""

    def loosely(self, call: Callable[[], Any]) -> Any:
        """What `call` gives, if it cannot fail and the back end lets lists keep items past their ends."""

    def spread(self, items: Any) -> Any:
        """`(*items,)`."""

    def prefix(self, items: tuple[Any, ...], length: Any, origin: object) -> Any:
        """`items[:length]`, as read from the declaration `origin`."""

    def list_parts(self, value: Any) -> tuple[Any, tuple[Any, ...], object] | None:
        """The length, items and origin of a tuple whose length is unknown. Else None."""

    def span(self, options: Any) -> tuple[Any, Any] | None:
        """The start and stop of a range whose ends are unknown. Else None."""

    def single_out(self, node: int, place: object) -> None:
        """An id was written there as a number. That is refused in a network of any size."""

    def row_of(self, node: Any, neighbours: Sequence[Any]) -> Any:
        """The position of `node` among `neighbours`, or -1."""

    def select(self, column: Sequence[Any], writes: Writes, row: Any, scalar: Any) -> Any:
        """`column[row]`, after the `writes`."""

    def store(self, column: Sequence[Any], writes: Writes, scalar: Any, kept: Any) -> Sequence[Any]:
        """The whole of that column, or its defaults unless it is `kept`."""


BOUNDARY: ContextVar[Boundary | None] = ContextVar("boundary", default=None)
"""Set only while a function is being traced, and only for the thread that traces it."""


def guarded(function: Any) -> Any:
    """What to call in place of a function of the user's, which may come from an unguarded package."""
    boundary = BOUNDARY.get()
    return function if boundary is None else boundary.callee(function)
