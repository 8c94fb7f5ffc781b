"""Invariants for networks of every size: induction, lemmas, and the search for a violation."""
