"""Runs a function once for each of its paths, and gathers the results into a decision tree."""

import math
from collections.abc import Callable, Hashable, Sequence
from itertools import product
from typing import Any, NamedTuple, NoReturn, TypeVar

from smtcheck.frontend.loading import LoadedProtocol
from smtcheck.ir.building import Terms, least_code
from smtcheck.ir.sorts import first_position, positions
from smtcheck.ir.terms import COMPARISONS, Branch, Leaf, Let, Term, Tree
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError, TooLargeToEncode, UnsupportedError
from smtcheck.model.protocol.node import Place
from smtcheck.model.protocol.unknown import BOUNDARY

Kept = TypeVar("Kept")
SMALL_PAIR = 1_024
"""A table of so many pairs takes under a millisecond, both to make and to search."""
_MIRRORED = dict(zip(COMPARISONS, ("eq", "ne", "gt", "ge", "lt", "le"), strict=True))
_NEGATED = dict(zip(COMPARISONS, ("ne", "eq", "ge", "gt", "le", "lt"), strict=True))


class Allowance(NamedTuple):
    """How large one function may be, and what its back end can take."""

    paths: int = limits.PATHS
    table_entries: int = limits.TABLE_ENTRIES
    decisions: int = limits.DECISIONS
    unmerged_paths: int = 1_000
    """Up to here a function stays one tree, which knows the most on each path and gives the fewest gates."""
    steps: float = math.inf
    """How often all paths together may look at a variable."""
    listed: bool = True
    """Every term must list its values, as gates need. Otherwise numbers may be wide."""
    any_size: bool = False
    """Ids may only be copied and compared, and a Count has no upper end."""


FOR_GATES = Allowance()
FOR_MACHINE_CODE = Allowance(
    paths=5_000, table_entries=100_000, decisions=250, unmerged_paths=150, steps=400_000, listed=False
)
"""Past these, tracing and compiling would take longer than most simulations do on plain values."""
FOR_ANY_SIZE = Allowance(unmerged_paths=300, listed=False, any_size=True)


class Abandon(BaseException):
    """Carries an UnsupportedError past a protocol's own `except Exception`."""


class _Fork:
    def __init__(self, variable: Term | None, masks: Sequence[int], kept: Any = None) -> None:
        self.variable, self.masks, self.kept = variable, masks, kept
        self.subtrees: list[int] = []
        self.let: Term | None = None


class Path:
    def __init__(self, outer: "Path | None", trail: list[_Fork]) -> None:
        self.allowed: dict[Term, int] = dict(outer.allowed) if outer else {}
        self.bounds: dict[Term, tuple[int, int]] = dict(outer.bounds) if outer else {}
        """What comparisons have shown of the terms whose values are not listed."""
        self.draws: Any = outer.draws if outer else 0
        """How many choices the node has made."""
        self.asked: Any = outer.asked if outer else False
        """Whether it has asked for an acknowledgement."""
        self.level: int = outer.level if outer else 0
        """How many loops over nodes it is inside."""
        self.trail, self.taken = trail, 0


class Tracer:
    """Holds the path that is being run. Symbolic values ask it which way to go."""

    boundary: Any
    """What guarded code calls while this runs."""

    def __init__(
        self, loaded: LoadedProtocol, place: Place, terms: Terms, budget: Budget, allowance: Allowance
    ) -> None:
        self.allowance, self.terms = allowance, terms
        self.known: dict[Hashable, Any] = {}
        """Every path repeats the operations before its last fork, so they are worth remembering."""
        self.source, self.place, self._budget = loaded.source, place, budget
        self._path: Path | None = None
        self._steps = 0

    @property
    def running(self) -> bool:
        return self._path is not None

    @property
    def path(self) -> Path:
        if self._path is None:
            self.refuse("a value from an earlier call is used here; keep nothing in globals or caches")
        return self._path

    def explore(self, function: Callable[[], Any]) -> Tree:
        """Each leaf has what `function` gave. Inside another exploration, this covers only the outer path."""
        outer, token = self._path, BOUNDARY.set(self.boundary)
        try:
            return self._explore(function, outer, self.allowance.paths)
        except Abandon as abandon:
            if outer:
                raise
            raise abandon.args[0] from None
        finally:
            self._path = outer
            BOUNDARY.reset(token)

    def allowed(self, variable: Term) -> int:
        allowed, self._steps = self.path.allowed, self._steps + 1
        mask = allowed.get(variable, variable.possible)
        return mask & _consistent(variable, allowed) if variable.pair else mask

    def bounds(self, term: Term) -> tuple[int, int]:
        """The least and the greatest code that a number or an id can have on this path."""
        if term.base is None:
            return term.detail, term.detail
        if not term.values:
            return self.path.bounds.get(term) or (least_code(term), term.sort.high)
        mask = self.allowed(term.base)
        if term.base is term:
            return term.sort.low + first_position(mask), term.sort.low + mask.bit_length() - 1
        if (term, mask) not in self.known:
            codes = [term.sort.code(term.values[at]) or 0 for at in positions(mask)]
            self.known[term, mask] = min(codes), max(codes)
        bounds: tuple[int, int] = self.known[term, mask]
        return bounds

    def fork(self, variable: Term, masks: Sequence[int]) -> int:
        """The number of the mask that this path takes. Together they cover what is allowed, once."""
        if len(masks) == 1:
            return 0
        path = self.path
        way = len(self._next_fork(path, variable, masks).subtrees)
        path.allowed[variable] = masks[way]
        if variable.op in COMPARISONS and not variable.pair:
            holds = variable.op if masks[way] == 0b10 else _NEGATED[variable.op]
            left, right = variable.operands
            self._learn(left, holds, right)
            self._learn(right, _MIRRORED[holds], left)
        return way

    def once(self, compute: Callable[[], Kept]) -> Kept:
        """What `compute` gave when a path first came this way."""
        path = self.path
        if path.taken == len(path.trail):
            path.trail.append(_Fork(None, (), compute()))
        kept: Kept = self._next_fork(path, None, ()).kept
        return kept

    def let(self, term: Term) -> None:
        """A draw, a call or a loop takes place at this point of the path."""
        self.once(lambda: None)
        self.path.trail[self.path.taken - 1].let = term

    def here(self) -> Place:
        return self.source.place_in_stack(self.place)

    def refuse(self, problem: str, kind: type[UnsupportedError] = UnsupportedError) -> NoReturn:
        """Give up on the function, naming the line that is being run."""
        error = kind(f"{self.here()}: {problem}")
        raise Abandon(error) if self._path else error

    def _learn(self, term: Term, comparison: str, other: Term) -> None:
        if term.values:
            return
        (low, high), (least, most) = self.bounds(term), self.bounds(other)
        if comparison == "ne":
            low, high = low + (low == least == most), high - (high == least == most)
        else:
            low = max(low, least + (comparison == "gt")) if comparison in ("eq", "gt", "ge") else low
            high = min(high, most - (comparison == "lt")) if comparison in ("eq", "lt", "le") else high
        if low <= high:
            self.path.bounds[term] = low, high

    def _next_fork(self, path: Path, variable: Term | None, masks: Sequence[int]) -> _Fork:
        if path.taken == len(path.trail):
            most = self.allowance.decisions
            if variable and path.taken >= most and _decisions(path) >= most:
                self.refuse(
                    f"one call is past the limit of {most:,} decisions; make sure that its loops "
                    "end, and use net.every() or net.some() over nodes",
                    TooLargeToEncode,
                )
            path.trail.append(_Fork(variable, masks))
        fork = path.trail[path.taken]
        if fork.variable is not variable or fork.masks != masks:
            self._refuse_impure()
        path.taken += 1
        return fork

    def _refuse_impure(self) -> NoReturn:
        self.refuse(
            "the same call went two different ways; use node.choose() instead of random, "
            "and keep everything that changes in the state"
        )

    def _explore(self, function: Callable[[], Any], outer: Path | None, paths: int) -> Tree:
        tree: Tree = []
        trail: list[_Fork] = []
        for _ in range(paths):
            self._budget.check()
            if self._steps > self.allowance.steps:
                self.refuse(
                    "this function has too many long paths; give its loops' bodies functions of their own",
                    TooLargeToEncode,
                )
            path = self._path = Path(outer, trail)
            checkpoint = self.boundary.checkpoint()
            try:
                tree.append(Leaf(function(), None, path.allowed))
            except UnsupportedError:
                raise
            except ProtocolError as fault:
                tree.append(Leaf((), fault, path.allowed))
            finally:
                self.boundary.restore(checkpoint)
            if path.taken != len(trail):
                self._refuse_impure()
            if not _backtrack(tree, trail):
                return tree
        self.refuse(
            f"this function is past the limit of {paths:,} paths; move independent `if`s into functions "
            "of their own, replace them by arithmetic or by & and |, or make its fields smaller",
            TooLargeToEncode,
        )


def _decisions(path: Path) -> int:
    return sum(fork.variable is not None for fork in path.trail)


def _consistent(variable: Term, allowed: dict[Term, int]) -> int:
    """The results that other tests of the same two operands leave, so that a loop over them can end."""
    assert variable.pair
    left, right, rows = variable.pair
    if len(rows) * len(rows[0]) > SMALL_PAIR:
        return variable.possible
    others = [
        (other.pair.rows, mask)
        for other, mask in allowed.items()
        if other.pair and other is not variable and other.pair[:2] == (left, right)
    ]
    if not others:
        return variable.possible
    pairs = product(*(positions(allowed.get(side, side.possible)) for side in (left, right)))
    results = {rows[a][b] for a, b in pairs if all(mask >> table[a][b] & 1 for table, mask in others)}
    # No run takes a path that leaves nothing, so there any result will do.
    return sum(1 << at for at in results) & allowed.get(variable, variable.possible) or variable.possible


def _backtrack(tree: Tree, trail: list[_Fork]) -> bool:
    """Close the forks that have no way left to try. False once all are closed."""
    while trail:
        fork = trail[-1]
        fork.subtrees.append(len(tree) - 1)
        if len(fork.subtrees) < len(fork.masks):
            return True
        trail.pop()
        if fork.let:
            tree.append(Let(fork.let, len(tree) - 1))
        elif fork.variable:
            arms = []
            for mask, number in zip(fork.masks, fork.subtrees, strict=True):
                below = tree[number]
                # A chain of tests on one variable, as in a `match`, becomes a single branch.
                chained = isinstance(below, Branch) and below.variable is fork.variable
                arms += below.arms if isinstance(below, Branch) and chained else [(mask, number)]
            tree.append(Branch(fork.variable, arms))
    return False
