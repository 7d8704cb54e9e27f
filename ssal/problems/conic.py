"""Pieces for cvxpy models. Importing this loads cvxpy."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np

from ssal.inputs import Vector


def box_constraints(x: Any, low: Vector, high: Vector) -> list[Any]:
    floored, capped = np.flatnonzero(np.isfinite(low)), np.flatnonzero(np.isfinite(high))
    floors = [x[floored] >= low[floored]] if floored.size else []
    return floors + ([x[capped] <= high[capped]] if capped.size else [])


def solve_accurately(model: Any) -> str:
    """Solve with Clarabel, as tightly as it can manage, and give cvxpy's status.

    It goes through cvxpy's steps one by one, since `solve` would warn of an inaccurate status.
    """
    data, chain, inverse = model.get_problem_data(cp.CLARABEL, solver_opts={})
    for tolerance in (1e-12, 1e-10, 1e-8):
        options = dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], tolerance)
        solution = chain.invert(chain.solve_via_data(model, data, solver_opts=options), inverse)
        if solution.status not in (cp.USER_LIMIT, cp.SOLVER_ERROR):
            model.unpack(solution)
            return solution.status
    return cp.SOLVER_ERROR
