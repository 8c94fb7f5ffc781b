from typing import Annotated, Any

from typer import Option

from smtcheck.cli import console
from smtcheck.cli.answering import OutputOptions, ask, deliver, trace_files
from smtcheck.cli.options import ChargePrices, LayoutsArgument, ModelOptions, NoProperties, Scheduler, Timeout
from smtcheck.formats.strict_json import json_text


def simulate(
    topology: LayoutsArgument,
    *,
    runs: Annotated[int, Option(metavar="R", help="How many runs to play.")] = 1_000,
    seed: Annotated[int, Option(metavar="S", help="The same seed gives the same runs.")] = 0,
    max_slots: Annotated[
        int | None,
        Option(metavar="SLOTS", help="Cut a run off after so many. Default: 10,000, or the protocol's."),
    ] = None,
    max_time: Annotated[str | None, Option(metavar="TIME", help="The same as a time, such as 2h.")] = None,
    slots: Annotated[
        int | None, Option("--slots", metavar="N", help="Every run is N slots long, formed or not.")
    ] = None,
    no_properties: NoProperties = False,
    play_on: Annotated[
        int, Option(metavar="N", help="Run k plays on for N / k slots, for its properties.")
    ] = 10_000,
    charge: ChargePrices = None,
    engine: Annotated[
        str | None,
        Option(metavar="NAME", help="compiled or plain. Default: compiled, where the protocol can be."),
    ] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="The cores to use. Default: all.")] = None,
    scheduler: Scheduler = None,
    options: ModelOptions,
    timeout: Timeout = None,
    output: OutputOptions,
) -> int:
    """Play random runs of a large network: sampling, not proof.

    Gives the share that formed, when they did, why the others are stuck, and any property that a run breaks.

    With no failing run, --svg draws the histogram.

    Exit 0: all the runs were played, whatever became of them.
    """
    from smtcheck.present.sentences.simulation import violations
    from smtcheck.present.terminal.simulation import shows_trace, simulation_text
    from smtcheck.questions.simulate import LARGEST_TRACE
    from smtcheck.questions.simulate import simulate as question

    length: dict[str, Any] = {} if max_slots is None else {"max_slots": max_slots}
    saved = any((output.as_json, output.report, output.svg, output.itf))
    result, interrupted = ask(
        lambda progress: question(
            topology,
            options,
            runs=runs,
            seed=seed,
            max_time=max_time,
            slots=slots,
            properties=not no_properties,
            play_on=play_on,
            charge=charge,
            frame_slots=output.timing.frame_slots,
            slot_ms=output.timing.slot_ms,
            engine=engine,  # type: ignore[arg-type]
            jobs=jobs,
            scheduler=scheduler,
            timeout=timeout,
            progress=progress,
            counterexample=saved or shows_trace(topology.nodes),
            **length,
        )
    )
    if saved and result.stuck_runs and not result.counterexample and not interrupted:
        too_long = f"each is past the limit of {LARGEST_TRACE:,} nodes times slots"
        console.warn(f"no stuck run is saved: {too_long}{', or time ran out' if timeout else ''}")

    broken = violations(result)
    if result.engine_note and output.as_json:
        console.warn(f"the runs were played on plain values: {result.engine_note}")
    if broken and output.as_json:
        console.warn(f"a run violates {', '.join(claim.name for claim in broken)}")

    def bars() -> str:
        from smtcheck.present.figures.histogram import histogram

        return f"{histogram(result.slots, result.timing)}\n"

    def page() -> str:
        from smtcheck.present.report.simulation import simulation_page

        return simulation_page(result, result.timing)

    text = (
        json_text(result.to_json())
        if output.as_json
        else simulation_text(result, result.timing, console.width())
    )
    failure = next(filter(None, (result.counterexample, *(claim.trace for claim in broken))), None)
    if result.slots and not failure:
        files = [(output.svg, bars), *trace_files(None, None, output.itf)]
    else:
        files = trace_files(failure, output.svg, output.itf)
    deliver(text, (output.report, page), *files)
    return console.exit_code(interrupted=interrupted, failed=False, decided=result.runs == runs)
