"""Solve a node's perspective relaxation as a QP on a working set of pieces.

The relaxation charges d·x²/z for an asset that is switched on only as far as z. With z optimised out,
the small weights together cost (Σ √d·|x|)² / (the places left to them) while the count binds, and
each costs d·a·|x| while it does not. Nothing here needs to be exact: `dual.py` makes the bound.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ssal.exact.tree import Node
from ssal.inputs import Indices, Mask, Vector
from ssal.problems.portfolio.dual import Bound, Dual, Tangent
from ssal.problems.portfolio.pieces import Pieces
from ssal.problems.portfolio.program import DUST, Program
from ssal.problems.portfolio.qp import ROUGH_CAP, Polytope, Quadratic, Solution, StepFailed
from ssal.sparse_set import cheapest

KEPT_CURVATURE = 1e-4  # the share of d that stays on each piece, so that the QP is strictly convex
PRICING_TOLERANCE = 1e-9  # of a typical variance: a smaller reduced cost cannot move the bound
MOST_ROUNDS = 40
FREE_ROUNDS = 9  # after these nothing leaves the working set, so that it cannot cycle
TRIMMED_ABOVE = 40  # pieces; a smaller QP gains nothing from dropping its zeros
MOST_PIECES = 1_500  # in one QP, whose time is cubic
SPARE_PIECES = 6  # those nearest to entering stay in play, which saves most children a second round
CERTAIN = 1e6  # multiplies a certificate of infeasibility, so that the objective no longer counts


class Relaxed(NamedTuple):
    """A node's solution on the working set of pieces `playing`, and the bound that came of it."""

    playing: Indices
    values: Vector
    assets: Indices
    weights: Vector
    tangent: Tangent
    bound: Bound
    work: float


class Perspective:
    def __init__(self, program: Program, d: Vector, *, crowded: bool) -> None:
        """`crowded` says that K binds; otherwise the smallest positions, or the least count, do."""
        self.program, self.d, self.crowded = program, d, crowded
        self.smallest = np.clip(0.0, *program.reach)
        kinks = (
            [] if crowded and not (d.any() and program.box[0].min() < 0) else [self.smallest * (not crowded)]
        )
        self.pieces = pieces = (
            Pieces.cut(program.rows, program.floors, program.distances, *program.box, kinks)
            if kinks
            else program.pieces
        )
        self.dual, owner = Dual(program, d, pieces), pieces.owner
        everything = np.arange(len(owner))
        self.when_held = [pieces.filled(everything, end) for end in program.reach]
        self.when_free = np.minimum(self.when_held[0], 0), np.maximum(self.when_held[1], 0)
        self.sign = np.where(pieces.high > 0, 1.0, -1.0)
        self.two_sided = bool(((pieces.low < 0) & (pieces.high > 0)).any())
        self.own = d[owner]
        self.root = np.sqrt(self.own * (1 - KEPT_CURVATURE)) * self.sign
        self.below_smallest = np.abs(pieces.start) < np.abs(self.smallest[owner])
        self.curved = bool(d.any())
        self.work = 1 + len(owner) * min(program.risk.width, 30) / 100_000

    def solve(self, node: Node, index: Indices, values: Vector, cutoff: float, thorough: bool) -> Relaxed:
        """From the pieces `index` at `values`. Unless `thorough`, stop once the node is seen to survive."""
        pieces, Y = self.pieces, self.program.Y
        places = Y.K - len(node.held)
        free = node.free if pieces.whole else node.free[pieces.owner]
        keep, mine = free[index], pieces.of(node.held)
        index, values, work = index[keep], values[keep], 0.0
        if not len(index) + len(mine):
            index, values = free.nonzero()[0][:1], np.zeros(1)
        large = self._large(index, values, places)
        for turn in range(MOST_ROUNDS):
            playing = np.concatenate([mine, index])
            u, multipliers, value, toll = self._solve_on(playing, len(mine), large, places, len(node.held))
            work += self.work + (len(playing) / 55) ** 3
            assets, weights = pieces.summed(playing, u)
            tangent, values = self.dual.tangent(assets, weights, multipliers), u[len(mine) :]
            costs = tangent.slopes + toll
            costs = np.where(free, -np.abs(costs) if self.two_sided else costs * self.sign, np.inf)
            costs[index] = np.inf
            tolerance = PRICING_TOLERANCE * max(self.program.scale, abs(multipliers[0]))
            count, before = int(np.count_nonzero(costs < -tolerance)), large
            large = self._large(index, values, places)
            settled = not count and (turn >= FREE_ROUNDS or before is large or bool((before == large).all()))
            last = settled or (value < cutoff and not thorough) or turn == MOST_ROUNDS - 1
            last = last or len(playing) >= MOST_PIECES
            if last or value >= cutoff:
                bound = self.dual.bound(tangent.constant, self.dual.costs(tangent), node.held, node.free)
                if value == math.inf and bound.value > CERTAIN * self.program.scale:
                    bound = bound._replace(value=math.inf)
                if last or bound.value >= cutoff:
                    break
            entering = cheapest(costs, min(count, max(len(playing) // 2, 12)))
            keep = (np.abs(values) > DUST) | (
                len(index) <= TRIMMED_ABOVE or value == math.inf or turn >= FREE_ROUNDS
            )
            index, values = np.concatenate([index[keep], entering]), np.append(values[keep], 0.0 * entering)
            large = np.append(large[keep], entering < 0)
        spare = cheapest(costs, min(count, 12) + SPARE_PIECES)
        spare, keep = spare[costs[spare] < np.inf], np.abs(u) > DUST
        index, values = np.concatenate([playing[keep], spare]), np.append(u[keep], 0.0 * spare)
        return Relaxed(index, values, assets, weights, tangent, bound, work)

    def _large(self, index: Indices, values: Vector, places: int) -> Mask:
        """Which of these free pieces belong to weights so large that each takes a whole place."""
        if not (self.crowded and self.curved and places > 1 and len(index)):
            return np.zeros(len(index), dtype=bool)
        sizes = self.root[index] * values
        each = self.pieces.summed(index, sizes)[1]
        total, left = float(each.sum()), places
        for size in sorted(each.tolist(), reverse=True):
            if left == 1 or size * left <= total:
                break
            total, left = total - size, left - 1
        if not self.pieces.whole:
            sizes = each[np.unique(self.pieces.owner[index], return_inverse=True)[1]]
        return sizes * left > total * (1 + DUST) + DUST * self.program.scale**0.5

    def _solve_on(
        self, index: Indices, mine: int, large: Mask, places: int, held: int
    ) -> tuple[Vector, Vector, float, Vector | float]:
        """The pieces' values, the multipliers, the objective, and what entering costs besides the tangent.

        The first `mine` pieces are held. The objective is inf if these pieces cannot meet the limits.
        """
        program, pieces, k = self.program, self.pieces, len(index)
        owner, unit = pieces.owner[index], program.scale
        low, high = self.when_free[0][index], self.when_free[1][index]
        low[:mine], high[:mine] = self.when_held[0][index[:mine]], self.when_held[1][index[:mine]]
        rows, floors = pieces.rows.take(index, axis=1), pieces.floors
        counted = None
        if not self.crowded and program.Y.fewest > held:
            counted = np.divide(
                1, self.smallest[pieces.owner], out=0.0 * self.sign, where=self.below_smallest
            )
            rows = np.vstack([rows, counted[index] * (np.arange(k) >= mine)])
            floors = np.append(floors, program.Y.fewest - held)
        feasible = Polytope(rows, floors, low, high)

        hessian = program.risk.block(owner)
        linear = np.zeros(k) if program.linear is None else program.linear[owner]
        if self.curved:
            separable, shared, left = self._separable(index, mine, large, places)
            pieces.without_diagonal(hessian, index, self.own[index])
            hessian += separable.hessian
            linear = linear + separable.linear
        f = Quadratic(hessian * (2 / unit), linear / unit)
        met, solution = True, None
        toll: Vector | float
        if program.cap is None or not self.curved:
            solution = feasible.minimise(f, checked=False)
        else:
            solution, met = self._capped(feasible, f, separable)
        if solution is None:
            u, multipliers = feasible.least_violation()
            multipliers *= CERTAIN * unit
            value, toll = math.inf, 0.0
        else:
            u, multipliers, toll = solution[0], solution[1] * unit, 0.0
            value = f(u) * unit + program.constant if met else math.inf
            if self.curved:
                toll = self.root * (2 * float(shared @ u) / left) if self.crowded else self._buy_in_slopes
                if not pieces.whole and self.crowded:
                    toll = toll + 2 * KEPT_CURVATURE * self.own * pieces.start
                toll = toll * (1 + multipliers[-1])
        if counted is not None:
            toll, multipliers = toll - multipliers[-2] * counted, np.delete(multipliers, -2)
        return u, multipliers, value, toll

    @property
    def _buy_in_slopes(self) -> Vector:
        start = self.pieces.start
        inner = (1 - KEPT_CURVATURE) * self.smallest[self.pieces.owner] + 2 * KEPT_CURVATURE * start
        return self.own * np.where(self.below_smallest, inner, 2 * start)

    def _separable(
        self, index: Indices, mine: int, large: Mask, places: int
    ) -> tuple[Quadratic, Vector, int]:
        """Σ d·x²/z as u'Hu + linear'u; the √d of the pieces that share places; and how many they share."""
        small = np.zeros(len(index), dtype=bool)
        small[mine:] = ~large if self.crowded else self.below_smallest[index[mine:]]
        own = self.own[index] * np.where(small, KEPT_CURVATURE, 1.0)
        shared, left = self.root[index] * small, 1
        if self.crowded:
            taken = len(self.pieces.summed(index[mine:][large], shared[mine:][large])[0])
            left = max(places - taken, 1)
            hessian, linear = shared[:, None] * (shared / left), 2 * own * self.pieces.start[index]
            hessian.ravel()[:: len(index) + 1] += own
        else:
            hessian, linear = np.diag(own), self._buy_in_slopes[index]
            linear[:mine] = 2 * own[:mine] * self.pieces.start[index[:mine]]
        return Quadratic(hessian, linear), shared, left

    def _capped(self, feasible: Polytope, f: Quadratic, separable: Quadratic) -> tuple[Solution | None, bool]:
        """The cap is on a factor model's own diagonal, which is d, so it has the same perspective."""
        cap = self.program.cap or 0.0
        cap_unit = cap or self.program.scale
        g = Quadratic(separable.hessian * (2 / cap_unit), separable.linear / cap_unit)
        try:
            solution = feasible.minimise_within(f, g, cap / cap_unit, checked=False)
        except StepFailed:
            solution = feasible.minimise(f, checked=False)
        if solution is not None:
            solution[1][-1] /= cap_unit
        return solution, solution is not None and g(solution[0]) <= cap / cap_unit + ROUGH_CAP
