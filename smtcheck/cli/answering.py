"""Asking a question, and delivering its answer to the screen and to files."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from smtcheck.cli import console
from smtcheck.cli.command import Group
from smtcheck.cli.options import ItfFile, Json, ReportFile, SvgFile, TimingOptions
from smtcheck.formats.strict_json import json_text
from smtcheck.formats.writing import write_whole
from smtcheck.model.budget import Progress
from smtcheck.model.errors import InputError
from smtcheck.model.timing import Timing, TimingOverride, timing_json
from smtcheck.model.trace import Trace
from smtcheck.results.check import SearchResult, WitnessResult, leading_lasso
from smtcheck.results.question import Interrupted, OutOfMemory

Answer = TypeVar("Answer")
File = tuple[Path | None, Callable[[], str]]
"""Where to write, if anywhere, and how to make the content."""


def ask(question: Callable[[Progress | None], Answer]) -> tuple[Answer, bool]:
    """The answer, or as much of it as there was at Ctrl-C, and whether that came."""
    try:
        with console.progress_line() as progress:
            return question(progress), False
    except Interrupted as interrupted:
        console.warn("interrupted: this is only what had been established")
        return interrupted.result, True
    except OutOfMemory as full:
        console.warn("out of memory: this is only what had been established")
        return full.result, False


def deliver(text: str, *files: File) -> None:
    """Print first, then write every file that can be written: no failure costs another output."""
    steps: list[Callable[[], None]] = [lambda: _say_to_whoever_listens(text)]
    steps += [partial(_write, path, content) for path, content in files if path]
    failures = []
    for step in steps:
        try:
            step()
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("; ".join(failures))


def _say_to_whoever_listens(text: str) -> None:
    with suppress(BrokenPipeError):
        console.say(text)


def _write(path: Path, content: Callable[[], str]) -> None:
    write_whole(path, content())


def trace_files(trace: Trace | None, svg: Path | None, itf: Path | None) -> list[File]:
    """The files for --svg and --itf, or a warning for each when there is no trace."""
    if trace is None:
        for path in filter(None, (svg, itf)):
            console.warn(f"there is no trace, so {path} was not written")
        return []

    def drawn() -> str:
        from smtcheck.present.figures.timeline import timeline_svg

        return timeline_svg(trace)

    def informal() -> str:
        from smtcheck.formats.itf import trace_to_itf

        return json_text(trace_to_itf(trace), indent=1) + "\n"

    return [(svg, drawn), (itf, informal)]


def timed_json(saved: dict[str, Any], timing: Timing) -> dict[str, Any]:
    """A result's JSON, with the times at which its earliest and latest slots start."""
    slots = {"min_ms": saved.get("min_slot"), "max_ms": saved.get("max_slot")}
    return (
        saved
        | {"timing": timing_json(timing)}
        | {key: None if slot is None else timing.start_ms(slot) for key, slot in slots.items()}
    )


@dataclass(frozen=True)
class Output:
    """The forms in which the user wants the answer of check, witness or find."""

    timing: TimingOverride
    as_json: bool
    report: Path | None
    svg: Path | None
    itf: Path | None

    def show(self, result: SearchResult) -> None:
        # A picture explains, as the terminal does. ITF is for programs, and agrees with the JSON.
        trace = _main_trace(result)
        best = None if isinstance(result, WitnessResult) else leading_lasso(result)[0]
        files = [*trace_files(best or trace, self.svg, None), *trace_files(trace, None, self.itf)]
        deliver(self._text(result), (self.report, lambda: self._page(result)), *files)

    def _text(self, result: SearchResult) -> str:
        if self.as_json:
            return json_text(timed_json(result.to_json(), self.timing.applied_to(result.timing)))
        from smtcheck.present.terminal.answer import result_text

        return result_text(result, self.timing.applied_to(result.timing), console.width())

    def _page(self, result: SearchResult) -> str:
        from smtcheck.present.report.result import result_page

        return result_page(result, self.timing.applied_to(result.timing))


def _main_trace(result: SearchResult) -> Trace | None:
    if isinstance(result, WitnessResult):
        return result.best_run
    violations = (each.trace for each in result.properties if each.status == "violated")
    return next(filter(None, (result.counterexample, *violations, result.best_run)), None)


def _output(
    timing: TimingOptions, *, as_json: Json = False, report: ReportFile, svg: SvgFile, itf: ItfFile
) -> Output:
    return Output(timing, as_json, report, svg, itf)


OutputOptions = Annotated[Output, Group(_output)]
