"""Properties and diagnoses, traced on the whole network and wired into its circuit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.function import Function
from smtcheck.frontend.tracing.sym import Sym
from smtcheck.frontend.tracing.traced_protocol import TRUTH
from smtcheck.frontend.tracing.tracer import Tracer
from smtcheck.frontend.tracing.variables import Input, first_position
from smtcheck.model.budget import Budget
from smtcheck.model.protocol.closures import leaves_no_mark, snapshot
from smtcheck.model.protocol.fields import Scalar
from smtcheck.model.protocol.properties import GOAL, Property
from smtcheck.model.protocol.truth import asked
from smtcheck.model.protocol.views import Facts, Net, Test
from smtcheck.model.topology import ROOT, Topology
from smtcheck.plain.network import Network
from smtcheck.symbolic.agreement import check_claims, line_of
from smtcheck.symbolic.circuit.gates import FALSE, TRUE
from smtcheck.symbolic.circuit.registers import Register
from smtcheck.symbolic.circuit.system import System
from smtcheck.symbolic.circuit.values import Count, Value, flag
from smtcheck.symbolic.circuit.wiring import Wired, Wiring
from smtcheck.symbolic.network.links import Links

NodeScalars = Mapping[int, Sequence[Value]]
"""The state of each node."""


class PropertyLiterals(NamedTuple):
    """A property of one state of the network."""

    holds: int
    fault: int


class _Effect(BaseException):
    """A test that was traced apart has changed a variable of its caller."""


class SymbolicFacts(Facts):
    """For one call of `method`."""

    def __init__(
        self, rules: Rules, links: Links, scalars: NodeScalars, method: Callable[..., object], budget: Budget
    ) -> None:
        self._rules, self._links, self._circuit = rules, links, links.circuit
        self._tracer = Tracer(self._rules.loaded, self._rules.place(method), budget)
        self._wiring = Wiring(links.circuit, lambda value: value)
        self._inputs: dict[Value, Input] = {}
        self._flag = cache(lambda literal: flag(links.circuit, literal))
        self._tests_have_effects = False
        layout = self._rules.state
        state = cache(lambda node: layout.state(self.scalars(scalars[node], layout.scalars)))
        super().__init__(Topology(self._rules.nodes, ()), state)

    def wire(self, scalars: Sequence[Scalar], body: Callable[[], Sequence[Any]]) -> Wired:
        try:
            function = Function(self._tracer, scalars, body)
        except _Effect:
            self._tests_have_effects = True
            function = Function(self._tracer, scalars, body)
        return self._wiring.wire(function)

    def value(self, value: Value, values: Sequence[Any]) -> Any:
        if value.possible.bit_count() == 1:
            return values[first_position(value.possible)]
        if value not in self._inputs:
            self._inputs[value] = Input(value, values, value.possible)
        return Sym(self._tracer, self._inputs[value])

    def scalars(self, values: Sequence[Value], scalars: Sequence[Scalar]) -> list[Any]:
        return [self.value(value, scalar.values) for value, scalar in zip(values, scalars, strict=True)]

    def boolean(self, literal: int) -> Any:
        return self.value(self._flag(literal), TRUTH.values)

    def candidates(self, node: int) -> Iterable[int]:
        return self._links.of(node)

    def link(self, a: int, b: int) -> tuple[Any, Any]:
        linked, close = self._links.of(a).get(b, (FALSE, FALSE))
        return self.boolean(linked), self.boolean(close)

    def truth(self, test: Test, node: int) -> Any:
        return self.boolean(self._literal(test, node))

    def count(self, test: Test) -> Any:
        literals = [self._literal(test, node) for node in self.topology.ids]
        total = self._tracer.once(lambda: Count(self._circuit, literals))
        return self.value(total, range(len(literals) + 1))

    def reaches(self, node: int, through: Test) -> Any:
        links, circuit = self._links, self._circuit
        tests = {other: apart for other in links.ids[1:] if (apart := self._apart(through, other))}
        if len(tests) < len(links.ids[1:]):
            return node in self._reached_in_line(through)
        passable = {ROOT: TRUE} | {other: wired.outputs[0].at(1) for other, (_, wired) in tests.items()}
        reached = self._tracer.once(lambda: links.reached(passable))
        for other, (function, wired) in tests.items():
            # As on plain values, the test counts only for the nodes that a path gets to.
            if self.boolean(circuit.both(reached[other], wired.fault)):
                raise function.faults[0]
        return self.boolean(reached[node])

    def _reached_in_line(self, through: Test) -> list[int]:
        """The test is asked about the same nodes as on plain values, and in the same order."""
        order = [ROOT]
        for node in order:
            if node == ROOT or asked(through, node):
                order += [it for it in self.candidates(node) if it not in order and self.link(node, it)[0]]
        return order

    def _literal(self, test: Test, node: int) -> int:
        apart = self._apart(test, node)
        if apart is None:
            return TRUE if asked(test, node) else FALSE
        function, (outputs, fault) = apart
        if self.boolean(fault):
            raise function.faults[0]
        return outputs[0].at(1)

    def _apart(self, test: Test, node: int) -> tuple[Function, Wired] | None:
        """The test, traced apart so that its paths do not multiply with those of the other nodes.

        That is sound if its answer is all that its caller can see of it. So it is None, and the test is run
        in line, if the test changes a variable of its caller or raises what its caller may catch.
        """

        def trace() -> tuple[Function, Wired] | None:
            harmless = leaves_no_mark(test)
            before = None if harmless or self._tests_have_effects else snapshot(test)
            if not harmless and before is None:
                return None

            def body() -> list[bool]:
                try:
                    return [self._rules.call(asked, test, node)]
                finally:
                    if not harmless and snapshot(test) != before:
                        raise _Effect

            function = Function(self._tracer, [TRUTH], body)
            if function.faults and self._tracer.boundary.catching:
                return None
            return function, self._wiring.wire(function)

        return self._tracer.once(trace)


def wire_property(
    rules: Rules, links: Links, scalars: NodeScalars, claim: Property, budget: Budget
) -> PropertyLiterals:
    if claim.kind == GOAL:
        # A property is sampled where it is proven, but the goal is a part of every encoding.
        _check_goal(rules, links.fixed or line_of(rules.nodes), claim, budget)
    return _wire_claim(rules, links, scalars, claim, budget)


def _wire_claim(
    rules: Rules, links: Links, scalars: NodeScalars, claim: Property, budget: Budget
) -> PropertyLiterals:
    facts = SymbolicFacts(rules, links, scalars, claim.method, budget)
    outputs, fault = facts.wire([TRUTH], lambda: [rules.holds(claim, Net(facts))])
    return PropertyLiterals(outputs[0].at(1), fault)


def _check_goal(rules: Rules, topology: Topology, goal: Property, budget: Budget) -> None:
    """Compare it with plain runs, in a circuit of its own in which every state is possible."""
    system = System()
    whole = [(1 << len(scalar.values)) - 1 for scalar in rules.state.scalars]
    state = {node: [Register(system, mask) for mask in whole] for node in topology.ids}
    literals = _wire_claim(rules, Links(system, rules.nodes, topology), state, goal, budget)
    check_claims(system.circuit, state, Network(rules, topology), [(goal, literals)])
