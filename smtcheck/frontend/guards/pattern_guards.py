"""The guards of a `match` statement, whose patterns look at a value without calling any method of it."""

from collections.abc import Callable, Mapping, Sequence
from enum import EnumType
from types import SimpleNamespace
from typing import Any

from smtcheck.model.protocol.node import Heard
from smtcheck.model.protocol.unknown import BOUNDARY, is_unknown, passes, settled


def pattern_guards() -> dict[str, Any]:
    singletons = SimpleNamespace(**{f"is_{value}": _Singleton(value) for value in (None, True, False)})
    return {
        "__singletons__": singletons,
        "__subject__": _subject,
        "__pattern_class__": _pattern_class,
        "__PatternValue__": _PatternValue,
        "__Collection__": _Collection,
    }


def is_none(value: Any) -> Any:
    if is_unknown(value):
        return value._is_none()
    return not value if isinstance(value, Heard) else value is None


class _Singleton:
    """Makes `case None`, `case True` and `case False` comparisons that a symbolic value can answer."""

    def __init__(self, value: bool | None) -> None:
        self._value = value

    def __eq__(self, other: object) -> bool:
        return bool(is_none(other)) if self._value is None else other is self._value


def _hides_a_collection(value: Any) -> bool:
    return is_unknown(value) and passes(
        value, lambda it: isinstance(it, Sequence | Mapping) and not isinstance(it, str | bytes)
    )


def _subject(value: Any) -> Any:
    """Only a real tuple can match a sequence pattern."""
    if type(value) is tuple:
        return tuple(map(_subject, value))
    return settled(value) if _hides_a_collection(value) else value


class _PatternValue:
    """Python hands the value in a pattern to the subject's `==`, which may be anyone's code."""

    def __init__(self, read: Callable[[], Any]) -> None:
        self._read = read

    @property
    def value(self) -> Any:
        boundary = BOUNDARY.get()
        return boundary.concrete(self._read()) if boundary else self._read()


class _PatternClass(type):
    """A class in a pattern, for which `accepts` says what is an instance."""

    accepts: Callable[[Any], bool]

    def __instancecheck__(cls, value: Any) -> bool:
        return cls.accepts(value)


class _Collection(int, metaclass=_PatternClass):
    """Goes around a sequence or mapping pattern. As with int, its argument is matched against the subject."""

    @staticmethod
    def accepts(value: Any) -> bool:
        if _hides_a_collection(value):
            value._refuse("this pattern cannot see through a symbolic value; match on the tuple itself")
        return True


def _pattern_class(named: Any) -> Any:
    """An ordinary class asks a symbolic value for its class. An abstract one would look at the symbol."""
    boundary, named = BOUNDARY.get(), settled(named)
    if boundary is None or type(named) in (type, EnumType) or not isinstance(named, type):
        return named
    members = {"accepts": staticmethod(lambda value: boundary.is_instance(value, named))}
    positions = {"__match_args__": named.__match_args__} if hasattr(named, "__match_args__") else {}
    return _PatternClass(named.__name__, (int,), members | positions)
