"""Which points get more runs, and which is recommended.

Points are played in rounds, each with four times the runs of the last. What happens next depends on the
answers alone, never on their order, so any number of workers and any resumed study come to the same end.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from smtcheck.results.estimates import HALVED, MEAN, OF_ALL_RUNS, SHARE, SURE, USUAL, Condition
from smtcheck.results.statistics import Interval
from smtcheck.results.study import Answer, Goal, Standing

_FIRST_RUNS, _WORTH_SAVING, _GROWTH = 50, 5_000, 4
_FEWEST_RUNS, _MANY_NODES = 12, 20
"""A dozen runs can show that a point fails. In a small network, another round costs more than it saves."""
_COSTLY = 50_000_000
"""In nodes times slots, over all of a point's runs: some seconds."""
_SELDOM, _SELDOM_IF_CUT_OFF = 0.9, 0.99
"""A mean is not compared if its point forms less often than this, relative to another. A run that was cut
off is likely a slow one, so leaving it out flatters the mean more than leaving out a stuck one."""


class Play(NamedTuple):
    point: int
    runs: int
    fresh: bool = False


@dataclass
class Race:
    goal: Goal
    runs: int
    """0 if the answers are exact."""
    of_formed_runs: bool
    """Whether measures leave out the runs that do not form."""
    entrants: list[int]
    nodes: int = 2
    """Those of the largest network."""
    answers: dict[int, Answer] = field(default_factory=dict)
    confirmed: dict[int, bool] = field(default_factory=dict)
    """The points that were played on fresh seeds, and whether they stood the test."""

    def next_round(self) -> list[Play]:
        """A point that is out comes back if the one that beat it falls."""
        if waiting := [point for point in self.entrants if point not in self.answers]:
            return [Play(point, self.rounds[0]) for point in waiting]
        left = sorted(set(self.entrants) - self.out())
        if plays := self._further(left):
            # The fresh runs alone decide about the first candidate, so the last point in needs no others.
            is_last = len(left) == 1 and not self.confirmed and self._is_hopeful(left[0])
            if is_last and plays[0].runs == self.runs and self.goal.objective:
                return [Play(left[0], self.runs, fresh=True)]
            return plays
        if self.runs and (challenger := self._challenger()) is not None:
            return [Play(challenger, self.runs, fresh=True)]
        nearest = self.nearest()
        return [] if nearest is None else self._further([nearest])

    def _further(self, points: Iterable[int]) -> list[Play]:
        return [
            Play(point, self.rounds[bisect_right(self.rounds, runs)])
            for point in points
            if (runs := self.answers[point].runs) < self.runs
        ]

    @cached_property
    def rounds(self) -> list[int]:
        """The runs that a point has after each. With nothing to decide, they serve only to save long work."""
        fewest = (
            _WORTH_SAVING
            if not self.goal.objective
            else _FIRST_RUNS
            if self.nodes < _MANY_NODES
            else _FEWEST_RUNS
        )
        rounds = [self.runs]
        while rounds[0] // _GROWTH >= fewest:
            rounds.insert(0, rounds[0] // _GROWTH)
        return rounds

    def record(self, play: Play, answer: Answer) -> None:
        self.answers[play.point] = answer
        if play.fresh:
            self.confirmed[play.point] = self.meets(play.point, self._next_level()) is True

    def withdraw(self, point: int) -> None:
        self.entrants.remove(point)
        self.answers.pop(point, None)

    def _next_level(self) -> float:
        """Each further candidate is another chance to be fooled, so it has to pass a stricter test."""
        return (USUAL, HALVED, SURE)[min(len(self.confirmed), 2)]

    def meets(self, point: int, level: float = USUAL) -> bool | None:
        verdicts = {self.holds(point, condition, level) for condition in self.goal.conditions}
        return False if False in verdicts else None if None in verdicts else True

    def holds(self, point: int, condition: Condition, level: float) -> bool | None:
        answer = self.answers[point]
        verdict = condition.holds(answer.estimate(condition.figure), level, exact=not self.runs)
        # The runs that were cut off could raise a mean by any amount, unless the user has allowed for them.
        hidden = self._is_of_formed(condition.figure) and answer.saved.get("cut_off")
        if hidden and verdict is condition.is_upper and not self._limits(OF_ALL_RUNS):
            return None
        return verdict

    def _is_of_formed(self, figure: str | None) -> bool:
        return figure == MEAN or (self.of_formed_runs and figure not in OF_ALL_RUNS)

    def _limits(self, figures: Iterable[str]) -> bool:
        """Whether a condition on one of these says how many runs must form."""
        return any(
            each.figure in figures and each.is_upper != (each.figure == SHARE)
            for each in self.goal.conditions
        )

    def _cost(self, point: int, level: float = USUAL) -> Interval:
        """The objective's interval, turned so that less is better."""
        low, high = self.answers[point].estimate(self.goal.objective or SHARE).interval(level)
        return (-high, -low) if self.goal.maximise else (low, high)

    def _is_beaten(self, point: int, cost: float, level: float) -> bool:
        has_figure = self.answers[point].estimate(self.goal.objective or SHARE).intervals
        return not has_figure or self._cost(point, level)[0] > cost

    def _score(self, point: int) -> float:
        value = self.answers[point].estimate(self.goal.objective or SHARE).value
        return math.inf if value is None else -value if self.goal.maximise else value

    def _meeting(self) -> tuple[list[int], list[int]]:
        """The points that meet the conditions: those that compete, best first, and those that seldom form."""
        meeting = sorted(
            (point for point in self.answers if self.meets(point)),
            key=lambda point: (self._score(point), point),
        )
        surest = max((self._share(point)[0] for point in meeting), default=0)
        seldom = [point for point in meeting if self._is_seldom(point, surest)]
        return [point for point in meeting if not self._is_seldom(point, surest)], seldom

    def _share(self, point: int) -> Interval:
        return self.answers[point].estimate(SHARE).interval()

    def _is_seldom(self, point: int, other_share: float) -> bool:
        if not self._is_of_formed(self.goal.objective) or self._limits([SHARE]):
            return False
        part = _SELDOM_IF_CUT_OFF if self.answers[point].saved.get("cut_off") else _SELDOM
        return self._share(point)[1] < part * other_share

    def out(self) -> set[int]:
        """Those that surely fail, and those that are surely beaten by one that meets the conditions, or may.

        Whether a beaten point meets them is still found out, if that costs little. A point also stays in
        while more of its runs could show that the leader seldom forms.
        """
        if not self.goal.objective:
            return set()
        competing = [point for point in self._meeting()[0] if self.confirmed.get(point, True)]
        hopeful = (point for point in self.answers if not self.meets(point) and self._is_hopeful(point))
        leader = min([*competing, *hopeful], key=lambda point: self._cost(point, SURE)[1], default=None)

        def is_out(point: int) -> bool:
            meets = self.meets(point, SURE)
            if meets is False or leader is None or self.answers[point].runs < _FIRST_RUNS:
                return meets is False
            return (
                (meets or self._is_costly(point))
                and self._score(leader) < math.inf
                and self._is_beaten(point, self._cost(leader, SURE)[1], SURE)
                and not self._is_seldom(leader, min(self._share(point)[1], 1))
            )

        return set(filter(is_out, self.answers))

    def _is_hopeful(self, point: int) -> bool:
        """It has runs to come, and those so far lie on the right side of every limit."""
        return self.answers[point].runs < self.runs and not self._shortfall(point)

    def _is_costly(self, point: int) -> bool:
        saved = self.answers[point].saved
        slots: float = saved.get("run_slots") or saved.get("mean_slot") or 0
        return slots * self.nodes * self.runs > _COSTLY

    def _shortfall(self, point: int) -> float:
        answer = self.answers[point]
        return max((each.shortfall(answer.estimate(each.figure)) for each in self.goal.conditions), default=0)

    def best(self) -> int | None:
        ranked = (point for point in self._meeting()[0] if self._score(point) < math.inf)
        chosen = (point for point in ranked if not self.runs or self.confirmed.get(point))
        return next(chosen, None) if self.goal.objective else None

    def _challenger(self) -> int | None:
        """Only one that is clearly better replaces a confirmed point: choosing among ties would bias it."""
        best, level = self.best(), self._next_level()
        for point in self._meeting()[0] if self.goal.objective else ():
            promising = point not in self.confirmed and (level != SURE or self.meets(point, SURE))
            beats = best is None or self._cost(point)[1] < self._cost(best)[0]
            if promising and beats and self._score(point) < math.inf:
                return point
        return None

    def nearest(self) -> int | None:
        def distance(point: int) -> tuple[float, float, int]:
            return self._shortfall(point), -(self.answers[point].estimate(SHARE).value or 0), point

        return None if any(map(self.meets, self.answers)) else min(self.answers, key=distance, default=None)

    def standings(self) -> Iterator[tuple[int, Standing]]:
        if not self.goal.objective:
            return
        (competing, seldom), best = self._meeting(), self.best()
        low, high = (-math.inf, math.inf) if best is None else self._cost(best)
        contenders, passed_over = set(competing), set(seldom)
        for point in self.answers:
            if point == best:
                yield point, "best"
            elif self.meets(point) is False or self._is_beaten(point, high, USUAL):
                continue
            elif point in passed_over:
                yield point, "seldom"
            else:
                is_tie = best is not None and point in contenders and self._cost(point)[1] >= low
                yield point, "tie" if is_tie else "open"
        if (nearest := self.nearest()) is not None:
            yield nearest, "nearest"
