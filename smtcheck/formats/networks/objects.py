"""Networks as Python or JSON values: networkx graphs and what they save, lists of pairs, lists of nodes."""

import ast
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from smtcheck.formats.networks.attributes import GraphEdge, GraphNode, read_attributes
from smtcheck.formats.networks.cells import has_content, is_comment, lines_of
from smtcheck.formats.networks.named_graph import NamedGraph
from smtcheck.formats.networks.names import loosely, name_of
from smtcheck.formats.networks.thresholds import Thresholds
from smtcheck.formats.networks.values import as_fields, as_list, is_blank, is_kind, truth
from smtcheck.formats.reading import located
from smtcheck.formats.wording import counted, quoted, some
from smtcheck.model.errors import InputError

_END = r"(\([^()]*+\)|[^\s,;{]++)[\s,;]++"
_EDGE_LINE = re.compile(rf"\s*+{_END}{_END}(\{{.{{0,10000}}\}})\s*")
_NUMPY = re.compile(r"(?<=: )np\.\w++\(([^()]*+)\)")


def read_object(source: Any, thresholds: Thresholds) -> NamedGraph:
    if all(hasattr(source, it) for it in ("nodes", "edges", "is_directed")) and not isinstance(source, type):
        nodes = [_node(f"node {at}", *node) for at, node in enumerate(source.nodes(data=True), 1)]
        edges = [
            _edge(f"edge {a}, {b}", a, b, data, source.is_directed())
            for a, b, data in source.edges(data=True)
        ]
        return read_attributes(NamedGraph(), nodes, edges, thresholds)
    # The edges of a networkx graph are a mapping too, but one whose keys are the pairs.
    if not isinstance(source, Iterable) or isinstance(source, bytes | bytearray | dict):
        raise InputError(
            "a topology is a string such as '1-2,1=3', a path, a list of pairs, a networkx graph or a "
            f"Topology, not {type(source).__name__}"
        )
    edges = [_pair(f"link {position}", item) for position, item in enumerate(source, 1)]
    return read_attributes(NamedGraph(), None, edges, thresholds)


def _pair(place: str, item: Any) -> GraphEdge:
    item = item.tolist() if hasattr(item, "tolist") else item
    match list(item) if isinstance(item, set | frozenset) else item:
        case [a, b]:
            return _edge(place, a, b, {})
        case [a, b, Mapping() as attributes]:
            return _edge(place, a, b, attributes)
        # A number is no flag here: the rows of a 3 by 3 matrix would pass for links.
        case [a, b, flag] if str(flag) in ("True", "False"):
            return _edge(place, a, b, {"close": flag})
        case [a, b, str(kind)] if is_kind(kind):
            return _edge(place, a, b, {"kind": kind})
    raise InputError(f"{place}: write a link as (1, 2), (1, 2, 'close') or (1, 2, {{'pdr': 0.9}})")


def _node(place: str, node: object, attributes: Mapping[Any, object]) -> GraphNode:
    with located(place):
        return GraphNode(place, name_of(node), _as_text(attributes))


def _edge(
    place: str, a: object, b: object, attributes: Mapping[Any, object], directed: bool | None = None
) -> GraphEdge:
    with located(place):
        return GraphEdge(place, name_of(a), name_of(b), _as_text(attributes), directed)


def _as_text(attributes: Mapping[Any, object]) -> dict[str, str]:
    return {str(heading): str(value) for heading, value in attributes.items() if value is not None}


def is_edge_list(text: str) -> bool:
    first = next((line for line in lines_of(text) if has_content(line) and not is_comment(line)), "")
    return _EDGE_LINE.fullmatch(first) is not None


def read_edge_list(text: str, thresholds: Thresholds) -> NamedGraph:
    """What networkx's write_edgelist saves: two names and a dictionary on each line."""
    edges = []
    for number, line in enumerate(lines_of(text), 1):
        if has_content(line) and not is_comment(line):
            match = _EDGE_LINE.fullmatch(line)
            if not match or (attributes := _dictionary(match[3])) is None:
                raise InputError(f"line {number}: write an edge as 1 2 {{}}, or as 1 2 {{'pdr': 0.9}}")
            edges.append(_edge(f"line {number}", match[1], match[2], attributes))
    return read_attributes(NamedGraph(notes=["Read as a networkx edge list."]), None, edges, thresholds)


def _dictionary(text: str) -> dict[str, str] | None:
    try:
        # literal_eval builds plain values and runs nothing.
        value = ast.literal_eval(_NUMPY.sub(r"\1", text).replace(": nan", ": 'nan'"))
        return _as_text(value) if isinstance(value, dict) else None
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None


def read_node_link(fields: Mapping[str, object], thresholds: Thresholds) -> NamedGraph:
    records = _records(fields.get("nodes"), "node")
    # Without ids, links refer to nodes by their place in the list.
    nodes = [_node(place, it.pop("id", at), it) for at, (place, it) in enumerate(records.items())]
    directed = truth(str(fields.get("directed")), '"directed"')
    if "adjacency" in fields:
        kind, edges = "networkx adjacency", _adjacent(nodes, fields["adjacency"], directed)
    else:
        kind, links = "node-link", _records(fields.get("links", fields.get("edges")), "link")
        edges = [
            _edge(at, it.pop("source", None), it.pop("target", None), it, directed)
            for at, it in links.items()
        ]
    graph = read_attributes(NamedGraph(notes=[f"Read as {kind} JSON."]), nodes or None, edges, thresholds)
    if not graph.positions and {"links", "edges", "adjacency"}.isdisjoint(fields):
        raise InputError('the JSON has "nodes", but no "links", "edges" or "adjacency", and no "x" and "y"')
    return graph


def _adjacent(nodes: Sequence[GraphNode], adjacency: object, directed: bool | None) -> list[GraphEdge]:
    """What networkx's adjacency_data saves: for each node in turn, a list of its neighbours."""
    lists = as_list(adjacency, '"adjacency"')
    if len(lists) != len(nodes):
        raise InputError(f'"adjacency" has {counted(len(lists), "list")} for {counted(len(nodes), "node")}')
    edges = []
    for node, neighbours in zip(nodes, lists, strict=True):
        with located(owner := f'"adjacency" of node {node.name}'):
            records = _records(neighbours, "neighbour")
        edges += [
            _edge(f"{owner}: {at}", node.name, it.pop("id", None), it, directed) for at, it in records.items()
        ]
    return edges


def is_site(fields: Mapping[str, object]) -> bool:
    """Whether this holds a testbed's nodes, and so is no node itself and no graph."""
    nodes = fields.get("nodes", fields.get("resources"))
    listed = isinstance(nodes, list) and any(isinstance(it, dict) and "network_address" in it for it in nodes)
    return listed and {"links", "edges", "adjacency"}.isdisjoint(fields)


def _nodes_of_sites(items: object) -> dict[str, dict[str, object]]:
    records = _records(items, "node")
    if not any({"nodes", "resources"} & it.keys() and not {"x", "y"} & it.keys() for it in records.values()):
        return records
    nodes: dict[str, dict[str, object]] = {}
    for at, site in enumerate(records.values(), 1):
        name = next((site[key] for key in ("site", "location", "name") if key in site), at)
        with located(f"site {at}"):
            listed = _records(site.get("nodes", site.get("resources")), "node")
        nodes |= {f"site {at}: {place}": {"site": name} | node for place, node in listed.items()}
    return nodes


def read_node_list(items: object, thresholds: Thresholds) -> NamedGraph:
    """Nodes with positions, as IoT-LAB lists them: by themselves, or under their site."""
    graph = NamedGraph(notes=["Read as a list of nodes."])
    nodes = [
        _node(place, next((it[key] for key in ("network_address", "id", "name") if key in it), None), it)
        for place, it in _nodes_of_sites(items).items()
    ]
    if len(sites := _values(nodes, "site")) > 1:
        raise InputError(f"each site has its own coordinates, so list just one of {some(sites)}")
    placed = [node for node in nodes if not any(is_blank(node.attributes.get(axis)) for axis in "xy")]
    if not placed:
        raise InputError('no node in the list has a position, "x" and "y"')
    if len(placed) < len(nodes):
        unplaced = sorted({node.name for node in nodes} - {node.name for node in placed})
        graph.notes.append(f"Left out {counted(len(unplaced), 'node')} without a position: {some(unplaced)}.")
    for key in ("archi", "state", "mobile"):
        if len(values := _values(placed, key)) > 1:
            graph.notes.append(f"Nodes are linked alike whatever their {quoted(key)}: {some(values)}.")
    return read_attributes(graph, placed, [], thresholds)


def _records(items: object, noun: str) -> dict[str, dict[str, object]]:
    """Each JSON object in a list, by its place."""
    numbered = enumerate(as_list(items, f"the {noun}s"), 1)
    return {f"{noun} {at}": as_fields(item, f"{noun} {at}") for at, item in numbered}


def _values(nodes: Sequence[GraphNode], key: str) -> list[str]:
    return sorted(
        {quoted(loosely(it.attributes[key])) for it in nodes if not is_blank(it.attributes.get(key))}
    )
