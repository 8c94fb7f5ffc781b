"""Join times and measures on a page."""

from collections.abc import Sequence

from smtcheck.present.figures.markup import Content, element
from smtcheck.present.report.document import section, table
from smtcheck.present.report.shading import Column, shaded_network
from smtcheck.present.sentences.nodes import (
    NodeFigures,
    figure_text,
    mean_slot_text,
    measure_rows,
    node_sentences,
)


def node_panels(result: NodeFigures, among: str, first: Sequence[Column] = ()) -> Content:
    """`among` says which runs count, as in "the runs that formed". None if there is nothing to show."""
    joins = ["" if slot is None else mean_slot_text(slot, result.timing) for slot in result.join_slots]
    columns = [*first, Column("join slot", result.join_slots, joins)] + [
        Column(name, measure.nodes, [figure_text(mean) for mean in measure.nodes])
        for name, measure in result.measures.items()
    ]
    columns = [column for column in columns if any(value is not None for value in column.values)]
    topology, rows = result.topology, measure_rows(result)
    if not (columns or rows):
        return None
    note = f"Measures are sums over a whole run, as means over {among}."
    return [
        shaded_network("Node by node", topology, topology.ids, columns, *node_sentences(result))
        if columns
        else None,
        section("Measures", table(rows[0], rows[1:]), element("p", note, class_="aside")) if rows else None,
    ]
