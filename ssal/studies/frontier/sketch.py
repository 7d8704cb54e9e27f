"""The curve so far: the lower envelope of the chains of every support that has been tried."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ssal.inputs import Indices, Vector
from ssal.sparse_set import cheapest
from ssal.studies.frontier.arcs import Arc, Envelope, Parabola, Part
from ssal.studies.frontier.chains import Chain
from ssal.studies.frontier.family import Family

NO_PORTFOLIO = 1e9  # typical variances: stands in for the curve above its top
MOST_REMEMBERED = 20_000  # supports; a long proof must not fill the memory
SPARE_ASSETS = 20


class Sketch:
    def __init__(self, family: Family) -> None:
        self.family, self.envelope, self.work = family, Envelope(family.problem.negligible), 0.0
        self._followed: dict[bytes, list[list[float]]] = {}

    def ceiling(self, start: float, end: float) -> Iterator[Part]:
        """What a portfolio must be below to matter, in parts that cover [start, end]. It never rises.

        That is the curve, less the tolerance, and shifted by the resolution so that a jump can be cleared.
        """
        shift = self.family.resolution
        for low, high, arc in self.envelope.over(start - shift, end - shift):
            shifted = arc.variance._replace(origin=arc.origin + shift)
            if shifted.value == math.inf:
                shifted = self.anything(start)
            yield min(max(low + shift, start), end), min(max(high + shift, start), end), self.lowered(shifted)

    def anything(self, origin: float) -> Parabola:
        """A ceiling that every portfolio is under."""
        return Parabola(origin, NO_PORTFOLIO * self.family.program.scale)

    def lowered(self, variance: Parabola) -> Parabola:
        """By nearly the tolerance, so that what clears this is within it after rounding."""
        (origin, value, slope, bend), keep = variance, 1 - 0.9 * self.family.tolerance
        return Parabola(origin, value * keep - 0.9 * self.envelope.negligible, slope * keep, bend * keep)

    def beats(self, variance: float, other: float) -> bool:
        return variance * (1 + self.family.tolerance / 2) + self.envelope.negligible / 2 < other

    def follow(self, support: Indices, start: float, end: float | None = None) -> bool:
        """Take in a support's chain from `start` to `end`, and on both sides for as long as it is lowest.

        Gives whether that lowered the curve.
        """
        end, followed = start if end is None else end, self._followed.get(support.tobytes(), [])
        if len(support) < self.family.program.Y.fewest or any(a <= start and end <= b for a, b in followed):
            return False
        if not len(support):
            nothing = self.family.problem.solve_on(support)
            return nothing is not None and self._keep(nothing.point(self.family.problem.n))
        chain, lowered = Chain(self.family, support), False
        first = chain.solve(start)
        covered = [-math.inf if first else start, math.inf]
        for side, sign in enumerate((-1, 1)):
            for arc in chain.walk(first, sign) if first else ():
                lowered |= self.envelope.add(arc)
                edge = (arc.start, arc.end)[side]
                needed = math.isinf(edge) or (sign > 0 and edge < end)
                if not needed and self.beats(self.envelope(edge), arc.variance(edge)):
                    covered[side] = edge
                    break
        self.work += 1 + chain.work
        if lowered or len(self._followed) < MOST_REMEMBERED:
            self._followed[support.tobytes()] = [*followed, covered]
        return lowered

    def take(self, x: Vector, target: float = -math.inf) -> bool:
        """Follow the support of a portfolio that meets the target. Gives whether that lowered the curve."""
        below = self.family.problem.net_return(x) - self.family.resolution
        lowered = self.follow(self._padded(x, below), target if -math.inf < target < below else below)
        return self._keep(x) or lowered

    def _keep(self, x: Vector) -> bool:
        """The portfolio itself, in case its support leaves a chain too little room to find it."""
        problem = self.family.problem
        earned, variance, held = problem.net_return(x), problem.objective(x), problem.Y.support(x)
        if not self.beats(variance, self.envelope(earned - self.family.overreach / 10)):
            return False
        return self.envelope.add(
            Arc(-math.inf, earned, Parabola(earned, variance), held, x[held], 0 * x[held])
        )

    def _padded(self, x: Vector, target: float) -> Indices:
        """Its support, with spare places given to the likeliest assets that may also stay at zero."""
        problem, Y = self.family.problem, self.family.problem.Y
        support, optional = Y.support(x), Y.allowed & (Y.a <= 0) & (Y.b >= 0)
        optional[support] = False
        spare = min(Y.K - len(support), int(optional.sum()), max(len(support), SPARE_ASSETS))
        if spare <= 0 or not (found := (near := problem.replace(min_return=target)).solve_on(support)):
            return support
        slopes = near.program.tangent(support, found.values / problem.unit, found.multipliers)[0]
        costs = np.minimum(np.where(Y.b > 0, slopes, np.inf), np.where(Y.a < 0, -slopes, np.inf))
        return np.union1d(support, cheapest(np.where(optional, costs, np.inf), spare))
