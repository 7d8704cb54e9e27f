"""Improve on a feasible answer by moving between supports, until it is proven or the effort is spent."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ssal.inputs import Indices
from ssal.problems.abilities import Refinable, Restartable
from ssal.problems.base import Candidate, Move
from ssal.repair import rounding
from ssal.result import Stage
from ssal.search import Search

STAYS_OUT, STAYS_IN = (5, 15), (0, 3)  # moves, drawn at random so that the search does not cycle
RANKING_COST = 8  # ranking the moves from a support costs about as much as this many trials


def refine(search: Search, supports: Iterable[Indices], *, restart: bool = True, prove: bool = True) -> None:
    """Stages of rising cost. `restart` lets it leave the incumbent, and `prove` lets it branch."""
    effort, swaps = search.problem.effort, Swaps(search)
    if search.prove(effort.first_proof * prove):
        return
    search.stage = Stage.EARLIER
    for support in supports:
        search.solve_on(support)
    search.stage = Stage.SWAP
    swaps.explore([search.best], effort.patience)
    if restart and not search.prove(effort.proof * prove):
        diversify(search, swaps, tabu=prove)
    search.tighten()


def diversify(search: Search, swaps: Swaps, *, tabu: bool = True) -> None:
    """Look further than the swaps from the incumbent reach. `tabu` is worth it only on a real gap."""
    problem, effort = search.problem, search.problem.effort
    if not effort.restarts:
        return
    search.stage = Stage.RESTART
    for x, bound in problem.fresh_starts(search.best) if isinstance(problem, Restartable) else ():
        search.tighten(bound)
        swaps.explore([rounding(search, x)], effort.patience)
        if search.prove():
            return
    if not effort.uphill:
        return
    search.stage = Stage.SWAP
    swaps.explore(
        list(filter(None, search.tried.values())) or [search.best], 4 * effort.patience, uphill=True
    )
    if tabu and not search.prove():
        tabu_search(search, int(effort.tabu * min(search.gap, 1.0) ** 2))


def tabu_search(search: Search, patience: int) -> None:
    """Always take the best move, uphill too, but do not undo a recent one unless that gives a record."""
    problem, rng = search.problem, np.random.default_rng(0)
    if not isinstance(problem, Refinable):
        return
    here, frozen_until, last_step = search.best, np.zeros(problem.n, dtype=int), patience
    for step in range(1, patience + patience // 8):
        inside, record = set(here.support.tolist()), search.best
        for score, support in problem.moves(here):
            changed = inside.symmetric_difference(support.tolist())
            allowed = score < search.cutoff or all(frozen_until[entry] < step for entry in changed)
            if allowed and support.tobytes() not in search.tried and (there := search.solve_on(support)):
                for entry in changed:
                    frozen_until[entry] = step + rng.integers(*(STAYS_OUT if entry in inside else STAYS_IN))
                here = there
                break
        else:
            if not frozen_until.any():
                return
            frozen_until[:] = 0
        last_step = last_step if search.best is record else step + patience
        if step >= last_step:
            return


class Swaps:
    """Best-first search by adds, drops and swaps. It remembers how far it got from each support."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self._moves: dict[bytes, Iterator[Move]] = {}

    def explore(self, starts: Iterable[Candidate], patience: int, *, uphill: bool = False) -> None:
        """Go on until `patience` trials in a row bring nothing.

        With `uphill` it passes through the least bad neighbours of a local optimum, and so finds
        moves of several swaps.
        """
        search, problem, order = self.search, self.search.problem, itertools.count()
        if not isinstance(problem, Refinable):
            return
        queue: list[tuple[float, int, Any, Any]] = [(c.objective, next(order), c, None) for c in starts]
        heapq.heapify(queue)
        record, wasted = queue[0][2], 0
        while (
            queue and wasted < patience and not search.proven and (uphill or queue[0][0] <= record.objective)
        ):
            _, _, item, moves = heapq.heappop(queue)
            if moves is None:
                key = item.support.tobytes()
                if key not in self._moves:
                    self._moves[key] = problem.moves(item)
                    wasted += RANKING_COST
                moves = self._moves[key]
            else:
                wasted += item.tobytes() not in search.tried
                if candidate := search.solve_on(item):
                    heapq.heappush(queue, (candidate.objective, next(order), candidate, None))
                    if search.beats(candidate, record):
                        record, wasted = candidate, 0
            if move := next(moves, None):
                heapq.heappush(queue, (move[0], next(order), move[1], moves))
