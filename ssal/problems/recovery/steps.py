"""The x-step of least squares: min ½‖Ax − b‖² + ρ/2 ‖x − centre‖²."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ssal.inputs import Matrix, Vector
from ssal.problems.base import XStep


class OrthogonalRows(NamedTuple):
    """f(x) = ½‖Bx − c‖² + constant, with B B' = diag(powers). One such form serves every ρ."""

    B: Any
    c: Vector
    powers: Vector | float
    constant: float = 0.0

    @classmethod
    def of(cls, A: Matrix, b: Vector) -> OrthogonalRows:
        if len(A) <= A.shape[1]:
            powers, U = np.linalg.eigh(A @ A.T)
            return cls(U.T @ A, b @ U, np.maximum(powers, 0))
        U, singular, Vt = np.linalg.svd(A, full_matrices=False)
        c = b @ U
        return cls(singular[:, None] * Vt, c, singular**2, 0.5 * float(np.sum((b - U @ c) ** 2)))

    def x_step(self) -> XStep:
        B, c, powers, constant = self
        transposed = B.T

        def step(centre: Vector, rho: float) -> tuple[Vector, float]:
            pull = (c - B @ centre) / (powers + rho)  # c − Bx is ρ times this, so f costs no third product
            return centre + transposed @ pull, 0.5 * rho**2 * float(pull @ pull) + constant

        return step


def iterative_step(A: Any, b: Vector) -> XStep:
    """By conjugate gradients, to full accuracy."""
    pull = np.zeros(len(b))

    def step(centre: Vector, rho: float) -> tuple[Vector, float]:
        nonlocal pull
        normal = LinearOperator((len(b), len(b)), lambda v: A @ (A.T @ v) + rho * v, dtype=float)
        pull, _ = cg(normal, b - A @ centre, x0=pull, rtol=1e-10, maxiter=2_000)
        x = centre + A.T @ pull
        return x, 0.5 * float(np.sum((A @ x - b) ** 2))

    return step
