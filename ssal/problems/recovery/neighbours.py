"""Where refinement looks next in a least-squares problem."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ssal.inputs import Vector
from ssal.problems.base import Candidate, Effort, Move
from ssal.problems.moves import LocalModel, move_scores, ranked_moves
from ssal.problems.recovery.sensing import Sensing
from ssal.sparse_set import SparseSet

SWAP_BUDGET = 5_000_000  # multiplications in scoring every swap once
RESTART_BUDGET = 200_000
RESTARTS = 6


def _swaps_are_cheap(sensing: Sensing, Y: SparseSet) -> bool:
    return sensing.matrix is not None and sensing.matrix.size * Y.K <= SWAP_BUDGET


def effort(sensing: Sensing, Y: SparseSet) -> Effort:
    if _swaps_are_cheap(sensing, Y):
        work = sensing.A.shape[0] * sensing.A.shape[1] * Y.K
        return Effort(supports_kept=5, patience=30, restarts=work <= RESTART_BUDGET)
    return Effort(supports_kept=0, patience=9, restarts=False)


def moves(sensing: Sensing, Y: SparseSet, candidate: Candidate) -> Iterator[Move]:
    gradient = sensing.A.T @ candidate.multipliers
    if sensing.matrix is None or not _swaps_are_cheap(sensing, Y):
        return _pursuit(sensing, Y, candidate, gradient)
    inside = candidate.support
    outside = np.delete(np.arange(len(gradient)), inside)
    products = 0.5 * sensing.matrix[:, inside].T @ sensing.matrix
    model = LocalModel(
        outside=outside,
        hessian=products[:, inside],
        cross=products[:, outside],
        diagonal=0.5 * sensing.column_powers[outside],
        gradient_inside=gradient[inside],
        gradient_outside=gradient[outside],
    )
    return ranked_moves(candidate, outside, move_scores(Y, candidate, model))


def _pursuit(sensing: Sensing, Y: SparseSet, candidate: Candidate, gradient: Vector) -> Iterator[Move]:
    """Many swaps at once: a gradient step, projected on Y."""
    x = candidate.point(len(gradient))
    aim = x - gradient / sensing.column_power
    y = Y.project(aim)
    gain = 0.5 * sensing.column_power * (np.sum((x - aim) ** 2) - np.sum((y - aim) ** 2))
    # Each solve is costly here, so skip a gain that is small beside the noise that K entries fit anyway.
    if gain > 0.003 * candidate.objective * Y.K / len(sensing.observations):
        yield candidate.objective - float(gain), Y.support(y)


def fresh_starts(sensing: Sensing, Y: SparseSet) -> Iterator[Vector]:
    """Zero, from which the moves are forward selection, then seeded random supports."""
    n, rng = len(Y.a), np.random.default_rng(0)
    yield np.zeros(n)
    for _ in range(RESTARTS - 1):
        x, on = np.zeros(n), rng.choice(n, Y.K, replace=False)
        x[on] = sensing.fit(on, Y.a[on], Y.b[on])[0]
        yield x
