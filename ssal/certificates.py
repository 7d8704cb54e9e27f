"""How good a point is: a bound on the optimum, and the paper's first-order conditions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ssal.errors import InputError
from ssal.problems.abilities import Bounded, Differentiable
from ssal.problems.base import Problem, check_arguments
from ssal.result import Result

STATIONARY = 1e-6  # of the gradient's size: what an interior-point solve can be asked for


def lower_bound(problem: Problem) -> float:
    """A number that the optimum is never below, found without a mixed-integer solver.

    Portfolios get the perspective relaxation; other problems their convex relaxation, if they have one.
    """
    check_arguments(problem)
    problem.check_feasible()
    return problem.lower_bound() if isinstance(problem, Bounded) else -np.inf


@dataclass(frozen=True, eq=False)
class Stationarity:
    """Multipliers for 0 ∈ ∇f(x) + ν − η + κ + N_X(x).

    ν ≥ 0 acts only where x = b, η ≥ 0 only where x = a, and κ only where x = 0.
    `residual` is the largest entry that they leave over, relative to the size of ∇f.
    """

    nu: Any
    eta: Any
    kappa: Any
    residual: float
    feasible: bool

    @property
    def satisfied(self) -> bool:
        return self.feasible and self.residual <= STATIONARY


def stationarity(subject: Result | Problem, x: Any = None) -> Stationarity:
    """Check a result, or a problem at the point `x`. A stationary point need not be optimal."""
    if isinstance(subject, Result):
        return stationarity(subject.problem, subject.x if x is None else x)
    if x is None:
        raise InputError("stationarity takes a result, or a problem and a point x.")
    if not isinstance(subject, Differentiable):
        raise InputError(f"stationarity needs a gradient: give {type(subject).__name__} a reduced_gradient.")
    x = subject.as_point(x)
    gradient, size = subject.reduced_gradient(x)
    at_a, at_b = subject.Y.at_bounds(x)
    nu, eta = np.maximum(-gradient, 0) * at_b, np.maximum(gradient, 0) * at_a
    kappa = np.where(x == 0, -gradient, 0.0)
    residual = float(np.abs(gradient + nu - eta + kappa).max() / size)
    feasible = all(check.ok for check in subject.checks(x))
    return Stationarity(
        subject.labelled(nu), subject.labelled(eta), subject.labelled(kappa), residual, feasible
    )
