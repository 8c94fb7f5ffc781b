"""Questions about a circuit, put to one incremental solver."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain, combinations
from typing import NamedTuple

from smtcheck.model.budget import Budget
from smtcheck.symbolic.circuit.cnf import Clause, Clauses
from smtcheck.symbolic.circuit.gates import FALSE, TRUE, Circuit
from smtcheck.symbolic.solvers import SolverName
from smtcheck.symbolic.solvers.base import Solver, supervised
from smtcheck.symbolic.solvers.memory import MEGABYTE, has_room, require_room

_PAIRWISE = 16
_CLAUSES_A_BATCH, _LARGE = 5_000, 300_000
_SHORTEST_SLICE, _LONGEST_UNWATCHED_SLICE, _LONGEST_SLICE = 25_000, 200_000, 2_000_000
"""In units of work."""
_FEWEST_CONFLICTS = 100
_ROOM_TO_START, _ROOM_TO_GO_ON, _ROOM_FOR_A_THREAD = 64 * MEGABYTE, 24 * MEGABYTE, 160 * MEGABYTE
_ROOM_TO_SHARE = 1_000 * MEGABYTE
_ROOM_A_CLAUSE, _ROOM_A_CONFLICT = 100, 2_000
"""In bytes. A solver moves all its clauses at once when it needs more space for them, or tidies up."""


class SolverConfig(NamedTuple):
    """Which solver answers, and how long it may take."""

    solver: SolverName
    budget: Budget

    def new_solver(self) -> Solver:
        require_room(_ROOM_TO_START)
        # Imported late: each takes longer to load than a small question takes to answer.
        if self.solver == "z3":
            from smtcheck.symbolic.solvers.z3_solver import Z3Solver

            return Z3Solver()
        from smtcheck.symbolic.solvers.pysat_solver import PysatSolver

        return PysatSolver(self.solver)


class GaveUp(Exception):
    """The solver spent the conflicts that it was allowed."""


class Prover:
    """Other tasks may run during any call that takes time, so a prover belongs to one task."""

    def __init__(self, circuit: Circuit, config: SolverConfig) -> None:
        self._circuit, self._budget = circuit, config.budget
        self._clauses, self._solver = Clauses(circuit), config.new_solver()
        self._required: list[Clause] = []
        self._charged = 0.0
        self._size = 0
        """In clauses."""
        self._slice = 4 * _FEWEST_CONFLICTS
        """The conflicts after which a search stops, to let other tasks run."""
        self.queries = 0
        self.searching = 0.0
        """The work that went into searches."""

    def require(self, *literals: int) -> None:
        """From now on, one of `literals` holds."""
        if TRUE not in literals:
            self._required.append([literal for literal in literals if literal != FALSE] or [FALSE])

    def require_at_most_one(self, literals: Iterable[int]) -> None:
        left = [literal for literal in literals if literal != FALSE]
        while left:
            few, left = left[:_PAIRWISE], left[_PAIRWISE:]
            self._required += [[-a, -b] for a, b in combinations(few, 2)]
            if left:
                left.append(self._circuit.any(few))

    def possible(self, assumptions: Sequence[int], conflicts: int | None = None) -> bool:
        """Whether `assumptions` can hold together. Raises GaveUp after about `conflicts`."""
        self.queries += 1
        required, self._required = self._required, []
        self.watch([*assumptions, *chain.from_iterable(required)])
        self._add(required)
        left = math.inf if conflicts is None else conflicts
        while left > 0:
            limit = int(min(self._slice, left))
            if (answer := self._search(assumptions, limit)) is not None:
                return answer
            left -= limit
        raise GaveUp

    def holds(self, literal: int) -> bool:
        """In the last answer. An input that nothing asked about depends on is false."""
        node = abs(literal)
        if node in self._clauses.defined:
            return self._solver.value(node) == (literal > 0)
        operands = self._circuit.operands[node]
        return (all(map(self.holds, operands)) if operands else node == TRUE) == (literal > 0)

    def watch(self, literals: Iterable[int]) -> None:
        """Have the solver work out these too, since `holds` will be asked about them."""
        self._add(self._clauses.defining(literals, self._budget))

    def core(self) -> set[int]:
        return self._solver.core()

    def _add(self, clauses: Sequence[Clause]) -> None:
        for first in range(0, len(clauses), _CLAUSES_A_BATCH):
            batch = clauses[first : first + _CLAUSES_A_BATCH]
            self._size += len(batch)
            require_room(self._room())
            self._solver.add(batch)
            self._budget.pause(self._uncharged())

    def _search(self, assumptions: Sequence[int], conflicts: int) -> bool | None:
        """One slice of a search. Slices grow with the work so far, since each one costs a restart."""
        solver, room = self._solver, self._room(conflicts)
        longest = _LONGEST_SLICE if solver.interruptible else _LONGEST_UNWATCHED_SLICE
        wanted = min(max(_SHORTEST_SLICE, self.searching / 6), longest)
        search, step_aside = partial(solver.solve, assumptions, conflicts), self._budget.step_aside
        # Other tasks go on during a long slice. Without room for both at once, they get the same turns.
        is_long = wanted > _SHORTEST_SLICE
        if is_long and has_room(room + _ROOM_TO_SHARE):
            answer = supervised(search, solver.interrupt, self._budget, partial(step_aside, wanted))
        else:
            if is_long:
                step_aside(wanted)
            # A short slice needs no thread to watch the time limit and Ctrl-C. A thread reserves a heap.
            short = solver.interruptible and wanted < _LONGEST_UNWATCHED_SLICE and self._size < _LARGE
            if not short and has_room(room + _ROOM_FOR_A_THREAD):
                answer = supervised(search, solver.interrupt, self._budget)
            else:
                require_room(room)
                answer = search()
        work = self._uncharged()
        self.searching += work
        if answer is None:
            self._slice = max(_FEWEST_CONFLICTS, int(conflicts * min(2, wanted / work)))
        self._budget.pause(work)
        return answer

    def _room(self, conflicts: int = 0) -> int:
        """The most memory that the solver's next step may take."""
        return _ROOM_TO_GO_ON + _ROOM_A_CLAUSE * self._size + _ROOM_A_CONFLICT * conflicts

    def _uncharged(self) -> float:
        before, self._charged = self._charged, self._solver.work()
        return self._charged - before
