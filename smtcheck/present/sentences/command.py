"""The flags with which `check` asks what a sweep asked."""

import shlex
from collections.abc import Iterator, Mapping

from smtcheck.model.options import Options
from smtcheck.results.check import CheckResult

_ALWAYS_SAID = ("channels", "collisions")
"""A protocol may have defaults of its own for these."""


def check_flags(result: CheckResult, others: Mapping[str, object]) -> str:
    """For a POSIX shell. `others` has the options that a result does not record, None where not given."""
    nodes = result.topology.nodes
    defaults = Options().to_json(nodes)
    model = {
        name: value
        for name, value in result.options.to_json(nodes).items()
        if name in _ALWAYS_SAID or value != defaults[name]
    }
    asked = {"cause": result.cause, "fair": result.fair or None, "quick": result.quick or None}
    return shlex.join(word for item in (model | asked | dict(others)).items() for word in _flag(*item))


def _flag(name: str, value: object) -> Iterator[str]:
    if name == "parameters" and isinstance(value, Mapping):
        for parameter, setting in value.items():
            yield from ("--set", f"{parameter}={_text(setting)}")
    elif value is not None:
        yield f"--{name.replace('_', '-')}"
        if value is not True:
            yield _text(value)


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{key}={item}" for key, item in value.items())
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)
