from contextlib import closing
from typing import Annotated

from typer import Option

from smtcheck.cli import console
from smtcheck.cli.answering import timed_json
from smtcheck.cli.links import LinksOption
from smtcheck.cli.options import (
    Cause,
    Engine,
    Fair,
    Json,
    ModelOptions,
    Nodes,
    Quick,
    ReportFile,
    ResumeFile,
    Scheduler,
    Solver,
    TimingOptions,
)
from smtcheck.cli.progress_bar import progress_bar
from smtcheck.formats.strict_json import json_text
from smtcheck.formats.writing import write_whole
from smtcheck.model.errors import InputError
from smtcheck.model.options import require_one_of


def sweep(
    nodes: Nodes,
    *,
    labelled: Annotated[
        bool, Option("--labelled", help="A line for every one, not for each renaming class.")
    ] = False,
    links: LinksOption = "all",
    cause: Cause = None,
    fair: Fair = False,
    quick: Quick = False,
    property_bound: Annotated[
        int | None, Option(metavar="SLOTS", help="As for check, and with its default.")
    ] = None,
    options: ModelOptions,
    engine: Engine = "symbolic",
    solver: Solver = "z3",
    timeout: Annotated[float | None, Option(metavar="SECONDS", help="The time for each topology.")] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="Worker processes. Default: one a core.")] = None,
    scheduler: Scheduler = None,
    output: ResumeFile = None,
    override: TimingOptions,
    as_json: Json = False,
    form: Annotated[str, Option("--format", metavar="NAME", help="table, csv, markdown or latex.")] = "table",
    report: ReportFile,
) -> int:
    """Check every connected topology of up to 6 nodes.

    Exit 0: all always form (with --fair: almost surely; with --cause: none fails that way).
    Exit 1: one fails.
    """
    from smtcheck.present.sentences.phrases import describe_options
    from smtcheck.present.sentences.sweep import Totals, sweep_title
    from smtcheck.present.terminal.sweep import TABLES
    from smtcheck.questions.sweep.job import SweepJob
    from smtcheck.questions.sweep.packed import PackedEntries
    from smtcheck.questions.sweep.run import sweep_entries, sweep_question

    require_one_of("format", form, tuple(TABLES))
    if as_json and form != "table":
        raise InputError(f"--json and --format {form} would both be printed; choose one")
    question = sweep_question(
        nodes, options, labelled=labelled, links=links, cause=cause, fair=fair, quick=quick
    )
    job = SweepJob(
        question=question, engine=engine, solver=solver, property_bound=property_bound, timeout=timeout
    )
    timing = override.applied_to(question.timing)
    table, totals = TABLES[form](nodes, cause, timing, fair, quick), Totals(question.classes, labelled, cause)
    asked = f"{sweep_title(nodes, links)}: {describe_options(question.options)}"
    asked += ", choices by chance" if fair else ""
    # Held back until the first answer, so that bad input prints nothing but its message.
    head = [] if as_json else table.head(asked)
    kept, stop, warned, out_of_memory = PackedEntries(), None, labelled, False
    try:
        with (
            progress_bar("topologies" if labelled else "classes") as bar,
            closing(sweep_entries(job, jobs, output, scheduler, bar.show)) as entries,
        ):
            for entry in entries:
                totals.add(entry)
                if report:
                    kept.append(entry)
                out_of_memory |= entry.result.stopped == "memory"
                bar.hide()
                if entry.symmetric is False and not warned:
                    console.warn(_ASYMMETRY)
                    warned = True
                row = json_text(timed_json(entry.to_json(), timing)) if as_json else table.row(entry)
                console.say("\n".join([*head, row]))
                head = []
    except KeyboardInterrupt:
        stop = "interrupted"
    except MemoryError:
        stop = "out of memory"
    totals.stopped = stop is not None
    foot = [] if as_json else table.foot(totals)
    for line in [*head, *foot]:
        console.say(line)
    if stop:
        resume = "; run the same command to go on" if output else ""
        console.warn(f"{stop}{resume}. {'' if foot else ' '.join(totals.sentences())}".rstrip())
    elif out_of_memory:
        console.warn("out of memory on some topologies; fewer --jobs leave more for each")
    if report and kept:
        from smtcheck.present.report.sweep import sweep_page

        page = sweep_page(
            kept,
            timing,
            property_bound=property_bound,
            engine=None if engine == "symbolic" else engine,
            solver=None if solver == "z3" else solver,
            timeout=timeout,
            **vars(override),
        )
        write_whole(report, page)
    return console.exit_code(
        interrupted=stop == "interrupted", failed=totals.failed, decided=totals.decided and not stop
    )


_ASYMMETRY = (
    "the protocol, its properties and its causes are not shown to treat the non-root node ids alike, so "
    "every labelling is checked; a class shows its worst, and --labelled shows them all"
)
