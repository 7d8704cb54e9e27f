"""The multipliers that come nearest to making a portfolio stationary."""

from __future__ import annotations

import numpy as np
from scipy.optimize import lsq_linear

from ssal.inputs import Vector
from ssal.problems.base import TOLERANCE
from ssal.problems.portfolio.program import Program
from ssal.sparse_set import AT_BOUND

BINDING = 10 * TOLERANCE  # a constraint with less slack may have a multiplier
LEAST_GRADIENT = 1e-3  # of a typical variance: the yardstick where the gradient itself vanishes


def reduced_gradient(program: Program, x: Vector) -> tuple[Vector, float]:
    held = x.nonzero()[0]
    size = max(float(np.abs(program.gradient(held, x[held])).max()), LEAST_GRADIENT * program.scale)
    return program.tangent(held, x[held], _best_multipliers(program, x))[0], size


def _best_multipliers(program: Program, x: Vector) -> Vector:
    """Those of the constraints that bind at x, fitted to cancel the gradient on its pieces."""
    pieces, held, cap_unit = program.pieces, x.nonzero()[0], program.cap or program.scale
    d = program.risk.specific_variance / cap_unit
    room = np.inf if program.cap is None else program.cap / cap_unit - d @ x**2
    binds = np.append(program.slack(held, x[held]), room) <= BINDING
    binds[0] = True
    multipliers = np.zeros(len(binds))
    if held.size:
        index = pieces.of(held)
        owner, near = pieces.owner[index], AT_BOUND * np.abs(x).max()
        u, low, high = (pieces.filled(index, point) for point in (x, program.Y.a, program.Y.b))
        normals = np.vstack([pieces.rows[:, index], (-2 * d * x)[owner]])[binds].T
        walls = np.eye(len(index))
        columns = np.hstack([normals, walls[:, u <= low + near], -walls[:, u >= high - near]])
        least = np.append(-np.inf, np.zeros(columns.shape[1] - 1))
        gradient = program.gradient(held, x[held])[owner] / program.scale
        fit = lsq_linear(columns, gradient, (least, np.inf), method="bvls", tol=1e-14)
        multipliers[binds] = fit.x[: binds.sum()] * program.scale
    multipliers[-1] /= cap_unit
    return multipliers
