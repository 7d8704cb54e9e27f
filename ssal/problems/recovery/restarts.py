"""Other starts for the swaps, as many as the fit gives reason for."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ssal.inputs import Indices, Vector
from ssal.problems.base import Candidate
from ssal.problems.recovery.neighbours import Neighbours
from ssal.sparse_set import entry_costs

# In multiplications for one ranking of all swaps:
SMALL = 100_000  # up to here every start is tried
MODERATE = 20_000_000  # and up to here, those for a fit with weak entries
MOST_REGROWN = 200  # entries; pruning more takes longer than all the rest

# Squared t-statistics, in units of log n. The best of n useless columns reaches about 2.
WEAK_ENTRY, STRONG_OUTSIDER = 3.0, 2.5
TWIN = 0.1  # a column with no more of its own power outside the support's span nearly repeats part of it
RANDOM_STARTS = 5
REGROWTHS, FRUITLESS_REGROWTHS = 8, 2
TRIALS = 6  # fruitless moves that end a descent
RIDGE = 1e-12  # keeps the Gram matrix of unit columns invertible


@dataclass(frozen=True, eq=False)
class Restarts:
    neighbours: Neighbours
    solve_on: Callable[[Indices], Candidate]
    gentle_run: Callable[[], Vector]

    def starts(self, incumbent: Candidate) -> Iterator[Vector]:
        near, n = self.neighbours, len(self.neighbours.Y.a)
        small = near.ranking_cost <= SMALL
        usable = near.sensing.matrix is not None and not near.sensing.is_balanced and near.Y.K <= MOST_REGROWN
        if not incumbent.values.any() or not (small or usable):
            return
        weak, unexplained, twins = (True, True, True) if small else self._doubts(incumbent)
        if twins or unexplained:
            yield from (candidate.point(n) for candidate in self._regrown(incumbent))
        if (weak or unexplained) and near.ranking_cost <= MODERATE:
            yield self._greedy().point(n)
        if weak and near.ranking_cost <= MODERATE:
            yield self.gentle_run()
        rng = np.random.default_rng(0)
        for _ in range(RANDOM_STARTS * small):
            yield self.solve_on(np.sort(rng.choice(n, near.Y.K, replace=False))).point(n)

    def _doubts(self, fit: Candidate) -> tuple[bool, bool, bool]:
        """Whether an entry could be noise, the residual is more than noise, and an entry has a near twin."""
        sensing, units, Y = self.neighbours.sensing, self.neighbours.units, self.neighbours.Y
        p, n = sensing.A.shape
        noise = fit.objective / max(p - Y.K, 1) * np.log(n)
        remainder = sensing.columns(fit.support).distances(sensing.data, sensing.column_powers)
        outside = np.delete(np.arange(n), fit.support)
        change = entry_costs(sensing.data.T @ fit.multipliers, 0.5 * remainder, *Y.hull())[outside]
        return (
            bool(self._drop_costs(fit)[1].min() < WEAK_ENTRY * noise),
            bool(-change.min(initial=0) > STRONG_OUTSIDER * noise),
            bool((remainder < TWIN * units.own_powers)[outside].any()),
        )

    def _greedy(self) -> Candidate:
        """Orthogonal matching pursuit within the bounds."""
        sensing, Y = self.neighbours.sensing, self.neighbours.Y
        fit, curvature = self.solve_on(np.empty(0, dtype=np.intp)), 0.5 * sensing.lengths**2
        for _ in range(2 * Y.K):  # an entry that falls to zero frees its place
            held = fit.support[fit.values != 0]
            change = entry_costs(sensing.data.T @ fit.multipliers, curvature, Y.a, Y.b)
            change[held] = np.inf
            if len(held) == Y.K or not change.min() < 0:
                break
            fit = self.solve_on(np.sort(np.append(held, change.argmin())))
        return fit

    def _regrown(self, best: Candidate) -> Iterator[Candidate]:
        """Allow more entries, descend, and prune back to K. This moves several entries at once, as close
        columns need: two spikes that have merged, or a pair that is off in opposite directions."""
        near, K = self.neighbours, self.neighbours.Y.K
        room, fruitless = min(len(near.Y.a), len(near.sensing.observations) - 1) - K, 0
        for extra in itertools.islice(itertools.cycle((3, K, 1 + K // 2)), REGROWTHS if room > 0 else 0):
            wider = dataclasses.replace(near, Y=dataclasses.replace(near.Y, K=K + min(extra, room)))
            fit = self._descent(wider, best)
            while np.count_nonzero(fit.values) > K:
                held, costs = self._drop_costs(fit)
                fit = self.solve_on(np.delete(held, costs.argmin()))
            fit = self._descent(near, fit)
            if _beats(fit, best):
                best, fruitless = fit, 0
                yield best
            elif (fruitless := fruitless + 1) == FRUITLESS_REGROWTHS:
                return

    def _descent(self, near: Neighbours, fit: Candidate) -> Candidate:
        while True:
            moves = itertools.islice(near.moves(fit), TRIALS)
            promising = itertools.takewhile(lambda move, ceiling=fit.objective: move[0] < ceiling, moves)  # type: ignore[misc]
            trials = (self.solve_on(support) for _, support in promising)
            if (better := next((trial for trial in trials if _beats(trial, fit)), None)) is None:
                return fit
            fit = better

    def _drop_costs(self, fit: Candidate) -> tuple[Indices, Vector]:
        """The nonzero entries, and what the objective gains without each if no bound is in the way."""
        sensing, used = self.neighbours.sensing, fit.values != 0
        lengths = sensing.lengths[fit.support[used]]
        columns = sensing.columns(fit.support).matrix[:, used] / lengths
        spread = np.linalg.inv(columns.T @ columns + RIDGE * np.eye(len(lengths))).diagonal()
        return fit.support[used], 0.5 * (fit.values[used] * lengths) ** 2 / spread


def _beats(fit: Candidate, other: Candidate) -> bool:
    return fit.objective < (1 - 1e-9) * other.objective
