"""SSAL: minimise a convex f over a convex set, with at most K nonzeros, each in [a, b]."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ssal import moved as moved
from ssal.baselines.penalty import penalty_decomposition
from ssal.certificates import Stationarity, lower_bound, stationarity
from ssal.errors import Fix, InfeasibleError, InputError, InputWarning
from ssal.exact import Progress
from ssal.exact.solve import solve_exact
from ssal.method import Iterate, iterate
from ssal.problems.base import Candidate, Check, Problem
from ssal.problems.portfolio.problem import Portfolio
from ssal.problems.portfolio.risk import FactorModel
from ssal.problems.recovery.problem import SparseRecovery
from ssal.result import Result, SSALResult, Stage, Status, Step
from ssal.settings import Settings
from ssal.solver import solve
from ssal.sparse_set import SparseSet, project

if TYPE_CHECKING:
    from ssal.estimator import SparseRegression
    from ssal.market.prices import read_prices
    from ssal.problems.convex.problem import ConvexProblem
    from ssal.studies.frontier import efficient_frontier

__all__ = [
    "Candidate",
    "Check",
    "ConvexProblem",
    "FactorModel",
    "Fix",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Iterate",
    "Portfolio",
    "Problem",
    "Progress",
    "Result",
    "SSALResult",
    "Settings",
    "SparseRecovery",
    "SparseRegression",
    "SparseSet",
    "Stage",
    "Stationarity",
    "Status",
    "Step",
    "efficient_frontier",
    "iterate",
    "lower_bound",
    "penalty_decomposition",
    "project",
    "read_prices",
    "solve",
    "solve_exact",
    "stationarity",
]

# These bring in libraries that are slow to load, so they wait until they are used.
_LAZY = {
    "SparseRegression": "ssal.estimator",
    "efficient_frontier": "ssal.studies.frontier",
    "ConvexProblem": "ssal.problems.convex.problem",
    "read_prices": "ssal.market.prices",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'ssal' has no attribute {name!r}")
