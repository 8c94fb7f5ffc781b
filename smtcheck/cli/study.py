import os
from pathlib import Path
from typing import Annotated

from typer import Option

from smtcheck.cli import console
from smtcheck.cli.answering import ask, deliver
from smtcheck.cli.options import (
    ChargePrices,
    Json,
    ModelOptions,
    NetworksArgument,
    NoProperties,
    ReportFile,
    ResumeFile,
    Scheduler,
    Timeout,
    TimingOptions,
    writable,
)
from smtcheck.cli.progress_bar import progress_bar
from smtcheck.formats.spreadsheet import csv_line
from smtcheck.formats.strict_json import json_text
from smtcheck.formats.writing import require_distinct
from smtcheck.results.study import StudyResult, whole


def study(
    networks: NetworksArgument,
    *,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUES",
            help="A parameter, protocol, channels or pdr, with a list (1,2,4) or a range (0.1:0.5:0.1).",
        ),
    ] = None,
    require: Annotated[
        list[str] | None, Option(metavar="CONDITION", help='Such as "p99 <= 5min" or "share >= 0.99".')
    ] = None,
    minimise: Annotated[
        str | None,
        Option("--minimise", "--minimize", metavar="FIGURE", help="mean, median, p90, p99 or a measure."),
    ] = None,
    maximise: Annotated[
        str | None, Option("--maximise", "--maximize", metavar="FIGURE", help="Such as share.")
    ] = None,
    runs: Annotated[int | None, Option(metavar="R", help="The most runs for a point. Default: 1000.")] = None,
    exact: Annotated[bool, Option("--exact", help="Compute each point, as probability does.")] = False,
    seed: Annotated[int, Option(metavar="S", help="The same seed gives the same study.")] = 0,
    max_time: Annotated[
        str | None, Option(metavar="TIME", help="Cut every run off then, such as 2h.")
    ] = None,
    max_slots: Annotated[
        int | None, Option(metavar="SLOTS", help="The same, in the slots of the slowest point.")
    ] = None,
    slots: Annotated[int | None, Option(metavar="N", help="Play exactly N slots, formed or not.")] = None,
    no_properties: NoProperties = False,
    options: ModelOptions,
    charge: ChargePrices = None,
    override: TimingOptions,
    timeout: Timeout = None,
    jobs: Annotated[int | None, Option(metavar="N", help="Worker processes. Default: one a core.")] = None,
    scheduler: Scheduler = None,
    output: ResumeFile = None,
    as_json: Json = False,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write a row for each point.")] = None,
    svg: Annotated[Path | None, Option(metavar="FILE", help="Draw the curves or heat maps.")] = None,
    report: ReportFile,
) -> int:
    """Try every combination of settings, and recommend one.

    Exit 0: a point meets the conditions. Exit 1: none does. Exit 3: the runs cannot tell.
    """
    from smtcheck.questions.study import study as question
    from smtcheck.questions.study.plan import protocol_files

    outputs = [path for path in (output, writable(csv), writable(svg), report) if path]
    inputs = [*map(Path, filter(os.path.isfile, networks)), *protocol_files(vary)] if outputs else []
    for path in inputs:
        require_distinct([path, *outputs])

    def work(_: object) -> StudyResult:
        with progress_bar("points" if exact else "runs at most") as bar:
            return question(
                networks,
                options,
                vary=vary,
                require=require,
                minimise=minimise,
                maximise=maximise,
                runs=runs,
                exact=exact,
                seed=seed,
                max_time=max_time,
                max_slots=max_slots,
                slots=slots,
                properties=not no_properties,
                charge=charge,
                **vars(override),
                jobs=jobs,
                scheduler=scheduler,
                output=output,
                timeout=timeout,
                count=bar.show,
            )

    answer, interrupted = ask(work)
    result = whole(answer)
    if result.stopped and output:
        console.warn("run the same command to go on")

    def text() -> str:
        from smtcheck.present.terminal.study import study_text

        return study_text(result, console.width())

    def rows() -> str:
        table = list(result.table())
        return "".join(f"{csv_line(cells)}\n" for cells in (table[0], *(row.values() for row in table)))

    def drawn() -> str:
        from smtcheck.present.figures.study import study_svg

        return study_svg(result)

    def page() -> str:
        from smtcheck.present.report.study import study_page

        return study_page(result)

    deliver(json_text(result.to_json()) if as_json else text(), (csv, rows), (svg, drawn), (report, page))
    return console.exit_code(interrupted=interrupted, failed=result.none_meets, decided=result.decided)
