"""The three convex solves of a portfolio: the x-step, the relaxation, and a fixed support."""

from __future__ import annotations

import numpy as np

from ssal.errors import InfeasibleError
from ssal.inputs import Indices, Vector
from ssal.problems.base import Candidate
from ssal.problems.portfolio.newton import DualNewton
from ssal.problems.portfolio.program import DUST, SLACK, Program
from ssal.problems.portfolio.qp import PRIMAL_TOLERANCE, Solution, StepFailed, by_cvxpy, solve_subset
from ssal.problems.portfolio.risk import FactorModel

LARGEST_DENSE_BLOCK = 150  # above this, a factor model is solved through its dual
PRICING_TOLERANCE = 1e-10  # of the objective's curvature: a smaller reduced cost is rounding
LEAST_PROXIMAL_RHO = 1e-5  # of a typical variance: Newton's method loses accuracy below this


class FactorStep:
    """The x-step in O(n m²)."""

    def __init__(self, program: Program) -> None:
        self.program, self.everything = program, np.arange(len(program.pieces.owner))
        self.box = [program.pieces.filled(self.everything, end) for end in program.box]
        self.newton = DualNewton(program, self.everything, *self.box)

    def __call__(self, centre: Vector, rho: float) -> tuple[Vector, float]:
        try:
            u, _ = self.newton(centre, rho)
        except StepFailed:
            u, _ = _certain(by_cvxpy(self.program, self.everything, self.box[0], self.box[1], centre, rho))
        x = _weights(self.program, self.everything, u)
        return x, self.program.objective_at(x)


class WorkingSetStep:
    """The x-step by DAQP on the pieces in play; the reduced costs of the others prove it optimal."""

    def __init__(self, program: Program, feasible: Indices) -> None:
        self.program, self.everything = program, np.arange(len(program.pieces.owner))
        self.low, self.high = (program.pieces.filled(self.everything, end) for end in program.box)
        self.active = program.pieces.of(feasible)

    def __call__(self, centre: Vector, rho: float) -> tuple[Vector, float]:
        program, pieces, index, low, high = (
            self.program,
            self.program.pieces,
            self.active,
            self.low,
            self.high,
        )
        index = index if index.size else self.everything[:1]
        while True:
            solution = solve_subset(program, index, low[index], high[index], centre, rho)
            if solution is None and len(index) < len(low):
                index = self.everything
                continue
            u, multipliers = _certain(
                solution or by_cvxpy(program, index, low[index], high[index], centre, rho)
            )
            assets, weights = pieces.summed(index, u)
            costs = program.gradient(assets, weights) - rho * centre
            if not pieces.whole:
                twice_own = 2 * program.risk.separable_variance
                costs[assets] -= twice_own[assets] * weights
                costs = costs[pieces.owner] + (twice_own[pieces.owner] + rho) * pieces.start
            costs -= multipliers[:-1] @ pieces.rows
            gain = np.maximum(-costs * (high > 0), costs * (low < 0))
            gain[index] = 0
            entering = (gain > PRICING_TOLERANCE * (program.scale + rho)).nonzero()[0]
            if not entering.size:
                break
            most = max(len(index), 20)
            index = np.concatenate([index, entering[np.argsort(-gain[entering], kind="stable")[:most]]])
        self.active = np.sort(index[np.abs(u) > DUST])
        x = _weights(program, index, u)
        return x, program.objective_at(x)


def x_step(program: Program, feasible: Indices) -> FactorStep | WorkingSetStep:
    return FactorStep(program) if isinstance(program.risk, FactorModel) else WorkingSetStep(program, feasible)


def relaxation(program: Program, feasible: Indices) -> Vector:
    """The least objective over X and the box around Y."""
    step = x_step(program, feasible)
    if isinstance(step, FactorStep):
        u, _ = _certain(_without_penalty(program, step.everything, *step.box))
        x = _weights(program, step.everything, u)
    else:
        x, _ = step(np.zeros(program.n), 0.0)
    return np.where(np.abs(x) > DUST, x, 0.0)


def solve_on(program: Program, support: Indices) -> Candidate | None:
    Y, pieces = program.Y, program.pieces
    a, b = Y.a[support], Y.b[support]
    if a.sum() > program.budget + SLACK or b.sum() < program.budget - SLACK:
        return None
    if Y.fewest and np.count_nonzero(Y.allowed[support]) < Y.fewest:
        return None
    values, multipliers = np.zeros(0), np.zeros(len(program.floors) + 1)
    if len(support):
        index = pieces.of(support)
        large = len(index) > LARGEST_DENSE_BLOCK and isinstance(program.risk, FactorModel)
        box = (a, b) if pieces.whole else (pieces.filled(index, Y.a), pieces.filled(index, Y.b))
        solution = (_without_penalty if large else solve_subset)(program, index, *box)
        if solution is None:
            return None
        values, multipliers = solution
        if not pieces.whole:
            values = _weights(program, index, values)[support].clip(a, b)
        values[np.abs(values) < DUST] = 0
    if program.violation(support, values) > 2 * SLACK:
        return None
    return Candidate(support, values, program.objective(support, values), multipliers)


def _weights(program: Program, index: Indices, u: Vector) -> Vector:
    return np.bincount(program.pieces.owner[index], u, program.n)


def _without_penalty(program: Program, index: Indices, low: Vector, high: Vector) -> Solution | None:
    """Proximal steps with a falling ρ, as Newton's method needs curvature that a d of zero lacks."""
    newton, x = DualNewton(program, index, low, high), np.zeros(program.n)
    try:
        for step in range(60):
            rho = max(10.0**-step, LEAST_PROXIMAL_RHO)
            u, multipliers = newton(x, rho * program.scale)
            previous, x = x, _weights(program, index, u)
            if rho * np.abs(x - previous).max() < PRIMAL_TOLERANCE:
                return u, multipliers
    except StepFailed:
        pass
    return by_cvxpy(program, index, low, high)


def _certain(solution: Solution | None) -> Solution:
    if solution is None:
        raise InfeasibleError(
            "The constraints leave so little room that the x-step failed. Ease the tightest limit, "
            "or use a less extreme ρ or ω.",
            proven=False,
        )
    return solution
