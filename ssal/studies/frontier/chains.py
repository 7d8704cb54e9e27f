"""The least variance on one support, as the target moves: the critical line, a chain of arcs.

One solve gives a whole arc, and a solve just past its end gives the next. A chord between two solutions
meets every limit, as these are convex. So where the path bends on the cap, or is degenerate, chords
stand in for it, and are halved until they lie on it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ssal.inputs import Vector
from ssal.problems.base import ROUNDING
from ssal.problems.portfolio.program import SLACK
from ssal.studies.frontier.arcs import Arc, Parabola
from ssal.studies.frontier.stretches import ON_BOUND, Point, Stretch, Support

HORIZON = 1e6  # times the largest mean: a chain that has not ended, nor come to a ray, stops here
FIRST_CHORD = 1e-3  # of the largest mean
CHORD_SHARE = 0.5  # of the tolerance, at a chord's middle: a corner near its end can double that


class Chain(Support):
    unreached = math.inf  # a target that is known to be too high

    def walk(self, first: Stretch, sign: int) -> Iterator[Arc]:
        """The arcs from `first`'s point, up or down. The last one down is the gap below them all."""
        family, last, step = self.family, first.point, 0.0
        stretch: Stretch | None = first
        while stretch:
            near, far = (stretch.low, stretch.high)[::sign]
            if sign * (near - last.target) > SLACK * family.scale / 2:
                yield from self._chords(last, last := stretch.at(near))
            if far == math.inf:
                yield self._arc(last, math.inf, stretch.rates)
                return
            if 0 < sign * (far - last.target) < math.inf:
                yield self._chord(last, last := stretch.at(far))
            exact = stretch.high > stretch.low and sign * (far - stretch.point.target) >= step
            step = family.resolution if exact else max(4 * step, FIRST_CHORD * family.scale)
            stretch = self._above(last, step) if sign > 0 else self._below(last, step)
            step = abs(stretch.point.target - last.target) if stretch else 0.0
        if sign < 0:
            yield self._arc(last, last.target, 0 * last.u).between(-math.inf, last.target)

    def _above(self, last: Point, step: float) -> Stretch | None:
        """The solution a step higher, or as near to that as the support reaches."""
        family = self.family
        least = step if step <= family.resolution and not self.g else SLACK * family.scale
        while least <= (step := min(step, (self.unreached - last.target) / 2)) < HORIZON * family.scale:
            if found := self._near_top(last) or self.solve(last.target + step):
                return found
            self.unreached = last.target + step
        return None

    def _near_top(self, last: Point) -> Stretch | None:
        """The cap's multiplier grows without limit at the top, so raising it is quicker than halving."""
        if not (last.gamma and self.unreached < math.inf):
            return None
        point = self.on_cap(1 + 8 * last.gamma, last.target)
        if point and point.target < last.target + SLACK * self.family.scale:
            self.unreached = last.target + 4 * SLACK * self.family.scale
            return None
        return point and Stretch.only(point)

    def _below(self, last: Point, step: float) -> Stretch | None:
        """The same downwards, for as long as a lower target lets the variance fall."""
        found = self.solve(last.target - step) if last.price > ROUNDING else None
        return found if found and found.point.target < last.target - SLACK * self.family.scale else None

    def _chords(self, one: Point, other: Point) -> Iterator[Arc]:
        """From one solution to the other, each within the tolerance of the path."""
        family, chord = self.family, self._chord(one, other)
        if (middle := self._between(one, other)) is None:
            yield chord
            return
        near, far = sorted(
            [max(middle.low, chord.start), min(middle.high, chord.end)], reverse=one[0] > other[0]
        )
        target, least = middle.point.target, self._variance(self.summed(middle.point.u))
        share = (target - chord.start) / (chord.end - chord.start)
        allowed = (
            CHORD_SHARE * family.tolerance if self.g else SLACK
        ) * least + family.problem.negligible / 2
        close = chord.variance(target) - least <= 4 * share * (1 - share) * allowed
        inner = middle.at(near), middle.at(far)
        for begin, end, settled in (one, inner[0], close), (*inner, True), (inner[1], other, close):
            if begin.target != end.target:
                yield from [self._chord(begin, end)] if settled else self._chords(begin, end)

    def _between(self, one: Point, other: Point) -> Stretch | None:
        target, radius = (one.target + other.target) / 2, abs(other.target - one.target) / 2
        if radius < 2 * SLACK * self.family.scale:
            return None
        if one.gamma and other.gamma:
            point = self.on_cap(2 / (1 / (1 + one.gamma) + 1 / (1 + other.gamma)) - 1, target)
            if point and abs(point.target - target) < 0.8 * radius:
                return Stretch.only(point)
        middle = self.solve(target)
        return middle if middle and middle.point.target < target + radius else None

    def _chord(self, one: Point, other: Point) -> Arc:
        low, high = (one, other) if one.target < other.target else (other, one)
        return self._arc(low, high.target, (high.u - low.u) / (high.target - low.target))

    def _variance(self, x: Vector) -> float:
        return max(float((self.covariance @ x + self.linear) @ x) + self.family.program.constant, 0.0)

    def _arc(self, low: Point, end: float, piece_rates: Vector) -> Arc:
        family, x, rates = self.family, self.summed(low.u), self.summed(piece_rates)
        pull, unit = self.covariance @ rates, family.problem.unit
        slope, bend = float(2 * pull @ x + self.linear @ rates), max(float(pull @ rates), 0.0)
        held = np.abs(x) + np.abs(rates) * min(end - low.target, family.scale) > ON_BOUND / 10
        held |= family.program.Y.required[self.assets]
        variance = Parabola(low.target, self._variance(x), slope, bend)
        return Arc(low.target, end, variance, self.assets[held], x[held] * unit, rates[held] * unit)
