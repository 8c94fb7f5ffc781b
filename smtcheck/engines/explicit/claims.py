"""The parts of a question that are about all runs, which go on after formation: properties and mistakes."""

import math

import numpy as np

from smtcheck.engines.explicit.arrays import Array, GrowingArray
from smtcheck.engines.explicit.cycles import components, endless, inner_edges
from smtcheck.engines.explicit.dead_ends import lasting_lasso
from smtcheck.engines.explicit.formation import growing
from smtcheck.engines.explicit.graph import StateGraph
from smtcheck.engines.explicit.lassos import EdgeLasso, shortest_lasso
from smtcheck.engines.explicit.reads import FAULTY, truth
from smtcheck.engines.explicit.space import StateSpace
from smtcheck.engines.findings import Findings
from smtcheck.model.errors import InternalError, ProtocolError
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.run import Run

_BATCH = 1 << 15
_STATES_AT_ONCE = 4_096


class Claims:
    def __init__(self, space: StateSpace, findings: Findings) -> None:
        self._space, self._findings, self._search = space, findings, space.search(past_formation=True)
        question, claims = findings.question, space.network.rules.reported_properties
        self._most_slots = question.property_bound if question.strict_bound else math.inf
        self._trees = {claim.name: space.memoised(truth(space.network, claim)) for claim in claims}
        self._truths = {claim.name: GrowingArray(np.int8) for claim in claims}
        """By vertex, as far as they have been worked out."""

    def reachability(self) -> None:
        """Invariants, what can happen, and mistakes."""
        search, findings, judged = self._search, self._findings, 0
        while True:
            slots, complete = search.slots, search.complete
            last = complete or slots >= self._most_slots
            # Judging small layers together saves time, and they are still judged in order.
            if last or search.states.size > judged + min(judged, _STATES_AT_ONCE) or slots % 64 == 63:
                judged = search.states.size
                self._judge(judged, slots)
            findings.no_mistake_within(slots)
            if last:
                break
            search.advance()
            self._space.budget.report(f"checking properties in {search.states.size:,} states")
            self._space.budget.pause()
        if complete or self._closes():
            for claim in findings.undecided("properties"):
                findings.decide_property(claim, None, "explicit")
            findings.proved_no_mistake("explicit")

    def settling(self) -> None:
        findings = self._findings
        for graph, slots in growing(self._search, self._most_slots):
            for claim in findings.undecided("settling"):
                false = self._events(claim, len(graph), to_first=False)
                lasso = _lasting(graph, false) if findings.question.fair else _recurring(graph, false)
                if lasso and (findings.question.fair or len(lasso.stem) + len(lasso.loop) <= slots + 1):
                    played = lasso.run(graph, self._space)
                    if played.run.first_event(claim, played.start) is None:
                        raise InternalError(
                            f"{claim.name} settles in the explicit engine's lasso on plain values"
                        )
                    findings.decide_property(claim, played, "explicit")
                elif slots == math.inf:
                    findings.decide_property(claim, None, "explicit")
                elif not findings.question.fair and slots >= 0:
                    findings.no_event_within(claim, int(slots))

    def _closes(self) -> bool:
        """Whether the states at the bound lead to no others. A mistake beyond the bound is not reported."""
        search, known = self._search, self._search.states.size
        try:
            while not search.complete and search.states.size == known:
                search.advance()
        except ProtocolError:
            return False
        return search.states.size == known

    def _judge(self, vertices: int, slots: int) -> None:
        for claim in self._findings.undecided("properties"):
            events = self._events(claim, vertices, to_first=True)
            if events.any():
                run = self._run_to(int(events.argmax()))
                if run.first_event(claim) != len(run):
                    raise InternalError(
                        f"the explicit engine's run for {claim.name} goes otherwise on plain values"
                    )
                self._findings.decide_property(claim, run, "explicit")
            elif slots >= 0:
                self._findings.no_event_within(claim, slots)

    def _events(self, claim: Property, vertices: int, to_first: bool) -> Array:
        """A mask over the first `vertices`. With `to_first`, it is right only up to the first event."""
        truths = self._truths[claim.name]
        while truths.size < vertices:
            first = truths.size
            states = self._search.states.items[first : min(first + _BATCH, vertices)]
            truths.extend(found := self._trees[claim.name].results(self._space.node_states(states)))
            events = np.flatnonzero((found == claim.kind.sought) & to_first)
            if len(faults := np.flatnonzero(found[: events[0] if len(events) else None] == FAULTY)):
                run = self._run_to(first + int(faults[0]))
                run.first_event(claim, len(run))
                raise InternalError(f"a mistake in {claim.name} does not happen on plain values")
            if len(events):
                break
            self._space.budget.pause()
        found_so_far: Array = truths.items[:vertices] == claim.kind.sought
        return found_so_far

    def _run_to(self, vertex: int) -> Run:
        graph = self._search.graph()
        return self._space.run(graph.path(graph.stem(vertex), vertex))


def _recurring(graph: StateGraph, false: Array) -> EdgeLasso | None:
    """A shortest lasso in whose loop the condition is once false."""
    component = components(graph, endless(graph)[0] & graph.reaching(false))
    inner = inner_edges(graph, component)
    spoiled = np.zeros(len(graph) + 1, bool)
    spoiled[component[false]] = True
    return shortest_lasso(graph, inner & spoiled.take(component.take(graph.sources)), false)


def _lasting(graph: StateGraph, false: Array) -> EdgeLasso | None:
    """A lasso in a bottom component in which the condition is once false.

    It has settled where no false state can be reached. Chance gets there almost surely, unless there is a
    state from which it cannot get there at all.
    """
    trap = ~graph.reaching(~graph.reaching(false) | graph.open)
    return lasting_lasso(graph, trap, false) if trap.any() else None
