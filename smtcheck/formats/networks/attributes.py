"""Nodes and edges with named attributes, whether from GraphML, from JSON or from a program."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from smtcheck.formats.networks.columns import LINK_ROLES, gives_kinds, in_percent, marks_root, role_of
from smtcheck.formats.networks.geometry import link_within_range, point
from smtcheck.formats.networks.measured import Measurements
from smtcheck.formats.networks.named_graph import NamedGraph
from smtcheck.formats.networks.thresholds import Thresholds
from smtcheck.formats.networks.values import closeness, delivery_ratio, is_blank, signal_strength, truth
from smtcheck.formats.reading import located
from smtcheck.formats.wording import quoted, some
from smtcheck.model.errors import InputError


class GraphNode(NamedTuple):
    place: str
    name: str
    attributes: Mapping[str, str]


class GraphEdge(NamedTuple):
    place: str
    a: str
    b: str
    attributes: Mapping[str, str]
    directed: bool | None = None
    """Where the source does not say, an edge is one direction if it has a ratio or an RSSI, and some pair is
    listed both ways."""


def read_attributes(
    graph: NamedGraph, nodes: Sequence[GraphNode] | None, edges: Sequence[GraphEdge], thresholds: Thresholds
) -> NamedGraph:
    """Link by the edges, or by position if there are none. Without `nodes`, the edges introduce them."""
    axes = _headings(nodes or (), ("x", "y", "z"))
    placed = not edges and {"x", "y"} <= axes.keys()
    for place, name, attributes in nodes or ():
        with located(place):
            graph.declare(name)
            if placed:
                graph.positions[name] = point(
                    *(attributes.get(axes[it]) if it in axes else None for it in "xyz")
                )
        if any(marks_root(heading, value) for heading, value in attributes.items()):
            graph.marked.add(name)
    if placed:
        link_within_range(graph, thresholds)
    else:
        _read_edges(graph, edges, thresholds, introduce=nodes is None)
    return graph


def _headings(items: Sequence[GraphNode] | Sequence[GraphEdge], wanted: Collection[str]) -> dict[str, str]:
    """The attribute that has each role: the first with such a name."""
    headings: dict[str, str] = {}
    for heading in dict.fromkeys(heading for item in items for heading in item.attributes):
        role = role_of(heading)
        values = (item.attributes.get(heading, "") for item in items)
        if role and role in wanted and (role != "kind" or gives_kinds(heading, values)):
            headings.setdefault(role, heading)
    return headings


def _read_edges(
    graph: NamedGraph, edges: Sequence[GraphEdge], thresholds: Thresholds, *, introduce: bool
) -> None:
    headings = _headings(edges, LINK_ROLES)
    filled = dict.fromkeys(
        it for edge in edges for it, value in edge.attributes.items() if not is_blank(value)
    )
    if ignored := [quoted(heading) for heading in filled if heading not in headings.values()]:
        graph.notes.append(f"Ignored edge attributes: {some(ignored)}.")
    measurements, percent = Measurements(), in_percent(headings.get("pdr", ""))
    listed = {(edge.a, edge.b) for edge in edges}
    # Where no pair is listed both ways, a bare edge must not make the measured ones look one-way.
    listed_once = not headings.keys().isdisjoint(("pdr", "rssi")) and not any(
        a != b and (b, a) in listed for a, b in listed
    )
    for place, a, b, attributes, directed in edges:
        try:
            for name in (a, b):
                if name not in graph.names:
                    (graph.declare if introduce else graph.declared)(name)
            data = {role: attributes[heading] for role, heading in headings.items() if heading in attributes}
            ratio, rssi = delivery_ratio(data.get("pdr"), percent=percent), signal_strength(data.get("rssi"))
            close = truth(data["close"], "close") if "close" in data else closeness(data.get("kind"))
            one_way = (listed_once or "pdr" in data or rssi is not None) if directed is None else directed
            for ends in [(a, b)] if one_way or a == b else [(a, b), (b, a)]:
                if direction := measurements.add(*ends, ratio, rssi, close, data.get("channel", "")):
                    direction.blank |= "pdr" in data and ratio is None
        except InputError as error:
            raise InputError(f"{place}: {error}") from error
    # Editors such as yEd save every drawing as a directed graph.
    measurements.mirror_if_listed_once(graph)
    measurements.link(graph, thresholds)
