"""Solve one support at a target, and find how far the target can move before other limits bind.

Over that stretch the optimality conditions are one linear system, so the solution is affine in the target.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.base import ROUNDING
from ssal.problems.portfolio.program import SLACK
from ssal.problems.portfolio.qp import Polytope, Quadratic, Solution, StepFailed, by_cvxpy
from ssal.studies.frontier.arcs import Parabola
from ssal.studies.frontier.family import TARGET_ROW, Family

ON_BOUND = 1e-11  # as near as DAQP puts a piece to a bound that it holds it at
STILL = 1e-11  # of the fastest rate along a stretch: a slower one is rounding
SINGULAR = 1e-11  # of the largest pivot: a smaller one is rounding
CAP_WORK = 8  # QPs that the search for the cap's multiplier takes


class Point(NamedTuple):
    """The pieces' values at a target, with the multipliers of the target and of the cap on specific risk."""

    target: float
    u: Vector
    price: float
    gamma: float = 0.0


class Stretch(NamedTuple):
    """The solution is `point` plus (target − its own)·rates, for targets from `low` to `high`."""

    point: Point
    low: float
    high: float
    rates: Vector
    price_rate: float = 0.0

    @classmethod
    def only(cls, point: Point) -> Stretch:
        return cls(point, point.target, point.target, 0 * point.u)

    def at(self, target: float) -> Point:
        (_, u, price, gamma), step = self.point, target - self.point.target
        return Point(target, u + step * self.rates, price + step * self.price_rate, gamma)


class Support:
    """min f(u) over its pieces u, within the rows and g(u) ≤ cap. f is in typical variances."""

    def __init__(self, family: Family, assets: Indices) -> None:
        program = family.program
        pieces, risk, Y = program.pieces, program.risk, program.Y
        self.family, self.assets, self.index, self.work = family, assets, pieces.of(assets), 0.0
        owner, start = pieces.owner[self.index], pieces.start[self.index]
        self.position, self.rows = np.searchsorted(assets, owner), pieces.rows.take(self.index, axis=1)
        self.low, self.high = pieces.filled(self.index, Y.a), pieces.filled(self.index, Y.b)
        self.covariance = risk.block(assets)
        self.linear = np.zeros(len(assets)) if program.linear is None else program.linear[assets]
        # The square of the budget is a constant, and gives cash a curvature.
        hessian, linear = self.covariance / program.scale + 1, self.linear[self.position] / program.scale
        if not pieces.whole:
            d = np.full(len(owner), max(np.linalg.eigvalsh(hessian)[0], 0) / 2)
            hessian = pieces.without_diagonal(hessian[np.ix_(self.position, self.position)], self.index, d)
            hessian, linear = hessian + np.diag(d), linear + 2 * d * start
        self.f, self.g, self.cap = Quadratic(2 * hessian, linear), None, 0.0
        if program.cap is not None:
            twice_d = risk.specific_variance[owner] * (2 / (program.cap or program.scale))
            self.g, self.cap = Quadratic(np.diag(twice_d), twice_d * start), float(program.cap > 0)

    def summed(self, u: Vector) -> Vector:
        return np.bincount(self.position, u, len(self.assets))

    def solve(self, target: float) -> Stretch | None:
        """None if the support cannot reach the target. Its point is at a higher one if it overshoots."""
        feasible = self._polytope(target)
        found = self._minimum(feasible, target)
        if found is None or not feasible.holds(found[0]) or (self.g and self.g(found[0]) > self.cap + SLACK):
            return None
        if found[1][-1]:  # on the cap, the path bends all the time
            self.work += CAP_WORK
            return Stretch.only(self._stretch(None, feasible, target, found).point)
        stretch = self._stretch(self.f, feasible, target, found)
        if ends := self._meeting_cap(stretch):
            return stretch._replace(low=max(stretch.low, ends[0]), high=min(stretch.high, ends[-1]))
        return stretch

    def on_cap(self, gamma: float, near: float) -> Point | None:
        """The solution at which the cap has this multiplier, if one QP at a target `near` it finds that."""
        assert self.g
        f = Quadratic(*((mine + gamma * its) / (1 + gamma) for mine, its in zip(self.f, self.g, strict=True)))
        feasible = self._polytope(near)
        try:
            found = feasible.minimise(f)
        except StepFailed:
            return None
        stretch = found and self._stretch(f, feasible, near, found)
        ends = self._meeting_cap(stretch, inside=False) if stretch else []
        if not (stretch and ends and stretch.low <= ends[-1] <= stretch.high):
            return None
        point = stretch.at(ends[-1])
        return point._replace(price=point.price * (1 + gamma), gamma=gamma)

    def _polytope(self, target: float) -> Polytope:
        self.work += 1 + (len(self.index) / 55) ** 3
        floors = self.family.floors(self.family.program.pieces.floors, target)
        return Polytope(self.rows, floors, self.low, self.high)

    def _minimum(self, feasible: Polytope, target: float) -> Solution | None:
        try:
            return feasible.minimise_within(self.f, self.g, self.cap) if self.g else feasible.minimise(self.f)
        except StepFailed:
            program = self.family.program_at(target)
            if (found := by_cvxpy(program, self.index, self.low, self.high)) is None:
                return None
            multipliers = found[1] / program.scale
            multipliers[0] += 2 * program.budget
            multipliers[-1] *= program.cap or program.scale
            return found[0], multipliers

    def _meeting_cap(self, stretch: Stretch, *, inside: bool = True) -> list[float]:
        """The targets at which the stretch, drawn on, would cross the cap."""
        if not self.g:
            return []
        (hessian, linear), (target, u, *_), rates = self.g, stretch.point, stretch.rates
        excess = min(self.g(u) - self.cap, -ROUNDING if inside else math.inf)
        slope, bend = float((hessian @ u + linear) @ rates), float(rates @ hessian @ rates) / 2
        return Parabola(target, excess, slope, bend).roots()

    def _stretch(self, f: Quadratic | None, feasible: Polytope, target: float, found: Solution) -> Stretch:
        """Around a minimiser of f. It is only a point if the limits that bind do not settle a direction."""
        family, pieces, (u, multipliers) = self.family, self.family.program.pieces, found
        if not pieces.whole:  # filled in order, an asset has one piece that can move, and no way to idle
            u = pieces.filled(self.index, family.point(self.assets, self.summed(u)))
        slack, scale = self.rows @ u - feasible.floors, family.scale
        spare = float(slack[TARGET_ROW]) if slack[TARGET_ROW] > ON_BOUND else 0.0
        point = Point(target + spare * scale, u, float(multipliers[TARGET_ROW]), float(multipliers[-1]))
        moves = None if spare or f is None else self._moves(f, u, multipliers[:-1], slack)
        if moves is None:
            return Stretch.only(point)
        down, up, rates, price_rate = moves
        return Stretch(point, target - down * scale, target + up * scale, rates / scale, price_rate / scale)

    def _moves(
        self, f: Quadratic, u: Vector, prices: Vector, slack: Vector
    ) -> tuple[float, float, Vector, float] | None:
        """How far the target's floor can go down and up, and the rates of u and of its price meanwhile."""
        (hessian, linear), rows = f, self.rows
        at_low, at_high = u - self.low <= ON_BOUND, self.high - u <= ON_BOUND
        free, binding = (~(at_low | at_high)).nonzero()[0], (prices > 0) & (slack <= SLACK)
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
        costs, cost_rates = hessian @ u + linear - prices @ rows, hessian @ rates - price_rates @ rows
        # Each of these must stay at or above zero.
        levels = [u - self.low, self.high - u, side * costs, np.where(binding, prices, slack)[1:]]
        changes = [rates, -rates, side * cost_rates, np.where(binding, price_rates, rows @ rates)[1:]]
        level, change = np.maximum(np.concatenate(levels), 0), np.concatenate(changes)
        least = STILL * np.abs(rates).max()
        rising, falling = change > least, change < -least
        down = float((level[rising] / change[rising]).min(initial=math.inf))
        up = float((level[falling] / -change[falling]).min(initial=math.inf))
        return down, up, rates, float(price_rates[TARGET_ROW])


def _response(conditions: Matrix, row: int) -> Vector | None:
    """A solution for a unit on the right of one row, if there is one."""
    right = np.zeros(len(conditions))
    right[row] = 1
    factors, _, solution, _ = lapack.dgesv(conditions, right)
    pivots = np.abs(factors.diagonal())
    if not pivots.min() > SINGULAR * pivots.max():
        solution = np.linalg.lstsq(conditions, right, rcond=SINGULAR)[0]
    return solution if np.abs(conditions @ solution - right).max() < SLACK else None
