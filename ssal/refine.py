"""The finishing steps: turn SSAL's iterates into a feasible answer, then improve it.

Everything here moves between supports. Each is solved exactly, so every candidate is feasible.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ssal.inputs import Indices, Vector
from ssal.problems.base import Candidate, Move, Problem

PROVEN_GAP = 1e-7
RANKING_COST = 8  # ranking the moves from a support costs about as much as this many trials


class Search:
    """Tries supports of one problem, each only once, and keeps the best."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.found: list[Candidate] = []
        self.bound = -np.inf
        self._tried: dict[bytes, Candidate | None] = {}
        self._moves: dict[bytes, Iterator[Move]] = {}

    @property
    def best(self) -> Candidate:
        return self.found[-1]

    @property
    def gap(self) -> float:
        excess = self.best.objective - self.bound - self.problem.negligible
        return max(excess, 0.0) / (abs(self.best.objective) + self.problem.negligible)

    def solve_on(self, support: Indices) -> Candidate | None:
        key = support.tobytes()
        if key not in self._tried:
            candidate = self._tried[key] = self.problem.solve_on(support)
            if candidate is not None:
                self.offer(candidate)
        return self._tried[key]

    def offer(self, candidate: Candidate) -> Candidate:
        if not self.found or self._beats(candidate.objective, self.best):
            self.found.append(candidate)
        return candidate

    def near(self, support: Indices, x: Vector) -> Candidate:
        """The answer on `support`, or on a support close to it if that one is infeasible.

        The large entries of x say what to add. Failing that, walk to a support known to work.
        """
        for nearby in itertools.chain([support], self._resized(support, x), self._walk(support, x)):
            if candidate := self.solve_on(nearby):
                return candidate
        return self.offer(self.problem.feasible_candidate())

    def round(self, x: Vector) -> Candidate:
        Y = self.problem.Y
        return self.near(Y.support(Y.project(x)), x)

    def explore(self, starts: Iterable[Candidate], patience: int) -> None:
        """Best-first search by adds, drops and swaps, until `patience` trials in a row bring nothing.

        It goes on through the least bad neighbours of a local optimum, and so finds moves of several swaps.
        """
        order = itertools.count()
        queue: list[tuple[float, int, Any, Any]] = [(c.objective, next(order), c, None) for c in starts]
        heapq.heapify(queue)
        record, wasted = queue[0][2], 0
        while queue and wasted < patience and self.gap > PROVEN_GAP:
            _, _, item, moves = heapq.heappop(queue)
            if moves is None:
                key = item.support.tobytes()
                if key not in self._moves:
                    self._moves[key] = self.problem.moves(item)
                    wasted += RANKING_COST
                moves = self._moves[key]
            else:
                wasted += item.tobytes() not in self._tried
                if candidate := self.solve_on(item):
                    heapq.heappush(queue, (candidate.objective, next(order), candidate, None))
                    if self._beats(candidate.objective, record):
                        record, wasted = candidate, 0
            if move := next(moves, None):
                heapq.heappush(queue, (move[0], next(order), move[1], moves))

    def tighten(self, bound: float = -np.inf) -> None:
        self.bound = max(self.bound, bound, self.problem.quick_bound(self.best))

    def _beats(self, objective: float, rival: Candidate) -> bool:
        return objective < rival.objective - 1e-10 * abs(rival.objective) - self.problem.negligible

    def _ranked(self, index: Indices, x: Vector) -> Indices:
        """`index` from most to least worth keeping."""
        importance = np.where(self.problem.Y.required[index], np.inf, np.abs(x[index]))
        return index[np.argsort(-importance, kind="stable")]

    def _resized(self, support: Indices, x: Vector) -> Iterator[Indices]:
        Y = self.problem.Y
        kept = self._ranked(support, x)
        wanted = self._ranked(np.setdiff1d(x.nonzero()[0], support), x)
        for drop, add in sorted(itertools.product(range(4), repeat=2), key=sum):
            size = len(kept) - drop
            if size >= Y.required.sum() and add <= len(wanted) and size + add <= Y.K:
                yield np.sort(np.concatenate([kept[:size], wanted[:add]]))

    def _walk(self, support: Indices, x: Vector) -> Iterator[Indices]:
        goal = self.problem.feasible_candidate().support
        shared = np.intersect1d(support, goal)
        leaving, entering = (
            self._ranked(np.setdiff1d(support, goal), x),
            self._ranked(np.setdiff1d(goal, support), x),
        )
        steps = max(len(leaving), len(entering))
        for step in range(1, steps + 1, 1 + steps // 20):
            nearby = np.concatenate([shared, entering[:step], leaving[: max(len(leaving) - step, 0)]])
            if len(nearby) <= self.problem.K:
                yield np.sort(nearby)


def refine(search: Search, supports: Iterable[Indices], *, restart: bool = True) -> None:
    """Improve on the search's best: from other `supports` seen, by local moves, then from fresh starts."""
    problem = search.problem
    search.tighten()
    if search.gap <= PROVEN_GAP:
        return
    seeds = [search.best, *filter(None, map(search.solve_on, supports))]
    search.explore(seeds, problem.effort.patience)
    search.tighten()
    if restart and search.gap > problem.effort.settled_gap:
        for x, bound in problem.fresh_starts(search.best):
            search.bound = max(search.bound, bound)
            if search.gap <= PROVEN_GAP:
                return
            search.explore([search.round(x)], problem.effort.patience)
        search.explore([search.best], problem.effort.final_patience)
        search.tighten()
