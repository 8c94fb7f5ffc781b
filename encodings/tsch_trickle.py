"""The Trickle timer that paces DIOs, and through them beacons: the layer `state.trickle`."""

from functools import cached_property

from tsch_timers import Timers, milliseconds, tick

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

    def interval(self, node: Node, doublings: int) -> State:
        """RFC 6206 waits out the interval after the DIO. TSCH-Sim waits as long again as it did for it."""
        length = self.intervals[doublings]
        delay = self.after_timer(node, length // 2, length)
        return State(doublings=doublings, timer=delay, rest=delay)

    def restart(self, node: Node, trickle: State) -> State:
        return trickle if trickle.timer and trickle.doublings == 0 else self.interval(node, 0)

    def dio_is_due(self, trickle: State) -> bool:
        return bool(trickle.timer == 1 and trickle.rest)

    def trickle_on(self, node: Node, trickle: State) -> State:
        if trickle.timer != 1:
            return trickle.replace(timer=tick(trickle.timer))
        if trickle.rest:
            return trickle.replace(timer=trickle.rest, rest=0)
        return self.interval(node, min(trickle.doublings + 1, self.dio_doublings))
