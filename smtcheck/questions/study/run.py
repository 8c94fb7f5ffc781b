"""Setting a study up, playing its rounds, and putting its result together."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from smtcheck.formats.study_file import StudyFile
from smtcheck.model.budget import Budget, Progress
from smtcheck.model.charge import ChargeLike, charge_table
from smtcheck.model.durations import duration_ms
from smtcheck.model.errors import InputError
from smtcheck.model.options import (
    RADIO_OPTIONS,
    Options,
    given_options,
    require_flag,
    require_path,
    require_whole,
)
from smtcheck.model.timing import TimingOverride
from smtcheck.plain.measures import ROLE
from smtcheck.questions.inputs import TopologyLike
from smtcheck.questions.probability import LATEST_BOUND
from smtcheck.questions.stopping import answered
from smtcheck.questions.study.dispatch import SMALLEST_BATCH, Count, Dispatch
from smtcheck.questions.study.goal import read_goal, unknown
from smtcheck.questions.study.job import StudyJob
from smtcheck.questions.study.plan import Method, Plan, read_networks
from smtcheck.questions.study.race import Race
from smtcheck.questions.study.varying import VaryLike, read_vary
from smtcheck.results.question import Stop
from smtcheck.results.study import Point, Settings, Study, StudyResult
from smtcheck.workers.pools import open_pool, require_workers

_USUAL_RUNS = 1_000


def study(
    topology: TopologyLike | Sequence[TopologyLike] | Mapping[str, TopologyLike],
    options: Options | None = None,
    *,
    vary: VaryLike = None,
    require: str | Iterable[str] | None = None,
    minimise: str | None = None,
    maximise: str | None = None,
    runs: int | None = None,
    exact: bool = False,
    seed: int = 0,
    max_time: str | timedelta | None = None,
    max_slots: int | None = None,
    slots: int | None = None,
    properties: bool = True,
    charge: ChargeLike = None,
    frame_slots: int | None = None,
    slot_ms: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
    count: Count | None = None,
) -> StudyResult:
    """Try every combination of the networks and of `vary`, and name the best that meets `require`.

    Each point gets up to `runs` runs (1,000), or is computed if `exact`. Each answer is appended to `output`,
    and what is there is not played again. `count` is told how many runs are done, and of how many at most.
    """
    budget, goal = Budget(timeout, progress), read_goal(require, minimise, maximise)
    require_flag("exact", exact)
    require_flag("properties", properties)
    require_workers(jobs, scheduler)
    if count is not None and not callable(count):
        raise InputError(f"count must be a function that takes two numbers, not {count!r}")
    if output is not None:
        require_path("output", output)
    _require_one({"--exact": exact or None, "--runs": runs})
    _require_one({"--exact": exact or None, "--max-time": max_time, "--max-slots": max_slots})
    _require_one({"--slots": slots, "--max-time": max_time, "--max-slots": max_slots})
    most_runs = 0 if exact else _USUAL_RUNS if runs is None else require_whole("--runs", runs, 1)
    max_ms = None if max_time is None else duration_ms("--max-time", max_time)
    if max_ms == 0:
        raise InputError("--max-time must be above 0")
    max_slots = None if max_slots is None else require_whole("--max-slots", max_slots, 1)
    method = Method(
        exact=bool(exact),
        seed=require_whole("--seed", seed, 0) * (not exact),
        run_slots=None
        if slots is None
        else require_whole("--slots", slots, 1, LATEST_BOUND if exact else None),
        charge=charge_table(charge),
        override=TimingOverride(frame_slots, slot_ms),
        properties=bool(properties or exact),
    )
    networks, options = read_networks(topology, exact), given_options(options)
    plan = Plan(networks, options, read_vary(vary), method)
    race = Race(goal, most_runs, not slots, [], max(network.nodes for network in networks.values()))
    lost: dict[int, str] = {}

    def report(done: int, total: int) -> None:
        budget.report(f"{done:,} of {'' if exact else 'at most '}{total:,} {'points' if exact else 'runs'}")
        if count:
            count(done, total)

    def work() -> None:
        plan.set_up(goal, max_ms, max_slots, budget)
        race.entrants += plan.setups
        with ExitStack() as stack:
            file = None
            if output is not None:
                keys = {setup.key for setup in plan.setups.values()}
                file = stack.enter_context(closing(StudyFile(Path(output), keys)))
            most_tasks = len(plan.setups) * (1 + most_runs // SMALLEST_BATCH)
            pool = stack.enter_context(closing(open_pool(StudyJob(), jobs, scheduler, most_tasks)))
            dispatch = Dispatch(plan, race, pool, file, budget, report, lost)
            while plays := race.next_round():
                dispatch.play(plays)
                _require_roles(plan, race)
        if len(plan.refusals) == len(plan.settings):
            raise plan.refusals[0]

    def result(stopped: Stop | None) -> StudyResult:
        points = tuple(_points(plan, race, lost))
        best = next((point.settings for point in points if point.standing == "best"), {})
        settled = [setup.options for setup in plan.setups.values()] or [options]
        differing = [
            name for name in sorted(RADIO_OPTIONS) if len({vars(each)[name] for each in settled}) > 1
        ]
        known = Study(
            networks={label: getattr(network, "notes", ()) for label, network in networks.items()},
            options=replace(settled[0], parameters=options.parameters),
            differing=tuple(differing),
            varied=plan.varied,
            goal=goal,
            exact=method.exact,
            runs=most_runs or None,
            seed=method.seed,
            max_ms=plan.max_ms,
            run_slots=method.run_slots,
            can_form=plan.can_form,
            outcomes=points,
            edges=dict(_edges(best, plan.varied)),
            stopped=stopped,
        )
        return StudyResult(_study=known)

    return answered(work, result)


def _require_one(flags: Mapping[str, object]) -> None:
    given = [flag for flag, value in flags.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"{given[0]} and {given[1]} do not go together; keep one")


def _require_roles(plan: Plan, race: Race) -> None:
    """A role that no run had, and that the protocol's text does not have either, is misspelt."""
    seen = {name: 0 for answer in race.answers.values() for name in answer.estimates if name.startswith(ROLE)}
    for figure in race.goal.figures if seen else ():
        if figure.startswith(ROLE) and figure not in seen and not plan.mentions(figure.removeprefix(ROLE)):
            raise unknown("figure", figure, seen)


def _points(plan: Plan, race: Race, lost: Mapping[int, str]) -> Iterator[Point]:
    standings, out = dict(race.standings()), race.out()
    for number, settings in enumerate(plan.settings):
        if number in plan.refusals:
            yield Point(settings=settings, meets=False, refused=str(plan.refusals[number]))
        elif (answer := race.answers.get(number)) is None:
            yield Point(settings=settings, note=lost.get(number, "not reached"))
        else:
            yield Point(
                settings=settings,
                answer=answer,
                meets=race.meets(number),
                standing=standings.get(number, ""),
                note="; ".join(dict.fromkeys(answer.saved.get("left_out", {}).values())) or None,
                dropped=answer.runs < race.runs and number in out,
                fresh=number in race.confirmed,
            )


def _edges(best: Settings, varied: Mapping[str, Sequence[Any]]) -> Iterator[tuple[str, str]]:
    for name, value in best.items():
        numbers = [each for each in varied[name] if type(each) in (int, float)]
        if len(numbers) > 1 and value in (min(numbers), max(numbers)):
            yield name, "lowest" if value == min(numbers) else "highest"
