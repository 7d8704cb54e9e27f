"""A portfolio as the solver sees it: SSAL's needs and every ability, in the user's units."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from ssal.exact import MipOptions, MipOutcome, refuse_if_large
from ssal.exact.tree import Node, Tree
from ssal.inputs import Indices, Vector
from ssal.problems.base import ROUNDING, Candidate, Effort, Move, Problem, XStep
from ssal.problems.portfolio import mixed_integer, neighbours, stationarity, steps
from ssal.problems.portfolio.dual import Dual
from ssal.problems.portfolio.feasibility import Best, find_feasible
from ssal.problems.portfolio.formulation import Formulation
from ssal.problems.portfolio.nodes import PortfolioRelaxation
from ssal.problems.portfolio.program import Program
from ssal.settings import Settings

FIRST_PROOF, PROOF, SMALL_PROOF, BOUND_WORK = 1, 150, 5_000, 100  # in small QPs
TABU_HOLDINGS = 7_200  # moves times K, as each move costs more with more holdings
FEW_SUPPORTS = 3e6  # with no more than this, the proof is nearly always seen through


class SolvablePortfolio(Problem):
    formulation: Formulation

    @property
    def program(self) -> Program:
        return self.formulation.program

    @property
    def unit(self) -> float:
        """The size of a typical portfolio. It is a power of two, so scaling by it is exact."""
        return self.formulation.unit

    def objective(self, x: Any) -> float:
        return self.program.objective_at(self.as_point(x) / self.unit)

    @property
    def rho_scale(self) -> float:
        return self.program.scale / self.unit**2

    @property
    def negligible(self) -> float:
        return ROUNDING * self.program.scale

    def paper_settings(self) -> Settings:
        return Settings(rho=1.0, omega=0.3, tol=1e-4 * self.unit**2, start="relaxation")

    def tuned_settings(self) -> Settings:
        tol = 1e-3 / max(self.Y.K, 1) * self.unit**2  # a thousandth of ‖x‖² at K equal weights
        return Settings(rho=0.1 * self.rho_scale, omega=1.0, tol=tol, max_iter=60, growth=1.3)

    def warm_settings(self) -> Settings:
        changes: dict[str, Any] = {"rho": 10 * self.rho_scale, "tol": 1e-4 * self.unit**2}
        return dataclasses.replace(self.tuned_settings(), growth=2.0, max_iter=5, **changes)

    @property
    def effort(self) -> Effort:
        n, K = int(self.Y.allowed.sum()), self.Y.K
        small = K <= 3 or math.comb(n, min(K, n // 2, 40)) <= FEW_SUPPORTS
        proof, tabu = SMALL_PROOF if small else PROOF, TABU_HOLDINGS // max(K, 12)
        return Effort(supports_kept=12, patience=60, first_proof=FIRST_PROOF, proof=proof, tabu=tabu)

    def x_step(self) -> XStep:
        step, unit = steps.x_step(self.program, self._feasible.support), self.unit
        if unit == 1:
            return step

        def scaled(centre: Vector, rho: float) -> tuple[Vector, float]:
            x, value = step(centre / unit, rho * unit**2)
            return x * unit, value

        return scaled

    def relaxation(self) -> Vector:
        return self._relaxed * self.unit

    def solve_on(self, support: Indices) -> Candidate | None:
        candidate = steps.solve_on(self.program, support)
        return candidate and _scaled(candidate, self.unit)

    def feasible_candidate(self) -> Candidate:
        return _scaled(self._feasible, self.unit)

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        return neighbours.moves(self.program, _scaled(candidate, 1 / self.unit))

    def quick_bound(self, candidate: Candidate) -> float:
        root = Node.root(self.Y)
        return max(self._dual.at(self.root_start(candidate), root.held, root.free)[1].value, 0.0)

    def lower_bound(self) -> float:
        relaxation = self.node_relaxation()
        relaxation.tune()
        tree = Tree(relaxation, Best(self.program, self._feasible), [Node.root(self.program.Y)])
        tree.run(BOUND_WORK)
        return max(tree.bound, 0.0)

    def node_relaxation(self) -> PortfolioRelaxation:
        return PortfolioRelaxation(self.program, self._feasible.support, self._feasible.values, self._dual)

    def root_start(self, incumbent: Candidate) -> Candidate:
        return _scaled(incumbent, 1 / self.unit)

    def reduced_gradient(self, x: Vector) -> tuple[Vector, float]:
        gradient, size = stationarity.reduced_gradient(self.program, x / self.unit)
        return gradient / self.unit, size / self.unit

    def check_exact_size(self) -> None:
        refuse_if_large(self.n, self.program.risk.width)

    def branch_and_bound(self, incumbent: Candidate | None, options: MipOptions) -> MipOutcome:
        start = incumbent and _scaled(incumbent, 1 / self.unit)
        return mixed_integer.branch_and_bound(self.program, start, self._feasible, options)

    @cached_property
    def _feasible(self) -> Candidate:
        return find_feasible(self.formulation)

    @cached_property
    def _dual(self) -> Dual:
        return Dual.plain(self.program)

    @cached_property
    def _relaxed(self) -> Vector:
        return steps.relaxation(self.program, self._feasible.support)


def _scaled(candidate: Candidate, factor: float) -> Candidate:
    return candidate if factor == 1 else dataclasses.replace(candidate, values=candidate.values * factor)
