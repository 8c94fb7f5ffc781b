"""A portfolio: engines take turns at one question, and so do the tasks of each engine.

Whoever has done the least work for its share goes next, so no part of a question can starve another. Turns
grow with the work done. Each task runs in a greenlet, which lets it stop in the middle of a search and go on
from there. Only one runs at a time, and work is counted and not timed, so the outcome is repeatable.
"""

import math
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Generic, NamedTuple, TypeVar, get_args

from greenlet import getcurrent, greenlet

from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Engine, Task
from smtcheck.model.budget import Budget
from smtcheck.results.check import Part

Made = TypeVar("Made")
_FIRST_TURN = 60_000
_EXTRA_ALLOWANCE, _QUICK_EXTRA_ALLOWANCE = 4_000_000, 300_000
"""For what improves an answer that is complete already, such as proving its lasso shortest."""


class Entrant(NamedTuple):
    engine: Engine
    share: Callable[[], float] = lambda: 1
    """It is asked anew after each turn."""
    after: float = 0
    """It waits until the others have done this much work, or have given up: it is slow to start."""
    behind: float = 0
    """The same, but in work for a share of 1, so an engine that has earned a large share can finish first."""


class Shared(Generic[Made]):
    """Slow work that several tasks need. Whichever of them has the turn carries it further."""

    def __init__(self, make: Callable[[], Made], budget: Budget) -> None:
        self._budget = budget
        self._made: list[Made] = []
        self._maker = greenlet(lambda: self._made.append(make()))
        self._waiting = 0
        self._make = make

    @property
    def ready(self) -> bool:
        return bool(self._made)

    def get(self) -> Made:
        self._waiting += 1
        try:
            while not self._made:
                _resume(self._maker)
                if not self._made:
                    self._budget.pause()
        finally:
            self._waiting -= 1
            if not (self._made or self._waiting):
                # A suspended greenlet is never collected. If another task asks later, it starts afresh.
                _stop(self._maker)
                self._maker = greenlet(lambda: self._made.append(self._make()))
        return self._made[0]


class _Strand:
    def __init__(self, task: Task) -> None:
        self.parts, self.awaited, self.greenlet = task.parts, task.awaited, greenlet(task.run)
        self.work = 0.0


class _Team:
    def __init__(self, entrant: Entrant) -> None:
        self.share, self.after, self.weighted_work = entrant.share, entrant.after, entrant.behind
        self.strands = [_Strand(task) for task in entrant.engine.tasks()]


def take_turns(entrants: Sequence[Entrant], findings: Findings, budget: Budget) -> None:
    """Work until the question is answered, or every task has given up. The first entrant starts."""
    teams = [_Team(entrant) for entrant in entrants]
    outer = budget.turn_ends, budget.give_way
    budget.give_way = lambda: getcurrent().parent.switch()
    try:
        _schedule(teams, findings, budget)
    finally:
        budget.turn_ends, budget.give_way = outer
        for team in teams:
            for strand in team.strands:
                _stop(strand.greenlet)


def _schedule(teams: Sequence[_Team], findings: Findings, budget: Budget) -> None:
    ends, out_of_memory = math.inf, False
    while budget.work < ends:
        wanted = {part for part in get_args(Part) if findings.wanted(part)}
        ready = {team: live for team in teams if (live := _live(team, wanted))}
        if not ready:
            break
        strands = list(chain.from_iterable(ready.values()))
        if any(strand.awaited or any(map(findings.required, strand.parts)) for strand in strands):
            ends = math.inf
        elif ends == math.inf:
            ends = budget.work + (_QUICK_EXTRA_ALLOWANCE if findings.question.quick else _EXTRA_ALLOWANCE)
        team = min(ready, key=lambda team: (team.after > budget.work, team.weighted_work))
        strand = min(ready[team], key=lambda it: it.work)
        before = budget.work
        budget.turn_ends = before + max(_FIRST_TURN, strand.work / 4)
        try:
            _resume(strand.greenlet)
        except MemoryError:
            # Another engine may need far less.
            out_of_memory = True
            _live(team, set())
            team.strands.clear()
        work = budget.work - before
        # An engine keeps the turn for as long as it finishes each task at the first try.
        if strand.work or not strand.greenlet.dead:
            team.weighted_work += work / team.share()
        strand.work += work
        budget.announce(findings.standing())
    if out_of_memory and findings.open:
        raise MemoryError


def _live(team: _Team, wanted: set[Part]) -> list[_Strand]:
    """Those that are not wanted are stopped on the way, which frees their solvers."""
    for strand in team.strands:
        if wanted.isdisjoint(strand.parts):
            _stop(strand.greenlet)
    return [it for it in team.strands if not it.greenlet.dead and not wanted.isdisjoint(it.parts)]


def _resume(suspended: greenlet) -> None:
    suspended.parent = getcurrent()
    suspended.switch()


def _stop(suspended: greenlet) -> None:
    if suspended:
        suspended.parent = getcurrent()
        suspended.throw()
