"""What SSAL and its finishing steps need from a problem."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.inputs import Indices, Vector, aligned, as_array
from ssal.mip import MipOptions, MipOutcome
from ssal.settings import Settings
from ssal.sparse_set import SparseSet

TOLERANCE = 1e-8  # every answer meets every constraint to this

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
    multipliers: Vector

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


class Problem(ABC):
    """min f(x) over x in X and in Y, with f and X convex. Subclasses are frozen dataclasses."""

    K: int
    a: Vector
    b: Vector
    Y: SparseSet
    labels: pd.Index | None

    @property
    def n(self) -> int:
        return len(self.a)

    def replace(self, **changes: Any) -> Self:
        """The same problem with some arguments changed."""
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]

    def labelled(self, x: Vector) -> Any:
        return x if self.labels is None else pd.Series(x, index=self.labels)

    def as_point(self, x: Any) -> Vector:
        return as_array("x", aligned("x", x, self.labels), (self.n,))

    def checks(self, x: Any) -> list[Check]:
        """Every constraint, tested on `x` to 1e-8."""
        x = self.as_point(x)
        on = self.Y.support(x)
        outside = np.count_nonzero((x[on] < self.Y.a[on] - TOLERANCE) | (x[on] > self.Y.b[on] + TOLERANCE))
        count = np.count_nonzero(x)
        return [
            Check("Count", f"{count} nonzero, at most {self.K}", bool(count <= self.K)),
            Check("Bounds", f"{len(on) - outside} of {len(on)} within [a, b]", bool(outside == 0)),
            *self.convex_checks(x),
        ]

    def check_feasible(self) -> None:
        """Raise `InfeasibleError` unless the problem has a feasible point."""
        self.feasible_candidate()

    def random_point(self, rng: np.random.Generator) -> Vector:
        """K random entries, with random values of the size that an answer has."""
        size = np.abs(self.relaxation()).sum() / max(self.K, 1) or 1.0
        on = rng.choice(self.n, self.K, replace=False)
        x = np.zeros(self.n)
        low, high = self.Y.a[on], self.Y.b[on]
        draws = rng.uniform(np.where(low < 0, -2 * size, 0), np.where(high > 0, 2 * size, 0))
        x[on] = np.clip(draws, low, high)
        return x

    @property
    def negligible(self) -> float:
        """A difference in the objective that is only rounding."""
        return 1e-12 * self.rho_scale

    @property
    @abstractmethod
    def rho_scale(self) -> float:
        """The natural unit of ρ: the typical curvature of f."""

    @abstractmethod
    def paper_settings(self) -> Settings: ...

    @abstractmethod
    def tuned_settings(self) -> Settings: ...

    @abstractmethod
    def objective(self, x: Any) -> float:
        """f(x)."""

    @abstractmethod
    def convex_checks(self, x: Vector) -> list[Check]:
        """The constraints of X, tested on `x`."""

    @abstractmethod
    def x_step(self) -> XStep:
        """A function from (centre, ρ) to the minimiser of f(x) + ρ/2 ‖x − centre‖² over X, and f there.

        It may keep state between calls, so each run asks for its own.
        """

    @abstractmethod
    def relaxation(self) -> Vector:
        """The minimiser of f over X and the box around Y."""

    @abstractmethod
    def solve_on(self, support: Indices) -> Candidate | None:
        """The best point of X that is in [a, b] on `support` and zero elsewhere, or None if there is none."""

    @abstractmethod
    def feasible_candidate(self) -> Candidate:
        """Some feasible point, or `InfeasibleError`."""

    @abstractmethod
    def moves(self, candidate: Candidate) -> Iterator[Move]:
        """Supports near the candidate's, the most promising first."""

    @abstractmethod
    def quick_bound(self, candidate: Candidate) -> float:
        """A lower bound on the optimum that costs little more than one iteration."""

    @abstractmethod
    def lower_bound(self) -> float:
        """The best lower bound that convex optimisation gives."""

    @abstractmethod
    def reduced_gradient(self, x: Vector) -> tuple[Vector, float]:
        """The element of ∇f(x) + N_X(x) that comes nearest to stationarity, and the size of ∇f."""

    @abstractmethod
    def check_exact_size(self) -> None:
        """Raise `InputError` if the problem is too large for a mixed-integer solver."""

    @abstractmethod
    def branch_and_bound(self, incumbent: Candidate | None, options: MipOptions) -> MipOutcome:
        """Hand the problem to a mixed-integer solver, with a known point to beat."""

    @property
    def effort(self) -> Effort:
        return Effort()

    def rivals(self, candidate: Candidate) -> list[Move] | None:
        """Every support that might beat the candidate, lowest bound first, if they are few."""
        return None

    def warm_settings(self) -> Settings:
        """The tuned settings, for a start that is already good."""
        return self.tuned_settings()

    def fresh_starts(self, candidate: Candidate) -> Iterator[tuple[Vector, float]]:
        """Points to restart refinement from, each with a lower bound that came with it."""
        return iter(())


def check_arguments(problem: object, settings: object = None) -> None:
    if not isinstance(problem, Problem):
        kind = type(problem).__name__
        raise InputError(f"problem must be a Portfolio, SparseRecovery or ConvexProblem, not a {kind}.")
    if not isinstance(settings, Settings | None):
        raise InputError(f"settings must be an ssal.Settings, not a {type(settings).__name__}.")
