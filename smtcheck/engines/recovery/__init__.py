"""Whether a network mends after a fault, and how soon."""
