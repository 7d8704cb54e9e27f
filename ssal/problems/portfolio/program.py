"""A portfolio problem in the scaled numbers that its algorithms work on."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.portfolio.risk import Risk
from ssal.sparse_set import SparseSet

SLACK = 1e-9  # what a solve may miss a scaled constraint by; well inside the promised 1e-8


@dataclass(frozen=True, eq=False)
class Program:
    """min x'Cx  s.t.  rows·x ≥ floors,  d'x² ≤ cap,  x in Y.

    Row 0 is the budget, an equality. Row 1 is the return, if `has_return`. Rows have entries of about 1.
    Multipliers come as one array: one for each row, then γ for the cap.
    """

    risk: Risk
    rows: Matrix
    floors: Vector
    has_return: bool
    cap: float | None
    Y: SparseSet
    fewest: int = 0  # holdings; only the lower bound sets it, to split the problem into cases

    @property
    def n(self) -> int:
        return self.rows.shape[1]

    @cached_property
    def scale(self) -> float:
        """A typical variance. The median, so that one wild asset does not set it."""
        variances = self.risk.variances
        risky = variances[variances > 1e-12 * variances.max()]
        return float(np.median(risky)) if risky.size else 1.0

    @cached_property
    def ceilings(self) -> Vector:
        return np.concatenate([self.floors[:1], np.full(len(self.floors) - 1, np.inf)])

    @cached_property
    def box(self) -> tuple[Vector, Vector]:
        return self.Y.hull()

    @cached_property
    def reach(self) -> tuple[Vector, Vector]:
        """[a, b] cut down to what the budget lets one holding be."""
        low, high = self.box
        others = max(self.Y.K - 1, 0)
        most = 1 - np.sort(np.minimum(low, 0))[:others].sum()
        least = 1 - np.sort(np.maximum(high, 0))[::-1][:others].sum()
        return np.clip(least, self.Y.a, self.Y.b), np.clip(most, self.Y.a, self.Y.b)

    def variance(self, x: Vector) -> float:
        held = x.nonzero()[0]
        return self.risk.variance(held, x[held])

    def prices(self, index: Indices, values: Vector, multipliers: Vector) -> Vector:
        """The gradient of the Lagrangian at the point with `values` at `index`."""
        gradient = 2 * self.risk.times(index, values) - multipliers[:-1] @ self.rows
        gradient[index] += 2 * multipliers[-1] * self.risk.specific_variance[index] * values
        return gradient

    def violation(self, index: Indices, values: Vector) -> float:
        slack = self.rows.take(index, axis=1) @ values - self.floors
        worst = max(slack[0], -slack.min())
        if self.cap is not None:
            excess = self.risk.specific_variance[index] @ values**2 - self.cap
            worst = max(worst, excess / (self.cap or self.scale))
        return float(worst)

    def without_return(self) -> Program:
        if not self.has_return:
            return self
        rows, floors = np.delete(self.rows, 1, axis=0), np.delete(self.floors, 1)
        return dataclasses.replace(self, rows=rows, floors=floors, has_return=False)
