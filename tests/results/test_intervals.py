"""Coverage is summed exactly from the binomial, and not sampled."""

import json
import math
import random
import subprocess
import sys

import pytest
from scipy import stats

from smtcheck import InputError, Options, SimulationResult, simulate
from smtcheck.model.notation import parse_topology
from smtcheck.model.timing import Timing
from smtcheck.present.sentences.simulation import spread
from smtcheck.results.statistics import (
    Sample,
    quantile_ranks,
    ratio_interval,
    runs_to_bound,
    share_interval,
    student,
)


def binomial(runs, share):
    return [math.comb(runs, hits) * share**hits * (1 - share) ** (runs - hits) for hits in range(runs + 1)]


def sampled(slots, **counts):
    given = {"protocol_sha256": "", "seed": 0, "max_slots": 300, "requested_runs": 0, "options": Options()}
    return SimulationResult(topology=parse_topology("1-2"), slots=tuple(slots), **given, **counts)


@pytest.mark.parametrize("runs", [1, 2, 3, 7, 20, 61])
def test_a_share_is_covered_whatever_it_is(runs):
    intervals = [share_interval(hits, runs) for hits in range(runs + 1)]
    # Coverage is at its lowest just outside the end of some interval.
    worst = [share for low, high in intervals for share in (low - 1e-9, high + 1e-9) if 0 < share < 1]
    for share in worst:
        chances = zip(binomial(runs, share), intervals, strict=True)
        assert sum(chance for chance, (low, high) in chances if low <= share <= high) >= 0.95


@pytest.mark.parametrize(("hits", "runs"), [(0, 20), (20, 20), (81, 263), (1, 10**6), (412_345, 10**6)])
def test_the_interval_of_a_share_is_clopper_and_pearsons(hits, runs):
    assert share_interval(hits, runs) == pytest.approx(stats.binomtest(hits, runs).proportion_ci(), abs=1e-10)


@pytest.mark.parametrize("share", [0.5, 0.9, 0.99])
@pytest.mark.parametrize("runs", [1, 3, 5, 6, 35, 36, 100, 367, 368, 1_000, 10**6])
def test_the_ranks_are_the_closest_that_cover_a_quantile(runs, share):
    low, high = quantile_ranks(runs, share)
    below = stats.binom(runs, share)
    assert below.cdf(low - 1) <= 0.025 < below.cdf(low)
    assert below.sf(high - 1) <= 0.025 < below.sf(high - 2)
    assert (low >= 1 and high <= runs) == (runs >= runs_to_bound(share))


@pytest.mark.parametrize("share", [0.5, 0.9])
@pytest.mark.parametrize("chances", [(0.5, 0.4), (0.49, 0.42), (0.2, 0.29), (0.89, 0.05)])
def test_a_quantile_is_covered_despite_ties_and_cut_off_runs(share, chances):
    """A run takes 1 slot, or 2, or is cut off at 3 when it would have taken 9."""
    runs, (first, second) = 40, chances
    truth = 1 if first >= share else 2 if first + second >= share else 9
    covered = 0
    for ones, chance in enumerate(binomial(runs, first)):
        for twos, further in enumerate(binomial(runs - ones, second / (1 - first))):
            if chance * further > 1e-5:
                low, high = Sample([1] * ones + [2] * twos, runs - ones - twos, 3).quantile_interval(share)
                covered += chance * further * ((low or 0) <= truth <= (high or math.inf))
    assert covered >= 0.95


@pytest.mark.parametrize("freedom", [1, 2.5, 11, 10**6])
@pytest.mark.parametrize("miss", [0.05, 0.001])
def test_students_t(freedom, miss):
    assert student(freedom, miss) == pytest.approx(stats.t.isf(miss / 2, freedom), rel=1e-6)


def test_the_interval_of_a_ratio_covers_it_about_95_times_in_100():
    dice, covered = random.Random(1), 0
    for _ in range(300):
        sent = [dice.randint(5, 40) for _ in range(30)]
        low, high = ratio_interval([dice.gauss(0.7 * frames, 2) for frames in sent], sent)
        covered += low <= 0.7 <= high
    assert 275 <= covered <= 295
    assert ratio_interval([1, 2], [0, 0]) is None


def test_quantiles_are_of_all_runs():
    result = sampled(range(1, 71), stuck_runs=10, cut_off=20, timing=Timing(slot_ms=20))
    assert (result.median_slot, result.median_ms, result.median_interval) == (50, 1000, (40, 61))
    assert (result.p90_slot, result.p90_ms, result.p90_interval) == (None, None, (300, None))
    saved = json.loads(json.dumps(result.to_json()))
    assert (saved["median_slot"], saved["median_ms"], saved["p99_interval"]) == (50, 1000, [300, None])
    assert sampled(range(1, 71)).p90_slot == 63
    with pytest.raises(InputError, match="from 0 to 1"):
        result.quantile(90)


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (sampled([8, 8, 12]), "it takes 368 runs"),
        (sampled([8] * 100, cut_off=100), "not known, but slot 300 (3000 ms) or later; too few runs formed"),
        (sampled([8] * 900, stuck_runs=100), "never"),
        (sampled([8] * 990, stuck_runs=10), "it may be never"),
        (sampled([8] * 368), "slot 8 (9 slots used, 80 ms); 95% interval 8 to 8"),
    ],
)
def test_no_figure_is_printed_that_the_runs_cannot_bound(result, words):
    assert words in next(line for line in spread(result) if "99% by" in line)


def test_three_runs_have_no_99th_percentile():
    result = simulate("1-2", runs=3)
    assert (result.p99_slot, result.p99_interval[1], result.median_interval) == (None, None, (None, None))


def test_the_statistics_load_no_numerical_library():
    code = "import sys, smtcheck.results.simulation; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
