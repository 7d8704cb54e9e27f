"""The record of a search among supports: what was tried, the incumbent, and the best bound."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ssal.exact.tree import Node, Relaxation, Tree
from ssal.inputs import Indices
from ssal.problems.abilities import Bounded, Branchable, WarmRooted
from ssal.problems.base import Candidate, Problem
from ssal.result import Stage, Step

CLOSED_GAP = 1e-7  # a tenth of what counts as proven, and above what a QP solver's tolerances leave
IMPROVEMENT = 1e-10  # a smaller relative gain is rounding, and could go on for ever
MOST_REMEMBERED = 20_000  # supports; a long proof must not fill the memory


class Search:
    """Tries supports of one problem, each only once. Each is solved exactly, so every step is feasible."""

    def __init__(self, problem: Problem, ceiling: float = math.inf) -> None:
        self.problem, self.negligible = problem, problem.negligible
        self.steps: list[Step] = []
        self.stage = Stage.RESOLVE
        self.bound = -math.inf
        self.cutoff = ceiling  # what a point must be below to matter to a proof
        self.tried: dict[bytes, Candidate | None] = {}
        self._incumbent: Candidate | None = None
        self._bounded: Candidate | None = None

    @property
    def best(self) -> Candidate:
        assert self._incumbent is not None
        return self._incumbent

    @property
    def gap(self) -> float:
        excess = self.best.objective - self.bound - self.negligible
        return max(excess, 0.0) / (abs(self.best.objective) + self.negligible)

    @property
    def proven(self) -> bool:
        return self.bound >= self.cutoff

    def solve_on(self, support: Indices) -> Candidate | None:
        key = support.tobytes()
        if key in self.tried:
            return self.tried[key]
        candidate = self.problem.solve_on(support) if len(support) >= self.problem.Y.fewest else None
        if len(self.tried) < MOST_REMEMBERED:
            self.tried[key] = candidate
        return candidate and self.offer(candidate)

    def offer(self, candidate: Candidate) -> Candidate:
        if self._incumbent is None or self.beats(candidate, self._incumbent):
            self._incumbent, value = candidate, candidate.objective
            self.steps.append(Step.after(self.steps[-1] if self.steps else None, self.stage, candidate))
            self.cutoff = min(self.cutoff, value - max(CLOSED_GAP * abs(value), 0.99 * self.negligible))
            if self.stage is not Stage.PROOF and (tree := vars(self).get("tree")) and tree.nodes <= 1:
                del self.tree  # nothing is lost, and a root does better from the new incumbent
        return candidate

    def beats(self, candidate: Candidate, other: Candidate) -> bool:
        return candidate.objective < other.objective - IMPROVEMENT * abs(other.objective) - self.negligible

    def tighten(self, bound: float = -np.inf) -> None:
        """Take `bound`, and the quick one at the incumbent."""
        if self._bounded is not self._incumbent and isinstance(self.problem, Bounded):
            self._bounded, bound = self.best, max(bound, self.problem.quick_bound(self.best))
        self.bound = max(self.bound, bound)

    @cached_property
    def relaxation(self) -> Relaxation | None:
        return self.problem.node_relaxation() if isinstance(self.problem, Branchable) else None

    @cached_property
    def tree(self) -> Tree | None:
        root = Node.root(self.problem.Y)
        if self._incumbent and isinstance(self.problem, WarmRooted):
            root = root._replace(start=self.problem.root_start(self._incumbent))
        return Tree(self.relaxation, self, [root]) if self.relaxation else None

    def prove(self, work: float = 0) -> bool:
        """Try to close the gap: by the quick bound, then by this much more branch and bound."""
        self.tighten()
        if work and not self.proven and self.tree:
            stage, self.stage = self.stage, Stage.PROOF
            self.tree.run(work)
            self.stage = stage
            self.tighten(self.tree.bound)
        return self.proven
