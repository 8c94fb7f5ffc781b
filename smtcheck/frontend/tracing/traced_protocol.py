"""A node's four functions, traced once for all nodes and topologies of one size."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from smtcheck.frontend.rules import Rules, name_of
from smtcheck.frontend.tracing.function import ANYTHING, Function
from smtcheck.frontend.tracing.sym import Sym
from smtcheck.frontend.tracing.tracer import FULL_ALLOWANCE, Allowance, Branch, Tracer
from smtcheck.frontend.tracing.variables import Input, is_atom
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.errors import TooLargeToEncode
from smtcheck.model.protocol.fields import Scalar
from smtcheck.model.protocol.node import Heard, Node

TRUTH = Scalar("truth", (False, True))

Read = Callable[[Any, Sequence[Any]], Any]
"""Gives the input with this key and these values, as a symbolic value or as a plain one."""


class ChoiceKey(NamedTuple):
    ordinal: int
    size: int


class PayloadKey(NamedTuple):
    kind: str
    scalar: int


class Calls:
    """Calls the protocol with flat inputs, and flattens the result. A field's key is its scalar's number."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.payload_scalars = {
            PayloadKey(kind, number): scalar
            for kind, layout in rules.payloads.items()
            for number, scalar in enumerate(layout.scalars)
        }
        self.may_sleep = False
        """Known once act() is traced. Until some path sleeps, `node.channel` is never None."""
        self.weighed_by: set[Any] = set()
        """The keys of the inputs that some weight is a function of, without an operator table between."""
        self.kind = Scalar("kind", (None, *rules.kind.values))
        channel = Scalar("channel", (None, *rules.channel.values))
        self.action_scalars = [channel, channel, self.kind, rules.to, *self.payload_scalars.values()]

    @property
    def channels_used(self) -> Sequence[int | None]:
        return (*self.rules.channel.values, *[None] * self.may_sleep)

    def start(self, read: Read) -> Sequence[Any]:
        channel = read("start_channel", self.rules.channel.values)
        scalars = self.rules.state.scalars[self.rules.state.neighbours]
        neighbours = [read(("neighbour", row), scalar.values) for row, scalar in enumerate(scalars)]
        return self.rules.start(self._node(read, {"start_channel": channel}), neighbours)

    def act(self, read: Read) -> Sequence[Any]:
        """The channel that it sends on, the one that it listens on, and the frame."""
        channel, kind, to, payload, _ = self.rules.act(self._node(read, self._clock(read)), self._state(read))
        self.may_sleep |= channel is None
        scalars = [payload[key.scalar] if key.kind == kind else ANYTHING for key in self.payload_scalars]
        return [channel, None, kind, to, *scalars] if kind else [None, channel, None, None, *scalars]

    def update(self, read: Read) -> Sequence[Any]:
        """The next state, and whether the node asked for an acknowledgement."""
        rules, asked = self.rules, False

        def acked() -> Any:
            nonlocal asked
            asked = True
            return read("acked", TRUTH.values)

        payloads = {
            kind: layout.unpack(
                [read(PayloadKey(kind, k), scalar.values) for k, scalar in enumerate(layout.scalars)]
            )
            for kind, layout in rules.payloads.items()
        }
        kind, close = read("kind", self.kind.values), read("close", TRUTH.values)
        heard = Heard(kind, read("sender", rules.to.values), close, read("to", rules.to.values), payloads)
        known = {"sent": read("sent", self.kind.values), "channel": read("channel", self.channels_used)}
        known |= {"collision": lambda: read("collision", TRUTH.values), "acked": acked}
        after = rules.update(self._node(read, known | self._clock(read)), self._state(read), heard)
        return [*after, asked]

    def joined(self, read: Read) -> Sequence[Any]:
        return [self.rules.joined(self._state(read))]

    def _state(self, read: Read) -> list[Any]:
        return [read(number, scalar.values) for number, scalar in enumerate(self.rules.state.scalars)]

    def _clock(self, read: Read) -> dict[str, Any]:
        return {"clock": read("clock", range(self.rules.period))} if self.rules.period > 1 else {}

    def _node(self, read: Read, known: dict[str, Any]) -> Node:
        def pick(ordinal: int, options: Sequence[Any], weights: Sequence[Any] | None) -> Any:
            for weight in weights or ():
                if type(weight) is Sym:
                    self.weighed_by.add(getattr(weight._variable, "key", None))
                elif not is_atom(weight):
                    self.weighed_by.add("id")  # an object may hold anything
            size = len(options[: sys.maxsize])
            position = read(ChoiceKey(ordinal, size), range(size))
            if type(position) is Sym and all(map(is_atom, options)):
                return position._map(options.__getitem__)
            return options[position]

        return Node(read("id", range(1, self.rules.nodes + 1)), known, pick)


class Traced(Function):
    """One of `Calls`, with what is needed to run it on plain values too."""

    def __init__(
        self,
        rules: Rules,
        method: Callable[..., object],
        call: Callable[[Read], Sequence[Any]],
        scalars: Sequence[Scalar],
        budget: Budget,
        allowance: Allowance,
    ) -> None:
        self.call, self.place, self.name = call, rules.place(method), name_of(method)
        self.inputs: dict[Any, Input] = {}
        tracer = Tracer(rules.loaded, self.place, budget, allowance)

        def read(key: Any, values: Sequence[Any]) -> Any:
            if key not in self.inputs:
                if type(key) is ChoiceKey and key.size > limits.VALUES:
                    problem = f"choose() is past the limit of {limits.VALUES:,} options"
                    tracer.refuse(f"{problem}; offer fewer, or use simulate", TooLargeToEncode)
                self.inputs[key] = Input(key, values)
            return Sym(tracer, self.inputs[key])

        super().__init__(tracer, scalars, lambda: call(read))
        self.tables = list(tracer.tables.values())

    def steering_inputs(self) -> set[Any]:
        """The keys of the inputs on which it branches more than two ways, as on a phase."""
        ways = (node.variable for node in self.tree if isinstance(node, Branch) and len(node.arms) > 2)
        return {variable.key for variable in ways if isinstance(variable, Input)}


class TracedProtocol:
    def __init__(self, rules: Rules, budget: Budget, allowance: Allowance = FULL_ALLOWANCE) -> None:
        rules.require_encodable()
        self.rules = rules
        self.calls = calls = Calls(rules)
        protocol, state = rules.protocol, rules.state.scalars
        self.start = Traced(rules, protocol.start, calls.start, state, budget, allowance)
        self.act = Traced(rules, protocol.act, calls.act, calls.action_scalars, budget, allowance)
        self.update = Traced(rules, protocol.update, calls.update, [*state, TRUTH], budget, allowance)
        self.joined = Traced(rules, protocol.joined, calls.joined, [TRUTH], budget, allowance)
        self.functions = (self.start, self.act, self.update, self.joined)
