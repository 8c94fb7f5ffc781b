"""The network with its nodes or links shaded by a figure, beside a table that sorts."""

from collections.abc import Sequence
from typing import NamedTuple

from smtcheck.formats.wording import printable
from smtcheck.model.topology import Topology
from smtcheck.present.figures.graph import Subject, draw_graph
from smtcheck.present.figures.markup import Content, Markup, element
from smtcheck.present.figures.shades import RAMP, shades
from smtcheck.present.report.document import graph_key, script_data


class Column(NamedTuple):
    """A figure for each row of the table."""

    title: str
    values: Sequence[float | None]
    texts: Sequence[str]
    low_is_dark: bool = False

    def scale(self) -> tuple[list[str], str, str]:
        """The colour of each row, and what the palest and the darkest stand for."""
        known = [pair for pair in zip(self.values, self.texts, strict=True) if pair[0] is not None]
        ranked = sorted(known, reverse=self.low_is_dark) or [(0, "")]
        (palest, pale_text), (darkest, dark_text) = ranked[0], ranked[-1]
        # A difference that is too small to print is not stretched over the whole scale.
        darkest = palest if pale_text == dark_text else darkest
        return shades(self.values, palest or 0, darkest or 0), printable(pale_text), printable(dark_text)


def telling(columns: Sequence[Column]) -> Column:
    """The first in which rows differ, which shades the network until another is chosen."""
    return next((column for column in columns if len(set(column.texts)) > 1), columns[0])


def shaded_network(
    title: str, topology: Topology, subjects: Sequence[Subject], columns: Sequence[Column], *notes: str
) -> Markup:
    """The table has a row for each of `subjects`: all nodes, or all links."""
    scales = [column.scale() for column in columns]
    first = telling(columns)
    colours, palest, darkest = first.scale()
    graph = draw_graph(topology, dict(zip(subjects, colours, strict=True)))
    buttons = [
        element("button", column.title, aria_pressed=str(column is first).lower()) for column in columns
    ]
    ramp = element("i", style=f"background: linear-gradient(to right, {', '.join(RAMP)})")
    figure = element(
        "div",
        element("div", graph.svg, class_="canvas"),
        element("p", element("span", palest), ramp, element("span", darkest), class_="ramp"),
        graph_key(()),
    )
    return element(
        "section",
        element("h2", title),
        element("nav", buttons, aria_label="Shade the network by"),
        element("div", figure, _table(topology, subjects, columns), class_="beside"),
        [element("p", note, class_="aside") for note in notes],
        script_data(scales),
        class_="panel shading large" if graph.large else "panel shading",
    )


def _table(topology: Topology, subjects: Sequence[Subject], columns: Sequence[Column]) -> Content:
    def row(number: int, subject: Subject) -> Markup:
        name = "-".join(map(topology.name, [subject] if isinstance(subject, int) else subject))
        cells = [(number, name), *((column.values[number], column.texts[number]) for column in columns)]
        return element(
            "tr",
            [element("td", text, data_value=None if value is None else repr(value)) for value, text in cells],
            data_subject=subject if isinstance(subject, int) else None,
        )

    titles = ["node" if isinstance(subjects[0], int) else "link", *(column.title for column in columns)]
    head = element("thead", element("tr", (element("th", element("button", title)) for title in titles)))
    body = element("tbody", (row(number, subject) for number, subject in enumerate(subjects)))
    return element("div", element("table", head, body), class_="sortable")
