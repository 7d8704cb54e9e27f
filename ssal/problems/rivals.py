"""Prove a point optimal by listing the few supports that a Lagrangian bound cannot rule out."""

from __future__ import annotations

import numpy as np

from ssal.inputs import Indices, Vector
from ssal.problems.base import Move
from ssal.sparse_set import SparseSet

MOST_RIVALS = 80


def rival_supports(Y: SparseSet, costs: Vector, bound: float, objective: float) -> list[Move] | None:
    """Every support whose own bound is below `objective`, lowest first; None if there are too many.

    A support's bound is a constant plus the `costs` of its entries. The cheapest support has `bound`.
    """
    chosen = Y.choose(costs)
    others = (Y.a != 0) | (Y.b != 0)
    others[chosen] = False
    gap = objective - bound
    if not np.isfinite(costs[chosen]).all():
        return None
    # Measured from the price of one of the K places, leaving and entering both cost 0 or more.
    price = min(costs[others].min(initial=0), 0)
    optional = chosen[~Y.required[chosen]]
    leaving = _cheap_subsets(optional, price - costs[optional], gap)
    entering = _cheap_subsets(others.nonzero()[0], costs[others] - price, gap)
    if leaving is None or entering is None:
        return None
    base, rivals = set(chosen.tolist()), []
    for loss, out in leaving:
        for extra, new in entering:
            spare = Y.K - len(base) + len(out) - len(new)
            rise = loss + extra + price * (len(new) - len(out))
            if spare >= 0 and rise < gap:
                rivals.append((bound + rise, sorted(base.difference(out).union(new))))
        if len(rivals) > MOST_RIVALS:
            return None
    return [(value, np.array(support, dtype=np.intp)) for value, support in sorted(rivals)]


def _cheap_subsets(
    index: Indices, costs: Vector, budget: float
) -> list[tuple[float, tuple[int, ...]]] | None:
    subsets: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    affordable = costs < budget
    for i, cost in zip(index[affordable].tolist(), costs[affordable].tolist(), strict=True):
        subsets += [(total + cost, (*subset, i)) for total, subset in subsets if total + cost < budget]
        if len(subsets) > 3 * MOST_RIVALS:
            return None
    return subsets
