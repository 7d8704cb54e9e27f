"""Pieces for cvxpy models. Importing this loads cvxpy."""

from __future__ import annotations

import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from ssal.inputs import Vector
from ssal.sparse_set import SparseSet


def box_constraints(x: Any, low: Vector, high: Vector) -> list[Any]:
    floored, capped = np.flatnonzero(np.isfinite(low)), np.flatnonzero(np.isfinite(high))
    floors = [x[floored] >= low[floored]] if floored.size else []
    return floors + ([x[capped] <= high[capped]] if capped.size else [])


def hull_constraints(x: Any, Y: SparseSet) -> list[Any]:
    """The convex hull of Y."""
    up, down = Y.shares()
    return [*box_constraints(x, *Y.hull()), up @ cp.pos(x) + down @ cp.neg(x) <= Y.K]


def solve_accurately(model: Any) -> str:
    """Solve with Clarabel, as tightly as it can manage, and give cvxpy's status."""
    for tolerance in (1e-12, 1e-10, 1e-8):
        try:
            with warnings.catch_warnings(action="ignore"):
                model.solve(
                    cp.CLARABEL,
                    tol_gap_abs=tolerance,
                    tol_gap_rel=tolerance,
                    tol_feas=tolerance,
                    warm_start=False,
                )
        except cp.SolverError:
            continue
        if model.status != cp.USER_LIMIT:
            return model.status
    return cp.SOLVER_ERROR


class Boxed:
    """A model with each entry of x in an interval. It is compiled once; the intervals may change."""

    def __init__(self, x: Any, objective: Any, constraints: list[Any]) -> None:
        self.x = x
        self.parameters = [cp.Parameter(x.size) for _ in range(6)]
        fixed, value, floored, floor, capped, cap = self.parameters
        self.limits = [
            cp.multiply(fixed, x) == value,
            cp.multiply(floored, x) >= floor,
            cp.multiply(capped, x) <= cap,
        ]
        self.model = cp.Problem(cp.Minimize(objective), constraints + self.limits)

    def solve(self, low: Vector, high: Vector) -> tuple[Vector, Vector] | None:
        """x and the gradient of the Lagrangian without the box; None if infeasible or unbounded."""
        fixed = low == high
        floored, capped = np.isfinite(low) & ~fixed, np.isfinite(high) & ~fixed
        values = (
            fixed,
            np.where(fixed, low, 0),
            floored,
            np.where(floored, low, -1),
            capped,
            np.where(capped, high, 1),
        )
        for parameter, value in zip(self.parameters, values, strict=True):
            parameter.value = value.astype(float)
        self.status = solve_accurately(self.model)
        if self.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return None
        equal, above, below = (limit.dual_value for limit in self.limits)
        return np.clip(self.x.value, low, high), above * floored - below * capped - equal * fixed
