from pathlib import Path
from typing import Annotated

from typer import Option

from smtcheck.cli import console
from smtcheck.cli.answering import ask, deliver, trace_files
from smtcheck.cli.command import Group
from smtcheck.cli.options import (
    ChargePrices,
    ItfFile,
    Json,
    ModelOptions,
    ReportFile,
    Timeout,
    TimingOptions,
    TopologyArgument,
    writable,
)
from smtcheck.formats.strict_json import json_text


def _svg(
    svg: Annotated[
        Path | None, Option("--svg", metavar="FILE", help="Draw the chance of having formed by each slot.")
    ] = None,
) -> Path | None:
    return writable(svg)


def probability(
    topology: TopologyArgument,
    *,
    bound: Annotated[
        int | None,
        Option(metavar="K", help="Give the chance of having formed by each slot up to K at least."),
    ] = None,
    slots: Annotated[
        int | None, Option("--slots", metavar="N", help="Every run is N slots long, formed or not.")
    ] = None,
    charge: ChargePrices = None,
    options: ModelOptions,
    timeout: Timeout = None,
    timing: TimingOptions,
    as_json: Json = False,
    report: ReportFile,
    svg: Annotated[Path | None, Group(_svg)],
    itf: ItfFile,
) -> int:
    """Compute how likely a network is to form, and how soon.

    Chance makes the choices. The figures are exact, not sampled; a dead end comes with a run and its cause.
    It also gives each node's join slot, the measures, and the probability of each property.

    Exit 0: it forms almost surely. Exit 1: it does not. With --slots, exit 0: it was computed.
    """
    from smtcheck.engines.explicit.memory import reuse_freed_arrays
    from smtcheck.questions.probability import probability as question

    reuse_freed_arrays()
    result, interrupted = ask(
        lambda progress: question(
            topology,
            options,
            bound=bound,
            slots=slots,
            charge=charge,
            frame_slots=timing.frame_slots,
            slot_ms=timing.slot_ms,
            timeout=timeout,
            progress=progress,
        )
    )

    def text() -> str:
        from smtcheck.present.terminal.probability import probability_text

        return probability_text(result, console.width())

    def page() -> str:
        from smtcheck.present.report.probability import probability_page

        return probability_page(result)

    def curve() -> str:
        from smtcheck.present.figures.probability import probability_curve

        return f"{probability_curve(result)}\n"

    if as_json and result.probability is None and result.can_form and not interrupted:
        console.warn(
            "the probability is known only within `bounds`; `smtcheck simulate --runs N` estimates it"
        )
    shown = json_text(result.to_json()) if as_json else text()
    deliver(shown, (report, page), (svg, curve), *trace_files(result.counterexample, None, itf))
    decided = not result.stopped if slots else result.almost_surely is not None
    return console.exit_code(interrupted=interrupted, failed=result.almost_surely is False, decided=decided)
