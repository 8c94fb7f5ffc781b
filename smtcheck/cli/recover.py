from typing import Annotated

from typer import Option

from smtcheck.cli import console
from smtcheck.cli.answering import OutputOptions, ask, deliver, trace_files
from smtcheck.cli.options import ModelOptions, Scheduler, Timeout, TopologyArgument
from smtcheck.formats.strict_json import json_text
from smtcheck.model.faults import FaultKind
from smtcheck.results.simulation import Engine


def recover(
    topology: TopologyArgument,
    *,
    fault: Annotated[
        FaultKind, Option(metavar="KIND", parser=str, help="reboot or crash of a node, or cut of a link.")
    ],
    only: Annotated[
        list[str] | None, Option(metavar="X", help="Try only this node, or this link, such as 2-3.")
    ] = None,
    after: Annotated[int, Option(metavar="N", help="The fault comes so many slots after formation.")] = 0,
    runs: Annotated[int | None, Option(metavar="R", help="Sample so many runs. Default: be exact.")] = None,
    seed: Annotated[int, Option(metavar="S", help="The same seed gives the same runs.")] = 0,
    max_slots: Annotated[
        int | None,
        Option(
            metavar="SLOTS", help="How long a run has to form, and then to recover. Default: as in simulate."
        ),
    ] = None,
    max_time: Annotated[str | None, Option(metavar="TIME", help="The same as a time, such as 2h.")] = None,
    engine: Annotated[
        Engine | None, Option(metavar="NAME", parser=str, help="compiled or plain, as in simulate.")
    ] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="The cores to use. Default: all.")] = None,
    scheduler: Scheduler = None,
    options: ModelOptions,
    timeout: Timeout = None,
    output: OutputOptions,
) -> int:
    """Find out whether a network mends after a fault, and how soon.

    There is a case for each node but the root, or for each link, and the worst comes first.

    Exit 0: every case recovers almost surely, or with --runs all were played. Exit 1: some case does not.
    """
    from smtcheck.present.terminal.recovery import recovery_text
    from smtcheck.present.terminal.simulation import shows_trace
    from smtcheck.questions.recover import recover as question

    saved = any((output.as_json, output.report, output.svg, output.itf))
    result, interrupted = ask(
        lambda progress: question(
            topology,
            options,
            fault=fault,
            only=only or None,
            after=after,
            runs=runs,
            seed=seed,
            max_slots=max_slots,
            max_time=max_time,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            frame_slots=output.timing.frame_slots,
            slot_ms=output.timing.slot_ms,
            timeout=timeout,
            progress=progress,
            counterexample=saved or shows_trace(topology.nodes),
        )
    )
    if saved and any(case.fails for case in result.cases) and not (result.counterexample or interrupted):
        console.warn(
            f"no run is saved: {'time ran out' if result.stopped else 'those that fail are too long'}"
        )

    def page() -> str:
        from smtcheck.present.report.recovery import recovery_page

        return recovery_page(result)

    if output.as_json and result.stopped and not (result.sampled or interrupted):
        console.warn("the exact answer is not complete; sample it with --runs, as in --runs 200")
    shown = json_text(result.to_json()) if output.as_json else recovery_text(result, console.width())
    deliver(shown, (output.report, page), *trace_files(result.counterexample, output.svg, output.itf))
    decided = result.runs == result.requested_runs if result.sampled else bool(result.almost_surely)
    return console.exit_code(interrupted=interrupted, failed=result.almost_surely is False, decided=decided)
