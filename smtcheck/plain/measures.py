"""What the measures mean: what is counted for a node in a slot, and what such counts come to.

Every measure is linear in the counters. So they may be those of one run, sums over runs, or expectations.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple, get_args

from smtcheck.frontend.rules import Action, Rules, Values
from smtcheck.model.charge import ChargeTable
from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.node import Heard
from smtcheck.model.timing import Timing
from smtcheck.plain.network import Network, NetworkState, Script, Sensed, Step, silence, updating_node
from smtcheck.results.measures import MeasureResult

Activity = Literal["sleep", "idle", "scan", "receive", "receive_ack", "send", "send_ack"]
"""What a radio did in an active slot. A listen is `idle` or `scan` only if it heard nothing."""
ACTIVITIES: tuple[Activity, ...] = get_args(Activity)
SCAN_GAP = "scan_gap"
"""The inactive slots up to the next active one, after each scanning listen, whatever it heard."""
SENT, ROLE, MEASURE = "sent:", "role:", "measure:"
Counters = Mapping[str, Any]
"""One node's. A key is an activity, SCAN_GAP, or SENT, ROLE or MEASURE with a name after it.

One that is left out is 0. A value is a number, or an array with a number for each run.
"""
RADIO_ON, CHARGE = "radio-on-ms", "charge-uc"


class NodeEvent(NamedTuple):
    """All that a node's counters depend on in one slot."""

    node: int
    clock: int
    values: Values
    """Its state before the slot."""
    action: Action
    heard: Heard
    collision: bool
    acked: float
    """The chance that `node.acked` is true."""


def activity(node: int, action: Action, heard: Heard) -> Activity:
    if action.kind:
        return "send_ack" if action.to else "send"
    if heard:
        return "receive_ack" if heard.to == node else "receive"
    return "sleep" if action.channel is None else "scan" if action.scanning else "idle"


def measure_amounts(rules: Rules, event: NodeEvent) -> list[float]:
    """What each of the protocol's own measures gives. Where `acked` is in doubt, it is the mean."""
    node, clock, values, action, heard, collision, acked = event
    amounts = [0.0] * len(rules.measures)
    for answer, chance in ((False, 1 - acked), (True, acked)):
        if chance:
            sensed = Sensed(heard, collision, partial(bool, answer))
            given = updating_node(rules, node, clock, action, sensed, Script())
            for number, measure in enumerate(rules.measures):
                amounts[number] += chance * float(rules.measure(measure, given, values, heard))
    return amounts


def unasked_ack(network: Network, node: int, action: Action) -> float:
    """The chance of `node.acked` for a measure, if the addressee has the frame and update() did not ask.

    A measure changes no run, so it draws nothing, and it spends none of `--drops`.
    """
    return network.delivery_ratio(action.to, node, action.channel, network.rules.options.drops)


def node_events(network: Network, before: NetworkState, step: Step) -> list[NodeEvent]:
    events = []
    for node, action in step.actions.items():
        sender, arrived = step.heard(node), action.to and step.heard(action.to) == node
        heard = network.heard(node, sender, step.actions[sender]) if sender else silence()
        acked = step.acked.get(node, unasked_ack(network, node, action) if arrived else 0)
        values, collision = before.nodes[node - 1], step.receptions[node].collision
        events.append(NodeEvent(node, before.clock, values, action, heard, collision, acked))
    return events


def gap_after(timing: Timing, slot: int) -> int:
    """The inactive slots between this active slot and the next."""
    here, following = (timing.active[each % len(timing.active)] for each in (slot, slot + 1))
    return (following - here - 1) % timing.frame_slots


class RunCounter:
    """The counters of one run on plain values, slot by slot."""

    def __init__(self, network: Network, timing: Timing) -> None:
        self._network, self._timing, self._slot = network, timing, 0
        self.counters: list[dict[str, float]] = [defaultdict(float) for _ in network.topology.ids]

    def count(self, before: NetworkState, step: Step) -> None:
        rules, gap = self._network.rules, gap_after(self._timing, self._slot)
        for counters, event in zip(self.counters, node_events(self._network, before, step), strict=True):
            counters[activity(event.node, event.action, event.heard)] += 1
            counters[ROLE + rules.role(event.values)] += 1
            if event.action.kind:
                counters[SENT + event.action.kind] += 1
            if event.action.scanning:
                counters[SCAN_GAP] += gap
            if rules.measures:
                for measure, amount in zip(rules.measures, measure_amounts(rules, event), strict=True):
                    counters[MEASURE + measure.name] += amount
        self._slot += 1


class Meter:
    """From counters to measures."""

    def __init__(self, rules: Rules, timing: Timing, charge: ChargeTable) -> None:
        self._nodes, self._slot_ms, self._charge = rules.nodes, timing.slot_ms, charge
        self._kinds = tuple(rules.payloads)
        self.per = {measure.name: measure.per for measure in rules.measures}
        """For each of the protocol's own measures, the one that it is divided by, if any."""
        known = list(self.sums({}))
        for name, method, per in rules.measures:
            if name in (RADIO_ON, CHARGE):
                raise ProtocolError(f"{rules.place(method)}: every protocol has {name}; use another name")
            if per is not None and (per == name or not (per in known or per.startswith(ROLE))):
                others = ", ".join(other for other in known if other != name)
                raise ProtocolError(
                    f"{rules.place(method)}: measure {name} is per {per!r}, which is no other measure; "
                    f"choose from {others}, role:ROLE"
                )

    def sums(self, counters: Counters) -> dict[str, Any]:
        """Each measure by name, not yet divided by its `per`. The counters may be several nodes' together."""
        slots = {name: counters.get(name, 0) for name in (*ACTIVITIES, SCAN_GAP)}
        scan = self._charge.scan_per_ms * self._slot_ms
        prices = vars(self._charge) | {"scan": scan, SCAN_GAP: scan}
        return {
            **{name: counters.get(MEASURE + name, 0) for name in self.per},
            RADIO_ON: self._slot_ms * sum(count for name, count in slots.items() if name != "sleep"),
            CHARGE: sum(count * prices[name] for name, count in slots.items()),
            **{SENT + kind: counters.get(SENT + kind, 0) for kind in self._kinds},
            **{name: count for name, count in counters.items() if name.startswith(ROLE)},
        }

    def results(self, means: Sequence[Counters] | None) -> dict[str, MeasureResult]:
        """From each node's mean counters, or from None if no run counts."""
        if means is None:
            nothing = (None,) * self._nodes
            return {
                name: MeasureResult(mean=None, nodes=nothing, per=self.per.get(name))
                for name in self.sums({})
            }
        by_node, results = [self.sums(counters) for counters in means], {}
        for name in dict.fromkeys(name for sums in by_node for name in sums):
            per = self.per.get(name)
            amounts, others = ([float(sums.get(key or "", 0)) for sums in by_node] for key in (name, per))
            results[name] = (
                MeasureResult(
                    mean=_ratio(sum(amounts), sum(others)), nodes=tuple(map(_ratio, amounts, others)), per=per
                )
                if per
                else MeasureResult(mean=sum(amounts), nodes=tuple(amounts))
            )
        return results


def _ratio(amount: float, other: float) -> float | None:
    return amount / other if other else None
