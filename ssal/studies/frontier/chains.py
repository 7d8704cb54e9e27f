"""The least variance on one support, as the target moves: the critical line.

While the same limits bind, the weights are affine in the target. So one solve gives a whole arc, and
a solve just past its end gives the next. A chord between two solutions meets every limit, as these are
convex: where the path bends, or is degenerate, chords are halved until they lie on it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.base import ROUNDING
from ssal.problems.portfolio.program import SLACK
from ssal.problems.portfolio.qp import Polytope, Quadratic, StepFailed, by_cvxpy
from ssal.studies.frontier.arcs import Arc, Parabola
from ssal.studies.frontier.family import TARGET_ROW, Family

ON_BOUND = 1e-11  # as near as DAQP puts a piece to a bound that it holds it at
STILL = 1e-11  # of the fastest rate along an arc: a slower one is rounding
SINGULAR = 1e-11  # of the largest pivot: a smaller one is rounding
HORIZON = 1e6  # times the largest mean: a chain that has not ended, nor come to a ray, stops here
FIRST_CHORD = 1e-4  # of the largest mean
CHORD_SHARE = 0.5  # of the tolerance. A chord that passes is still halved, which leaves a quarter of that


class Point(NamedTuple):
    """The pieces' values at a target, and the target's multiplier."""

    target: float
    u: Vector
    price: float


class Stretch(NamedTuple):
    """The solution is `point` plus (target − its own)·rates, for targets from `low` to `high`."""

    point: Point
    low: float
    high: float
    rates: Vector
    price_rate: float = 0.0

    def at(self, target: float) -> Point:
        step = target - self.point.target
        return Point(target, self.point.u + step * self.rates, self.point.price + step * self.price_rate)


class Chain:
    def __init__(self, family: Family, support: Indices) -> None:
        program = family.program
        pieces, risk, Y = program.pieces, program.risk, program.Y
        self.family, self.support, self.index = family, support, pieces.of(support)
        owner, start = pieces.owner[self.index], pieces.start[self.index]
        self.position, self.work, self.unreached = np.searchsorted(support, owner), 0.0, math.inf
        self.low, self.high = pieces.filled(self.index, Y.a), pieces.filled(self.index, Y.b)
        self.rows, self.covariance = pieces.rows.take(self.index, axis=1), risk.block(support)
        self.linear = np.zeros(len(support)) if program.linear is None else program.linear[support]
        # The square of the budget is a constant, and gives cash a curvature.
        curved = self.covariance / program.scale + 1
        hessian, linear = (
            curved[np.ix_(self.position, self.position)],
            self.linear[self.position] / program.scale,
        )
        if not pieces.whole:
            d = np.full(len(owner), max(np.linalg.eigvalsh(curved)[0], 0) / 2)
            hessian = pieces.without_diagonal(hessian, self.index, d) + np.diag(d)
            linear = linear + 2 * d * start
        self.f, self.g, self.cap = Quadratic(2 * hessian, linear), None, 0.0
        if program.cap is not None:
            twice_d = risk.specific_variance[owner] * (2 / (program.cap or program.scale))
            self.g, self.cap = Quadratic(np.diag(twice_d), twice_d * start), float(program.cap > 0)

    def solve(self, target: float) -> Stretch | None:
        """None if the support cannot reach the target. Its point is at a higher one if it overshoots."""
        family = self.family
        self.work += 1 + (len(self.index) / 55) ** 3
        feasible = Polytope(
            self.rows, family.floors(family.program.pieces.floors, target), self.low, self.high
        )
        try:
            found = (
                feasible.minimise_within(self.f, self.g, self.cap) if self.g else feasible.minimise(self.f)
            )
        except StepFailed:
            found = by_cvxpy(family.program_at(target), self.index, self.low, self.high)
            found = found and (found[0], found[1] / family.program.scale)
            if found:
                found[1][0] += 2 * family.program.budget
        if found is None or not feasible.holds(found[0]) or (self.g and self.g(found[0]) > self.cap + SLACK):
            return None
        (u, multipliers), pieces = found, family.program.pieces
        if not pieces.whole:  # filled in order, an asset has one piece that can move, and no way to idle
            u = pieces.filled(self.index, family.point(self.support, np.bincount(self.position, u)))
        slack = self.rows @ u - feasible.floors
        spare = float(slack[TARGET_ROW])
        point = Point(target + spare * family.scale * (spare > ON_BOUND), u, float(multipliers[TARGET_ROW]))
        self.work += 5 * bool(multipliers[-1])
        stretch = (
            None if multipliers[-1] or spare > ON_BOUND else self._stretch(point, multipliers[:-1], slack)
        )
        return stretch or Stretch(point, point.target, point.target, 0 * u)

    def walk(self, first: Stretch, sign: int) -> Iterator[Arc]:
        """The arcs from `first`'s point, up or down. The last one down is the gap below them all."""
        family, last, step = self.family, first.point, 0.0
        stretch: Stretch | None = first
        while stretch:
            near, far = (stretch.low, stretch.high)[::sign]
            if sign * (near - last.target) > SLACK * family.scale:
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
            yield self.gap_below(last)

    def _above(self, last: Point, step: float) -> Stretch | None:
        """The solution a step higher, or as near to that as the support reaches."""
        family = self.family
        least = step if step <= family.resolution and not self.g else SLACK * family.scale
        while least <= (step := min(step, (self.unreached - last.target) / 2)) < HORIZON * family.scale:
            if found := self.solve(last.target + step):
                return found
            self.unreached = last.target + step
        return None

    def _below(self, last: Point, step: float) -> Stretch | None:
        """The same downwards, for as long as a lower target lets the variance fall."""
        found = self.solve(last.target - step) if last.price > ROUNDING else None
        return found if found and found.point.target < last.target - SLACK * self.family.scale else None

    def gap_below(self, point: Point) -> Arc:
        return self._arc(point, point.target, 0 * point.u).between(-math.inf, point.target)

    def _stretch(self, point: Point, multipliers: Vector, slack: Vector) -> Stretch | None:
        """How far the limits that bind at `point` go on binding. None if they do not settle a direction."""
        u, (hessian, linear), rows = point.u, self.f, self.rows
        at_low, at_high = u - self.low <= ON_BOUND, self.high - u <= ON_BOUND
        free, binding = (~(at_low | at_high)).nonzero()[0], (multipliers > 0) & (slack <= SLACK)
        binding[: TARGET_ROW + 1] = True
        k, active = len(free), rows[binding].take(free, axis=1)
        conditions = np.zeros((k + len(active),) * 2)
        conditions[:k, :k] = hessian.take(free, axis=0).take(free, axis=1)
        conditions[k:, :k], conditions[:k, k:] = active, -active.T
        if (solution := _response(conditions, k + TARGET_ROW)) is None:
            return None
        rates, price_rates = np.zeros(len(u)), np.zeros(len(rows))
        rates[free], price_rates[binding] = solution[:k], solution[k:]
        side = 1.0 * at_low - at_high
        costs, cost_rates = hessian @ u + linear - multipliers @ rows, hessian @ rates - price_rates @ rows
        # Each of these must stay at or above zero.
        levels = [u - self.low, self.high - u, side * costs, np.where(binding, multipliers, slack)[1:]]
        changes = [rates, -rates, side * cost_rates, np.where(binding, price_rates, rows @ rates)[1:]]
        level, change = np.maximum(np.concatenate(levels), 0), np.concatenate(changes)
        least = STILL * np.abs(rates).max()
        falling, rising = change < -least, change > least
        up = (level[falling] / -change[falling]).min(initial=math.inf)
        down = (level[rising] / change[rising]).min(initial=math.inf)
        if self.g:
            slope, bend = (self.g.hessian @ u + self.g.linear) @ rates, rates @ self.g.hessian @ rates / 2
            if ends := Parabola(0.0, min(self.g(u) - self.cap, -ROUNDING), slope, bend).roots():
                down, up = min(down, -ends[0]), min(up, ends[-1])
        scale = self.family.scale
        low, high = point.target - float(down) * scale, point.target + float(up) * scale
        return Stretch(point, low, high, rates / scale, float(price_rates[TARGET_ROW]) / scale)

    def _chords(self, one: Point, other: Point) -> Iterator[Arc]:
        """From one solution to the other, each within the tolerance of the path."""
        family, chord, target = self.family, self._chord(one, other), (one.target + other.target) / 2
        middle = self.solve(target) if chord.end - chord.start > 4 * SLACK * family.scale else None
        if middle is None or middle.point.target >= chord.end:
            yield chord
            return
        near, far = np.clip([middle.low, middle.high], chord.start, chord.end).tolist()[
            :: 1 if one[0] < other[0] else -1
        ]
        least = self.gap_below(middle.point).variance.value
        allowed = (CHORD_SHARE * family.tolerance if self.g else SLACK) * least + family.problem.negligible
        close = chord.variance(target) - least <= allowed
        parts = (
            (one, middle.at(near), close),
            (middle.at(near), middle.at(far), True),
            (middle.at(far), other, close),
        )
        for begin, end, settled in parts:
            if begin.target != end.target:
                yield from [self._chord(begin, end)] if settled else self._chords(begin, end)

    def _chord(self, one: Point, other: Point) -> Arc:
        low, high = (one, other) if one.target < other.target else (other, one)
        return self._arc(low, high.target, (high.u - low.u) / (high.target - low.target))

    def _arc(self, low: Point, end: float, piece_rates: Vector) -> Arc:
        family, size = self.family, len(self.support)
        x, rates = np.bincount(self.position, low.u, size), np.bincount(self.position, piece_rates, size)
        pull = self.covariance @ x
        value = max(float((pull + self.linear) @ x) + family.program.constant, 0.0)
        slope, bend = float((2 * pull + self.linear) @ rates), float(rates @ self.covariance @ rates)
        held = np.abs(x) + np.abs(rates) * min(end - low.target, family.scale) > ON_BOUND / 10
        held |= family.program.Y.required[self.support]
        variance, unit = Parabola(low.target, value, slope, max(bend, 0.0)), family.problem.unit
        return Arc(low.target, end, variance, self.support[held], x[held] * unit, rates[held] * unit)


def _response(conditions: Matrix, row: int) -> Vector | None:
    """A solution for a unit on the right of one row, if there is one."""
    right = np.zeros(len(conditions))
    right[row] = 1
    factors, _, solution, _ = lapack.dgesv(conditions, right)
    pivots = np.abs(factors.diagonal())
    if not pivots.min() > SINGULAR * pivots.max():
        solution = np.linalg.lstsq(conditions, right, rcond=SINGULAR)[0]
    return solution if np.abs(conditions @ solution - right).max() < SLACK else None
