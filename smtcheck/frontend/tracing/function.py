"""A traced function, reduced so that each of its outputs tests only what it depends on."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from smtcheck.frontend.tracing.sym import Sym
from smtcheck.frontend.tracing.tracer import Leaf, Tracer
from smtcheck.frontend.tracing.variables import Variable, first_position
from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.fields import Scalar

ANYTHING = object()
"""An output that nothing will read on this path."""
CERTAIN = -1
"""The number of the condition that always holds."""


class Term(NamedTuple):
    """An output's position among its scalar's values: `positions[k]` when `variable` is at position k."""

    variable: Variable | None
    positions: tuple[int, ...]


class Condition(NamedTuple):
    """Holds when the variable is in one of the masks, and the condition numbered beside that mask holds."""

    variable: Variable
    arms: tuple[tuple[int, int], ...]


Cases = dict[Term, int]
"""The number of the condition under which an output is each term. Exactly one of them holds."""
_FINE, _FAULTY = Term(None, (0,)), Term(None, (1,))


class Function:
    def __init__(self, tracer: Tracer, scalars: Sequence[Scalar], body: Callable[[], Sequence[Any]]) -> None:
        self.scalars = scalars
        self.tree = tracer.explore(lambda: list(map(_term, scalars, body())))
        self.conditions: list[Condition] = []
        self._numbers: dict[Condition, int] = {}
        self.outputs = [self._cases(k) for k in range(len(scalars))]
        self.faults: list[ProtocolError] = [it.fault for it in self.tree if isinstance(it, Leaf) and it.fault]
        self.faulty = self._cases(None) if self.faults else {_FINE: CERTAIN}

    def _cases(self, output: int | None) -> Cases:
        below: list[Cases] = []
        for node in self.tree:
            if not isinstance(node, Leaf):
                below.append(self._merged(node.variable, [(mask, below[it]) for mask, it in node.arms]))
            elif output is None:
                below.append({_FAULTY if node.fault else _FINE: CERTAIN})
            else:
                term = None if node.fault else node.result[output]
                below.append({term: CERTAIN} if term else {})
        return below[-1] or {_FINE: CERTAIN}

    def _merged(self, variable: Variable, arms: list[tuple[int, Cases]]) -> Cases:
        arms = [arm for arm in arms if arm[1]]
        if all(cases == arms[0][1] for _, cases in arms):
            return arms[0][1] if arms else {}
        # Values that lead nowhere join the widest arm, so that an output has one value even after a fault.
        widest = max(arms, key=lambda arm: arm[0].bit_count())
        arms.append((variable.possible & ~sum(mask for mask, _ in arms), widest[1]))
        masks: dict[Term, dict[int, int]] = {}
        for mask, cases in arms:
            for term, condition in cases.items():
                by_condition = masks.setdefault(term, {})
                by_condition[condition] = by_condition.get(condition, 0) | mask
        return {term: self._condition(variable, by_condition) for term, by_condition in masks.items()}

    def _condition(self, variable: Variable, masks: dict[int, int]) -> int:
        arms = tuple(sorted((mask, condition) for condition, mask in masks.items()))
        if arms[0][0] == variable.possible:
            return arms[0][1]
        condition = Condition(variable, arms)
        if condition not in self._numbers:
            self._numbers[condition] = len(self.conditions)
            self.conditions.append(condition)
        return self._numbers[condition]


def _term(scalar: Scalar, value: Any) -> Term | None:
    if value is ANYTHING:
        return None
    if type(value) is not Sym:
        return Term(None, (scalar.index[value],))
    allowed = value._tracer.allowed(value._variable)
    sample = scalar.index[value._values[first_position(allowed)]]
    if allowed.bit_count() == 1 and len(value._values) > 2:
        return Term(None, (sample,))
    # This path has ruled out the values that do not fit.
    return Term(value._variable, tuple(scalar.index.get(each, sample) for each in value._values))
