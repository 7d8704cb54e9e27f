"""From a support that may have no feasible point to a feasible answer near it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from ssal.errors import InfeasibleError
from ssal.exact.tree import Node, Tree
from ssal.inputs import Indices, Vector
from ssal.problems.base import Candidate
from ssal.result import Stage
from ssal.search import Search
from ssal.sparse_set import SparseSet

REPAIR_WORK = 300  # in small QPs, for each size of change


def finish(search: Search, support: Indices, x: Vector) -> Candidate:
    """A search's first answer: the best point on `support`, or else after the least harmful change to it."""
    if candidate := search.solve_on(support):
        return candidate
    search.stage = Stage.REPAIR
    trials = Search(search.problem)  # apart, so that only the repair that is chosen becomes a step
    nearby(trials, support, x)
    if search.relaxation:
        for roots in _changes(search.problem.Y, support, x):
            before = trials.best
            Tree(search.relaxation, trials, roots).run(REPAIR_WORK)
            if trials.best is before and len(trials.steps) > 1:
                break
    return search.offer(trials.best)


def rounding(search: Search, x: Vector) -> Candidate:
    Y = search.problem.Y
    return nearby(search, Y.support(Y.project(x)), x)


def nearby(search: Search, support: Indices, x: Vector) -> Candidate:
    """The first feasible support on the way from `support` to one that is known to work."""
    Y, known = search.problem.Y, search.problem.feasible_candidate()
    walk = () if known is None else _walk(Y, support, known.support, x)
    for near in itertools.chain([support], _resized(Y, support, x), walk):
        if candidate := search.solve_on(near):
            return candidate
    if known is None:
        reason = "No support near the last iterate's is feasible: raise K, or try another ρ or start."
        raise InfeasibleError(reason, proven=False)
    return search.offer(known)


def _changes(Y: SparseSet, support: Indices, x: Vector) -> Iterator[list[Node]]:
    """Nodes that give up any one entry of the support, then its two smallest, then its smaller half."""
    ranked = _ranked(Y, support, x)
    fixed = int(Y.required.sum())

    def keeping(held: Indices) -> Node:
        free = Y.allowed.copy()
        free[held] = False
        return Node(held, free)

    yield [keeping(np.delete(ranked, i)) for i in range(fixed, len(ranked))] or [keeping(ranked)]
    for size in sorted({len(ranked) - 2, len(ranked) // 2}, reverse=True):
        if fixed <= size < len(ranked) - 1:
            yield [keeping(ranked[:size])]


def _ranked(Y: SparseSet, index: Indices, x: Vector) -> Indices:
    """`index` from most to least worth keeping."""
    importance = np.where(Y.required[index], np.inf, np.abs(x[index]))
    return index[np.argsort(-importance, kind="stable")]


def _resized(Y: SparseSet, support: Indices, x: Vector) -> Iterator[Indices]:
    """Without a few of the smallest entries, and with a few of the largest that x has besides."""
    kept = _ranked(Y, support, x)
    wanted = _ranked(Y, np.setdiff1d(x.nonzero()[0], support), x)
    for drop, add in sorted(itertools.product(range(4), repeat=2), key=sum):
        size = len(kept) - drop
        if size >= Y.required.sum() and add <= len(wanted) and size + add <= Y.K:
            yield np.sort(np.concatenate([kept[:size], wanted[:add]]))


def _walk(Y: SparseSet, support: Indices, goal: Indices, x: Vector) -> Iterator[Indices]:
    shared = np.intersect1d(support, goal)
    leaving, entering = _ranked(Y, np.setdiff1d(support, goal), x), _ranked(Y, np.setdiff1d(goal, support), x)
    steps = max(len(leaving), len(entering))
    for step in range(1, steps + 1, 1 + steps // 20):
        near = np.concatenate([shared, entering[:step], leaving[: max(len(leaving) - step, 0)]])
        if len(near) <= Y.K:
            yield np.sort(near)
