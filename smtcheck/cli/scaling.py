from pathlib import Path
from typing import Annotated

from typer import Option

from smtcheck.cli import console
from smtcheck.cli.answering import ask, deliver
from smtcheck.cli.options import AllChannelOptions, Json, Solver, TimingOptions, writable
from smtcheck.formats.strict_json import json_text
from smtcheck.model.errors import InputError
from smtcheck.model.timing import PAPER_TIMING, Timing
from smtcheck.results.question import FORMAT


def scaling(
    *,
    max_nodes: Annotated[int, Option(metavar="N", help="Solve the trees of up to N nodes.")] = 15,
    nodes: Annotated[int | None, Option(metavar="N", help="Only evaluate the formula, for N nodes.")] = None,
    options: AllChannelOptions,
    solver: Solver = "z3",
    timeout: Annotated[float, Option(metavar="SECONDS", help="For each tree; inf for no limit.")] = 30,
    override: TimingOptions,
    as_json: Json = False,
    plot: Annotated[Path | None, Option("--svg", "--plot", metavar="FILE", help="Draw a plot.")] = None,
) -> int:
    """Set the paper's formula (2) beside exact minima on binary trees.

    Exit 0: every tree was solved. Exit 3: some have only a proven lower bound.
    """
    from smtcheck.frontend.rules import Rules
    from smtcheck.paper.scaling import scaling as question
    from smtcheck.present.figures.scaling import scaling_svg
    from smtcheck.present.terminal.scaling import scaling_text

    timing = override.applied_to(Rules(options, 2).timing if nodes is None else PAPER_TIMING)
    if nodes is not None:
        if plot:
            raise InputError("--nodes solves nothing, so there is nothing to plot; use --max-nodes")
        deliver(_formula(nodes, timing, as_json))
        return console.OK
    writable(plot)
    result, interrupted = ask(
        lambda progress: question(max_nodes, options, solver=solver, timeout=timeout, progress=progress)
    )
    text = json_text(result.to_json()) if as_json else scaling_text(result, timing, console.width())
    deliver(text, (plot, lambda: scaling_svg(result)))
    return console.exit_code(interrupted=interrupted, failed=False, decided=result.decided)


def _formula(nodes: int, timing: Timing, as_json: bool) -> str:
    from smtcheck.paper.scaling import formula_slots, tree_height
    from smtcheck.present.terminal.scaling import formula_text

    if not as_json:
        return formula_text(nodes, timing, console.width())
    slots = formula_slots(nodes)
    found = {"height": tree_height(nodes), "formula": slots, "formula_ms": timing.start_ms(slots - 1)}
    return json_text({"format": FORMAT, "nodes": nodes, **found})
