"""A property judged on a product of sets of node states, on plain values, without listing the product.

The property is run as it is. When it reads a field that still has several values in a node's set, the set is
split, and the property is run again for each value. So the runs divide the product into smaller ones, on each
of which the answer is the same: lazy case splitting, as in a decision tree.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import takewhile
from typing import Any, NamedTuple

from smtcheck.frontend.guards.effects import RunInLine
from smtcheck.frontend.rules import Values
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError, UnsupportedError
from smtcheck.model.protocol.closures import leaves_no_mark, snapshot
from smtcheck.model.protocol.node import State
from smtcheck.model.protocol.properties import Property
from smtcheck.model.protocol.truth import asked
from smtcheck.model.protocol.views import Facts, Net, Test
from smtcheck.model.topology import ROOT, reachable
from smtcheck.plain.network import Choice, Network, Script, every_outcome

States = frozenset[int]
"""Some states of one node, by their numbers."""
Product = tuple[States, ...]
"""The states of the network in which each node is in one of its own."""
Case = tuple[Product, bool | None]
"""A product with the property's value on all of it, or None where the property runs into a mistake."""

_WORK_A_RUN, _WORK_A_TEST, _WORK_A_READ = 8, 10, 2
_NOT_TRIED = object()


class Row(NamedTuple):
    """A product, with the rest of the network's state."""

    clock: int
    drops: int
    sets: Product


def joined_by_set(joined: Sequence[bool]) -> Callable[[States], bool]:
    """Rows are split by joining, so one state answers for its set. `joined` is by state, and may grow."""
    return cache(lambda states: joined[min(states)])


class _NewField(BaseException):
    """The property read a field that it had not read before."""


class _Unclear(BaseException):
    """A union is too mixed for a look at it to pay."""


class _KnownTest:
    """What a test gives depends only on the sets of the nodes that it `reads`. None means that it varies."""

    def __init__(self) -> None:
        self.reads: list[int] = []
        self.constants: dict[Product, object] = {}


class ProductJudge:
    """`values` gives the state with each number, and may grow."""

    def __init__(self, network: Network, claim: Property, values: Sequence[Values], budget: Budget) -> None:
        self._network, self._claim, self._values, self._budget = network, claim, values, budget
        self._fields = cache(lambda state: network.rules.state.unpack(values[state]))
        self._read: list[str] = []
        self._effects = network.rules.effects
        self._product: list[States] = []
        self._script = Script()
        self._runs_left: float = 0
        self._nodes_read: set[int] = set()
        self._tests: dict[object, dict[int, _KnownTest] | None] = {}
        self._net = Net(_ProductFacts(network, self))
        self._forget()

    def cases(self, product: Product) -> list[Case]:
        """They cover `product`, and do not overlap."""
        cases = self._on_projection(product, self._all_cases)
        if len(cases) == 1:
            return [(product, cases[0][1])]
        return [(tuple(map(self._lifted, product, part)), value) for part, value in cases]

    def event(self, product: Product) -> Product | None:
        """A part of `product` in all of which the property has its event, or a mistake."""
        part = self._on_projection(product, self._first_event)
        return part and tuple(map(self._lifted, product, part))

    def constant(self, product: Product, runs: float = math.inf) -> list[bool | None]:
        """The property's one value on `product`. Empty if it has several, or takes over so many runs."""
        try:
            return list(self._on_projection(product, self._only_value, runs))
        except _Unclear:
            return []

    @property
    def fields_read(self) -> int:
        """When this grows, `projection` changes."""
        return len(self._read)

    def projection(self, states: States) -> States:
        """Sets that agree on the fields read so far give the same."""
        return self._projection(states)

    def first_with_event(self, products: Sequence[Product], joined: Sequence[bool]) -> int | None:
        """The position of the first that holds an event.

        The node-by-node union of some products holds all of them, so one look at it can clear many. Those in
        which the same nodes have `joined` tend to be alike, and are tried together.
        """
        has_joined = joined_by_set(joined)
        while True:
            # Of those that agree on the fields read so far, the first will do, unless another is read.
            read, distinct = len(self._read), dict[Product, int]()
            for position, product in enumerate(products):
                self._budget.pause(0.5 + len(product) / 10)
                distinct.setdefault(self._projected(product), position)
            groups: dict[tuple[bool, ...], list[int]] = {}
            for position in distinct.values():
                groups.setdefault(tuple(map(has_joined, products[position])), []).append(position)
            first = self._first_of_groups(products, groups.values())
            if read == len(self._read):
                return first

    def _first_of_groups(self, products: Sequence[Product], groups: Iterable[list[int]]) -> int | None:
        first = len(products)
        for group in groups:
            self._budget.pause(len(group) * len(products[0]) / 10)
            if len(group) == 1 or not self._clears([products[it] for it in group]):
                for position in takewhile(first.__gt__, group):
                    self._budget.pause()
                    if self.event(products[position]):
                        first = position
                        break
        return first if first < len(products) else None

    def _projected(self, product: Product) -> Product:
        return tuple(map(self._projection, product))

    def _clears(self, products: Sequence[Product]) -> bool:
        """It gives up after about as many runs as looking at each would take at the least."""
        hull = tuple(frozenset().union(*set(sets)) for sets in zip(*products, strict=True))
        try:
            return not self._on_projection(hull, self._first_event, len(products) * len(hull))
        except _Unclear:
            return False

    def _forget(self) -> None:
        """States that agree on the fields read so far are stood for by one, so that answers can be reused."""
        fields, read = self._fields, tuple(self._read)
        first: dict[Values, int] = {}
        stand_in = cache(lambda state: first.setdefault(tuple(fields(state)[it] for it in read), state))
        self._projection = cache(lambda states: frozenset(map(stand_in, states)))
        self._lifted = cache(lambda states, part: frozenset(it for it in states if stand_in(it) in part))
        self._groups = cache(self._by_value)
        self._answers: dict[tuple[object, Product], Any] = {}

    def _on_projection(self, product: Product, ask: Callable[[], Any], runs: float = math.inf) -> Any:
        while (key := (ask, self._projected(product))) not in self._answers:
            self._product, self._runs_left = list(key[1]), runs
            try:
                self._answers[key] = ask()
            except (_NewField, RunInLine):
                self._forget()
        return self._answers[key]

    def _all_cases(self) -> list[Case]:
        return list(self._runs())

    def _only_value(self) -> list[bool | None]:
        values = (value for _, value in self._runs())
        first = next(values)
        return [first] if all(value is first for value in values) else []

    def _first_event(self) -> Product | None:
        harmless = not self._claim.kind.sought
        return next((part for part, value in self._runs() if value is not harmless), None)

    def _runs(self) -> Iterator[Case]:
        began = len(self._read), self._effects.in_line
        for case in self._explore(partial(self._network.rules.holds, self._claim, self._net)):
            if began[0] == len(self._read):
                yield case
                # Another task may use this judge during the pause.
                mine = self._product, self._runs_left
                self._budget.pause()
                self._product, self._runs_left = mine
            if began != (len(self._read), self._effects.in_line):
                raise _NewField

    def _explore(self, function: Callable[[], bool]) -> Iterator[Case]:
        """Inside another exploration, this covers only what that one has left of the product."""

        def attempt(script: Script) -> Case:
            self._budget.charge(_WORK_A_RUN)
            self._runs_left -= 1
            if self._runs_left < 0:
                raise _Unclear
            outer = self._product, self._script, self._effects.splitting
            self._product, self._script, self._effects.splitting = list(self._product), script, True
            try:
                value = function()
                return tuple(self._product), value
            except UnsupportedError:
                raise
            except ProtocolError:
                return tuple(self._product), None
            finally:
                self._product, self._script, self._effects.splitting = outer

        return (case for _, case in every_outcome(attempt))

    def truths(self, test: Test, nodes: Iterable[int]) -> list[bool]:
        """A test that leaves no mark is still the same for the next node, so one snapshot serves them all."""
        taken = snapshot(test)
        if taken is not None and taken not in self._tests:
            self._tests[taken] = defaultdict(_KnownTest) if leaves_no_mark(test) else None
        known = self._tests.get(taken)
        if known is None:
            return [asked(test, node) for node in nodes]
        return [self._truth(known[node], test, node) for node in nodes]

    def _truth(self, known: _KnownTest, test: Test, node: int) -> bool:
        """A test that is the same on all of the product splits nothing, so its cases multiply no others."""
        self._budget.work += _WORK_A_TEST
        constant = known.constants.get(tuple([self._product[it] for it in known.reads]), _NOT_TRIED)
        if constant is _NOT_TRIED:
            constant = self._constant(known, partial(asked, test, node))
        self._nodes_read.update(known.reads)
        if constant is None and self._runs_left < math.inf:
            raise _Unclear
        return asked(test, node) if constant is None else bool(constant)

    def _constant(self, known: _KnownTest, test: Callable[[], bool]) -> bool | None:
        outer, self._nodes_read = self._nodes_read, set()
        values = (value for _, value in self._explore(partial(self._network.rules.call, test)))
        first = next(values)
        constant = first if all(value is first for value in values) else None
        if not self._nodes_read.issubset(known.reads):
            known.reads, known.constants = sorted(self._nodes_read.union(known.reads)), {}
        known.constants[tuple([self._product[it] for it in known.reads])] = constant
        self._nodes_read = outer
        return constant

    def read(self, node: int, field: str) -> Any:
        if field not in self._read:
            self._read.append(field)
            # A call that uses scratch space must come to its end, where it tidies up.
            if not self._effects.in_line:
                raise _NewField
        self._budget.work += _WORK_A_READ
        self._nodes_read.add(node - 1)
        groups = self._groups(self._product[node - 1], field)
        way = self._script(Choice(node, field, 0, groups)) if len(groups) > 1 else 0
        value, self._product[node - 1] = groups[way]
        return value

    def _by_value(self, states: States, field: str) -> list[tuple[Any, States]]:
        groups: dict[Any, list[int]] = {}
        for state in sorted(states):
            groups.setdefault(self._fields(state)[field], []).append(state)
        return [(value, frozenset(group)) for value, group in groups.items()]


class _ProductFacts(Facts):
    def __init__(self, network: Network, judge: ProductJudge) -> None:
        names = network.rules.state.names
        super().__init__(network.topology, cache(lambda node: _LazyState(names, partial(judge.read, node))))
        self._judge = judge

    def truth(self, test: Test, node: int) -> Any:
        return self._judge.truths(test, (node,))[0]

    def truths(self, test: Test, nodes: Iterable[int]) -> Iterable[Any]:
        return self._judge.truths(test, nodes)

    def reaches(self, node: int, through: Test) -> Any:
        return node in reachable(self.topology, lambda other: other == ROOT or self.truth(through, other))


class _LazyState(State):
    """Reads each field only when it is asked for."""

    __slots__ = ("_names", "_read")

    def __init__(self, names: tuple[str, ...], read: Callable[[str], Any]) -> None:
        for slot, value in (("_names", names), ("_read", read), ("_places", {})):
            object.__setattr__(self, slot, value)

    def __getattr__(self, name: str) -> Any:
        return self._read(name) if name in self._names else super().__getattr__(name)

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        return {name: self._read(name) for name in self._names}
