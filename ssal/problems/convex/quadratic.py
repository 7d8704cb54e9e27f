"""A quadratic objective over linear rows, by DAQP's active-set method on dense matrices."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from functools import cached_property

import daqp
import numpy as np
from scipy import linalg, sparse

from ssal.inputs import Indices, Vector
from ssal.problems.convex.interior import FEASIBLE
from ssal.problems.convex.program import Program, Solution, least_eigenvalue

MOST_ENTRIES = 10_000_000  # of the dense matrices
MOST_EXTRA = 80  # variables besides x: each is in every solve, and with more a sparse method is faster
STATIONARY = 1e-9  # a larger scaled residual of the optimality conditions means that DAQP broke down
GRAM_ROUNDING = 1e-15  # of the terms of v'Pv
DAQP_OPTIONS = {"primal_tol": FEASIBLE / 1000, "eta_prox": 1e-12, "iter_limit": 20_000}
_EQUALITY, _INFEASIBLE = 5, -1  # DAQP's codes


class ActiveSet:
    """cvxpy gives each squared residual a variable and a row. `condensed` is the program without them."""

    def __init__(self, program: Program, rows: Indices, columns: Indices) -> None:
        self.program = program
        self.kept = np.delete(np.arange(len(program.q)), columns)
        pivots = program.A[rows][:, columns].diagonal()
        self.lift = np.zeros((len(program.q), len(self.kept)))  # u = lift·kept + origin
        self.lift[self.kept, np.arange(len(self.kept))] = 1
        self.lift[columns] = program.A[rows][:, self.kept].toarray() / -pivots[:, None]
        self.origin = np.zeros(len(program.q))
        self.origin[columns] = program.b[rows] / pivots

        others, slope = np.delete(np.arange(len(program.b)), rows), program.P @ self.origin
        half = 0.5 * self.lift.T @ (program.P @ self.lift)
        self.P, self.A = half + half.T, program.A[others][:, self.kept].toarray()
        self.condensed = dataclasses.replace(
            program,
            P=self.P,
            q=(program.q + slope) @ self.lift,
            constant=program.constant + float((0.5 * slope + program.q) @ self.origin),
            A=sparse.csr_array(self.A),
            b=program.b[others],
            equalities=program.equalities - len(rows),
            linear=len(others),
            scale=program.scale[self.kept],
        )
        self.equal = np.arange(len(others)) < self.condensed.equalities
        self.floors = np.where(self.equal, self.condensed.b, -np.inf)

    @classmethod
    def of(cls, program: Program) -> ActiveSet | None:
        """None unless the program is quadratic, and small enough to hold densely."""
        if program.cones:
            return None
        A = sparse.csc_array(program.A)
        alone = program.n + np.flatnonzero(np.diff(A.indptr)[program.n :] == 1)
        rows, first = np.unique(A.indices[A.indptr[alone]], return_index=True)
        rows, columns = rows[rows < program.equalities], alone[first][rows < program.equalities]
        kept = A.shape[1] - len(columns)
        if kept - program.n > MOST_EXTRA or kept * max(A.shape) > MOST_ENTRIES:
            return None
        return cls(program, rows, columns)

    def solve(self, low: Vector, high: Vector, pull: tuple[Vector, Vector] | None = None) -> Solution | None:
        """As `InteriorPoint.solve`, but None on a breakdown, and infeasibility comes with no certificate."""
        model, n = self.condensed, self.program.n
        extra = np.full(len(self.kept) - n, np.inf)
        low, high = np.concatenate([low, -extra]), np.concatenate([high, extra])
        free, v = (low < high).nonzero()[0], np.where(low == high, low, 0)
        fixed = v.nonzero()[0]
        P, A = self.P.take(free, 0).take(free, 1), self.A.take(free, 1)
        q, used = model.q[free] + (v[fixed] @ self.P[fixed])[free], self.A[:, fixed] @ v[fixed]
        if pull is not None:
            entries = free[free < n]
            P[np.diag_indices(len(entries))] += pull[0][entries]
            q[: len(entries)] -= (pull[0] * pull[1])[entries]

        live, z = A.any(axis=1), np.zeros(len(used))
        nothing = Solution(None, math.inf, -math.inf, np.zeros(n))
        if self._miss(used, ~live) > FEASIBLE:
            return nothing
        if len(free):
            limits = (
                A[live],
                np.concatenate([high[free], (model.b - used)[live]]),
                np.concatenate([low[free], (self.floors - used)[live]]),
                np.concatenate([np.zeros(len(free)), _EQUALITY * self.equal[live]]).astype(np.intc),
            )
            values, _, flag, info = daqp.solve(P, q, *limits, **DAQP_OPTIONS)
            if flag <= 0:  # a badly conditioned Hessian can fake infeasibility; a projection cannot
                flag = daqp.solve(np.eye(len(q)), 0 * q, *limits, primal_tol=FEASIBLE)[2]
                return nothing if flag == _INFEASIBLE else None
            at_bound, z[live] = info["lam"][: len(free)], info["lam"][len(free) :]
            values = np.where(at_bound > 0, high[free], np.where(at_bound < 0, low[free], values))
            v[free] = np.minimum(np.maximum(values, low[free]), high[free])
            z = np.where(self.equal, z, np.maximum(z, 0))
            residual = np.abs(P @ v[free] + q + z @ A + at_bound).max()
            if not (residual <= STATIONARY * (1 + np.abs(q).max()) and self._miss(self.A @ v) <= FEASIBLE):
                return None
        return self._solution(v, z)

    def _miss(self, sums: Vector, among: np.ndarray | bool = True) -> float:
        return np.maximum(sums - self.condensed.b, self.floors - sums).max(initial=0, where=among)

    def _solution(self, v: Vector, z: Vector) -> Solution:
        program, model, n = self.program, self.condensed, self.program.n
        on = v.nonzero()[0]
        Pv, u = v[on] @ self.P[on], self.lift[:, on] @ v[on] + self.origin
        gradient = Pv + model.q + z @ self.A
        value = self.value(u)
        left = np.abs(gradient[n:]) @ np.maximum(np.abs(v[n:]), 1)
        left += GRAM_ROUNDING * (np.abs(v) @ np.sqrt(self.P.diagonal().clip(0))) ** 2
        intercept = value + z @ (self.A @ v - model.b) - gradient[:n] @ v[:n] - left
        unit = program.unit
        return Solution(u, unit * value, unit * float(intercept), unit * gradient[:n] / program.scale[:n])

    def proximal(self, weights: Vector) -> Callable[[Vector, float], Vector] | None:
        """With only equalities, a map from (centre, ρ) to the u of least f + ρ/2 Σ weights·(u − centre)².

        One decomposition serves every ρ: it makes both quadratics diagonal on the equalities' null space.
        """
        model, n = self.condensed, self.program.n
        if not self.equal.all() or np.isfinite([model.floor, model.ceiling]).any():
            return None
        start = np.linalg.lstsq(self.A, model.b)[0]
        Z = linalg.null_space(self.A) if len(self.A) else np.eye(len(start))
        pulled = (Z[:n].T * weights) @ Z[:n]
        try:
            shares, V = linalg.eigh(pulled, pulled + Z.T @ self.P @ Z)
        except (linalg.LinAlgError, ValueError):  # another variable is free at no cost, or none is free
            return None
        basis, shares = Z @ V, shares.clip(0, 1)
        slope = (self.P @ start + model.q) @ basis

        def step(centre: Vector, rho: float) -> Vector:
            pull = rho * (weights * (centre - start[:n])) @ basis[:n]
            return self.lift @ (start + basis @ ((pull - slope) / (1 - shares + rho * shares))) + self.origin

        return step

    def value(self, u: Vector) -> float:
        """From the residuals themselves: the condensed form loses a close fit in rounding."""
        return float((0.5 * (self._sparse_P @ u) + self.program.q) @ u + self.program.constant)

    @cached_property
    def _sparse_P(self) -> np.ndarray:
        P = self.program.P
        return P.toarray() if P.nnz > 0.2 * P.shape[0] ** 2 else P

    @cached_property
    def separable(self) -> Vector:
        """A d for which f − Σ d·x² is still convex, in the caller's units."""
        own, n = self.P.diagonal(), self.program.n
        least = least_eigenvalue(sparse.csr_array(self.P))
        return (
            max(least - STATIONARY, 0)
            * self.program.unit
            * own[:n].clip(0)
            / (2 * self.program.scale[:n] ** 2)
        )
