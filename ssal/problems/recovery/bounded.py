"""Least squares with each unknown in an interval."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import daqp
import numpy as np
from scipy.linalg.blas import dtrsv
from scipy.optimize import Bounds, lsq_linear, minimize

from ssal.inputs import Matrix, Vector

MOST_POLISHED = 1_000  # an active-set solve takes cubic time
MOST_DIRECT = 500  # and up to this size it is quicker than a descent that finds the binding bounds first
DEPENDENT = 1e-13  # a unit column this close to the span of others differs from it by rounding
LEAST_PIVOT = 1e-9  # of a squared length: below it a Gram matrix keeps too few digits
LARGEST_CORRECTION = 1e-5  # and so it did, if a second pass moves the fit by more


class Columns:
    """Some columns of A, with the Cholesky factor of their Gram matrix unless they are nearly dependent."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.factor = matrix, None
        if 0 < matrix.shape[1] <= len(matrix):
            gram = matrix.T @ matrix
            with contextlib.suppress(np.linalg.LinAlgError):
                factor = np.linalg.cholesky(gram).T
                if (factor.diagonal() ** 2 >= LEAST_PIVOT * gram.diagonal()).all():
                    self.factor = factor

    def solve(self, rhs: Vector) -> Vector:
        # One vector at a time: SciPy's matrix routines wake a second BLAS thread pool, which fights NumPy's.
        return dtrsv(self.factor, dtrsv(self.factor, rhs, trans=1))

    def remainder(self, rows: Matrix) -> Matrix:
        """What is left of each row outside the columns' span."""
        if self.factor is None:
            basis = np.linalg.qr(self.matrix)[0]
            return rows - rows @ basis @ basis.T
        return rows - np.array([self.solve(row) for row in rows @ self.matrix]) @ self.matrix.T

    def fit(self, target: Vector, low: Vector, high: Vector) -> Vector:
        x = None
        if self.factor is not None:
            free = self.solve(target @ self.matrix)
            # A second pass wins back the digits that the Gram matrix lost.
            correction = self.solve((target - self.matrix @ free) @ self.matrix)
            scale = self.factor.diagonal()
            if np.abs(correction * scale).max() <= LARGEST_CORRECTION * np.abs(free * scale).max():
                x = _within_bounds(self.solve, free + correction, low, high)
        return _by_pivoting(self.matrix, target, low, high) if x is None else x


def by_factorisation(columns: Matrix, target: Vector, low: Vector, high: Vector) -> Vector:
    return Columns(columns).fit(target, low, high)


def _within_bounds(
    solve: Callable[[Vector], Vector], free: Vector, low: Vector, high: Vector
) -> Vector | None:
    """From the fit without bounds. The few that bind are a small QP of their own; None if that fails."""
    x, k = free, len(free)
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
            return None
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
        plain = (
            np.linalg.lstsq(scaled, rest, rcond=DEPENDENT)[0] / lengths[free]
            if free.sum() <= MOST_POLISHED
            else None
        )
        if plain is not None and ((low[free] <= plain) & (plain <= high[free])).all():
            x[free] = plain
        elif free.sum() > 150:  # pivoting refactors at every step
            box = low[free] * lengths[free], high[free] * lengths[free]
            fitted, solved = np.clip(0.0, *box), False
            if free.sum() <= MOST_DIRECT:
                fitted, solved = _polished(scaled, rest, *box, fitted)
            if not solved:
                fitted, _ = _polished(scaled, rest, *box, by_descent(scaled, rest, *box, 1.0))
            x[free] = fitted / lengths[free]
        else:
            limits = (low[free] / unit, high[free] / unit)
            fit = lsq_linear(scaled, rest / (np.linalg.norm(rest) or 1.0), limits, "bvls", tol=1e-13)
            at = fit.active_mask
            x[free] = np.select([at < 0, at > 0], [low[free], high[free]], unit * fit.x)
    return np.clip(x, low, high)


def _polished(columns: Matrix, target: Vector, low: Vector, high: Vector, x: Vector) -> tuple[Vector, bool]:
    """Active-set steps from x, which do not stall on nearly dependent columns; and whether they converged."""
    size = float(np.linalg.norm(target)) or 1.0
    for _ in range(20):
        slope = (columns @ x - target) @ columns / size
        loose = ~(((x <= low) & (slope > 0)) | ((x >= high) & (slope < 0)))
        k = int(loose.sum())
        if k > MOST_POLISHED or np.abs(slope[loose]).max(initial=0) < 1e-9:
            return x, k <= MOST_POLISHED
        hessian = columns[:, loose].T @ columns[:, loose] + 1e-10 * np.eye(k)
        down, up = (low - x)[loose] / size, (high - x)[loose] / size
        shift, _, flag, info = daqp.solve(hessian, slope[loose], np.zeros((0, k)), up, down, primal_tol=1e-12)
        if flag < 0:
            break
        inside = np.clip(x[loose] + size * shift, low[loose], high[loose])
        x[loose] = np.select([info["lam"] < 0, info["lam"] > 0], [low[loose], high[loose]], inside)
    return x, False


def by_descent(columns: Any, target: Vector, low: Vector, high: Vector, column_powers: Any) -> Vector:
    """L-BFGS-B, which needs only products."""
    if not len(low) or (low == high).all():
        return low.copy()
    size = float(np.linalg.norm(target)) or 1.0
    unit = size / column_powers**0.5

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
