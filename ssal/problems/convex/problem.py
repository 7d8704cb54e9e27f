"""The general problem (P), from any cvxpy objective and constraints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

from ssal.errors import InfeasibleError, InputError
from ssal.exact import MipOptions, MipOutcome, refuse_if_large
from ssal.inputs import Indices, Vector, labels_of
from ssal.problems.base import TOLERANCE, Candidate, Check, Effort, Move, Problem, XStep
from ssal.problems.conic import Boxed, hull_constraints, solve_accurately
from ssal.problems.convex.checks import checked_model
from ssal.problems.convex.exact import branch_and_bound
from ssal.problems.moves import ranked_moves
from ssal.settings import Settings
from ssal.sparse_set import SparseSet, entry_costs

PROOF_SECONDS = 30.0
_SOLVED = (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class ConvexProblem(Problem):
    """min objective  s.t.  constraints, and at most K nonzeros in x, each in [a, b].

    `x` is a cvxpy vector variable; other variables may appear too. Solving writes to their values, so
    do not solve one problem in two threads. cvxpy parameters count at their values when it is built.
    A candidate's multipliers are the reduced costs of x.
    """

    x: Any
    expression: Any
    constraints: list[Any]
    K: int
    a: Vector
    b: Vector
    labels: pd.Index | None

    def __init__(
        self,
        x: Any,
        objective: Any,
        constraints: Iterable[Any] | None,
        K: int,
        a: Any,
        b: Any,
        *,
        labels: Any = None,
    ) -> None:
        expression, constraints = checked_model(x, objective, constraints)
        labels = labels_of(None if labels is None else pd.Index(labels), a, b)
        if labels is not None and len(labels) != x.size:
            raise InputError(f"There are {len(labels)} labels or bounds for the {x.size} entries of x.")
        Y = SparseSet.checked(x.size, K, a, b, labels)
        vars(self).update(
            x=x, expression=expression, constraints=constraints, K=int(K), a=Y.a, b=Y.b, labels=labels, Y=Y
        )

    def __repr__(self) -> str:
        return f"ConvexProblem({self.n} variables, {len(self.constraints)} constraints, K={self.K})"

    def replace(self, **changes: Any) -> ConvexProblem:
        given = {name: getattr(self, name) for name in ("x", "constraints", "K", "a", "b", "labels")}
        return ConvexProblem(**{**given, "objective": self.expression, **changes})

    @cached_property
    def _boxed(self) -> Boxed:
        return Boxed(self.x, self.expression, self.constraints)

    def _assign(self, x: Vector) -> None:
        """Give x this value, and any other variables their best values for it."""
        if len(self._boxed.model.variables()) > 1:
            self._boxed.solve(x, x)
        self.x.save_value(np.array(x))

    def objective(self, x: Any) -> float:
        self._assign(self.as_point(x))
        return _value(self.expression)

    def convex_checks(self, x: Vector) -> list[Check]:
        self._assign(x)
        misses = self._misses()
        return [
            Check(f"Constraint {i}", f"missed by {miss:.1e}", miss <= TOLERANCE)
            for i, miss in enumerate(misses, 1)
        ]

    def _misses(self) -> list[float]:
        return [np.inf if c.residual is None else float(np.max(c.residual)) for c in self.constraints]

    @cached_property
    def _hull_optimum(self) -> tuple[Vector, float]:
        model = cp.Problem(cp.Minimize(self.expression), self.constraints + hull_constraints(self.x, self.Y))
        status = solve_accurately(model)
        if status in _SOLVED:
            return np.clip(self.x.value, *self.Y.hull()), float(model.value)
        if status in (cp.UNBOUNDED, cp.UNBOUNDED_INACCURATE):
            raise InputError("The objective has no least value within the constraints: give finite a and b.")
        reason = (
            f"No point meets the constraints within the bounds, even if K = {self.K} is met only on average"
        )
        raise InfeasibleError(
            f"{reason}: raise K or b, or ease a constraint.", proven=status == cp.INFEASIBLE
        )

    @cached_property
    def _size(self) -> float:
        """The length of a typical answer."""
        return float(np.linalg.norm(self._hull_optimum[0]) or np.abs(np.clip(0, self.a, self.b)).max() or 1.0)

    @cached_property
    def rho_scale(self) -> float:  # type: ignore[override]
        """How much f rises from the relaxation to a feasible point, per squared distance."""
        relaxed, least = self._hull_optimum
        distance = max(float(np.sum((self._feasible.point(self.n) - relaxed) ** 2)), 1e-2 * self._size**2)
        rise = self._feasible.objective - least
        return (
            2 * rise / distance if rise > 1e-7 * abs(least) + 1e-12 else (abs(least) or 1.0) / self._size**2
        )

    @property
    def negligible(self) -> float:
        return 1e-9 * abs(self._hull_optimum[1]) + 1e-12

    def paper_settings(self) -> Settings:
        return Settings(rho=1.0, omega=0.3, tol=1e-4, start="zero")

    def tuned_settings(self) -> Settings:
        tol = 1e-6 * self._size**2
        return Settings(
            rho=0.3 * self.rho_scale, omega=1.0, tol=tol, max_iter=150, start="relaxation", growth=1.15
        )

    @property
    def effort(self) -> Effort:
        return Effort(supports_kept=10, patience=40)

    def x_step(self) -> XStep:
        # f/ρ keeps the model well scaled as ρ grows; this form of the penalty compiles only once.
        weight, share, pull = cp.Parameter(nonneg=True), cp.Parameter(nonneg=True), cp.Parameter(self.n)
        penalised = weight * self.expression + share * cp.sum_squares(self.x) / 2 - pull @ self.x
        model = cp.Problem(cp.Minimize(penalised), self.constraints)

        def step(centre: Vector, rho: float) -> tuple[Vector, float]:
            weight.value = 1 / (rho + self.rho_scale)
            share.value, pull.value = rho * weight.value, rho * weight.value * centre
            if solve_accurately(model) not in _SOLVED:
                raise InfeasibleError(
                    "The x-step failed: rescale the model, or use a less extreme ρ or ω.", proven=False
                )
            return np.array(self.x.value), _value(self.expression)

        return step

    def relaxation(self) -> Vector:
        return self._hull_optimum[0].copy()

    def solve_on(self, support: Indices) -> Candidate | None:
        low, high = np.zeros(self.n), np.zeros(self.n)
        low[support], high[support] = self.a[support], self.b[support]
        solution = self._boxed.solve(low, high)
        if solution is None:
            return None
        x, prices = solution
        # An interior-point method stops just short of a bound: put such entries on it, and solve the rest.
        near = 1e-6 * self._size
        at_bound = (x - low < near) | (high - x < near)
        snapped = np.where(at_bound, np.where(x - low <= high - x, low, high), x)
        if np.abs(snapped - x).max() > TOLERANCE / 100:
            again = self._boxed.solve(np.where(at_bound, snapped, low), np.where(at_bound, snapped, high))
            snapped = x if again is None else again[0]
        for point in (snapped, x):
            self.x.save_value(point)
            if max(self._misses(), default=0) <= TOLERANCE and np.isfinite(value := _value(self.expression)):
                return Candidate(support, point[support], value, prices)
        return None

    def feasible_candidate(self) -> Candidate:
        return self._feasible

    @cached_property
    def _feasible(self) -> Candidate:
        relaxed = self._hull_optimum[0]
        support = self.Y.support(self.Y.project(relaxed))
        largest = np.argsort(-np.abs(relaxed), kind="stable")
        sizes = sorted(range(self.Y.K + 1), key=lambda size: abs(size - len(support)))[:6]
        for guess in (support, *(np.sort(largest[:size]) for size in sizes)):
            if candidate := self.solve_on(guess):
                return candidate
        outcome = branch_and_bound(
            self._boxed, self.constraints, self.Y, None, MipOptions(PROOF_SECONDS), any_point=True
        )
        if outcome.support is not None and (candidate := self.solve_on(outcome.support)):
            return candidate
        raise InfeasibleError(
            f"No choice of at most {self.K} variables, each within its bounds, meets the constraints: "
            "raise K, widen [a, b], or ease a constraint.",
            proven=outcome.finished and outcome.support is None,
        )

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        """Ranked by reduced cost, with a little curvature so that an infinite bound has a finite score."""
        inside, prices = candidate.support, candidate.multipliers
        outside = np.delete(np.arange(self.n), inside)
        entering = entry_costs(prices, 0.05 * self.rho_scale, self.a, self.b)[outside]
        scores = np.append(entering, 0) - np.append(prices[inside] * candidate.values, 0)[:, None]
        scores[-1, -1 if len(inside) < self.K else 0 :] = np.inf
        return ranked_moves(candidate, outside, scores)

    def fresh_starts(self, candidate: Candidate) -> Iterator[tuple[Vector, float]]:
        yield self.relaxation(), self.lower_bound()

    def quick_bound(self, candidate: Candidate) -> float:
        return self.lower_bound()

    def lower_bound(self) -> float:
        return self._hull_optimum[1] - 10 * self.negligible

    def reduced_gradient(self, x: Vector) -> tuple[Vector, float]:
        """From one proximal step on x's support, which also covers kinks and cones."""
        unit = abs(self._hull_optimum[1]) + self.rho_scale * self._size**2
        rho, held = 10 * unit / self._size**2, x != 0
        penalised = (self.expression + rho / 2 * cp.sum_squares(self.x - x)) / unit
        proximal = Boxed(self.x, penalised, self.constraints)
        solution = proximal.solve(np.where(held, self.a, 0.0), np.where(held, self.b, 0.0))
        if solution is None:
            return np.full(self.n, np.finfo(float).max ** 0.5), 1.0
        moved, prices = solution[0], solution[1] * unit
        # An interior-point method locates a minimiser only to about the square root of its tolerance.
        step = np.where(np.abs(x - moved) <= 1e-6 * self._size, 0.0, x - moved)
        return prices + rho * step, float(max(np.abs(prices).max(), unit / self._size))

    def check_exact_size(self) -> None:
        refuse_if_large(self.n, 1)

    def branch_and_bound(self, incumbent: Candidate | None, options: MipOptions) -> MipOutcome:
        return branch_and_bound(self._boxed, self.constraints, self.Y, incumbent, options)


def _value(expression: Any) -> float:
    with np.errstate(all="ignore"):
        return np.inf if expression.value is None else float(np.sum(expression.value))
