"""Which slots of a long run are worth showing. The terminal, the figures and the reports all fold alike."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum

from smtcheck.model.faults import FaultedTrace
from smtcheck.model.trace import NodeSlot, NodeStart, Trace

_AT_EACH_END = 2


class _News(IntEnum):
    """What a slot has to tell, the weightiest first."""

    FIRST_JOIN = 0
    FIRST_ROLE = 1
    CHANGE = 2
    FIRST_FRAME = 3
    EXCHANGE = 4
    BROADCAST = 5


def telling_slots(trace: Trace, enough: int, most: int) -> list[int]:
    """All slots if they are at most `most`; or else the ends, the start of the loop, and those with news.

    Joins and changes of role may take up to `most` slots, and frames only fill up to `enough`. What happens
    again and again, like a beacon, is shown each time if there is room for that, and otherwise only the
    first time, and the first time in the loop.
    """
    total = len(trace.slots)
    if total <= most:
        return list(range(total))
    turn = () if trace.loop is None else (max(trace.loop - 1, 0), trace.loop)
    kept = {*range(_AT_EACH_END), *turn, *range(total - _AT_EACH_END, total)}
    if isinstance(trace, FaultedTrace):
        kept.update(range(trace.after_slot, min(trace.after_slot + 2, total)))
    for news, slots in sorted(_slots_by_news(trace).items()):
        new = sorted(slots - kept)
        room = max(0, (most if news <= _News.CHANGE else enough) - len(kept))
        if len(new) <= room:
            kept.update(new)
        elif news in (_News.FIRST_JOIN, _News.FIRST_ROLE, _News.FIRST_FRAME):
            kept.update(new[: room // 2], new[len(new) - room // 2 :])
    # A mark for one folded slot would take as much room as the slot.
    single = [slot + 1 for slot in sorted(kept) if slot + 1 not in kept and slot + 2 in kept]
    return sorted(kept.union(single[: max(0, most - len(kept))]))


def _slots_by_news(trace: Trace) -> dict[_News, set[int]]:
    slots: dict[_News, set[int]] = defaultdict(set)
    told: set[object] = set()
    before: Sequence[NodeStart | NodeSlot] = trace.start
    for number, slot in enumerate(trace.slots):
        if number == trace.loop:
            told.clear()
        for was, now in zip(before, slot, strict=True):
            for first, again, what in _news(was, now):
                slots[again if (now.id, first, what) in told else first].add(number)
                told.add((now.id, first, what))
        before = slot
    return slots


def _news(was: NodeStart | NodeSlot, now: NodeSlot) -> Iterator[tuple[_News, _News, object]]:
    """Each thing that happens to a node: its weight the first time and later, and what tells it apart."""
    if now.joined != was.joined:
        yield _News.FIRST_JOIN, _News.CHANGE, now.joined
    elif (now.role, now.parent) != (was.role, was.parent):
        yield _News.FIRST_ROLE, _News.CHANGE, (now.role, now.parent)
    if now.sends or now.dropped:
        again = _News.EXCHANGE if now.to else _News.BROADCAST
        yield _News.FIRST_FRAME, again, (now.sends, now.to, now.collision, now.dropped, now.acked)
