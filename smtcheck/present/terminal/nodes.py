"""Join times and measures for the terminal."""

from collections.abc import Iterator

from smtcheck.present.sentences.nodes import NodeFigures, measure_rows, node_sentences
from smtcheck.present.terminal.grid import paragraph, table


def node_parts(result: NodeFigures, among: str, width: int) -> Iterator[str]:
    """`among` says which runs count, as in "the runs that formed"."""
    if sentences := [paragraph(sentence, width) for sentence in node_sentences(result)]:
        yield "\n".join(sentences)
    if rows := measure_rows(result):
        yield f"{paragraph(f'Measures of a whole run, as means over {among}:', width)}\n{table(rows, width)}"
