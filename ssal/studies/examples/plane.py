"""A problem in two variables, small enough to draw: a tilted bowl over a polygon.

`ConvexProblem` could state it, but cvxpy takes longer to import than the page takes to appear.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import daqp
import numpy as np
from scipy.optimize import nnls

from ssal.errors import InfeasibleError, InputError
from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.base import TOLERANCE, Candidate, Check, Move, Problem, XStep
from ssal.settings import Settings
from ssal.sparse_set import SparseSet

CENTRE = np.array([1.2, 2.6])
CURVATURE = np.array([[1.0, 0.35], [0.35, 0.8]])
CORNERS = np.array(  # of X, anticlockwise
    [[1.0, -0.6], [2.7, -0.7], [3.5, -0.1], [3.1, 0.9], [1.7, 2.0], [0.1, 2.7], [-0.7, 2.3], [-0.6, 1.0]]
)
LARGEST = 3.0

_EDGES = np.roll(CORNERS, -1, axis=0) - CORNERS
_NORMALS = np.column_stack([_EDGES[:, 1], -_EDGES[:, 0]]) / np.linalg.norm(_EDGES, axis=1, keepdims=True)
_OFFSETS = (_NORMALS * CORNERS).sum(axis=1)
_FAR, _NO_FLOOR, _IDENTITY = np.full(2, 1e30), np.full(len(_OFFSETS), -1e30), np.eye(2)
_PULL = CURVATURE @ CENTRE


def _bowl(x: Vector) -> float:
    offset = x - CENTRE
    return 0.5 * float(offset @ CURVATURE @ offset)


def _minimise(hessian: Matrix, slope: Vector, low: Vector = -_FAR, high: Vector = _FAR) -> Vector | None:
    """The least of ½x'Hx + slope'x over X and a box, or None if they do not meet."""
    upper, lower = np.concatenate([high, _OFFSETS]), np.concatenate([low, _NO_FLOOR])
    x, _, flag, _ = daqp.solve(hessian.copy(), slope, _NORMALS.copy(), upper, lower, primal_tol=1e-11)
    return np.minimum(np.maximum(x, low), high) if flag > 0 else None


@dataclass(frozen=True, eq=False)
class PlaneProblem(Problem):
    """min ½(x − CENTRE)'CURVATURE(x − CENTRE) over the polygon, with nonzeros in [smallest, LARGEST]."""

    K: int = 1
    smallest: float = 1.0

    def __post_init__(self) -> None:
        Y = SparseSet.checked(2, self.K, self.smallest, LARGEST)
        vars(self).update(Y=Y, a=Y.a, b=Y.b, labels=None)

    @cached_property
    def pieces(self) -> list[Candidate]:
        """The best point on each piece of Y that meets X, the optimum first."""
        supports = (on for size in range(self.Y.K + 1) for on in combinations(range(2), size))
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
        return _bowl(self.as_point(x))

    def gradient(self, x: Vector) -> Vector:
        return CURVATURE @ (x - CENTRE)

    def convex_checks(self, x: Vector) -> list[Check]:
        outside = max(float((_NORMALS @ x - _OFFSETS).max()), 0.0)
        return [Check("Polygon", f"outside by {outside:.1e}", outside <= TOLERANCE)]

    def x_step(self) -> XStep:
        def step(centre: Vector, rho: float) -> tuple[Vector, float]:
            x = _minimise((CURVATURE + rho * _IDENTITY) / (1 + rho), (_PULL + rho * centre) / -(1 + rho))
            assert x is not None  # X is not empty
            return x, _bowl(x)

        return step

    def relaxation(self) -> Vector:
        x = _minimise(CURVATURE, -_PULL, *self.Y.hull())
        assert x is not None  # X meets the box from 0 to LARGEST
        return x

    def solve_on(self, support: Indices) -> Candidate | None:
        on = np.isin(range(2), support)
        x = _minimise(CURVATURE, -_PULL, self.a * on, self.b * on)
        return None if x is None else Candidate(support, x[support], self.objective(x), np.empty(0))

    def feasible_candidate(self) -> Candidate:
        if not self.pieces:
            raise InfeasibleError("X and Y have no point in common: raise K or lower a.")
        return self.pieces[0]

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        return ((piece.objective, piece.support) for piece in self.pieces)

    def quick_bound(self, candidate: Candidate) -> float:
        return self.lower_bound()

    def lower_bound(self) -> float:
        return self.feasible_candidate().objective

    def reduced_gradient(self, x: Vector) -> tuple[Vector, float]:
        gradient, walls = self.gradient(x), _NORMALS[_NORMALS @ x >= _OFFSETS - TOLERANCE]
        at_a, at_b = self.Y.at_bounds(x)
        pushes = np.vstack([walls, _IDENTITY[at_b | (x == 0)], -_IDENTITY[at_a | (x == 0)]])
        strengths = nnls(pushes.T, -gradient)[0][: len(walls)] if len(walls) else np.zeros(0)
        return gradient + strengths @ walls, max(float(np.abs(gradient).max()), 1.0)

    def check_exact_size(self) -> None:
        raise InputError("This problem needs no mixed-integer solver: its optimum is `pieces[0]`.")

    def branch_and_bound(self, incumbent: Candidate | None, options: Any) -> Any:
        self.check_exact_size()
