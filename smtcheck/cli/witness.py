from typing import Annotated

from typer import Option

from smtcheck.cli import console
from smtcheck.cli.answering import OutputOptions, ask
from smtcheck.cli.certifying import CertificateOption
from smtcheck.cli.options import Engine, ModelOptions, Quick, Solver, Timeout, TopologyArgument


def witness(
    topology: TopologyArgument,
    *,
    bound: Annotated[int | None, Option(metavar="K", help="Consider only runs that form by slot K.")] = None,
    quick: Quick = False,
    options: ModelOptions,
    engine: Engine = "symbolic",
    solver: Solver = "z3",
    timeout: Timeout = None,
    output: OutputOptions,
    certifier: CertificateOption,
) -> int:
    """Find the fastest run that forms, and prove that none is faster.

    Exit 0: found. Exit 1: it is proven that there is none.
    """
    from smtcheck.questions.witness import witness as question

    result, interrupted = ask(
        lambda progress: question(
            topology,
            options,
            bound=bound,
            quick=quick,
            engine=engine,
            solver=solver,
            timeout=timeout,
            progress=progress,
        )
    )
    output.show(result)
    code = console.exit_code(
        interrupted=interrupted, failed=result.status == "none", decided=result.status == "found"
    )
    return certifier.save(result, code, timeout, quiet=output.as_json)
