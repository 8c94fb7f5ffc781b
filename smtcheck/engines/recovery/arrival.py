"""The states in which a network forms, each with its chance."""

from decimal import Decimal
from typing import Any

import numpy as np
from scipy.sparse import csr_array, kron

from smtcheck.engines.explicit.arrays import Array
from smtcheck.engines.explicit.dead_ends import dead_ends
from smtcheck.engines.explicit.graph import StateGraph
from smtcheck.engines.probability.elimination import absorbed

_REST = 1e-14
"""The mass that may be left on its way, as a share of what has formed."""
_FIRST_ELIMINATION, _MOST_ELIMINATION_WORK = 1_024, 10_000_000


def arrivals(graph: StateGraph, phases: int) -> tuple[Array, float]:
    """The chance of forming in each vertex: a column each, and a row for each count of slots mod `phases`.

    Mass is pushed along the edges until next to none is left, and that rest is given too. Where runs leave
    too slowly, elimination takes over. It is given as much work as the pushing has had.
    """
    space, budget = graph.space, graph.space.budget
    live = ~(dead_ends(graph) | graph.formed)
    vertices = np.flatnonzero(live)
    edges, owner = graph.edges_from(vertices)
    in_space = graph.edges_in_space.take(edges)
    ends = graph.targets.take(edges), vertices.take(owner)
    step = csr_array((space.probabilities.take(in_space), ends), shape=(len(graph), len(graph)))
    mass, arrived = np.zeros((2, len(graph), phases))
    mass[:, 0] = np.where(graph.depth == 0, space.start_probability.take(graph.states), 0)
    formed, going = graph.formed.astype(float), live.astype(float)
    slots, review, began = 0, _FIRST_ELIMINATION, budget.work
    while (rest := (going @ mass).sum()) > _REST * (done := (formed @ arrived).sum()):
        if slots == review:
            review, work = 2 * review, min(budget.work - began, _MOST_ELIMINATION_WORK)
            if (remainder := _eliminated(graph, step, mass, work)) is not None:
                arrived, rest = arrived + remainder, 0
                break
        if not slots % 256:
            budget.report(f"{done:.6f} formed by slot {slots:,}, {rest:.1e} undecided")
        budget.charge(20 + phases * (step.nnz + len(graph)) / 300)
        mass, slots = np.roll(step @ mass, 1, axis=1), slots + 1
        arrived += mass
    return np.asarray(arrived.T * formed), float(rest)


def _eliminated(graph: StateGraph, step: Any, mass: Array, work: float) -> Array | None:
    phases = mass.shape[1]
    if 4 * phases * step.nnz > work:
        return None
    edges = kron(step, np.roll(np.eye(phases), 1, axis=0), format="coo")
    rows: list[dict[int, Decimal]] = [{} for _ in range(mass.size)]
    for target, source, chance in zip(
        edges.row.tolist(), edges.col.tolist(), edges.data.tolist(), strict=True
    ):
        if chance:
            rows[source][target] = Decimal(chance)
    # What has just arrived is counted already.
    start = (mass * ~graph.formed[:, None]).ravel().tolist()
    ended = absorbed(rows, list(map(Decimal, start)), graph.space.budget, work)
    return None if ended is None else np.reshape(ended, mass.shape)
