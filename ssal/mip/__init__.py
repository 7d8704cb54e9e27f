"""Mixed-integer solving, for proofs. SCIP and CPLEX are loaded only when they are used."""

from ssal.mip.cplex import run_cplex
from ssal.mip.model import GAP, MipOptions, MipOutcome, Progress, QuadraticModel, refuse_if_large
from ssal.mip.scip import run_scip

SOLVERS = {"scip": run_scip, "cplex": run_cplex}

__all__ = [
    "GAP",
    "SOLVERS",
    "MipOptions",
    "MipOutcome",
    "Progress",
    "QuadraticModel",
    "refuse_if_large",
]
