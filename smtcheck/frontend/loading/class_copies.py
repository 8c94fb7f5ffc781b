"""How to build a class again from what it holds now, without running its definition."""

import collections
import importlib
from abc import ABCMeta
from collections.abc import Callable, Iterator
from enum import Enum, EnumType
from types import FunctionType, GetSetDescriptorType, MemberDescriptorType
from typing import Any

# Python makes these anew. What __init_subclass__ did to a subclass is copied with that subclass.
_NOT_COPIED = ("__module__", "__slots__", "_abc_impl", "__init_subclass__", "__firstlineno__")
_ANNOTATIONS = ("__annotations__", "__annotate_func__", "__annotations_cache__")


class Call:
    """Unpickling this makes the call."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self._reduced = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced


def reduce_class(kind: type, module: object) -> tuple[Any, ...]:
    """An empty class first, so that its attributes can refer to it. `module` becomes its __module__."""
    members = vars(kind)
    steps = [Call(type.__setattr__, kind, "__module__", module)]
    steps.append(Call(type.__setattr__, kind, "__qualname__", kind.__qualname__))
    made: tuple[Any, ...]
    if isinstance(kind, EnumType):
        values = {name: member._value_ for name, member in members["_member_map_"].items()}
        if "__new_member__" in members and members["_member_type_"] is not object:
            raise TypeError(f"enum {kind.__name__} has both a data type and its own __new__")
        made = _new_enum, (kind.__name__, kind.__bases__, values, members.get("_boundary_"))
        left_out = {*values, "__new__", "__new_member__", *filter(_is_enums_own, members)}
        steps += _member_attributes(kind)
    elif kind.__bases__[0] is tuple and "_fields" in members and "_make" in members:
        made = _new_named_tuple, (kind.__name__, members["_fields"], kind.__new__.__defaults__)
        left_out = set(members["_fields"]) | {name for name, it in members.items() if _is_generated(it)}
    else:
        first = {name: members[name] for name in ("__slots__", "__orig_bases__") if name in members}
        made, left_out = (_new_class, (type(kind), kind.__name__, kind.__bases__, first)), set()
    copied = {
        name: value
        for name, value in members.items()
        if name not in (*_NOT_COPIED, *_ANNOTATIONS, *left_out)
        and not isinstance(value, GetSetDescriptorType | MemberDescriptorType)
    }
    # An attribute may hold instances in a set, which needs their __hash__. The rest keep their order.
    for name in sorted(copied, key=lambda name: not (name.startswith("__") and callable(copied[name]))):
        steps.append(Call(type.__setattr__, kind, name, copied[name]))
    if isinstance(kind, ABCMeta):
        virtual = [it() for it in importlib.import_module("_abc")._get_dump(kind)[0]]
        steps += [Call(ABCMeta.register, kind, it) for it in sorted(filter(None, virtual), key=repr)]
    return *made, steps, None, None, _already_done


def _is_enums_own(name: str) -> bool:
    return name != "_missing_" and name[0] == name[-1] == "_" and not name.startswith("__")


def _member_attributes(kind: Any) -> Iterator[Call]:
    for member in kind.__members__.values():
        for name, value in vars(member).items():
            if not _is_enums_own(name) and name != "__objclass__":
                yield Call(object.__setattr__, member, name, value)


def _is_generated(member: object) -> bool:
    function = getattr(member, "__func__", member)
    home = function.__globals__["__name__"] if isinstance(function, FunctionType) else ""
    return home == "collections" or home.startswith("namedtuple_")


def _new_class(metaclass: Any, name: str, bases: tuple[type, ...], members: dict[str, Any]) -> type:
    """A user's metaclass has done its work already."""
    maker = ABCMeta if issubclass(metaclass, ABCMeta) else type
    made: type = maker.__new__(metaclass, name, bases, members)
    return made


def _new_enum(name: str, bases: tuple[type, ...], values: dict[str, Any], boundary: Any) -> type[Enum]:
    members = EnumType.__prepare__(name, bases)
    for member, value in values.items():
        members[member] = value
    return EnumType(name, bases, members, boundary=boundary)  # type: ignore[return-value]


def _new_named_tuple(name: str, fields: tuple[str, ...], defaults: tuple[Any, ...] | None) -> type:
    return collections.namedtuple(name, fields, rename=True, defaults=defaults)


def _already_done(kind: type, steps: object) -> None:
    """The steps were taken as they were unpickled."""
