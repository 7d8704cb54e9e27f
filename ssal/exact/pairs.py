"""With one or two places left, bound every way to fill them at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssal.inputs import Indices, Matrix, Vector


class Pairs(NamedTuple):
    """Many problems min t'St + slope't, each over two entries of t within their bounds."""

    first: Indices
    second: Indices
    own: tuple[Vector, Vector]  # S on the diagonal, for the first entries and for the second
    shared: Vector
    low: tuple[Vector, Vector]
    high: tuple[Vector, Vector]

    @classmethod
    def of(cls, S: Matrix, low: Vector, high: Vector, first: Indices, second: Indices) -> Pairs:
        """S is positive semidefinite, with a positive diagonal."""
        own = S.diagonal()
        ends = (low[first], low[second]), (high[first], high[second])
        return cls(first, second, (own[first], own[second]), S[first, second], *ends)

    def least(self, first_slope: Vector, second_slope: Vector) -> tuple[Vector, Vector, Vector]:
        """Each minimum and its two values. In two dimensions, three clips reach it exactly."""
        (p, q), r, g, h = self.own, self.shared, 0.5 * first_slope, 0.5 * second_slope
        with np.errstate(over="ignore", invalid="ignore"):
            s = self._clip(0, (r * h - q * g) / np.maximum(p * q - r * r, 1e-16 * p * q))
            t = self._clip(1, -(h + r * s) / q)
            s = self._clip(0, -(g + r * t) / p)
            value = (p * s + 2 * (g + r * t)) * s + (q * t + 2 * h) * t
        return np.where(np.isnan(value), -np.inf, value), s, t

    def _clip(self, which: int, values: Vector) -> Vector:
        return np.minimum(np.maximum(values, self.low[which]), self.high[which])
