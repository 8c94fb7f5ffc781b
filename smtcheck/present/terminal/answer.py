"""The answer of check, witness or find for the terminal."""

from collections.abc import Iterator

from smtcheck.formats.wording import counted
from smtcheck.model.options import Options
from smtcheck.model.timing import Timing
from smtcheck.model.topology import Topology
from smtcheck.model.trace import Trace
from smtcheck.present.sentences.answer import details, headline
from smtcheck.present.sentences.phrases import describe_options
from smtcheck.present.terminal.grid import paragraph, statement
from smtcheck.present.terminal.topology import topology_line
from smtcheck.present.terminal.trace import lasso_text, legend, states_text, witness_text
from smtcheck.results.check import SearchResult, WitnessResult, leading_lasso


def result_text(result: SearchResult, timing: Timing, width: int) -> str:
    answer = statement([headline(result, timing), *details(result, timing)], width)
    traces = list(_traces(result, timing, width))
    parts = [question_text(result.topology, result.options, width), answer, *(text for _, text in traces)]
    return "\n\n".join([*parts, legend(trace for trace, _ in traces)] if traces else parts)


def question_text(topology: Topology | None, options: Options, width: int) -> str:
    lines = [paragraph(f"Topology: {topology_line(topology)}", width)] if topology else []
    lines += [paragraph(note, width, "  ") for note in (topology.notes if topology else ())]
    return "\n".join([*lines, paragraph(f"Model: {describe_options(options, topology)}", width)])


def _traces(result: SearchResult, timing: Timing, width: int) -> Iterator[tuple[Trace, str]]:
    if run := result.witness or result.best_run:
        title = "The fastest run" if result.witness else "The fastest run that was found"
        yield run, f"{title}:\n{witness_text(run, timing, width)}"
    if isinstance(result, WitnessResult):
        return
    lasso, stuck = leading_lasso(result)
    if lasso:
        title = f"A run {'into a dead end' if result.fair else 'that never forms'}"
        yield lasso, f"{title} ({counted(len(lasso.slots), 'slot')}):\n{lasso_text(lasso, stuck, width)}"
    for claim in result.properties:
        if claim.trace and claim.status == "violated":
            shortest = claim.shortest and claim.trace.loop is None
            title = f"A {'shortest run' if shortest else 'run'} that violates {claim.name}:"
            yield claim.trace, f"{paragraph(title, width)}\n{states_text(claim.trace, width)}"
