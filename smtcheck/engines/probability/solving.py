"""From a complete graph to the figures of formation."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smtcheck.engines.explicit.cycles import endless
from smtcheck.engines.explicit.dead_ends import dead_ends
from smtcheck.engines.explicit.graph import StateGraph, StateSearch
from smtcheck.engines.explicit.space import StateSpace
from smtcheck.engines.probability.chain import Chain
from smtcheck.engines.probability.events import EventSpace
from smtcheck.engines.probability.figures import Figures
from smtcheck.engines.probability.transient import Transient, Visits
from smtcheck.model.timing import Timing
from smtcheck.plain.network import Network


class Asked(NamedTuple):
    network: Network
    timing: Timing
    bound: int = 0
    """The curve is to reach this slot."""
    slots: int | None = None
    """If given, every run is so long, formed or not."""
    id_scalars: frozenset[int] | None = None
    """The scalars of the state that hold ids, if a renamed run is known to be as likely."""


class Solved(NamedTuple):
    """A complete graph. `visits` gives None if its chain could not be solved."""

    graph: StateGraph
    visits: Callable[[], Visits | None]


def solved(graph: StateGraph, asked: Asked, figures: Figures) -> Solved:
    """Fills in `figures`, but for the lasso. `graph` is complete."""
    if asked.slots:
        return _solved_within(graph, asked, asked.slots, figures)
    dead = dead_ends(graph)
    figures.almost_surely, figures.never = not dead.any(), not graph.formed.any()
    if figures.never:
        figures.narrow(0, 0)
        figures.by_slot, figures.rises = [0.0] * (asked.bound + 1), [False] * (asked.bound + 1)
        return Solved(graph, lambda: None)
    if figures.almost_surely:
        figures.narrow(1, 1)
    transient = Transient(
        Chain(graph, dead, asked.network.rules.period), asked.timing, figures, True, counts=True
    )
    # The error bound of elimination counts the states whose edges were rounded, which rows do not show.
    found = transient.solve(asked.bound, directly=isinstance(graph.space, StateSpace))
    if transient.has_ended:
        figures.latest_slot = _last_rise(figures)
    else:
        goes_on, longest = endless(graph, ~dead)
        figures.latest_slot = None if (goes_on & ~dead).any() else longest - 1
    return Solved(graph, transient.visits if found else lambda: None)


def _solved_within(graph: StateGraph, asked: Asked, slots: int, figures: Figures) -> Solved:
    rules, nothing = asked.network.rules, np.zeros(len(graph), bool)
    if rules.can_form:
        ever = Figures()
        forming = Transient(
            Chain(graph, ~graph.reaching(graph.formed), rules.period), asked.timing, ever, True
        )
        bounds = forming.chance_within(slots)
        figures.almost_surely = forming.all_formed or None
        figures.narrow(*((1, 1) if forming.all_formed else bounds))
        figures.by_slot, figures.rises, figures.curve_error = ever.by_slot, ever.rises, ever.curve_error
        figures.latest_slot = _last_rise(figures)
        if figures.probability:
            figures.means, figures.mean_error = forming.means, 2 * ever.curve_error

    def visits() -> Visits:
        chain = Chain(dataclasses.replace(graph, formed=nothing), nothing, rules.period)
        transient = Transient(chain, asked.timing, Figures(), False, counts=True)
        transient.run_for(slots)
        return transient.visits()

    return Solved(graph, visits)


def _last_rise(figures: Figures) -> int | None:
    return max((slot for slot, rises in enumerate(figures.rises) if rises), default=None)


def search_of(space: EventSpace, asked: Asked) -> StateSearch:
    return space.search_for(asked.slots) if asked.slots else space.search()
