"""One block of the intermediate form as machine code, in the middle of some function."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from smtcheck.frontend.rules import is_finite_number
from smtcheck.ir.sorts import first_position, positions
from smtcheck.ir.terms import ALL_ROWS, Block, Leaf, Let, Term, subtrees_of
from smtcheck.native.cells import Cells
from smtcheck.native.code import REAL, Function, Memory, Value

_INSTRUCTIONS = {"add": "add", "sub": "sub", "mul": "mul", "and": "and", "or": "or", "xor": "xor"}
_INSTRUCTIONS |= {"eq": "icmp eq", "ne": "icmp ne"} | {it: f"icmp s{it}" for it in ("lt", "le", "gt", "ge")}
_CELLS_IN_REGISTERS = 100
"""LLVM takes seconds to find registers for many more, and has to spill them anyway."""
MISTAKE = 1
"""What a function gives when the protocol has run into one."""


class BlockCode(ABC):
    """A subclass says where the inputs come from."""

    def __init__(
        self, code: Function, block: Block, scratch: Callable[[int], Memory], scalars: int = 0
    ) -> None:
        """`scratch` gives room for so many words. `scalars` is as for `Cells`."""
        self.code, self._block, self._scalars = code, block, scalars
        self.cells = Cells(block, scalars)
        extra = self.cells.count - scalars
        self._extra = scratch(extra) if extra > _CELLS_IN_REGISTERS else code.variable(size=extra + 1)
        self._known: dict[Term, Any] = {}

    @abstractmethod
    def address(self, term: Term) -> Memory:
        """Of an input or a field that is a scalar of a state."""

    @abstractmethod
    def outside(self, term: Term) -> Any:
        """Any other input or field, a draw, a link or a loop."""

    def overwrite(self, scalar: int, value: Value) -> None:
        raise NotImplementedError

    def write(self, at_leaf: Callable[[Sequence[Term | None]], None], block: Block | None = None) -> None:
        """Write the tree. Each path ends with what `at_leaf` writes, or leaves the function on a mistake."""
        block, end = block or self._block, self.code.label()
        with self.scope():
            self._subtree(block, len(block.tree) - 1, at_leaf, end)
        self.code.go_on_at(end)

    @contextmanager
    def scope(self) -> Iterator[None]:
        """What is worked out inside is not there for the code after it."""
        known = len(self._known)
        yield
        while len(self._known) > known:
            self._known.popitem()

    def bind(self, term: Term, value: Any) -> None:
        self._known[term] = value

    def value(self, term: Term) -> Any:
        """Its code."""
        if term.base is None:
            return self.code.word(term.detail)
        if term not in self._known:
            made = self._made(term)
            self._known[term] = made.word() if isinstance(made, Value) else made
        return self._known[term]

    def real(self, term: Term) -> Value:
        """A number, which may be one of a list of floats, or of whole numbers too large for a word."""
        if term.base is None:
            return self.code.real(float(term.values[0]))
        if term.sort.has_codes or not term.values:
            return self.value(term).real()  # type: ignore[no-any-return]
        # What is no number is ruled out on the paths that use it.
        reals = [float(it) if is_finite_number(it) else 0.0 for it in term.values]
        return self.code.table(reals, REAL)[self.clamped(self._position(term.base), len(reals))]  # type: ignore[no-any-return]

    def clamped(self, index: Value, size: int) -> Value:
        """An item past a list's end can hold anything, and must not lead outside a table."""
        return self.code.choose(index.below(size), index, 0)

    def _subtree(
        self, block: Block, number: int, at_leaf: Callable[[Sequence[Term | None]], None], end: str
    ) -> None:
        node = block.tree[number]
        while not isinstance(node, Leaf):
            if isinstance(node, Let):
                self._let(node.term)
                node = block.tree[node.then]
                continue
            # The deepest arm comes last and takes no recursion, since a chain of tests can be long.
            last = max(reversed(node.arms), key=lambda arm: _depths(block)[arm[1]])
            arms = [arm for arm in node.arms if arm != last]
            position = self._position(node.variable)
            for mask, below in arms:
                with self.code.when(self._among(position, mask), end), self.scope():
                    self._subtree(block, below, at_leaf, end)
            node = block.tree[last[1]]
        if node.fault:
            self.code.leave(MISTAKE)
        else:
            at_leaf(node.results)

    def _let(self, term: Term) -> None:
        if term.op != "call":
            self.value(term)
            return
        cells, results = self.cells, self.cells.results[term]

        def keep(given: Sequence[Term | None]) -> None:
            moves = []
            for number, result in results.items():
                source = given[number]
                unchanged = (
                    cells.of(source) == cells.of(result)
                    if source
                    else result in cells.shared or number in term.detail.unwritten
                )
                if not unchanged:
                    moves.append((cells.of(result), self.value(source) if source else self.code.word(0)))
            for cell, value in moves:
                assert cell is not None
                if cell < self._scalars:
                    self.overwrite(cell, value)
                else:
                    self._extra[cell - self._scalars] = value

        self.write(keep, term.detail)

    def _position(self, variable: Term) -> Value:
        code: Value = self.value(variable)
        return code - variable.sort.low if variable.sort.low else code

    def _among(self, position: Value, mask: int) -> Value:
        low = first_position(mask)
        width = mask.bit_length() - low
        if mask.bit_count() == width:
            return position == low if width == 1 else (position - low).below(width)
        if mask.bit_length() <= 64:
            return (self.code.word(mask) >> (position & 63)) & 1
        flags = [mask >> at & 1 for at in range(mask.bit_length() + 1)]
        return self.code.table(flags)[self.code.choose(position.below(len(flags)), position, len(flags) - 1)]  # type: ignore[no-any-return]

    def _made(self, term: Term) -> Any:
        code, op, cell = self.code, term.op, self.cells.of(term)
        if cell is not None and cell >= self._scalars:
            return self._extra[cell - self._scalars]
        if cell is not None:
            return self.scalar(cell)
        if op == "result":
            return self.value(term.operands[0])[term.detail]
        if op == "table":
            return self._table(term)
        if op == "pair":
            assert term.pair
            rows, (left, right) = term.pair.rows, map(self._position, term.operands)
            flat = [at for row in rows for at in row]
            return code.table(flat)[self.clamped(left * len(rows[0]) + right, len(flat))]
        if op == "cast":
            return self.value(term.operands[0])
        if op == "row":
            return self._row(term.operands[0], term.operands[1], term.sort.high + 1)
        if op == "select":
            row = self.clamped(self.value(term.operands[0]), term.detail)
            return self.address(term.operands[1])[row]
        if op == "store":
            row, stored, *writes = map(self.value, term.operands)
            for at, value in zip(writes[::2], writes[1::2], strict=True):
                stored = code.choose((at == row) | (at == ALL_ROWS), value, stored)
            return stored
        if op in ("input", "field") and type(term.detail) is int:
            return self.address(term).value
        if op in ("input", "field", "draw", "linked", "close", "loop"):
            return self.outside(term)
        return self._arithmetic(op, *term.operands)

    def scalar(self, number: int) -> Value:
        raise NotImplementedError

    def _table(self, term: Term) -> Value:
        base = term.operands[0]
        codes, position = [term.sort.code(value) or 0 for value in term.values], self._position(base)
        first, *others = positions(base.possible)
        if all(codes[at] - at == codes[first] - first for at in others):
            return position + (codes[first] - first)
        mask = sum(1 << at for at in (first, *others) if codes[at])
        if mask and max(codes) <= 1 and min(codes) >= 0:
            truth = self._among(position, mask)
            return truth.word()
        return self.code.table(codes)[self.clamped(position, len(codes))]  # type: ignore[no-any-return]

    def _row(self, node: Term, neighbours: Term, rows: int) -> Any:
        code, sought, listed = self.code, self.value(node), self.address(neighbours)
        found, end = code.variable(-1), code.label()
        with code.when(sought), code.each(0, rows) as row, code.when(listed[row] == sought, end):
            found.value = row
        code.go_on_at(end)
        return found.value

    def _arithmetic(self, op: str, first: Term, second: Term) -> Value:
        code, left, right = self.code, self.value(first), self.value(second)
        if op in _INSTRUCTIONS:
            return code.apply(_INSTRUCTIONS[op], left, right)
        if op in ("min", "max"):
            return code.choose(left < right if op == "min" else left > right, left, right)
        if op in ("lshift", "rshift"):
            return code.apply(
                "shl" if op == "lshift" else "ashr", left, code.choose(right.below(64), right, 63)
            )
        divisor = code.choose(right == 0, 1, right) if second.base else right
        if min(first.sort.low, second.sort.low) >= 0:
            return code.apply("udiv" if op == "floordiv" else "urem", left, divisor)
        # The processor rounds towards 0, and Python down.
        rest = code.apply("srem", left, divisor)
        rounded_up = (rest != 0) & ((rest ^ divisor) < 0)
        if op == "mod":
            return code.choose(rounded_up, rest + divisor, rest)
        return code.apply("sdiv", left, divisor) - rounded_up.word()


def _depths(block: Block) -> list[int]:
    """Of each subtree."""
    if _depths not in block.derived:
        depths = block.derived[_depths] = list[int]()
        for node in block.tree:
            depths.append(1 + max(map(depths.__getitem__, subtrees_of(node)), default=0))
    known: list[int] = block.derived[_depths]
    return known
