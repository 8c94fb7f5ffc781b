"""What a node's function means, worked out one input at a time. The back ends must all agree with it."""

import operator
from collections.abc import Callable
from typing import Any

from smtcheck.ir.terms import ALL_ROWS, Block, Branch, Leaf, Let, Term


class Evaluation:
    def __init__(self, read: Callable[[Any], Any], draw: Callable[[int, int], int]) -> None:
        """`read` gives the value of the input with a key, and `draw` the pick for an ordinal and a size."""
        self._read, self._draw = read, draw
        self._values: dict[Term, Any] = {}

    def leaf(self, block: Block) -> Leaf:
        node = block.tree[-1]
        while not isinstance(node, Leaf):
            if isinstance(node, Let):
                self.value(node.term)
                node = block.tree[node.then]
            elif isinstance(node, Branch):
                position = self._position(node.variable)
                node = block.tree[next(below for mask, below in node.arms if mask >> position & 1)]
        return node

    def value(self, term: Term) -> Any:
        # A chain of operators can be longer than Python's stack.
        pending = [term]
        while pending:
            top = pending[-1]
            needed = top.pair[:2] if top.pair else top.operands if top.base in (top, None) else (top.base,)
            if missing := [it for it in needed if it and it not in self._values]:
                pending += missing
            elif pending.pop() not in self._values:
                self._values[top] = self._worked_out(top)
        return self._values[term]

    def _column(self, first: Term, rows: int) -> list[Any]:
        return [self._read(first.detail + row) for row in range(rows)]

    def _position(self, variable: Term) -> int:
        value, sort = self.value(variable), variable.sort
        code = value or 0 if sort.kind == "id" else sort.code(value)
        assert code is not None
        return code - sort.low

    def _worked_out(self, term: Term) -> Any:
        if term.base is not term:
            return term.values[self._position(term.base) if term.base else 0]
        if term.pair:
            return term.values[
                term.pair.rows[self._position(term.pair.left)][self._position(term.pair.right)]
            ]
        values = [self._values[operand] for operand in term.operands]
        match term.op:
            case "input":
                return self._read(term.detail)
            case "draw":
                return self._draw(*values[:2])
            case "call":
                results = zip(self.leaf(term.detail).results, term.detail.sorts, strict=True)
                return [self.value(result) if result else sort.values[0] for result, sort in results]
            case "result":
                return values[0][term.detail]
            case "cast":
                return values[0]
            case "row":
                column = self._column(term.operands[1], term.sort.high + 1)
                return column.index(values[0]) if values[0] and values[0] in column else -1
            case "select":
                return self._column(term.operands[1], term.detail)[values[0]]
            case "store":
                writes = zip(values[2::2], values[3::2], strict=True)
                return [values[1], *(value for at, value in writes if at in (values[0], ALL_ROWS))][-1]
        function: Any = {"min": min, "max": max}.get(term.op) or getattr(operator, f"__{term.op}__")
        return function(*values)
