"""Gates as clauses. A node's number is its variable."""

from collections.abc import Iterable, Sequence

from smtcheck.symbolic.circuit import TRUE, Circuit

Clause = list[int]


class Clauses:
    """Defines each gate once, and only when something that is asked about depends on it."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.defined: set[int] = set()

    def undefined(self, literals: Iterable[int]) -> list[int]:
        """The nodes that `literals` need and that have not been given out before, operands first."""
        defined, operands_of = self.defined, self._circuit.operands
        fresh = list({abs(literal) for literal in literals} - defined)
        defined.update(fresh)
        for node in fresh:
            for operand in map(abs, operands_of[node]):
                if operand not in defined:
                    defined.add(operand)
                    fresh.append(operand)
        return sorted(fresh)

    def defining(self, literals: Iterable[int]) -> list[Clause]:
        return tseitin(self._circuit, self.undefined(literals))


def tseitin(circuit: Circuit, nodes: Iterable[int]) -> list[Clause]:
    clauses: list[Clause] = []
    for node in nodes:
        operands = circuit.operands[node]
        if operands:
            clauses += [[-node, operand] for operand in operands]
            clauses.append([node, *[-operand for operand in operands]])
        elif node == TRUE:
            clauses.append([TRUE])
    return clauses


def dimacs_lines(clauses: Sequence[Clause]) -> str:
    # One call of repr() is several times faster than formatting each number.
    return repr(clauses).replace("], [", " 0\n").replace(",", "")[2:-2] + " 0\n" if clauses else ""
