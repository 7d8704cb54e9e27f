"""The matrix A, held in memory or known only by its products, and the x-step for each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ssal.errors import InputError
from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.base import XStep
from ssal.problems.recovery.bounded import by_descent, by_factorisation

SMALL_OPERATOR = 2**19  # up to this many entries, an operator is worth writing out


@dataclass(frozen=True, eq=False)
class Sensing:
    """A is an array or a LinearOperator."""

    A: Any
    observations: Vector

    @cached_property
    def matrix(self) -> Matrix | None:
        """A as an array, unless it is a large operator."""
        if isinstance(self.A, np.ndarray):
            return self.A
        p, n = self.A.shape
        if p * n > SMALL_OPERATOR:
            return None
        return self.A @ np.eye(n) if n <= p else np.ascontiguousarray((self.A.T @ np.eye(p)).T)

    @cached_property
    def _probe(self) -> tuple[float, bool]:
        """The mean squared length of a row, and whether A A' is that times the identity."""
        v = np.random.default_rng(0).standard_normal(len(self.observations))
        image = self.A @ (self.A.T @ v)
        gain = float(image @ v / (v @ v))
        if not np.isfinite(gain):
            raise InputError("A gives NaN or infinite products: check its entries.")
        return gain, bool(np.linalg.norm(image - gain * v) <= 1e-11 * np.linalg.norm(image))

    @cached_property
    def column_power(self) -> float:
        """The mean squared length of a column."""
        (p, n), (gain, tight) = self.A.shape, self._probe
        if tight or self.matrix is None:
            return gain * p / n or 1.0
        return float(np.einsum("ij,ij->", self.matrix, self.matrix)) / n or 1.0

    @cached_property
    def column_powers(self) -> Vector:
        if self.matrix is None:
            return np.full(self.A.shape[1], self.column_power)
        return np.einsum("ij,ij->j", self.matrix, self.matrix)

    @cached_property
    def _orthogonal_rows(self) -> tuple[Any, Vector, Vector | float, float] | None:
        """B, c, s and a constant such that B B' = diag(s) and f(x) = ½‖Bx − c‖² + the constant.

        One eigendecomposition, on the smaller side, then serves every ρ.
        """
        A, b = self.matrix, self.observations
        if self._probe[1]:
            return self.A, b, self._probe[0], 0.0
        if A is None:
            return None
        if len(A) <= A.shape[1]:
            s, U = np.linalg.eigh(A @ A.T)
            return U.T @ A, b @ U, np.maximum(s, 0), 0.0
        U, singular, Vt = np.linalg.svd(A, full_matrices=False)
        c = b @ U
        return singular[:, None] * Vt, c, singular**2, 0.5 * float(np.sum((b - U @ c) ** 2))

    def x_step(self) -> XStep:
        if self._orthogonal_rows is None:
            return self._iterative_step()
        B, c, s, constant = self._orthogonal_rows
        transposed = B.T

        def step(centre: Vector, rho: float) -> tuple[Vector, float]:
            pull = (c - B @ centre) / (s + rho)  # c − Bx is ρ times this, so f costs no third product
            return centre + transposed @ pull, 0.5 * rho**2 * float(pull @ pull) + constant

        return step

    def _iterative_step(self) -> XStep:
        A, b = self.A, self.observations
        pull = np.zeros(len(b))

        def step(centre: Vector, rho: float) -> tuple[Vector, float]:
            nonlocal pull
            normal = LinearOperator((len(b), len(b)), lambda v: A @ (A.T @ v) + rho * v, dtype=float)
            pull, _ = cg(normal, b - A @ centre, x0=pull, rtol=1e-10, maxiter=2_000)
            x = centre + A.T @ pull
            return x, 0.5 * float(np.sum((A @ x - b) ** 2))

        return step

    def fit(self, support: Indices, low: Vector, high: Vector) -> tuple[Vector, Vector]:
        """The least-squares values in [low, high] on `support`, and the residual Ax − observations."""
        if self.matrix is None:
            columns: Any = self._columns_operator(support)
            values = by_descent(columns, self.observations, low, high, self.column_power)
        else:
            columns = self.matrix.take(support, axis=1)
            values = by_factorisation(columns, self.observations, low, high)
        return values, columns @ values - self.observations

    def _columns_operator(self, support: Indices) -> LinearOperator:
        def forward(values: Vector) -> Vector:
            x = np.zeros(self.A.shape[1])
            x[support] = values
            return self.A @ x

        shape = (len(self.observations), len(support))
        return LinearOperator(shape, forward, lambda r: (self.A.T @ r)[support], dtype=float)
