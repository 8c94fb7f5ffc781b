"""Z3's finite-domain solver. No other module imports z3."""

from collections.abc import Sequence
from typing import Any

import z3

from smtcheck.model.budget import Budget
from smtcheck.model.errors import InternalError
from smtcheck.symbolic.cnf import Clause, dimacs_lines
from smtcheck.symbolic.solvers.base import Solver, supervised

_NO_LIMIT = 2**32 - 1
# Z3 reads DIMACS much faster than it takes terms from Python, but each text costs time for every variable.
_FEW_CLAUSES = 40
_CLAUSES_A_TEXT = 100_000


class Z3Solver(Solver):
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        # A context of its own, so that earlier questions cannot change the answer.
        self._context = z3.Context()
        self._solver = z3.SolverFor("QF_FD", ctx=self._context)
        self._solver.set("ctrl_c", False, "simplify.delay", 10_000)
        self._conflicts: int | None = None
        self._terms: dict[int, Any] = {}
        self._assumed: Sequence[int] = ()
        self._model: Any = None

    def add(self, clauses: Sequence[Clause]) -> None:
        if len(clauses) > _FEW_CLAUSES:
            for first in range(0, len(clauses), _CLAUSES_A_TEXT):
                self._budget.check()
                self._solver.from_string(
                    "p cnf 0 0\n" + dimacs_lines(clauses[first : first + _CLAUSES_A_TEXT])
                )
            return
        context = self._context.ref()
        for clause in clauses:
            z3.Z3_solver_assert(
                context, self._solver.solver, z3.Z3_mk_or(context, len(clause), self._array(clause))
            )

    def solve(self, assumptions: Sequence[int], conflicts: int | None) -> bool | None:
        if conflicts != self._conflicts:
            self._conflicts = conflicts
            self._solver.set("max_conflicts", conflicts or _NO_LIMIT)
        self._assumed, self._model = assumptions, None
        arguments = self._context.ref(), self._solver.solver, len(assumptions), self._array(assumptions)
        answer = supervised(
            lambda: z3.Z3_solver_check_assumptions(*arguments), self._solver.interrupt, self._budget
        )
        if answer != z3.Z3_L_UNDEF:
            return bool(answer == z3.Z3_L_TRUE)
        if conflicts is None:
            raise InternalError(f"Z3 gave no answer: {self._solver.reason_unknown()}")
        return None

    def value(self, variable: int) -> bool:
        if self._model is None:
            self._model = self._solver.model()
        context = self._context.ref()
        declaration = z3.Z3_get_app_decl(context, self._term(variable).ast)
        value = z3.Z3_model_get_const_interp(context, self._model.model, declaration)
        return bool(value) and z3.Z3_get_bool_value(context, value) == z3.Z3_L_TRUE

    def core(self) -> set[int]:
        blamed = {term.get_id() for term in self._solver.unsat_core()}
        return {literal for literal in self._assumed if self._term(literal).get_id() in blamed}

    def _term(self, literal: int) -> Any:
        if literal not in self._terms:
            # A constant that is named by a number is the DIMACS variable of that number.
            self._terms[literal] = (
                z3.Bool(literal, self._context) if literal > 0 else z3.Not(self._term(-literal))
            )
        return self._terms[literal]

    def _array(self, literals: Sequence[int]) -> Any:
        return (z3.Ast * len(literals))(*[self._term(literal).ast for literal in literals])
