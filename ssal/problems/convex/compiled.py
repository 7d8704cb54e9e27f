"""A convex problem at one set of parameter values: SSAL's steps, and what they are measured against."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ssal.errors import InfeasibleError, InputError
from ssal.exact import MipOptions
from ssal.inputs import Indices, Vector
from ssal.problems.base import Candidate, Check
from ssal.problems.convex.checks import assign, constraint_checks
from ssal.problems.convex.exact import branch_and_bound
from ssal.problems.convex.interior import FEASIBLE
from ssal.problems.convex.model import NEAR, Model, fitted, numerical_failure
from ssal.problems.convex.neighbours import Neighbours
from ssal.problems.convex.program import compiled
from ssal.problems.convex.scaling import scaled
from ssal.sparse_set import SparseSet

PROOF_SECONDS = 30.0
RESTARTS = 20
SLOW_RESTARTS = 2  # where each trial takes an interior-point solve
# How near to zero a solve can bring the objective, as a fraction of its largest term.
INTERIOR_NOISE, ACTIVE_SET_NOISE, RESIDUAL_NOISE = 1e-11, 1e-14, 1e-22


class Compiled:
    def __init__(self, x: Any, expression: Any, constraints: list[Any], Y: SparseSet) -> None:
        self.expression, self.Y = expression, Y
        self.program, self.readers = compiled(x, expression, constraints)
        # A sign that x was declared with is a constraint too.
        self.constraints = constraints + [x >= 0] * x.is_nonneg() + [x <= 0] * x.is_nonpos()

    @cached_property
    def model(self) -> Model:
        return fitted(self.program, self.Y)

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.model, self.rho_scale)

    def objective(self, x: Vector) -> float:
        assign(self.readers, self._completed(x)[0])
        return self._value()

    def checks(self, x: Vector) -> list[Check]:
        return constraint_checks(self.constraints, self.readers, *self._completed(x))

    def _completed(self, x: Vector) -> tuple[Vector, Vector]:
        """x with the best values of the caller's other variables, or NaN if none fit; and typical sizes."""
        try:
            model = self.model
        except (InfeasibleError, InputError):  # a point can be valued and checked all the same
            model = Model(scaled(self.program, np.full(len(x), np.abs(x).max() or 1.0)), self.Y)
        scale = model.program.scale
        u = model.solve(x, x).u if len(self.readers) > 1 else None
        return np.concatenate([x, (np.nan * scale if u is None else u * scale)[len(x) :]]), scale

    def _value(self) -> float:
        with np.errstate(all="ignore"):
            value = float(np.sum(self.expression.value))
        return math.inf if math.isnan(value) else value

    @cached_property
    def relaxation(self) -> Vector:
        x = self.model.program.x(self.model.relaxed_point)
        return np.where(np.abs(x) > FEASIBLE * self.model.scale, x, 0.0)

    @cached_property
    def size(self) -> float:
        """The length of a typical answer."""
        return float(np.linalg.norm(self.relaxation) or np.median(self.model.scale))

    @cached_property
    def negligible(self) -> float:
        """Relative to the optimum, unless that cannot be told from zero."""
        model, noise = self.model, INTERIOR_NOISE
        if model.active_set:
            noise = RESIDUAL_NOISE if model.program.is_sum_of_squares else ACTIVE_SET_NOISE
        noise *= model.program.unit
        clear = max(model.lower_bound, -model.relaxed.objective)
        return FEASIBLE * clear if clear > noise else noise

    @cached_property
    def rho_scale(self) -> float:
        """How much f rises from the relaxation to a feasible point, per squared distance."""
        step = self.feasible.point(self.program.n) - self.relaxation
        rise = self.feasible.objective - self.model.relaxed.objective
        if rise <= 100 * self.negligible:
            return self.model.program.unit / self.size**2
        return 2 * rise / max(float(step @ step), (0.1 * self.size) ** 2)

    def x_step(self, centre: Vector, rho: float) -> tuple[Vector, float]:
        model, program = self.model, self.model.program
        if model.active_set and self._proximal:
            u = self._proximal(centre / model.scale, rho / self.rho_scale)
            return program.x(u), program.unit * model.active_set.value(u)
        found = model.solve(program.floor, program.ceiling, centre, rho)
        if found.u is None:
            raise numerical_failure("an x-step", "use a less extreme ρ or ω")
        return program.x(found.u), found.objective

    @cached_property
    def _proximal(self) -> Callable[[Vector, float], Vector] | None:
        model = self.model
        weights = self.rho_scale * model.scale**2 / model.program.unit
        return (
            model.active_set.proximal(weights)
            if model.active_set and model.suits_dense(len(weights))
            else None
        )

    def solve_on(self, support: Indices) -> Candidate | None:
        found = self.model.solve_on(support)
        if found is None or found.solution.cone_point is None:
            return found
        # An interior point only bounds its epigraphs, so ask the expression itself, where it is defined.
        values = found.solution.u * self.model.program.scale
        values[: self.program.n] = found.point(self.program.n)
        assign(self.readers, values)
        value = self._value()
        return dataclasses.replace(found, objective=value) if math.isfinite(value) else found

    @cached_property
    def feasible(self) -> Candidate:
        Y = self.model.Y
        support = Y.support(Y.project(self.relaxation))
        largest = np.argsort(
            -np.where(Y.required, np.inf, np.abs(self.relaxation) / self.model.scale), kind="stable"
        )
        sizes = sorted(range(Y.K + 1), key=lambda size: abs(size - len(support)))[:6]
        for guess in (support, *(np.sort(largest[:size]) for size in sizes)):
            if candidate := self.solve_on(guess):
                return candidate
        outcome = branch_and_bound(self.model, None, MipOptions(PROOF_SECONDS), 0, any_point=True)
        if outcome.support is not None and (candidate := self.solve_on(outcome.support)):
            return candidate
        if outcome.finished and outcome.bound < math.inf:
            raise numerical_failure("the search for a feasible point")
        choice = f"choice of at most {Y.K} variables, each within its bounds,"
        verdict = f"No {choice} meets" if outcome.finished else f"Time ran out before a {choice} met"
        advice = "raise K, widen [a, b], or ease a constraint"
        raise InfeasibleError(f"{verdict} the constraints: {advice}.", proven=outcome.finished)

    def fresh_starts(self, candidate: Candidate) -> Iterator[Vector]:
        """The relaxation, then seeded draws of K entries, each as likely as it is large there."""
        yield self.relaxation
        rng, weights = np.random.default_rng(0), np.abs(self.relaxation) / self.model.scale
        for _ in range(RESTARTS if self.model.active_set else SLOW_RESTARTS):
            yield self.relaxation * (rng.exponential(size=len(weights)) ** -1).clip(max=1e3)

    def reduced_gradient(self, x: Vector) -> tuple[Vector, float]:
        """From one proximal step on x's support, which also covers kinks and cones."""
        model, program, held = self.model, self.model.program, x != 0
        unit = abs(model.relaxed.objective) + self.rho_scale * self.size**2
        rho = 10 * unit / self.size**2
        low, high = (np.where(held, end, 0.0) for end in (model.Y.a, model.Y.b))
        found = model.solve(low, high, x, rho)
        if found.u is None:
            return np.full(len(x), np.finfo(float).max ** 0.5), 1.0
        moved = program.x(found.u)
        slopes = found.slopes + rho * (moved - x)
        # A constraint on one entry is part of X, and takes up the slope that presses on it.
        end = np.where(slopes > 0, program.floor, program.ceiling)
        slopes[np.abs(moved - end) <= NEAR * model.scale] = 0
        step = np.where(np.abs(x - moved) <= NEAR * self.size, 0.0, x - moved)
        return slopes + rho * step, float(max(np.abs(slopes).max(), unit / self.size))
