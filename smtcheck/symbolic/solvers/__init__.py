"""SAT solvers behind one small interface."""

from typing import Literal, get_args

SolverName = Literal["z3", "cadical", "glucose"]
SOLVERS = get_args(SolverName)
