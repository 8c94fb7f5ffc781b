"""Dropping the values that a node can never take."""

from smtcheck.model.budget import Budget
from smtcheck.model.topology import Topology
from smtcheck.symbolic.encoding import Encoding
from smtcheck.symbolic.logic import Logic
from smtcheck.symbolic.registers import Register


def narrowed(logic: Logic, topology: Topology | None, budget: Budget) -> Encoding:
    """The same runs as the plain encoding has, in a smaller circuit."""
    wide = Encoding(logic, topology, budget)
    constants = wide.system.constants()
    domains = {node: [_domain(cell, constants) for cell in cells] for node, cells in wide.cells.items()}
    return Encoding(logic, topology, budget, domains)


def _domain(register: Register, constants: set[int]) -> int:
    return sum(
        1 << position for position, literal in register.literals().items() if -literal not in constants
    )
