from typing import Annotated

from typer import Option

from smtcheck.cli import console
from smtcheck.cli.answering import OutputOptions, ask, deliver, trace_files
from smtcheck.cli.options import ModelOptions, Timeout, TopologyArgument
from smtcheck.formats.strict_json import json_text
from smtcheck.model.faults import FaultKind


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
    options: ModelOptions,
    timeout: Timeout = None,
    output: OutputOptions,
) -> int:
    """Find out whether a network mends after a fault, and how soon.

    There is a case for each node but the root, or for each link, and the worst comes first.

    Exit 0: every case recovers almost surely, or with --runs all were played. Exit 1: some case does not.
    """
    from smtcheck.questions.recover import recover as question

    result, interrupted = ask(
        lambda progress: question(
            topology,
            options,
            fault=fault,
            only=only or None,
            after=after,
            frame_slots=output.timing.frame_slots,
            slot_ms=output.timing.slot_ms,
            timeout=timeout,
            progress=progress,
        )
    )

    def text() -> str:
        from smtcheck.present.terminal.recovery import recovery_text

        return recovery_text(result, console.width())

    def page() -> str:
        from smtcheck.present.report.recovery import recovery_page

        return recovery_page(result)

    if output.as_json and result.stopped and not (result.sampled or interrupted):
        console.warn("the exact answer is not complete; sample it with --runs, as in --runs 200")
    shown = json_text(result.to_json()) if output.as_json else text()
    deliver(shown, (output.report, page), *trace_files(result.counterexample, output.svg, output.itf))
    decided = result.runs == result.requested_runs if result.sampled else bool(result.almost_surely)
    return console.exit_code(interrupted=interrupted, failed=result.almost_surely is False, decided=decided)
