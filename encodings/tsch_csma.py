"""TSCH's queues, and its CSMA-CA in the shared cell: the layer `state.mac`.

Broadcasts go first, and once. Each neighbour has a queue and a back-off of its own, so one that does not
answer holds up no other.
"""

from tsch_timers import Timers, tick

from smtcheck.protocol import Fields, ListOf, Node, NodeId, Parameter, PerNeighbour, State


class Csma(Timers):
    min_be = Parameter(1, range(9))
    max_be = Parameter(5, range(9))
    retries = Parameter(7, range(8))
    queue = Parameter(16, range(1, 65))  # frames for each neighbour, and broadcasts
    neighbours = Parameter(16, range(1, 65))  # that it has frames for at one time, or knows as parents

    def __init__(self) -> None:
        super().__init__()
        if self.min_be > self.max_be:
            raise ValueError(f"min_be is {self.min_be}, above max_be, which is {self.max_be}; change one")

    def mac_fields(self, frame: Fields) -> Fields:
        return {
            "broadcasts": ListOf(frame, self.queue),
            "unicasts": PerNeighbour(ListOf(frame, self.queue)),
            # The neighbours that it has frames for or backs off from, with the cells still to skip.
            "turns": ListOf({"to": NodeId, "backoff": range(2**self.max_be)}, self.neighbours),
            "failures": PerNeighbour(
                {
                    "of_frame": range(self.retries + 1),
                    "in_a_row": range(self.max_be - self.min_be + 1),  # only a success resets these
                }
            ),
        }

    def broadcast(self, mac: State, frame: State) -> State:
        if len(mac.broadcasts) == self.queue:
            return mac
        return mac.replace(broadcasts=(*mac.broadcasts, frame))

    def unicast(self, mac: State, to: int | None, frame: State) -> State:
        """A frame that finds no room, or has nobody to go to, is dropped."""
        if to is None or len(mac.unicasts[to]) == self.queue:
            return mac
        if not has_turn(mac.turns, to):
            if len(mac.turns) == self.neighbours:
                return mac
            mac = mac.replace(turns=appended(mac.turns, State(to=to, backoff=0)))
        return mac.replace(unicasts=mac.unicasts.replace(to, appended(mac.unicasts[to], frame)))

    def addressee(self, mac: State) -> int | None:
        """The first neighbour whose back-off is over, unless a broadcast goes before it."""
        if not mac.broadcasts:
            for turn in mac.turns:
                if turn.backoff == 0:
                    to: int = turn.to
                    return to
        return None

    def tries(self, node: Node, mac: State, to: int) -> int:
        """If the frame just sent is done with, be it acknowledged or given up, the tries it took; else 0."""
        tries: int = mac.failures[to].of_frame + 1
        return tries if node.acked or tries > self.retries else 0

    def after_unicast(self, node: Node, mac: State, to: int) -> State:
        """Each failure raises the exponent, and then the cells to skip are drawn."""
        failures, frames = mac.failures[to], mac.unicasts[to]
        if self.tries(node, mac, to):
            mac, of_frame = mac.replace(unicasts=mac.unicasts.replace(to, frames[1:])), 0
        else:
            of_frame = failures.of_frame + 1
        in_a_row = 0 if node.acked else min(failures.in_a_row + 1, self.max_be - self.min_be)
        backoff = 0 if node.acked else node.choose(range(1 << self.min_be + in_a_row))
        return mac.replace(
            failures=mac.failures.replace(to, State(of_frame=of_frame, in_a_row=in_a_row)),
            turns=tuple(with_backoff(turn, to, backoff) for turn in mac.turns),
        )

    def count_down(self, mac: State) -> State:
        return mac.replace(turns=tuple(turn.replace(backoff=tick(turn.backoff)) for turn in mac.turns))

    def retire(self, mac: State) -> State:
        """A neighbour loses its turn when that has come, and there is nothing to send."""
        to = self.addressee(mac)
        if to is None or mac.unicasts[to]:
            return mac
        return mac.replace(turns=without(mac.turns, to))


Turns = tuple[State, ...]


def appended(items: tuple[State, ...], item: State) -> tuple[State, ...]:
    return (*items, item)


def has_turn(turns: Turns, to: int) -> bool:
    return any(turn.to == to for turn in turns)


def with_backoff(turn: State, to: int, backoff: int) -> State:
    return turn.replace(backoff=backoff) if turn.to == to else turn


def without(turns: Turns, to: int) -> Turns:
    position = [turn.to for turn in turns].index(to)
    return turns[:position] + turns[position + 1 :]
