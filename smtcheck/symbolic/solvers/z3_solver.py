"""Z3's incremental SAT solver.

It is reached through the logic QF_BV, where a clause that is asserted by itself goes straight to the solver.
QF_FD ends in the same solver, but first passes each clause through three rewriters.
"""

import re
import weakref
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import byref, c_void_p, sizeof
from itertools import accumulate, chain, repeat
from typing import TypeVar

from smtcheck.model.errors import InternalError
from smtcheck.symbolic.circuit.cnf import Clause
from smtcheck.symbolic.solvers import z3_library
from smtcheck.symbolic.solvers.base import Solver

Result = TypeVar("Result")
_POINTER = sizeof(c_void_p)
_POINTERS = "Q" if _POINTER == 8 else "I"
_WORK_TO_START, _WORK_A_LITERAL, _WORK_A_SEARCH, _WORK_A_RESOURCE = 1_500, 1.05, 100, 0.17
_FULL_MEMORY = re.compile(rb"\(?(?:[\w.]+ )?(?:out of memory|max\. memory exceeded|memout|std::bad_alloc)\)?")
"""Z3's ways to say so, perhaps after the name of a part. Other messages list settings such as max_memory."""


class Z3Solver(Solver):
    def __init__(self) -> None:
        self._z3 = z3 = z3_library.library()
        # A context of its own, so that earlier questions cannot change the answer. Its terms live as long.
        self._context = context = z3.Z3_mk_context(None)
        if not context:
            raise MemoryError
        errors: list[int] = []
        self._errors, self._handler = errors, z3_library.ErrorHandler(lambda _, code: errors.append(code))
        z3.Z3_set_error_handler(context, self._handler)
        self._solver = self._checked(z3.Z3_mk_solver_for_logic(context, self._symbol("QF_BV")))
        z3.Z3_solver_inc_ref(context, self._solver)
        self._models: list[int] = []
        """That of the last answer, once it has been asked for."""
        weakref.finalize(self, _free, context, self._solver, self._models).atexit = False
        self._configure({"ctrl_c": False, "ignore_solver1": True, "simplify.delay": 10_000})
        self._conflicts = 0
        self._terms: dict[int, int] = {}
        self._assumed: Sequence[int] = ()
        self._work: float = _WORK_TO_START
        self._resources = 0.0

    def add(self, clauses: Sequence[Clause]) -> None:
        # All the literals go into one array, and each clause is a stretch of it.
        context, solver = c_void_p(self._context), c_void_p(self._solver)
        literals, sizes = self._array(list(chain.from_iterable(clauses))), list(map(len, clauses))
        offsets = accumulate([_POINTER * size for size in sizes], initial=0)
        starts = map(byref, repeat(c_void_p.from_buffer(literals)), offsets)
        make_or, require = z3_library.unconverted("mk_or"), z3_library.unconverted("solver_assert")
        for term in map(make_or, repeat(context), sizes, starts):
            if not term:
                raise MemoryError
            require(context, solver, c_void_p(term))
        self._checked(None)
        self._work += _WORK_A_LITERAL * len(literals)

    def solve(self, assumptions: Sequence[int], conflicts: int) -> bool | None:
        z3, context, solver = self._z3, self._context, self._solver
        if self._models:
            z3.Z3_model_dec_ref(context, self._models.pop())
        if conflicts != self._conflicts:
            self._conflicts = conflicts
            self._configure({"max_conflicts": conflicts})
        self._assumed, terms = assumptions, self._array(assumptions)
        answer = self._checked(
            z3.Z3_solver_check_assumptions(context, solver, len(terms), terms.buffer_info()[0])
        )
        if answer == z3_library.UNDECIDED and _FULL_MEMORY.fullmatch(
            z3.Z3_solver_get_reason_unknown(context, solver)
        ):
            raise MemoryError
        self._work += _WORK_A_SEARCH
        self._resources = self._resource_count()
        return None if answer == z3_library.UNDECIDED else bool(answer == z3_library.TRUE)

    def interrupt(self) -> None:
        self._z3.Z3_solver_interrupt(self._context, self._solver)

    def work(self) -> float:
        return self._work + _WORK_A_RESOURCE * self._resources

    def value(self, variable: int) -> bool:
        z3, context = self._z3, self._context
        if not self._models:
            self._models.append(self._checked(z3.Z3_solver_get_model(context, self._solver)))
            z3.Z3_model_inc_ref(context, self._models[0])
            self._work += len(self._terms) / 4
        if variable not in self._terms:
            return False
        declaration = z3.Z3_get_app_decl(context, self._terms[variable])
        value = z3.Z3_model_get_const_interp(context, self._models[0], declaration)
        self._work += 3
        return bool(value) and z3.Z3_get_bool_value(context, value) == z3_library.TRUE

    def core(self) -> set[int]:
        z3, context = self._z3, self._context
        with self._held("ast_vector", z3.Z3_solver_get_unsat_core(context, self._solver)) as core:
            size = z3.Z3_ast_vector_size(context, core)
            blamed = {z3.Z3_ast_vector_get(context, core, it) for it in range(size)}
        return {literal for literal in self._assumed if self._terms[literal] in blamed}

    def _array(self, literals: Sequence[int]) -> "array[int]":
        z3, context, terms = self._z3, self._context, self._terms
        fresh = sorted(set(map(abs, set(literals).difference(terms))))
        truth = z3.Z3_mk_bool_sort(context)
        for variable in fresh:
            term = z3.Z3_mk_const(context, z3.Z3_mk_int_symbol(context, variable), truth)
            negation = term and z3.Z3_mk_not(context, term)
            if not negation:
                raise MemoryError
            terms[variable], terms[-variable] = term, negation
        return array(_POINTERS, map(terms.__getitem__, literals))

    def _resource_count(self) -> float:
        """Z3's own count of its steps, which is the same in every run."""
        z3, context = self._z3, self._context
        with self._held("stats", z3.Z3_solver_get_statistics(context, self._solver)) as statistics:
            for index in reversed(range(z3.Z3_stats_size(context, statistics))):
                if z3.Z3_stats_get_key(context, statistics, index) == b"rlimit count":
                    small = z3.Z3_stats_is_uint(context, statistics, index)
                    read = z3.Z3_stats_get_uint_value if small else z3.Z3_stats_get_double_value
                    return float(read(context, statistics, index))
        return self._resources

    def _configure(self, settings: dict[str, int]) -> None:
        z3, context = self._z3, self._context
        with self._held("params", z3.Z3_mk_params(context)) as parameters:
            for name, value in settings.items():
                setter = z3.Z3_params_set_bool if isinstance(value, bool) else z3.Z3_params_set_uint
                setter(context, parameters, self._symbol(name), value)
            self._checked(z3.Z3_solver_set_params(context, self._solver, parameters))

    @contextmanager
    def _held(self, kind: str, made: int) -> Iterator[int]:
        """Z3 may free what it has just made, unless the caller holds a reference to it."""
        getattr(self._z3, f"Z3_{kind}_inc_ref")(self._context, self._checked(made))
        try:
            yield made
        finally:
            getattr(self._z3, f"Z3_{kind}_dec_ref")(self._context, made)

    def _symbol(self, name: str) -> int:
        symbol: int = self._z3.Z3_mk_string_symbol(self._context, name.encode())
        return symbol

    def _checked(self, result: Result) -> Result:
        """`result` is that of the last call, unless some call so far has failed."""
        if not self._errors:
            return result
        code = self._errors[0]
        message = self._z3.Z3_get_error_msg(self._context, code)
        if code == z3_library.OUT_OF_MEMORY or _FULL_MEMORY.fullmatch(message):
            raise MemoryError
        raise InternalError(f"Z3 failed: {message.decode(errors='replace')}")


def _free(context: int, solver: int, models: list[int]) -> None:
    z3 = z3_library.library()
    z3.Z3_set_error_handler(context, None)
    for model in models:
        z3.Z3_model_dec_ref(context, model)
    z3.Z3_solver_dec_ref(context, solver)
    z3.Z3_del_context(context)
