"""Algorithm 1 of Bai, Liang and Yang, and nothing else."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ssal.inputs import Vector, aligned, as_array
from ssal.problems.abilities import Rescalable
from ssal.problems.base import Problem, check_arguments
from ssal.settings import Settings

MAX_RHO_GROWTH = 1e10  # beyond this f is lost in rounding, and ρ would soon overflow


@dataclass(frozen=True, eq=False)
class Iterate:
    """The state after k iterations. `rho` produced it; `residual` is ‖x − y‖² and `objective` is f(x)."""

    k: int
    x: Vector
    y: Vector
    lam: Vector
    rho: float
    residual: float
    objective: float


def iterate(problem: Problem, settings: Settings | None = None) -> Iterator[Iterate]:
    """Yield SSAL's iterates, from k = 0 until ‖x − y‖² ≤ tol or k = max_iter.

    With L(x, y, λ) = f(x) + λ'(y − x) + ρ/2 ‖y − x‖², one iteration is

        y ← argmin over Y of L = the projection of x − λ/ρ on Y
        x ← argmin over X of L = argmin over X of f(x) + ρ/2 ‖x − (y + λ/ρ)‖²
        λ ← λ + ωρ (y − x)

    With `settings.rescale` it is the same in other units: ρ becomes ρwᵢ for entry i, and ‖·‖² is Σ wᵢ(·)².

    Neither x nor y need meet all the constraints: `solve` turns them into an answer.
    """
    check_arguments(problem, settings)
    problem.check_feasible()
    settings = settings or problem.default_settings()
    rescaled = settings.rescale and isinstance(problem, Rescalable)
    weights, x_step = problem.rescaling() if rescaled else (None, problem.x_step())  # type: ignore[attr-defined]
    w, rho = 1.0 if weights is None else weights, settings.rho

    y, lam = starting_point(problem, settings, weights), np.zeros(problem.n)
    x, objective = x_step(y, rho)
    for k in range(settings.max_iter + 1):
        if k > 0:
            shift = lam / (rho * w)
            y = problem.Y.project(x - shift, weights)
            x, objective = x_step(y + shift, rho)
            lam = lam + settings.omega * rho * w * (y - x)
        difference = x - y
        residual = float(difference @ (w * difference))
        yield Iterate(k, x, y, lam, rho, residual, objective)
        if residual <= settings.tol or not residual < 1e100:  # the latter: ω > 2 can blow up
            return
        if k > 0:
            rho = min(rho * settings.growth, settings.rho * MAX_RHO_GROWTH)


def starting_point(problem: Problem, settings: Settings, weights: Vector | None = None) -> Vector:
    """y⁰, a point of Y."""
    if not isinstance(settings.start, str):
        point = as_array("start", aligned("start", settings.start, problem.labels), (problem.n,))
    elif settings.start == "relaxation":
        point = problem.relaxation()
    elif settings.start == "random":
        point = problem.random_point(np.random.default_rng(settings.seed))
    else:
        point = np.zeros(problem.n)
    return problem.Y.project(point, weights)
