from pathlib import Path
from typing import Annotated

from typer import Option

from smtcheck.cli import console
from smtcheck.cli.answering import OutputOptions, ask, deliver, trace_files
from smtcheck.cli.options import ModelOptions, Timeout
from smtcheck.formats.strict_json import json_text
from smtcheck.model.timing import timing_json


def prove(
    *,
    max_nodes: Annotated[int, Option(metavar="N", help="Look for a violation on up to so many nodes.")] = 8,
    smt2: Annotated[Path | None, Option(metavar="FILE", help="Write the proof's queries as SMT-LIB.")] = None,
    options: ModelOptions,
    timeout: Timeout = None,
    output: OutputOptions,
) -> int:
    """Prove the protocol's invariants for every network, of every size.

    Where induction fails, it looks for a violation on the fewest nodes, and otherwise says undecided.

    Exit 0: every @always is proven. Exit 1: one is violated.
    """
    from smtcheck.questions.prove import prove as question

    result, interrupted = ask(
        lambda progress: question(options, max_nodes=max_nodes, timeout=timeout, progress=progress)
    )
    timing = output.timing.applied_to(result.timing)

    def text() -> str:
        from smtcheck.present.terminal.proof import proof_text

        return proof_text(result, console.width())

    def page() -> str:
        from smtcheck.present.report.proof import proof_page

        return proof_page(result, timing)

    if smt2 and not result.smt2:
        console.warn(f"nothing is proven, so {smt2} was not written")
    trace = next((claim.trace for claim in result.properties if claim.trace), None)
    deliver(
        json_text(result.to_json() | {"timing": timing_json(timing)}) if output.as_json else text(),
        (output.report, page),
        (smt2 if result.smt2 else None, lambda: result.smt2 or ""),
        *trace_files(trace, output.svg, output.itf),
    )
    failed, decided = result.status == "violated", result.status == "proven"
    return console.exit_code(interrupted=interrupted, failed=failed, decided=decided)
