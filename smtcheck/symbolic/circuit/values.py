"""Finite values in a circuit. Each holds exactly one position, and builds a gate only when it is tested."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence

from smtcheck.ir.sorts import positions
from smtcheck.symbolic.circuit.gates import FALSE, TRUE, Circuit


class Value(ABC):
    def __init__(self, circuit: Circuit, possible: int) -> None:
        self.circuit, self.possible = circuit, possible
        self._tests = {0: FALSE, possible: TRUE}

    def test(self, mask: int) -> int:
        """The literal that holds when the position is in `mask`."""
        mask &= self.possible
        if mask not in self._tests:
            rest = self.possible ^ mask
            direct = self._is_simpler(mask, rest)
            literal = self._build(mask) if direct else -self._build(rest)
            self._tests[mask], self._tests[rest] = literal, -literal
        return self._tests[mask]

    def at(self, position: int) -> int:
        return self.test(1 << position)

    def literals(self) -> dict[int, int]:
        return {position: self.at(position) for position in positions(self.possible)}

    def _is_simpler(self, mask: int, rest: int) -> bool:
        # On a tie, test for what is not the default.
        return (mask.bit_count(), mask & 1, mask) < (rest.bit_count(), rest & 1, rest)

    @abstractmethod
    def _build(self, mask: int) -> int: ...


class OneHot(Value):
    def __init__(self, circuit: Circuit, literals: Mapping[int, int]) -> None:
        self._literals = {position: it for position, it in literals.items() if it != FALSE}
        super().__init__(circuit, sum(1 << position for position in self._literals))

    def _build(self, mask: int) -> int:
        return self.circuit.any(self._literals[position] for position in positions(mask))


def constant(circuit: Circuit, position: int) -> Value:
    return OneHot(circuit, {position: TRUE})


def flag(circuit: Circuit, literal: int) -> Value:
    """A literal as a value among (False, True)."""
    return OneHot(circuit, {0: -literal, 1: literal})


class Count(Value):
    """How many literals hold. It is kept as "at least k", about which a solver reasons far better."""

    def __init__(self, circuit: Circuit, literals: Sequence[int]) -> None:
        self._at_least = circuit.at_least(literals, len(literals) + 1)
        least, most = literals.count(TRUE), len(literals) - literals.count(FALSE)
        super().__init__(circuit, (2 << most) - (1 << least))

    def _build(self, mask: int) -> int:
        stretches = zip(positions(mask & ~(mask << 1)), positions(mask & ~(mask >> 1)), strict=True)
        return self.circuit.any(
            [self.circuit.both(self._at_least[low], -self._at_least[high + 1]) for low, high in stretches]
        )


class Mux(Value):
    """In each case a selector, a value and the positions that its own stand for. Exactly one is selected."""

    def __init__(self, circuit: Circuit, cases: Iterable[tuple[int, Value, Sequence[int]]]) -> None:
        self._cases = []
        for selector, value, mapping in cases:
            if selector != FALSE:
                sources: dict[int, int] = {}
                for position in positions(value.possible):
                    sources[mapping[position]] = sources.get(mapping[position], 0) | 1 << position
                self._cases.append((selector, value, sources))
        super().__init__(circuit, sum({1 << it for _, _, sources in self._cases for it in sources}))

    def _build(self, mask: int) -> int:
        wanted = list(positions(mask))
        selected = []
        for selector, value, sources in self._cases:
            source = sum([sources[position] for position in wanted if position in sources])
            if source:
                selected.append(self.circuit.both(selector, value.test(source)))
        return self.circuit.any(selected)


class Selection(Mux):
    """One of several values of the same scalar, or position 0 when none is selected."""

    def __init__(self, circuit: Circuit, cases: Iterable[tuple[int, Value, Sequence[int]]]) -> None:
        super().__init__(circuit, cases)
        Value.__init__(self, circuit, self.possible | 1)

    def _is_simpler(self, mask: int, rest: int) -> bool:
        return not mask & 1


class Lookup(Value):
    """An operator's table, applied to two values."""

    def __init__(self, circuit: Circuit, left: Value, right: Value, rows: Sequence[Sequence[int]]) -> None:
        self._left, self._right = left, right
        self._entries: dict[int, dict[int, int]] = {}
        self._weights: dict[int, int] = {}
        columns = list(positions(right.possible))
        for a in positions(left.possible):
            for b in columns:
                result = rows[a][b]
                entries = self._entries.setdefault(result, {})
                entries[a] = entries.get(a, 0) | 1 << b
                self._weights[result] = self._weights.get(result, 0) + 1
        super().__init__(circuit, sum(1 << result for result in self._entries))

    def _is_simpler(self, mask: int, rest: int) -> bool:
        ours, theirs = (sum(self._weights[it] for it in positions(side)) for side in (mask, rest))
        return (ours, mask) < (theirs, rest)

    def _build(self, mask: int) -> int:
        columns: dict[int, int] = {}
        for result in positions(mask):
            for a, entries in self._entries[result].items():
                columns[a] = columns.get(a, 0) | entries
        rows: dict[int, int] = {}
        for a, entries in columns.items():
            rows[entries] = rows.get(entries, 0) | 1 << a
        both = self.circuit.both
        return self.circuit.any([both(self._left.test(a), self._right.test(b)) for b, a in rows.items()])
