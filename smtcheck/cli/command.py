"""Option groups, which typer lacks: declared once as a function, and taken as one parameter."""

import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import typer

from smtcheck.cli import console
from smtcheck.formats.writing import require_distinct


class Group(NamedTuple):
    """`Annotated[T, Group(make)]` stands for the options of `make`, and receives the T that it returns."""

    make: Callable[..., Any]
    defaults: Mapping[str, object] = {}
    """For a command whose defaults differ from the usual ones."""


def as_command(function: Callable[..., int]) -> Callable[..., None]:
    return _Command(function)


class _Command:
    """A function as typer needs it: with its groups spelled out, and its result as the exit code."""

    def __init__(self, function: Callable[..., int]) -> None:
        self._function = function
        parameters = list(_spelled_out(function))
        self.__signature__ = inspect.Signature(parameters)
        self.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        self.__name__, self.__doc__ = function.__name__, function.__doc__

    def __call__(self, **given: Any) -> None:
        def work() -> int:
            require_distinct(_files(given))
            return int(_call(self._function, given))

        # Guarded here too, because typer would turn a broken pipe into exit 1, which is a verdict.
        raise typer.Exit(console.guarded(work, _to_save_memory(self.__name__, given)))


def _to_save_memory(command: str, given: Mapping[str, Any]) -> str:
    """What could help, going by the options that this command has."""
    sampled = given.get("runs") is not None
    ways = {
        "a smaller network": not {"source", "sources", "nodes", "max_nodes"}.isdisjoint(given),
        "fewer channels": "channels" in given and not sampled,
        "fewer --runs": sampled,
        "fewer --jobs": "jobs" in given and given["jobs"] != 1,
        "a lower --bound": command == "export",
        "another --engine": "engine" in given and not sampled,
        "sampling with --runs": "runs" in given and not sampled,
        "sampling with smtcheck simulate": command == "probability",
    }
    helpful = [way for way, fits in ways.items() if fits]
    return " or ".join(filter(None, (", ".join(helpful[:-1]), *helpful[-1:])))


def _files(given: Mapping[str, Any]) -> Iterator[Path]:
    """Every file that a command reads or writes. The topology and the protocol need not be files."""
    for name, value in given.items():
        if isinstance(value, Path) or (name in ("source", "protocol") and value and os.path.isfile(value)):
            yield Path(value)
    protocol = given.get("protocol")
    if protocol and os.path.isfile(protocol) and any(isinstance(it, Path) for it in given.values()):
        from smtcheck.frontend.loading import read_protocol

        yield from (Path(imported.path) for imported in read_protocol(protocol).files[1:])


def _group(parameter: inspect.Parameter) -> Group | None:
    marks = getattr(parameter.annotation, "__metadata__", ())
    return next((mark for mark in marks if isinstance(mark, Group)), None)


def _spelled_out(function: Callable[..., Any]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(function).parameters.values():
        if group := _group(parameter):
            for member in _spelled_out(group.make):
                yield member.replace(default=group.defaults.get(member.name, member.default))
        else:
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)


def _call(function: Callable[..., Any], given: Mapping[str, Any]) -> Any:
    arguments = {}
    for name, parameter in inspect.signature(function).parameters.items():
        group = _group(parameter)
        arguments[name] = _call(group.make, given) if group else given[name]
    return function(**arguments)
