"""What the model knows of tracing: that some values are unknown, and that a boundary keeps them in."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, NoReturn, Protocol

Operator = Callable[[Any, Any], Any]
SCALARS = frozenset((type(None), bool, int, float, complex, str, bytes, range))


class Unknown(ABC):
    """A value that stands for several. The model only needs to recognise it and ask a few things."""

    __slots__ = ()

    @abstractmethod
    def _passes(self, test: Callable[[Any], bool]) -> bool:
        """Whether its value passes `test`. If only some do, the caller is run again for the others."""

    @abstractmethod
    def _fits(self, scalar: Any) -> bool:
        """The same, for being one of the scalar's values."""

    @abstractmethod
    def _declared(self) -> Sequence[Any]: ...

    @abstractmethod
    def _refuse(self, problem: str) -> NoReturn: ...

    @abstractmethod
    def _settled(self) -> Any: ...


def is_unknown(value: object) -> bool:
    return type(value).__base__ is Unknown


def settled(value: Any) -> Any:
    """A plain value. For an unknown one, the caller is run again for each of the others."""
    return value._settled() if is_unknown(value) else value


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

    def apart(self, call: Callable[[], Any]) -> Any:
        """What `call` gives, which changes nothing. Its paths need not multiply with the caller's."""

    def prefix(self, items: tuple[Any, ...], length: Any) -> Any:
        """`items[:length]`."""

    def list_parts(self, value: Any, most: int) -> tuple[Any, tuple[Any, ...]] | None:
        """The length and items of a tuple whose length is unknown, but at most `most`. Else None."""

    def row_of(self, node: Any, neighbours: Sequence[Any]) -> Any:
        """The position of `node` among `neighbours`, or -1."""

    def select(self, column: Sequence[Any], writes: Sequence[tuple[Any, Any]], row: Any) -> Any:
        """`column[row]`, once each value in `writes` has been put in its row."""

    def store(self, column: Sequence[Any], writes: Sequence[tuple[Any, Any]]) -> Sequence[Any]:
        """The whole of that column."""


BOUNDARY: ContextVar[Boundary | None] = ContextVar("boundary", default=None)
"""Set only while a function is being traced, and only for the thread that traces it."""


def guarded(function: Any) -> Any:
    """What to call in place of a function of the user's, which may come from an unguarded package."""
    boundary = BOUNDARY.get()
    return function if boundary is None else boundary.callee(function)
