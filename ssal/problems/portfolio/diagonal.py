"""Choose d in C = R + diag(d), with R ⪰ 0. The larger d is, the tighter the perspective bound."""

from __future__ import annotations

import numpy as np

from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.portfolio.risk import DenseCovariance, largest_safe_diagonal


def weighted_diagonal(risk: DenseCovariance, index: Indices, weights: Vector) -> Vector:
    """About the d that maximises Σ weights·log d on `index` and is zero elsewhere, by a barrier method.

    Only the Schur complement of the other assets limits it, so the cost depends on `index` alone.
    """
    precision = risk.precision[np.ix_(index, index)]
    unit = 1 / precision.diagonal()
    scaled = precision * np.sqrt(np.outer(unit, unit))
    room = np.linalg.inv(scaled)
    weights = weights / weights.sum() + 0.02 / len(weights)
    d = 0.5 * largest_safe_diagonal(scaled)
    for barrier in (3e-2, 3e-3, 3e-4):
        for _ in range(8):
            inverse = np.linalg.inv(room - np.diag(d))
            gradient = weights / d - barrier * inverse.diagonal()
            step = np.linalg.solve(np.diag(weights / d**2) + barrier * inverse**2, gradient)
            length = 1.0
            while length > 1e-6 and not _inside(room, d + length * step / 0.8):
                length /= 2
            d = d + length * step
            if gradient @ step < 0.1 * barrier:
                break
    diagonal = np.zeros(len(risk.matrix))
    if _inside(room, d * (1 + 1e-6)):
        diagonal[index] = d * unit
    return diagonal


def _inside(room: Matrix, d: Vector) -> bool:
    try:
        np.linalg.cholesky(room - np.diag(d))
    except np.linalg.LinAlgError:
        return False
    return bool(d.min() > 0)
