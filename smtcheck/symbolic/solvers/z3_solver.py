"""Z3's incremental SAT solver.

It is reached through the logic QF_BV, where a clause that is asserted by itself goes straight to the solver.
QF_FD ends in the same solver, but first passes each clause through three rewriters.
"""

from array import array
from collections import deque
from collections.abc import Iterable, Sequence
from ctypes import byref, c_void_p
from itertools import accumulate, chain, repeat
from operator import attrgetter, neg

from smtcheck.symbolic.circuit.cnf import Clause
from smtcheck.symbolic.solvers import z3_library
from smtcheck.symbolic.solvers.base import Solver
from smtcheck.symbolic.solvers.z3_session import POINTER, POINTERS, Z3Session

_WORK_TO_START, _WORK_A_LITERAL, _WORK_A_SEARCH, _WORK_A_RESOURCE = 1_500, 1.05, 100, 0.17
_ADDRESS = attrgetter("value")


class Z3Solver(Z3Session, Solver):
    def __init__(self) -> None:
        super().__init__("QF_BV")
        self._configure({"ctrl_c": False, "ignore_solver1": True, "simplify.delay": 10_000})
        self._conflicts = 0
        self._terms: dict[int, int] = {}
        self._assumed: Sequence[int] = ()
        self._work: float = _WORK_TO_START

    def add(self, clauses: Sequence[Clause]) -> None:
        # All the literals go into one array, and each clause is a stretch of it.
        context, solver = c_void_p(self._context), c_void_p(self._solver)
        literals, sizes = self._array(list(chain.from_iterable(clauses))), list(map(len, clauses))
        offsets = accumulate([POINTER * size for size in sizes], initial=0)
        starts = map(byref, repeat(c_void_p.from_buffer(literals)), offsets)
        terms = self._made("mk_or", sizes, starts)
        deque(map(z3_library.unconverted("solver_assert"), repeat(context), repeat(solver), terms), 0)
        self._checked(None)
        self._work += _WORK_A_LITERAL * len(literals)

    def solve(self, assumptions: Sequence[int], conflicts: int) -> bool | None:
        if conflicts != self._conflicts:
            self._conflicts = conflicts
            self._configure({"max_conflicts": conflicts})
        self._assumed = assumptions
        self._work += _WORK_A_SEARCH
        return self._check(self._array(assumptions))

    def work(self) -> float:
        return self._work + _WORK_A_RESOURCE * self._resources

    def value(self, variable: int) -> bool:
        z3, context = self._z3, self._context
        if not self._models:
            self._work += len(self._terms) / 4
        model = self._model()
        if variable not in self._terms:
            return False
        declaration = z3.Z3_get_app_decl(context, self._terms[variable])
        value = z3.Z3_model_get_const_interp(context, model, declaration)
        self._work += 3
        return bool(value) and z3.Z3_get_bool_value(context, value) == z3_library.TRUE

    def core(self) -> set[int]:
        blamed = self._blamed()
        return {literal for literal in self._assumed if self._terms[literal] in blamed}

    def _array(self, literals: Sequence[int]) -> "array[int]":
        terms = self._terms
        if fresh := sorted(set(map(abs, set(literals).difference(terms)))):
            truth = c_void_p(self._z3.Z3_mk_bool_sort(self._context))
            variables = self._made("mk_const", self._made("mk_int_symbol", fresh), repeat(truth))
            negations = self._made("mk_not", variables)
            terms.update(zip(fresh, map(_ADDRESS, variables), strict=True))
            terms.update(zip(map(neg, fresh), map(_ADDRESS, negations), strict=True))
        return array(POINTERS, map(terms.__getitem__, literals))

    def _made(self, name: str, *arguments: Iterable[object]) -> list[c_void_p]:
        """A call for each, in a loop that stays in C. Z3 gives null when its memory is full."""
        made = list(map(z3_library.unconverted(name), repeat(c_void_p(self._context)), *arguments))
        if not all(made):
            raise MemoryError
        return made
