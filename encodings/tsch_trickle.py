"""The Trickle timer that paces DIOs, and through them beacons: the layer `state.trickle`."""

from functools import cached_property

from tsch_timers import Timers, milliseconds

from smtcheck.protocol import Fields, Node, Parameter, State


class Trickle(Timers):
    dio_ms = milliseconds(4_096)  # the shortest interval
    dio_doublings = Parameter(8, range(13))

    @cached_property
    def intervals(self) -> tuple[int, ...]:
        return tuple(self.dio_ms << doublings for doublings in range(self.dio_doublings + 1))

    def trickle_fields(self) -> Fields:
        timer = self.timer(self.intervals[-1])
        return {
            "doublings": range(self.dio_doublings + 1),
            "timer": timer,
            "rest": timer,  # of the interval, after its DIO; 0 once that is out
        }

    def first_interval(self, node: Node) -> State:
        return interval(0, self.after_cell(node, self.dio_ms // 2, self.dio_ms))

    def next_interval(self, node: Node, trickle: State) -> State:
        doublings = min(trickle.doublings + 1, self.dio_doublings)
        length = self.intervals[doublings]
        return interval(doublings, self.after_timer(node, length // 2, length))


def interval(doublings: int, delay: int) -> State:
    """RFC 6206 waits out the interval after the DIO. TSCH-Sim waits as long again as it did for the DIO."""
    return State(doublings=doublings, timer=delay, rest=max(delay - 1, 1))
