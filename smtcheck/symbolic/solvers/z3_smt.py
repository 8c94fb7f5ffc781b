"""Z3 as an SMT solver, for formulas without quantifiers over functions and linear arithmetic."""

from array import array
from collections.abc import Iterable, Sequence
from ctypes import byref, c_void_p
from functools import partial
from types import MappingProxyType

from smtcheck.model.budget import Budget
from smtcheck.symbolic.smt.formulas import Formula, Symbol, parts
from smtcheck.symbolic.solvers import z3_library
from smtcheck.symbolic.solvers.base import supervised
from smtcheck.symbolic.solvers.memory import MEGABYTE, has_room, require_room
from smtcheck.symbolic.solvers.z3_session import POINTERS, Z3Session

_FIXED = MappingProxyType({"not": "not", "ite": "ite", "=": "eq", "<=": "le", "div": "div", "mod": "mod"})
_VARIADIC = MappingProxyType({"and": "and", "or": "or", "+": "add", "-": "sub", "*": "mul"})
_MOST_RESOURCES = 20_000_000
"""Of Z3's counted steps for one query, which is some seconds."""
_WORK_A_RESOURCE, _WORK_A_TERM, _WORK_A_VALUE, _WORK_A_SEARCH = 0.3, 8, 15, 1_000
_ROOM, _ROOM_WITH_A_THREAD = 96 * MEGABYTE, 256 * MEGABYTE


class Z3Smt(Z3Session):
    def __init__(self, budget: Budget) -> None:
        require_room(_ROOM)
        super().__init__("QF_UFLIA")
        z3, context = self._z3, self._context
        self._budget, self._work = budget, 0.0
        self._configure({"ctrl_c": False, "ignore_solver1": True, "rlimit": _MOST_RESOURCES})
        self._sorts = {"Bool": z3.Z3_mk_bool_sort(context), "Int": z3.Z3_mk_int_sort(context)}
        self._sorts["Node"] = z3.Z3_mk_uninterpreted_sort(context, self._symbol("Node"))
        self._functions: dict[Symbol, int] = {}
        self._terms: dict[Formula, int] = {}
        self._switches: dict[Formula, int] = {}
        self._assumed: Sequence[Formula] = ()
        self._nodes = [
            z3.Z3_mk_const(context, self._symbol(it), self._sorts["Node"]) for it in ("none", "root")
        ]
        self._assert(z3.Z3_mk_not(context, z3.Z3_mk_eq(context, *self._nodes)))

    def require(self, formulas: Iterable[Formula]) -> None:
        for formula in formulas:
            self._assert(self._term(formula))

    def possible(self, assumptions: Sequence[Formula]) -> bool | None:
        """None if it gave up."""
        if not self._resources and not any(map(_divides, self._terms)):
            self._configure({"arith.solver": 2})
        self._assumed, before = assumptions, self._resources
        search = partial(self._check, array(POINTERS, map(self._switch, assumptions)))
        require_room(_ROOM)
        answer = (
            supervised(search, self.interrupt, self._budget) if has_room(_ROOM_WITH_A_THREAD) else search()
        )
        work, self._work = self._work, 0
        self._budget.pause(work + _WORK_A_SEARCH + _WORK_A_RESOURCE * (self._resources - before))
        return answer

    def core(self) -> set[Formula]:
        """After False: some of the assumptions that cannot hold together."""
        blamed = self._blamed()
        return {formula for formula in self._assumed if self._switches[formula] in blamed}

    def value(self, formula: Formula) -> int:
        """After True. Nodes give the same number exactly if they are the same."""
        z3, context, value = self._z3, self._context, c_void_p()
        self._checked(z3.Z3_model_eval(context, self._model(), self._term(formula), True, byref(value)))
        self._work += _WORK_A_VALUE
        if formula.sort == "Bool":
            return bool(z3.Z3_get_bool_value(context, value) == z3_library.TRUE)
        if formula.sort == "Int":
            return int(z3.Z3_get_numeral_string(context, value))
        return int(z3.Z3_ast_to_string(context, value).rpartition(b"!")[2])  # such as Node!val!3

    def _assert(self, term: int) -> None:
        self._checked(self._z3.Z3_solver_assert(self._context, self._solver, self._checked(term)))

    def _switch(self, formula: Formula) -> int:
        """A truth that implies the formula."""
        z3, context = self._z3, self._context
        if formula not in self._switches:
            switch = z3.Z3_mk_const(context, self._symbol(f"s{len(self._switches)}"), self._sorts["Bool"])
            self._switches[formula] = self._checked(switch)
            self._assert(self._of_all("or", [z3.Z3_mk_not(context, switch), self._term(formula)]))
        return self._switches[formula]

    def _term(self, formula: Formula) -> int:
        if formula not in self._terms:
            for part in parts([formula], self._terms.__contains__):
                self._terms[part] = self._checked(
                    self._made(part, [self._terms[it] for it in part.arguments])
                )
                self._work += _WORK_A_TERM
        return self._terms[formula]

    def _made(self, formula: Formula, arguments: list[int]) -> int:
        z3, context, op, detail = self._z3, self._context, formula.op, formula.detail
        if op in _VARIADIC:
            return self._of_all(_VARIADIC[op], arguments)
        term: int
        if op in _FIXED:
            term = getattr(z3, f"Z3_mk_{_FIXED[op]}")(context, *arguments)
        elif op == "apply":
            term = self._of_all("app", arguments, self._function(formula))
        elif formula.sort == "Int":
            term = z3.Z3_mk_numeral(context, str(detail).encode(), self._sorts["Int"])
        else:
            assert op == "const"
            truth = z3.Z3_mk_true if detail else z3.Z3_mk_false
            term = truth(context) if formula.sort == "Bool" else self._nodes[detail]
        return term

    def _of_all(self, name: str, arguments: list[int], *first: int) -> int:
        listed, make = array(POINTERS, arguments), getattr(self._z3, f"Z3_mk_{name}")
        term: int = make(self._context, *first, len(listed), listed.buffer_info()[0])
        return term

    def _function(self, application: Formula) -> int:
        if application.detail not in self._functions:
            domain = [self._sorts[argument.sort] for argument in application.arguments]
            name, listed = self._symbol(f"f{len(self._functions)}"), array(POINTERS, domain)
            self._functions[application.detail] = self._checked(
                self._z3.Z3_mk_func_decl(
                    self._context, name, len(listed), listed.buffer_info()[0], self._sorts[application.sort]
                )
            )
        return self._functions[application.detail]


def _divides(formula: Formula) -> bool:
    """Z3's older simplex is three times as fast on small codes, but loses its way in quotients."""
    return formula.op == "div" or (formula.op == "mod" and formula.arguments[1].detail > 2)
