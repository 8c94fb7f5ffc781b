"""Which engines take turns at a question, for each name of `--engine`, and with what share of the work."""

import math
from collections.abc import Callable
from typing import get_args

from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Engine, EngineName, Question, Task
from smtcheck.engines.turns import Entrant, take_turns
from smtcheck.model.budget import Budget
from smtcheck.plain.network import Network
from smtcheck.results.check import Part

_PROBING_SHARE, _EXPLICIT_SHARE = 0.1, 4
_SMALL_QUESTION = 300_000
"""What the solver's first turn leaves open on a few nodes, the factored search mostly settles in this."""
_MOST_FACTORED_WORDS = 100_000_000


def investigate(
    name: EngineName, network: Network, bmc: Callable[[], Engine], findings: Findings, budget: Budget
) -> None:
    take_turns(_entrants(name, network, bmc, findings, budget), findings, budget)
    if name != "bmc" and findings.lasso and findings.wanted("luck"):
        from smtcheck.engines.luck import judge_luck

        judge_luck(findings.lasso, findings, budget)


def _entrants(
    name: EngineName, network: Network, bmc: Callable[[], Engine], findings: Findings, budget: Budget
) -> list[Entrant]:
    # Each is imported late, since loading one takes as long as a small question does.
    def explicit() -> Engine:
        from smtcheck.engines.explicit.engine import ExplicitEngine

        return ExplicitEngine(network, budget, findings)

    if name == "explicit":
        return [Entrant(explicit())]
    question = findings.question
    # Under chance a cause counts only in a dead end, and the solver cannot tell that from bad luck.
    solved = [part for part in get_args(Part) if not (question.fair and part == "cause")]
    entrants = [] if name == "factored" else [Entrant(_Only(bmc(), solved))]
    if name != "bmc":
        from smtcheck.engines.factored.engine import FactoredEngine

        factored = FactoredEngine(network, budget, findings, _MOST_FACTORED_WORDS if entrants else math.inf)
        entrants.append(Entrant(factored, lambda: _factored_share(factored.depth, question, budget.work)))
    if name == "symbolic" and not question.witness_only:
        from smtcheck.engines.probing import ProbingEngine

        entrants.append(Entrant(ProbingEngine(network, budget, findings), lambda: _PROBING_SHARE))
    # A row can hide a dead end among states that form, and a diagnosis looks at several nodes at once.
    left: list[Part] = ["dead-end", "settling", "cause"] if question.fair else []
    left += ["cause"] if question.cause and name != "bmc" else []
    return [*entrants, Entrant(_Only(explicit(), left), lambda: _EXPLICIT_SHARE)] if left else entrants


def _factored_share(depth: int, question: Question, work: float) -> float:
    """Beside the solver's 1. Rows that multiply within a few slots are hopeless, and so is deep unrolling."""
    if question.witness_only:
        return min(max((depth / 48) ** 3, 0.05), 8)
    return 8 if work < _SMALL_QUESTION else min(max((depth / 40) ** 2, 0.5), 8)


class _Only:
    """An engine's tasks for some parts."""

    def __init__(self, engine: Engine, parts: list[Part]) -> None:
        self._engine, self._parts = engine, parts

    def tasks(self) -> list[Task]:
        tasks = [
            it._replace(parts=tuple(filter(self._parts.__contains__, it.parts)))
            for it in self._engine.tasks()
        ]
        return [task for task in tasks if task.parts]
