"""Proofs: the branch-and-bound tree, and one mixed-integer model with an adapter for each solver."""

from ssal.exact.cplex import run_cplex
from ssal.exact.highs import run_highs
from ssal.exact.model import GAP, MipOptions, MipOutcome, Progress, QuadraticModel, refuse_if_large
from ssal.exact.scip import run_scip

SOLVERS = {"scip": run_scip, "cplex": run_cplex}

__all__ = [
    "GAP",
    "SOLVERS",
    "MipOptions",
    "MipOutcome",
    "Progress",
    "QuadraticModel",
    "refuse_if_large",
    "run_highs",
]
