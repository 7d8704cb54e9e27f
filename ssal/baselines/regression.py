"""The usual sparse regressions. They do not keep to a and b, so they give estimates, not results."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from sklearn.linear_model import Lasso, OrthogonalMatchingPursuit

from ssal.errors import InputError
from ssal.inputs import Matrix, Vector
from ssal.problems.recovery.checks import MAX_ENTRIES
from ssal.problems.recovery.problem import SparseRecovery

DITHER = 1e-12  # of the observations' size: above rounding, and far below any error that is measured
LASSO_SWEEPS = 100_000  # enough for the nearly equal columns of a blur


@dataclass(frozen=True, eq=False)
class Estimate:
    x: Vector
    seconds: float


def omp(problem: SparseRecovery) -> Estimate:
    """Orthogonal matching pursuit with K atoms, of either sign."""
    A, x = _written_out(problem), np.zeros(problem.n)
    began = time.perf_counter()
    lengths, size = np.sqrt(np.einsum("ij,ij->j", A, A)), np.linalg.norm(problem.observations)
    if size and (atoms := min(problem.Y.K, len(A), int(np.count_nonzero(lengths)))):
        lengths[lengths == 0] = 1  # OMP assumes columns of length 1
        # scikit-learn warns if it has nothing left to fit, which it judges on an absolute scale.
        target = problem.observations / (DITHER * size) + np.random.default_rng(0).standard_normal(len(A))
        model = OrthogonalMatchingPursuit(n_nonzero_coefs=atoms, fit_intercept=False)
        fitted = np.atleast_1d(model.fit(A / lengths, target).coef_)
        x = np.where(np.abs(fitted) > 100, fitted, 0) * (DITHER * size) / lengths
    return Estimate(x, time.perf_counter() - began)


def nonnegative_lasso(problem: SparseRecovery) -> Estimate:
    """The non-negative lasso at the weakest penalty, along a falling path, that leaves at most K nonzeros."""
    A, x = np.asfortranarray(_written_out(problem)), np.zeros(problem.n)
    began = time.perf_counter()
    strongest = (problem.observations @ A).max() / len(A)
    model = Lasso(positive=True, fit_intercept=False, warm_start=True, copy_X=False, max_iter=LASSO_SWEEPS)
    for alpha in strongest * np.geomspace(1, 1e-4, 50) if strongest > 0 else ():
        model.set_params(alpha=alpha).fit(A, problem.observations)
        if np.count_nonzero(model.coef_) > problem.K:
            break
        x = model.coef_.copy()
    return Estimate(x, time.perf_counter() - began)


def basis_pursuit(problem: SparseRecovery) -> Estimate:
    """The exact fit of least ‖x‖₁ with the signs that a and b allow, or zero if there is none.

    It is for noise-free observations, and does not use K.
    """
    A, x = _written_out(problem), np.zeros(problem.n)
    began = time.perf_counter()
    up, down = problem.b > 0, problem.a < 0
    columns = np.hstack([A[:, up], -A[:, down]])
    if columns.any() and (size := np.abs(problem.observations).max()):
        unit = np.abs(columns).max()  # the solver's tolerances are absolute
        equations = {"A_eq": columns / unit, "b_eq": problem.observations / size}
        fit = linprog(np.ones(columns.shape[1]), **equations, options={"presolve": False})
        if fit.success:
            x[up] = fit.x[: up.sum()] * size / unit
            x[down] -= fit.x[up.sum() :] * size / unit
    return Estimate(x, time.perf_counter() - began)


def _written_out(problem: SparseRecovery) -> Matrix:
    p, n = problem.A.shape
    if problem.sensing.matrix is not None:
        return problem.sensing.matrix
    if p * max(p, n) > MAX_ENTRIES:
        raise InputError(
            f"This method needs A as an array, and {p:,} × {n:,} is too large: use fewer samples."
        )
    return (problem.A.T @ np.eye(p)).T
