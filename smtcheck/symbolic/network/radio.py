"""removeCollision and delivery as gates. `plain/radio.py` says the same on plain values."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from smtcheck.ir.sorts import positions
from smtcheck.symbolic.circuit.gates import FALSE, Circuit
from smtcheck.symbolic.circuit.values import Value
from smtcheck.symbolic.network.links import Links

_ANY_CHANNEL = ~1
"""The mask of every position but that of None."""


class Signal(NamedTuple):
    """What a node's radio does. Position 0 of the first four stands for None."""

    sends_on: Value
    listens_on: Value
    kind: Value
    to: Value
    payload: Sequence[Value]

    @property
    def sends(self) -> int:
        return -self.kind.at(0)


class RadioCircuit:
    """removeCollision and delivery for one slot."""

    def __init__(self, circuit: Circuit, links: Links, signals: Mapping[int, Signal], local: bool) -> None:
        self._circuit, self._links, self._signals, self._local = circuit, links, signals, local
        self._crowded: dict[int, int] = {}

    def deliveries(self, listener: int) -> dict[int, int]:
        """For each neighbour, whether its frame reaches `listener`."""
        audible = self._audible(listener)
        if self._local:
            clear = -self.jammed(listener)
            return {sender: self._circuit.both(it, clear) for sender, it in audible.items()}
        # An audible frame is on the listener's channel, so no other channel can have destroyed it.
        tuned = self._signals[listener].listens_on.possible
        return {
            sender: self._circuit.both(it, -self._destroys(sender, tuned)) for sender, it in audible.items()
        }

    def jammed(self, node: int) -> int:
        if self._local:
            return self._circuit.at_least(self._audible(node).values(), 2)[2]
        return self._circuit.either(self._destroys(node), self._on_crowded(self._signals[node].listens_on))

    def collision(self, listener: int) -> int:
        """Frames collide on its channel, and at least one of them is a neighbour's."""
        return self._circuit.both(self.jammed(listener), self._circuit.any(self._audible(listener).values()))

    def _audible(self, listener: int) -> dict[int, int]:
        circuit, tuned = self._circuit, self._signals[listener].listens_on
        audible = {}
        for sender, (linked, _) in self._links.of(listener).items():
            used = self._signals[sender].sends_on
            shared = positions(used.possible & tuned.possible & _ANY_CHANNEL)
            literal = circuit.both(
                linked, circuit.any([circuit.both(used.at(c), tuned.at(c)) for c in shared])
            )
            if literal != FALSE:
                audible[sender] = literal
        return audible

    def _destroys(self, sender: int, channels: int = _ANY_CHANNEL) -> int:
        return self._on_crowded(self._signals[sender].sends_on, channels)

    def _on_crowded(self, channel: Value, among: int = _ANY_CHANNEL) -> int:
        both = self._circuit.both
        return self._circuit.any(
            [
                both(channel.at(c), self._is_crowded(c))
                for c in positions(channel.possible & among & _ANY_CHANNEL)
            ]
        )

    def _is_crowded(self, channel: int) -> int:
        if channel not in self._crowded:
            senders = [signal.sends_on.at(channel) for signal in self._signals.values()]
            self._crowded[channel] = self._circuit.at_least(senders, 2)[2]
        return self._crowded[channel]
