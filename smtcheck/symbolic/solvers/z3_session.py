"""One of Z3's solvers in a context of its own, with its errors turned into ours."""

import re
import weakref
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_void_p, sizeof
from typing import TypeVar

from smtcheck.model.errors import InternalError
from smtcheck.symbolic.solvers import z3_library

Result = TypeVar("Result")
POINTER = sizeof(c_void_p)
POINTERS = "Q" if POINTER == 8 else "I"
_FULL_MEMORY = re.compile(rb"\(?(?:[\w.]+ )?(?:out of memory|max\. memory exceeded|memout|std::bad_alloc)\)?")
"""Z3's ways to say so, perhaps after the name of a part. Other messages list settings such as max_memory."""


class Z3Session:
    def __init__(self, logic: str) -> None:
        self._z3 = z3 = z3_library.library()
        # A context of its own, so that earlier questions cannot change the answer. Its terms live as long.
        self._context = context = z3.Z3_mk_context(None)
        if not context:
            raise MemoryError
        errors: list[int] = []
        self._errors, self._handler = errors, z3_library.ErrorHandler(lambda _, code: errors.append(code))
        z3.Z3_set_error_handler(context, self._handler)
        self._solver = self._checked(z3.Z3_mk_solver_for_logic(context, self._symbol(logic)))
        z3.Z3_solver_inc_ref(context, self._solver)
        self._models: list[int] = []
        """That of the last answer, once it has been asked for."""
        weakref.finalize(self, _free, context, self._solver, self._models).atexit = False
        self._resources = 0.0

    def interrupt(self) -> None:
        self._z3.Z3_solver_interrupt(self._context, self._solver)

    def _check(self, assumptions: "array[int]") -> bool | None:
        z3, context, solver = self._z3, self._context, self._solver
        if self._models:
            z3.Z3_model_dec_ref(context, self._models.pop())
        answer = self._checked(
            z3.Z3_solver_check_assumptions(context, solver, len(assumptions), assumptions.buffer_info()[0])
        )
        if answer == z3_library.UNDECIDED and _FULL_MEMORY.fullmatch(
            z3.Z3_solver_get_reason_unknown(context, solver)
        ):
            raise MemoryError
        self._resources = self._resource_count()
        return None if answer == z3_library.UNDECIDED else bool(answer == z3_library.TRUE)

    def _model(self) -> int:
        if not self._models:
            self._models.append(self._checked(self._z3.Z3_solver_get_model(self._context, self._solver)))
            self._z3.Z3_model_inc_ref(self._context, self._models[0])
        return self._models[0]

    def _blamed(self) -> set[int]:
        """Some of the assumptions that cannot hold together."""
        z3, context = self._z3, self._context
        with self._held("ast_vector", z3.Z3_solver_get_unsat_core(context, self._solver)) as core:
            size = z3.Z3_ast_vector_size(context, core)
            return {z3.Z3_ast_vector_get(context, core, it) for it in range(size)}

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
