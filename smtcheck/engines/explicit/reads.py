"""Evaluating a method over the whole network, such as a property, on millions of states.

A method is pure, so its result depends only on what it reads, and what it reads next only on what it has read
so far. Each call on plain values therefore adds a path to a decision tree, and every state that agrees with
that path has the same result without a call. This is memoisation by dynamic dependencies.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from smtcheck.engines.explicit.arrays import Array, GrowingArray, Memo
from smtcheck.engines.explicit.memory import MemoryAccount
from smtcheck.engines.tables import NodeTables
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError, UnsupportedError
from smtcheck.model.protocol.node import State
from smtcheck.model.protocol.properties import Property
from smtcheck.model.protocol.views import Facts, Net
from smtcheck.plain.network import Network

FALSE, TRUE, FAULTY = range(3)
_WHOLE = -1
_BRANCH_BYTES = 200


class _Watched(State):
    """A state that tells which of its attributes are read."""

    __slots__ = ("_saw",)

    def __getattribute__(self, name: str) -> Any:
        object.__getattribute__(self, "_saw")(name)
        return object.__getattribute__(self, name)


class Fields:
    """The nodes' states, with a number for each value of each field."""

    def __init__(self, tables: NodeTables) -> None:
        self._tables = tables
        self.states: list[State] = []
        self.positions: dict[str, int] = {}
        self.codes = GrowingArray()
        """State by state, and within a state field by field."""
        self._numbers: dict[Any, int] = {}

    def catch_up(self) -> None:
        for values in self._tables.values[len(self.states) :]:
            self.states.append(state := self._tables.rules.state.state(values))
            self.positions = self.positions or {name: at for at, name in enumerate(vars(state))}
            for value in vars(state).values():
                self.codes.append(self._numbers.setdefault(value, len(self._numbers)))


class Reader:
    """One column of arguments, for one call. Its first rows are the nodes' states."""

    def __init__(self, fields: Fields, column: list[int]) -> None:
        self._fields, self._column = fields, column
        self._states: dict[int, State] = {}
        self.reads: dict[tuple[int, int], int] = {}
        """What was found in each row and field, in the order of reading."""

    def number(self, row: int) -> int:
        return self.reads.setdefault((row, _WHOLE), self._column[row])

    def state(self, node: int) -> State:
        if node not in self._states:
            number, positions = self._column[node - 1], self._fields.positions
            codes = self._fields.codes.items[number * len(positions) :][: len(positions)].tolist()

            def saw(name: str) -> None:
                if name in positions:
                    self.reads[node - 1, positions[name]] = codes[positions[name]]
                else:
                    self.number(node - 1)

            plain, watched = self._fields.states[number], object.__new__(_Watched)
            for name, value in (("__dict__", vars(plain)), ("_places", plain._places), ("_saw", saw)):
                object.__setattr__(watched, name, value)
            self._states[node] = watched
        return self._states[node]


class DecisionTree:
    """Branches are numbered from 1. A leaf is `~result`, and results are 0 or more."""

    def __init__(
        self, call: Callable[[Reader], int], fields: Fields, budget: Budget, memory: MemoryAccount
    ) -> None:
        self._call, self._fields, self._budget, self._memory = call, fields, budget, memory
        self._row, self._field = GrowingArray(), GrowingArray()
        self._children: dict[tuple[int, int], int] = {}
        self._known = Memo()
        self._row.append(0)
        self._field.append(_WHOLE)

    def results(self, arguments: Array) -> Array:
        """One for each column. No other task runs meanwhile."""
        self._fields.catch_up()
        count, codes, width = arguments.shape[1], self._fields.codes.buffer, len(self._fields.positions)
        results, columns, flat = np.empty(count, np.int64), np.arange(count), arguments.ravel()
        branch = found = np.zeros(count, np.int64)
        while len(columns):
            self._budget.charge(60 + len(columns) / 15)
            branch = self._descend(branch, found, columns, arguments)
            if branch.min() < 0:
                results[columns] = ~branch
                columns, branch = columns[branch > 0], branch[branch > 0]
            found, field = flat.take(self._row.take(branch) * count + columns), self._field.take(branch)
            found = np.where(field == _WHOLE, found, codes.take(found * width + field, mode="clip"))
        return results

    def _descend(self, branch: Array, found: Array, columns: Array, arguments: Array) -> Array:
        def child(at: int) -> int:
            key = int(branch[at]), int(found[at])
            if key not in self._children:
                self._learn(arguments[:, columns[at]].tolist())
            return self._children[key]

        return self._known.get(branch, found, child)

    def _learn(self, column: list[int]) -> None:
        reader, key, known = Reader(self._fields, column), (0, 0), len(self._children)
        result = self._call(reader)
        for (row, field), found in reader.reads.items():
            if key not in self._children:
                self._children[key] = self._row.append(row)
                self._field.append(field)
            key = self._children[key], found
        self._children[key] = ~result
        self._memory.claim(_BRANCH_BYTES * (len(self._children) - known))
        self._budget.charge(40 + 6 * len(reader.reads))


def truth(network: Network, claim: Property) -> Callable[[Reader], int]:
    """FALSE, TRUE, or FAULTY where the method runs into a mistake."""

    def call(reader: Reader) -> int:
        try:
            return TRUE if network.rules.holds(claim, Net(Facts(network.topology, reader.state))) else FALSE
        except UnsupportedError:
            raise
        except ProtocolError:
            return FAULTY

    return call
