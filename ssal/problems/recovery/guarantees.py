"""What can be proven about a least-squares problem: a bound, and the exact model."""

from __future__ import annotations

import contextlib
import warnings

import numpy as np

from ssal.exact import SOLVERS, MipOptions, MipOutcome, QuadraticModel
from ssal.inputs import Matrix, Vector
from ssal.problems.base import Candidate
from ssal.problems.recovery.sensing import Sensing
from ssal.sparse_set import SparseSet

LARGEST_CONIC_MODEL = 200_000
ORTHOGONAL = 1e-11  # the cosine between a column and the residual that is only rounding


def dual_bound(sensing: Sensing, Y: SparseSet, residual: Vector) -> float:
    """½‖Ax − b‖² ≥ r'(Ax − b) − ½‖r‖² for any r, and the right side separates over Y."""
    slope = sensing.A.T @ residual
    # Against an infinite bound, a slope that is only rounding would give −∞.
    rounding = ORTHOGONAL * sensing.lengths * np.linalg.norm(residual)
    slope[(np.abs(slope) <= rounding) & np.isinf(np.where(slope > 0, Y.a, Y.b))] = 0
    return max(Y.least(slope) - float(residual @ (sensing.observations + 0.5 * residual)), 0.0)


def lower_bound(sensing: Sensing, Y: SparseSet, relaxed: Vector) -> float:
    """The convex relaxation: the box around Y, in which Σ |x_i| / (its bound) ≤ K."""
    A, b = sensing.matrix, sensing.observations
    bound = max(dual_bound(sensing, Y, residual) for residual in (sensing.A @ relaxed - b, -b))
    up, down = Y.shares()
    if A is None or A.size > LARGEST_CONIC_MODEL or up @ relaxed.clip(0) - down @ relaxed.clip(max=0) <= Y.K:
        return bound
    import cvxpy as cp

    from ssal.problems.conic import hull_constraints

    x = cp.Variable(len(Y.a))
    model = cp.Problem(cp.Minimize(cp.sum_squares((A @ x - b) / np.linalg.norm(b))), hull_constraints(x, Y))
    with contextlib.suppress(cp.SolverError), warnings.catch_warnings(action="ignore"):
        model.solve(cp.CLARABEL)
    return bound if x.value is None else max(bound, dual_bound(sensing, Y, A @ x.value - b))


def branch_and_bound(sensing: Sensing, Y: SparseSet, incumbent: Candidate, options: MipOptions) -> MipOutcome:
    p, n = sensing.A.shape
    A: Matrix = sensing.A @ np.eye(n)
    b = sensing.observations
    # In these units the columns have length 1 and the incumbent's squared residual is 1,000.
    unit = max(incumbent.objective, 1e-8 * float(b @ b), 1e-300) / 1000
    scale = np.where(A.any(axis=0), np.linalg.norm(A, axis=0), 1.0) / (2 * unit) ** 0.5
    Q, R = np.linalg.qr(A / (scale * (2 * unit) ** 0.5))
    offset = 0.5 * float(np.sum((b - Q @ (b @ Q)) ** 2))
    target = b @ Q / (2 * unit) ** 0.5
    low, high = Y.a * scale, Y.b * scale
    if p >= n and np.linalg.cond(R) < 1e6:
        # Every better point lies in an ellipsoid around the plain fit, which gives finite bounds.
        inverse = np.linalg.inv(R)
        radius = np.linalg.norm(inverse, axis=1) * (1e-3 + max(incumbent.objective - offset, 0) / unit) ** 0.5
        low, high = (
            np.clip(inverse @ target - radius, low, high),
            np.clip(inverse @ target + radius, low, high),
        )
    none = np.zeros(0)
    limits = SparseSet(Y.K, low, high, Y.required)
    model = QuadraticModel(R.T, target, np.zeros(n), np.zeros((0, n)), none, none, None, limits, unit, offset)
    return SOLVERS[options.solver](model, incumbent.point(n) * scale, options)
