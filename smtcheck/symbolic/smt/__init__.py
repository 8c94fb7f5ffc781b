"""A network of unknown size in first-order logic, and its reduction to queries without quantifiers."""
