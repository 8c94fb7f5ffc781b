"""Matching `--set` values to the parameters that a protocol declares."""

import sys
from collections.abc import Mapping
from typing import Any

from smtcheck.model.errors import InputError, ProtocolError
from smtcheck.model.protocol.api import Parameter, Protocol
from smtcheck.model.protocol.node import Place

_WANTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    tuple: "whole numbers with commas",
}


def declared_parameters(protocol: type[Protocol]) -> dict[str, Parameter]:
    members = {name: getattr(protocol, name) for name in dir(protocol)}
    return {name: member for name, member in members.items() if isinstance(member, Parameter)}


def parameter_values(protocol: type[Protocol], given: Mapping[str, object], place: Place) -> dict[str, Any]:
    """Every declared parameter with its value. Text is read as the type of the default."""
    declared = declared_parameters(protocol)
    for name in given:
        if name not in declared:
            known = f"choose from {', '.join(declared)}" if declared else "this protocol declares none"
            raise InputError(f"unknown parameter {name!r}: {known}")
    for name, it in declared.items():
        if type(it.default) not in _WANTED:
            raise ProtocolError(
                f"{place}: the default of parameter {name!r} is {it.default!r}; "
                "make it an int, a float, a bool, a str or a tuple of ints"
            )
    # After `period = cells` in the class, setting `cells` sets the period too.
    followed = [given[name] for name in given if declared[name] is declared.get("period")]
    given = {"period": followed[0], **given} if followed else given
    return {name: _value(name, it, given.get(name, it.default)) for name, it in declared.items()}


def typed_value(name: str, parameter: Parameter, given: Any) -> Any:
    kind = type(parameter.default)
    try:
        value = _parsed(given, kind) if isinstance(given, str) else given
    except (KeyError, ValueError):
        value = None
    value = tuple(value) if isinstance(value, list) else value
    if kind is float and isinstance(value, int | float) and not isinstance(value, bool):
        value = float(value) if abs(value) <= sys.float_info.max else None
    if type(value) is not kind or (isinstance(value, tuple) and any(type(item) is not int for item in value)):
        raise InputError(f"parameter {name!r} takes {_WANTED.get(kind, kind.__name__)}, not {given!r}")
    return value


def _value(name: str, parameter: Parameter, given: Any) -> Any:
    value = typed_value(name, parameter, given)
    if parameter.values is not None and value not in parameter.values:
        allowed = parameter.values
        plain_range = isinstance(allowed, range) and allowed.step == 1
        shown = (
            f"{allowed.start}..{allowed.stop - 1}" if isinstance(allowed, range) and plain_range else allowed
        )
        raise InputError(f"parameter {name!r} must be in {shown}, not {value!r}")
    return value


def _parsed(text: str, kind: type) -> Any:
    if kind is bool:
        return {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}[text.lower()]
    if kind is tuple:
        return tuple(int(item) for item in text.strip("()[] ,").split(","))
    return kind(text)
