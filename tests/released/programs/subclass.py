"""A problem of one's own, with all sixteen methods: the nearest point whose entries add up to `total`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import brentq

import ssal
from ssal.errors import InfeasibleError, InputError
from ssal.inputs import Indices, Matrix, Vector
from ssal.mip import MipOptions, MipOutcome
from ssal.problems.base import TOLERANCE, Candidate, Check, Move, Problem, XStep
from ssal.settings import Settings
from ssal.sparse_set import SparseSet
from ssal.studies.sweeps import sweep

WISH = np.array([2.0, 0.3, 1.4, -0.5, 0.9])


@dataclass(frozen=True, eq=False)
class Shares(Problem):
    K: int = 2
    total: float = 3.0

    def __post_init__(self) -> None:
        Y = SparseSet.checked(len(WISH), self.K, 0.5, 1.7)
        vars(self).update(Y=Y, a=Y.a, b=Y.b, labels=None)

    def _nearest(self, low: Vector, high: Vector) -> Vector | None:
        if not low.sum() <= self.total <= high.sum():
            return None
        shift = brentq(lambda t: np.clip(WISH + t, low, high).sum() - self.total, -10, 10, xtol=1e-14)
        return np.clip(WISH + shift, low, high)

    @cached_property
    def pieces(self) -> list[Candidate]:
        supports = (on for size in range(self.K + 1) for on in combinations(range(self.n), size))
        found = (self.solve_on(np.array(on, dtype=np.intp)) for on in supports)
        return sorted(filter(None, found), key=lambda piece: piece.objective)

    @property
    def rho_scale(self) -> float:
        return 1.0

    def paper_settings(self) -> Settings:
        return Settings()

    def tuned_settings(self) -> Settings:
        return Settings(growth=1.05)

    def objective(self, x: Any) -> float:
        return 0.5 * float(np.sum((self.as_point(x) - WISH) ** 2))

    def convex_checks(self, x: Vector) -> list[Check]:
        return [Check("Total", f"{x.sum():g}", abs(x.sum() - self.total) <= TOLERANCE)]

    def x_step(self) -> XStep:
        def step(centre: Vector, rho: float) -> tuple[Vector, float]:
            x = (WISH + rho * centre) / (1 + rho)
            x += (self.total - x.sum()) / self.n
            return x, self.objective(x)

        return step

    def relaxation(self) -> Vector:
        return self._nearest(*self.Y.hull())

    def solve_on(self, support: Indices) -> Candidate | None:
        on = np.isin(range(self.n), support)
        x = self._nearest(self.a * on, self.b * on)
        return None if x is None else Candidate(support, x[support], self.objective(x), np.empty(0))

    def feasible_candidate(self) -> Candidate:
        if not self.pieces:
            raise InfeasibleError("No K entries reach the total.")
        return self.pieces[-1]

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        return ((piece.objective, piece.support) for piece in self.pieces)

    def quick_bound(self, candidate: Candidate) -> float:
        return self.objective(self.relaxation())

    def lower_bound(self) -> float:
        return self.pieces[0].objective

    def reduced_gradient(self, x: Vector) -> tuple[Vector, float]:
        gradient, free = x - WISH, (x > self.a) & (x < self.b)
        return gradient - gradient[free].mean(), max(float(np.abs(gradient).max()), 1.0)

    def check_exact_size(self) -> None:
        raise InputError("Its optimum is `pieces[0]`.")

    def branch_and_bound(self, incumbent: Candidate | None, options: MipOptions) -> MipOutcome:
        self.check_exact_size()


def refuses(error, call):
    try:
        call()
    except error:
        return True
    return False


problem = Shares()
assert Problem is ssal.Problem
result = ssal.solve(problem, history=True)
assert np.allclose(result.x, [1.7, 0, 1.3, 0, 0])
assert all(check.ok for check in problem.checks(result.x))
assert np.isclose(ssal.lower_bound(problem), result.objective)
assert ssal.stationarity(result).satisfied
assert ssal.penalty_decomposition(problem).objective >= result.objective - 1e-9
assert ssal.solve(problem.replace(K=3), warm_start=result.x).objective < result.objective
for start in ("zero", "relaxation", "random"):
    assert ssal.solve(problem, Settings(start=start), refine=False).objective >= result.objective - 1e-9
assert len(sweep(problem, Settings(max_iter=30), {"rho": [0.5, 2], "K": [2, 3]}, n_jobs=1)) == 4
assert refuses(InfeasibleError, lambda: ssal.solve(problem.replace(K=1)))
assert refuses(InputError, lambda: ssal.solve_exact(problem))
print(result.summary)
