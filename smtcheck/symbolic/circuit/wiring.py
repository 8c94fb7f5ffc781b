"""Turning a traced function into gates, given the values of its inputs."""

from collections.abc import Callable
from typing import Any, NamedTuple

from smtcheck.frontend.tracing.function import CERTAIN, Cases, Condition, Function
from smtcheck.frontend.tracing.variables import Input, OperatorTable, Variable
from smtcheck.symbolic.circuit.gates import FALSE, TRUE, Circuit
from smtcheck.symbolic.circuit.values import Lookup, Mux, OneHot, Value, constant

# Values are tested recursively, so a long chain of operators is cut into pieces of this length.
_CHAIN = 32


class Wired(NamedTuple):
    outputs: list[Value]
    fault: int
    """Holds when the function runs into a mistake. Its outputs then mean nothing."""


class Wiring:
    def __init__(self, circuit: Circuit, inputs: Callable[[Any], Value]) -> None:
        self.circuit, self._inputs = circuit, inputs
        self._values: dict[Variable | None, Value] = {None: constant(circuit, 0)}

    def wire(self, function: Function) -> Wired:
        literals = {CERTAIN: TRUE}
        for number, condition in enumerate(function.conditions):
            literals[number] = self._literal(condition, literals)

        def output(cases: Cases) -> Value:
            selected = [(literals[it], term) for term, it in cases.items() if literals[it] != FALSE]
            return Mux(
                self.circuit, [(it, self.value(term.variable), term.positions) for it, term in selected]
            )

        return Wired([output(cases) for cases in function.outputs], output(function.faulty).at(1))

    def value(self, variable: Variable | None) -> Value:
        pending = [variable]
        while variable not in self._values:
            top = pending[-1]
            if isinstance(top, Input):
                self._values[pending.pop()] = self._inputs(top.key)
                continue
            assert isinstance(top, OperatorTable)
            missing = next((it for it in (top.left, top.right) if it not in self._values), None)
            if missing:
                pending.append(missing)
                continue
            value = Lookup(self.circuit, self._values[top.left], self._values[top.right], top.rows)
            self._values[pending.pop()] = (
                value if top.depth % _CHAIN else OneHot(self.circuit, value.literals())
            )
        return self._values[variable]

    def _literal(self, condition: Condition, literals: dict[int, int]) -> int:
        masks: dict[int, int] = {}
        for mask, below in condition.arms:
            if literals[below] != FALSE:
                masks[literals[below]] = masks.get(literals[below], 0) | mask
        if not masks:
            return FALSE
        value, circuit = self.value(condition.variable), self.circuit
        masks = {literal: mask & value.possible for literal, mask in masks.items()}
        never = value.possible & ~sum(masks.values())
        if masks.get(TRUE, 0).bit_count() <= never.bit_count():
            return circuit.any([circuit.both(value.test(mask), it) for it, mask in masks.items()])
        masks.pop(TRUE)
        exceptions = [circuit.both(value.test(mask), -it) for it, mask in masks.items()]
        return -circuit.any([value.test(never), *exceptions])
