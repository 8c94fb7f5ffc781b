"""What a study asks of its workers, how one of them answers, and what is kept of that."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

from smtcheck.engines.simulation.tally import Tally
from smtcheck.frontend.purity import watching
from smtcheck.model.budget import Budget
from smtcheck.plain.network import Network
from smtcheck.questions.sampling import Simulation
from smtcheck.questions.simulate import SampledRuns
from smtcheck.questions.study.plan import Setup
from smtcheck.results.estimates import exact_estimates, sampled_estimates
from smtcheck.results.probability import ProbabilityResult
from smtcheck.results.simulation import SimulationResult
from smtcheck.results.study import Answer

_BULKY = ("slots", "by_slot", "counterexample", "stuck")
_COMPILED_POINTS = 32
_WORTH_OPTIMISING = 2_000
"""In nodes times runs. It is low, since a point is likely to get more runs in a later round."""


class Task(NamedTuple):
    point: int
    setup: Setup
    seed: int
    batches: Sequence[range]
    """The numbers of the runs to play. An exact point has none."""


class Played(NamedTuple):
    tallies: list[Tally]
    engine: dict[str, Any]
    """As the JSON has it."""
    reads: dict[str, str]
    """A hash for each file and variable that the protocol's methods read."""


class StudyJob:
    def load(self) -> Callable[[Task], tuple[Answer | Played, list[str]]]:
        return partial(_answer, lru_cache(_COMPILED_POINTS)(partial(Setup.simulation, budget=Budget())))


def _answer(simulation: Callable[[Setup], Simulation], task: Task) -> tuple[Answer | Played, list[str]]:
    """Warnings go home with the answer, where each is shown once."""
    with warnings.catch_warnings(record=True) as caught:
        answer = _played(simulation(task.setup), task) if task.batches else _computed(task.setup)
    return answer, [str(each.message) for each in caught]


def _computed(setup: Setup) -> Answer:
    from smtcheck.questions.probability import computed

    rules, method = setup.simulation(Budget()).rules, setup.method
    result = computed(Network(rules, setup.network), setup.timing, method.charge, method.run_slots, Budget())
    reads = dict(rules.effects.outside.reads)
    return Answer(_brief(result) | ({"reads": reads} if reads else {}), exact_estimates(result))


def _played(simulation: Simulation, task: Task) -> Played:
    if program := simulation.program:
        program.compile(optimised=task.batches[-1].stop * simulation.rules.nodes >= _WORTH_OPTIMISING)
    sampler, tallies = simulation.sampler(), []
    with watching(simulation.rules):
        for batch in task.batches:
            sampler.runs_left = task.batches[-1].stop - batch.start
            tallies.append(sampler.play(task.seed, batch))
            if tallies[-1].mistake:
                break
    engine = {"engine": simulation.engine, "engine_note": simulation.note}
    return Played(tallies, engine, dict(simulation.rules.effects.outside.reads))


def sampled_answer(setup: Setup, seed: int, tally: Tally, remarks: dict[str, Any], budget: Budget) -> Answer:
    """A run that makes a mistake or violates a property is first played again on plain values."""
    simulation = setup.simulation(budget)
    claims = simulation.plan.claims(simulation.rules)
    broken = {claim: run for claim, run in tally.decided.items() if not claims[claim].kind.sought}
    SampledRuns(simulation, seed, setup.method.charge, replace(tally, decided=broken)).show(False)
    result = SampledRuns(simulation, seed, setup.method.charge, tally).result(tally.runs, None)
    return Answer(_brief(result) | remarks, sampled_estimates(result))


def _brief(result: SimulationResult | ProbabilityResult) -> dict[str, Any]:
    saved = {key: value for key, value in result.to_json().items() if key not in _BULKY}
    claims = [{key: value for key, value in claim.items() if key != "trace"} for claim in saved["properties"]]
    return saved | {"properties": claims}
