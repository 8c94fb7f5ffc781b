"""A node's functions in the intermediate form, traced once for all nodes and topologies of one size."""

import operator
import sys
from collections.abc import Callable, Hashable, Sequence
from functools import cache, cached_property, partial
from typing import Any, NamedTuple, Protocol

from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.attempts import TRUTH, trace, variable
from smtcheck.frontend.tracing.partly_known import Span
from smtcheck.frontend.tracing.sym import ANYTHING, Sym, term_of, value_of
from smtcheck.frontend.tracing.tables import is_atom
from smtcheck.frontend.tracing.tracer import FOR_GATES, Allowance, Tracer
from smtcheck.ir.printing import printed
from smtcheck.ir.sorts import MOST_CODE, integers
from smtcheck.ir.terms import Block, Leaf
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.errors import TooLargeToEncode
from smtcheck.model.protocol.node import Heard, Node
from smtcheck.model.protocol.properties import Measure
from smtcheck.model.protocol.scalars import Scalar
from smtcheck.model.protocol.unknown import opened, settled


class PayloadKey(NamedTuple):
    kind: str
    scalar: int


class Inputs(Protocol):
    """What a call is given: symbolic values to trace it, or plain ones to check the trace.

    The keys are a scalar's number for the state, a PayloadKey, ("neighbour", row), and the names in `Calls`.
    """

    asked: Any
    """Whether the node has asked for an acknowledgement."""

    def read(self, key: Hashable, scalar: Scalar) -> Any: ...

    def node(self) -> Any: ...

    def state(self) -> tuple[Any, ...]: ...

    def pick(self, ordinal: int, options: Sequence[Any], weights: Sequence[Any] | None) -> Any: ...


class Calls:
    """Calls the protocol with flat inputs, and flattens the result."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.payload_scalars = {
            PayloadKey(kind, number): scalar
            for kind, layout in rules.payloads.items()
            for number, scalar in enumerate(layout.scalars)
        }
        self.may_sleep = False
        """Known once act() is traced. Until some path sleeps, `node.channel` is never None."""
        self.kind = Scalar("kind", (None, *rules.kind.values))
        channels = (None, *rules.channel.values)
        radio = [Scalar("sends_on", channels), Scalar("listens_on", channels), self.kind, rules.to]
        self.action_scalars = [*radio, *self.payload_scalars.values(), rules.scanning]
        self._or_asleep = Scalar("channel", (*rules.channel.values, None))
        self._clock = Scalar("clock", range(rules.period))

    @property
    def channel_used(self) -> Scalar:
        return self._or_asleep if self.may_sleep else self.rules.channel

    def start(self, inputs: Inputs) -> Sequence[Any]:
        rules, layout = self.rules, self.rules.state
        rows = enumerate(layout.scalars[layout.neighbours])
        neighbours = [inputs.read(("neighbour", row), scalar) for row, scalar in rows]
        known = {"start_channel": inputs.read("start_channel", rules.channel)}
        return rules.start(Node(inputs.node(), known, inputs.pick), neighbours)

    def act(self, inputs: Inputs) -> Sequence[Any]:
        """The channel that it sends on, the one that it listens on, the frame, and whether it scans."""
        channel, kind, to, payload, scanning = self.rules.act(self._node(inputs, {}), inputs.state())
        self.may_sleep |= channel is None
        scalars = [payload[key.scalar] if key.kind == kind else ANYTHING for key in self.payload_scalars]
        return [*((channel, None, kind, to) if kind else (None, channel, None, None)), *scalars, scanning]

    def update(self, inputs: Inputs) -> Sequence[Any]:
        """The next state, and whether the node asked for an acknowledgement."""
        return [*self.rules.update(*self._after_the_radio(inputs)), inputs.asked]

    def measure(self, measure: Measure, inputs: Inputs) -> Sequence[Any]:
        return [self.rules.measure(measure, *self._after_the_radio(inputs))]

    def joined(self, inputs: Inputs) -> Sequence[Any]:
        return [self.rules.joined(inputs.state())]

    def parent(self, inputs: Inputs) -> Sequence[Any]:
        return [self.rules.parent(inputs.state())]

    def role(self, inputs: Inputs) -> Sequence[Any]:
        return [settled(self.rules.role(inputs.state()))]

    def _after_the_radio(self, inputs: Inputs) -> tuple[Node, Sequence[Any], Heard]:
        rules, read = self.rules, inputs.read

        def acked() -> Any:
            inputs.asked = True
            return read("acked", TRUTH)

        payloads = {
            kind: layout.unpack([read(PayloadKey(kind, k), it) for k, it in enumerate(layout.scalars)])
            for kind, layout in rules.payloads.items()
        }
        kind, close = read("kind", self.kind), read("close", TRUTH)
        heard = Heard(kind, read("sender", rules.to), close, read("to", rules.to), payloads)
        known = {"sent": read("sent", self.kind), "channel": read("channel", self.channel_used)}
        known |= {"collision": lambda: read("collision", TRUTH), "acked": acked}
        return self._node(inputs, known), inputs.state(), heard

    def _node(self, inputs: Inputs, known: dict[str, Any]) -> Node:
        if self.rules.period > 1:
            known["clock"] = inputs.read("clock", self._clock)
        return Node(inputs.node(), known, inputs.pick)


class _SymbolicInputs:
    def __init__(self, tracer: Tracer, rules: Rules) -> None:
        self._tracer = tracer
        self.read = cache(partial(variable, tracer, "input", ()))
        self.state = cache(
            lambda: tuple(map(self.read, range(len(rules.state.scalars)), rules.state.scalars))
        )

    @property
    def asked(self) -> Any:
        return self._tracer.path.asked

    @asked.setter
    def asked(self, asked: Any) -> None:
        self._tracer.path.asked = asked

    def node(self) -> Any:
        return Sym(self._tracer, self._tracer.terms.node("input", "id"))

    def pick(self, ordinal: int, options: Any, weights: Sequence[Any] | None) -> Any:
        """`ordinal` has counted the choices on all paths of a merged call, so the path's own is used."""
        tracer, path = self._tracer, self._tracer.path
        size = options._stop - options._start if type(options) is Span else len(options[: sys.maxsize])
        most = tracer.bounds(size._term)[1] if type(size) is Sym else size
        if most > (limits.VALUES if tracer.allowance.listed else MOST_CODE - 1):
            problem = f"choose() is past the limit of {limits.VALUES:,} options"
            tracer.refuse(f"{problem}; offer fewer, or use simulate", TooLargeToEncode)
        numbers = [it if type(it) is Sym or is_atom(it) else float(it) for it in map(opened, weights or ())]
        operands = tuple(term_of(tracer, it) for it in (path.draws, size, *numbers))
        draw = tracer.terms.variable("draw", operands, None, integers(0, max(most, 1) - 1))
        tracer.let(draw)
        path.draws = path.draws + 1
        position = value_of(tracer, draw)
        if type(options) is Span:
            return options._start + position
        if type(options) is range:
            return position * options.step + options.start if options.step != 1 else position + options.start
        if all(map(is_atom, options)):
            return position._combine(operator.getitem, options, reflected=True)
        return options[position]


class Traced(NamedTuple):
    """One of `Calls` in the intermediate form, with what is needed to run it on plain values too."""

    block: Block
    method: Callable[..., object]
    call: Callable[[Inputs], Sequence[Any]]
    results: Sequence[Scalar | None]


class TracedProtocol:
    def __init__(self, rules: Rules, budget: Budget, allowance: Allowance = FOR_GATES) -> None:
        if allowance.listed:
            rules.require_encodable()
        self.rules, self.budget, self.allowance = rules, budget, allowance
        self.calls = calls = Calls(rules)
        protocol, state = rules.protocol, rules.state.scalars
        self.functions: list[Traced] = []
        """All that has been traced so far."""
        self.start = self._trace(protocol.start, calls.start, state)
        self.act = self._trace(protocol.act, calls.act, calls.action_scalars)
        self.update = self._trace(protocol.update, calls.update, [*state, TRUTH])
        self.joined = self._trace(protocol.joined, calls.joined, [TRUTH])

    @cached_property
    def parent(self) -> Block:
        return self._trace(self.rules.protocol.parent, self.calls.parent, [self.rules.parent_scalar])

    @cached_property
    def role(self) -> Block:
        """Each path ends in a constant: the role's name."""
        return self._trace(self.rules.protocol.role, self.calls.role, [None])

    @cached_property
    def roles(self) -> list[str]:
        leaves = (node for node in self.role.tree if isinstance(node, Leaf))
        return list(dict.fromkeys(term.values[0] for leaf in leaves for term in leaf.results if term))

    @cached_property
    def measures(self) -> list[Block]:
        return [self._trace(it.method, partial(self.calls.measure, it), [None]) for it in self.rules.measures]

    def _trace(
        self,
        method: Callable[..., object],
        call: Callable[[Inputs], Sequence[Any]],
        results: Sequence[Scalar | None],
    ) -> Block:
        def body(tracer: Tracer) -> Callable[[], Sequence[Any]]:
            return partial(call, _SymbolicInputs(tracer, self.rules))

        block = trace(self.rules, method, body, results, self.budget, self.allowance)
        self.functions.append(Traced(block, method, call, results))
        return block

    def __str__(self) -> str:
        names: dict[Any, str] = {
            number: scalar.name for number, scalar in enumerate(self.rules.state.scalars)
        }
        names |= {key: f"heard.{scalar.name}" for key, scalar in self.calls.payload_scalars.items()}
        names |= {key: f"heard.{key}" for key in ("kind", "sender", "to", "close")}
        names |= {key: f"node.{key}" for key in ("id", "clock", "sent", "channel", "collision", "acked")}
        labels = {self.update: "asked", self.joined: "joined"}
        return "\n\n".join(
            printed(
                it.block,
                [labels.get(it.block, "it") if k in (TRUTH, None) else k.name for k in it.results],
                names,
            )
            for it in self.functions
        )
