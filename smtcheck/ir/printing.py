"""The intermediate form as text, for people to read."""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from itertools import count
from typing import Any

from smtcheck.ir.building import is_endless
from smtcheck.ir.sorts import Sort, positions
from smtcheck.ir.terms import Block, Branch, Leaf, Let, Term

_SIGNS = {"add": "+", "sub": "-", "mul": "*", "floordiv": "//", "mod": "%", "lshift": "<<", "rshift": ">>"}
_SIGNS |= {
    "and": "&",
    "or": "|",
    "xor": "^",
    "eq": "==",
    "ne": "!=",
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
}
_LONGEST_LIST = 16


def printed(block: Block, results: Sequence[str], names: Mapping[Any, str]) -> str:
    """`results` names the block's results, and `names` the keys of its inputs and fields."""
    printer = _Printer(names)
    inputs = (f"{printer.term(it)}: {_sort(it.sort)}" for it in block.terms() if it.op == "input")
    outputs = (f"{name}: {_sort(sort)}" for name, sort in zip(results, block.sorts, strict=True))
    heading = [block.name, f"  in {', '.join(sorted(inputs)) or 'net'}", f"  out {', '.join(outputs)}"]
    return "\n".join([*heading, *printer.tree(block, results, len(block.tree) - 1, "  ")])


class _Printer:
    def __init__(self, names: Mapping[Any, str]) -> None:
        self._names = names
        self._numbers = count(1)
        self._lets: dict[Term, str] = {}

    def tree(self, block: Block, results: Sequence[str], number: int, indent: str) -> Iterator[str]:
        node = block.tree[number]
        while isinstance(node, Let):
            yield from self._let(node.term, indent)
            node = block.tree[node.then]
        if isinstance(node, Leaf):
            given = (
                (name, self.term(term)) for name, term in zip(results, node.results, strict=False) if term
            )
            changed = ", ".join(f"{name} = {text}" for name, text in given if text != name)
            yield f"{indent}mistake: {node.fault}" if node.fault else f"{indent}give {changed or 'no change'}"
        elif isinstance(node, Branch):
            for mask, below in node.arms:
                yield f"{indent}if {self._test(node.variable, mask)}:"
                yield from self.tree(block, results, below, indent + "  ")

    def _let(self, term: Term, indent: str) -> Iterator[str]:
        name, operands = f"{term.op}{next(self._numbers)}", [self.term(it) for it in term.operands]
        self._lets[term] = name
        if term.op == "draw":
            weights = f", weights {', '.join(operands[2:])}" if operands[2:] else ""
            yield f"{indent}{name} = choice {operands[0]} below {operands[1]}{weights}"
            return
        block = term.detail if term.op == "call" else term.detail.test
        kind = block.name if term.op == "call" else f"{term.detail.kind} {self.term(term.detail.bound)}"
        yield f"{indent}{name} = {kind}({', '.join(operands)}):"
        results = [f"{name}.{number}" for number in range(len(block.sorts))]
        yield from self.tree(block, results, len(block.tree) - 1, indent + "  ")

    def _test(self, variable: Term, mask: int) -> str:
        if variable.sort.kind == "bool":
            return f"{'not ' * (mask == 1)}{self.term(variable)}"
        return f"{self.term(variable)} in {_listed([variable.values[at] for at in positions(mask)])}"

    def term(self, term: Term) -> str:
        if term in self._lets:
            return self._lets[term]
        if term.op == "const":
            return _value(term.values[0])
        operands, key = [self.term(it) for it in term.operands], term.detail
        if term.op == "add" and operands[1] == "0":
            return operands[0]
        if term.op in _SIGNS:
            return f"({operands[0]} {_SIGNS[term.op]} {operands[1]})"
        if term.op in ("input", "field"):
            return "".join(f"net[{node}]." for node in operands) + self._names.get(key, str(key))
        if term.op == "table":
            same = all(a == b for a, b in zip(term.values[1:], term.operands[0].values[1:], strict=True))
            return (
                operands[0]
                if same and len(term.values) > 2
                else f"{_listed(term.values, '()')}[{operands[0]}]"
            )
        if term.op == "result":
            return f"{operands[0]}.{key}"
        if term.op in ("row", "select"):
            operands[2:] = ["..."]
        return f"node{key}" if term.op == "bound" else f"{term.op}({', '.join(operands)})"


def _sort(sort: Sort | None) -> str:
    if sort is None:
        return "number"
    if sort.kind == "int":
        return "..".join("" if is_endless(end) else str(end) for end in (sort.low, sort.high))
    return _listed(sort.values) if sort.kind == "enum" else sort.kind


def _listed(values: Sequence[Any], brackets: str = "{}") -> str:
    first = values[0]
    if (
        brackets == "{}"
        and type(first) is int
        and values[2:]
        and all(it == k for k, it in enumerate(values, first))
    ):
        return f"{first}..{values[-1]}"
    shown = [*map(_value, values[:_LONGEST_LIST]), *["..."] * bool(values[_LONGEST_LIST:])]
    return f"{brackets[0]}{', '.join(shown)}{brackets[1]}"


def _value(value: object) -> str:
    return value.name if isinstance(value, Enum) else repr(value)
