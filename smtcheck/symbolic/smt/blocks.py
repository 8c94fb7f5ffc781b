"""A function of the intermediate form as formulas: one for each result, and one for its mistakes."""

from collections.abc import Callable, Sequence
from typing import Protocol

from smtcheck.ir.sorts import Sort
from smtcheck.ir.terms import ARITHMETIC, COMPARISONS, Block, Branch, Leaf, Let, Loop, Term
from smtcheck.model.errors import InternalError
from smtcheck.symbolic.smt.arithmetic import Arithmetic, smt_sort
from smtcheck.symbolic.smt.formulas import Formula, Formulas, SmtSort

_LAZY = ("result", "draw")
"""Not all their operands are values that a formula needs."""


class Surroundings(Protocol):
    logic: Formulas
    arithmetic: Arithmetic

    def link(self, kind: str, a: Formula, b: Formula) -> Formula: ...

    def reaches_root(self, node: Formula, variable: Formula, through: Formula) -> Formula: ...


class Translation:
    """`read` gives an input, a draw or a field from its term and its operands. Values are their codes."""

    def __init__(self, around: Surroundings, read: Callable[[Term, Sequence[Formula]], Formula]) -> None:
        self._around, self._logic, self._arithmetic, self._read = (
            around,
            around.logic,
            around.arithmetic,
            read,
        )
        self._terms: dict[Term, Formula] = {}
        self._tests: dict[tuple[Term, int], Formula] = {}

    def result(self, block: Block, number: int) -> Formula:
        """Where the function runs into a mistake, or nothing reads the result, it is arbitrary."""
        sort = block.sorts[number]
        wanted = smt_sort(sort)

        def given(leaf: Leaf) -> Formula | None:
            term = None if leaf.fault else leaf.results[number]
            return self._converted(self._term(term), wanted) if term else None

        return self._folded(block, given) or self._logic.constant(sort.low if sort else 0, wanted)

    def mistakes(self, block: Block) -> dict[str, Formula]:
        """For the message of each, when the function runs into it."""
        messages = dict.fromkeys(map(str, block.faults))
        return {it: self._reaches(block, lambda fault, it=it: fault == it) for it in messages}  # type: ignore[misc]

    def fails(self, block: Block) -> Formula:
        return self._reaches(block, bool) if block.faults else self._logic.false

    def _reaches(self, block: Block, is_sought: Callable[[str], bool]) -> Formula:
        logic = self._logic
        reached = self._folded(
            block, lambda leaf: logic.constant(bool(leaf.fault) and is_sought(str(leaf.fault)), "Bool")
        )
        assert reached
        return reached

    def _folded(self, block: Block, given: Callable[[Leaf], Formula | None]) -> Formula | None:
        values: list[Formula | None] = []
        for node in block.tree:
            if isinstance(node, Branch):
                masks: dict[Formula, int] = {}
                for mask, below in node.arms:
                    if value := values[below]:
                        masks[value] = masks.get(value, 0) | mask
                # The arms cover all that a path can have, so the widest needs no test.
                arms = sorted(masks, key=lambda arm: -masks[arm].bit_count())
                chosen = arms[0] if arms else None
                for arm in arms[1:]:
                    assert chosen
                    chosen = self._logic.choose(self._test(node.variable, masks[arm]), arm, chosen)
                values.append(chosen)
            else:
                values.append(values[node.then] if isinstance(node, Let) else given(node))
        return values[-1]

    def _test(self, variable: Term, mask: int) -> Formula:
        if (variable, mask) not in self._tests:
            sort = variable.sort
            entries = [mask >> position & 1 for position in range(sort.high - sort.low + 1)]
            self._tests[variable, mask] = self._table(variable, entries, "Bool")
        return self._tests[variable, mask]

    def _table(self, variable: Term, entries: Sequence[int], sort: SmtSort) -> Formula:
        return self._arithmetic.table(self._term(variable), variable.sort.low, entries, sort)

    def _converted(self, code: Formula, sort: SmtSort) -> Formula:
        if code.sort == sort:
            return code
        if "Node" in (code.sort, sort):
            raise InternalError("the intermediate form takes an id for a number")
        return self._arithmetic.as_number(code) if sort == "Int" else self._logic.between(1, code, None)

    def _term(self, term: Term) -> Formula:
        # A chain of operators can be longer than Python's stack.
        pending = [term]
        while pending:
            top = pending[-1]
            needed = (top.base,) if top.base is not top else () if top.op in _LAZY else top.operands
            if missing := [it for it in needed if it and it not in self._terms]:
                pending += missing
            elif pending.pop() not in self._terms:
                self._terms[top] = self._converted(self._worked_out(top), smt_sort(top.sort))
        return self._terms[term]

    def _worked_out(self, term: Term) -> Formula:
        logic, sort = self._logic, term.sort
        if term.base is None:
            return logic.constant(_code(sort, term.values[0]), smt_sort(sort))
        if term.base is not term:
            return self._table(term.base, [_code(sort, value) for value in term.values], smt_sort(sort))
        if term.op == "result":
            (nested,) = term.operands
            if isinstance(nested.detail, Loop):
                return self._loop(nested.detail, list(map(self._term, nested.operands)), term.detail)
            return self.result(nested.detail, term.detail)
        if term.op == "draw":
            return self._read(term, [self._arithmetic.as_number(self._term(term.operands[1]))])
        operands = [self._terms[operand] for operand in term.operands]
        match term.op:
            case "input" | "field":
                return self._read(term, operands)
            case "bound":
                return logic.variable(term.detail)
            case "linked" | "close":
                return self._around.link(term.op, *operands)
            case "cast":
                return operands[0]
        is_operator = term.op in (*ARITHMETIC, *COMPARISONS)
        if term.pair:
            left, right, rows = term.pair
            return (self._arithmetic.linear(term.op, *operands) if is_operator else None) or (
                self._arithmetic.by_cases(
                    self._term(left),
                    left.sort,
                    lambda code: self._table(
                        right, [sort.low + at for at in rows[code - left.sort.low]], "Int"
                    ),
                )
            )
        if not is_operator:
            raise InternalError(f"the intermediate form's {term.op} has no formula")
        return self._arithmetic.operation(term.op, operands, [it.sort for it in term.operands], sort)

    def _loop(self, loop: Loop, about: Sequence[Formula], number: int) -> Formula:
        """Its answer, or for `number` 1, whether its test meets a mistake."""
        logic, node = self._logic, self._logic.variable(loop.bound.detail)
        test = self.fails(loop.test) if number else self.result(loop.test, 0)
        match loop.kind:
            case "every" if not number:
                return logic.every_node(node, test)
            case "every" | "some":
                return logic.some_node(node, test)
            case "some_neighbour":
                return logic.some_node(node, logic.all(self._around.link("linked", about[0], node), test))
            case "reaches_root" if number:
                # More nodes than the test is asked about, which makes the claim stronger.
                return logic.some_node(node, logic.all(logic.differ(node, logic.root), test))
            case "reaches_root":
                return self._around.reaches_root(about[0], node, test)
        raise InternalError(f"a loop of kind {loop.kind} has no formula")


def _code(sort: Sort, value: object) -> int:
    code = sort.code(value)
    assert code is not None
    return code
