"""The sparse least-squares problem as its user states it."""

from __future__ import annotations

import dataclasses
import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ssal.exact import MipOptions, MipOutcome, refuse_if_large
from ssal.inputs import Indices, Vector, aligned, labels_of
from ssal.method import iterate
from ssal.problems.base import Candidate, Effort, Move, Problem, XStep
from ssal.problems.recovery import guarantees
from ssal.problems.recovery.branching import SubsetRelaxation, can_branch, proof_effort
from ssal.problems.recovery.checks import checked_matrix, checked_observations
from ssal.problems.recovery.neighbours import Neighbours
from ssal.problems.recovery.restarts import SMALL, Restarts
from ssal.problems.recovery.second_try import SecondTry, load
from ssal.problems.recovery.sensing import Sensing
from ssal.problems.recovery.units import LARGEST_FACTORED, Units
from ssal.settings import Settings
from ssal.sparse_set import SparseSet

# From the first `load` on, a run takes its time. Up to the second, the support is soon clear, so the run
# stops early and leaves the last entries to the swaps.
FULL_LOAD, LIGHT_LOAD = 0.75, 0.5
FASTEST_GROWTH = 1.5
TOL, HASTY_TOL = 1e-6, 1e-2  # as shares of about ‖x‖²


@dataclass(frozen=True, eq=False, init=False, repr=False)
class SparseRecovery(Problem):
    """min ½‖Ax − observations‖²  s.t.  at most K nonzeros, each in [a, b].

    `A` is an array, a sparse matrix or a LinearOperator, wide or tall. The columns of a DataFrame
    label the answer. The defaults for `a` and `b` ask for x ≥ 0; a = -inf allows either sign.
    A candidate's multipliers are its residual, Ax − observations.
    """

    A: Any
    observations: Vector
    K: int
    a: Vector
    b: Vector
    labels: pd.Index | None

    def __init__(
        self,
        A: Any,
        observations: Any,
        K: int,
        a: Any = 0.0,
        b: Any = np.inf,
        *,
        labels: pd.Index | None = None,
    ) -> None:
        if isinstance(A, pd.DataFrame):
            labels, observations = (
                labels_of(labels, A.columns),
                aligned("observations", observations, A.index),
            )
        A = checked_matrix(A)
        observations = checked_observations(observations, A.shape[0])
        Y = SparseSet.checked(A.shape[1], K, a, b, labels)
        vars(self).update(A=A, observations=observations, K=int(K), a=Y.a, b=Y.b, labels=labels, Y=Y)

    def __repr__(self) -> str:
        return f"SparseRecovery({len(self.observations)} observations, {self.n} unknowns, K={self.K})"

    @cached_property
    def sensing(self) -> Sensing:
        return Sensing(self.A, self.observations)

    @cached_property
    def units(self) -> Units:
        return Units(self.sensing)

    @cached_property
    def _neighbours(self) -> Neighbours:
        return Neighbours(self.sensing, self.units, self.Y)

    @cached_property
    def _energy(self) -> float:
        return float(self.observations @ self.observations) or self.rho_scale

    def objective(self, x: Any) -> float:
        return 0.5 * float(np.sum((self.A @ self.as_point(x) - self.observations) ** 2))

    @property
    def rho_scale(self) -> float:
        return self.sensing.column_power

    @property
    def negligible(self) -> float:
        return self.sensing.precision**2

    def paper_settings(self) -> Settings:
        return Settings(rho=1.0, omega=1.0, tol=1e-4, start="zero")

    def tuned_settings(self) -> Settings:
        tol = TOL * self._energy / self.rho_scale
        return Settings(rho=0.3 * self.rho_scale, omega=1.4, tol=tol, max_iter=300, growth=1.05)

    def default_settings(self) -> Settings:
        """The tuned ones, rescaled, and hastier where iterations are costly and there are rows to spare."""
        tuned = self.tuned_settings()
        if self.sensing.is_balanced:
            return dataclasses.replace(tuned, rescale=True)
        costly = min(self.A.shape) > LARGEST_FACTORED and self.Y.K > 0
        burden = min(load(len(self.observations), self.Y), FULL_LOAD) if costly else FULL_LOAD
        haste = min((FULL_LOAD - burden) / (FULL_LOAD - LIGHT_LOAD), 1)
        return dataclasses.replace(
            tuned,
            rho=tuned.rho / (1 + haste),
            tol=TOL * (HASTY_TOL / TOL) ** haste * self.units.own_energy / self.rho_scale,
            growth=min(1 + (tuned.growth - 1) * (FULL_LOAD / burden) ** 2.5, FASTEST_GROWTH),
            rescale=True,
        )

    @cached_property
    def effort(self) -> Effort:  # type: ignore[override]
        cost = self._neighbours.ranking_cost
        proof = 0 if self.sensing.matrix is None else proof_effort(self.A.shape, self.Y)
        return Effort(supports_kept=5 if cost <= SMALL else 0, patience=30, uphill=cost <= SMALL, proof=proof)

    def x_step(self) -> XStep:
        return self.sensing.x_step()

    def rescaling(self) -> tuple[Vector, XStep]:
        return self.units.weights, self.units.x_step()

    def relaxation(self) -> Vector:
        return self._relaxed.copy()

    @cached_property
    def _relaxed(self) -> Vector:
        return self.sensing.fit(np.arange(self.n), *self.Y.hull())[0]

    def solve_on(self, support: Indices) -> Candidate:
        values, residual = self.sensing.fit(support, self.a[support], self.b[support])
        return Candidate(support, values, 0.5 * float(residual @ residual), residual)

    def feasible_candidate(self) -> Candidate:
        return Candidate(
            np.empty(0, dtype=np.intp),
            np.zeros(0),
            0.5 * float(self.observations @ self.observations),
            -self.observations,
        )

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        return self._neighbours.moves(candidate)

    def fresh_starts(self, candidate: Candidate) -> Iterator[tuple[Vector, float]]:
        starts = itertools.chain(
            SecondTry(self.sensing, self.units, self.Y, candidate).starts(),
            Restarts(self._neighbours, self.solve_on, self._gentle_run).starts(candidate),
        )
        return ((x, 0.0) for x in starts)

    def _gentle_run(self) -> Vector:
        """SSAL with a weaker ρ, which wanders for longer before it settles."""
        rho = 0.05 * self.rho_scale
        gentle = dataclasses.replace(self.default_settings(), rho=rho, omega=0.6, growth=1.1, max_iter=30)
        return deque(iterate(self, gentle), maxlen=1)[0].y

    def quick_bound(self, candidate: Candidate) -> float:
        return guarantees.dual_bound(self.sensing, self.Y, candidate.multipliers)

    def lower_bound(self) -> float:
        return guarantees.lower_bound(self.sensing, self.Y, self._relaxed)

    def reduced_gradient(self, x: Vector) -> tuple[Vector, float]:
        size = float(np.abs(self.A.T @ self.observations).max()) or self.rho_scale
        return self.A.T @ (self.A @ x - self.observations), size

    def node_relaxation(self) -> SubsetRelaxation | None:
        usable = self.sensing.matrix is not None and can_branch(self.A.shape, self.Y.K)
        return SubsetRelaxation(self.sensing, self.Y) if usable else None

    def check_exact_size(self) -> None:
        refuse_if_large(self.n, min(self.A.shape))

    def branch_and_bound(self, incumbent: Candidate | None, options: MipOptions) -> MipOutcome:
        return guarantees.branch_and_bound(
            self.sensing, self.Y, incumbent or self.feasible_candidate(), options
        )
