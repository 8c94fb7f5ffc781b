"""What is worked out once formation is settled: close quantiles, and the statistics of the runs.

Each has an allowance of work, so that it cannot turn a quick answer into a very slow one or into none.
"""

from contextlib import suppress

from smtcheck.engines.probability.analysis import Analysis, NotComputed
from smtcheck.engines.probability.events import Blurred, EventSpace
from smtcheck.engines.probability.figures import Figures, Statistics
from smtcheck.engines.probability.rows import RowSpace
from smtcheck.engines.probability.solving import Asked, Solved, search_of, solved
from smtcheck.engines.probability.ties import WORK_A_NODE, exact_quantile
from smtcheck.model.budget import AllowanceSpent, Budget
from smtcheck.model.errors import ProtocolError
from smtcheck.results.probability import MEASURES, crossing
from smtcheck.results.statistics import QUANTILES

_LEAST_ALLOWANCE, _TIMES_THE_CHAIN = 20_000_000, 4
"""Some twenty seconds, or so many times the work that formation took."""
_FOR_A_TIE, _FOR_A_CREEP = 100_000, 10_000_000
"""A curve that jumps to within rounding of a share nearly always meets it, so that is worth less work."""
_TOO_LARGE = "it needs a larger chain than formation does"


def decide_ties(asked: Asked, figures: Figures, budget: Budget) -> None:
    if asked.slots or not figures.probability:
        return
    for _, share in QUANTILES:
        first, sure = crossing(figures.by_slot, figures.curve_error, (figures.low, figures.high), share)
        creeps = any(figures.rises[first + 1 : sure])
        allowed = _FOR_A_CREEP if creeps else _FOR_A_TIE
        steps = first if figures.almost_surely else figures.states
        if first != sure and steps * asked.network.topology.nodes * WORK_A_NODE < allowed:
            with suppress(AllowanceSpent), budget.allowance(allowed):
                figures.quantiles[share] = exact_quantile(
                    asked.network, share, bool(figures.almost_surely), budget
                )


def add_statistics(solution: Solved, asked: Asked, statistics: Statistics, budget: Budget) -> None:
    """What a reduced chain blurs is taken from the next, which is less reduced."""
    space, allowed = solution.graph.space, max(_LEAST_ALLOWANCE, _TIMES_THE_CHAIN * budget.work)
    assert isinstance(space, EventSpace | RowSpace)
    blurred = _analysed(solution, asked, statistics, None, allowed)
    for reduced in (True, False) if isinstance(space, RowSpace) else (False,):
        if not blurred:
            return
        symmetric = reduced and asked.id_scalars is not None
        finer = EventSpace(asked.network, space.tables, budget, symmetric, defers=reduced)
        finer.memory = space.memory
        try:
            with budget.allowance(allowed):
                if finer.start_count > allowed:
                    break
                search = search_of(finer, asked)
                while not (search.complete or search.cannot_fit):
                    search.advance()
                    budget.report(f"building a finer chain: {search.states.size:,} states")
                    budget.pause()
            if not search.complete:
                break
            blurred = _analysed(solved(search.graph(), asked, Figures()), asked, statistics, blurred, allowed)
        except (AllowanceSpent, MemoryError):
            break
    statistics.left_out |= dict.fromkeys(blurred, _TOO_LARGE)


def _analysed(
    solution: Solved, asked: Asked, statistics: Statistics, only: list[str] | None, allowed: float
) -> list[str]:
    """The parts that this chain blurs."""
    blurred, budget = [], solution.graph.space.budget
    for part, work_out in Analysis(solution, asked, statistics).parts():
        try:
            if only is None or part in only:
                with budget.allowance(allowed):
                    work_out()
        except Blurred:
            blurred.append(part)
        except NotComputed as reason:
            statistics.left_out[part] = str(reason)
        except ProtocolError as mistake:
            # Only a measure was written for this question; the rest must not take its answer away.
            if part == MEASURES and asked.network.rules.measures:
                raise
            statistics.left_out[part] = str(mistake)
        except AllowanceSpent:
            statistics.left_out[part] = "it would take far longer than formation"
        except MemoryError:
            statistics.left_out[part] = "it would not fit in memory"
    return blurred
