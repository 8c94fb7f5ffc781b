"""The `smtcheck` program: finds the command, runs it, and turns what happens into an exit code."""

import gc
import importlib
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from smtcheck.cli import console
from smtcheck.cli.command import as_command
from smtcheck.model.budget import collect_rarely

# Each is a function of that name in the module of that name here. It returns its exit code.
COMMANDS = (
    "paper",
    "check",
    "witness",
    "probability",
    "sweep",
    "find",
    "prove",
    "simulate",
    "recover",
    "study",
    "replay",
    "topology",
    "export",
    "verify",
    "scaling",
)


def main() -> NoReturn:
    console.prepare_streams()
    collect_rarely()
    # Nothing here multiplies dense matrices, and the threads that numpy would start for that spin at first.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    code = run(sys.argv[1:])
    # Python would otherwise look through every object for cycles as it exits, several times over.
    gc.freeze()
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    return console.guarded(lambda: _dispatch(list(arguments)))


def _dispatch(arguments: list[str]) -> int:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_smtcheck)
    # Loading only the command that was asked for keeps start-up short.
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        app.command(name)(as_command(getattr(importlib.import_module(f"smtcheck.cli.{name}"), name)))
    try:
        typer.main.get_command(app).main(arguments, prog_name="smtcheck", windows_expand_args=False)
    except SystemExit as leaving:
        return int(leaving.code or 0)
    return console.OK


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        console.say(f"smtcheck {version('smtcheck')}")
        raise typer.Exit


def _smtcheck(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A symbolic bounded model checker for slotted wireless protocols.

    Start with `smtcheck paper` or `smtcheck check star:3`.

    Exit codes: 0 and 1 are the command's answer, 2 is bad input, 3 undecided,
    4 an internal error, 130 Ctrl-C.
    """
