"""From a network under its own names to nodes 1..n: the root, the order, and the part that is kept."""

import math

from smtcheck.formats.networks.named_graph import NamedGraph
from smtcheck.formats.networks.names import loosely, name_of, names_root, natural_order
from smtcheck.formats.reading import located
from smtcheck.formats.wording import counted, quoted, some
from smtcheck.model import limits
from smtcheck.model.errors import InputError
from smtcheck.model.topology import ROOT, Link, Topology, reachable


def number_nodes(graph: NamedGraph, root: object, nearest: int | None) -> Topology:
    limits.require_nodes(len(graph.names), limits.NODES_TO_LOAD, "load")
    order = list(graph.names) if graph.numbered else natural_order(graph.names)
    root, why = _root(graph, order, root)
    notes = [*graph.notes, f"The root is node {root}{why}."]
    if root != order[0]:
        order = [root, *(name for name in natural_order(order) if name != root)]
    part_of = graph.part_of
    if nearest is not None:
        kept = _nearest(_topology(graph, order), graph, nearest)
        if len(kept) == len(order):
            notes.append(f"--nearest had no effect: the network has just {len(order)} nodes.")
        else:
            part_of = part_of or len(order)
            order = [name for name in order if name in kept]
            ties = "distance" if graph.positions else "id"
            notes.append(f"Kept the {nearest} of {part_of} nodes nearest the root, by hops and then {ties}.")
    return _topology(graph, order, part_of, tuple(notes))


def _topology(
    graph: NamedGraph, order: list[str], part_of: int | None = None, notes: tuple[str, ...] = ()
) -> Topology:
    number = {name: node for node, name in enumerate(order, 1)}
    links = tuple(
        Link(number[a], number[b], close)
        for (a, b), close in graph.links.items()
        if a in number and b in number
    )
    ratios = {
        (number[a], number[b]): it for (a, b), it in graph.ratios.items() if a in number and b in number
    }
    return Topology(len(order), links, tuple(order), part_of, notes, ratios)


def _root(graph: NamedGraph, order: list[str], wanted: object) -> tuple[str, str]:
    """The root, and the end of a sentence that says why."""
    if wanted is not None:
        return _find_root(order, wanted), " (--root)"
    if graph.numbered:
        return order[0], ""
    if graph.own_root:
        return graph.own_root[0], f", {graph.own_root[1]}; --root names another"
    marked = [name for name in order if name in graph.marked or names_root(name)]
    if len(marked) == 1:
        return marked[0], ", the only one marked as a root or a sink; --root names another"
    if marked:
        return marked[
            0
        ], f", the first of those marked as a root or a sink ({some(marked)}); --root names another"
    return order[0], ", the lowest id; --root names another"


def _find_root(names: list[str], root: object) -> str:
    with located("--root"):
        wanted = name_of(root)
    if wanted in names:
        return wanted
    alike = [name for name in names if loosely(name) == loosely(wanted)]
    if len(alike) != 1:
        raise InputError(f"--root: there is no node {quoted(wanted)}; the nodes are {some(names)}")
    return alike[0]


def _nearest(whole: Topology, graph: NamedGraph, count: int) -> set[str]:
    """Taking nodes by hops keeps the part connected: each has a neighbour one hop nearer."""
    hops = {ROOT: 0}
    for node in reachable(whole):
        for other in whole.neighbours[node]:
            hops.setdefault(other, hops[node] + 1)
    if len(hops) < min(count, whole.nodes):
        raise InputError(
            f"--nearest {count} is too many: the part connected to the root, node {whole.name(ROOT)}, "
            f"has {counted(len(hops), 'node')}"
        )

    def metres(node: int) -> float:
        here, there = graph.positions.get(whole.name(ROOT)), graph.positions.get(whole.name(node))
        return math.dist(here, there) if here and there else math.inf

    ranked = sorted(hops, key=lambda node: (hops[node], metres(node), node))
    return {whole.name(node) for node in ranked[:count]}
