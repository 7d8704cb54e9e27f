"""The Lagrangian dual of the perspective relaxation: the one source of every portfolio bound.

Split C = R + diag(d) with R ⪰ 0, replace x'Rx by a tangent, and give the rows and the cap multipliers.
What is left separates by asset, as the y-step does. So the bound holds for any point and any
multipliers at all, whatever solver they came from and however early it stopped.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ssal.inputs import Indices, Mask, Vector
from ssal.problems.base import ROUNDING, Candidate
from ssal.problems.portfolio.pieces import Pieces
from ssal.problems.portfolio.program import Program

FLAT = (
    1e-18  # of a typical variance: stands in for no curvature, so that a slope of rounding size stays finite
)


class Tangent(NamedTuple):
    """f ≥ constant + Σ over assets of curvature·x² + slope·x, on the piece that each weight ends in."""

    constant: float
    slopes: Vector
    multipliers: Vector


class Bound(NamedTuple):
    """The dual function on a node, and how it rises if one free asset is decided against its will."""

    value: float
    costs: Vector  # of holding each asset
    leaving: float  # holding an asset that was not chosen adds its cost, less this
    entering: float  # excluding one that was adds this, less its cost


class Dual:
    def __init__(self, program: Program, d: Vector, pieces: Pieces) -> None:
        self.program, self.d, self.pieces = program, d, pieces
        self.curvature = d[pieces.owner] + FLAT * program.scale
        self.low, self.high = program.reach
        self.out_of_reach = np.zeros(len(pieces.owner), dtype=bool)
        if not pieces.whole:
            self.low = np.maximum(self.low[pieces.owner], pieces.start + pieces.low)
            self.high = np.minimum(self.high[pieces.owner], pieces.start + pieces.high)
            self.out_of_reach = self.low > self.high + ROUNDING

    @classmethod
    def plain(cls, program: Program) -> Dual:
        return cls(program, program.risk.separable_variance, program.pieces)

    def tangent(self, index: Indices, values: Vector, multipliers: Vector) -> Tangent:
        """At the point with these weights on the assets `index`."""
        program, pieces = self.program, self.pieces
        budget, multipliers = multipliers[0], np.maximum(multipliers, 0)
        multipliers[0] = budget
        smooth = program.risk.times(index, values)
        smooth[index] -= self.d[index] * values
        paid, touch = float(multipliers[:-1] @ pieces.floors), float(smooth[index] @ values)
        smooth += smooth if program.linear is None else smooth + program.linear
        slopes = (smooth if pieces.whole else smooth[pieces.owner]) - multipliers[:-1] @ pieces.rows
        constant = program.constant + paid - touch - multipliers[-1] * (program.cap or 0)
        rounding = ROUNDING * (sum(map(abs, multipliers.tolist()[:-1])) + abs(constant) + touch)
        return Tangent(constant - rounding, slopes, multipliers)

    def costs(self, tangent: Tangent) -> Vector:
        """The least that holding each asset adds to the Lagrangian."""
        pieces, curvature, slopes = self.pieces, self.curvature, tangent.slopes
        if gamma := tangent.multipliers[-1]:
            curvature = curvature + gamma * self.program.risk.specific_variance[pieces.owner]
        x = np.minimum(np.maximum(-0.5 * slopes / curvature, self.low), self.high)
        costs = (curvature * x + slopes) * x
        if pieces.whole:
            return costs
        costs -= tangent.multipliers[:-1] @ pieces.intercepts
        costs[self.out_of_reach] = np.inf
        return np.minimum.reduceat(costs, pieces.first)

    def bound(self, constant: float, costs: Vector, held: Indices, free: Mask) -> Bound:
        """Fill the places that are left with the cheapest free assets."""
        Y = self.program.Y
        most, fewest = Y.K - len(held), max(Y.fewest - len(held), 0)
        offers = costs[free]
        if len(offers) < fewest:
            return Bound(math.inf, costs, 0.0, 0.0)
        if len(offers) > most + 1:
            offers = np.partition(offers, most)[: most + 1]
        ranked = [*sorted(offers.tolist()), math.inf]
        count = min(max(sum(cost < 0 for cost in ranked), fewest), most)
        last, following = ranked[count - 1] if count else -math.inf, ranked[count]
        return Bound(
            constant + sum(costs[held].tolist()) + sum(ranked[:count]),
            costs,
            leaving=last if count == most else max(last, 0.0),
            entering=following if count == fewest else min(following, 0.0),
        )

    def at(self, candidate: Candidate, held: Indices, free: Mask) -> tuple[float, Bound]:
        """The tangent's constant and a node's bound, at a candidate's own multipliers."""
        tangent = self.tangent(candidate.support, candidate.values, candidate.multipliers)
        return tangent.constant, self.bound(tangent.constant, self.costs(tangent), held, free)
