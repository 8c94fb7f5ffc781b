"""States from which no choices lead to formation, and the runs that end in them.

In a finite Markov chain, a run ends up with probability 1 in a bottom component: a strongly connected one
that no edge leaves. It then passes each of its states again and again. So what holds almost surely depends on
the graph alone, and no probability is looked at here.
"""

import random

import numpy as np

from smtcheck.engines.explicit.arrays import Array, distinct
from smtcheck.engines.explicit.cycles import components
from smtcheck.engines.explicit.graph import StateGraph, StateSearch
from smtcheck.engines.explicit.lassos import EdgeLasso, shortest_lasso
from smtcheck.engines.explicit.space import StateSpace

_CANDIDATES, _FEW_STATES = 64, 30_000
_LEAST_WALK = 100_000
"""The work of about a hundred slots, without which few runs would get anywhere."""


def dead_ends(graph: StateGraph) -> Array:
    """A mask. What lies beyond an open vertex may form, so this is sound on any part of the graph."""
    return ~graph.may_form


def lasting_lasso(graph: StateGraph, trap: Array, marked: Array) -> EdgeLasso:
    """A short lasso whose loop is in a bottom component, and passes a `marked` vertex.

    `trap` is a mask that no edge leaves, and each of its bottom components has a marked vertex.
    """
    # The nearest states of the trap compete for the shortest lasso, as many of them as is cheap.
    nearest = np.flatnonzero(trap)
    within = graph.reached_from(nearest[:1])
    for count in (8, _CANDIDATES):
        if count * np.count_nonzero(within) <= _FEW_STATES:
            within = graph.reached_from(nearest[:count])
    component = components(graph, within)
    members, inner = np.flatnonzero(within), np.zeros(len(graph.targets), bool)
    edges, owner = graph.edges_from(members)
    inner[edges] = component.take(members.take(owner)) == component.take(graph.targets.take(edges))
    is_left = np.zeros(len(graph), bool)
    is_left[component.take(members.take(owner[~inner.take(edges)]))] = True
    bottom = members[~is_left.take(component.take(members))]
    _, first = np.unique(component.take(bottom), return_index=True)
    lasso = shortest_lasso(graph, inner, marked, np.sort(bottom.take(first))[:_CANDIDATES])
    assert lasso
    return lasso


def probe(space: StateSpace, work: int) -> None:
    """Expand the states of some random runs, and then what lies beyond those that have not formed.

    Breadth-first search sees that a state is a dead end only when it has gone as deep everywhere. This gets
    there sooner. It only chooses what to expand: every conclusion is still drawn from the graph.
    """
    rng, budget = random.Random(work), space.budget
    runs = max(16, int(work**0.5) // 8)

    def below(limits: Array) -> Array:
        return np.frombuffer(rng.randbytes(4 * len(limits)), "<u4").astype(np.int64) % limits

    states = space.entries(np.stack([below(np.full(runs, count)) for count in space.start_choices]))
    spent = idle = 0.0
    while len(states) and spent < max(work / 2, _LEAST_WALK) and idle < 64 and not space.memory.full:
        began, known = budget.work, len(space)
        space.expand(distinct(states))
        edges = space.first_edge.take(states) + below(space.degree.take(states))
        states = space.targets.take(edges).astype(np.int64)
        states = states[~space.formed.take(states)]
        spent, idle = spent + 30 + budget.work - began, idle + 1 if len(space) == known else 0
        budget.pause(30)
    for state in distinct(states)[:4]:
        search, spent = StateSearch(space, [np.array([state])]), 0
        while not search.complete and search.first_formed is None and spent < work / 8:
            if space.memory.full:
                return
            began = budget.work
            search.advance()
            spent += budget.work - began
            budget.pause()
