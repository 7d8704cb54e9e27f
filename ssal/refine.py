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
        self._examined: Candidate | None = None
        self._tried: dict[bytes, Candidate | None] = {}
        self._moves: dict[bytes, Iterator[Move]] = {}

    @property
    def best(self) -> Candidate:
        return self.found[-1]

    @property
    def gap(self) -> float:
        excess = self.best.objective - self.bound - self.problem.negligible
        return max(excess, 0.0) / (abs(self.best.objective) + self.problem.negligible)

    @property
    def proven(self) -> bool:
        return self.gap <= PROVEN_GAP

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

    def explore(self, starts: Iterable[Candidate], patience: int, *, uphill: bool = False) -> Candidate:
        """Best-first search by adds, drops and swaps, until `patience` trials in a row bring nothing.

        With `uphill` it goes on through the least bad neighbours of a local optimum, and so finds
        moves of several swaps.
        """
        order = itertools.count()
        queue: list[tuple[float, int, Any, Any]] = [(c.objective, next(order), c, None) for c in starts]
        heapq.heapify(queue)
        record, wasted = queue[0][2], 0
        while queue and wasted < patience and not self.proven and (uphill or queue[0][0] <= record.objective):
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
        return record

    def tighten(self, bound: float = -np.inf) -> None:
        self.bound = max(self.bound, bound, self.problem.quick_bound(self.best))

    def prove(self) -> bool:
        """Try to close the gap: by the quick bound, then by solving each support that it leaves open."""
        if self._examined is not self.best:
            self._examined = self.best
            self.tighten()
            rivals = None if self.proven else self.problem.rivals(self.best)
            if rivals is not None:
                for bound, support in rivals:
                    if bound < self.best.objective:
                        self.solve_on(support)
                self.bound = self.best.objective - PROVEN_GAP / 10 * abs(self.best.objective)
        return self.proven

    def known(self) -> list[Candidate]:
        return [candidate for candidate in self._tried.values() if candidate] or [self.best]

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
    """Improve on the search's best, in stages of rising cost, and stop as soon as it is proven optimal."""
    effort = search.problem.effort
    if search.prove():
        return
    for support in supports:
        search.solve_on(support)
    search.explore([search.best], effort.patience)
    if search.prove() or not (restart and effort.restarts):
        return
    for x, bound in search.problem.fresh_starts(search.best):
        search.bound = max(search.bound, bound)
        search.explore([search.round(x)], effort.patience)
        if search.prove():
            return
    search.explore(search.known(), 4 * effort.patience, uphill=True)
    search.prove()
