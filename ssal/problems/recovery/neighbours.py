"""Adds, drops and swaps for a least-squares problem of any size."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.base import Candidate, Move
from ssal.problems.moves import LocalModel, move_scores, ranked_moves
from ssal.problems.recovery.sensing import Sensing
from ssal.problems.recovery.units import Units
from ssal.sparse_set import SparseSet, cheapest, entry_costs

CHEAP_RANKING = 1_000_000  # multiplications, up to which every swap is scored
CHEAP_FIT = 1_000_000  # and up to which any gain is worth a fit
SCREENED = 100  # the columns that may enter, past that
CURVATURE_PROBES = 7
# K entries fit a share K/p of any noise. Where fits are costly, a gain must be this much of that share.
WORTH_A_SWAP, WORTH_A_STEP = 0.1, 0.003


@dataclass(frozen=True, eq=False)
class Neighbours:
    sensing: Sensing
    units: Units
    Y: SparseSet

    @property
    def ranking_cost(self) -> int:
        return self.sensing.A.shape[0] * self.sensing.A.shape[1] * self.Y.K

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        if self.ranking_cost <= CHEAP_RANKING and self.sensing.matrix is not None:
            everything = np.arange(len(self.Y.a))
            yield from self._swaps(candidate, everything, self.sensing.matrix, np.inf)
            return
        p, K = len(self.sensing.observations), self.Y.K
        noise_fitted = candidate.objective * K / p * max(1 - CHEAP_FIT / max(p * K * K, 1), 0)
        gradient = self.sensing.data.T @ candidate.multipliers
        moves = [self._pursuit(candidate, gradient, WORTH_A_STEP * noise_fitted)]
        if self.sensing.can_write_out(K + SCREENED):
            needed = WORTH_A_SWAP * noise_fitted
            entering = self._screened(candidate, gradient, needed)
            if len(entering):
                pool = np.union1d(candidate.support, entering)
                moves.append(self._swaps(candidate, pool, self.sensing.take(pool), -needed or np.inf))
        yield from heapq.merge(*moves, key=lambda move: move[0])

    @cached_property
    def _unit_set(self) -> SparseSet:
        Y, lengths = self.Y, self.sensing.lengths
        return SparseSet(Y.K, Y.a * lengths, Y.b * lengths, Y.required)

    def _swaps(self, candidate: Candidate, pool: Indices, columns: Matrix, worst: float) -> Iterator[Move]:
        """Moves within `pool` that change the objective by less than `worst`, scored on unit columns."""
        used = candidate.values != 0
        support, lengths = candidate.support[used], self.sensing.lengths
        inside = np.searchsorted(pool, support)
        outside = np.delete(np.arange(len(pool)), inside)
        products = 0.5 * (columns[:, inside] / lengths[support]).T @ columns / lengths[pool]
        gradient = candidate.multipliers @ columns / lengths[pool]
        powers = self.sensing.column_powers if self.sensing.matrix is not None else None
        powers = np.einsum("ij,ij->j", columns, columns) if powers is None else powers[pool]
        model = LocalModel(
            outside=pool[outside],
            hessian=products[:, inside],
            cross=products[:, outside],
            diagonal=(0.5 * powers / lengths[pool] ** 2)[outside],
            gradient_inside=gradient[inside],
            gradient_outside=gradient[outside],
        )
        scaled = Candidate(support, candidate.values[used] * lengths[support], candidate.objective)
        scores = move_scores(self._unit_set, scaled, model)
        singles = ranked_moves(scaled, model.outside, scores)
        moves = itertools.chain(_combined(scaled, model, scores, self.Y.K), singles)
        return (move for move in moves if move[0] < candidate.objective + worst)

    def _screened(self, candidate: Candidate, gradient: Vector, needed: float) -> Indices:
        """The columns that would gain most if added, which bounds the gain of any swap for them.

        That takes each column's distance from the support's span. A few probes at right angles to the
        span measure it to the same relative accuracy however small it is.
        """
        sensing, support = self.sensing, candidate.support
        probes = np.random.default_rng(0).standard_normal((CURVATURE_PROBES, len(sensing.observations)))
        images = np.asarray(sensing.columns(support).remainder(probes) @ sensing.data)
        curvature = 0.5 * np.mean(images**2, axis=0) + np.finfo(float).eps * sensing.lengths**2
        change = entry_costs(gradient, curvature, *self.Y.hull())
        change[support] = np.inf
        best = cheapest(change, SCREENED)
        return best[change[best] < -needed]

    def _pursuit(self, candidate: Candidate, gradient: Vector, needed: float) -> Iterator[Move]:
        """Many swaps at once: a gradient step, projected on Y."""
        x, powers = candidate.point(len(gradient)), self.units.own_powers
        aim = x - gradient / powers
        y = self.Y.project(aim, powers)
        gain = 0.5 * float(powers @ ((x - aim) ** 2 - (y - aim) ** 2))
        if gain > needed:
            yield candidate.objective - gain, self.Y.support(y)


def _combined(candidate: Candidate, model: LocalModel, scores: Matrix, K: int) -> Iterator[Move]:
    """Several good moves at once, which saves ranking again after each: all of them, then the best half."""
    k, c = model.cross.shape
    gaining = np.flatnonzero(scores[:, :c].min(axis=0, initial=0) < 0)
    if len(gaining) < 2:
        return
    table, taken, room = scores[:, gaining], [], K - k
    while table.min() < 0:
        i, j = divmod(int(table.argmin()), len(gaining))
        taken.append((i, int(model.outside[gaining[j]]), float(table[i, j])))
        table[:, j], room = np.inf, room - (i == k)
        if i < k or not room:
            table[i] = np.inf
    for count in (len(taken), len(taken) // 2):
        if count > 1:
            leaving, entering, changes = zip(*taken[:count], strict=True)
            kept = np.delete(candidate.support, [i for i in leaving if i < k])
            yield candidate.objective + sum(changes), np.union1d(kept, entering)
