"""Plain functions over the solver that return tables."""
