"""What programs may rely on. A line of the fixture must never go; new ones are added on purpose."""

import dataclasses
import inspect
import re
from pathlib import Path

import smtcheck
import smtcheck.protocol
from smtcheck.cli import main

PINNED = Path(__file__).parent / "fixtures" / "public-surface.txt"


def python_surface():
    for module in (smtcheck, smtcheck.protocol):
        for name in module.__all__:
            member, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isfunction(member):
                for it in inspect.signature(member).parameters.values():
                    default = "" if it.default is it.empty else f"={it.default!r}"
                    yield f"{path}({'*, ' * (it.kind is it.KEYWORD_ONLY)}{it.name}{default})"
            elif inspect.isclass(member) and not issubclass(member, tuple | BaseException):
                fields = (
                    [it.name for it in dataclasses.fields(member)] if dataclasses.is_dataclass(member) else []
                )
                yield from (f"{path}.{it}" for it in {*fields, *dir(member)} if not it.startswith("_"))


def command_surface(capsys):
    for command in main.COMMANDS:
        assert main.run([command, "--help"]) == 0
        for line in re.findall(r"^  (-\S.*?)(?:  |$)", capsys.readouterr().out, re.MULTILINE):
            yield from (
                f"smtcheck {command} {flag}" for flag in re.findall(r"(?<![\w-])--?[a-z][\w-]*", line)
            )


def json_surface():
    def keys(path, value):
        for item in value[:1] if isinstance(value, list) else ():
            yield from keys(path, item)
        for key, item in value.items() if isinstance(value, dict) else ():
            yield f"{path}.{key}"
            opaque = ("state", "payload", "witness", "best_run", "best_lasso", "methods", "checked", "unused")
            yield from keys(f"{path}.{key}", None if key in opaque else item)

    checked = smtcheck.check("1=2,2-3").to_json()
    yield from keys("json check", checked)
    yield from keys("json replay", smtcheck.replay(checked).to_json())
    yield from keys("json witness", smtcheck.witness("1-2").to_json())
    yield from keys("json find", smtcheck.find(2).to_json())
    yield from keys("json probability", smtcheck.probability("star:3").to_json())
    yield from keys("json simulate", smtcheck.simulate("1-2", runs=2).to_json())
    yield from keys("json recover", smtcheck.recover("1-2", fault="cut").to_json())
    yield from keys("json recover", smtcheck.recover("1-2", fault="cut", runs=2).to_json())
    compared = {"protocol": ["no-acks", "acks"]}
    yield from keys(
        "json study", smtcheck.study("1-2", vary=compared, minimise="mean", runs=2, jobs=1).to_json()
    )
    yield from keys("json prove", smtcheck.prove().to_json())
    yield from keys("json sweep", next(iter(smtcheck.sweep(2, jobs=1))).to_json())


def test_the_surface_is_the_pinned_one(capsys):
    surface = {*python_surface(), *command_surface(capsys), *json_surface()}
    pinned = set(PINNED.read_text().splitlines())
    assert sorted(pinned - surface) == [], "released programs may use these"
    assert sorted(surface - pinned) == [], "these would become a promise"
