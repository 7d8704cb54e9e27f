"""The general problem (P), from any cvxpy objective and constraints."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
from cvxpy.lin_ops.lin_utils import get_id
from cvxpy.reductions import EvalParams
from scipy import sparse

from ssal.errors import InputError
from ssal.exact import MipOptions, MipOutcome, refuse_if_large
from ssal.exact.tree import Relaxation
from ssal.inputs import Indices, Vector, labels_of
from ssal.problems.base import Candidate, Check, Effort, Move, Problem, XStep
from ssal.problems.convex.checks import check_filled, checked_model
from ssal.problems.convex.compiled import Compiled
from ssal.problems.convex.exact import branch_and_bound, favours_solvers
from ssal.problems.convex.nodes import BoxRelaxation
from ssal.settings import Settings
from ssal.sparse_set import SparseSet

TABU_ENTRIES = 4_000  # moves times entries held: a move costs more on a larger support


@dataclass(frozen=True, eq=False, init=False, repr=False)
class ConvexProblem(Problem):
    """min objective  s.t.  constraints, and at most K nonzeros in x, each in [a, b].

    `x` is a cvxpy vector variable; other variables may appear too. Solving writes to their values, so
    do not solve one problem in two threads. cvxpy parameters are read at each solve.
    `Maximize(g)` is minimised as −g, and results report that.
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

    def __getstate__(self) -> dict[str, Any]:
        """Without what was compiled, which holds solvers' objects."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """cvxpy tells variables apart by a count, which starts afresh in a worker: move it past these."""
        vars(self).update(state)
        parts = [self.x, self.expression, *self.constraints]
        highest = max(leaf.id for part in parts for leaf in part.variables() + part.parameters())
        while get_id() <= highest:
            pass

    def snapshot(self) -> ConvexProblem:
        """The problem at its parameters' present values. It is the same object until one of them changes."""
        if not self._parameters:
            return self
        values, known = [parameter.value for parameter in self._parameters], vars(self).get("_snapshot")
        if known is None or not all(map(_same, values, known[0])):
            check_filled(self._parameters)
            model = EvalParams().apply(cp.Problem(cp.Minimize(self.expression), self.constraints))[0]
            frozen = self.replace(objective=model.objective, constraints=model.constraints)
            known = vars(self)["_snapshot"] = copy.deepcopy(values), frozen
        return known[1]

    @cached_property
    def _parameters(self) -> list[Any]:
        return cp.Problem(cp.Minimize(self.expression), self.constraints).parameters()

    @cached_property
    def _own(self) -> Compiled:
        return Compiled(self.x, self.expression, self.constraints, self.Y)

    @property
    def _compiled(self) -> Compiled:
        return self.snapshot()._own

    def as_point(self, x: Any) -> Vector:
        return super().as_point(np.ravel(x) if np.shape(x) == self.x.shape and self.x.ndim > 1 else x)

    def objective(self, x: Any) -> float:
        return self._compiled.objective(self.as_point(x))

    def convex_checks(self, x: Vector) -> list[Check]:
        return self._compiled.checks(x)

    @property
    def rho_scale(self) -> float:
        return self._compiled.rho_scale

    @property
    def negligible(self) -> float:
        return self._compiled.negligible

    def paper_settings(self) -> Settings:
        return Settings(rho=1.0, omega=0.3, tol=1e-4, start="zero")

    def tuned_settings(self) -> Settings:
        tol = 1e-6 * self._compiled.size**2
        return Settings(
            rho=0.3 * self.rho_scale, omega=1.0, tol=tol, max_iter=150, start="relaxation", growth=1.15
        )

    @property
    def effort(self) -> Effort:
        tabu = TABU_ENTRIES // max(self.Y.K, 10) if self._compiled.model.active_set else 0
        return Effort(supports_kept=10, patience=40, proof=300, tabu=tabu)

    def x_step(self) -> XStep:
        return self._compiled.x_step

    def relaxation(self) -> Vector:
        return self._compiled.relaxation.copy()

    def solve_on(self, support: Indices) -> Candidate | None:
        return self._compiled.solve_on(support)

    def feasible_candidate(self) -> Candidate:
        return self._compiled.feasible

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        return self._compiled.neighbours.moves(candidate)

    def fresh_starts(self, candidate: Candidate) -> Iterator[tuple[Vector, float]]:
        return ((x, self.lower_bound()) for x in self._compiled.fresh_starts(candidate))

    def quick_bound(self, candidate: Candidate) -> float:
        return self.lower_bound()

    def lower_bound(self) -> float:
        return self._compiled.model.lower_bound

    def reduced_gradient(self, x: Vector) -> tuple[Vector, float]:
        return self._compiled.reduced_gradient(x)

    def node_relaxation(self) -> Relaxation | None:
        model = self._compiled.model
        return None if favours_solvers(model) else BoxRelaxation(model)

    def check_exact_size(self) -> None:
        refuse_if_large(self.n, 1)

    def branch_and_bound(self, incumbent: Candidate | None, options: MipOptions) -> MipOutcome:
        return branch_and_bound(self._compiled.model, incumbent, options, self.negligible)


def _same(value: Any, other: Any) -> bool:
    return (
        not (value != other).nnz
        if sparse.issparse(value) and sparse.issparse(other)
        else np.array_equal(value, other)
    )
