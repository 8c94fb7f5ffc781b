"""A whole network as one slot's circuit."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from smtcheck.frontend.purity import purely
from smtcheck.frontend.tracing.traced_protocol import PayloadKey, TracedProtocol
from smtcheck.ir.terms import Block
from smtcheck.model.budget import Budget
from smtcheck.model.topology import Topology
from smtcheck.model.topology_classes import LinkKinds
from smtcheck.plain.network import ACT, START, START_CHANNEL, UPDATE, Network
from smtcheck.symbolic.circuit.gates import FALSE, TRUE
from smtcheck.symbolic.circuit.reduced import reduced
from smtcheck.symbolic.circuit.registers import Register
from smtcheck.symbolic.circuit.system import System
from smtcheck.symbolic.circuit.values import Mux, Selection, Value, constant, flag
from smtcheck.symbolic.circuit.wiring import Draw, Wiring
from smtcheck.symbolic.network.choices import Choices
from smtcheck.symbolic.network.links import Links
from smtcheck.symbolic.network.losses import LossCircuit
from smtcheck.symbolic.network.radio import RadioCircuit, Signal
from smtcheck.symbolic.network.views import wire_property

Domains = Mapping[int, Sequence[int]]
"""For each node and each of its scalars, the mask of the values that it may take."""
_WORK_A_CONDITION, _WORK_A_GATE = 10, 3


class Encoding:
    """Without a topology, the solver picks the links, from the kinds that `links` allows."""

    def __init__(
        self,
        logic: TracedProtocol,
        topology: Topology | None,
        budget: Budget,
        domains: Domains | None = None,
        links: LinkKinds = "all",
    ) -> None:
        self.logic, self.rules, self._budget = logic, logic.rules, budget
        self.system = system = System()
        self.circuit = system.circuit
        self.size = 0
        """The gates of the network itself, without those of any property or monitor."""
        self.links = Links(system, self.rules.nodes, topology, links)
        self.ids = self.links.ids
        self.choices = Choices(self.circuit)
        whole = [(1 << len(scalar.values)) - 1 for scalar in self.rules.state.scalars]
        self.scalars = {
            node: [Register(system, mask) for mask in (domains[node] if domains else whole)]
            for node in self.ids
        }
        self.clock = Register(system, (1 << self.rules.period) - 1)
        self.drops = Register(system, (2 << self.rules.options.drops) - 1)
        self._faults: list[int] = []

        first = {node: self._start(node) for node in self.ids}
        start_fault, self._faults = self.circuit.any(self._faults), []
        self.signals = {node: self._act(node) for node in self.ids}
        self.air = RadioCircuit(
            self.circuit, self.links, self.signals, self.rules.options.collisions == "local"
        )
        ratio = partial(Network(self.rules, topology or Topology(2, ())).delivery_ratio, drops=0)
        self._losses = LossCircuit(self.drops, self.choices, ratio)
        self.received = {node: self._receive(node) for node in self.ids}
        self.after = {node: self._update(node, first[node]) for node in self.ids}
        """Each node's scalars at the end of this slot."""
        self.joined_after = {
            node: self._wire(logic.joined, node, UPDATE, after.__getitem__)[0].at(1)
            for node, after in self.after.items()
        }
        self.drops.connect(constant(self.circuit, 0), self._losses.spent)
        period = self.rules.period
        self.clock.connect(constant(self.circuit, 0), self._mapped(self.clock, [*range(1, period), 0]))

        self.forms = self._forms()
        """The network is formed at the end of this slot."""
        self.formed = system.ever(self.forms)
        """It was formed at the end of some earlier slot."""
        self.faulted = system.ever(self.circuit.any(self._faults), start_fault)
        """The protocol has run into a mistake, so nothing else means anything."""
        self._pause()

    @property
    def registers(self) -> list[Register]:
        """The state that a lasso has to return to."""
        return [self.clock, self.drops, *(scalar for scalars in self.scalars.values() for scalar in scalars)]

    def joined(self, scalars: Sequence[Value]) -> int:
        return Wiring(self.circuit, scalars.__getitem__).wire(self.logic.joined).outputs[0].at(1)

    def channel(self, node: int) -> Value:
        """Its position in `channel_used`, where the one past the channels stands for sleeping."""
        signal, asleep = self.signals[node], len(self.rules.channel.values)
        lower = [asleep if self.logic.calls.may_sleep else 0, *range(asleep)]
        sent = [0, *range(asleep)]
        return Mux(
            self.circuit, [(signal.sends, signal.sends_on, sent), (-signal.sends, signal.listens_on, lower)]
        )

    def sender(self, node: int) -> Value:
        one = constant(self.circuit, 0)
        return Selection(self.circuit, [(it, one, [sender]) for sender, it in self.received[node].items()])

    def _forms(self) -> int:
        if not self.rules.goal:
            return self.circuit.all(self.joined_after.values())
        holds, fault = purely(
            self.rules,
            partial(wire_property, self.rules, self.links, self.after, self.rules.goal, self._budget),
        )
        self._faults.append(fault)
        return holds

    def _wire(self, function: Block, node: int, stage: str, others: Callable[[Any], Value]) -> list[Value]:
        def value(key: Any) -> Value:
            if isinstance(key, Draw):
                return self.choices.value(node, stage, *key)
            if key == "id":
                return constant(self.circuit, node)
            return self.clock if key == "clock" else others(key)

        outputs, fault = Wiring(self.circuit, value).wire(function)
        self._faults.append(fault)
        self._pause(_WORK_A_CONDITION * len(reduced(function).conditions))
        return outputs

    def _pause(self, work: float = 0) -> None:
        before, self.size = self.size, len(self.circuit.operands)
        self._budget.pause(work + _WORK_A_GATE * (self.size - before))

    def _start(self, node: int) -> list[Value]:
        channels = self.rules.start_channels[node]
        picked = self.choices.value(node, START_CHANNEL, 0, len(channels))
        channel = self._mapped(picked, [channel - 1 for channel in channels])
        return self._wire(
            self.logic.start,
            node,
            START,
            lambda key: channel if key == "start_channel" else self.links.neighbour(node, key[1]),
        )

    def _act(self, node: int) -> Signal:
        sends_on, listens_on, kind, to, *payload, _ = self._wire(
            self.logic.act, node, ACT, self.scalars[node].__getitem__
        )
        return Signal(sends_on, listens_on, kind, to, payload)

    def _receive(self, node: int) -> dict[int, int]:
        """For each neighbour, whether `node` receives its frame."""
        self._pause()
        deliveries = self.air.deliveries(node)
        received = self._losses.kept(node, self.signals[node].listens_on, deliveries)
        self._losses.spend(node, self.circuit.any(deliveries.values()))
        return received

    def _acknowledgements(self, sender: int) -> dict[int, int]:
        """For each neighbour, whether it is the addressee of a frame of `sender`, and received it."""
        to, both = self.signals[sender].to, self.circuit.both
        return {it: both(to.at(it), self.received[it].get(sender, FALSE)) for it in self.links.of(sender)}

    def _update(self, node: int, first: Sequence[Value]) -> list[Value]:
        *following, asked = self._wire(self.logic.update, node, UPDATE, partial(self._known_at_update, node))
        if asked.at(1) != FALSE:
            acknowledged = self.circuit.any(self._acknowledgements(node).values())
            self._losses.spend(node, self.circuit.both(asked.at(1), acknowledged))
        return [it.connect(*values) for it, *values in zip(self.scalars[node], first, following, strict=True)]

    def _known_at_update(self, node: int, key: Any) -> Value:
        if isinstance(key, int):
            return self.scalars[node][key]
        if key == "sent":
            return self.signals[node].kind
        if key == "channel":
            return self.channel(node)
        if key == "sender":
            return self.sender(node)
        if key == "collision":
            return flag(self.circuit, self.air.collision(node))
        if key == "acked":
            kept = self._losses.kept(node, self.signals[node].sends_on, self._acknowledgements(node))
            return flag(self.circuit, self.circuit.any(kept.values()))

        def from_sender(sender: int) -> Value:
            signal = self.signals[sender]
            if isinstance(key, PayloadKey):
                return signal.payload[list(self.logic.calls.payload_scalars).index(key)]
            if key == "close":
                return flag(self.circuit, self.links.of(node)[sender][1])
            return signal.kind if key == "kind" else signal.to

        cases = [(it, from_sender(sender)) for sender, it in self.received[node].items()]
        if isinstance(key, PayloadKey) and len(cases) == 1:
            return cases[0][1]  # a payload is read only when its frame was heard
        return Selection(
            self.circuit, [(it, value, range(value.possible.bit_length())) for it, value in cases]
        )

    def _mapped(self, value: Value, mapping: Sequence[int]) -> Value:
        return Mux(self.circuit, [(TRUE, value, mapping)])
