"""Reduced-cost fixing at a known point's multipliers, which often leaves only a few supports to check."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ssal.exact.tree import Expansion, Node
from ssal.inputs import Indices, Matrix
from ssal.problems.base import Candidate
from ssal.problems.portfolio.dual import Dual
from ssal.problems.portfolio.steps import solve_on
from ssal.sparse_set import cheapest

MOST_UNDECIDED = 10  # assets; every subset of them is bounded at once
MOST_LEAVES = 24  # more cost about what the relaxations would
EXACT = 1e-8  # relative; a bound further below its own point comes of poor multipliers
LEAF_WORK = 0.6  # in small QPs; the few of the fixing are free, so that the least effort sees them through


def fixed(dual: Dual, node: Node, near: Candidate, cutoff: float) -> tuple[Expansion | None, Indices]:
    """A leaf for each support that survives, if they are few. And the assets nearest to entering."""
    constant, bound = dual.at(near, node.held, node.free)
    costs, gap = np.where(node.free, bound.costs, np.inf), cutoff - bound.value
    likely = cheapest(costs, min(len(near.support) + MOST_UNDECIDED, int(node.free.sum())))
    if not math.isfinite(gap):
        return None, likely
    sure = bound.entering - costs >= gap
    undecided = (~sure & (costs - bound.leaving < gap)).nonzero()[0]
    if len(undecided) > MOST_UNDECIDED:
        return None, likely
    Y, held, subsets = dual.program.Y, np.append(node.held, sure.nonzero()[0]), _subsets(len(undecided))
    values, counts = (
        constant + bound.costs[held].sum() + subsets @ costs[undecided],
        len(held) + subsets.sum(1),
    )
    alive = ((values < cutoff) & (counts >= Y.fewest) & (counts <= Y.K)).nonzero()[0]
    if len(alive) > MOST_LEAVES:
        return None, likely
    nothing = np.zeros_like(node.free)
    leaves = [
        Node(np.append(held, undecided[subsets[i]]), nothing, values[i])
        for i in alive[values[alive].argsort()]
    ]
    return Expansion(bound.value if leaves else cutoff, leaves, work=0), likely


def settled(dual: Dual, leaf: Node, cutoff: float) -> Expansion | None:
    """A leaf by its own solution's multipliers. None if it has no solution, which needs a certificate."""
    if (candidate := solve_on(dual.program, np.sort(leaf.held))) is None:
        return None
    bound = dual.at(candidate, leaf.held, leaf.free)[1]
    if bound.value < min(cutoff, candidate.objective * (1 - EXACT)):
        return None
    return Expansion(bound.value, support=leaf.held, work=0 if leaf.start is None else LEAF_WORK)


@cache
def _subsets(count: int) -> Matrix:
    return (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
