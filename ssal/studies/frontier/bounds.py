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
from ssal.problems.portfolio.perspective import CERTAIN, Relaxed
from ssal.problems.portfolio.qp import Polytope, Quadratic
from ssal.problems.portfolio.root import Root
from ssal.studies.frontier.arcs import Parabola
from ssal.studies.frontier.family import TARGET_ROW, Family

PULL = 1e4  # of the return against the distance from a nearby point, which makes a linear program a QP
WALL = 1e19  # typical variances for a unit of return: a line so steep passes any ceiling within rounding


class End(NamedTuple):
    """A node's solution at one target, and the line that it gives."""

    relaxed: Relaxed
    x: Vector
    line: Parabola
    blocked: bool  # the node has no point there, so the line only tells where its range ends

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
        relaxed = near if stands else solver.solve(node, near.playing, near.values, math.inf, thorough=True)
        self.work += 0.5 + (0 if stands else relaxed.work)
        if stands or relaxed.bound.value == math.inf:  # which would be no bound on the targets below
            bound = dual.bound(relaxed.tangent.constant, relaxed.bound.costs, node.held, node.free)
            relaxed = relaxed._replace(bound=bound)
        end = self._end(target, relaxed)
        if end.blocked and not stands and (top := self._top(node, relaxed)):
            end = max(end, self._end(target, top), key=lambda end: end.line.value / end.line.slope)
        return end

    def _end(self, target: float, relaxed: Relaxed) -> End:
        value, price = float(relaxed.bound.value), float(relaxed.tangent.multipliers[TARGET_ROW])
        line = Parabola(target, -math.inf if math.isnan(value) else value, price / self.family.scale)
        x = self.family.point(relaxed.assets, relaxed.weights)
        return End(relaxed, x, line, blocked=price > CERTAIN / 10 * self.solver.program.scale)

    def _top(self, node: Node, near: Relaxed) -> Relaxed | None:
        """The multipliers of the node's highest return, which place the end of its range far more sharply."""
        solver, pieces = self.solver, self.solver.pieces
        mine = pieces.of(node.held)
        index = np.union1d(mine, near.playing[node.free[pieces.owner[near.playing]]])
        ends = zip(solver.when_held, solver.when_free, strict=True)
        low, high = (np.where(np.isin(index, mine), held[index], free[index]) for held, free in ends)
        rows, others = pieces.rows[:, index], np.arange(len(pieces.floors)) != TARGET_ROW
        start = pieces.filled(index, self.family.point(near.assets, near.weights))
        climb = Quadratic(np.eye(len(index)), -start - PULL * rows[TARGET_ROW])
        found = Polytope(rows[others], pieces.floors[others], low, high).minimise(climb, checked=False)
        self.work += 1
        if found is None:
            return None
        multipliers = np.insert(found[1], TARGET_ROW, PULL) * (WALL * solver.program.scale / PULL)
        tangent = solver.dual.tangent(near.assets, near.weights, multipliers)
        bound = solver.dual.bound(tangent.constant, solver.dual.costs(tangent), node.held, node.free)
        return near._replace(tangent=tangent, bound=bound)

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
