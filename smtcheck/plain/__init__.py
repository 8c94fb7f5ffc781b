"""Runs on plain values: the definition of a slot, against which every engine is checked."""
