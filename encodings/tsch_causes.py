"""Why a node of tsch or tsch-rpl is stuck. docs/tsch.md and docs/tsch-rpl.md define the causes."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, NamedTuple

from tsch_words import BEACON, DIO, ROOT

from smtcheck.protocol import Diagnosis, Fields, Lasso, Net, Slot, State

UNVISITED_CHANNEL, BLOCKED, TOO_DEEP = "unvisited-channel", "blocked", "too-deep"
BEACON_COLLISION, LOSSY_LINK = "beacon-collision", "lossy-link"
BEACON_MISSED, NO_BEACON = "beacon-missed", "no-beacon"
PROBE_LOST, NO_USABLE_PARENT, DIO_LOST, NO_DIO = "probe-lost", "no-usable-parent", "dio-lost", "no-dio"


class Fate(NamedTuple):
    """What can befall a stuck node and one neighbour in a slot."""

    cause: str
    happens: Callable[[Slot, int, int], object]
    sentence: str


def _beacons(slot: Slot, node: int, other: int) -> object:
    return not slot[node].tsch.synced and slot.radio(other).sends == BEACON


def _beacons_there(slot: Slot, node: int, other: int) -> object:
    return _beacons(slot, node, other) and slot.radio(other).channel == slot.radio(node).channel


def _beacon_collides(slot: Slot, node: int, other: int) -> object:
    return _beacons_there(slot, node, other) and slot.collided(other, node)


def _beacon_is_lost(slot: Slot, node: int, other: int) -> object:
    return _beacons_there(slot, node, other) and slot.radio(node).heard != other


def _probe_is_lost(slot: Slot, node: int, other: int) -> object:
    own = slot.radio(node)
    return own.sends == DIO and own.to == other and slot.radio(other).heard != node


def _dio_comes(slot: Slot, node: int, other: int) -> object:
    theirs = slot.radio(other)
    return slot[node].tsch.synced and theirs.sends == DIO and (theirs.to is None or theirs.to == node)


def _dio_is_lost(slot: Slot, node: int, other: int) -> object:
    return _dio_comes(slot, node, other) and slot.radio(node).heard != other


def _knows(slot: Slot, node: int, other: int) -> object:
    return slot[node].dag.heard[other] > 0


def _is_synced(slot: Slot, node: int, other: int) -> object:
    return slot[node].tsch.synced


class BeaconCauses(Diagnosis):
    protocol: Any
    fates: ClassVar[tuple[Fate, ...]] = (
        Fate(
            BEACON_COLLISION,
            _beacon_collides,
            "the beacon of {other} collides on channel {theirs} {when}, while {node} scans there",
        ),
        Fate(LOSSY_LINK, _beacon_is_lost, "the beacon of {other} is lost on its way to {node} {when}"),
        Fate(
            BEACON_MISSED,
            _beacons,
            "{node} misses every beacon: {when} it scans channel {own}, and {other} uses channel {theirs}",
        ),
    )
    """Foremost first."""
    causes: ClassVar[tuple[str, ...]] = (
        UNVISITED_CHANNEL,
        BLOCKED,
        TOO_DEEP,
        *(fate.cause for fate in fates),
        NO_BEACON,
    )

    def fields(self) -> Fields:
        return {"fate": (NO_BEACON, *(fate.cause for fate in self.fates))}  # the foremost in the loop so far

    def observe(self, slot: Slot, node: int, notes: State) -> State:
        if slot.in_loop:
            for fate in self.fates:
                if notes.fate == fate.cause or slot.some_neighbour(node, partial(fate.happens, slot, node)):
                    return State(fate=fate.cause)
        return notes

    def cause(self, net: Net, node: int, notes: State) -> str:
        # These three are read from the state, so they do not hang on which beacons a loop happens to show.
        protocol = self.protocol
        if not set(protocol.scanned) & set(protocol.hopping):
            return UNVISITED_CHANNEL
        if not net.some_neighbour(node, lambda other: protocol.joined(net[other])):
            return BLOCKED
        if not (net[node].tsch.synced or net.some_neighbour(node, lambda other: self.admits(net, other))):
            return TOO_DEEP
        fate: str = notes.fate
        return fate

    def admits(self, net: Net, node: int) -> object:
        priority = net[node].tsch.priority
        return self.protocol.joined(net[node]) and priority + 1 < self.protocol.max_join_priority

    def explain(self, lasso: Lasso, node: int, cause: str) -> str:
        who, protocol = lasso.named([node]), self.protocol
        if cause == UNVISITED_CHANNEL:
            return (
                f"no beacon is ever sent: with {protocol.slotframe} slots and {protocol.channels} channels, "
                f"the cell falls only on {_channels(protocol.hopping)}, "
                f"and beacons wait for {_channels(protocol.scanned)}"
            )
        if cause == BLOCKED:
            return f"no neighbour of {who} has joined"
        if cause == TOO_DEEP:
            return (
                f"{who} refuses its neighbours' beacons: through them its join priority, which counts "
                f"the hops from {lasso.named([ROOT])}, would reach the limit of {protocol.max_join_priority}"
            )
        if cause == NO_BEACON:
            return f"no neighbour of {who} sends a beacon from slot {lasso.loop} on"
        fate = next(fate for fate in self.fates if fate.cause == cause)
        when = next(number for number, notes in enumerate(lasso.notes) if notes[node].fate == cause)
        slot = lasso.slots[when]
        other = next(it for it in slot.ids if slot.linked(node, it) and fate.happens(slot, node, it))
        return fate.sentence.format(
            node=who,
            other=lasso.named([other]),
            when=f"in slot {when}",
            own=slot.radio(node).channel,
            theirs=slot.radio(other).channel,
        )


class RoutingCauses(BeaconCauses):
    fates = (
        Fate(PROBE_LOST, _probe_is_lost, "{node} probes its link to {other} {when}, but is not heard"),
        Fate(NO_USABLE_PARENT, _knows, "{node} has heard a DIO from {other}, but cannot take it as parent"),
        Fate(DIO_LOST, _dio_is_lost, "{node} is synchronised, but misses the DIO of {other} {when}"),
        Fate(NO_DIO, _is_synced, "{node} is synchronised {when}, but no neighbour sends a DIO while it is"),
        *BeaconCauses.fates,
    )
    causes = (UNVISITED_CHANNEL, BLOCKED, TOO_DEEP, *(fate.cause for fate in fates), NO_BEACON)


def _channels(channels: tuple[int, ...]) -> str:
    listed = sorted(set(channels))
    return f"channel{'s' * (len(listed) > 1)} {', '.join(map(str, listed))}"
