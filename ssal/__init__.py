"""SSAL: sparse optimisation with semicontinuous variables and a cardinality limit."""
