"""Which engines take turns at a question, for each name of `--engine`, and with what share of the work."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, get_args

from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Engine, EngineName, Task
from smtcheck.engines.turns import Entrant, take_turns
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.plain.network import Network
from smtcheck.results.check import Part

if TYPE_CHECKING:
    from smtcheck.engines.factored.engine import FactoredEngine
    from smtcheck.engines.factored.slot import RowMemory
    from smtcheck.engines.guided.searches import Programs

_PROBING_SHARE, _EXPLICIT_SHARE = 0.1, 4
_SMALL_QUESTION = 300_000
"""What the solver's first turn leaves open on a few nodes, the factored search mostly settles in this."""
_LONG_SEARCH = 2_000_000
"""Compiling for the guided search would show in the time of a question that the solver answers sooner."""
_FEW_NODES = 12
"""On so few, induction on the network itself is quicker than a proof for every size."""
_TOLERABLE_GROWTH = 3
"""That of the rows of a ring, where the factored search still beats the solver. In a grid it is over 10."""
_MOST_FACTORED_WORDS = 100_000_000


class Equipment(NamedTuple):
    """What engines need that outlives one topology. Each is made when it is first called for."""

    rules: Rules
    """For tracing. Those of the network remember their calls, which suits only plain values."""
    bmc: Callable[[], Engine]
    rows: "Callable[[], RowMemory | None]"
    programs: "Programs"


def investigate(
    name: EngineName, network: Network, equipment: Equipment, findings: Findings, budget: Budget
) -> None:
    take_turns(_entrants(name, network, equipment, findings, budget), findings, budget)
    if name != "bmc" and findings.lasso and findings.wanted("luck"):
        from smtcheck.engines.luck import judge_luck

        judge_luck(findings.lasso, findings, budget)


def _entrants(
    name: EngineName, network: Network, equipment: Equipment, findings: Findings, budget: Budget
) -> list[Entrant]:
    # Each is imported late, since loading one takes as long as a small question does.
    def explicit() -> Engine:
        from smtcheck.engines.explicit.engine import ExplicitEngine

        return ExplicitEngine(network, budget, findings)

    def rows() -> "FactoredEngine":
        from smtcheck.engines.factored.engine import FactoredEngine

        most_words = math.inf if name == "factored" else _MOST_FACTORED_WORDS
        return FactoredEngine(network, budget, findings, most_words, equipment.rows())

    question = findings.question
    # Under chance a cause counts only in a dead end, and the solver cannot tell that from bad luck.
    solved = [part for part in get_args(Part) if not (question.fair and part == "cause")]
    if name in ("explicit", "bmc"):
        entrants = [Entrant(explicit() if name == "explicit" else _Only(equipment.bmc(), solved))]
        entrants += [] if question.witness_only else [Entrant(_Only(rows(), ["best"]))]
    else:
        factored = rows()
        entrants = [Entrant(factored, lambda: _factored_share(factored, findings, budget.work))]
    if name == "symbolic":
        from smtcheck.engines.probing import ProbingEngine

        solver = Entrant(_Only(equipment.bmc(), solved))
        probing = Entrant(ProbingEngine(network, budget, findings), lambda: _PROBING_SHARE)
        if question.quick:
            # Without minima to prove, a few nodes need no solver.
            entrants = [probing, *entrants, solver._replace(after=_SMALL_QUESTION)]
        else:
            entrants = [solver, *entrants, probing]
        entrants += _guided(network, equipment, findings, budget)
        entrants += [] if question.in_sweep else [_every_size(equipment.rules, findings, budget)]
    # A row can hide a dead end among states that form, and a diagnosis looks at several nodes at once.
    left: list[Part] = ["dead-end", "settling", "cause"] if question.fair else []
    left += ["cause"] if question.cause and name != "bmc" else []
    if left and name != "explicit":
        entrants.append(Entrant(_Only(explicit(), left), lambda: _EXPLICIT_SHARE))
    return entrants


def _every_size(rules: Rules, findings: Findings, budget: Budget) -> Entrant:
    from smtcheck.engines.every_size.engine import EverySizeEngine

    engine = EverySizeEngine(rules, budget, findings)
    if findings.question.quick:
        return Entrant(engine, lambda: 4, after=_SMALL_QUESTION)
    if rules.nodes > _FEW_NODES:
        return Entrant(engine, lambda: 4, behind=_SMALL_QUESTION)
    return Entrant(engine, behind=_LONG_SEARCH)


def _guided(network: Network, equipment: Equipment, findings: Findings, budget: Budget) -> list[Entrant]:
    from smtcheck.engines.guided.engine import GuidedEngine

    guided = GuidedEngine(network, equipment.rules, equipment.programs, budget, findings)
    forming = _Only(guided, ["earliest", "best"])
    if findings.question.quick:
        # Until a run forms, the answer may be "never". Only the others can prove that, and mostly do so soon.
        def share() -> float:
            return 8 if findings.best_run else 2 if budget.work < 2 * _LONG_SEARCH else 6

        first = Entrant(forming, share, after=_SMALL_QUESTION)
    else:
        first = Entrant(forming, lambda: 0.1 if findings.best_run else 0.5, behind=_LONG_SEARCH)
    return [first, Entrant(_Only(guided, ["failure", "properties"]), lambda: 0.25, behind=1.5 * _LONG_SEARCH)]


def _factored_share(factored: "FactoredEngine", findings: Findings, work: float) -> float:
    """Beside the solver's 1. Rows that multiply within a few slots are hopeless, and so is deep unrolling."""
    question, depth = findings.question, factored.depth
    if work < _SMALL_QUESTION and (question.quick or not question.witness_only):
        return 8
    # It is best at claims about every run, so it gets less once only minima are left to prove.
    claims_left = findings.verdict != "sometimes" or {"properties", "settling"} & set(findings.open)
    if claims_left and not question.witness_only:
        return min(max((depth / 40) ** 2, 0.5), 8)
    return min(max((depth / 48) ** 3 / max(factored.growth / _TOLERABLE_GROWTH, 1), 0.05), 8)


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
