from pathlib import Path
from typing import Annotated

from typer import Option

from smtcheck.cli import console
from smtcheck.cli.options import ModelOptions, TopologyArgument
from smtcheck.formats.writing import require_writable, write_whole


def export(
    topology: TopologyArgument,
    *,
    format: Annotated[str, Option("--format", metavar="NAME", help="smt2, dimacs, aiger or ir.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")],
    bound: Annotated[
        int | None, Option(metavar="K", help="Ask whether some run forms by slot K. AIGER needs none.")
    ] = None,
    options: ModelOptions,
) -> int:
    """Write the formation question for another solver.

    SMT-LIB 2 and DIMACS are satisfiable when some run forms by slot K. AIGER is the sequential circuit:
    its output is high in frame t when the network is formed at the end of slot t.

    ir is no formula, but the intermediate form of the protocol, for people to read.
    """
    from smtcheck.questions.export import export as question

    require_writable(output)
    write_whole(output, question(topology, options, format=format, bound=bound))
    return console.OK
