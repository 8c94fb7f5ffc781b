"""The mean counters of each node, from how often each event happens."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

from smtcheck.engines.probability.events import Blurred, Event, Flow
from smtcheck.engines.probability.renaming import Renaming, orbit
from smtcheck.engines.tables import NodeTables
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError
from smtcheck.plain.measures import MEASURE, ROLE, SCAN_GAP, SENT, NodeEvent, activity, measure_amounts
from smtcheck.plain.network import heard_frame, silence

_CANCELLED = 1e-9


class MistakeInMeasure(Exception):
    def __init__(self, error: ProtocolError, flow: Flow | None) -> None:
        """`flow` is None if only a renaming of it has the mistake."""
        self.error, self.flow = error, flow


class Counting:
    def __init__(self, tables: NodeTables, renamings: Sequence[Renaming], budget: Budget) -> None:
        self._tables, self._rules, self._budget = tables, tables.rules, budget
        self._renamings = [renaming.event for renaming in renamings]
        self._role, self._counts = cache(self._role_of), cache(self._counts_of)
        self._orbits: dict[Event, list[Event]] = {}
        self.mistake_in_role: str | None = None
        """Only traces need role() otherwise, so a mistake in it costs just the measures of roles."""

    def counters(
        self, groups: Iterable[list[Flow]], conditional: bool, sees_acks: bool
    ) -> list[dict[str, float]]:
        """`conditional` says that some runs do not count, and `sees_acks` that events tell `node.acked`."""
        together = list(groups)
        # A frame's renaming is learnt from its sender.
        flows = sorted(
            (flow for group in together for flow in group), key=lambda flow: not flow.event.action.kind
        )
        totals: dict[Event, list[float]] = defaultdict(lambda: [0, 0])
        for flow in flows:
            total = totals[self._orbit(flow)[0]]
            total[0] += flow.slots
            total[1] += flow.gaps
            if not sees_acks and self._rules.measures and flow.event.action.to:
                acked = flow.event._replace(given=flow.event.given._replace(ack_ratio=1))
                if self._differ((flow.event, acked)):
                    raise Blurred
        rename_all = [partial(_each, rename) for rename in self._renamings]
        for group in together if conditional else ():
            renamed = orbit(tuple(flow.event for flow in group), rename_all) if len(group) > 1 else ()
            if any(map(self._differ, renamed)):
                raise Blurred
        terms: list[dict[str, list[float]]] = [defaultdict(list) for _ in range(self._rules.nodes)]
        for first, (slots, gaps) in totals.items():
            events = self._orbits[first]
            for event in events:
                for name, amount in self._counts(event):
                    terms[event.node - 1][name].append(
                        amount * (gaps if name == SCAN_GAP else slots) / len(events)
                    )
        return [
            {
                name: _sum(each)
                for name, each in mine.items()
                if not name.startswith(ROLE) or (any(each) and not self.mistake_in_role)
            }
            for mine in terms
        ]

    def _orbit(self, flow: Flow) -> list[Event]:
        if flow.event not in self._orbits:
            events = orbit(flow.event, self._renamings)
            self._budget.charge(10 * len(events))
            for event in events:
                self._orbits[event] = events
                try:
                    self._counts(event)
                except ProtocolError as error:
                    raise MistakeInMeasure(error, flow if event is flow.event else None) from None
        return self._orbits[flow.event]

    def _differ(self, events: Iterable[Event]) -> bool:
        try:
            return len(set(map(self._counts, events))) > 1
        except ProtocolError:
            return True

    def _counts_of(self, event: Event) -> tuple[tuple[str, float], ...]:
        (node, clock, state, action, given), rules = event, self._rules
        heard = (
            heard_frame(rules, given.sender, given.frame, given.close)
            if given.sender and given.frame
            else silence()
        )
        counts: list[tuple[str, float]] = [(activity(node, action, heard), 1), (self._role(state), 1)]
        if action.kind or action.scanning:
            counts.append((SENT + action.kind if action.kind else SCAN_GAP, 1))
        if rules.measures:
            values = self._tables.values[state]
            amounts = measure_amounts(
                rules, NodeEvent(node, clock, values, action, heard, given.collision, given.ack_ratio)
            )
            counts += zip((MEASURE + measure.name for measure in rules.measures), amounts, strict=True)
        return tuple(counts)

    def _role_of(self, state: int) -> str:
        try:
            return ROLE + self._rules.role(self._tables.values[state])
        except ProtocolError as error:
            self.mistake_in_role = str(error)
            return ROLE


def _each(rename: Callable[[Event], Event], events: tuple[Event, ...]) -> tuple[Event, ...]:
    return tuple(map(rename, events))


def _sum(terms: list[float]) -> float:
    """What is left when gains and losses cancel is rounding, and must not pass for a value or a divisor."""
    total = sum(terms)
    return 0 if abs(total) < _CANCELLED * sum(map(abs, terms)) else total
