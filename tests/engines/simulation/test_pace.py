import pytest

from smtcheck import Options, simulate
from smtcheck.engines.simulation.pace import Pace, roughly


def test_slow_first_runs_do_not_count():
    pace, now = Pace(100, 0.0), 0.0
    for done in range(1, 21):
        now += 30 if done <= 4 else 2
        pace.finished(done, now)
    assert pace.seconds_left() == pytest.approx(80 * 2)


def test_one_run_gives_no_estimate():
    pace = Pace(100, 0.0)
    pace.finished(1, 60.0)
    assert pace.seconds_left() is None


def test_units():
    assert [roughly(it) for it in (0.2, 119, 600, 36_000)] == ["1 s", "119 s", "10 minutes", "10 hours"]


def test_progress_comes_within_a_run_too():
    lines = []
    options = Options(
        protocol="6tisch", channels=3, collisions="local", parameters={"beacon_probability": 1e-15}
    )

    def enough(line):
        lines.append(line)
        if len(set(lines)) > 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate("1-2", options, runs=1, max_slots=10**12, progress=enough, timeout=60)
    assert all(line.startswith("run 1 of 1") for line in lines)
