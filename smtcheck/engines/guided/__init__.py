"""A search among compiled runs. It knows nothing of any protocol, and proves only that a run exists."""
