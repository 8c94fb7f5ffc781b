"""A protocol and its claims, traced without a size. What needs one is refused, or else left unused."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TypeVar

from smtcheck.frontend.purity import purely
from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.agreement import check_function
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.frontend.tracing.traced_views import TracedViews
from smtcheck.frontend.tracing.tracer import FOR_ANY_SIZE
from smtcheck.ir.terms import Block
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.errors import DependsOnSize, UnsupportedError
from smtcheck.model.protocol.properties import ALWAYS, LEMMA, Property
from smtcheck.symbolic.smt.formulas import Formula
from smtcheck.symbolic.smt.network import AnyNetwork, Moment

Made = TypeVar("Made")
_SAMPLES_TO_COMPARE = 150


@dataclass(frozen=True, eq=False)
class Claim:
    name: str
    at: Callable[[Moment], Formula]


class Claims:
    """`sized` is the protocol as set up for any one size.

    Unless it is `strict`, only a node's start(), act(), update() and joined() have to do without the size.
    """

    def __init__(self, sized: Rules, budget: Budget, strict: bool) -> None:
        # A constant that is stored in a Count has to fit the size that the declarations are made for.
        options = replace(sized.options, start=None)
        self.rules = rules = Rules(
            options, limits.NODES_TO_LOAD, sized.source, 1, needs_joined=False, any_size=True
        )
        if rules.state.neighbours.stop:
            raise DependsOnSize(
                f"{rules.place(rules.protocol.fields)}: a PerNeighbour has as many entries as a node has "
                "neighbours; keep the few that matter in NodeId fields or in a ListOf"
            )
        self._views = TracedViews(rules, budget, FOR_ANY_SIZE)
        protocol = self._traced(partial(self._protocol, budget))
        self.network = AnyNetwork(protocol)
        self.unused: dict[str, str] = {}
        """What could not be traced and is not needed, with the reason."""
        role = self._optional("role()", lambda: protocol.role, strict)
        self._parent = self._optional("parent()", lambda: protocol.parent, strict)
        self._of_a_node = [protocol.joined, *filter(None, [role])]
        self.invariants: dict[Property, Claim] = {}
        self.lemmas: dict[Property, Claim] = {}
        self._judging: list[Block] = []
        # Lemmas come last, so that nothing else reads what a refused one has left in a cache.
        for claim in sorted(filter(None, (*rules.properties, rules.goal)), key=lambda it: it.kind == LEMMA):
            needed = strict and (claim.kind == ALWAYS or claim is rules.goal)
            if block := self._optional(claim.name, partial(self._views.claim, claim), needed):
                if claim.kind in (ALWAYS, LEMMA):
                    holder = self.invariants if claim.kind == ALWAYS else self.lemmas
                    holder[claim] = Claim(claim.name, cache(partial(self._holds, block)))
                else:
                    self._judging.append(block)
        self.no_mistake = Claim("no mistake in the protocol", cache(self._no_mistake))
        """About the slot that has led to a state, and the state. Induction does not assume it."""

    def mistakes(self, moment: Moment) -> dict[str, Formula]:
        """For the message of each, that it happens at `network.node` on the way to that state, or in it."""
        network, protocol, view = self.network, self.network.protocol, self.network.viewing[moment]
        if moment == "start":
            found = network.starting.mistakes(protocol.start)
        else:
            found = network.acting.mistakes(protocol.act)
            self._add(found, network.updating.mistakes(protocol.update))
        for block in (*self._of_a_node, *self._judging):
            self._add(found, view.mistakes(block))
        if self._parent:
            joined = view.result(protocol.joined, 0)
            self._add(
                found,
                {text: network.logic.all(joined, it) for text, it in view.mistakes(self._parent).items()},
            )
        return found

    def _add(self, found: dict[str, Formula], more: dict[str, Formula]) -> None:
        logic = self.network.logic
        found |= {text: logic.any(found.get(text, logic.false), when) for text, when in more.items()}

    def _no_mistake(self, moment: Moment) -> Formula:
        logic = self.network.logic
        if moment == "before":
            return logic.true
        return logic.all(
            *(logic.every_node(self.network.node, logic.negated(it)) for it in self.mistakes(moment).values())
        )

    def _holds(self, block: Block, moment: Moment) -> Formula:
        logic, view = self.network.logic, self.network.viewing[moment]
        return logic.all(logic.negated(view.fails(block)), view.result(block, 0))

    def _protocol(self, budget: Budget) -> TracedProtocol:
        protocol = TracedProtocol(self.rules, budget, FOR_ANY_SIZE)
        for function in protocol.functions:
            check_function(self.rules, function, _SAMPLES_TO_COMPARE)
        return protocol

    def _traced(self, trace: Callable[[], Made]) -> Made:
        with self.rules.size.unread():
            return purely(self.rules, trace)

    def _optional(self, name: str, trace: Callable[[], Block], needed: bool) -> Block | None:
        try:
            return self._traced(trace)
        except UnsupportedError as refusal:
            if needed:
                raise
            self.unused[name] = str(refusal)
            return None
