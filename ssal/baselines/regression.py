"""scikit-learn's sparse regressions. They know nothing of a and b, so they give estimates, not results."""

from __future__ import annotations

import time
import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import Lasso, OrthogonalMatchingPursuit

from ssal.errors import InputError
from ssal.inputs import Matrix, Vector
from ssal.problems.recovery.problem import SparseRecovery
from ssal.problems.recovery.sensing import MAX_ENTRIES


@dataclass(frozen=True, eq=False)
class Estimate:
    x: Vector
    seconds: float


def omp(problem: SparseRecovery) -> Estimate:
    """Orthogonal matching pursuit with K atoms, of either sign."""
    A, x = _written_out(problem), np.zeros(problem.n)
    began = time.perf_counter()
    if problem.Y.K:
        lengths = np.sqrt(np.einsum("ij,ij->j", A, A))
        lengths[lengths == 0] = 1  # OMP assumes columns of length 1
        model = OrthogonalMatchingPursuit(n_nonzero_coefs=problem.Y.K, fit_intercept=False)
        with warnings.catch_warnings(action="ignore"):  # it may fit exactly with fewer atoms
            x = model.fit(A / lengths, problem.observations).coef_ / lengths
    return Estimate(x, time.perf_counter() - began)


def nonnegative_lasso(problem: SparseRecovery) -> Estimate:
    """The non-negative lasso at the weakest penalty, along a falling path, that leaves at most K nonzeros."""
    A, x = np.asfortranarray(_written_out(problem)), np.zeros(problem.n)
    began = time.perf_counter()
    strongest = (problem.observations @ A).max() / len(A)
    model = Lasso(positive=True, fit_intercept=False, warm_start=True, copy_X=False)
    with warnings.catch_warnings(action="ignore"):
        for alpha in strongest * np.geomspace(1, 1e-4, 50) if strongest > 0 else ():
            model.set_params(alpha=alpha).fit(A, problem.observations)
            if np.count_nonzero(model.coef_) > problem.K:
                break
            x = model.coef_.copy()
    return Estimate(x, time.perf_counter() - began)


def _written_out(problem: SparseRecovery) -> Matrix:
    p, n = problem.A.shape
    if problem.sensing.matrix is not None:
        return problem.sensing.matrix
    if p * max(p, n) > MAX_ENTRIES:
        raise InputError(
            f"scikit-learn needs A as an array, and {p:,} × {n:,} is too large: use fewer samples."
        )
    return (problem.A.T @ np.eye(p)).T
