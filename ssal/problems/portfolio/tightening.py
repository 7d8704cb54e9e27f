"""Two ways to tighten the perspective relaxation: a better diagonal, and a few case distinctions."""

from __future__ import annotations

import dataclasses
import heapq
import itertools
from collections.abc import Iterator

import numpy as np

from ssal.inputs import Indices
from ssal.problems.portfolio.diagonal import weighted_diagonal
from ssal.problems.portfolio.perspective import Relaxed, cheapest, relax
from ssal.problems.portfolio.program import Program
from ssal.problems.portfolio.risk import FactorModel


def best_relaxation(program: Program, index: Indices, rounds: int = 4) -> Relaxed | None:
    """The tightest relaxation found. For a dense covariance, d moves to where z is most fractional."""
    risk = program.risk
    best = latest = relax(program, risk.separable_variance, index)
    if best is None or isinstance(risk, FactorModel) or not best.d.any():
        return best
    weights = np.zeros(program.n)
    for step in range(rounds):
        if latest is None:
            break
        worth = np.zeros(program.n)
        worth[latest.index] = latest.x**2 * (1 / np.clip(latest.z, 1e-9, 1) - 1)
        worth *= np.maximum(latest.d, risk.separable_variance)
        if worth.sum() <= 1e-7 * best.bound:
            break
        weights += (worth / worth.sum() - weights) / min(step + 1, 2.5)
        near = np.union1d(cheapest(latest.costs, 50), cheapest(-weights, 50))
        near = near[risk.separable_variance[near] > 0]
        latest = relax(program, weighted_diagonal(risk, near, weights[near]), latest.in_use)
        if latest is not None and latest.bound > best.bound:
            best = latest
    return best


def cases(root: Relaxed, most: int) -> Iterator[tuple[Relaxed, float]]:
    """Split the weakest case in two, over and over. Yields each case, with the bound that holds for all.

    A case is split on its count of holdings while that is fractional, and then on one asset.
    """
    order = itertools.count()
    queue = [(root.bound, next(order), root)]
    yield root, root.bound
    for _ in range(most // 2):
        bound, _, weakest = heapq.heappop(queue)
        start = np.union1d(weakest.in_use, cheapest(weakest.costs, len(weakest.in_use) + 5))
        halves = [relax(half, root.d, start, rounds=3) for half in _split(weakest)]
        solved = [half for half in halves if half is not None]
        if not solved or len(solved) < len(halves):
            return
        for half in solved:
            heapq.heappush(queue, (max(half.bound, bound), next(order), half))
        for half in sorted(solved, key=lambda half: half.bound):
            yield half, queue[0][0]


def _split(case: Relaxed) -> list[Program]:
    program, Y = case.program, case.program.Y
    count = case.z.sum()
    if 0.01 < count % 1 < 0.99 and program.fewest < count < Y.K and (Y.a > 0).any():
        fewer = dataclasses.replace(program, Y=dataclasses.replace(Y, K=int(count)))
        return [fewer, dataclasses.replace(program, fewest=int(count) + 1)]
    doubt = np.abs(case.x) * (1 - case.z) * ~Y.required[case.index]
    if doubt.max() < 1e-6:
        return []
    asset = np.arange(program.n) == case.index[doubt.argmax()]
    halves = [dataclasses.replace(Y, a=np.where(asset, 0.0, Y.a), b=np.where(asset, 0.0, Y.b))]
    if Y.required.sum() < Y.K:
        halves.append(dataclasses.replace(Y, required=Y.required | asset))
    return [dataclasses.replace(program, Y=half) for half in halves]
