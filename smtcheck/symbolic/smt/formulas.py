"""First-order formulas over truths, whole numbers and nodes. Equal ones are the same object."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from types import MappingProxyType
from typing import Any, Literal

SmtSort = Literal["Bool", "Int", "Node"]
_ON_NUMBERS = MappingProxyType(
    {"+": operator.add, "-": operator.sub, "*": operator.mul, "div": operator.floordiv, "mod": operator.mod}
)


class Symbol:
    """An uninterpreted function. `axiom` gives what is known of it at some arguments."""

    def __init__(self, name: str, sort: SmtSort, axiom: Callable[..., Formula] | None = None) -> None:
        self.name, self.sort, self.axiom = name, sort, axiom


class Formula:
    """`op` is an operator of SMT-LIB, or one of these.

    | op | detail | arguments |
    | --- | --- | --- |
    | const | a truth or a number; for a node, 0 is None and 1 the root | |
    | var | its level | |
    | apply | a `Symbol` | the symbol's |
    | forall | the level of its variable, which runs over the nodes and None | the body |
    """

    __slots__ = ("arguments", "detail", "free", "op", "quantified", "sort")

    def __init__(self, op: str, arguments: tuple[Formula, ...], detail: Any, sort: SmtSort) -> None:
        self.op, self.arguments, self.detail, self.sort = op, arguments, detail, sort
        self.free: int = 1 << detail if op == "var" else 0
        """A bit for the level of each free variable."""
        self.quantified: bool = op == "forall"
        for argument in arguments:
            self.free |= argument.free
            self.quantified |= argument.quantified
        if op == "forall":
            self.free &= ~(1 << detail)


def parts(roots: Iterable[Formula], skip: Callable[[Formula], object]) -> Iterator[Formula]:
    """Each once, after its arguments. A formula can be deeper than Python's stack."""
    seen: set[Formula] = set()
    waiting = [(root, False) for root in reversed(list(roots))]
    while waiting:
        formula, ready = waiting.pop()
        if ready:
            yield formula
        elif formula not in seen and not skip(formula):
            seen.add(formula)
            waiting.append((formula, True))
            waiting += [(argument, False) for argument in reversed(formula.arguments)]


class Formulas:
    """Makes formulas, and folds what is constant in them."""

    def __init__(self) -> None:
        self.made: dict[Hashable, Formula] = {}
        self._instances: dict[tuple[int, Formula], dict[Formula, Formula]] = {}
        self.true, self.false = self.constant(True, "Bool"), self.constant(False, "Bool")
        self.none, self.root = self.constant(0, "Node"), self.constant(1, "Node")

    def constant(self, value: int, sort: SmtSort = "Int") -> Formula:
        return self._made("const", (), bool(value) if sort == "Bool" else int(value), sort)

    def variable(self, level: int) -> Formula:
        return self._made("var", (), level, "Node")

    def apply(self, symbol: Symbol, *arguments: Formula) -> Formula:
        return self._made("apply", arguments, symbol, symbol.sort)

    def negated(self, formula: Formula) -> Formula:
        if formula.op == "const":
            return self.false if formula.detail else self.true
        return formula.arguments[0] if formula.op == "not" else self._made("not", (formula,))

    def all(self, *formulas: Formula) -> Formula:
        return self._joined("and", formulas, self.true, self.false)

    def any(self, *formulas: Formula) -> Formula:
        return self._joined("or", formulas, self.false, self.true)

    def implies(self, premise: Formula, *conclusions: Formula) -> Formula:
        return self.any(self.negated(premise), self.all(*conclusions))

    def choose(self, condition: Formula, then: Formula, otherwise: Formula) -> Formula:
        if condition.op == "const" or then is otherwise:
            return otherwise if condition is self.false else then
        for holds, known, other in ((condition, then, otherwise), (self.negated(condition), otherwise, then)):
            if known is self.true:
                return self.any(holds, other)
            if known is self.false:
                return self.all(self.negated(holds), other)
        return self._made("ite", (condition, then, otherwise), None, then.sort)

    def equal(self, left: Formula, right: Formula) -> Formula:
        if left is right or left.op == right.op == "const":
            return self.constant(left is right, "Bool")
        if left.op == "const":
            left, right = right, left
        if right.op == "const" and right.sort == "Bool":
            return left if right.detail else self.negated(left)
        return self._made("=", (left, right))

    def differ(self, left: Formula, right: Formula) -> Formula:
        return self.negated(self.equal(left, right))

    def is_node(self, term: Formula) -> Formula:
        return self.differ(term, self.none)

    def at_most(self, left: Formula, right: Formula) -> Formula:
        if left.op == right.op == "const":
            return self.constant(left.detail <= right.detail, "Bool")
        return self._made("<=", (left, right))

    def between(self, low: int | None, number: Formula, high: int | None) -> Formula:
        """An end of None is open."""
        if low is not None and low == high:
            return self.equal(number, self.constant(low))
        return self.all(
            self.true if low is None else self.at_most(self.constant(low), number),
            self.true if high is None else self.at_most(number, self.constant(high)),
        )

    def number(self, op: str, left: Formula, right: Formula | int) -> Formula:
        """To keep it linear, `right` is a constant for `*`, and one above 0 for `div` and `mod`."""
        right = self.constant(right) if isinstance(right, int) else right
        if left.op == right.op == "const":
            return self.constant(_ON_NUMBERS[op](left.detail, right.detail))
        if right.op == "const" and right.detail == 0 and op == "*":
            return right
        if right.op == "const" and op != "mod" and right.detail == (0 if op in "+-" else 1):
            return left
        return self._made(op, (left, right), None, "Int")

    def every_node(self, variable: Formula, body: Formula) -> Formula:
        return self._for_all(variable.detail, self.implies(self.is_node(variable), body))

    def some_node(self, variable: Formula, body: Formula) -> Formula:
        """Where `body` says which node it must be, no quantifier is needed."""
        for part in body.arguments if body.op == "and" else (body,):
            if part.op == "=" and variable in part.arguments:
                other = part.arguments[part.arguments[0] is variable]
                if not (other.free & variable.free or other.quantified):
                    return self.all(self.is_node(other), self.instance(body, variable.detail, other))
        return self.negated(self.every_node(variable, self.negated(body)))

    def instance(self, formula: Formula, level: int, term: Formula) -> Formula:
        """With `term` for the variable of that level. No quantifier in `formula` may bind one of `term`."""
        done = self._instances.setdefault((level, term), {self.variable(level): term})
        return self.rewritten(formula, done, lambda part: part.free >> level & 1)

    def rewritten(
        self, formula: Formula, done: dict[Formula, Formula], may_change: Callable[[Formula], object]
    ) -> Formula:
        """With the replacements in `done`, to which it adds."""
        for part in parts([formula], lambda part: part in done or not may_change(part)):
            done[part] = self._rebuilt(part, [done.get(argument, argument) for argument in part.arguments])
        return done.get(formula, formula)

    def _rebuilt(self, old: Formula, arguments: Sequence[Formula]) -> Formula:
        match old.op:
            case "not":
                return self.negated(*arguments)
            case "and":
                return self.all(*arguments)
            case "or":
                return self.any(*arguments)
            case "ite":
                return self.choose(*arguments)
            case "=":
                return self.equal(*arguments)
            case "forall":
                return self._for_all(old.detail, *arguments)
        return self._made(old.op, tuple(arguments), old.detail, old.sort)

    def _for_all(self, level: int, body: Formula) -> Formula:
        return self._made("forall", (body,), level) if body.free >> level & 1 else body

    def _joined(self, op: str, formulas: Iterable[Formula], neutral: Formula, decisive: Formula) -> Formula:
        flat: dict[Formula, None] = {}
        for formula in formulas:
            if formula is decisive:
                return decisive
            if formula.op == op:
                flat |= dict.fromkeys(formula.arguments)
            elif formula is not neutral:
                flat[formula] = None
        return self._made(op, tuple(flat)) if len(flat) > 1 else next(iter(flat), neutral)

    def _made(
        self, op: str, arguments: tuple[Formula, ...], detail: Any = None, sort: SmtSort = "Bool"
    ) -> Formula:
        key = op, arguments, detail, sort
        if (formula := self.made.get(key)) is None:
            formula = self.made[key] = Formula(op, arguments, detail, sort)
        return formula
