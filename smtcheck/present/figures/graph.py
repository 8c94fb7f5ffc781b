"""A topology as the paper draws it: dashed links are in range, and solid ones close."""

from collections.abc import Mapping
from dataclasses import dataclass

from smtcheck.model.topology import ROOT, Topology
from smtcheck.present.figures.markup import Markup, element
from smtcheck.present.figures.placement import layout
from smtcheck.present.figures.svg import INK, MUTED, PAPER, labels, path, picture, text, text_width

RADIUS, MOST_LINKS = 17, 20_000
_UNIT, _NAME_LENGTH, _LARGE = 88, 14, 900
_LEAST_SCALE = 0.75

Subject = int | tuple[int, int]
"""A node, or a link by its ends."""


@dataclass(frozen=True)
class NetworkDrawing:
    svg: Markup
    """Has a group `.node` for each node in order, with an empty `.role`, and empty `.tree` and `.frames`."""
    centres: list[tuple[int, int]]
    large: bool
    """It is shown as an overview. Any other keeps its names readable, and scrolls if it must."""


def draw_graph(topology: Topology, colours: Mapping[Subject, str] | None = None) -> NetworkDrawing:
    """Each link in `colours` gets a band `.shaded-link`, in that order."""
    colours = colours or {}
    names = labels(topology.names, _NAME_LENGTH)
    widest = max(text_width(name, 14) for name in names)
    positions = layout(topology)
    left = min(point.real for point in positions.values())
    top = min(point.imag for point in positions.values())
    unit, margin = max(_UNIT, 1.15 * widest), max(60, widest / 2 + 10)
    centres = [
        (
            round(margin + (positions[node].real - left) * unit),
            round(48 + (positions[node].imag - top) * unit),
        )
        for node in topology.ids
    ]
    width, height = max(x for x, _ in centres) + margin, max(y for _, y in centres) + 46
    large = max(map(max, centres)) > _LARGE
    least = f"min-width: {width * _LEAST_SCALE:.0f}px; min-height: {height * _LEAST_SCALE:.0f}px"
    svg = picture(
        width,
        height,
        f"The network of {topology.nodes} nodes",
        element("g", class_="tree"),
        [_band(centres, link, colour) for link, colour in colours.items() if not isinstance(link, int)],
        [_links(topology, centres, close) for close in (False, True) if len(topology.links) <= MOST_LINKS],
        [
            _node(topology, node, names[node - 1], colours.get(node, PAPER), *centres[node - 1])
            for node in topology.ids
        ],
        element("g", class_="frames"),
        class_="graph",
        style=None if large else least,
    )
    return NetworkDrawing(svg, centres, large)


def _links(topology: Topology, centres: list[tuple[int, int]], close: bool) -> Markup:
    steps = (
        step
        for link in topology.links
        if link.close == close
        for step in ("M", *centres[link.a - 1], "L", *centres[link.b - 1])
    )
    if close:
        return path(*steps, stroke_width=2, class_="close")
    return path(*steps, stroke=MUTED, stroke_width=1.2, stroke_dasharray="5 4", class_="in-range")


def _band(centres: list[tuple[int, int]], link: tuple[int, int], colour: str) -> Markup:
    start, end = (centres[node - 1] for node in link)
    return path("M", *start, "L", *end, stroke=colour, stroke_width=11, class_="shaded-link")


def _node(topology: Topology, node: int, name: str, colour: str, x: int, y: int) -> Markup:
    def ring(radius: float, kind: str, fill: str = PAPER) -> Markup:
        return element("circle", cx=x, cy=y, r=radius, fill=fill, stroke=INK, stroke_width=1.3, class_=kind)

    # A short name goes beside the links that leave a node downwards or sideways.
    across, down = (RADIUS + 8 + text_width(name, 14) / 2, 12) if len(name) <= 3 else (0, RADIUS + 19)
    return element(
        "g",
        element("title", topology.name(node)),
        ring(RADIUS + 3.5, "root") if node == ROOT else None,
        ring(RADIUS, "body", colour),
        text(x, y + 4.5, class_="role", font_size=13, font_weight="bold"),
        text(x + across, y + down, name, font_size=14, stroke=PAPER, stroke_width=4, paint_order="stroke"),
        class_="node",
        text_anchor="middle",
    )
