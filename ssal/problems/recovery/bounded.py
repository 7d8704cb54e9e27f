"""Least squares with each unknown in an interval."""

from __future__ import annotations

from typing import Any

import daqp
import numpy as np
from scipy.linalg.blas import dtrsv
from scipy.optimize import Bounds, lsq_linear, minimize

from ssal.inputs import Matrix, Vector

MOST_POLISHED = 1_000  # an active-set solve takes cubic time


def by_factorisation(columns: Matrix, target: Vector, low: Vector, high: Vector) -> Vector:
    """One Cholesky factorisation; the few bounds that bind are then a small QP of their own."""
    k = columns.shape[1]
    if k == 0:
        return np.zeros(0)
    if k > len(target):
        return _by_pivoting(columns, target, low, high)
    gram = columns.T @ columns
    try:
        factor = np.linalg.cholesky(gram).T
    except np.linalg.LinAlgError:
        return _by_pivoting(columns, target, low, high)
    if (factor.diagonal() ** 2 < 1e-7 * gram.diagonal()).any():
        return _by_pivoting(columns, target, low, high)

    def solve(rhs: Vector) -> Vector:
        # One vector at a time: SciPy's matrix routines wake a second BLAS thread pool, which fights NumPy's.
        return dtrsv(factor, dtrsv(factor, rhs, trans=1))

    x = free = solve(target @ columns)
    watched = np.zeros(k, dtype=bool)
    while (outside := ((x < low) | (x > high)) & ~watched).any():
        watched |= outside
        index = watched.nonzero()[0]
        response = np.array([solve(np.arange(k) == i) for i in index]).T
        spread = np.sqrt(response[index].diagonal())
        hessian = np.linalg.inv(response[index] / np.outer(spread, spread))
        down, up = (low - free)[index] / spread, (high - free)[index] / spread
        size = max(down.max(), -up.min())
        shift, _, flag, _ = daqp.solve(
            hessian, np.zeros(len(index)), np.zeros((0, len(index))), up / size, down / size, primal_tol=1e-12
        )
        if flag < 0:
            return _by_pivoting(columns, target, low, high)
        x = free + response @ (hessian @ shift * size / spread)
        x[index] = np.where(
            shift <= down / size + 1e-10,
            low[index],
            np.where(shift >= up / size - 1e-10, high[index], x[index]),
        )
    return np.clip(x, low, high)


def _by_pivoting(columns: Matrix, target: Vector, low: Vector, high: Vector) -> Vector:
    """For columns that are dependent, or nearly so."""
    x = np.clip(0.0, low, high)
    lengths = np.linalg.norm(columns, axis=0)
    free = (low < high) & (lengths > 0)
    rest = target - columns[:, ~free] @ x[~free]
    if free.any():
        unit = (np.linalg.norm(rest) or 1.0) / lengths[free]
        scaled = columns[:, free] / lengths[free]
        if free.sum() > 150:  # pivoting refactors at every step
            box = low[free] * lengths[free], high[free] * lengths[free]
            x[free] = _polished(scaled, rest, *box, by_descent(scaled, rest, *box, 1.0)) / lengths[free]
        else:
            limits = (low[free] / unit, high[free] / unit)
            x[free] = (
                unit * lsq_linear(scaled, rest / (np.linalg.norm(rest) or 1.0), limits, "bvls", tol=1e-13).x
            )
    return np.clip(x, low, high)


def _polished(columns: Matrix, target: Vector, low: Vector, high: Vector, x: Vector) -> Vector:
    """Descent stalls on nearly dependent columns, but finds most of the bounds that bind. Solve the rest."""
    size = float(np.linalg.norm(target)) or 1.0
    for _ in range(20):
        slope = (columns @ x - target) @ columns / size
        loose = ~(((x <= low) & (slope > 0)) | ((x >= high) & (slope < 0)))
        k = int(loose.sum())
        if k > MOST_POLISHED or np.abs(slope[loose]).max(initial=0) < 1e-9:
            break
        hessian = columns[:, loose].T @ columns[:, loose] + 1e-10 * np.eye(k)
        down, up = (low - x)[loose] / size, (high - x)[loose] / size
        shift, _, flag, info = daqp.solve(hessian, slope[loose], np.zeros((0, k)), up, down, primal_tol=1e-12)
        if flag < 0:
            break
        inside = np.clip(x[loose] + size * shift, low[loose], high[loose])
        x[loose] = np.select([info["lam"] < 0, info["lam"] > 0], [low[loose], high[loose]], inside)
    return x


def by_descent(columns: Any, target: Vector, low: Vector, high: Vector, column_power: float) -> Vector:
    """L-BFGS-B, which needs only products."""
    if not len(low) or (low == high).all():
        return low.copy()
    size = float(np.linalg.norm(target)) or 1.0
    unit = size / column_power**0.5

    def value_and_gradient(scaled: Vector) -> tuple[float, Vector]:
        residual = (columns @ (scaled * unit) - target) / size
        return 0.5 * float(residual @ residual), columns.T @ residual * (unit / size)

    options = {"ftol": 0, "gtol": 1e-9 / len(low) ** 0.5, "maxiter": 1_000, "maxcor": 8}
    limits = Bounds(low / unit, high / unit)
    start = np.clip(0.0, limits.lb, limits.ub)
    fit = minimize(value_and_gradient, start, jac=True, method="L-BFGS-B", bounds=limits, options=options)
    return np.where(
        fit.x <= limits.lb, low, np.where(fit.x >= limits.ub, high, np.clip(fit.x * unit, low, high))
    )
