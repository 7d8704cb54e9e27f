"""What can be proven about a least-squares problem: a bound, and the exact model."""

from __future__ import annotations

import clarabel
import numpy as np
from scipy import sparse

from ssal.exact import SOLVERS, MipOptions, MipOutcome, QuadraticModel
from ssal.inputs import Matrix, Vector
from ssal.problems.base import Candidate
from ssal.problems.recovery.floors import floor
from ssal.problems.recovery.sensing import Sensing
from ssal.sparse_set import SparseSet

LARGEST_CONIC_MODEL = 200_000
LARGEST_FLOOR = 2_000  # columns
ORTHOGONAL = 1e-11  # the cosine between a column and the residual that is only rounding


def dual_bound(sensing: Sensing, Y: SparseSet, residual: Vector) -> float:
    """½‖Ax − b‖² ≥ r'(Ax − b) − ½‖r‖² for any r, and the right side separates over Y."""
    slope = sensing.gradient(residual).copy()
    # Against an infinite bound, a slope that is only rounding would give −∞.
    rounding = ORTHOGONAL * sensing.lengths * np.linalg.norm(residual)
    slope[(np.abs(slope) <= rounding) & np.isinf(np.where(slope > 0, Y.a, Y.b))] = 0
    if Y.K and np.isinf(np.where(slope > 0, Y.a, Y.b)[slope != 0]).any():
        return 0.0
    return max(Y.least(slope) - float(residual @ (sensing.observations + 0.5 * residual)), 0.0)


def lower_bound(sensing: Sensing, Y: SparseSet, relaxed: Vector) -> float:
    """The convex relaxation: the box around Y, in which Σ |x_i| / (its bound) ≤ K."""
    A, b = sensing.matrix, sensing.observations
    bound = max(dual_bound(sensing, Y, residual) for residual in (sensing.A @ relaxed - b, -b))
    if A is None:
        return bound
    if len(Y.a) <= LARGEST_FLOOR:  # with an infinite bound, only this survives rounding in the residual
        lengths, (low, high) = sensing.lengths, Y.hull()
        bound = max(bound, floor((A / lengths).T, b, low * lengths, high * lengths, relaxed * lengths).value)
    up, down = Y.shares()
    if A.size > LARGEST_CONIC_MODEL or up @ relaxed.clip(0) - down @ relaxed.clip(max=0) <= Y.K:
        return bound
    return max(bound, dual_bound(sensing, Y, _hull_residual(A / sensing.lengths, sensing.lengths, b, Y)))


def _hull_residual(unit_columns: Matrix, lengths: Vector, b: Vector, Y: SparseSet) -> Vector:
    """The optimal residual over Y's convex hull. The variables are x's two signs, then the residual."""
    (p, n), size = unit_columns.shape, float(np.linalg.norm(b)) or 1.0
    (low, high), scale = Y.hull(), np.tile(lengths, 2) / size
    caps, shares = np.concatenate([high, -low]) * scale, np.concatenate(Y.shares()) / scale
    capped, each = np.isfinite(caps), sparse.eye_array(2 * n, format="csr")
    fit, limits = np.hstack([unit_columns, -unit_columns]), sparse.vstack([-each, each[capped], shares[None]])
    rows = sparse.block_array([[fit, -sparse.eye_array(p)], [limits, None]], format="csc")
    ends = np.concatenate([b / size, np.zeros(2 * n), caps[capped], [Y.K]])
    hessian = sparse.diags_array(np.repeat([0.0, 1.0], [2 * n, p]), format="csc")
    cones = [clarabel.ZeroConeT(p), clarabel.NonnegativeConeT(len(ends) - p)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    solution = clarabel.DefaultSolver(hessian, np.zeros(2 * n + p), rows, ends, cones, settings).solve()
    return np.nan_to_num(solution.x[2 * n :]) * size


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
