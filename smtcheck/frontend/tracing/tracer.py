"""Runs a function once for each of its paths, and gathers the results into a decision tree."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, NoReturn, TypeVar

from smtcheck.frontend.loading import LoadedProtocol
from smtcheck.frontend.tracing.boundary import GuardedBoundary
from smtcheck.frontend.tracing.variables import OperatorTable, Variable
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError, TooLargeToEncode, UnsupportedError
from smtcheck.model.protocol.node import Place
from smtcheck.model.protocol.unknown import BOUNDARY

Kept = TypeVar("Kept")


class Leaf(NamedTuple):
    """The end of a path: its result, or the mistake that it ran into."""

    result: Any
    fault: ProtocolError | None
    allowed: dict[Variable, int]


class Branch(NamedTuple):
    variable: Variable
    arms: list[tuple[int, int]]
    """For each set of the variable's values, the number of the subtree that it leads to."""


Tree = list[Leaf | Branch]
"""Subtrees come before the branches that lead to them, so the root is last."""


class Allowance(NamedTuple):
    """How large one function may be."""

    paths: int = limits.PATHS
    table_entries: int = limits.TABLE_ENTRIES
    decisions: int = limits.DECISIONS


FULL_ALLOWANCE = Allowance()


class _Abandon(BaseException):
    """Carries an UnsupportedError past a protocol's own `except Exception`."""


class _Fork:
    def __init__(self, variable: Variable | None, masks: Sequence[int], kept: Any = None) -> None:
        self.variable, self.masks, self.kept = variable, masks, kept
        self.subtrees: list[int] = []


class _Path:
    def __init__(self, allowed: dict[Variable, int], trail: list[_Fork]) -> None:
        self.allowed, self.trail = allowed, trail
        self.taken = 0


class Tracer:
    """Holds the path that is being run. Symbolic values ask it which way to go."""

    def __init__(
        self, loaded: LoadedProtocol, place: Place, budget: Budget, allowance: Allowance = FULL_ALLOWANCE
    ) -> None:
        self.allowance = allowance
        self.tables: dict[Hashable, OperatorTable] = {}
        self.tabulations: dict[Hashable, Any] = {}
        self._source, self._place, self._budget = loaded.source, place, budget
        self.boundary = GuardedBoundary(loaded, self.refuse)
        self._path: _Path | None = None

    @property
    def running(self) -> bool:
        return self._path is not None

    def explore(self, function: Callable[[], Any]) -> Tree:
        """Inside another exploration, this covers only what the outer path allows."""
        outer, token = self._path, BOUNDARY.set(self.boundary)
        try:
            return self._explore(function, outer.allowed if outer else {})
        except _Abandon as abandon:
            if outer:
                raise
            raise abandon.args[0] from None
        finally:
            self._path = outer
            BOUNDARY.reset(token)

    def allowed(self, variable: Variable) -> int:
        allowed = self._current().allowed
        mask = allowed.get(variable, variable.possible)
        return mask & variable.consistent_with(allowed) if isinstance(variable, OperatorTable) else mask

    def fork(self, variable: Variable, masks: Sequence[int]) -> int:
        """The number of the mask that this path takes. Together they cover what is allowed, once."""
        if len(masks) == 1:
            return 0
        path = self._current()
        way = len(self._next_fork(path, variable, masks).subtrees)
        path.allowed[variable] = masks[way]
        return way

    def once(self, compute: Callable[[], Kept]) -> Kept:
        """What `compute` gave when a path first came this way."""
        path = self._current()
        if path.taken == len(path.trail):
            path.trail.append(_Fork(None, (), compute()))
        kept: Kept = self._next_fork(path, None, ()).kept
        return kept

    def refuse(self, problem: str, kind: type[UnsupportedError] = UnsupportedError) -> NoReturn:
        """Give up on the function, naming the line that is being run."""
        error = kind(f"{self._source.place_in_stack(self._place)}: {problem}")
        raise _Abandon(error) if self._path else error

    def _current(self) -> _Path:
        if self._path is None:
            self.refuse("a value from an earlier call is used here; keep nothing in globals or caches")
        return self._path

    def _next_fork(self, path: _Path, variable: Variable | None, masks: Sequence[int]) -> _Fork:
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

    def _explore(self, function: Callable[[], Any], allowed: dict[Variable, int]) -> Tree:
        tree: Tree = []
        trail: list[_Fork] = []
        for _ in range(self.allowance.paths):
            self._budget.check()
            path = self._path = _Path(dict(allowed), trail)
            checkpoint = self.boundary.checkpoint()
            try:
                tree.append(Leaf(function(), None, path.allowed))
            except UnsupportedError:
                raise
            except ProtocolError as fault:
                tree.append(Leaf(None, fault, path.allowed))
            finally:
                self.boundary.restore(checkpoint)
            if path.taken != len(trail):
                self._refuse_impure()
            if not _backtrack(tree, trail):
                return tree
        self.refuse(
            f"this function is past the limit of {self.allowance.paths:,} paths; replace independent `if`s "
            "by arithmetic or by & and |, or make its fields smaller",
            TooLargeToEncode,
        )


def _decisions(path: _Path) -> int:
    return sum(fork.variable is not None for fork in path.trail)


def _backtrack(tree: Tree, trail: list[_Fork]) -> bool:
    """Close the forks that have no way left to try. False once all are closed."""
    while trail:
        fork = trail[-1]
        fork.subtrees.append(len(tree) - 1)
        if len(fork.subtrees) < len(fork.masks):
            return True
        trail.pop()
        if fork.variable:
            arms = []
            for mask, number in zip(fork.masks, fork.subtrees, strict=True):
                below = tree[number]
                # A chain of tests on one variable, as in a `match`, becomes a single branch.
                chained = isinstance(below, Branch) and below.variable is fork.variable
                arms += below.arms if isinstance(below, Branch) and chained else [(mask, number)]
            tree.append(Branch(fork.variable, arms))
    return False
