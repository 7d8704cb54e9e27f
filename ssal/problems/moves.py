"""Score every add, drop and swap of a support at once, for a quadratic objective.

Dualising the inequalities at the current multipliers leaves a problem with a closed form,
so each score is a lower bound on the objective after the move.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ssal.inputs import Indices, Matrix, Vector
from ssal.problems.base import Candidate, Move
from ssal.sparse_set import SparseSet

MOST_MOVES = 150


@dataclass(frozen=True, eq=False)
class Slack:
    """An inequality row'x ≥ floor whose multiplier is re-optimised for each move."""

    inside: Vector
    outside: Vector
    slack: float
    multiplier: float


@dataclass(frozen=True, eq=False)
class LocalModel:
    """The objective changes by Δ'HΔ + g'Δ. `inside` is the support; `outside` the entries that may enter."""

    outside: Indices
    hessian: Matrix  # inside × inside
    cross: Matrix  # inside × outside
    diagonal: Vector  # outside
    gradient_inside: Vector
    gradient_outside: Vector
    keeps_sum: bool = False
    row: Slack | None = None


def move_scores(Y: SparseSet, candidate: Candidate, model: LocalModel) -> Matrix:
    """Entry (i, j) bounds the change from swapping i out and j in.

    The extra last row has nothing leave, and the extra last column has nothing enter.
    """
    k, c = model.cross.shape
    size = k + model.keeps_sum
    kkt, border = np.ones((size, size)), np.ones((size, c))
    kkt[:k, :k], kkt[k:, k:], border[:k] = model.hessian, 0.0, model.cross
    kkt[:k, :k] += np.diag(
        1e-10 * model.hessian.diagonal() + 1e-12 * (model.hessian.trace() / max(k, 1) or 1)
    )
    inverse = np.linalg.inv(kkt)
    response = -inverse @ border  # how the support gives way to one unit of j
    curvature = _pad(np.maximum(model.diagonal + np.einsum("ij,ij->j", border, response), 0))
    shift = np.zeros((k + 1, c + 1))
    shift[:k, :c] = response[:k]
    give = inverse.diagonal()[:k]
    stiffness = _pad(1 / np.maximum(give, 1e-9 / (model.hessian.diagonal() + 1e-30).clip(max=1e300)))[:, None]
    low, high = _pad(Y.a[model.outside]), _pad(Y.b[model.outside])
    held, slope = _pad(candidate.values)[:, None], _pad(model.gradient_outside)
    pull = stiffness * shift
    total = curvature + pull * shift + 1e-300

    def best_entry(slope: Matrix, held: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        with np.errstate(over="ignore", invalid="ignore"):
            t = np.minimum(np.maximum((-0.5 * slope - pull * held) / total, low), high)
            left = held + t * shift
            return (curvature * t + slope) * t + stiffness * left * left, t, left

    scores, t, left = best_entry(slope, held)
    if model.row is not None:
        row = model.row
        drift = inverse[:k, :k] @ row.inside
        reach, drift = row.inside @ drift, _pad(drift)[:, None]
        gain = _pad(row.outside + row.inside @ response[:k])
        shortfall = stiffness * left * drift - gain * t - row.slack
        bend = reach - stiffness * drift**2 + ((t > low) & (t < high)) * (gain - pull * drift) ** 2 / total
        step = np.maximum(2 * shortfall / np.maximum(bend, 1e-9), -row.multiplier)
        stepped = best_entry(slope - step * gain, held + 0.5 * step * drift)[0]
        scores = np.maximum(scores, stepped - step * (0.25 * step * reach + row.slack))

    scores -= _pad(model.gradient_inside * candidate.values)[:, None]
    scores[:k][Y.required[candidate.support]] = np.inf
    scores[k, c if k < Y.K else 0 :] = np.inf
    return scores


def ranked_moves(candidate: Candidate, outside: Indices, scores: Matrix) -> Iterator[Move]:
    """The moves of a `move_scores` table, lowest score first."""
    flat = scores.ravel()
    best = np.argpartition(flat, MOST_MOVES)[:MOST_MOVES] if flat.size > MOST_MOVES else np.arange(flat.size)
    best = best[np.argsort(flat[best], kind="stable")]
    inside, entering = candidate.support.tolist(), outside.tolist()
    for position, score in zip(best.tolist(), flat[best].tolist(), strict=True):
        if not score < np.inf:
            return
        i, j = divmod(position, scores.shape[1])
        support = sorted(inside[:i] + inside[i + 1 :] + entering[j : j + 1])
        yield candidate.objective + score, np.array(support, dtype=np.intp)


def _pad(values: Vector) -> Vector:
    padded = np.zeros(len(values) + 1)
    padded[:-1] = values
    return padded
