"""Association with a TSCH network under the minimal schedule, as in Contiki-NG and TSCH-Sim.

docs/tsch.md has the rules. One step is one slotframe, whose first slot is the shared cell.
"""

from collections.abc import Mapping
from functools import cached_property
from math import gcd

from sixtisch_cell import DEFAULT_SEQUENCE
from tsch_causes import BeaconCauses
from tsch_timers import SLOT_MS, Timers, milliseconds, tick
from tsch_words import BEACON, ROOT

from smtcheck.protocol import (
    Defaults,
    Fields,
    Heard,
    Listen,
    Net,
    Node,
    NodeId,
    Parameter,
    Send,
    State,
    Timing,
    always,
)


class Tsch(Timers):
    """Its fields are the layer `state.tsch`, so that other layers can be put beside it."""

    defaults = Defaults(channels=16, collisions="local", max_ms=12 * 3_600_000)
    diagnosis = BeaconCauses

    beacon_ms = milliseconds(16_000)  # a gap between two beacons is in the last quarter of this
    scan_ms = milliseconds(1_000)  # on one channel
    join_channels = Parameter((0,))  # those that are scanned, and that beacons wait for; 0: all
    max_join_priority = Parameter(32, range(2, 256))  # no node joins this many hops from the root

    def __init__(self) -> None:
        super().__init__()
        if self.join_channels != (0,) and not all(1 <= it <= self.channels for it in self.join_channels):
            raise ValueError(
                f"join_channels is {','.join(map(str, self.join_channels))}, but the channels are 1 to "
                f"{self.channels}; choose among those, or set it to 0 for all"
            )
        if not self.join_channels:
            raise ValueError("join_channels is empty; name some channels, or set it to 0 for all")

    @property
    def timing(self) -> Timing:
        return Timing(slot_ms=SLOT_MS, frame_slots=self.slotframe, active=(0,))

    @property
    def period(self) -> int:
        return self.channels // gcd(self.channels, self.slotframe)

    @cached_property
    def hopping(self) -> tuple[int, ...]:
        """The cell's channel in slotframe 0, 1, ... until it repeats."""
        sequence = [channel for channel in DEFAULT_SEQUENCE if channel <= self.channels]
        return tuple(sequence[frame * self.slotframe % self.channels] for frame in range(self.period))

    @cached_property
    def scanned(self) -> tuple[int, ...]:
        everywhere = self.join_channels == (0,)
        return tuple(range(1, self.channels + 1) if everywhere else sorted(set(self.join_channels)))

    @cached_property
    def priorities(self) -> range:
        return range(self.max_join_priority + 1)

    def fields(self) -> Fields:
        return {"tsch": self.tsch_fields()}

    def tsch_fields(self) -> Fields:
        return {
            "synced": bool,
            "channel": range(self.channels + 1),  # where it scans; 0: it draws one
            "dwelt": range(self.cells(self.scan_ms)),  # the slotframes that it has spent there
            "source": NodeId,  # its time source
            "priority": self.priorities,  # the join priority in its beacons: its hops from the root
            "beacon_timer": self.timer(self.beacon_ms),
            "beacon_queued": bool,
        }

    def frames(self) -> Mapping[str, Fields]:
        return {BEACON: {"priority": self.priorities}}

    def start(self, node: Node) -> State:
        return State(tsch=self.switched_on(node))

    def switched_on(self, node: Node) -> State:
        if node.id == ROOT:
            return State(synced=True, beacon_timer=1)  # it fires just after the first cell
        return State(channel=node.start_channel if node.start_channel in self.scanned else 0)

    def act(self, node: Node, state: State) -> Send | Listen:
        tsch = state.tsch
        if not tsch.synced:
            return Listen(tsch.channel or self.draw_channel(node), scanning=True)
        channel = self.cell_channel(node)
        if tsch.beacon_queued and self.is_join_channel(channel):
            return Send(channel, BEACON, priority=tsch.priority)
        return self.use_cell(state, channel)

    def draw_channel(self, node: Node) -> int:
        channel: int = node.choose(self.scanned) if len(self.scanned) > 1 else self.scanned[0]
        return channel

    def cell_channel(self, node: Node) -> int:
        clock: int = node.clock
        return self.hopping[clock]

    def is_join_channel(self, channel: int) -> bool:
        return len(self.scanned) == self.channels or channel in self.scanned

    def use_cell(self, state: State, channel: int) -> Send | Listen:
        """What a node does in a cell that its beacon does not take."""
        return Listen(channel)

    def update(self, node: Node, state: State, heard: Heard) -> State:
        state = self.pace_beacons(node, state.replace(tsch=self.scan(node, state.tsch, heard)))
        return state.replace(tsch=state.tsch.replace(beacon_timer=tick(state.tsch.beacon_timer)))

    def scan(self, node: Node, tsch: State, heard: Heard) -> State:
        if tsch.synced:
            return tsch
        if heard.kind == BEACON and heard.priority + 1 < self.max_join_priority:
            return tsch.replace(
                synced=True,
                channel=0,
                dwelt=0,
                source=heard.sender,
                priority=heard.priority + 1,
                beacon_timer=self.after_cell(node, 0, self.beacon_ms),
            )
        if tsch.dwelt + 1 < self.cells(self.scan_ms):
            return tsch.replace(channel=node.channel, dwelt=tsch.dwelt + 1)
        return tsch.replace(channel=0, dwelt=0)

    def pace_beacons(self, node: Node, state: State) -> State:
        """A beacon stays queued until a cell falls on a join channel. There is never a second one."""
        tsch = state.tsch.replace(beacon_queued=False) if node.sent == BEACON else state.tsch
        if tsch.beacon_timer == 1:
            queued = tsch.beacon_queued | self.advertises(node, state)
            tsch = tsch.replace(beacon_timer=self.beacon_gap(node, state), beacon_queued=queued)
        return state.replace(tsch=tsch)

    def beacon_gap(self, node: Node, state: State) -> int:
        return self.after_timer(node, self.beacon_ms * 3 // 4, self.beacon_ms)

    def advertises(self, node: Node, state: State) -> bool:
        return True

    def joined(self, state: State) -> object:
        return state.tsch.synced

    def role(self, state: State) -> object:
        return "SYNCED" if state.tsch.synced else "SCANNING"

    def parent(self, state: State) -> int | None:
        source: int | None = state.tsch.source
        return source

    @always
    def time_source_is_one_hop_nearer(self, net: Net) -> object:
        def follows(node: int, other: int) -> bool:
            own, theirs = net[node].tsch, net[other].tsch
            return bool(own.source == other and theirs.synced and own.priority == theirs.priority + 1)

        def has_one(node: int) -> object:
            return net.some_neighbour(node, lambda other: follows(node, other))

        return net.every(lambda node: node == ROOT or not net[node].tsch.synced or has_one(node))
