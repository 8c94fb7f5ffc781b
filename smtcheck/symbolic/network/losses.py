"""Lost deliveries as gates, in the order in which `model.network.Losses` decides them."""

from collections.abc import Callable

from smtcheck.ir.sorts import positions
from smtcheck.plain.network import DROP
from smtcheck.symbolic.circuit.gates import FALSE, TRUE
from smtcheck.symbolic.circuit.registers import Register
from smtcheck.symbolic.circuit.values import OneHot, Value
from smtcheck.symbolic.network.choices import Choices


class LossCircuit:
    """A node either listens or sends, so one choice serves for its frame and for its acknowledgement."""

    def __init__(self, drops: Register, choices: Choices, ratio: Callable[[int, int, int], float]) -> None:
        self._circuit, self._choices, self._ratio = drops.circuit, choices, ratio
        self._spent = drops.literals()
        self._most = max(self._spent)

    @property
    def spent(self) -> Value:
        """The drops that are used up so far."""
        return OneHot(self._circuit, self._spent)

    def kept(self, listener: int, channel: Value, deliveries: dict[int, int]) -> dict[int, int]:
        """Of what each sender delivers to `listener` on `channel`, the part that is not lost."""
        both = self._circuit.both
        return {sender: both(it, -self._lost(sender, listener, channel)) for sender, it in deliveries.items()}

    def spend(self, listener: int, delivered: int) -> None:
        """Count a drop if something was `delivered` to `listener` and it chose to lose it."""
        if self._most:
            used, spent = self._circuit.both(delivered, self._choice(listener)), self._spent
            self._spent = {k: self._circuit.choose(used, spent.get(k - 1, FALSE), spent[k]) for k in spent}

    def _lost(self, sender: int, listener: int, channel: Value) -> int:
        lost = {it: self._lost_on(sender, listener, it) for it in positions(channel.possible) if it}
        if len(set(lost.values())) == 1:
            return next(iter(lost.values()))
        return self._circuit.any([self._circuit.both(channel.at(c), it) for c, it in lost.items()])

    def _lost_on(self, sender: int, listener: int, channel: int) -> int:
        ratio = self._ratio(sender, listener, channel)
        return FALSE if ratio == 1 else TRUE if ratio == 0 else self._choice(listener)

    def _choice(self, listener: int) -> int:
        wanted = self._choices.value(listener, DROP, 0, 2).at(1)
        return self._circuit.both(wanted, -self._spent[self._most]) if self._most else wanted
