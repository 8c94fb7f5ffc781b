"""What a sweep asks of its workers, and how one of them answers."""

import dataclasses
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from smtcheck.engines.interface import PROPERTY_BOUND, EngineName, Question
from smtcheck.formats.sweep_question import SweepQuestion
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InputError, InternalError
from smtcheck.model.topology import Topology
from smtcheck.results.check import CheckResult
from smtcheck.symbolic.solvers import SolverName
from smtcheck.symbolic.solvers.prover import SolverConfig

if TYPE_CHECKING:
    from smtcheck.questions.checker import Checker


class Check(NamedTuple):
    """The task of checking one labelling of the class at `position` in the sweep's order."""

    position: int
    topology: Topology


class ShowSymmetry(NamedTuple):
    """The task of showing that one labelling answers for its class."""

    seconds: float = 60


@dataclass(frozen=True, kw_only=True)
class SweepJob:
    question: SweepQuestion
    engine: EngineName
    solver: SolverName
    property_bound: int | None
    """None for that of `check`."""
    timeout: float | None

    def load(self) -> Callable[[Check | ShowSymmetry], CheckResult | bool]:
        from smtcheck.questions.checker import Checker

        asked = self.question
        checker = Checker(
            asked.options, asked.nodes, source=asked.source, engine=self.engine, solver=self.solver
        )
        budget = Budget()  # none of this is part of any topology's time
        logic = checker.logic_if_any(budget)
        if logic and asked.quick and self.engine == "symbolic":
            from smtcheck.engines.common import CommonGround

            checker.common = CommonGround(logic, asked.links, SolverConfig(self.solver, budget))
        return partial(self._answer, checker)

    def _answer(self, checker: "Checker", task: Check | ShowSymmetry) -> CheckResult | bool:
        if isinstance(task, ShowSymmetry):
            from smtcheck.symbolic.network.symmetric_views import answers_for_its_class

            budget = Budget(task.seconds)
            logic = checker.logic_if_any(budget)
            return logic is not None and answers_for_its_class(logic, SolverConfig(self.solver, budget))
        asked = self.question
        bound = PROPERTY_BOUND if self.property_bound is None else self.property_bound
        question = Question(
            cause=asked.cause, fair=asked.fair, property_bound=bound, quick=asked.quick, in_sweep=True
        )
        try:
            return failures_only(checker.check(task.topology, question, Budget(self.timeout)))
        except (InputError, InternalError) as error:
            error.args = (f"{error} (on topology {task.topology})",)
            raise
        except MemoryError:
            raise
        except Exception:
            raise InternalError(
                f"a worker failed on topology {task.topology}:\n{traceback.format_exc()}"
            ) from None


def failures_only(result: CheckResult) -> CheckResult:
    """Without the traces of what went well, which would double the size of a sweep."""
    properties = tuple(
        each if each.status == "violated" else dataclasses.replace(each, trace=None)
        for each in result.properties
    )
    return dataclasses.replace(result, properties=properties)
