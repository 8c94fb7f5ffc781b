"""TSCH's queues, and its CSMA-CA in the shared cell: the layer `state.mac`.

Broadcasts go first, and once. Each neighbour has a queue and a back-off of its own, so one that does not
answer holds up no other.
"""

from tsch_timers import Timers, tick

from smtcheck.protocol import Fields, ListOf, Node, NodeId, Parameter, PerNeighbour, State

MOST_BROADCASTS = 2  # only a beacon can make one wait
Items = tuple[State, ...]


class Csma(Timers):
    min_be = Parameter(1, range(9))
    max_be = Parameter(5, range(9))
    extra_backoff = Parameter(0, range(2))  # cells; TSCH-Sim skips one more than IEEE 802.15.4 says
    retries = Parameter(7, range(8))
    queue = Parameter(8, range(1, 65))  # frames for each neighbour
    neighbours = Parameter(8, range(1, 65))  # that it has frames for at one time, or knows as parents

    def __init__(self) -> None:
        super().__init__()
        if self.min_be > self.max_be:
            raise ValueError(f"min_be is {self.min_be}, above max_be, which is {self.max_be}; change one")

    def mac_fields(self, broadcast: tuple[str, ...], unicast: Fields) -> Fields:
        return {
            "broadcasts": ListOf(broadcast, MOST_BROADCASTS),
            "unicasts": PerNeighbour(ListOf(unicast, self.queue)),
            # The neighbours that it has frames for, each with the cells that it has still to skip.
            "turns": ListOf(
                {"to": NodeId, "backoff": range(2**self.max_be + self.extra_backoff)}, self.neighbours
            ),
            "failures": PerNeighbour(
                {
                    "of_frame": range(self.retries + 1),
                    "in_a_row": range(self.max_be - self.min_be + 1),  # only a success resets these
                }
            ),
        }

    def broadcast(self, mac: State, kind: str) -> State:
        return mac.replace(broadcasts=(*mac.broadcasts, kind)[:MOST_BROADCASTS])

    def unicast(self, mac: State, to: int | None, frame: State) -> State:
        """A frame that finds no room, or has nobody to go to, is dropped."""
        if to is None:
            return mac
        frames = mac.unicasts[to]
        if len(frames) == self.queue or (not frames and len(mac.turns) == self.neighbours):
            return mac
        turns = mac.turns if frames else appended(mac.turns, State(to=to, backoff=0))
        return mac.replace(turns=turns, unicasts=mac.unicasts.replace(to, appended(frames, frame)))

    def addressee(self, mac: State) -> int | None:
        """The first neighbour whose back-off is over."""
        return next((turn.to for turn in mac.turns if turn.backoff == 0), None)

    def tries(self, node: Node, mac: State, to: int) -> int:
        """If the frame just sent is done with, be it acknowledged or given up, the tries it took; else 0."""
        tries: int = mac.failures[to].of_frame + 1
        return tries if node.acked or tries > self.retries else 0

    def after_unicast(self, node: Node, mac: State, to: int, done: bool) -> State:
        failures, frames = self.counted(node, mac.failures[to], done), without_first(mac.unicasts[to], done)
        mac = mac.replace(
            unicasts=mac.unicasts.replace(to, frames), failures=mac.failures.replace(to, failures)
        )
        if not frames:
            return mac.replace(turns=without(mac.turns, to))
        return mac.replace(turns=self.backed_off(node, mac.turns, to, failures.in_a_row))

    def counted(self, node: Node, failures: State, done: bool) -> State:
        """Each failure raises the exponent of the back-off."""
        in_a_row = 0 if node.acked else min(failures.in_a_row + 1, self.max_be - self.min_be)
        return State(of_frame=0 if done else failures.of_frame + 1, in_a_row=in_a_row)

    def backed_off(self, node: Node, turns: Items, to: int, in_a_row: int) -> Items:
        """A back-off is a timer, so it ticks once in the slotframe that sets it."""
        backoff = self.cells_to_skip(node, in_a_row) + 1
        return tuple(either(turn.to == to, turn.replace(backoff=backoff), turn) for turn in turns)

    def cells_to_skip(self, node: Node, in_a_row: int) -> int:
        if node.acked:
            return 0
        skipped: int = node.choose(range(1 << self.min_be + in_a_row)) + self.extra_backoff
        return skipped

    def count_down(self, mac: State) -> State:
        return mac.replace(turns=tuple(turn.replace(backoff=tick(turn.backoff)) for turn in mac.turns))


# A list costs a path for each length. In a function of its own, those paths do not multiply with others.


def appended(items: Items, item: State) -> Items:
    return (*items, item)


def without_first(items: Items, drop: bool) -> Items:
    return items[1:] if drop else items


def without(turns: Items, to: int) -> Items:
    kept, passed = [], False
    for position, following in enumerate(turns[1:]):
        passed |= turns[position].to == to
        kept.append(either(passed, following, turns[position]))
    return tuple(kept)


def either(condition: bool, then: State, otherwise: State) -> State:
    return then if condition else otherwise
