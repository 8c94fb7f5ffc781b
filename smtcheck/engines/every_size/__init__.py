"""Invariants for every connected topology of every size: induction, lemmas, and the search for a violation."""
