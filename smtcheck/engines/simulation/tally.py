"""What some runs showed. Tallies of later runs are added to those of earlier ones."""

import operator
from array import array
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from smtcheck.engines.simulation.loops import Lasso
from smtcheck.plain.machine import Sums


class Showing(NamedTuple):
    """The first `slots` slots of a run show something. If they end in a loop, that starts at `loop`."""

    run: int
    slots: int
    loop: int | None = None


class StuckRun(NamedTuple):
    run: int
    lasso: Lasso
    causes: dict[int, str]


@dataclass
class Tally:
    slots: list[int] = field(default_factory=list)
    """The formation slot of each run that formed."""
    failures: Counter[frozenset[str] | None] = field(default_factory=Counter)
    """The stuck runs by their causes, and under None those that were cut off."""
    missing: Counter[int] = field(default_factory=Counter)
    shortest: StuckRun | None = None
    played: int = 0
    """The slots of all runs, up to their endings."""
    checked: int = 0
    played_on: tuple[int, int] | None = None
    seen: Counter[int] = field(default_factory=Counter)
    """For each claim, the runs in which it had its event up to their endings."""
    decided: dict[int, Showing] = field(default_factory=dict)
    measured: int = 0
    """The runs that count for the measures."""
    totals: dict[str, "array[float]"] = field(default_factory=dict)
    """For each counter, its total in each of those."""
    sums: Sums | None = None
    mistake: Showing | None = None
    """It ends the tally."""

    @property
    def runs(self) -> int:
        return len(self.slots) + self.failures.total()

    def note_stuck(self, stuck: StuckRun | None) -> None:
        if stuck and not (self.shortest and self.shortest.lasso.length <= stuck.lasso.length):
            self.shortest = stuck

    def note_played_on(self, slots: tuple[int, int] | None) -> None:
        if slots:
            fewest, most = self.played_on or slots
            self.played_on = min(fewest, slots[0]), max(most, slots[1])

    def total_of(self, counter: str) -> "array[float]":
        """A plain run knows of a role only once it has met it."""
        if counter not in self.totals:
            self.totals[counter] = array("d", bytes(8 * self.measured))
        return self.totals[counter]

    def add(self, later: "Tally") -> None:
        self.slots += later.slots
        self.failures.update(later.failures)
        self.missing.update(later.missing)
        self.seen.update(later.seen)
        self.note_stuck(later.shortest)
        self.note_played_on(later.played_on)
        self.played, self.checked = self.played + later.played, self.checked + later.checked
        self.decided, self.mistake = later.decided | self.decided, self.mistake or later.mistake
        for counter in [*self.totals | later.totals]:
            self.total_of(counter).extend(later.total_of(counter))
        self.measured += later.measured
        if self.sums and later.sums:
            mine, theirs = self.sums.counters, later.sums.counters
            counters = (
                mine
                | theirs
                | {name: _added(it, theirs[name]) for name, it in mine.items() if name in theirs}
            )
            self.sums = Sums(counters, *map(_added, self.sums[1:], later.sums[1:]))
        else:
            self.sums = self.sums or later.sums


def _added(first: "array[float]", second: "array[float]") -> "array[float]":
    return array("d", map(operator.add, first, second))
