"""SAT solvers behind one small interface."""
