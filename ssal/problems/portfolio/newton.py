"""The x-step of a factor model, by Newton's method on its small dual.

With C = L L' + diag(d), write ‖L'x‖² as the maximum over u of 2u'L'x − ‖u‖², and dualise the rows
and the cap. For fixed multipliers the problem separates by piece, and x is a clip of a linear function
of them. A step costs O(n m²) for m factors, and a warm start needs one or two.
"""

from __future__ import annotations

from typing import NamedTuple

import daqp
import numpy as np
from scipy.linalg import lapack

from ssal.inputs import Indices, Mask, Matrix, Vector
from ssal.problems.portfolio.program import SLACK, Program
from ssal.problems.portfolio.qp import Solution, StepFailed

MAX_STEPS = 100
ARMIJO = 1e-4  # the share of its predicted gain that a step must bring
RIDGE = 1e-9  # keeps the Newton system regular when rows depend on each other
NOISE = 1e-13  # relative rounding in the dual function, and in a step of length one


class _Point(NamedTuple):
    dual: Vector  # u, the row multipliers, then γ
    x: Vector
    unclipped: Vector
    weight: Vector  # the curvature of each asset's own problem
    value: float
    gradient: Vector


class DualNewton:
    """Solves the x-step on the pieces `index`, remembering its multipliers from call to call."""

    def __init__(self, program: Program, index: Indices, low: Vector, high: Vector) -> None:
        self.scale, self.low, self.high = program.scale, low, high
        pieces = program.pieces
        self.owner, self.start = pieces.owner[index], None if pieces.whole else pieces.start[index]
        self.linear = None if program.linear is None else program.linear[self.owner] / self.scale
        root, d = program.risk.root[self.owner], program.risk.specific_variance[self.owner]
        self.m = m = root.shape[1]
        self.twice_d = 2 * d / self.scale
        self.cap_unit = program.cap or self.scale
        self.cap_row = None if program.cap is None else d / self.cap_unit
        # The last row, for γ, is zero here: it is not linear in x.
        self.columns = np.zeros((m + len(program.floors) + 1, len(d)))
        self.columns[:m], self.columns[m:-1] = root.T * (2 / self.scale**0.5), -pieces.rows[:, index]
        self.constants = np.concatenate([np.zeros(m), pieces.floors, [-(program.cap or 0) / self.cap_unit]])
        self.dual = np.zeros(len(self.constants))
        self.own_curvature = np.where(np.arange(len(self.dual)) < m, 2.0, 0.0)
        self.least = np.where(np.arange(len(self.dual)) <= m, -np.inf, 0.0)
        self.no_rows, self.unbounded = np.zeros((0, len(self.dual))), np.full(len(self.dual), np.inf)

    def __call__(self, centre: Vector, rho: float) -> Solution:
        rho /= self.scale
        pull, weight = rho * centre[self.owner], self.twice_d + rho
        if self.linear is not None:
            pull -= self.linear
        point = self._evaluate(self.dual, pull, weight)
        for _ in range(MAX_STEPS):
            # x is exact for its multipliers, so only feasibility and slackness remain to be checked.
            settled = (point.dual <= self.least) & (point.gradient < 0)
            pending = np.where(settled, 0.0, point.gradient)
            if pending @ pending <= (SLACK / 10) ** 2:
                self.dual = point.dual
                multipliers = point.dual[self.m :] * self.scale
                multipliers[-1] /= self.cap_unit
                return point.x, multipliers
            point = self._line_search(point, self._direction(point, settled, pending), pull, weight)
        raise StepFailed

    def _evaluate(self, dual: Vector, pull: Vector, weight: Vector) -> _Point:
        if self.cap_row is not None and dual[-1]:
            weight = weight + 2 * dual[-1] * self.cap_row
        force = pull - dual @ self.columns
        if self.start is not None:
            force -= weight * self.start
        unclipped = force / weight
        x = np.minimum(np.maximum(unclipped, self.low), self.high)
        own = self.own_curvature * dual
        gradient = self.columns @ x + self.constants - own
        if self.cap_row is not None:
            gradient[-1] += self.cap_row @ (x * (x if self.start is None else x + 2 * self.start))
        value = (0.5 * weight * x - force) @ x + dual @ (self.constants - 0.5 * own)
        return _Point(dual, x, unclipped, weight, value, gradient)

    def _direction(self, point: _Point, settled: Mask, pending: Vector) -> Vector:
        free = (point.x == point.unclipped).nonzero()[0]
        columns: Matrix = self.columns.take(free, axis=1)
        if self.cap_row is not None:
            whole = point.x if self.start is None else point.x + self.start
            columns[-1] = 2 * self.cap_row[free] * whole[free]
        hessian = (columns / point.weight[free]) @ columns.T
        diagonal = hessian.ravel()[:: len(hessian) + 1]
        diagonal *= 1 + RIDGE
        diagonal += self.own_curvature + RIDGE / (1 + point.weight[0])
        # Most steps take no multiplier to its bound or off it, and need only a linear solve.
        moving = ~settled
        plain = hessian * (moving[:, None] & moving)
        plain.ravel()[:: len(plain) + 1] = diagonal
        _, step, failed = lapack.dposv(plain, pending)
        if not failed and (point.dual + step >= self.least).all():
            return step
        return self._bounded_direction(point, hessian)

    def _bounded_direction(self, point: _Point, hessian: Matrix) -> Vector:
        # A step to scale, and of length one, suits the fixed tolerances of the QP solver.
        size = np.sqrt(hessian.diagonal())
        hessian /= size * size[:, None]
        linear = point.gradient / size
        length = np.abs(linear[(point.dual > self.least) | (linear > 0)]).max()
        room = (self.least - point.dual) * (size / length)
        step, _, flag, _ = daqp.solve(
            hessian, linear / -length, self.no_rows, self.unbounded, room, primal_tol=NOISE
        )
        if flag < 0:
            raise StepFailed
        return np.where(step <= room * (1 - RIDGE) + NOISE, -point.dual, step * (length / size))

    def _line_search(self, point: _Point, direction: Vector, pull: Vector, weight: Vector) -> _Point:
        slope = float(point.gradient @ direction)
        rounding = NOISE * (1 + abs(point.value))
        length = 1.0
        for _ in range(60):
            trial = self._evaluate(np.maximum(point.dual + length * direction, self.least), pull, weight)
            gain = trial.value - point.value
            if gain >= ARMIJO * length * slope - rounding:
                return trial
            length *= min(max(0.5 * length * slope / (length * slope - gain), 0.1), 0.5)
        raise StepFailed
