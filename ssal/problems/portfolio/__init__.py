"""Mean-variance portfolios: the paper's (SP) and (P_NS)."""
