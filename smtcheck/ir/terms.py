"""A function of the intermediate form: a decision tree over typed terms. Terms have no effects.

| op | operands | is |
| --- | --- | --- |
| const | | the code `detail` |
| input | | what the function is given under the key `detail` |
| add, eq, min, ... | a, b | Python's operator of that name, on the codes |
| cast | a | the same code in another sort |
| table | a | `values` at the position of a |
| pair | a, b | the position that `pair.rows` has for those of a and b |
| draw | ordinal, size, *weights | a position below `size`: the node's choice with that ordinal |
| call, loop | | what a `Let` works out; `detail` is the `Block` or the `Loop` |
| result | a call or a loop | its result number `detail` |
| bound | | the node that the loop at nesting level `detail` has come to |
| field | node | what the network has for that node under the key `detail` |
| linked, close | a, b | whether there is such a link |
| row | node, *neighbours | the position of `node` among them, or -1 |
| select | row, *column | `column[row]`, of `detail` rows |
| store | row, old, *(at, value) | the last `value` whose `at` is `row` or ALL_ROWS, or else `old` |

Where numbers may be wide, a column of a PerNeighbour is given by its first row alone, in operands and in
results, so that the form does not grow with the degree.

A term is worked out only on the paths that use it, and only there need its value lie in its sort.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from typing import Any, Literal, NamedTuple

from smtcheck.ir.sorts import Sort
from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.node import Place

ALL_ROWS = -2
COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
ARITHMETIC = ("add", "sub", "mul", "floordiv", "mod", "lshift", "rshift", "and", "or", "xor", "min", "max")


class Pair(NamedTuple):
    """`rows[a][b]` is a term's position when these two variables are at positions a and b."""

    left: "Term"
    right: "Term"
    rows: Sequence[Sequence[int]]


class Term:
    """Where a domain is small, a term also lists its values, so that gates need no arithmetic.

    It is then `values[k]` whenever its `base` is at position k. A term that is its own base is a variable,
    and only variables are branched on. A constant has no base, and one value.
    """

    __slots__ = (
        "base",
        "born",
        "detail",
        "free",
        "height",
        "op",
        "operands",
        "pair",
        "possible",
        "sort",
        "values",
    )

    def __init__(self, op: str, operands: tuple["Term", ...], detail: Any, sort: Sort) -> None:
        self.op, self.operands, self.detail, self.sort = op, operands, detail, sort
        self.base: Term | None = self
        self.values: Sequence[Any] = ()
        """Empty if they are too many to list."""
        self.possible = 0
        """For a variable, the mask of the positions that it can have."""
        self.pair: Pair | None = None
        self.free = 0
        """A bit for each level of loop whose node it depends on."""
        self.height = 0
        """The longest chain of pairs that leads to it."""
        self.born = 0
        """The number of the latest draw, call or loop that it rests on."""
        for operand in operands:
            self.born = max(self.born, operand.born)
            self.free |= operand.free

    def __repr__(self) -> str:
        return f"<Term {self.op} {self.sort.kind}>"


class Leaf(NamedTuple):
    """The end of a path: its results, or the mistake that it ran into. Nothing reads a result of None."""

    results: Sequence[Term | None]
    fault: ProtocolError | None
    allowed: dict[Term, int]
    """The positions that the path leaves to each variable that it tested."""


class Branch(NamedTuple):
    variable: Term
    arms: list[tuple[int, int]]
    """For each set of the variable's positions, the number of the subtree that it leads to."""


class Let(NamedTuple):
    """A draw, a call or a loop takes place here."""

    term: Term
    then: int


Tree = list[Leaf | Branch | Let]
"""Subtrees come before what leads to them, so the root is last."""


def subtrees_of(node: Leaf | Branch | Let) -> list[int]:
    if isinstance(node, Branch):
        return [below for _, below in node.arms]
    return [node.then] if isinstance(node, Let) else []


class Block:
    """A whole function, or a call within one that was explored by itself. Its results have `sorts`.

    A sort of None is a measure's: each path gives a number of a sort of its own.
    """

    def __init__(self, name: str, tree: Tree, sorts: Sequence[Sort | None]) -> None:
        self.name, self.tree, self.sorts = name, tree, sorts
        self.unwritten: set[int] = set()
        """The results that belong to a write to a table. A path that gives None for one writes nothing."""
        self.derived: dict[object, Any] = {}
        """What back ends have made of it, each under a key of its own."""
        self.faults = [node.fault for node in tree if isinstance(node, Leaf) and node.fault]

    def roots(self) -> Iterator[Term]:
        """The terms that stand in its own tree."""
        for node in self.tree:
            yield from filter(None, node.results) if isinstance(node, Leaf) else node[:1]

    def free(self) -> int:
        return reduce(or_, (term.free for term in self.roots()), 0)

    def terms(self) -> list[Term]:
        """All that it uses, in its calls and loops too."""
        found = dict.fromkeys(self.roots())
        waiting = list(found)
        for term in waiting:
            inner = block_of(term)
            for other in (*term.operands, *(inner.roots() if inner else ()), term.base or term):
                if other not in found:
                    found[other] = None
                    waiting.append(other)
        return waiting


class Loop(NamedTuple):
    """A test, asked of each node in turn. Its results are its answer, and whether the test met a mistake.

    `some_neighbour` and `reaches_root` are about the node that is the operand of the loop's term. The test
    of `reaches_root` is asked only of the nodes besides the root that a path gets to.
    """

    kind: Literal["every", "some", "count", "some_neighbour", "reaches_root"]
    bound: Term
    test: Block
    place: Place


def block_of(term: Term) -> Block | None:
    block: Block | None = (
        term.detail if term.op == "call" else term.detail.test if term.op == "loop" else None
    )
    return block
