"""A layout for any connected graph, in which distance on the page follows distance in hops.

Pivot MDS gives the rough shape and stress majorisation refines it. Both look at a bounded number of
other nodes for each node, so 1,000 nodes need no numerical library.
"""

import cmath
import math
import statistics
from operator import mul

from smtcheck.model.topology import ROOT, Topology

_PIVOTS, _NEAREST, _ROUNDS = 16, 24, 40
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def stress_layout(topology: Topology) -> dict[int, complex]:
    pivots = _pivots(topology)
    rough = _pivot_scaling(topology, pivots)
    # Nodes with the same neighbours would otherwise stay on one spot.
    positions = {
        node: point + cmath.rect(0.05, node * GOLDEN_ANGLE)
        for node, point in _with_unit_links(topology, rough).items()
    }
    wanted = {
        node: {pivot: hops[node] for pivot, hops in pivots.items()} | _hops(topology, node, _NEAREST)
        for node in topology.ids
    }
    for _ in range(_ROUNDS):
        for node, others in wanted.items():
            here, total, weights = positions[node], 0j, 0.0
            for other, hops in others.items():
                if away := here - positions[other]:
                    total += (positions[other] + hops * away / abs(away)) / hops**2
                    weights += 1 / hops**2
            positions[node] = total / weights
    return _upright(topology, _roomy(positions, wanted))


def _hops(topology: Topology, source: int, limit: float = math.inf) -> dict[int, int]:
    hops, order = {source: 0}, [source]
    for node in order:
        if len(order) >= min(limit, topology.nodes):
            break
        for other in topology.neighbours[node]:
            if other not in hops and len(order) < limit:
                hops[other] = hops[node] + 1
                order.append(other)
    return hops


def _pivots(topology: Topology) -> dict[int, dict[int, int]]:
    """Nodes that are far from each other, each with its distance to every node."""
    pivots = {ROOT: _hops(topology, ROOT)}
    while len(pivots) < min(_PIVOTS, topology.nodes):
        farthest = max(topology.ids, key=lambda node: min(hops[node] for hops in pivots.values()))
        pivots[farthest] = _hops(topology, farthest)
    return pivots


def _pivot_scaling(topology: Topology, pivots: dict[int, dict[int, int]]) -> dict[int, complex]:
    columns = [_centred([hops[node] ** 2 for node in topology.ids]) for hops in pivots.values()]
    rows = [_centred(list(row)) for row in zip(*columns, strict=True)]
    columns = [list(column) for column in zip(*rows, strict=True)]
    products = [[_dot(a, b) for b in columns] for a in columns]
    axes: list[list[float]] = []
    for seed in (1, 2):
        axis = [math.sin(seed * at * at) for at in range(1, len(columns) + 1)]
        for _ in range(60):  # power iteration
            axis = [_dot(row, axis) for row in products]
            for earlier in axes:
                shared = _dot(axis, earlier)
                axis = [mine - shared * theirs for mine, theirs in zip(axis, earlier, strict=True)]
            length = math.hypot(*axis) or 1
            axis = [value / length for value in axis]
        axes.append(axis)
    return {node: complex(_dot(row, axes[0]), _dot(row, axes[1])) for node, row in enumerate(rows, 1)}


def _centred(values: list[float]) -> list[float]:
    mean = statistics.fmean(values)
    return [value - mean for value in values]


def _dot(a: list[float], b: list[float]) -> float:
    return math.fsum(map(mul, a, b))


def _with_unit_links(topology: Topology, positions: dict[int, complex]) -> dict[int, complex]:
    length = statistics.fmean(abs(positions[a] - positions[b]) for a, b, _ in topology.links) or 1
    return {node: point / length for node, point in positions.items()}


def _roomy(positions: dict[int, complex], near: dict[int, dict[int, int]]) -> dict[int, complex]:
    """Enlarge a crowded layout until most nodes have room."""
    gaps = sorted(
        min(abs(point - positions[other]) for other in near[node] if other != node)
        for node, point in positions.items()
    )
    scale = 0.85 / min(0.85, max(0.1, statistics.median(gaps)))
    return {node: point * scale for node, point in positions.items()}


def _upright(topology: Topology, positions: dict[int, complex]) -> dict[int, complex]:
    """Turn links towards the axes, make the picture wider than tall, and put the root at the top left."""
    slant = cmath.phase(sum((positions[a] - positions[b]) ** 4 for a, b, _ in topology.links)) / 4
    centre = sum(positions.values()) / len(positions)
    points = {node: (point - centre) * cmath.rect(1, -slant) for node, point in positions.items()}
    if sum(point**2 for point in points.values()).real < 0:
        points = {node: point * 1j for node, point in points.items()}
    across, down = (-1 if value > 0 else 1 for value in (points[ROOT].real, points[ROOT].imag))
    points = {node: complex(point.real * across, point.imag * down) for node, point in points.items()}
    # A square could lie either way; grids are numbered along their rows.
    square = sum(point**2 for point in points.values()).real < 0.05 * sum(
        abs(it) ** 2 for it in points.values()
    )
    first_link = points[ROOT + 1] - points[ROOT]
    if square and first_link.imag > first_link.real:
        return {node: complex(point.imag, point.real) for node, point in points.items()}
    return points
