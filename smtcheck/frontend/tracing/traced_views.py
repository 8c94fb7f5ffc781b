"""Properties, the goal and the diagnosis in the intermediate form, with loops over nodes and neighbours.

A `field` has a scalar's number as its key, or ("radio", name). A diagnosis has the inputs "id", "in_loop" and
("note", number).
"""

import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cache, partial, reduce
from typing import Any, Protocol

from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.attempts import TRUTH, Way, trace, variable, ways
from smtcheck.frontend.tracing.sym import Sym, term_of
from smtcheck.frontend.tracing.tracer import FOR_GATES, Abandon, Allowance, Tracer
from smtcheck.ir.sorts import BOOL, first_position
from smtcheck.ir.terms import Block, Loop, Term
from smtcheck.model.budget import Budget
from smtcheck.model.errors import DependsOnSize, TooLargeToEncode, UnsupportedError
from smtcheck.model.protocol.closures import Steady
from smtcheck.model.protocol.node import State
from smtcheck.model.protocol.properties import Property
from smtcheck.model.protocol.scalars import Scalar
from smtcheck.model.protocol.truth import asked
from smtcheck.model.protocol.unknown import opened, settled
from smtcheck.model.protocol.views import Facts, Net, Radio, Slot, Test, no_such_node
from smtcheck.model.topology import ROOT, Topology

_GENERAL_PATHS = 1_000
"""A function with more mostly has a Python loop over the nodes, which a known topology cuts short."""


class Known(Protocol):
    """What is known of one network before it is looked at. It spares a trace the paths that cannot be."""

    def candidates(self, node: int) -> Iterable[int]:
        """The nodes that may be linked to `node`."""

    def link(self, a: int, b: int) -> tuple[bool | None, bool | None]:
        """Whether the two are linked, and close. None where that is open."""

    def possible(self, node: int, key: Hashable) -> int | None:
        """The mask of the positions that a field can have."""


class KnownLinks:
    def __init__(self, topology: Topology) -> None:
        self._neighbours = topology.neighbours

    def candidates(self, node: int) -> Iterable[int]:
        return self._neighbours[node]

    def link(self, a: int, b: int) -> tuple[bool | None, bool | None]:
        return b in self._neighbours[a], self._neighbours[a].get(b, False)

    def possible(self, node: int, key: Hashable) -> int | None:
        return None


def radio_scalars(rules: Rules) -> list[Scalar]:
    """In the order of `Radio`."""
    channel, sends = (
        Scalar("channel", (None, *rules.channel.values)),
        Scalar("sends", (None, *rules.kind.values)),
    )
    return [channel, sends, rules.to, rules.to, TRUTH]


class TracedViews:
    """Each function is traced once for all topologies, or if that fails, for what is `known`."""

    def __init__(
        self, rules: Rules, budget: Budget, allowance: Allowance = FOR_GATES, known: Known | None = None
    ) -> None:
        self._rules, self._budget, self._allowance, self._known = rules, budget, allowance, known
        self.general = True
        """All that it has given holds on every topology."""

    def claim(self, claim: Property) -> Block:
        return self._trace(claim.method, lambda facts: [self._rules.holds(claim, Net(facts))], [TRUTH])

    def observe(self, node: int | None = None) -> Block:
        """A `node` is a hint: the one that it will be used for."""
        rules, scalars = self._rules, radio_scalars(self._rules)

        def observed(facts: _TracedFacts) -> Sequence[Any]:
            def radio(other: Any) -> Radio:
                keys = (("radio", name) for name in Radio._fields)
                return Radio(*map(partial(facts.field, other), keys, scalars))

            slot = Slot(facts, radio, facts.input("in_loop", TRUTH), rules.options.collisions == "local")
            return rules.observe(slot, facts.subject(node), facts.notes())

        return self._trace(rules.diagnosis.observe, observed, rules.notes.scalars)

    def cause(self, node: int | None = None) -> Block:
        rules = self._rules
        return self._trace(
            rules.diagnosis.cause,
            lambda facts: [rules.cause(Net(facts), facts.subject(node), facts.notes())],
            [rules.causes],
        )

    def _trace(
        self, method: Any, call: Callable[["_TracedFacts"], Sequence[Any]], results: Sequence[Scalar]
    ) -> Block:
        rules, allowance = self._rules, self._allowance

        def attempt(known: Known | None, tried: Sequence[Way]) -> Block:
            def body(tracer: Tracer) -> Callable[[], Sequence[Any]]:
                return partial(call, _TracedFacts(tracer, rules, known))

            return trace(rules, method, body, results, self._budget, allowance, tried)

        unmerged, merging, full = ways(allowance)
        key = method, allowance
        if key not in rules.traced:
            try:
                rules.traced[key] = attempt(
                    None, [unmerged, merging._replace(paths=min(merging.paths, _GENERAL_PATHS))]
                )
            except UnsupportedError as refusal:
                if type(refusal) not in (UnsupportedError, TooLargeToEncode, DependsOnSize):
                    raise
                rules.traced[key] = refusal
        general: Block | UnsupportedError = rules.traced[key]
        if isinstance(general, Block):
            return general
        if self._known is None:
            raise general.with_traceback(None)
        self.general = False
        return attempt(self._known, [unmerged, merging, full])


class _TracedFacts(Facts, Steady):
    """Without anything `known`, a test is traced once, for any node. With it, once for each."""

    def __init__(self, tracer: Tracer, rules: Rules, known: Known | None) -> None:
        self._tracer, self._rules, self._known = tracer, rules, known
        self._flat = cache(self._scalars)
        super().__init__(Topology(rules.nodes, ()), self._state)

    @property
    def ids(self) -> Sequence[int]:
        if self._tracer.terms.any_size:
            self._tracer.refuse(
                "this lists the nodes; use net.every(), net.some() or net.some_neighbour()", DependsOnSize
            )
        return self.topology.ids

    def node(self, node: Any) -> Any:
        tracer, ids, node = self._tracer, self._tracer.terms.ids, opened(node)
        if type(node) is not Sym or self._known:
            node = settled(node)
            if tracer.terms.any_size and type(node) is int and node > ROOT:
                term_of(tracer, node, ids)  # refuses it
            return super().node(node)
        if not (node if node._term.sort is ids else node._is_among(self.ids)):
            raise no_such_node(node._example(), self.topology.nodes)
        return Sym(tracer, term_of(tracer, node, ids))

    def subject(self, node: int | None) -> Any:
        """The node that a diagnosis is about."""
        if self._known and node:
            return node
        return _of_subject(Sym(self._tracer, self._tracer.terms.node("input", "id")))

    def input(self, key: Hashable, scalar: Scalar) -> Any:
        return variable(self._tracer, "input", (), key, scalar)

    def notes(self) -> list[Any]:
        scalars = enumerate(self._rules.notes.scalars)
        return [_of_subject(self.input(("note", number), scalar)) for number, scalar in scalars]

    def field(self, node: Any, key: Hashable, scalar: Scalar) -> Any:
        return self._field(self._id(node), key, scalar)

    def _field(self, node: Term, key: Hashable, scalar: Scalar) -> Any:
        possible = self._known.possible(node.detail, key) if self._known and not node.base else None
        if possible and possible.bit_count() == 1:
            return scalar.values[first_position(possible)]
        return variable(self._tracer, "field", (node,), key, scalar, possible)

    def _id(self, node: Any) -> Term:
        return term_of(self._tracer, node, self._tracer.terms.ids)

    def _scalars(self, node: Term) -> tuple[Any, ...]:
        return tuple(
            self._field(node, number, scalar) for number, scalar in enumerate(self._rules.state.scalars)
        )

    def _state(self, node: Any) -> State:
        return self._rules.state.state(self._flat(self._id(node)))

    def candidates(self, node: int) -> Iterable[int]:
        return self._known.candidates(node) if self._known else self.ids

    def link(self, a: Any, b: Any) -> tuple[Any, Any]:
        tracer, ends = self._tracer, (self._id(a), self._id(b))
        known = self._known.link(a, b) if self._known else (None, None)
        linked, close = (
            Sym(tracer, tracer.terms.variable(op, ends, None, BOOL)) if answer is None else answer
            for op, answer in zip(("linked", "close"), known, strict=True)
        )
        return linked, close

    def truth(self, test: Test, node: int) -> Any:
        return self._tracer.boundary.apart(partial(asked, test, node), "test", test)

    def every(self, test: Test) -> Any:
        return self._loop("every", test, partial(super().every, test))

    def some(self, test: Test) -> Any:
        return self._loop("some", test, partial(super().some, test))

    def count(self, test: Test) -> Any:
        if self._tracer.terms.any_size:
            self._tracer.refuse("this counts the nodes; use net.every() or net.some()", DependsOnSize)
        return self._loop("count", test, partial(super().count, test))

    def some_neighbour(self, node: Any, test: Test) -> Any:
        def each() -> Any:
            near = settled(node)
            return reduce(
                operator.or_,
                self.truths(
                    lambda other: self.link(near, other)[0] and asked(test, other), self.candidates(near)
                ),
                False,
            )

        return self._loop("some_neighbour", test, each, node)

    def reaches(self, node: Any, through: Test) -> Any:
        def in_order() -> bool:
            """The test is asked about the same nodes as on plain values, and in the same order."""
            order = [ROOT]
            for near in order:
                if near == ROOT or asked(through, near):
                    order += [
                        it for it in self.candidates(near) if it not in order and self.link(near, it)[0]
                    ]
            return node in order

        return self._loop("reaches_root", through, in_order, node)

    def _loop(self, kind: Any, test: Test, node_by_node: Callable[[], Any], *about: Any) -> Any:
        tracer = self._tracer
        if self._known is None:
            loop = tracer.once(lambda: self._explored(kind, test, about))
        else:
            # Node by node, these two would be a long chain of additions, and a path for each set of nodes.
            loop = (
                tracer.once(lambda: self._if_possible(kind, test, about))
                if kind in ("count", "reaches_root")
                else None
            )
        if loop is None:
            return node_by_node()
        tracer.let(loop)
        faults = loop.detail.test.faults
        if faults and Sym(tracer, tracer.terms.variable("result", (loop,), 1, BOOL)):
            raise faults[0].with_traceback(None)
        return Sym(
            tracer,
            tracer.terms.variable("result", (loop,), 0, tracer.terms.counts if kind == "count" else BOOL),
        )

    def _if_possible(self, kind: Any, test: Test, about: Sequence[Any]) -> Term | None:
        known, self._known = self._known, None
        try:
            with suppress(Abandon):
                return self._explored(kind, test, about)
            return None
        finally:
            self._known = known

    def _explored(self, kind: Any, test: Test, about: Sequence[Any]) -> Term | None:
        """None if the test changes a variable of its caller, or raises what its caller may catch."""
        tracer, level = self._tracer, self._tracer.path.level + 1
        bound = tracer.terms.node("bound", level)
        bound.free = 1 << level

        def answer() -> list[Term]:
            tracer.path.level = level
            return [term_of(tracer, self._rules.call(asked, test, Sym(tracer, bound)), BOOL)]

        watched = tracer.boundary.unchanging(answer, test)
        block = watched and Block("test", tracer.explore(watched), [BOOL])
        if not block or (block.faults and tracer.boundary.catching):
            return None
        return tracer.terms.nested(Loop(kind, bound, block, tracer.here()), *map(self._id, about))


def _of_subject(value: Sym) -> Sym:
    """It differs with the node that a diagnosis is about, as if that were a loop around all others."""
    value._term.free = 1
    return value
