"""A convex problem in units that suit it: its solves on a box, and the bounds that they prove."""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property
from typing import Any

import numpy as np

from ssal.errors import InfeasibleError, InputError
from ssal.exact.tree import Node
from ssal.inputs import Indices, Vector
from ssal.problems.base import ROUNDING, Candidate
from ssal.problems.convex.interior import FAR, FEASIBLE, InteriorPoint, Unbounded
from ssal.problems.convex.program import Program, Solution
from ssal.problems.convex.quadratic import ActiveSet
from ssal.problems.convex.scaling import likely_sizes, proportions, scaled
from ssal.sparse_set import SparseSet, entry_costs

NEAR = 1e-6  # of an entry's typical size: an interior-point method stops about this short of a bound
FLAT = 1e-8  # a smaller scaled slope is a solver's rounding
SMALL_DENSE = 300
RESCALINGS = 4
WELL_SCALED = 4  # a size that is off by less than this factor is left alone


@dataclasses.dataclass(frozen=True, eq=False, slots=True)
class SolvedSupport(Candidate):
    """A candidate's multipliers are the reduced costs of x."""

    solution: Any = None


class Model:
    """`Y` is the caller's, cut down by the constraints on single entries."""

    def __init__(self, program: Program, Y: SparseSet) -> None:
        self.program, self.Y, self.scale = program, Y, program.scale[: program.n]
        self.interior = InteriorPoint(program)

    @cached_property
    def active_set(self) -> ActiveSet | None:
        return ActiveSet.of(self.program)

    def suits_dense(self, entries: int) -> bool:
        """Whether a dense matrix of this size is small, or at least not far larger than the data."""
        return entries <= SMALL_DENSE or entries**2 <= 20 * (self.program.P.nnz + self.program.A.nnz)

    def solve(
        self,
        low: Vector,
        high: Vector,
        centre: Vector | None = None,
        rho: float = 0,
        *,
        certify: bool = False,
    ) -> Solution:
        """min f + ρ/2 ‖x − centre‖² over X in this box. With `certify`, infeasibility comes with a proof."""
        program, scale = self.program, self.scale
        box = low / scale, high / scale
        pull = None if centre is None else (rho / program.unit * scale**2, centre / scale)
        dense = self.suits_dense(int(np.count_nonzero(low < high)))
        found = self.active_set.solve(*box, pull) if dense and self.active_set else None
        if found is None or (certify and found.u is None):
            try:
                return self.interior.solve(*box, pull)
            except Unbounded:  # which the relaxation has ruled out, so this is a breakdown
                return Solution(None, math.inf, -math.inf, 0 * scale, math.inf)
        return found

    @cached_property
    def relaxed(self) -> Solution:
        """Over the convex hull of Y."""
        (low, high), (up, down), Y = self.Y.hull(), self.Y.shares(), self.Y
        found = self.solve(low, high) if self.active_set else None
        if found and found.u is not None:
            x = self.program.x(found.u)
            if up @ x.clip(0) - down @ x.clip(max=0) <= Y.K:
                return found
        places = up * self.scale, down * self.scale, Y.K
        return self.interior.solve(low / self.scale, high / self.scale, places=places)

    @property
    def relaxed_point(self) -> Vector:
        assert self.relaxed.u is not None  # `fitted` gives no other model
        return self.relaxed.u

    def solve_on(self, support: Indices) -> SolvedSupport | None:
        Y, low, high = self.Y, np.zeros(self.program.n), np.zeros(self.program.n)
        if np.count_nonzero(Y.required[support]) < np.count_nonzero(Y.required):
            return None
        low[support], high[support] = Y.a[support], Y.b[support]
        first = found = self.solve(low, high)
        if found.u is None:
            return None
        x = self.program.x(found.u)
        # Put entries that are all but on a bound, or at a kink at zero, exactly there, and solve the rest.
        ends = np.stack([low, high, np.clip(0, low, high)])
        nearest = ends[np.abs(ends - x).argmin(axis=0), np.arange(len(x))]
        near = np.abs(nearest - x) < NEAR * self.scale
        if (nearest != x)[near].any():
            again = self.solve(np.where(near, nearest, low), np.where(near, nearest, high))
            slack = FEASIBLE * abs(first.objective) + ROUNDING * self.program.unit
            if again.miss <= FEASIBLE and again.objective <= first.objective + slack:
                found = again
        if found.u is None or found.miss > FEASIBLE:
            return None
        return SolvedSupport(support, self.program.x(found.u)[support], found.objective, first.slopes, first)

    def costs(self, solution: Solution) -> tuple[float, Vector]:
        """f ≥ a constant plus a cost for each entry that is held. With no point, read 0 for f."""
        Y, slopes, constant = self.Y, solution.slopes, solution.intercept
        x, d = np.zeros(len(slopes)), np.zeros(len(slopes))
        if solution.u is not None:
            x, d = self.program.x(solution.u), self.active_set.separable if self.active_set else d
        # Against a far or infinite bound, a slope that is only rounding would ruin the bound.
        reach = np.maximum(self.scale, np.abs(x))
        flat = np.abs(slopes) * self.scale <= FLAT * self.program.unit
        radius = reach * (FAR if solution.u is None else 1)
        a = np.where(flat & (Y.a < -FAR * reach), np.minimum(x - radius, Y.b), Y.a)
        b = np.where(flat & (Y.b > FAR * reach), np.maximum(x + radius, Y.a), Y.b)
        return constant + float(d @ x**2), entry_costs(slopes - 2 * d * x, d, a, b)

    def bound(self, solution: Solution, node: Node) -> float:
        """No point of the node is below this, however the solve went. It is inf if there is no point."""
        constant, costs = self.costs(solution)
        offers = np.sort(costs[node.free])[: max(self.Y.K - len(node.held), 0)]
        bound = constant + float(costs[node.held].sum() + offers.clip(max=0).sum())
        if solution.u is None:
            return math.inf if bound > 0 else -math.inf
        least = -math.inf if self.program.q.any() else self.program.unit * self.program.constant
        return bound if least < bound < math.inf else least

    @cached_property
    def lower_bound(self) -> float:
        return self.bound(self.relaxed, Node.root(self.Y))


def fitted(program: Program, Y: SparseSet) -> Model:
    """Guess the size of x, solve the relaxation in those units, and correct the guess by its answer."""
    Y, shape = _cut_down(Y, program), proportions(program)
    least, most = np.abs(np.clip(0, Y.a, Y.b)), np.maximum(np.abs(Y.a), np.abs(Y.b))
    most[most == 0] = np.inf
    verdicts = set()
    for size in likely_sizes(program, shape, most):
        solved = None
        for _ in range(RESCALINGS):
            model = Model(scaled(program, np.clip(size * shape, least, most)), Y)
            try:
                u = model.relaxed.u
            except Unbounded:
                verdicts.add("unbounded")
                break
            if u is None:
                verdicts.add("infeasible" if model.lower_bound == math.inf else "failed")
                break
            # An answer gathers the relaxation's weight in K entries.
            sizes = np.abs(u[: program.n]) * (np.abs(u[: program.n]) > FEASIBLE)
            solved, factor = model, max(sizes.max(), sizes.sum() / max(Y.K, 1))
            if factor == 0 or 1 / WELL_SCALED <= factor <= WELL_SCALED:
                break
            size = factor * float((model.scale / shape)[sizes.argmax()])
        if solved:
            return solved
    if "unbounded" in verdicts and "infeasible" not in verdicts:
        raise InputError("The objective has no least value within the constraints: give finite a and b.")
    if verdicts <= {"infeasible", "failed"} and "infeasible" in verdicts:
        raise InfeasibleError(
            f"No point meets the constraints within the bounds, even if K = {Y.K} is met only on average: "
            "raise K or b, or ease a constraint."
        )
    raise numerical_failure("the relaxation")


def numerical_failure(where: str, advice: str = "") -> InfeasibleError:
    advice = advice or "look for terms of very different sizes, or constraints that leave no room"
    return InfeasibleError(f"The convex solver had a numerical failure on {where}: {advice}.", proven=False)


def _cut_down(Y: SparseSet, program: Program) -> SparseSet:
    a, b = np.maximum(Y.a, program.floor), np.minimum(Y.b, program.ceiling)
    empty = a - b > ROUNDING * np.abs(b)
    a, b = (np.where(empty, 0.0, np.clip(end, Y.a, Y.b)) for end in (np.minimum(a, b), b))
    required = (program.floor > 0) | (program.ceiling < 0)
    if (required & empty).any():
        i = int(np.argmax(required & empty))
        raise InfeasibleError(f"The constraints leave x[{i}] no value in [a, b], nor zero: ease one of them.")
    if required.sum() > Y.K:
        count = required.sum()
        raise InfeasibleError(
            f"The constraints keep {count} entries from zero; K is {Y.K}: raise it to {count}."
        )
    return SparseSet(Y.K, a, b, required)
