"""A portfolio problem in the general form that its algorithms work on. They know no limit by name."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.base import ROUNDING
from ssal.problems.portfolio.pieces import Distance, Pieces
from ssal.problems.portfolio.risk import Risk
from ssal.sparse_set import AT_BOUND, SparseSet

SLACK = 1e-9  # what a solve may miss a scaled constraint by; well inside the promised 1e-8
DUST = 1e-13  # what an active-set solver leaves on a bound of zero


class Row(NamedTuple):
    """coefficients'x − Σ weights·|x − centre| ≥ floor, scaled to entries of about 1."""

    coefficients: Vector
    floor: float
    weights: Vector | float = 0.0
    centre: Vector | float = 0.0

    def slack(self, x: Vector) -> float:
        return float(self.coefficients @ x - np.sum(self.weights * np.abs(x - self.centre)) - self.floor)


@dataclass(frozen=True, eq=False)
class Program:
    """min x'Cx + linear'x + constant  s.t.  rows·x − Σ weights·|x − centre| ≥ floors,  d'x² ≤ cap,  x in Y.

    The objective is a mean square, so never negative. Row 0 is the budget, an equality, and d is the risk
    model's own diagonal. Multipliers come as one array: one for each row, then γ for the cap.
    """

    risk: Risk
    rows: Matrix
    floors: Vector
    distances: tuple[Distance, ...]
    Y: SparseSet
    cap: float | None = None
    linear: Vector | None = None
    constant: float = 0.0

    @classmethod
    def of(cls, risk: Risk, rows: Sequence[Row], Y: SparseSet, **others: Any) -> Program:
        n = len(Y.a)
        distances: dict[bytes, Distance] = {}
        for r, row in enumerate(rows):
            if np.count_nonzero(row.weights):
                centre = np.zeros(n) + row.centre
                empty = Distance(np.zeros((len(rows), n)), centre)
                distances.setdefault(centre.tobytes(), empty).weights[r] = row.weights
        matrix, floors = np.array([row.coefficients for row in rows]), np.array([row.floor for row in rows])
        return cls(risk, matrix, floors, tuple(distances.values()), Y, **others)

    def joined(self, row: Row) -> Program:
        """With one more row, at the end."""
        own = Program.of(self.risk, [row], self.Y)
        distances = [
            Distance(np.pad(weights, [(0, 1), (0, 0)]), centre) for weights, centre in self.distances
        ]
        distances += [
            Distance(np.pad(weights, [(len(self.floors), 0), (0, 0)]), centre)
            for weights, centre in own.distances
        ]
        rows, floors = np.vstack([self.rows, own.rows]), np.append(self.floors, own.floors)
        return dataclasses.replace(self, rows=rows, floors=floors, distances=tuple(distances))

    @property
    def n(self) -> int:
        return self.rows.shape[1]

    @property
    def budget(self) -> float:
        return float(self.floors[0])

    @cached_property
    def scale(self) -> float:
        """A typical variance. The median, so that one wild asset does not set it."""
        variances = self.risk.variances
        risky = variances[variances > ROUNDING * variances.max()]
        middle = [(len(risky) - 1) // 2, len(risky) // 2]  # `np.median` takes as long as a small solve
        return float(np.partition(risky, middle)[middle].sum() / 2) if risky.size else 1.0

    @cached_property
    def ceilings(self) -> Vector:
        return np.concatenate([self.floors[:1], np.full(len(self.floors) - 1, np.inf)])

    @cached_property
    def box(self) -> tuple[Vector, Vector]:
        return self.Y.hull()

    @cached_property
    def pieces(self) -> Pieces:
        return Pieces.cut(self.rows, self.floors, self.distances, *self.box)

    @cached_property
    def reach(self) -> tuple[Vector, Vector]:
        """[a, b] cut down to what the budget, and each cap on a distance, let one holding be."""
        low, high = self.box
        for weights, centre in self.distances:
            for r in np.flatnonzero(weights.all(axis=1) & ~self.rows.any(axis=1)):
                radius = max(-self.floors[r], 0) / weights[r] + SLACK
                low, high = np.maximum(low, centre - radius), np.minimum(high, centre + radius)
        others = max(self.Y.K - 1, 0)
        most = np.minimum(high, self.budget - np.sort(np.minimum(low, 0))[:others].sum())
        least = np.maximum(low, self.budget - np.sort(np.maximum(high, 0))[::-1][:others].sum())
        least = np.clip(least, self.Y.a, self.Y.b)
        return least, np.clip(most, least, self.Y.b)

    def objective(self, index: Indices, values: Vector) -> float:
        """At the point with `values` at `index`, as for the methods below."""
        variance = self.risk.variance(index, values)
        if self.linear is None:
            return variance
        return max(variance + float(self.linear[index] @ values) + self.constant, 0.0)

    def objective_at(self, x: Vector) -> float:
        held = x.nonzero()[0]
        return self.objective(held, x[held])

    def gradient(self, index: Indices, values: Vector) -> Vector:
        gradient = 2 * self.risk.times(index, values)
        return gradient if self.linear is None else gradient + self.linear

    def slack(self, index: Indices, values: Vector) -> Vector:
        slack = self.rows.take(index, axis=1) @ values - self.pieces.floors
        for weights, centre in self.distances:
            slack -= weights[:, index] @ (np.abs(values - centre[index]) - np.abs(centre[index]))
        return slack

    def violation(self, index: Indices, values: Vector) -> float:
        slack = self.slack(index, values)
        worst = max(slack[0], -slack.min())
        if self.cap is not None:
            excess = self.risk.specific_variance[index] @ values**2 - self.cap
            worst = max(worst, excess / (self.cap or self.scale))
        return float(worst)

    def tangent(self, index: Indices, values: Vector, multipliers: Vector) -> tuple[Vector, Matrix, Vector]:
        """The Lagrangian's gradient (the reduced costs), and linear rows and floors that relax the true ones.

        They touch at this point. Where it sits on a kink, they lean so as to leave the least reduced cost.
        """
        costs = self.gradient(index, values) - multipliers[:-1] @ self.rows
        costs[index] += 2 * multipliers[-1] * self.risk.specific_variance[index] * values
        if not self.distances:
            return costs, self.rows, self.floors
        x, (low, high) = np.zeros(self.n), self.box
        x[index] = values
        sides = []
        for _, centre in self.distances:
            side = np.where(np.abs(x - centre) <= AT_BOUND, 0.0, np.sign(x - centre))
            sides.append(np.where(centre <= low, 1.0, np.where(centre >= high, -1.0, side)))
        tolls = [multipliers[:-1] @ weights for weights, _ in self.distances]
        costs += sum(side * toll for side, toll in zip(sides, tolls, strict=True))
        rows, floors = self.rows, self.floors
        for (weights, centre), side, toll in zip(self.distances, sides, tolls, strict=True):
            lean = np.clip(
                np.divide(-costs, toll, out=np.zeros(self.n), where=(side == 0) & (toll > 0)), -1, 1
            )
            costs, side = costs + lean * toll, side + lean
            rows, floors = rows - weights * side, floors - weights @ (side * centre)
        return costs, rows, floors
