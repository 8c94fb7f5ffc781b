"""What the factored search has learnt about single nodes, kept from one topology of a sweep to the next."""

from functools import cache
from hashlib import blake2b
from typing import Any

from smtcheck.engines.factored.slot import RowMemory
from smtcheck.engines.tables import NodeTables
from smtcheck.frontend.rules import Values
from smtcheck.model.trace import recorded
from smtcheck.plain.network import Network

_MOST_BRANCHES = 150_000
"""About 200 MB. Then it starts afresh."""


class LastingMemory:
    """For the topologies of one size, without measured ratios.

    Which topologies a worker had before must not show in an answer. So a state's number depends on nothing
    but the state, and the work of filling the memory is not counted.
    """

    def __init__(self) -> None:
        self._memory: RowMemory | None = None

    def on(self, network: Network) -> RowMemory:
        if not self._memory or len(self._memory.branches) > _MOST_BRANCHES:
            self._memory = RowMemory(_SteadyTables(network), counted=False)
        assert isinstance(self._memory.tables, _SteadyTables)
        self._memory.tables.move_to(network)
        return self._memory


class _SteadyTables(NodeTables):
    values: Any
    joined: Any

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.values, self.joined = {}, {}

    def move_to(self, network: Network) -> None:
        """Only a start depends on the links, and only in a protocol that has a table of neighbours."""
        self._network = network
        if self.rules.state.neighbours.stop:
            self.starts = cache(self._starts)

    def number(self, values: Values) -> int:
        number = self._numbers.get(values)
        if number is None:
            joined = self.rules.joined(values)
            number = int.from_bytes(blake2b(repr(recorded(values)).encode(), digest_size=7).digest())
            while number in self.values:  # different states can read alike
                number += 1
            self._numbers[values], self.values[number], self.joined[number] = number, values, joined
        return number
