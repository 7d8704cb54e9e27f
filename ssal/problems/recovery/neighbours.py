"""Adds, drops and swaps for a least-squares problem of any size."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.base import Candidate, Move
from ssal.problems.moves import LocalModel, move_scores, ranked_moves
from ssal.problems.recovery.sensing import Sensing
from ssal.problems.recovery.units import Units
from ssal.sparse_set import SparseSet, cheapest, entry_costs

CHEAP_RANKING = 300_000  # multiplications, up to which every swap is scored
CHEAP_SEARCH = 2_000_000  # and up to which any gain is worth having
SCREENED = 100  # past that, the columns that may enter by each of two measures
CONFIRMED = 10  # and those whose gain is measured exactly
CHANCE = 2.5  # a squared t-statistic, in units of log n; the best of n useless columns reaches about 2
ROUNDING = np.finfo(float).eps
CURVATURE_PROBES = 7
# K entries fit a share K/p of any noise. Past that, a gain must be this much of that share.
# A swap, which costs K² to score, must be worth K/p times this again.
WORTH_A_STEP, WORTH_A_SWAP = 0.003, 0.5


@dataclass(frozen=True, eq=False)
class Neighbours:
    sensing: Sensing
    units: Units
    Y: SparseSet

    @property
    def ranking_cost(self) -> int:
        return self.sensing.A.shape[0] * self.sensing.A.shape[1] * self.Y.K

    def allowing(self, K: int) -> Neighbours:
        return replace(self, Y=replace(self.Y, K=K))

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        if self.ranking_cost <= CHEAP_RANKING and self.sensing.matrix is not None:
            everything = np.arange(len(self.Y.a))
            yield from self._swaps(candidate, everything, self.sensing.matrix, np.inf)
            return
        p, K = len(self.sensing.observations), self.Y.K
        noise_fitted = candidate.objective * K / p * max(1 - CHEAP_SEARCH / max(self.ranking_cost, 1), 0)
        gradient = self.sensing.gradient(candidate.multipliers)
        for move in self._pursuit(candidate, gradient, WORTH_A_STEP * noise_fitted):
            yield move
            # A search reads one move ahead. This one it passes only if the step failed, so ranking waits.
            yield candidate.objective, candidate.support
        settled = noise_fitted and self.sensing.is_balanced and self._is_noise(candidate, gradient)
        if self.sensing.can_write_out(K + 2 * SCREENED) and not settled:
            needed = WORTH_A_SWAP * noise_fitted * K / p
            entering, gains = self._screened(candidate)
            if gains.max(initial=0) > needed:
                pool = np.union1d(candidate.support, entering[gains > needed])
                yield from self._swaps(candidate, pool, self.sensing.take(pool), -needed or np.inf)

    def chance_gain(self, candidate: Candidate) -> float:
        """What the best of n useless columns would gain, if the residual were noise, with a margin."""
        p, n = self.sensing.A.shape
        return CHANCE * float(np.log(n)) * candidate.objective / max(p - self.Y.K, 1)

    def _is_noise(self, candidate: Candidate, gradient: Vector) -> bool:
        """Whether no column stands out in the residual. With orthonormal rows the gradient alone tells."""
        outside_span = max(1 - self.Y.K / len(self.sensing.observations), ROUNDING)
        change = entry_costs(gradient, 0.5 * outside_span * self.sensing.lengths**2, *self.Y.hull())
        change[candidate.support] = 0
        return -change.min() < self.chance_gain(candidate)

    def best_addition(self, candidate: Candidate) -> float:
        """The most that one more entry would gain, if the bounds on the others allow."""
        sensing = self.sensing
        gradient = sensing.gradient(candidate.multipliers)
        index = self._screened(candidate)[0][:CONFIRMED]
        rest = sensing.columns(candidate.support).remainder(sensing.take(index).T)
        low, high = (end[index] for end in self.Y.hull())
        curvature = 0.5 * np.einsum("ij,ij->i", rest, rest) + ROUNDING * sensing.column_powers[index]
        return -float(entry_costs(gradient[index], curvature, low, high).min(initial=0))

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

    @cached_property
    def _probes(self) -> Matrix:
        return np.random.default_rng(0).standard_normal((CURVATURE_PROBES, len(self.sensing.observations)))

    def _screened(
        self,
        candidate: Candidate,
    ) -> tuple[Indices, Vector]:
        """The columns that would gain most if added, and those gains, which bound that of any swap for them.

        That takes each column's distance from the support's span. A few probes at right angles to the
        span measure it to the same relative accuracy however small it is.
        """
        sensing, support, latest = self.sensing, candidate.support, vars(self).get("_latest")
        if latest and latest[0] is candidate:
            return latest[1]
        gradient = sensing.gradient(candidate.multipliers)
        images = np.asarray(sensing.columns(support).remainder(self._probes) @ sensing.data)
        curvature = 0.5 * np.mean(images**2, axis=0) + ROUNDING * sensing.lengths**2
        change = entry_costs(gradient, curvature, *self.Y.hull())
        change[support] = np.inf
        # A column that nearly repeats one in the support keeps most of its gain in a swap for that one.
        as_twin = change * self.units.own_powers / curvature
        best = np.union1d(cheapest(change, SCREENED), cheapest(as_twin, SCREENED))
        best = best[np.argsort(change[best])]
        found = best[change[best] < 0], -change[best[change[best] < 0]]
        vars(self)["_latest"] = candidate, found
        return found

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
