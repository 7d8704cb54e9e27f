"""What SSAL needs from a problem. `abilities.py` has what refinement and proof can use besides."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.inputs import Indices, Vector, aligned, as_array
from ssal.settings import Settings
from ssal.sparse_set import SparseSet

TOLERANCE = 1e-8  # every answer meets every constraint to this
ROUNDING = 1e-12  # a few thousand times the spacing of floats: what a long sum may be off by

XStep = Callable[[Vector, float], tuple[Vector, float]]
Move = tuple[float, Indices]  # an optimistic objective, and the support that might reach it


@dataclass(frozen=True)
class Check:
    """One constraint, tested on a point."""

    name: str
    detail: str
    ok: bool


@dataclass(frozen=True, eq=False, slots=True)
class Candidate:
    """The best feasible point on one support, with the multipliers of X's constraints if known."""

    support: Indices
    values: Vector
    objective: float
    multipliers: Vector = field(default_factory=lambda: np.empty(0))

    def point(self, n: int) -> Vector:
        x = np.zeros(n)
        x[self.support] = self.values
        return x


@dataclass(frozen=True)
class Effort:
    """How hard refinement tries. Counted in trials, not seconds, so that runs repeat exactly."""

    supports_kept: int = 30  # SSAL's latest supports, to start from
    patience: int = 60  # fruitless trials that end a descent; the last, uphill search gets four times this
    restarts: bool = True
    uphill: bool = True  # whether that search follows the restarts
    first_proof: float = 0  # branch-and-bound work before any swap, in small QPs
    proof: float = 0  # and after the swaps
    tabu: int = 0  # fruitless moves that end a tabu search, if the bound says nothing; fewer as it closes


class _Fallback:
    """An attribute's value unless the instance sets its own. A dataclass sees no default in it."""

    def __init__(self, value_for: Callable[[Problem], Any]) -> None:
        self.value_for = value_for

    def __get__(self, problem: Problem | None, owner: type) -> Any:
        if problem is None:
            raise AttributeError
        return self.value_for(problem)


class Problem(ABC):
    """min f(x) over x in X and in Y, with f and X convex.

    A subclass sets `Y` and writes the three abstract methods. Everything else has a default.
    """

    Y: SparseSet
    K: int = _Fallback(lambda problem: problem.Y.K)  # type: ignore[assignment]
    a: Vector = _Fallback(lambda problem: problem.Y.a)  # type: ignore[assignment]
    b: Vector = _Fallback(lambda problem: problem.Y.b)  # type: ignore[assignment]
    labels: pd.Index | None = _Fallback(lambda problem: None)

    @abstractmethod
    def objective(self, x: Any) -> float:
        """f(x)."""

    @abstractmethod
    def x_step(self) -> XStep:
        """A function from (centre, ρ) to the minimiser of f(x) + ρ/2 ‖x − centre‖² over X, and f there.

        It may keep state between calls, so each run asks for its own.
        """

    @abstractmethod
    def solve_on(self, support: Indices) -> Candidate | None:
        """The best point of X that is in [a, b] on `support` and zero elsewhere, or None if there is none."""

    def convex_checks(self, x: Vector) -> list[Check]:
        """The constraints of X, tested on `x`. No answer that fails one is ever returned."""
        return []

    def checks(self, x: Any) -> list[Check]:
        """Every constraint, tested on `x` to 1e-8."""
        x, Y = self.as_point(x), self.Y
        on = Y.support(x)
        outside = np.count_nonzero((x[on] < Y.a[on] - TOLERANCE) | (x[on] > Y.b[on] + TOLERANCE))
        count, most = np.count_nonzero(x), self.K
        allowed = f"from {Y.fewest} to {most}" if Y.fewest else f"at most {most}"
        return [
            Check("Count", f"{count} nonzero, {allowed}", bool(Y.fewest <= count <= most)),
            Check("Bounds", f"{len(on) - outside} of {len(on)} within [a, b]", bool(outside == 0)),
            *self.convex_checks(x),
        ]

    def feasible_candidate(self) -> Candidate | None:
        """Some feasible point, `InfeasibleError` if there is none, or None if that is not known ahead."""
        return None

    def check_feasible(self) -> None:
        """Raise `InfeasibleError` if the problem is known to have no feasible point."""
        self.feasible_candidate()

    @property
    def rho_scale(self) -> float:
        """The natural unit of ρ: the typical curvature of f."""
        return 1.0

    @property
    def negligible(self) -> float:
        """A difference in the objective that is only rounding."""
        return ROUNDING * self.rho_scale

    def paper_settings(self) -> Settings:
        return Settings()

    def tuned_settings(self) -> Settings:
        return Settings(rho=0.3 * self.rho_scale, omega=1.0, tol=1e-8, growth=1.1)

    def default_settings(self) -> Settings:
        """What `solve` and `iterate` use when they are given none."""
        return self.tuned_settings()

    def warm_settings(self) -> Settings:
        """The same, for a start that is already good."""
        return self.default_settings()

    @property
    def effort(self) -> Effort:
        return Effort()

    def relaxation(self) -> Vector:
        """A start that ignores the count: about the minimiser of f over X."""
        return self.x_step()(np.zeros(self.n), 1e-6 * self.rho_scale)[0]

    def random_point(self, rng: np.random.Generator) -> Vector:
        """K random entries, with random values of the size that an answer has."""
        size = np.abs(self.relaxation()).sum() / max(self.Y.K, 1) or 1.0
        on = rng.choice(self.n, self.Y.K, replace=False)
        x = np.zeros(self.n)
        low, high = self.Y.a[on], self.Y.b[on]
        draws = rng.uniform(np.where(low < 0, -2 * size, 0), np.where(high > 0, 2 * size, 0))
        x[on] = np.clip(draws, low, high)
        return x

    @property
    def n(self) -> int:
        return len(self.Y.a)

    def replace(self, **changes: Any) -> Self:
        """The same problem with some arguments changed, if it is a dataclass."""
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]

    def labelled(self, x: Vector) -> Any:
        return x if self.labels is None else pd.Series(x, index=self.labels)

    def as_point(self, x: Any) -> Vector:
        return as_array("x", aligned("x", x, self.labels), (self.n,))


def check_arguments(problem: object, settings: object = None) -> None:
    if not isinstance(problem, Problem):
        kind = type(problem).__name__
        raise InputError(f"problem must be a Portfolio, SparseRecovery or ConvexProblem, not a {kind}.")
    if not isinstance(settings, Settings | None):
        raise InputError(f"settings must be an ssal.Settings, not a {type(settings).__name__}.")
