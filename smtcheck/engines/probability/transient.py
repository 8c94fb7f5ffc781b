"""Pushing probability through a chain, slot by slot.

What has formed so far is a lower bound. Dead ends are exits, so the mass still in the chain can all form
yet, and adding it gives an upper bound. Every state can leave, so that mass goes to 0 and the bounds meet.
Both are widened by the rounding errors. The iteration ends when they are close, not when they stop changing.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smtcheck.engines.explicit.arrays import Array
from smtcheck.engines.probability.chain import DEAD, FORMED, ROUNDING, UNDERFLOW, Chain, add_to, held, total
from smtcheck.engines.probability.elimination import Solution, eliminated
from smtcheck.engines.probability.figures import Figures
from smtcheck.model.timing import Timing
from smtcheck.plain.measures import gap_after

_REST = 1e-10
"""The mass that may be left in the chain, as a share of what has formed."""
_MEAN_ERROR = 1e-6
_FIRST_REVIEW = 2_048
"""A chain that takes more slots than this may be quicker to solve by elimination."""
_LONGEST_CURVE, _MOST_SLOTS = 100_000, 2_000_000
_MOST_ELIMINATION_WORK = 10_000_000
_ITEMS_AN_ARRAY = 16
"""An empty array takes the memory of so many numbers."""


class Visits(NamedTuple):
    """Where the runs spend their slots. Each array has a number for each vertex of the graph."""

    slots: Array
    """The mean number of slots that a run begins there."""
    gaps: Array
    """The mean number of inactive slots that follow those."""
    forms: Array | None = None
    """The chance of forming from there, if only the runs that form count, and some do not."""
    horizon: int = 0
    """Enough slots to look ahead for that chance."""


class Transient:
    def __init__(
        self, chain: Chain, timing: Timing, figures: Figures, whole: bool, counts: bool = False
    ) -> None:
        """`whole` says that the chain has every start. Even then, some states may be UNKNOWN.

        With `counts`, it can give `visits` afterwards.
        """
        self._chain, self._timing, self._figures = chain, timing, figures
        (_, self._dead, unknown), self._mass = held(chain.start)
        (self._rest, self._terms), self.formed, self.slots = total(self._mass), 0.0, 0
        self._exact = whole and not unknown
        """No mass has gone astray, so the curve is the true one."""
        self._lost = bool(self._dead or unknown)
        self._underflow = chain.least < UNDERFLOW
        self._slot_sum = self._time_sum = 0.0
        self._horizon, self._horizon_slots = math.inf, 0
        self._horizons: Iterator[float] = chain.horizons()
        self._visits: dict[tuple[int, int], Array] | None = {} if counts else None
        """By the clock, and by the inactive slots that follow."""
        self._occupied: list[Array | slice] = []
        """The states that held mass in each slot, while that is worth its memory."""
        self._stepped, self._room_to_note = 0, 4 * chain.edges
        self._gaps = [gap_after(timing, slot) for slot in range(len(timing.active))]
        self._solution: Solution | None = None
        self._directly = False

    @property
    def has_ended(self) -> bool:
        """No run is still under way."""
        return not (self._rest or self._underflow)

    @property
    def all_formed(self) -> bool:
        return self.has_ended and not self._lost

    @property
    def means(self) -> tuple[float, float]:
        """The slot and the milliseconds, of the runs that have formed so far."""
        return self._slot_sum / self.formed, self._time_sum / self.formed

    def chance_within(self, slots: int) -> tuple[float, float]:
        """Bounds on the chance of forming within so many slots."""
        formed, _ = self.run_for(slots)
        error = formed * self._errors(FORMED) + self._underflow * UNDERFLOW
        return max(formed - error, 0), min(formed + error, 1)

    def run_for(self, slots: int) -> tuple[float, float]:
        """The mass that forms within so many slots, and the sum of its formation slots."""
        while self.slots < slots and (self._rest or self._exact):
            self._step()
        return self.formed, self._slot_sum

    def estimate(self, most_work: float, bound: int) -> None:
        """Bounds from a chain that is not complete."""
        budget = self._chain.budget
        while self._rest and not self.formed and self.slots <= self._chain.depth:
            self._step()
        ends = budget.work + most_work
        while budget.work < ends and (self._rest > _REST * self.formed or self.slots <= bound):
            self._step()

    def solve(self, bound: int, directly: bool, curve: bool = True) -> bool:
        """Whether the probability and the means were found. `directly` allows for elimination."""
        figures, review, rest_then = self._figures, max(_FIRST_REVIEW, 4 * self._chain.depth), 1.0
        allowed, self._directly = 0.0, directly
        while not self._settled() and self._rest > UNDERFLOW:
            self._step()
            if self.slots == review // 2:
                rest_then = self._rest
            if self.slots == review:
                needed = self._slots_needed(rest_then)
                work = min(
                    needed * (20 + self._chain.edges / self._chain.period / 800), _MOST_ELIMINATION_WORK
                )
                if directly and work > 2 * allowed:
                    allowed = work
                    if (solution := eliminated(self._chain, self._timing, work)) and self._adopt(solution):
                        break
                if self.slots + needed > _MOST_SLOTS:
                    break
                review, rest_then = 2 * review, self._rest
        in_reach = curve and figures.means is not None and figures.means[0] < _LONGEST_CURVE
        while self.slots <= bound or (
            in_reach and self.slots < _LONGEST_CURVE and self.formed < 0.999 * figures.low
        ):
            self._step()
        return figures.means is not None

    def visits(self) -> Visits:
        """Of the slots stepped so far, or of all if the chain was solved by elimination."""
        chain, forms = self._chain, None
        assert self._visits is not None
        conditional = self._figures.almost_surely is False
        if solution := self._solution or (self._eliminated if conditional and self._is_deep else None):
            self._visits, first, by_slot = {}, 0, list[Array]()
            while first < len(solution.visits) or len(by_slot) < chain.period:
                block = slice(first, first := first + chain.sizes[len(by_slot) % chain.period])
                self._visits_in(len(by_slot))[:] += solution.visits[block]
                by_slot.append(np.array(solution.forms[block]))
            forms = by_slot[: chain.period]
        slots, gaps = ([np.zeros(size) for size in chain.sizes] for _ in range(2))
        for (clock, gap), visits in self._visits.items():
            slots[clock] += visits
            gaps[clock] += gap * visits
        if conditional and not forms:
            forms = chain.chances_of_forming(
                self._occupied + [slice(None)] * (self._stepped - len(self._occupied))
            )
        by_vertex = chain.by_vertex(forms) if conditional and forms else None
        return Visits(chain.by_vertex(slots), chain.by_vertex(gaps), by_vertex, self._stepped)

    def _count(self, slot: int) -> None:
        mass, self._stepped = self._mass, slot + 1
        add_to(self._visits_in(slot), mass)
        if self._room_to_note > 0 and self._figures.almost_surely is False:
            self._occupied.append(np.array(list(mass), np.int64) if isinstance(mass, dict) else mass.states)
            self._room_to_note -= self._terms + _ITEMS_AN_ARRAY

    def _visits_in(self, slot: int) -> Array:
        assert self._visits is not None
        key = slot % self._chain.period, self._gaps[slot % len(self._gaps)]
        if key not in self._visits:
            self._visits[key] = np.zeros(self._chain.sizes[key[0]])
        return self._visits[key]

    @property
    def _is_deep(self) -> bool:
        """Then a pass over every state for each slot would take time that grows with the square."""
        return self._directly and self._chain.depth > _FIRST_REVIEW

    @cached_property
    def _eliminated(self) -> Solution | None:
        # A thin chain has little fill, so that it takes a few microseconds an edge.
        return eliminated(self._chain, self._timing, min(50 * self._chain.edges, _MOST_ELIMINATION_WORK))

    def _step(self) -> None:
        chain, slot, figures = self._chain, self.slots, self._figures
        formed = dead = 0.0
        if self._rest:
            if self._visits is not None:
                self._count(slot)
            (formed, dead, unknown), self._mass, least = chain.step(slot, self._mass)
            self._rest, self._terms = total(self._mass)
            self._underflow |= least < UNDERFLOW
            self._exact &= not unknown
            self._lost |= bool(dead or unknown)
            self.formed += formed
            self._dead += dead
            self._slot_sum += formed * slot
            self._time_sum += formed and formed * self._timing.start_ms(slot)
        self.slots += 1
        if self._exact and slot == len(figures.by_slot):
            figures.by_slot.append(min(self.formed, 1))
            figures.rises.append(formed > 0)
            figures.curve_error = self._errors(FORMED)
        if not slot % 256:
            chain.budget.report(f"{self.formed:.6f} formed by slot {slot:,}, {self._rest:.1e} undecided")
        if formed or dead or not self._rest:
            figures.narrow(*self._bounds())

    def _errors(self, exit: int) -> float:
        """The relative error of a sum over the slots so far, doubled to cover the terms of higher order."""
        return 2 * (
            (self.slots + 1) * (self._chain.step_error + 2 * ROUNDING) + self._chain.exit_errors[exit]
        )

    def _bounds(self) -> tuple[float, float]:
        # Mass that formed in slot k has the error of k steps only, and the slots' sum adds those up.
        chain = self._chain
        early = 2 * chain.step_error * (self._slot_sum + 2 * self.formed)
        error = (
            early + 2 * self.formed * ((self.slots + 4) * ROUNDING + chain.exit_errors[FORMED]) + UNDERFLOW
        )
        high = 1 - self._dead * (1 - self._errors(DEAD)) + 2 * ROUNDING
        if self._exact:
            high = min(high, self.formed + error + self._most_rest())
        return self.formed - error, high

    def _most_rest(self) -> float:
        return self._rest * (1 + self._errors(FORMED) + 2 * self._terms * ROUNDING) + UNDERFLOW

    def _settled(self) -> bool:
        """Set the means, once the runs that are still under way cannot change them."""
        if self._rest > _REST * self.formed or self.formed < UNDERFLOW / _REST:
            return False
        slots, means = self.slots, self.means
        if not self.has_ended:
            if self._is_deep and self._eliminated and self._adopt(self._eliminated):
                return True
            while self._horizon_slots < slots + self._chain.period and not self._tail_is_small(means):
                self._horizon, self._horizon_slots = next(self._horizons), self._horizon_slots + 1
            if not self._tail_is_small(means):
                return False
        if 2 * self._errors(FORMED) > _MEAN_ERROR / 2:
            return False
        self._figures.means = means
        self._figures.mean_error = 2 * self._errors(FORMED) + (0 if self.has_ended else self._tail(means))
        return True

    def _tail(self, means: tuple[float, float]) -> float:
        """The relative error in the means. Runs that are under way form by `slots + horizon` on average."""
        timing, share = self._timing, self._most_rest() / self.formed
        slot = self.slots + self._horizon
        time = (slot / len(timing.active) + 1) * timing.frame_slots * timing.slot_ms
        return share * max(slot / means[0], time / means[1]) if all(means) else math.inf

    def _tail_is_small(self, means: tuple[float, float]) -> bool:
        return self._tail(means) <= _MEAN_ERROR / 4

    def _slots_needed(self, rest_then: float) -> float:
        """A guess from the decay in the later half of the slots so far. It only steers the work."""
        if not 0 < self._rest < rest_then:
            return math.inf
        decay = (math.log(rest_then) - math.log(self._rest)) / (self.slots / 2)
        fall = math.log(self._rest / (_REST * (self.formed or self._rest)))
        return max(fall, 1) / decay if decay else math.inf

    def _adopt(self, solution: Solution) -> bool:
        chance, slot, time, error, _, _ = solution
        self._figures.narrow(chance * (1 - error) - UNDERFLOW, chance * (1 + error) + UNDERFLOW)
        if error < _MEAN_ERROR and math.isfinite(slot + time):
            self._figures.means, self._figures.mean_error, self._solution = (slot, time), error, solution
        return self._figures.means is not None
