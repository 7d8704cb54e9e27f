"""Bound a node of the tree over a range of targets, from its dual solutions at the two ends.

One solution bounds every target by a line, whose slope is the target's multiplier. Blending two gives a
parabola: the dual function is a quadratic in the point, the target and its multiplier, plus a part that
is concave in them. Both hold whatever the solves returned.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ssal.exact.tree import Node
from ssal.inputs import Indices, Vector
from ssal.problems.portfolio.dual import Tangent
from ssal.problems.portfolio.perspective import Relaxed
from ssal.problems.portfolio.root import Root
from ssal.studies.frontier.arcs import Parabola
from ssal.studies.frontier.family import TARGET_ROW, Family


class End(NamedTuple):
    """A node's solution at one target, and the line that it gives."""

    relaxed: Relaxed
    x: Vector
    line: Parabola

    @property
    def target(self) -> float:
        return self.line.origin

    @property
    def tolls(self) -> Vector:
        """What holding each free asset would add to the bound."""
        value, costs, leaving, _ = self.relaxed.bound
        return costs - leaving if math.isfinite(value) else np.zeros(len(costs))


class RangeBounds:
    def __init__(self, family: Family, lowest: float, hint: Indices, weights: Vector) -> None:
        """For targets from `lowest` up. The first working set is the assets `hint`, at these weights."""
        root = Root(family.program_at(lowest), hint, weights)
        self.family, self.root, self.solver = family, root.solve_root(), root.solver
        self.work = 2 + self.root.work
        self._floors = family.floors(self.solver.pieces.floors, 2 * family.reference - lowest)

    def solve(self, node: Node, target: float, near: Relaxed, *, stands: bool) -> End:
        """From the solution `near`. If that `stands`, it is at this target and solves this node too."""
        solver, dual = self.solver, self.solver.dual
        # The solver is this object's own, and moving a floor is far cheaper than building another.
        solver.pieces.floors[:] = self.family.floors(self._floors, target)
        relaxed = near if stands else solver.solve(node, near.index, near.values, math.inf, thorough=True)
        self.work += 0.5 + (0 if stands else relaxed.work)
        if stands or relaxed.bound.value == math.inf:  # which would be no bound on the targets below
            bound = dual.bound(relaxed.tangent.constant, relaxed.bound.costs, node.held, node.free)
            relaxed = relaxed._replace(bound=bound)
        value, price = float(relaxed.bound.value), float(relaxed.tangent.multipliers[TARGET_ROW])
        line = Parabola(target, -math.inf if math.isnan(value) else value, price / self.family.scale)
        return End(relaxed, self.family.point(relaxed.assets, relaxed.weights), line)

    def blend(self, node: Node, low: End, high: End) -> Parabola:
        """Their chord, less θ(1 − θ)·sag at the share θ of the way."""
        width, move = high.target - low.target, high.x - low.x
        if not (width and math.isfinite(low.line.value + high.line.value)):
            return Parabola(low.target, -math.inf)
        moved, solver = move.nonzero()[0], self.solver
        sag = (high.line.slope - low.line.slope) * width - solver.program.risk.variance(moved, move[moved])
        if solver.curved:
            sag += float(solver.d @ move**2) - self._bulge(node, low.relaxed, high.relaxed)
        slope = (high.line.value - low.line.value - sag) / width
        return Parabola(low.target, low.line.value, slope, sag / width**2)

    def _bulge(self, node: Node, low: Relaxed, high: Relaxed) -> float:
        """How far the assets' own costs rise above their chord, over θ(1 − θ).

        Each is the least of a function with curvature d, so it bulges by d times the square of its
        minimiser's move. A free asset counts only as far as it keeps its place all the way.
        """
        solver, gamma = self.solver, min(low.tangent.multipliers[-1], high.tangent.multipliers[-1])
        curvature = solver.d + gamma * solver.program.risk.specific_variance
        bulges = curvature * (self._minimisers(high.tangent) - self._minimisers(low.tangent)) ** 2
        kept = node.free & (low.bound.costs < low.bound.entering) & (high.bound.costs < high.bound.entering)
        room = sum(np.sqrt(end.bound.entering - end.bound.costs[kept]) for end in (low, high)) ** 2
        return float(bulges[node.held].sum() + np.minimum(bulges[kept], room).sum())

    def _minimisers(self, tangent: Tangent) -> Vector:
        """The weights at which the dual finds each asset's cost."""
        dual, pieces = self.solver.dual, self.solver.pieces
        specific = dual.program.risk.specific_variance[pieces.owner]
        x = -0.5 * tangent.slopes / (dual.curvature + tangent.multipliers[-1] * specific)
        if not pieces.whole:  # the slopes rise from piece to piece, so these fill up in order
            x = np.bincount(pieces.owner, np.minimum(np.maximum(x - pieces.start, pieces.low), pieces.high))
        low, high = dual.program.reach
        return np.minimum(np.maximum(x, low), high)
