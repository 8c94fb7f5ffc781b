"""Making terms. Equal ones are the same object, so what one path learns of a term holds for its next use."""

from collections.abc import Hashable, Sequence
from typing import Any

from smtcheck.ir.sorts import BOOL, Sort, first_position, identity, ids, integers, sort_holding
from smtcheck.ir.terms import Block, Loop, Term
from smtcheck.model import limits
from smtcheck.model.protocol.declarations import NodeId
from smtcheck.model.protocol.scalars import Scalar

NO_END = 2**256
"""In a network of any size, the greatest id and the greatest Count: more nodes than there can ever be."""


def is_endless(end: int) -> bool:
    """In a network of any size, this end of an interval stands for none."""
    return abs(end) > NO_END // 2


class Terms:
    def __init__(self, nodes: int | None, most_listed: int) -> None:
        """Without a number of `nodes`, ids and counts are never listed, so terms hold for every size."""
        self.most_listed = most_listed
        """A number with more values is listed only when a `cast` asks for that."""
        self.any_size = nodes is None
        self.ids = ids(nodes or 2)
        if nodes is None:
            self.ids.high = NO_END
        self.counts = integers(0, nodes or NO_END)
        self.lets = 0
        """How many draws, calls and loops have been made."""
        self.made: dict[Hashable, Term] = {}
        self._sorts: dict[int, tuple[Sort, Scalar]] = {}
        """The rows of a table share their values, and so their sort."""

    def sort_of(self, scalar: Scalar) -> Sort:
        """Its values are in the same order in both."""
        key = id(scalar.values)
        if key not in self._sorts:
            self._sorts[key] = self._new_sort(scalar), scalar
        return self._sorts[key][0]

    def _new_sort(self, scalar: Scalar) -> Sort:
        values = scalar.values
        if scalar.declared:
            return self.ids if scalar.declared is NodeId else self.counts
        if isinstance(values, range):
            return Sort("int" if values.step == 1 else "enum", values)
        for sort in (BOOL, self.ids)[: 2 - self.any_size]:
            if identity(values) == identity(sort.values):
                return sort
        sort = sort_holding(values)
        dense = sort.kind == "int" and sort.high - sort.low < len(values) and tuple(sort.values) == values
        return sort if dense else Sort("enum", values)

    def constant(self, value: Any, sort: Sort | None = None) -> Term:
        key = "const", identity(value), sort
        if key not in self.made:
            sort = sort or sort_holding([value])
            code = sort.code(value)
            assert code is not None
            term = self.made[key] = Term("const", (), code, sort)
            term.base, term.values = None, (sort.value(code),)
        return self.made[key]

    def variable(
        self, op: str, operands: tuple[Term, ...], detail: Hashable, sort: Sort, possible: int | None = None
    ) -> Term:
        key = op, operands, detail, sort.kind, sort.low, sort.high
        if key not in self.made:
            term = self.made[key] = Term(op, operands, detail, sort)
            if op == "draw":
                term.born = self.lets = self.lets + 1
            most = (
                self.most_listed
                if sort.kind == "int" and op not in ("cast", "row") and detail != "listed"
                else limits.VALUES
            )
            if sort.kind == "enum" or sort.high - sort.low < most:
                term.values = sort.values
                term.possible = (2 << sort.high - sort.low) - 1 if possible is None else possible
            elif possible is not None:
                term.possible = possible
        return self.made[key]

    def node(self, op: str, detail: Hashable) -> Term:
        """An id that is never None."""
        return self.variable(op, (), detail, self.ids, (2 << len(self.ids.values) - 1) - 2)

    def derived(self, base: Term, values: Sequence[Any], op: str = "table", *operands: Term) -> Term:
        """The term with `values` at the positions of `base`. An `op` must give the same on `operands`."""
        key = (op, operands) if operands else (base, identity(tuple(values)))
        if key not in self.made:
            term = self.made[key] = Term(op, operands or (base,), None, sort_holding(values))
            term.base, term.values = base, values
        return self.made[key]

    def nested(self, detail: Block | Loop, *operands: Term) -> Term:
        """A call or a loop. No other is the same, since its block may rest on what its path has found out."""
        term = Term("call" if isinstance(detail, Block) else "loop", operands, detail, BOOL)
        term.born = self.lets = self.lets + 1
        term.free |= detail.free() if isinstance(detail, Block) else detail.test.free() & ~detail.bound.free
        return term

    def coerced(self, term: Term, sort: Sort, allowed: int) -> Term:
        """The same value with the code of `sort`, on a path that has `allowed` positions of its base."""
        if term.sort is sort or (term.sort.kind == sort.kind == "int" and term.base):
            return term
        if not term.values:
            return self.variable("cast", (term,), None, sort)
        sample = term.values[first_position(allowed) if term.base else 0]
        if not term.base:
            return self.constant(sample, sort)
        key = "coerced", term, sort, identity(sample)
        if key not in self.made:
            made = self.made[key] = Term("table", (term.base,), None, sort)
            codes, filler = map(sort.code, term.values), sort.code(sample)
            # The interval of a merged number can be wider than what its paths have checked.
            made.base, filler = term.base, sort.low if filler is None else filler
            made.values = tuple([sort.value(filler if code is None else code) for code in codes])
        return self.made[key]


def least_code(term: Term) -> int:
    """Of a term whose values are not listed. An id's `possible` may still say that it is not None."""
    return 1 if term.sort.kind == "id" and term.possible and not term.possible & 1 else term.sort.low
