"""From a protocol in Python to a circuit for one slot, and from that to clauses for a solver."""
