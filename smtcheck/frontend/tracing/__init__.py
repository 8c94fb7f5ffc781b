"""Running a protocol's Python on symbolic values, to get a decision tree for each of its functions."""
