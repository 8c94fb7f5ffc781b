"""Measures, join slots and the probabilities of properties, from a complete chain."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from smtcheck.engines.explicit.arrays import Array
from smtcheck.engines.explicit.reads import FAULTY
from smtcheck.engines.probability.chain import FORMED, Chain
from smtcheck.engines.probability.counting import Counting, MistakeInMeasure
from smtcheck.engines.probability.events import Blurred, EventSpace
from smtcheck.engines.probability.figures import Figures, Statistics
from smtcheck.engines.probability.judging import Judging
from smtcheck.engines.probability.renaming import generators
from smtcheck.engines.probability.row_events import RowEventSpace
from smtcheck.engines.probability.solving import Asked, Solved
from smtcheck.engines.probability.transient import Transient, Visits
from smtcheck.model.errors import InternalError
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.products import ProductJudge
from smtcheck.plain.run import Run
from smtcheck.results.probability import JOIN_SLOTS, MEASURES, ROLES, property_part


class NotComputed(Exception):
    """It holds the reason, which no other chain would take away."""


_TOO_SLOW = "the runs end too slowly, or form too rarely"


class Analysis:
    def __init__(self, solution: Solved, asked: Asked, statistics: Statistics) -> None:
        (graph, self._find_visits), space, slots = solution, solution.graph.space, asked.slots
        assert isinstance(space, EventSpace | RowEventSpace)
        self._graph, self._space, self._timing, self._slots = graph, space, asked.timing, slots
        self._rules, self._statistics = space.network.rules, statistics
        self._by_states = isinstance(space, EventSpace)
        self._twins: Sequence[list[int]] = space.twins if isinstance(space, EventSpace) else ()
        self._renamings = generators(space.tables, asked.id_scalars or frozenset(), self._twins)
        self._starts = np.arange(graph.depth.searchsorted(0, "right"))
        self._some_count = bool(slots or graph.formed.any())

    def parts(self) -> Iterator[tuple[str, Callable[[], None]]]:
        """Each with what works it out. That may raise Blurred, NotComputed or a ProtocolError."""
        yield MEASURES, self._measures
        yield JOIN_SLOTS, self._join_slots
        for claim in self._rules.reported_properties:
            if not claim.kind.in_loop:
                yield property_part(claim.name), partial(self._property, claim)

    @cached_property
    def _visits(self) -> Visits:
        if not self._some_count:
            return Visits(np.zeros(len(self._graph)), np.zeros(len(self._graph)))
        if (visits := self._find_visits()) is None:
            raise NotComputed(_TOO_SLOW)
        if visits.forms is None:
            return visits
        forms = visits.forms + self._graph.formed
        counting = (self._start_chances * forms.take(self._starts)).sum()
        return Visits(visits.slots / counting, visits.gaps / counting, forms, visits.horizon)

    @cached_property
    def _counting_visits(self) -> Array:
        """Those of the runs that count."""
        slots, _, forms, _ = self._visits
        return slots if forms is None else slots * forms

    @cached_property
    def _start_chances(self) -> Array:
        return self._space.start_probability.take(self._graph.states.take(self._starts))

    @cached_property
    def _judging(self) -> Judging:
        numbers, sets = self._space.node_sets(self._graph.states.astype(np.int64))
        return Judging(numbers, sets, self._space.tables.joined, self._renamings)

    def _measures(self) -> None:
        if not (self._some_count or self._rules.measures):
            return
        space, visits = self._space, self._visits
        counting = Counting(space.tables, self._renamings, space.budget)
        try:
            counters = counting.counters(
                space.flows(self._graph, visits), visits.forms is not None, self._by_states
            )
        except MistakeInMeasure as mistake:
            if not mistake.flow:
                raise mistake.error from None
            run = space.run_before(self._graph, mistake.flow)
            blamed = type(mistake.error)(f"{mistake.error} (reached in slot {len(run)})")
            blamed.trace = run.trace()
            raise blamed from None
        self._statistics.counters = counters if self._some_count else None
        if counting.mistake_in_role:
            self._statistics.left_out[ROLES] = counting.mistake_in_role

    def _join_slots(self) -> None:
        if not self._some_count:
            return
        tables = self._space.tables
        for node in () if self._by_states else self._space.network.topology.ids:
            if len({tables.joined[start.result or 0] for start in tables.starts(node)}) > 1:
                raise Blurred
        joins = np.array([self._joining(joined) for joined in self._judging.joined])
        for group in self._twins:
            joins[np.array(group) - 1] = joins[np.array(group) - 1].sum(axis=0)
        self._statistics.join_slots = [slots / chance if chance else None for chance, slots in joins.tolist()]

    def _joining(self, joined: Array) -> tuple[float, float]:
        """The chance that a node starts unjoined and joins, in a run that counts; that times its slot."""
        graph, at_start = self._graph, joined.take(self._starts)
        if at_start.all() or not joined.any():
            return 0, 0
        if self._slots:
            return Transient(self._chain_to(joined), self._timing, Figures(), False).run_for(self._slots)
        forms = self._visits.forms
        leaves = joined.repeat(graph.degree) > joined.take(graph.targets)
        if not (at_start.any() or leaves.any() or (graph.formed & ~joined).any()):
            return 1, max(0, float(self._counting_visits[~joined].sum()) - 1)
        counts = np.ones(len(graph), bool) if forms is None else forms > 0
        dead = ~graph.reaching(joined & counts) | ~counts
        if (dead.take(self._starts) | at_start).all():
            return 0, 0
        figures, chain = (
            Figures(),
            Chain(dataclasses.replace(graph, formed=joined), dead, self._rules.period, forms),
        )
        Transient(chain, self._timing, figures, True).solve(0, self._by_states, curve=False)
        if figures.means is None:
            raise NotComputed(_TOO_SLOW)
        return figures.low, figures.low * figures.means[0]

    def _property(self, claim: Property) -> None:
        graph, space = self._graph, self._space
        truths = self._judging.truths(ProductJudge(space.network, claim, space.tables.values, space.budget))
        events, figures = truths == claim.kind.sought, Figures(almost_surely=False)
        if len(faults := np.flatnonzero(truths == FAULTY)):
            run = self._run_to(int(faults[0]))
            run.first_event(claim, len(run))
            raise InternalError(f"a mistake in {claim.name} does not happen on plain values")
        if not events.any():
            figures.narrow(0, 0)
            self._statistics.properties[claim.name] = figures, None
            return
        run = self._run_to(int(events.argmax()))
        if run.first_event(claim) != len(run):
            raise InternalError(f"the chain's run for {claim.name} goes otherwise on plain values")
        self._statistics.properties[claim.name] = figures, run
        may_follow = graph.reaching(events)[graph.reached_from(self._starts, avoiding=events)]
        chain, later = self._chain_to(events), Figures()
        transient = Transient(chain, self._timing, later, whole=not self._slots)
        if self._slots:
            later.low, later.high = transient.chance_within(self._slots)
        if transient.all_formed if self._slots else may_follow.all():
            figures.almost_surely = True
            figures.narrow(1, 1)
            return
        if not may_follow.any():
            later.narrow(0, 0)
        elif not self._slots:
            transient.solve(0, self._by_states, curve=False)
        at_start = float(chain.start[FORMED])
        margin = at_start * chain.start_error
        figures.narrow(at_start - margin + later.low, at_start + margin + later.high)

    def _chain_to(self, goals: Array) -> Chain:
        """The chain in which reaching one of these takes the place of forming."""
        graph = self._graph
        return Chain(dataclasses.replace(graph, formed=goals), ~graph.reaching(goals), self._rules.period)

    def _run_to(self, vertex: int) -> Run:
        return self._space.run(self._graph.path(self._graph.stem(vertex), vertex))
