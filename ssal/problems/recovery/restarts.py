"""Other starts for the swaps, as many as the fit gives reason for."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ssal.inputs import Indices, Vector
from ssal.problems.base import Candidate
from ssal.problems.recovery.completions import completions
from ssal.problems.recovery.neighbours import Neighbours
from ssal.problems.recovery.second_try import load
from ssal.sparse_set import cheapest, entry_costs

# In multiplications for one ranking of all swaps:
SMALL = 100_000  # up to here any doubt brings every start
MODERATE = 5_000_000  # and up to here, those for a fit with weak entries
MOST_REGROWN = 200  # entries; pruning more takes longer than all the rest

WEAK = 1.1  # an entry that is worth no more than this many times a gain by chance could be noise
ROWS_PER_ENTRY = 6
OVERLAP = 0.1  # the share of a column's own power that the other entries leave, if it overlaps them
COMPETITIVE = 1.2  # a start that is further above the incumbent seldom overtakes it
RANDOM_STARTS = 5
REGROWTHS, FRUITLESS_REGROWTHS = 8, 2
CLOSEST_PAIRS, NEARBY = 8, 24  # pairs of entries that are chosen again, among this many columns near each
TRIALS = 6  # fruitless moves that end a descent
RIDGE = 1e-12  # keeps the Gram matrix of unit columns invertible


@dataclass(frozen=True, eq=False)
class Restarts:
    neighbours: Neighbours
    solve_on: Callable[[Indices], Candidate]
    gentle_run: Callable[[], Vector]

    def starts(self, incumbent: Candidate) -> Iterator[Vector]:
        near, n = self.neighbours, len(self.neighbours.Y.a)
        if incumbent.objective > 0.5 * near.sensing.observations @ near.sensing.observations:
            yield np.zeros(n)  # bounds that exclude zero can make a fit worse than none
        small = near.ranking_cost <= SMALL
        usable = near.sensing.matrix is not None and not near.sensing.is_balanced and near.Y.K <= MOST_REGROWN
        if not incumbent.values.any() or not (small or usable):
            return
        if not any(doubts := self._doubts(incumbent)):
            return
        weak, unexplained, overlapping = (True, True, True) if small else doubts
        if overlapping or unexplained:
            yield from (candidate.point(n) for candidate in self._regrown(incumbent))
        if (weak or unexplained) and (small or self._others_may_win()):
            others = [self._greedy()]
            if not np.array_equal(others[0].support, incumbent.support):  # two methods that agree are enough
                others.append(self.solve_on(near.Y.support(self.gentle_run())))
            yield from (
                fit.point(n) for fit in others if small or fit.objective < COMPETITIVE * incumbent.objective
            )
        rng = np.random.default_rng(0)
        for _ in range(RANDOM_STARTS * small):
            yield self.solve_on(np.sort(rng.choice(n, near.Y.K, replace=False))).point(n)

    def _doubts(self, fit: Candidate) -> tuple[bool, bool, bool]:
        """Whether an entry could be noise, the residual is more than noise, and two entries overlap."""
        near = self.neighbours
        chance = near.chance_gain(fit)
        held, distances = self._distances(fit)
        drop_costs = 0.5 * fit.values[fit.values != 0] ** 2 * distances
        return (
            bool(drop_costs.min() < WEAK * chance),
            bool(near.best_addition(fit) > chance),
            bool((distances < OVERLAP * near.units.own_powers[held]).any()),
        )

    def _others_may_win(self) -> bool:
        """They may with many rows to an entry, or too few for SSAL. In between they only fit more noise."""
        near, p = self.neighbours, len(self.neighbours.sensing.observations)
        return (p >= ROWS_PER_ENTRY * near.Y.K and near.ranking_cost <= MODERATE) or load(p, near.Y) > 1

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
            wider = near.allowing(K + min(extra, room))
            fit = self._descent(wider, best)
            while np.count_nonzero(fit.values) > K:
                held, distances = self._distances(fit)
                costs = fit.values[fit.values != 0] ** 2 * distances
                fit = self.solve_on(np.delete(held, costs.argmin()))
            fit = self._descent(near, fit)
            while better := self._with_new_pair(fit):
                fit = self._descent(near, better)
            if _beats(fit, best):
                best, fruitless = fit, 0
                yield best
            elif (fruitless := fruitless + 1) == FRUITLESS_REGROWTHS:
                return

    def _with_new_pair(self, fit: Candidate) -> Candidate | None:
        """A better fit in which two similar columns are both replaced by columns like them."""
        sensing, Y, held = self.neighbours.sensing, self.neighbours.Y, fit.support[fit.values != 0]
        likeness = np.abs((sensing.take(held) / sensing.lengths[held]).T @ sensing.data) / sensing.lengths
        among = np.triu(likeness[:, held], 1)
        for position in np.argsort(-among, axis=None)[: min(CLOSEST_PAIRS, np.count_nonzero(among))]:
            pair = list(divmod(position, len(held)))
            kept = np.delete(held, pair)
            pool = np.setdiff1d([cheapest(-likeness[i], NEARBY) for i in pair], kept)
            rest = np.vstack([sensing.take(pool).T, sensing.observations])
            rest = sensing.columns(kept).remainder(rest)
            choices, bounds = completions(rest[:-1], rest[-1], Y.a[pool], Y.b[pool], 2, fit.objective)
            for choice in choices[np.argsort(bounds)[:2]]:
                if _beats(trial := self.solve_on(np.union1d(kept, pool[choice])), fit):
                    return trial
        return None

    def _descent(self, near: Neighbours, fit: Candidate) -> Candidate:
        while better := self._improved(near, fit):
            fit = better
        return fit

    def _improved(self, near: Neighbours, fit: Candidate) -> Candidate | None:
        for score, support in itertools.islice(near.moves(fit), TRIALS):
            if score > fit.objective:
                break
            if score < fit.objective and _beats(trial := self.solve_on(support), fit):
                return trial
        return None

    def _distances(self, fit: Candidate) -> tuple[Indices, Vector]:
        """The nonzero entries, and the squared distance of each one's column from the span of the rest."""
        sensing, used = self.neighbours.sensing, fit.values != 0
        lengths = sensing.lengths[fit.support[used]]
        columns = sensing.columns(fit.support).matrix[:, used] / lengths
        spread = np.linalg.inv(columns.T @ columns + RIDGE * np.eye(len(lengths))).diagonal()
        return fit.support[used], lengths**2 / spread


def _beats(fit: Candidate, other: Candidate) -> bool:
    return fit.objective < (1 - 1e-9) * other.objective
