"""Choose the form of the perspective relaxation, and its diagonal, at the root of a tree."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ssal.exact.tree import Node
from ssal.inputs import Indices, Vector
from ssal.problems.portfolio.diagonal import weighted_diagonal
from ssal.problems.portfolio.perspective import Perspective, Relaxed
from ssal.problems.portfolio.program import SLACK, Program
from ssal.problems.portfolio.risk import DenseCovariance
from ssal.sparse_set import cheapest

USEFUL_DIAGONAL = 0.02  # of the variances: a smaller d saves fewer nodes than it costs
TUNED_ASSETS = 50
TUNING_ROUNDS = 4
FRACTIONAL = 0.02  # a count nearer than this to a whole number is not worth a split


class Root:
    def __init__(self, program: Program, hint: Indices, weights: Vector) -> None:
        """The root's working set begins with the assets `hint`, at these weights."""
        self.program, self.hint = program, (hint, weights)
        self.root: Relaxed | None = None

    @cached_property
    def solver(self) -> Perspective:
        program, hint, d = self.program, self.hint[0], self.program.risk.separable_variance
        dense = isinstance(program.risk, DenseCovariance)
        useful = not dense or d[hint].sum() > USEFUL_DIAGONAL * program.risk.variances[hint].sum()
        # Without finite bounds, only curvature keeps the dual finite.
        return Perspective(program, d if useful or np.isinf(program.reach).any() else 0 * d, crowded=True)

    def solve_root(self) -> Relaxed:
        """The whole problem's relaxation, which also shows whether K binds."""
        if self.root is None:
            self.root = self.solved(Node.root(self.program.Y), math.inf)
            Y, count = self.program.Y, self._count(self.root)
            smallest = self.solver.smallest[self.root.assets]
            if count < Y.K - 0.5 and smallest.any() and (self.solver.curved or count < Y.fewest):
                self._use(Perspective(self.program, self.solver.d, crowded=False))
        return self.root

    def fractional_count(self) -> float | None:
        """The relaxation's count of holdings, if splitting on it is the best first branch."""
        count, Y = self._count(self.solve_root()), self.program.Y
        undecided = max(Y.fewest, Y.required.sum()) < count < Y.K and FRACTIONAL < count % 1 < 1 - FRACTIONAL
        return count if undecided and self.solver.curved and not self.solver.crowded else None

    def _count(self, relaxed: Relaxed) -> float:
        """A weight under its smallest position counts as part of a holding."""
        smallest = np.maximum(np.abs(self.solver.smallest[relaxed.assets]), SLACK)
        return float(np.minimum(np.abs(relaxed.weights) / smallest, 1).sum())

    def tune(self) -> float:
        """Move a covariance matrix's d to where it tightens the root most. Gives the work done."""
        risk, latest = self.program.risk, self.solve_root()
        if not isinstance(risk, DenseCovariance) or not risk.separable_variance.any():
            return 0.0
        best, worth = (latest, self.solver), np.zeros(self.program.n)
        for step in range(TUNING_ROUNDS):
            d = np.maximum(self.solver.d, risk.separable_variance)[latest.assets]
            x, gain = np.abs(latest.weights), np.zeros(self.program.n)
            typical = (np.sqrt(d) @ x) / self.program.Y.K / np.sqrt(np.maximum(d, SLACK * self.program.scale))
            size = typical if self.solver.crowded else np.abs(self.solver.smallest[latest.assets])
            gain[latest.assets] = d * x * np.maximum(size - x, 0)
            if not gain.any():
                break
            worth += (gain / gain.sum() - worth) / min(step + 1, 2.5)
            near = np.union1d(cheapest(latest.bound.costs, TUNED_ASSETS), cheapest(-worth, TUNED_ASSETS))
            near = near[risk.separable_variance[near] > 0]
            diagonal = weighted_diagonal(risk, near, worth[near])
            latest = self._use(Perspective(self.program, diagonal, crowded=self.solver.crowded))
            if latest.bound.value > best[0].bound.value:
                best = latest, self.solver
        self.root, self.solver = best
        return 40.0 * TUNING_ROUNDS

    def solved(self, node: Node, cutoff: float, near: Relaxed | None = None) -> Relaxed:
        """From weights that are not in the present solver's pieces."""
        assets, weights = self.hint if near is None else (near.assets, near.weights)
        x = np.zeros(self.program.n)
        x[assets] = weights
        index = self.solver.pieces.of(assets)
        return self.solver.solve(node, index, self.solver.pieces.filled(index, x), cutoff, thorough=True)

    def _use(self, solver: Perspective) -> Relaxed:
        self.solver = solver
        self.root = self.solved(Node.root(self.program.Y), math.inf, self.root)
        return self.root
