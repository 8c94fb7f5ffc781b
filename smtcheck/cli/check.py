from typing import Annotated

from typer import Option

from smtcheck.cli import console
from smtcheck.cli.answering import OutputOptions, ask
from smtcheck.cli.certifying import CertificateOption
from smtcheck.cli.options import Cause, Engine, Fair, ModelOptions, Quick, Solver, Timeout, TopologyArgument
from smtcheck.engines.interface import PROPERTY_BOUND


def check(
    topology: TopologyArgument,
    *,
    cause: Cause = None,
    fair: Fair = False,
    quick: Quick = False,
    property_bound: Annotated[
        int | None,
        Option(
            metavar="SLOTS",
            help="Leave a property undecided after runs of this length. Default: 256, or more if cheap.",
        ),
    ] = None,
    options: ModelOptions,
    engine: Engine = "symbolic",
    solver: Solver = "z3",
    timeout: Timeout = None,
    output: OutputOptions,
    certifier: CertificateOption,
) -> int:
    """Decide whether a network forms always, sometimes or never.

    Gives the earliest and latest slot, a shortest run that never forms, and the protocol's properties.
    On a large network, start with --quick.

    Exit 0: it always forms (with --cause: no run fails that way).
    Exit 1: a run fails, or a property is violated.
    """
    from smtcheck.questions.check import check as question

    result, interrupted = ask(
        lambda progress: question(
            topology,
            options,
            cause=cause,
            fair=fair,
            quick=quick,
            property_bound=PROPERTY_BOUND if property_bound is None else property_bound,
            engine=engine,
            solver=solver,
            timeout=timeout,
            progress=progress,
        )
    )
    output.show(result)
    code = console.exit_code(interrupted=interrupted, failed=result.failed, decided=result.decided)
    return certifier.save(result, code, timeout, quiet=output.as_json)
