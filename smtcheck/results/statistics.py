"""What a sample of runs says about all runs.

Intervals for a share and for a quantile come from the exact binomial, so they miss the truth with a chance of
`miss` at most, half of it on each side, whatever the distribution and the number of runs. Those for a mean
are approximate. scipy has all this, but takes longer to import than a small simulation takes to run.
"""

import math
import reprlib
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, count
from typing import Any

from smtcheck.model.errors import InputError
from smtcheck.model.plain import plain

MISS = 0.05
QUANTILES = (("median", 0.5), ("p90", 0.9), ("p99", 0.99))

Interval = tuple[float, float]
OpenInterval = tuple[int | None, int | None]
"""An end that the runs cannot bound is None."""


def require_share(given: float) -> float:
    share: float = plain(given)
    if type(share) not in (int, float) or not 0 <= share <= 1:
        raise InputError(f"a quantile takes a share from 0 to 1, such as 0.9, not {reprlib.repr(share)}")
    return share


def share_interval(hits: int, runs: int, miss: float = MISS) -> Interval:
    """Clopper and Pearson's: every share under which so many hits are neither too many nor too few."""
    return _least_share(hits, runs, miss / 2), 1 - _least_share(runs - hits, runs, miss / 2)


def _least_share(hits: int, runs: int, tail: float) -> float:
    return _crossing(lambda share: _at_least(hits, runs, share) >= tail, 0, hits / runs) if hits else 0.0


def quantile_ranks(runs: int, share: float, miss: float = MISS) -> tuple[int, int]:
    """The ranks, from 1, of the runs that enclose this quantile. 0 and `runs + 1` mean that none does."""

    def spare(chance: float) -> int:
        """So many runs, at least, fall on the side of the quantile that has this chance."""
        return bisect_left(
            range(runs), True, key=lambda few: _at_least(runs - few, runs, 1 - chance) > miss / 2
        )

    return spare(share), runs + 1 - spare(1 - share)


def runs_to_bound(share: float, miss: float = MISS) -> int:
    """The fewest runs that give this quantile's interval both its ends, if all of them finish."""
    return math.ceil(math.log(miss / 2) / math.log(max(share, 1 - share)))


class Sample:
    """A value from each run that finished. It is tallied, since a million runs have few distinct slots."""

    def __init__(
        self, values: Iterable[Any] | Mapping[Any, int], unfinished: int = 0, beyond: int = 0
    ) -> None:
        """The value of an `unfinished` run is not known, except that it is `beyond` or more."""
        self.tally = dict(sorted(Counter(values).items()))
        self._values, self._ranks = list(self.tally), list(accumulate(self.tally.values()))
        self.finished = self._ranks[-1] if self._ranks else 0
        self.runs, self._beyond = self.finished + unfinished, beyond

    def ranked(self, rank: int) -> int | None:
        """The `rank`th least value. None unless that is a finished run's."""
        return self._values[bisect_left(self._ranks, rank)] if 1 <= rank <= self.finished else None

    def quantile(self, share: float) -> int | None:
        """Of all runs. None if too few finished, or if it would be no more than the last of a few runs."""
        # As a float, 0.9 times 70 is above 63.
        rank = max(math.ceil(Fraction(str(share)) * self.runs), 1)
        return self.ranked(rank) if rank < self.runs else None

    def quantile_interval(self, share: float, miss: float = MISS) -> OpenInterval:
        low, high = quantile_ranks(self.runs, share, miss)
        return self._beyond if low > self.finished else self.ranked(low), self.ranked(high)

    def mean(self, scale: Callable[[int], float] = float) -> float | None:
        """Of the finished runs. `scale` is applied to each value first."""
        if not self.finished:
            return None
        return math.fsum(scale(value) * runs for value, runs in self.tally.items()) / self.finished

    def mean_interval(self, scale: Callable[[int], float] = float, miss: float = MISS) -> Interval | None:
        """For values that are never negative. It takes two finished runs."""
        mean = self.mean(scale)
        if mean is None or self.finished < 2:
            return None
        squares = math.fsum((scale(value) - mean) ** 2 * runs for value, runs in self.tally.items())
        low, high = mean_interval(self.finished, mean, squares, miss)
        return max(0.0, low), high


def mean_interval(runs: int, mean: float, squares: float, miss: float = MISS) -> Interval:
    """Student's, for two runs or more. `squares` is the sum of the squared distances from the mean."""
    margin = student(runs - 1, miss) * math.sqrt(max(squares, 0) / (runs - 1) / runs)
    return mean - margin, mean + margin


def ratio_interval(tops: Sequence[float], bottoms: Sequence[float], miss: float = MISS) -> Interval | None:
    """For the ratio of two means over the same runs, by the delta method."""
    runs, bottom = len(tops), math.fsum(bottoms)
    if runs < 2 or not bottom:
        return None
    ratio = math.fsum(tops) / bottom
    squares = math.fsum((above - ratio * below) ** 2 for above, below in zip(tops, bottoms, strict=True))
    return mean_interval(runs, ratio, squares * (runs / bottom) ** 2, miss)


@lru_cache(maxsize=64)
def student(freedom: float, miss: float = MISS) -> float:
    """Student's t is further from 0 than this with a chance of `miss`."""
    part = _crossing(lambda part: _beta(part, 0.5, freedom / 2) >= 1 - miss, 0, 1)
    return math.sqrt(freedom * part / (1 - part))


def _crossing(reached: Callable[[float], bool], low: float, high: float) -> float:
    """The point from which `reached` holds, to 13 digits and from below."""
    while high - low > 1e-13 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if reached(middle) else (middle, high)
    return low


def _at_least(hits: int, runs: int, share: float) -> float:
    """The upper tail of the binomial distribution, for 1 to `runs` hits."""
    return _beta(share, hits, runs - hits + 1)


def _beta(x: float, a: float, b: float) -> float:
    """The regularised incomplete beta function, from its continued fraction by Lentz's method."""
    if not 0 < x < 1:
        return x
    # The fraction converges fast only below the distribution's peak.
    mirrored = x > (a + 1) / (a + b + 2)
    logarithm = math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b) + a * math.log(x) + b * math.log1p(-x)
    if mirrored:
        x, a, b = 1 - x, b, a
    fraction, above, below = 1.0, 1.0, 0.0
    for step in count(1):
        half = step // 2
        term = -(a + half) * (a + b + half) if step % 2 else half * (b - half)
        term *= x / ((a + step - 1) * (a + step))
        # A tiny number in place of 0 cancels in the next step.
        above, below = (1 + term / above) or 1e-300, 1 / ((1 + term * below) or 1e-300)
        fraction *= above * below
        if step % 2 and abs(above * below - 1) < 1e-14:
            break
    tail = math.exp(logarithm) / (a * fraction)
    return 1 - tail if mirrored else tail
