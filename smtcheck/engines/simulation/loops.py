"""Showing that a run goes round for ever, and finding the lasso that shows it.

A run that comes back to a state without a choice will go round that loop for ever. One that chose on the way
may yet be lucky, unless a search of every choice from there shows otherwise.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator
from functools import lru_cache
from typing import NamedTuple

from smtcheck.plain.machine import Machine, Mistake

_SEARCH_STEPS = 2_000
"""Enough for a few nodes that still choose. Where many do, no affordable number would be."""
_REMEMBERED = 256


class Lasso(NamedTuple):
    """After `length` slots a run is in the state that it was in before slot `start`."""

    length: int
    start: int


class Closure(NamedTuple):
    """All the states that can follow one."""

    sources: dict[Hashable, set[Hashable]]
    """For each, those that lead to it in a slot."""
    eventful: list[set[Hashable]]
    """For each claim, those in which it has its event."""

    def recurs(self, claim: int) -> bool:
        """From every state an event can be reached, so with probability 1 it comes again and again."""
        reached = set(self.eventful[claim])
        frontier = list(reached)
        while frontier:
            new = self.sources[frontier.pop()] - reached
            reached |= new
            frontier += new
        return len(reached) == len(self.sources)


class LoopFinder:
    """It has machines of its own, so it does not disturb the run. What it remembers changes no answer."""

    def __init__(self, first: Machine, second: Machine, pause: Callable[[], None]) -> None:
        self._first, self._second, self._pause = first, second, pause
        self.closure = lru_cache(_REMEMBERED)(self._closure)

    def without_choices(self, run: Machine, advance: Callable[[Machine, int], object]) -> Lasso:
        """Of a run that has just `looped`: two copies, a loop apart, go on until they first agree."""
        behind, ahead, period = self._first, self._second, run.slot - run.mark_slot
        behind.keys = ahead.keys = run.keys
        behind.start(watching=False)
        advance(behind, run.last_choice + 1)
        ahead.resume(behind.state, behind.slot, watching=False)
        advance(ahead, behind.slot + period)
        while behind.state != ahead.state:
            self._pause()
            behind.play(behind.slot + 1)
            ahead.play(ahead.slot + 1)
        return Lasso(ahead.slot, behind.slot)

    def within(
        self, run: Machine, states: Collection[Hashable], through: Collection[Hashable] | None = None
    ) -> Lasso | None:
        """The run's first loop among `states`, which it cannot leave, that has one of `through` in it."""
        machine, passed = self._first, -1
        visits: dict[Hashable, int] = {}
        machine.keys = run.keys
        machine.start(watching=False)
        while True:
            state, slot = machine.state, machine.slot
            if state in states:
                passed = slot if through is None or state in through else passed
                if visits.setdefault(state, slot) < passed:
                    return Lasso(slot, visits[state])
            if slot >= run.slot:
                return None
            self._pause()
            machine.play(slot + 1)

    def _closure(self, origin: Hashable, unformed: bool) -> Closure | None:
        """None if it is too large, or if it should be `unformed` and is not."""
        machine, frontier, steps = self._first, [origin], 0
        sources: dict[Hashable, set[Hashable]] = defaultdict(set, {origin: set()})
        eventful: list[set[Hashable]] = [set() for _ in machine.claims]
        try:
            while frontier:
                before = frontier.pop()
                for known in self._outcomes(before, watching=not unformed):
                    steps += 1
                    if not known or steps > _SEARCH_STEPS or (unformed and machine.formed):
                        return None
                    after = machine.state
                    frontier += [] if after in sources else [after]
                    sources[after].add(before)
                    for claim, states in enumerate(eventful):
                        if (events := machine.events(claim)) and events[1] == machine.slot:
                            states.add(after)
        except Mistake:
            return None  # It may lie beyond the slot limit. If a run meets it, it comes with that run.
        return Closure(dict(sources), eventful)

    def _outcomes(self, state: Hashable, watching: bool) -> Iterator[bool]:
        """Leave the machine in each state that can follow. False if there are too many."""
        picks: list[int] = []
        while True:
            self._pause()
            self._first.resume(state, 1, watching)
            sizes = self._first.try_slot(picks)
            yield sizes is not None and math.prod(sizes) <= _SEARCH_STEPS
            assert sizes is not None
            picks += [0] * (len(sizes) - len(picks))
            while picks and picks[-1] + 1 == sizes[len(picks) - 1]:
                picks.pop()
            if not picks:
                return
            picks[-1] += 1
