"""The figures by which a study judges a point, and the conditions on them."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from smtcheck.results.probability import ProbabilityResult, precision
from smtcheck.results.simulation import SimulationResult
from smtcheck.results.statistics import MISS, QUANTILES, Interval, Sample, share_interval, student

SHARE, MEAN = "share", "mean"
OF_ALL_RUNS = (SHARE, *dict(QUANTILES))
TIMES = (MEAN, *dict(QUANTILES))
"""These are in milliseconds."""
LEVELS = USUAL, HALVED, SURE = MISS, MISS / 2, 0.001
"""The chances with which an estimate's three intervals miss."""
_OPEN = (-math.inf, math.inf)
_ROUNDING = 1e-12
Relation = Literal["<=", "<", ">=", ">"]
_RELATIONS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}
_student = lru_cache(student)


class Estimate(NamedTuple):
    value: float | None
    intervals: tuple[Interval, ...]
    """One for each of LEVELS, with infinity for an open end. Empty if the point has no such figure."""

    def interval(self, level: float = USUAL) -> Interval:
        return self.intervals[LEVELS.index(level)] if self.intervals else _OPEN


def _at_every_level(value: float | None, interval: Interval) -> Estimate:
    return Estimate(value, (interval,) * len(LEVELS))


UNKNOWN, ZERO = _at_every_level(None, _OPEN), _at_every_level(0, (0, 0))
ABSENT = Estimate(None, ())
"""Such as the mean time of a network that never forms. It meets no condition."""


@dataclass(frozen=True)
class Condition:
    figure: str
    relation: Relation
    limit: float
    text: str
    """As the user wrote it."""

    @property
    def is_upper(self) -> bool:
        return self.relation.startswith("<")

    def holds(self, estimate: Estimate, level: float, *, exact: bool = False) -> bool | None:
        """True if it does on the whole interval, False if nowhere in it."""
        if not estimate.intervals:
            return False
        ends = estimate.interval(level)
        # A share of 1 less 1e-15 is not 1, but 0.1 + 0.2 is 0.3.
        may_tie = exact and not (self.figure == SHARE and self.limit == 1)
        if may_tie and estimate.value and math.isclose(estimate.value, self.limit, rel_tol=_ROUNDING):
            ends = self.limit, self.limit
        low, high = (bool(_RELATIONS[self.relation](end, self.limit)) for end in ends)
        return low if low == high else None

    def shortfall(self, estimate: Estimate) -> float:
        """By how much it is missed, as a part of the limit."""
        value = estimate.interval()[not self.is_upper] if estimate.value is None else estimate.value
        if estimate.value is None and estimate.interval() == _OPEN:
            return math.inf
        return max(0, (value - self.limit) * (1 if self.is_upper else -1) / (abs(self.limit) or 1))


def sampled_estimates(result: SimulationResult) -> dict[str, Estimate]:
    estimates = dict(_formation(result)) if result.can_form else {}
    counted = result.runs if result.run_slots else result.formed
    for name, measure in result.measures.items():
        if measure.mean is None or measure.interval is None:
            hopeless = not counted and not result.cut_off
            estimates[name] = ABSENT if hopeless else _at_every_level(measure.mean, _OPEN)
        else:
            estimates[name] = _widened(measure.mean, measure.interval[1] - measure.mean, counted)
    return estimates


def _formation(result: SimulationResult) -> Iterator[tuple[str, Estimate]]:
    def each(interval: Callable[[float], Interval]) -> tuple[Interval, ...]:
        return tuple(map(interval, LEVELS))

    def time(slot: int | None, otherwise: float) -> float:
        return otherwise if slot is None else result.timing.start_ms(slot)

    sample = Sample(result.slots, result.runs - result.formed, result.max_slots)
    yield SHARE, Estimate(result.share, each(lambda miss: share_interval(result.formed, result.runs, miss)))
    if result.formed:
        ranges = (sample.mean_interval(result.timing.start_ms, miss) or (0, math.inf) for miss in LEVELS)
        yield MEAN, Estimate(result.mean_ms, tuple(ranges))
    else:
        yield MEAN, _at_every_level(None, (time(result.max_slots, 0), math.inf)) if result.cut_off else ABSENT
    for name, share in QUANTILES:
        slot, ends = sample.quantile(share), (sample.quantile_interval(share, miss) for miss in LEVELS)
        intervals = tuple((time(low, 0), time(high, math.inf)) for low, high in ends)
        yield name, Estimate(None if slot is None else time(slot, 0), intervals)


def _widened(mean: float, margin: float, runs: int) -> Estimate:
    """From the margin of Student's interval at the usual level."""
    margins = (margin * _student(runs - 1, miss) / _student(runs - 1, USUAL) for miss in LEVELS)
    return Estimate(mean, tuple((mean - margin, mean + margin) for margin in margins))


def exact_estimates(result: ProbabilityResult) -> dict[str, Estimate]:
    """Here too a quantile is of all runs, where `probability` gives that of the runs that form."""
    low, high = (1, 1) if result.almost_surely else result.bounds
    if result.almost_surely is False:
        high = min(high, math.nextafter(1, 0))
        low = min(low, high)

    def mean(value: float | None) -> Estimate:
        if value is None:
            return UNKNOWN if high else ABSENT
        margin = abs(value) * precision(result).mean_error
        return _at_every_level(value, (value - margin, value + margin))

    measures = {name: mean(measure.mean) for name, measure in result.measures.items()}
    if not result.can_form:
        return measures
    quantiles = {name: _exact_quantile(result, share, low, high) for name, share in QUANTILES}
    formation = {SHARE: _at_every_level(result.probability, (low, high)), MEAN: mean(result.mean_ms)}
    return formation | quantiles | measures


def _exact_quantile(result: ProbabilityResult, share: float, low: float, high: float) -> Estimate:
    if high < share:
        return UNKNOWN if result.run_slots else ABSENT
    if low >= share and result.probability:
        slot = result.quantile(min(1, share / result.probability))
        if slot is not None:
            return _at_every_level(time := result.timing.start_ms(slot), (time, time))
    short = sum(chance < share * (1 - 1e-9) for chance in result.by_slot)
    return _at_every_level(None, (result.timing.start_ms(short), math.inf))


def finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def estimates_json(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    return {
        name: [estimate.value, *(list(map(finite, interval)) for interval in estimate.intervals)]
        for name, estimate in estimates.items()
    }
