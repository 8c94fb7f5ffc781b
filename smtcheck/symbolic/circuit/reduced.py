"""A block of the intermediate form, reduced so that each of its results tests only what it depends on."""

from collections.abc import Sequence
from typing import NamedTuple

from smtcheck.ir.sorts import Sort, first_position
from smtcheck.ir.terms import Block, Branch, Leaf, Let, Term

CERTAIN = -1
"""The number of the condition that always holds."""


class Source(NamedTuple):
    """A result's position in its sort: `positions[k]` when `variable` is at position k."""

    variable: Term | None
    positions: tuple[int, ...]


class Condition(NamedTuple):
    """Holds when the variable is in one of the masks, and the condition numbered beside that mask holds."""

    variable: Term
    arms: tuple[tuple[int, int], ...]


Cases = dict[Source, int]
"""The number of the condition under which a result comes from each source. Exactly one of them holds."""
_FINE, _FAULTY = Source(None, (0,)), Source(None, (1,))


class Reduced:
    def __init__(self, block: Block) -> None:
        self._block = block
        self.conditions: list[Condition] = []
        self._numbers: dict[Condition, int] = {}
        self._sources: dict[tuple[Term, Sort, int], Source] = {}
        self.calls = [
            node.term for node in reversed(block.tree) if isinstance(node, Let) and node.term.op == "call"
        ]
        """Each comes after those whose results it uses."""
        self.outputs = [self._cases(k) for k in range(len(block.sorts))]
        self.faulty = self._cases(None) if block.faults else {_FINE: CERTAIN}

    def _cases(self, output: int | None) -> Cases:
        below: list[Cases] = []
        for node in self._block.tree:
            if isinstance(node, Branch):
                below.append(self._merged(node.variable, [(mask, below[it]) for mask, it in node.arms]))
            elif isinstance(node, Let):
                below.append(below[node.then])
            elif output is None:
                below.append({_FAULTY if node.fault else _FINE: CERTAIN})
            else:
                source = None if node.fault else self._source(node, output)
                below.append({source: CERTAIN} if source else {})
        return below[-1] or {_FINE: CERTAIN}

    def _source(self, leaf: Leaf, output: int) -> Source | None:
        term, sort = leaf.results[output], self._block.sorts[output]
        if term is None or sort is None:
            return None
        allowed = leaf.allowed.get(term.base, term.base.possible) if term.base else 1
        key = term, sort, allowed
        if key not in self._sources:
            self._sources[key] = source_of(term, sort, allowed)
        return self._sources[key]

    def _merged(self, variable: Term, arms: list[tuple[int, Cases]]) -> Cases:
        arms = [arm for arm in arms if arm[1]]
        if all(cases == arms[0][1] for _, cases in arms):
            return arms[0][1] if arms else {}
        # Values that lead nowhere join the widest arm, so that an output has one value even after a fault.
        widest = max(arms, key=lambda arm: arm[0].bit_count())
        arms.append((variable.possible & ~sum(mask for mask, _ in arms), widest[1]))
        masks: dict[Source, dict[int, int]] = {}
        for mask, cases in arms:
            for source, condition in cases.items():
                by_condition = masks.setdefault(source, {})
                by_condition[condition] = by_condition.get(condition, 0) | mask
        return {source: self._condition(variable, by_condition) for source, by_condition in masks.items()}

    def _condition(self, variable: Term, masks: dict[int, int]) -> int:
        arms = tuple(sorted((mask, condition) for condition, mask in masks.items()))
        if arms[0][0] == variable.possible:
            return arms[0][1]
        condition = Condition(variable, arms)
        if condition not in self._numbers:
            self._numbers[condition] = len(self.conditions)
            self.conditions.append(condition)
        return self._numbers[condition]


def reduced(block: Block) -> Reduced:
    if Reduced not in block.derived:
        block.derived[Reduced] = Reduced(block)
    known: Reduced = block.derived[Reduced]
    return known


def source_of(term: Term, sort: Sort, allowed: int = -1) -> Source:
    """`allowed` are the positions of its base that can occur."""
    codes: Sequence[int | None] = [sort.code(value) for value in term.values]
    fitting = [code for position, code in enumerate(codes) if code is not None and allowed >> position & 1]
    sample = fitting[0] if fitting else sort.low
    if term.base is None or (allowed > 0 and allowed == 1 << first_position(allowed) and len(codes) > 2):
        return Source(None, (sample - sort.low,))
    # The path has ruled out the values that do not fit.
    return Source(term.base, tuple([(sample if code is None else code) - sort.low for code in codes]))
