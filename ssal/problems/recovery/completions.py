"""Bound every way to fill the last few places at once, and keep those that may beat the cutoff.

The columns, given as rows, have the held ones projected out. All but two places are filled by Gram–Schmidt,
for all choices side by side; the last two have a closed form.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import comb

import numpy as np

from ssal.exact.pairs import Pairs
from ssal.inputs import Indices, Matrix, Vector

# Taken off the diagonal of a Gram matrix of unit vectors, so that its rounding can only lower a bound.
GRAM_ERROR = 1e-13
SHRUNK = 1 - GRAM_ERROR
CALL_COST = 30_000  # the overhead of one batch, in array elements


def cost(count: int, size: int, rows: int) -> float:
    """About how many array elements `completions` goes through."""
    if size <= 2:
        return count * rows + 4 * comb(count, size)
    partial, spare = comb(count - 1, size - 2), count - size + 1
    vectors = partial * (2 + count / (size - 1)) * min(rows, count + 1)
    return 2 * vectors + 4 * comb(count, size) + CALL_COST * spare * (size + 2) / 5


def completions(
    columns: Matrix, target: Vector, low: Vector, high: Vector, size: int, cutoff: float
) -> tuple[Indices, Vector]:
    """The choices of `size` columns, one a row, whose lower bound is below `cutoff`, and those bounds."""
    vectors = np.concatenate([columns, target[None]])
    if size == 1:
        unit, lengths = _unit(columns)
        pull = unit @ target
        step = np.clip(pull / SHRUNK, low * lengths, high * lengths)
        bounds = 0.5 * SHRUNK * (target @ target + step**2) - pull * step
        return (bounds < cutoff).nonzero()[0][:, None], bounds[bounds < cutoff]
    if size > 2 and vectors.shape[1] > len(vectors):
        vectors = np.asarray(np.linalg.qr(vectors.T, mode="r")).T
    batches = iter([(np.zeros((1, 0), dtype=np.intp), vectors[None])])
    for places in range(size, 2, -1):
        batches = _with_one_more(batches, len(columns), places)
    found = [_with_pairs(chosen, rest, low, high, cutoff) for chosen, rest in batches]
    return np.concatenate([choices for choices, _ in found]), np.concatenate([bounds for _, bounds in found])


def _with_one_more(
    batches: Iterator[tuple[Indices, Matrix]], count: int, places: int
) -> Iterator[tuple[Indices, Matrix]]:
    """A batch has the choices that end at one column, and for each the later columns and the target.

    Batches come in the order of that column, with none skipped.
    """
    chosen, rest = next(batches)
    while rest.shape[1] > places:
        pivot, later = _unit(rest[:, 0])[0], rest[:, 1:]
        column = np.full((len(chosen), 1), count + 1 - rest.shape[1])
        yield np.hstack([chosen, column]), later - (later @ pivot[:, :, None]) * pivot[:, None]
        rest = later
        if batch := next(batches, None):
            chosen, rest = np.concatenate([chosen, batch[0]]), np.concatenate([rest, batch[1]])


def _with_pairs(
    chosen: Indices, rest: Matrix, low: Vector, high: Vector, cutoff: float
) -> tuple[Indices, Vector]:
    (unit, lengths), target = _unit(rest[:, :-1]), rest[:, -1]
    cosines, pull = unit @ unit.transpose(0, 2, 1), (unit @ target[:, :, None])[:, :, 0]
    before = SHRUNK * np.einsum("ij,ij->i", target, target)
    # The gain of a pair without bounds, times this determinant, against what it must gain.
    determinant, own = SHRUNK**2 - cosines**2, SHRUNK * pull**2
    gain = own[:, :, None] + own[:, None] - 2 * cosines * pull[:, :, None] * pull[:, None]
    needed = np.maximum(before - 2 * cutoff, 0)[:, None, None]
    hopeful = (gain >= needed * determinant) | (determinant <= GRAM_ERROR)
    position = np.arange(unit.shape[1])
    choice, i, j = (hopeful & (position[:, None] < position)).nonzero()
    if not len(choice):
        return np.zeros((0, chosen.shape[1] + 2), dtype=np.intp), np.zeros(0)
    first, second = i + len(low) - len(position), j + len(low) - len(position)
    ends = [(end[first] * lengths[choice, i], end[second] * lengths[choice, j]) for end in (low, high)]
    diagonal = np.full(len(choice), SHRUNK)
    pairs = Pairs(first, second, (diagonal, diagonal), cosines[choice, i, j], *ends)
    bounds = 0.5 * (before[choice] + pairs.least(-2 * pull[choice, i], -2 * pull[choice, j])[0])
    bounds[determinant[choice, i, j] <= GRAM_ERROR] = 0
    kept = bounds < cutoff
    return np.column_stack([chosen[choice[kept]], first[kept], second[kept]]), bounds[kept]


def _unit(vectors: Matrix) -> tuple[Matrix, Vector]:
    lengths = np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
    lengths[lengths == 0] = 1e-150  # as good as zero, but it can divide, and multiply an infinite bound
    return vectors / lengths[..., None], lengths
