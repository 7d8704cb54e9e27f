"""The convex problem on a subset of the assets, by DAQP, with cvxpy behind it."""

from __future__ import annotations

import daqp
import numpy as np
from scipy.optimize import brentq

from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.portfolio.program import SLACK, Program

Solution = tuple[Vector, Vector]  # the values on the subset, and the multipliers

_EQUALITY = 5  # DAQP's code


class StepFailed(Exception):
    """A fast solve could not certify its answer."""


def solve_subset(
    program: Program,
    index: Indices,
    low: Vector,
    high: Vector,
    centre: Vector | None = None,
    rho: float = 0.0,
) -> Solution | None:
    """min x'Cx + ρ/2 ‖x − centre‖² over X, for x in [low, high] on `index` and zero elsewhere.

    None means that no such x exists. All arguments are on the subset.
    """
    try:
        return _by_daqp(program, index, low, high, centre, rho)
    except StepFailed:
        return by_cvxpy(program, index, low, high, centre, rho)


def _by_daqp(
    program: Program, index: Indices, low: Vector, high: Vector, centre: Vector | None, rho: float
) -> Solution | None:
    k = len(index)
    unit = program.scale + rho
    hessian = program.risk.block(index) * (2 / unit)
    if centre is None:
        linear = np.zeros(k)
    else:
        hessian.ravel()[:: k + 1] += rho / unit
        linear = centre * (-rho / unit)
    qp = _Polytope(program, index, low, high)
    solution = qp.minimise(hessian, linear)
    if solution is None:
        return None
    if program.cap is None:
        return solution[0], solution[1] * unit
    d = program.risk.specific_variance[index]
    if d @ solution[0] ** 2 <= program.cap:
        return solution[0], solution[1] * unit

    # The cap binds. Blending the objective into the specific risk keeps the search on [0, 1].
    cap, weight = program.cap, 1 / d.max()
    specific, tried = np.diag(2 * weight * d), {0.0: solution}

    def excess(t: float) -> float:
        if t not in tried:
            blend = qp.minimise((1 - t) * hessian + t * specific, (1 - t) * linear)
            if blend is None:
                raise StepFailed
            tried[t] = blend
        relative = float(d @ tried[t][0] ** 2 - cap) / (cap or program.scale)
        return 0.0 if abs(relative) < SLACK / 10 else relative

    last = 1 - 1e-12
    if excess(last) > SLACK:
        return None
    t = last if excess(last) > 0 else brentq(excess, 0.0, last, xtol=1e-15, disp=False)
    if excess(t) > SLACK:
        raise StepFailed
    values, multipliers = tried[t]
    multipliers[-1] = t * weight
    return values, multipliers * (unit / (1 - t))


class _Polytope:
    """The linear constraints on one subset, in DAQP's layout."""

    def __init__(self, program: Program, index: Indices, low: Vector, high: Vector) -> None:
        self.low, self.high, self.floors = low, high, program.floors
        self.rows = program.rows.take(index, axis=1)
        self.lower = np.concatenate([low, program.floors])
        self.upper = np.concatenate([high, program.ceilings])
        self.sense = np.zeros(len(self.lower), dtype=np.intc)
        self.sense[len(index)] = _EQUALITY

    def _call(self, hessian: Matrix, linear: Vector) -> tuple[Vector, Vector, int]:
        x, _, flag, info = daqp.solve(
            hessian,
            linear,
            self.rows,
            self.upper,
            self.lower,
            self.sense,
            primal_tol=1e-11,
            iter_limit=50_000,
        )
        return np.minimum(np.maximum(x, self.low), self.high), info["lam"], flag

    def _holds(self, x: Vector) -> bool:
        slack = (self.rows @ x - self.floors).tolist()
        return slack[0] <= SLACK and min(slack) >= -SLACK

    def minimise(self, hessian: Matrix, linear: Vector) -> Solution | None:
        k = len(linear)
        x, duals, flag = self._call(hessian, linear)
        if flag > 0 and self._holds(x):
            stationarity = hessian @ x + linear + duals[:k] + duals[k:] @ self.rows
            if stationarity @ stationarity <= 1e-14 * (1 + linear @ linear + duals @ duals):
                multipliers = np.zeros(len(self.floors) + 1)
                multipliers[:-1] = -duals[k:]
                return x, multipliers
        # A badly conditioned Hessian can fake infeasibility; a projection cannot.
        if self.nearest(np.zeros(k)) is None:
            return None
        raise StepFailed

    def nearest(self, point: Vector) -> Vector | None:
        x, _, flag = self._call(np.eye(len(point)), -point)
        return x if flag > 0 and self._holds(x) else None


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

    x = cp.Variable(len(index))
    unit = program.scale + rho
    d = program.risk.specific_variance[index]
    root = program.risk.root[index] / np.sqrt(unit)
    objective = cp.sum_squares(cp.multiply(np.sqrt(d / unit), x))
    if root.shape[1]:
        objective += cp.sum_squares(root.T @ x)
    if centre is not None:
        objective += rho / unit * (cp.sum_squares(x) / 2 - centre @ x)
    slack = program.rows[:, index] @ x - program.floors
    rows = [slack[0] == 0, *(slack[i] >= -SLACK / 100 for i in range(1, len(program.floors)))]
    limits = box_constraints(x, low, high)
    cap_unit = program.cap or program.scale
    if program.cap is not None:
        limits.append(cp.sum_squares(cp.multiply(np.sqrt(d / cap_unit), x)) <= program.cap / cap_unit)
    solve_accurately(cp.Problem(cp.Minimize(objective), rows + limits))
    if x.value is None:
        return None
    duals = [row.dual_value for row in rows] + [
        0.0 if program.cap is None else limits[-1].dual_value / cap_unit
    ]
    multipliers = np.hstack(duals) * unit
    multipliers[0] *= -1
    values = np.clip(x.value, low, high)
    if len(index) <= 1000:  # put an interior point exactly on its constraints
        exact = _Polytope(program, index, low, high).nearest(values)
        values = values if exact is None else exact
    return values, multipliers
