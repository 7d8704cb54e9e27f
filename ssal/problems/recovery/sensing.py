"""The matrix A, held in memory or known only by its products."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ssal.errors import InputError
from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.base import XStep
from ssal.problems.recovery.bounded import Columns, by_descent
from ssal.problems.recovery.steps import OrthogonalRows, iterative_step

SMALL_OPERATOR = 2**19  # up to this many entries, an operator is worth writing out
MOST_WRITTEN_OUT = 2**23  # entries of the unit vectors that pick some columns out of a larger one
LENGTH_PROBES = 64  # they give an operator's column lengths to about 9%
BALANCED = 4.0  # the largest ratio of two column lengths that SSAL does not mind
PRECISION = 1e-9  # of the observations' length: a smaller misfit is rounding
DESCENT_PRECISION = 3e-8  # the same where fits are iterative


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

    @property
    def data(self) -> Any:
        return self.A if self.matrix is None else self.matrix

    @cached_property
    def precision(self) -> float:
        """The length of a misfit that is only rounding."""
        share = DESCENT_PRECISION if self.matrix is None else PRECISION
        return share * float(np.linalg.norm(self.observations)) or 1e-150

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
        return float(self.column_powers.mean()) or 1.0

    @cached_property
    def column_powers(self) -> Vector:
        """The squared lengths of the columns, which for a large operator are estimates."""
        if self.matrix is not None:
            return np.einsum("ij,ij->j", self.matrix, self.matrix)
        if self._probe[1]:
            return np.full(self.A.shape[1], self.column_power)
        return self._probed_powers(np.zeros(len(self.observations)))

    @cached_property
    def lengths(self) -> Vector:
        """Of the columns, with 1 for a column of zeros, so that they can divide."""
        return np.where(self.column_powers > 0, self.column_powers**0.5, 1.0)

    def powers_without(self, direction: Vector, loadings: Vector) -> Vector:
        """`column_powers` with a unit direction taken out. `loadings` is A' times that direction."""
        return self._probed_powers(direction) if self.matrix is None else self.column_powers - loadings**2

    def _probed_powers(self, without: Vector) -> Vector:
        rng = np.random.default_rng(0)
        probes = (rng.choice([-1.0, 1.0], len(without)) for _ in range(LENGTH_PROBES))
        return (
            np.asarray(sum((self.A.T @ (v - (v @ without) * without)) ** 2 for v in probes)) / LENGTH_PROBES
        )

    @cached_property
    def is_balanced(self) -> bool:
        """Whether the rows are orthogonal and of one length, and the columns of about one length."""
        return self._probe[1] and bool(self.lengths.max() <= BALANCED * self.lengths.min())

    @cached_property
    def compressed(self) -> tuple[Matrix, Vector, float]:
        """A matrix with no more rows than columns, a target and a constant that give the same objective."""
        assert self.matrix is not None
        p, n = self.matrix.shape
        if p <= n:
            return self.matrix, self.observations, 0.0
        triangle = np.asarray(np.linalg.qr(np.column_stack([self.matrix, self.observations]), mode="r"))
        return triangle[:n, :n], triangle[:n, n], 0.5 * float(triangle[n, n]) ** 2

    @cached_property
    def rows(self) -> OrthogonalRows | None:
        gain, tight = self._probe
        if tight:
            return OrthogonalRows(self.A, self.observations, gain)
        return None if self.matrix is None else OrthogonalRows.of(self.matrix, self.observations)

    def x_step(self) -> XStep:
        return iterative_step(self.A, self.observations) if self.rows is None else self.rows.x_step()

    def can_write_out(self, count: int) -> bool:
        return self.matrix is not None or count * max(self.A.shape) <= MOST_WRITTEN_OUT

    def take(self, index: Indices) -> Matrix:
        if self.matrix is not None:
            return self.matrix.take(index, axis=1)
        picks = np.zeros((self.A.shape[1], len(index)))
        picks[index, np.arange(len(index))] = 1
        return np.asarray(self.A @ picks) if len(index) else np.zeros((self.A.shape[0], 0))

    # The latest answer of the next two is kept: a fit, its bound and its moves ask for the same in turn.
    def columns(self, support: Indices) -> Columns:
        key, latest = support.tobytes(), vars(self).get("_columns")
        if latest is None or latest[0] != key:
            latest = vars(self)["_columns"] = key, Columns(self.take(support))
        return latest[1]

    def gradient(self, residual: Vector) -> Vector:
        latest = vars(self).get("_gradient")
        if latest is None or latest[0] is not residual:
            latest = vars(self)["_gradient"] = residual, self.data.T @ residual
        return latest[1]

    def fit(self, support: Indices, low: Vector, high: Vector) -> tuple[Vector, Vector]:
        """The least-squares values in [low, high] on `support`, and the residual Ax − observations.

        A value that adds only rounding to the fit is exactly zero.
        """
        lengths = self.lengths[support]
        # Orthonormal rows make descent quick, and quicker than writing their columns out.
        if self.can_write_out(len(support)) and not (self.matrix is None and self.is_balanced):
            columns = self.columns(support)
            data, values = columns.matrix, columns.fit(self.observations, low, high)
        else:
            data = self._columns_operator(support)
            values = by_descent(data, self.observations, low, high, lengths**2)
        rounding = np.abs(values) * lengths <= self.precision / max(len(support), 1) ** 0.5
        values = np.where(rounding | (self.column_powers[support] == 0), 0.0, values)
        return values, data @ values - self.observations

    def _columns_operator(self, support: Indices) -> LinearOperator:
        def forward(values: Vector) -> Vector:
            x = np.zeros(self.A.shape[1])
            x[support] = values
            return self.A @ x

        shape = (len(self.observations), len(support))
        return LinearOperator(shape, forward, lambda r: (self.A.T @ r)[support], dtype=float)
