"""A finite value that is kept from slot to slot."""

from smtcheck.ir.sorts import positions
from smtcheck.symbolic.circuit.gates import TRUE
from smtcheck.symbolic.circuit.system import Latch, System
from smtcheck.symbolic.circuit.values import OneHot, Value


class Register(OneHot):
    """A latch for each value that it may take; one latch is enough for two values, and none for one."""

    def __init__(self, system: System, possible: int) -> None:
        self._system = system
        held = list(positions(possible))
        self.latches = {position: system.circuit.leaf() for position in held[len(held) <= 2 :]}
        if len(held) > 2:
            system.one_hot.append(tuple(self.latches.values()))
        super().__init__(system.circuit, self._completed(possible, self.latches))

    def connect(self, first: Value, following: Value) -> Value:
        """Set its value before slot 0 and after each slot. Returns the latter, as it will be held."""
        after = {position: following.at(position) for position in self.latches}
        for position, latch in self.latches.items():
            self._system.latches[latch] = Latch(first.at(position), after[position])
        return OneHot(self.circuit, self._completed(self.possible, after))

    @staticmethod
    def _completed(possible: int, literals: dict[int, int]) -> dict[int, int]:
        rest = -next(iter(literals.values())) if literals else TRUE
        return {position: literals.get(position, rest) for position in positions(possible)}
