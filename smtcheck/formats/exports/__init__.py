"""The plain encoding, written out for other tools."""
