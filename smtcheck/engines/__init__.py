"""The searches and proofs: bounded model checking, and breadth-first search as its cross-check."""
