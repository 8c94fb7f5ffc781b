"""Solving a chain directly, however slowly its runs leave it.

States are eliminated one at a time. A state's chance of moving on is the sum of its other edges, and never 1
minus its loop, so nothing is subtracted (Grassmann, Taksar and Heyman). By the Markov chain tree theorem,
each result is a ratio of sums of products with one edge from each state. So a relative error e in the edges
of n states changes it by about 2ne at most, however ill-conditioned the chain is. That covers the errors in
the edges as given. The elimination itself has 40 digits, which makes its own negligible.
"""

import heapq
import math
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from operator import mul
from typing import NamedTuple

from smtcheck.engines.probability.chain import EXITS, FORMED, ROUNDING, Chain
from smtcheck.model.budget import Budget
from smtcheck.model.timing import Timing

Row = dict[int, Decimal]
_ZERO = Decimal(0)
_LEAST_EDGE = 1e-305
"""Above this, an underflow in an edge's probability is a smaller error than a rounding."""


class Solution(NamedTuple):
    probability: float
    slots: float
    """The mean formation slot of the runs that form."""
    milliseconds: float
    error: float
    """Relative, for all three."""
    visits: list[float]
    """The mean number of slots spent in each state, block by block through the slots of a cycle."""
    forms: list[float]
    """Each state's chance of forming, in the same order."""


def eliminated(chain: Chain, timing: Timing, most_work: float) -> Solution | None:
    """None if that would take too long. `chain` has no way out to UNKNOWN."""
    # Where the active slots are uneven, a state has to know which of them it is in.
    gaps = [timing.start_ms(slot + 1) - timing.start_ms(slot) for slot in range(len(timing.active))]
    even = max(gaps) - min(gaps) <= 1e-9 * max(gaps)
    cycle = chain.period if even else math.lcm(chain.period, len(gaps))
    if chain.least < _LEAST_EDGE or 4 * chain.edges * cycle // chain.period > most_work:
        return None
    with localcontext(Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX)):
        rows, lengths = _rows(chain, cycle, gaps)
        factors = _Factors(rows)
        if not factors.eliminate(chain.budget, most_work):
            return None
        forms = factors.solve([_ZERO] * len(rows), formed=Decimal(1))
        # The slot in which a run forms does not count towards its formation slot, nor towards its time.
        later = [sum((p * forms[to] for to, p in row.items() if to >= EXITS), _ZERO) for row in factors.given]
        slots = factors.solve(later)
        times = factors.solve([chance * length for chance, length in zip(later, lengths, strict=True)])
        start = [_ZERO] * EXITS + [Decimal(mass) for mass in chain.start[EXITS:].tolist()]
        total, slot, time = (sum(map(mul, start, values), _ZERO) for values in (forms, slots, times))
        visits = factors.visits(start + [_ZERO] * (len(rows) - len(start)))
        # A state's only edge is taken for certain, however its probability was rounded.
        error = 8 * (sum(len(row) > 1 for row in factors.given) + 5) * (chain.roundings + 2) * ROUNDING
        means = float(slot / total), timing.start_ms(0) + float(time / total)
        return Solution(float(total), *means, error, *([*map(float, it[EXITS:])] for it in (visits, forms)))


def absorbed(rows: list[Row], start: list[Decimal], budget: Budget, most_work: float) -> list[float] | None:
    """How much of `start` ends in each exit, which is an empty row. None if that would take too long."""
    with localcontext(Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX)):
        factors = _Factors(rows)
        if not factors.eliminate(budget, most_work):
            return None
        return [0 if row else float(mass) for row, mass in zip(rows, factors.push(start), strict=True)]


def _rows(chain: Chain, cycle: int, gaps: list[float]) -> tuple[list[Row], list[Decimal]]:
    """Each state's edges, and the time from its slot to the next. The exits come first, and have neither."""
    rows: list[Row] = [{} for _ in range(EXITS)]
    lengths = [_ZERO] * EXITS
    for slot in range(cycle):
        block, first = chain.blocks[slot % chain.period], len(rows)
        rows += ({} for _ in block.first)
        lengths += [Decimal(gaps[slot % len(gaps)])] * len(block.first)
        shift = len(rows) - EXITS if slot + 1 < cycle else 0
        for source, target, chance in zip(*(it.tolist() for it in block[2:]), strict=True):
            row, to = rows[first + source], target if target < EXITS else target + shift
            row[to] = row.get(to, _ZERO) + Decimal(chance)
        chain.budget.charge(len(block.targets))
    return rows, lengths


class _Factors:
    """An LU factorisation, with the states in order of least fill (Markowitz)."""

    def __init__(self, rows: list[Row]) -> None:
        self.given, self._rows = rows, [dict(row) for row in rows]
        self._steps: list[tuple[int, Decimal, Row]] = []
        """Each state with its chance of moving on, and the edges that then led to it."""

    def eliminate(self, budget: Budget, most_work: float) -> bool:
        rows, work = self._rows, 0.0
        before: list[set[int]] = [set() for _ in rows]
        for state, row in enumerate(rows):
            row.pop(state, None)
            for to in row:
                before[to].add(state)
        waiting = [(len(before[state]) * len(rows[state]), state) for state, row in enumerate(rows) if row]
        heapq.heapify(waiting)
        while waiting:
            expected, state = heapq.heappop(waiting)
            row, fill = rows[state], len(before[state]) * len(rows[state])
            if fill > expected:
                heapq.heappush(waiting, (fill, state))
                continue
            # In microseconds: a state takes about 5, and a product of Decimals a third of one.
            if (work := work + 5 + fill / 3) > most_work:
                return False
            budget.charge(5 + fill / 3)
            moves_on, entering = sum(row.values(), _ZERO), {it: rows[it].pop(state) for it in before[state]}
            for source, chance in entering.items():
                theirs, share = rows[source], chance / moves_on
                for to, onward in row.items():
                    theirs[to] = theirs.get(to, _ZERO) + share * onward
                theirs.pop(source, None)
            for to in row:
                before[to].update(entering)
                before[to].difference_update((state, to))
            self._steps.append((state, moves_on, entering))
        return True

    def push(self, start: list[Decimal]) -> list[Decimal]:
        """Each state in turn hands on its mass, until all of it is at the exits. It keeps a record of it."""
        masses = list(start)
        for state, moves_on, _ in self._steps:
            for to, chance in self._rows[state].items():
                masses[to] += masses[state] * chance / moves_on
        return masses

    def visits(self, start: list[Decimal]) -> list[Decimal]:
        """How often each state is passed, on average."""
        visits = self.push(start)
        for state, moves_on, entering in reversed(self._steps):
            visits[state] = sum((visits[it] * p for it, p in entering.items()), visits[state]) / moves_on
        return visits

    def solve(self, rewards: list[Decimal], formed: Decimal = _ZERO) -> list[Decimal]:
        """From each state, the mean sum of the rewards of the states passed, plus `formed` at that exit."""
        values = list(rewards)
        values[FORMED] = formed
        for state, moves_on, entering in self._steps:
            for source, chance in entering.items():
                values[source] += chance * values[state] / moves_on
        for state, moves_on, _ in reversed(self._steps):
            values[state] = (
                sum((p * values[to] for to, p in self._rows[state].items()), values[state]) / moves_on
            )
        return values
