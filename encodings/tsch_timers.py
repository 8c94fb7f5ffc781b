"""Timers that are set in milliseconds, for a protocol whose step is a slotframe.

A timer is a field that counts slotframes; counting slots would multiply the states by their number. At 0
it is stopped. At 1 it fires after this slotframe's cell, so that what it queues can go in the next. Last of
all in a slotframe every timer ticks, even one that was just set.
"""

from collections import Counter
from functools import cache

from smtcheck.protocol import Node, Parameter, Protocol

SLOT_MS = 10
# Past so many outcomes, rounding the two ends of a delay moves its mean by under half a percent.
MOST_WEIGHED = 100


def milliseconds(default: int, least: int = SLOT_MS) -> Parameter:
    return Parameter(default, range(least, 86_400_001))


def tick(timer: int) -> int:
    return max(timer - 1, 0)


class Timers(Protocol):
    slotframe = Parameter(101, range(1, 65_536))

    def __init__(self) -> None:
        """For the layers to extend."""

    def cells(self, ms: int) -> int:
        """A fixed delay, to the nearest slotframe. One of 0 leaves its timer stopped."""
        return ms and max(1, round(ms / SLOT_MS / self.slotframe))

    def timer(self, longest_ms: int) -> range:
        """The declaration of a timer."""
        return range(-(-longest_ms // (SLOT_MS * self.slotframe)) + 1)

    def after_cell(self, node: Node, shortest_ms: int, longest_ms: int) -> int:
        """A uniform delay that starts in this cell."""
        return _draw(node, *_delays(self.slotframe, shortest_ms, longest_ms, from_cell=True))

    def after_timer(self, node: Node, shortest_ms: int, longest_ms: int) -> int:
        """A uniform delay that starts as a timer fires, which it may do anywhere in the slotframe."""
        return _draw(node, *_delays(self.slotframe, shortest_ms, longest_ms, from_cell=False)) + 1


Delays = tuple[range, tuple[int, ...] | None]


def _draw(node: Node, cells: range, weights: tuple[int, ...] | None) -> int:
    drawn: int = node.choose(cells, weights) if len(cells) > 1 else cells[0]
    return drawn


@cache
def _delays(slotframe: int, shortest_ms: int, longest_ms: int, from_cell: bool) -> Delays:
    """The values that a timer may be set to, and their weights if those differ."""
    longest = max(longest_ms // SLOT_MS, 1)
    slots = range(min(shortest_ms // SLOT_MS + 1, longest), longest + 1)
    if len(slots) > MOST_WEIGHED * slotframe:
        return range(-(-slots[0] // slotframe), longest // slotframe + 1), None
    weights: Counter[int] = Counter()
    for whole in range(slots[0] // slotframe, longest // slotframe + 1):
        # The delays of so many whole slotframes, by the slots that they have over.
        over = range(max(slots[0] - whole * slotframe, 0), min(slots.stop - whole * slotframe, slotframe))
        spilled = (len(over) - (0 in over)) * slotframe if from_cell else sum(over)
        weights[max(whole, 1)] += len(over) * slotframe - spilled
        weights[whole + 1] += spilled
    cells = range(min(+weights), max(+weights) + 1)
    return cells, tuple(weights[it] for it in cells) if len(set((+weights).values())) > 1 else None
