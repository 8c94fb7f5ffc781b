"""The recommendation's statistics, on points whose true figures are known. No protocol is run."""

import math
import random
from functools import cache

import pytest

from smtcheck import Options, SimulationResult, load_topology
from smtcheck.questions.study.goal import read_goal
from smtcheck.questions.study.race import Race
from smtcheck.results.estimates import USUAL, sampled_estimates
from smtcheck.results.study import Answer, Difference, Point

PAIR, OPTIONS = load_topology("1-2"), Options()


@cache
def answer(slots, runs, cut_off=0):
    result = SimulationResult(
        topology=PAIR,
        options=OPTIONS,
        protocol_sha256="",
        seed=0,
        max_slots=10_000,
        requested_runs=runs,
        slots=tuple(slots),
        stuck_runs=runs - len(slots) - cut_off,
        cut_off=cut_off,
    )
    return Answer(
        {"runs": runs, "cut_off": cut_off, "mean_slot": result.mean_slot}, sampled_estimates(result)
    )


def drawn(key, runs, share, mean, cut_off=False):
    """The first runs of a larger sample are those of a smaller one."""
    rng = random.Random(key)
    draws = [(rng.random() < share, round(rng.expovariate(1 / mean))) for _ in range(runs)]
    slots = [slot for forms, slot in draws if forms]
    return answer(tuple(slots), runs, (runs - len(slots)) * cut_off)


def raced(truths, require=None, minimise="mean", runs=800, seed=0, fresh=None, nodes=2):
    race = Race(read_goal(require, minimise, None), runs, True, list(range(len(truths))), nodes)
    while plays := race.next_round():
        for play in plays:
            truth = (fresh or {}).get(play.point) if play.fresh else None
            race.record(
                play, drawn(f"{seed} {play.point} {play.fresh}", play.runs, *truth or truths[play.point])
            )
    return race


def test_points_that_are_clearly_out_get_few_runs():
    race = raced([(1, 100), (1, 1_000), (0.2, 10), (1, 100)], "share >= 0.8")
    assert [race.answers[point].runs for point in range(4)] == [800, 50, 50, 800]
    assert sorted(dict(race.standings()).values()) == ["best", "tie"]
    assert list(race.confirmed) == [race.best()]


def test_a_point_that_fresh_runs_refute_gives_way_to_one_that_it_had_put_out():
    race = raced([(1, 10), (1, 1_000)], "share >= 0.8", fresh={0: (0.5, 10)})
    assert (race.best(), race.meets(0), race.answers[1].runs) == (1, False, 800)


@pytest.mark.parametrize(
    ("nodes", "runs", "meets"), [(2, [800, 800, 50], True), (1_000, [800, 50, 12], None)]
)
def test_whether_a_beaten_point_meets_the_conditions_is_found_out_only_if_that_is_cheap(nodes, runs, meets):
    race = raced([(1, 100), (1, 900), (0.1, 900)], "share >= 0.99", nodes=nodes)
    assert (race.best(), race.meets(1)) == (0, meets)
    assert [race.answers[point].runs for point in range(3)] == runs


def test_a_confirmed_point_gives_way_to_one_that_is_then_clearly_better():
    assert raced([(1, 10), (1, 30)], fresh={0: (1, 100)}).best() == 1


@pytest.mark.parametrize(("share", "cut_off"), [(0.3, False), (0.95, True)])
def test_a_mean_of_fewer_runs_does_not_win_unless_that_is_allowed(share, cut_off):
    truths = [(share, 10, cut_off), (1, 100)]
    assert dict(raced(truths).standings()) == {0: "seldom", 1: "best"}
    assert raced(truths, "share >= 0.2").best() == 0


def test_runs_that_were_cut_off_keep_a_mean_from_meeting_a_limit():
    assert raced([(0.9, 10, True)], "mean <= 1s").meets(0) is None
    assert raced([(0.9, 10, True)], ["mean <= 1s", "share >= 0.5"]).meets(0) is True
    assert raced([(0.9, 1_000, True)], "mean <= 1s").meets(0) is False


def test_the_nearest_gets_all_its_runs():
    race = raced([(1, 3_000), (1, 500), (0, 1)], "median <= 100ms")
    assert (race.best(), race.nearest()) == (None, 1)
    assert [race.answers[point].runs for point in range(3)] == [50, 800, 50]


@pytest.mark.slow
def test_many_points_that_just_fail_seldom_yield_a_recommendation():
    races = [raced([(0.499, 0.01)] * 150, "share >= 0.5", runs=150, seed=seed) for seed in range(40)]
    assert sum(bool(race.confirmed) for race in races) > 30, "by luck, some point nearly always looks fit"
    assert sum(race.best() is not None for race in races) <= 4


@pytest.mark.slow
def test_the_figure_of_the_best_of_equal_points_is_not_flattered():
    races = [raced([(1, 100)] * 20, runs=100, seed=seed) for seed in range(60)]
    estimates = [race.answers[race.best()].estimate("mean") for race in races]
    assert sum(low <= 1_000 <= high for low, high in (each.interval(USUAL) for each in estimates)) >= 52
    assert math.isclose(sum(each.value for each in estimates) / 60, 1_000, rel_tol=0.04)


def test_a_difference_covers_the_truth_even_if_the_samples_oppose_each_other():
    covered = 0
    for seed in range(40):
        rng = random.Random(seed)
        slots = [rng.randrange(101) for _ in range(60)]
        first, second = (
            Point(settings={}, answer=answer(tuple(each), 60)) for each in (slots, [100 - at for at in slots])
        )
        low, high = Difference(first, second, "mean").interval
        covered += low <= 0 <= high
    assert covered >= 36
