"""States as a pure function sees them: two that agree in every field that it has read look the same."""

from typing import Any

from smtcheck.engines.simulation.memoized import LocalState
from smtcheck.model.protocol.fields import FieldLayout
from smtcheck.model.protocol.node import State


class Looks(dict[LocalState, int]):
    """For each local state, a number that stands for the values of its watched fields."""

    def __init__(self, layout: FieldLayout) -> None:
        self._layout = layout
        self._read: set[str] = set()
        """The names of all attributes that were ever read from one of its states."""
        self._state_type = _noting_reads(self._read)
        self.renew()

    def state(self, local_state: LocalState) -> State:
        """To be given to the function, so that what it reads is noted."""
        state = self._layout.state(local_state.values)
        object.__setattr__(state, "__class__", self._state_type)
        return state

    @property
    def stale(self) -> bool:
        """A field that is not watched has been read, so states that look the same may be told apart."""
        return len(self._read) != self._watched

    def renew(self) -> None:
        """Watch all that has been read. The numbers given so far lose their meaning."""
        names = self._layout.names
        self._names = list(self._read if self._read <= set(names) else names)
        self._watched = len(self._read)
        self._numbers: dict[object, int] = {}
        self.clear()

    def __missing__(self, local_state: LocalState) -> int:
        fields = self._layout.unpack(local_state.values)
        values = tuple([fields[name] for name in self._names])
        number = self[local_state] = self._numbers.setdefault(values, len(self._numbers))
        return number


def _noting_reads(read: set[str]) -> type[State]:
    class NotingState(State):
        __slots__ = ()

        def __getattribute__(self, name: str) -> Any:
            read.add(name)
            return object.__getattribute__(self, name)

    return NotingState
