"""The three convex solves of a portfolio: the x-step, the relaxation, and a fixed support."""

from __future__ import annotations

import numpy as np

from ssal.errors import InfeasibleError
from ssal.inputs import Indices, Vector
from ssal.problems.base import Candidate
from ssal.problems.portfolio.active_set import Solution, StepFailed, by_cvxpy, solve_subset
from ssal.problems.portfolio.newton import DualNewton
from ssal.problems.portfolio.program import SLACK, Program
from ssal.problems.portfolio.risk import FactorModel

LARGEST_DENSE_BLOCK = 150  # above this, a factor model is solved through its dual


class FactorStep:
    """The x-step in O(n m²)."""

    def __init__(self, program: Program) -> None:
        self.program, self.everything = program, np.arange(program.n)
        self.newton = DualNewton(program, self.everything, *program.box)

    def __call__(self, centre: Vector, rho: float) -> tuple[Vector, float]:
        try:
            x, _ = self.newton(centre, rho)
        except StepFailed:
            x, _ = _certain(by_cvxpy(self.program, self.everything, *self.program.box, centre, rho))
        return x, self.program.variance(x)


class WorkingSetStep:
    """The x-step by DAQP on the assets in play; pricing all the others proves it optimal."""

    def __init__(self, program: Program, feasible: Indices) -> None:
        self.program, self.active = program, feasible

    def __call__(self, centre: Vector, rho: float) -> tuple[Vector, float]:
        program, index = self.program, self.active
        low, high = program.box
        while True:
            solution = solve_subset(program, index, low[index], high[index], centre[index], rho)
            if solution is None and len(index) < program.n:
                index = np.arange(program.n)
                continue
            values, multipliers = _certain(solution or by_cvxpy(program, index, low, high, centre, rho))
            prices = program.prices(index, values, multipliers) - rho * centre
            gain = np.maximum(-prices * (high > 0), prices * (low < 0))
            gain[index] = 0
            entering = (gain > 1e-10 * (program.scale + rho)).nonzero()[0]
            if not entering.size:
                break
            most = max(len(index), 20)
            index = np.concatenate([index, entering[np.argsort(-gain[entering], kind="stable")[:most]]])
        x = np.zeros(program.n)
        x[index] = values
        self.active = ((np.abs(x) > 1e-13) | program.Y.required).nonzero()[0]
        return x, program.variance(x)


def x_step(program: Program, feasible: Indices) -> FactorStep | WorkingSetStep:
    return FactorStep(program) if isinstance(program.risk, FactorModel) else WorkingSetStep(program, feasible)


def relaxation(program: Program, feasible: Indices) -> Vector:
    """The least variance over X and the box around Y."""
    if isinstance(program.risk, FactorModel):
        x, _ = _certain(_without_penalty(program, np.arange(program.n), *program.box))
    else:
        x, _ = WorkingSetStep(program, feasible)(np.zeros(program.n), 0.0)
    return np.where(np.abs(x) > 1e-13, x, 0.0)


def solve_on(program: Program, support: Indices) -> Candidate | None:
    low, high = program.Y.a[support], program.Y.b[support]
    if not len(support) or low.sum() > 1 + SLACK or high.sum() < 1 - SLACK:
        return None
    large = len(support) > LARGEST_DENSE_BLOCK and isinstance(program.risk, FactorModel)
    solution = (_without_penalty if large else solve_subset)(program, support, low, high)
    if solution is None:
        return None
    values, multipliers = solution
    values[np.abs(values) < 1e-13] = 0  # DAQP leaves rounding on a bound of zero
    if program.violation(support, values) > 2 * SLACK:
        return None
    return Candidate(support, values, program.risk.variance(support, values), multipliers)


def _without_penalty(program: Program, index: Indices, low: Vector, high: Vector) -> Solution | None:
    """Proximal steps with a falling ρ, as Newton's method needs curvature that a d of zero lacks."""
    newton, x = DualNewton(program, index, low, high), np.zeros(len(index))
    try:
        for step in range(60):
            rho = max(10.0**-step, 1e-5)
            previous, (x, multipliers) = x, newton(x, rho * program.scale)
            if rho * np.abs(x - previous).max() < 1e-11:
                return x, multipliers
    except StepFailed:
        pass
    return by_cvxpy(program, index, low, high)


def _certain(solution: Solution | None) -> Solution:
    if solution is None:
        raise InfeasibleError(
            "The constraints leave so little room that the x-step failed. Ease the target return or the cap, "
            "or use a less extreme ρ or ω.",
            proven=False,
        )
    return solution
