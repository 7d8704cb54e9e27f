"""The general problem (P), written in cvxpy."""
