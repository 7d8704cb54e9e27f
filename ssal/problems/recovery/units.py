"""Units in which SSAL treats all columns alike, whatever they measure and whatever they have in common.

The y-step ranks entries by size, so an entry's unit must be what its column alone adds to the fit. That is
the column's *own* length: what is left of it without the one direction that the columns share most.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssal.inputs import Vector
from ssal.problems.base import XStep
from ssal.problems.recovery.sensing import Sensing
from ssal.problems.recovery.steps import OrthogonalRows

LEAST_OWN_SHARE = 1e-10  # of a squared length; a factorisation loses a smaller share in rounding
POWER_STEPS = 2  # a direction that takes more to stand out is too weak to do harm
LARGEST_FACTORED = 64  # on the shorter side; past it a factorisation costs more than the whole run
CG_STEPS = 8
CG_PROGRESS = 0.5  # a step that brings less than this share of the gain so far is the last


@dataclass(frozen=True, eq=False)
class Units:
    sensing: Sensing

    @cached_property
    def _shared(self) -> tuple[Vector, Vector]:
        """The top singular direction of the columns at length 1, and how much of it each column has."""
        A, powers = self.sensing.data, self.sensing.lengths**2
        direction = np.random.default_rng(0).standard_normal(A.shape[0])
        for _ in range(POWER_STEPS):
            direction = _normalised(A @ (A.T @ direction / powers))
        return direction, A.T @ direction

    @cached_property
    def own_powers(self) -> Vector:
        """Each column's squared own length. Orthonormal rows share nothing, and are fastest as they are."""
        sensing = self.sensing
        if sensing.is_balanced:
            return np.full(sensing.A.shape[1], sensing.column_power)
        direction, loadings = self._shared
        return np.maximum(sensing.powers_without(direction, loadings), LEAST_OWN_SHARE * sensing.lengths**2)

    @cached_property
    def own_energy(self) -> float:
        """The same of the observations: about Σ own_powers·x²."""
        b = self.sensing.observations
        shared = 0.0 if self.sensing.is_balanced else float(self._shared[0] @ b) ** 2
        return max(float(b @ b) - shared, LEAST_OWN_SHARE * float(b @ b))

    @cached_property
    def weights(self) -> Vector:
        """Each entry's multiple of ρ. They leave `rho_scale` its meaning."""
        return self.own_powers / self.sensing.column_power

    @cached_property
    def rows(self) -> OrthogonalRows | None:
        """The problem in terms of √weights·x, factored. None for a large operator that would need that."""
        sensing = self.sensing
        if sensing.is_balanced:
            return sensing.rows
        if sensing.matrix is None:
            return None
        A, b, constant = sensing.compressed
        return OrthogonalRows.of(A / self.weights**0.5, b)._replace(constant=constant)

    def x_step(self) -> XStep:
        """For the penalty ρ/2 Σ weights·(x − centre)²."""
        if self.sensing.is_balanced:
            return self.sensing.x_step()
        if min(self.sensing.A.shape) > LARGEST_FACTORED or self.rows is None:
            return self._inexact_step()
        scale, scaled_step = self.weights**0.5, self.rows.x_step()

        def step(centre: Vector, rho: float) -> tuple[Vector, float]:
            x, objective = scaled_step(centre * scale, rho)
            return x / scale, objective

        return step

    def _inexact_step(self) -> XStep:
        """A few conjugate gradients from the last step's move. It becomes exact as the run settles."""
        A, b, weights = self.sensing.data, self.sensing.observations, self.weights
        # The shared direction is far stiffer than the rest, so the preconditioner takes it apart.
        image = A.T @ _normalised(A @ (self._shared[1] / weights))
        stiffest = float(image @ (image / weights)) or 1.0
        typical = min(self.sensing.column_power * max(A.shape[1] / A.shape[0], 1), stiffest)
        stiff, move = image / (weights * stiffest**0.5), np.zeros(A.shape[1])

        def step(centre: Vector, rho: float) -> tuple[Vector, float]:
            nonlocal move
            residual, relief = b - A @ (centre + move), 1 - (typical + rho) / (stiffest + rho)
            direction, before, gained = np.zeros(len(move)), np.inf, 0.0
            for _ in range(CG_STEPS):
                downhill = A.T @ residual - rho * weights * move
                steepest = downhill / weights - relief * (stiff @ downhill) * stiff
                if not (slope := float(steepest @ downhill)) > 0:
                    break
                direction, before = steepest + slope / before * direction, slope
                change = A @ direction
                length = slope / (change @ change + rho * (weights @ direction**2))
                move, residual = move + length * direction, residual - length * change
                gained += length * slope
                if length * slope <= CG_PROGRESS * gained:
                    break
            return centre + move, 0.5 * float(residual @ residual)

        return step


def _normalised(vector: Vector) -> Vector:
    return vector / (np.linalg.norm(vector) or 1.0)
