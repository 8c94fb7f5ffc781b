"""Z3's finite-domain solver. No other module imports z3."""

from collections.abc import Sequence
from typing import Any

import z3

from smtcheck.model.budget import Budget
from smtcheck.model.errors import InternalError
from smtcheck.symbolic.circuit import TRUE, Circuit
from smtcheck.symbolic.cnf import Clause
from smtcheck.symbolic.solvers.base import Solver, supervised

_NO_LIMIT = 2**32 - 1
_LINES_A_TEXT = 20_000


class Z3Solver(Solver):
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        # A context of its own, so that earlier questions cannot change the answer.
        self._context = z3.Context()
        self._solver = z3.SolverFor("QF_FD", ctx=self._context)
        self._solver.set("ctrl_c", False, "simplify.delay", 10_000)
        self._conflicts: int | None = None
        self._names: dict[int, str] = {}
        self._terms: dict[int, Any] = {}
        self._assumed: Sequence[int] = ()
        self._model: Any = None

    def add(self, circuit: Circuit, nodes: Sequence[int], clauses: Sequence[Clause]) -> None:
        # As text, since building terms from Python costs more than solving. Z3 makes the clauses of a gate.
        names = self._names
        lines = []
        for node in nodes:
            name = names[node] = f"v{node}"
            names[-node] = f"(not {name})"
            operands = " ".join(map(names.__getitem__, circuit.operands[node]))
            definition = f"(assert(= {name}(and {operands})))" if operands else ""
            lines.append(f"(declare-const {name} Bool){f'(assert {name})' if node == TRUE else definition}")
        lines += [f"(assert(or {' '.join(map(names.__getitem__, clause))}))" for clause in clauses]
        for first in range(0, len(lines), _LINES_A_TEXT):
            self._budget.check()
            self._solver.from_string("".join(lines[first : first + _LINES_A_TEXT]))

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
            self._terms[literal] = (
                z3.Bool(self._names[literal], self._context) if literal > 0 else z3.Not(self._term(-literal))
            )
        return self._terms[literal]

    def _array(self, literals: Sequence[int]) -> Any:
        return (z3.Ast * len(literals))(*[self._term(literal).ast for literal in literals])
