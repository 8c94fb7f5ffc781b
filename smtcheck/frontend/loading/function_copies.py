"""How to build functions again, and the wrappers around them that pickle cannot copy."""

import functools
import inspect
import marshal
from collections.abc import Mapping
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple, TypeVar

from smtcheck.frontend.guards.caches import safely_cached
from smtcheck.frontend.guards.effects import Effects
from smtcheck.model.protocol.watcher import watcher_of


class ModuleName(str):
    """The name of a user's module, which a digest leaves out: a script may be run or imported."""


class Bytecode(NamedTuple):
    """Code that a library made, such as a dataclass's __init__. It is not guarded in a file either."""

    name: str
    marshalled: bytes


def reduce_wrapper(value: Any) -> Any:
    """What pickle cannot copy, though classes are full of it."""
    kind = type(value)
    if kind in (staticmethod, classmethod):
        return kind, (value.__func__,), {k: v for k, v in vars(value).items() if not k.startswith("__")}
    if isinstance(value, property):
        return kind, (value.fget, value.fset, value.fdel), getattr(value, "__dict__", None)
    if isinstance(value, functools.cached_property):
        return kind, (value.func,), {name: it for name, it in vars(value).items() if name != "lock"}
    if kind is MappingProxyType:
        return _new_proxy, (dict(value),)
    if kind is TypeVar:
        return TypeVar, (value.__name__,)
    if kind is ModuleName:
        return str, (str(value),)
    return NotImplemented


def reduce_cached(function: Any) -> tuple[Any, ...]:
    marks = {name: it for name, it in vars(function).items() if not name.startswith(("__", "cache_"))}
    return (
        _new_cached,
        (function.__wrapped__, function.cache_parameters()),
        marks,
        None,
        None,
        set_attributes,
    )


def _new_cached(function: FunctionType, parameters: dict[str, Any]) -> object:
    effects = watcher_of(inspect.unwrap(function))
    made = functools.lru_cache(**parameters)(function)
    return safely_cached(made, effects if isinstance(effects, Effects) else Effects())


def new_function(code: CodeType | Bytecode, home: ModuleType, cells: dict[str, CellType]) -> FunctionType:
    code = marshal.loads(code.marshalled) if isinstance(code, Bytecode) else code
    assert isinstance(code, CodeType)
    closure = tuple(cells[name] if name in cells else CellType() for name in code.co_freevars)
    return FunctionType(code, vars(home), closure=closure)


def set_attributes(target: object, attributes: dict[str, object]) -> None:
    for name, value in attributes.items():
        setattr(target, name, value)


def new_cell() -> CellType:
    return CellType()


def fill_cell(cell: CellType, value: object) -> None:
    cell.cell_contents = value


def _new_proxy(mapping: dict[Any, Any]) -> Mapping[Any, Any]:
    return MappingProxyType(mapping)
