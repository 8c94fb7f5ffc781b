"""Properties and diagnoses, wired into the circuit of the whole network."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.traced_views import TracedViews
from smtcheck.ir.terms import Block
from smtcheck.model.budget import Budget
from smtcheck.model.protocol.properties import GOAL, Property
from smtcheck.model.protocol.views import Radio
from smtcheck.model.topology import Topology, line_of
from smtcheck.plain.network import Network
from smtcheck.symbolic.agreement import check_claims
from smtcheck.symbolic.circuit.gates import FALSE, TRUE
from smtcheck.symbolic.circuit.registers import Register
from smtcheck.symbolic.circuit.system import System
from smtcheck.symbolic.circuit.values import Value, constant, flag
from smtcheck.symbolic.circuit.wiring import View, Wired, Wiring
from smtcheck.symbolic.network.links import Links

NodeScalars = Mapping[int, Sequence[Value]]
"""The state of each node."""


class PropertyLiterals(NamedTuple):
    """A property of one state of the network."""

    holds: int
    fault: int


class NetworkView:
    """`radios` has for each node the values of `radio_scalars`, if the view is of a slot."""

    def __init__(
        self,
        rules: Rules,
        links: Links,
        scalars: NodeScalars,
        budget: Budget,
        radios: NodeScalars | None = None,
    ) -> None:
        self._links, self._scalars, self._radios = links, scalars, radios or {}
        self._traced = TracedViews(rules, budget, known=self)

    def holds(self, claim: Property) -> PropertyLiterals:
        (holds,), fault = self._wire(self._traced.claim(claim), {})
        return PropertyLiterals(holds.at(1), fault)

    def observe(self, node: int, notes: Sequence[Value], in_loop: int) -> Wired:
        """The notes on `node` at the end of this slot."""
        inputs = self._about(node, notes) | {"in_loop": flag(self._links.circuit, in_loop)}
        return self._wire(self._traced.observe(node), inputs)

    def cause(self, node: int, notes: Sequence[Value]) -> Wired:
        return self._wire(self._traced.cause(node), self._about(node, notes))

    def candidates(self, node: int) -> Iterable[int]:
        return self._links.of(node)

    def link(self, a: int, b: int) -> tuple[bool | None, bool | None]:
        linked, close = (
            {TRUE: True, FALSE: False}.get(it) for it in self._links.of(a).get(b, (FALSE, FALSE))
        )
        return linked, close

    def possible(self, node: int, key: Hashable) -> int | None:
        return self._field(node, key).possible

    def _about(self, node: int, notes: Sequence[Value]) -> dict[Hashable, Value]:
        return {"id": constant(self._links.circuit, node), **{("note", k): it for k, it in enumerate(notes)}}

    def _field(self, node: int, key: Any) -> Value:
        return (
            self._scalars[node][key]
            if isinstance(key, int)
            else self._radios[node][Radio._fields.index(key[1])]
        )

    def _wire(self, block: Block, inputs: Mapping[Hashable, Value]) -> Wired:
        return Wiring(self._links.circuit, inputs.__getitem__, View(self._links, self._field)).wire(block)


def wire_property(
    rules: Rules, links: Links, scalars: NodeScalars, claim: Property, budget: Budget
) -> PropertyLiterals:
    if claim.kind == GOAL:
        # A property is sampled where it is proven, but the goal is a part of every encoding.
        _check_goal(rules, links.fixed or line_of(rules.nodes), claim, budget)
    return NetworkView(rules, links, scalars, budget).holds(claim)


def _check_goal(rules: Rules, topology: Topology, goal: Property, budget: Budget) -> None:
    """Compare it with plain runs, in a circuit of its own in which every state is possible."""
    system = System()
    whole = [(1 << len(scalar.values)) - 1 for scalar in rules.state.scalars]
    state = {node: [Register(system, mask) for mask in whole] for node in topology.ids}
    literals = NetworkView(rules, Links(system, rules.nodes, topology), state, budget).holds(goal)
    check_claims(system.circuit, state, Network(rules, topology), [(goal, literals)])
