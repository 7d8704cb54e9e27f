"""The convex problem on some of the pieces, by DAQP, with cvxpy behind it."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import daqp
import numpy as np
from scipy.optimize import brentq

from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.portfolio.program import SLACK, Program

Solution = tuple[Vector, Vector]  # the values of the pieces, and the multipliers

PRIMAL_TOLERANCE = SLACK / 100  # DAQP measures it on rows that it has rescaled
STATIONARY = 1e-7  # relative; a larger residual of the optimality conditions means that DAQP broke down
SOFTNESS = 1e-9  # a softened row's violation per unit of its multiplier
ALL_CAP = 1 - 1e-12  # the blend at which only the capped quadratic counts
ROUGH_CAP = 1e-5  # enough for a bound, whose error is about the square of this
MOST_PROJECTED = 1_000  # pieces; a dense projection takes cubic time
_EQUALITY, _SOFT = 5, 8  # DAQP's codes


class StepFailed(Exception):
    """A fast solve could not certify its answer."""


class Quadratic(NamedTuple):
    """½u'Hu + linear'u."""

    hessian: Matrix
    linear: Vector

    def __call__(self, u: Vector) -> float:
        return float((0.5 * (self.hessian @ u) + self.linear) @ u)


class Polytope:
    """low ≤ u ≤ high and rows·u ≥ floors, the first row with equality, in DAQP's layout."""

    def __init__(self, rows: Matrix, floors: Vector, low: Vector, high: Vector) -> None:
        self.rows, self.floors, self.low, self.high = rows, floors, low, high
        k = len(low)
        self.lower = np.concatenate([low, floors])
        self.upper = self.lower.copy()
        self.upper[:k], self.upper[k + 1 :] = high, np.inf
        self.sense = np.zeros(len(self.lower), dtype=np.intc)
        self.sense[k] = _EQUALITY

    def attempt(self, f: Quadratic) -> tuple[Vector, Vector] | None:
        """DAQP's minimiser and all its duals, unchecked."""
        u, _, flag, info = daqp.solve(
            *f, self.rows, self.upper, self.lower, self.sense, primal_tol=PRIMAL_TOLERANCE, iter_limit=50_000
        )
        return (np.minimum(np.maximum(u, self.low), self.high), info["lam"]) if flag > 0 else None

    def holds(self, u: Vector) -> bool:
        slack = (self.rows @ u - self.floors).tolist()
        return slack[0] <= SLACK and min(slack) >= -SLACK

    def minimise(self, f: Quadratic, *, checked: bool = True) -> Solution | None:
        """None if the polytope is empty. Unless `checked`, also if DAQP fails, and it may be wrong."""
        k, found = len(self.low), self.attempt(f)
        if found is not None and (not checked or self._optimal(f, *found)):
            multipliers = np.zeros(len(self.floors) + 1)
            multipliers[:-1] = -found[1][k:]
            return found[0], multipliers
        # A badly conditioned Hessian can fake infeasibility; a projection cannot.
        if checked and self.nearest(np.zeros(k)) is not None:
            raise StepFailed
        return None

    def _optimal(self, f: Quadratic, u: Vector, duals: Vector) -> bool:
        residual = f.hessian @ u + f.linear + duals[: len(u)] + duals[len(u) :] @ self.rows
        return self.holds(u) and residual @ residual <= STATIONARY**2 * (
            1 + f.linear @ f.linear + duals @ duals
        )

    def nearest(self, point: Vector) -> Vector | None:
        found = self.attempt(Quadratic(np.eye(len(point)), -point))
        return found[0] if found is not None and self.holds(found[0]) else None

    def least_violation(self) -> Solution:
        """The point that misses the rows least. If it does miss, its multipliers certify that."""
        k, sense = len(self.low), np.zeros_like(self.sense)
        sense[k:] = _SOFT
        u, _, _, info = daqp.solve(
            np.eye(k), np.zeros(k), self.rows, self.upper, self.lower, sense, rho_soft=SOFTNESS,
            primal_tol=PRIMAL_TOLERANCE,
        )  # fmt: skip
        multipliers = np.append(-info["lam"][k:], 0.0)
        multipliers[:-1] += (
            (self.floors - self.rows @ u.clip(self.low, self.high)) / SOFTNESS * ~self.rows.any(1)
        )
        return np.nan_to_num(u).clip(self.low, self.high), np.nan_to_num(multipliers)

    def minimise_within(
        self, f: Quadratic, g: Quadratic, limit: float, *, checked: bool = True
    ) -> Solution | None:
        """The same, where also g ≤ `limit`, which is 1 or 0. If nothing meets that, the u of least g.

        Blending f into g keeps the search for g's multiplier on [0, 1].
        """
        solution = self.minimise(f, checked=checked)
        if solution is None or g(solution[0]) <= limit:
            return solution
        weight, tried = 1 / max(g.hessian.diagonal().max(), 1.0), {0.0: solution}

        tolerance = SLACK / 10 if checked else ROUGH_CAP

        @cache
        def excess(t: float) -> float:
            if t not in tried:
                blend = Quadratic(
                    *((1 - t) * mine + t * weight * its for mine, its in zip(f, g, strict=True))
                )
                if (found := self.minimise(blend, checked=checked)) is None:
                    raise StepFailed
                tried[t] = found
            over = g(tried[t][0]) - limit
            return 0.0 if abs(over) < tolerance else over

        # g falls to its least like a parabola, so a root of the distance from there is nearly linear.
        t, room = ALL_CAP, -excess(ALL_CAP)
        if room > 0:
            t = brentq(
                lambda t: max(excess(t) + room, 0) ** 0.5 - room**0.5, 0, ALL_CAP, xtol=1e-15, disp=False
            )
        if excess(t) > SLACK and t < ALL_CAP and checked:
            raise StepFailed
        u, multipliers = tried[t]
        multipliers[-1] = t * weight
        return u, multipliers / (1 - t)


def polytope(program: Program, index: Indices, low: Vector, high: Vector) -> Polytope:
    return Polytope(program.pieces.rows.take(index, axis=1), program.pieces.floors, low, high)


def solve_subset(
    program: Program,
    index: Indices,
    low: Vector,
    high: Vector,
    centre: Vector | None = None,
    rho: float = 0.0,
) -> Solution | None:
    """min f(x) + ρ/2 ‖x − centre‖² over X, with the pieces `index` in [low, high] and the others empty.

    None means that no such x exists. `centre` has an entry for every asset.
    """
    try:
        return _by_daqp(program, index, low, high, centre, rho)
    except StepFailed:
        return by_cvxpy(program, index, low, high, centre, rho)


def _by_daqp(
    program: Program, index: Indices, low: Vector, high: Vector, centre: Vector | None, rho: float
) -> Solution | None:
    pieces, risk, k, unit = program.pieces, program.risk, len(index), program.scale + rho
    owner = pieces.owner[index]
    hessian = risk.block(owner)
    linear = np.zeros(k) if program.linear is None else program.linear[owner]
    own: Vector | float = rho / 2
    if not pieces.whole:
        d = risk.separable_variance[owner]
        pieces.without_diagonal(hessian, index, d)
        own = own + d
        linear = linear + 2 * own * pieces.start[index]
    hessian.ravel()[:: k + 1] += own
    if centre is not None:
        linear = linear - rho * centre[owner]
    f, feasible = Quadratic(hessian * (2 / unit), linear / unit), polytope(program, index, low, high)
    if program.cap is None:
        solution = feasible.minimise(f)
        return solution and (solution[0], solution[1] * unit)
    cap_unit = program.cap or program.scale
    twice_d = risk.specific_variance[owner] * (2 / cap_unit)
    g, limit = Quadratic(np.diag(twice_d), twice_d * pieces.start[index]), program.cap / cap_unit
    solution = feasible.minimise_within(f, g, limit)
    if solution is None or g(solution[0]) > limit + SLACK:
        return None
    solution[1][-1] /= cap_unit
    return solution[0], solution[1] * unit


def by_cvxpy(
    program: Program,
    index: Indices,
    low: Vector,
    high: Vector,
    centre: Vector | None = None,
    rho: float = 0.0,
) -> Solution | None:
    """`solve_subset` by an interior-point method: slow, but indifferent to degeneracy."""
    import cvxpy as cp

    from ssal.problems.conic import box_constraints, solve_accurately

    pieces, u, unit = program.pieces, cp.Variable(len(index)), program.scale + rho
    owner, start = pieces.owner[index], pieces.start[index]
    d, root = program.risk.specific_variance[owner], program.risk.root[owner] / np.sqrt(unit)

    def separable(weights: Vector) -> cp.Expression:
        return cp.sum_squares(cp.multiply(np.sqrt(weights), u)) + 2 * (weights * start) @ u

    objective = separable((d + rho / 2) / unit)
    if root.shape[1]:
        objective += cp.sum_squares(root.T @ u)
    if program.linear is not None:
        objective += program.linear[owner] / unit @ u
    if centre is not None:
        objective -= rho / unit * centre[owner] @ u
    slack = pieces.rows[:, index] @ u - pieces.floors
    rows = [slack[0] == 0, *(slack[i] >= -PRIMAL_TOLERANCE for i in range(1, len(pieces.floors)))]
    limits = box_constraints(u, low, high)
    cap_unit = program.cap or program.scale
    if program.cap is not None:
        limits.append(separable(d / cap_unit) <= program.cap / cap_unit)
    solve_accurately(cp.Problem(cp.Minimize(objective), rows + limits))
    if u.value is None:
        return None
    gamma = 0.0 if program.cap is None else limits[-1].dual_value / cap_unit
    multipliers = np.hstack([*(row.dual_value for row in rows), gamma]) * unit
    multipliers[0] *= -1
    values = np.clip(u.value, low, high)
    if len(index) <= MOST_PROJECTED:  # put an interior point exactly on its constraints
        exact = polytope(program, index, low, high).nearest(values)
        values = values if exact is None else exact
    return values, multipliers
