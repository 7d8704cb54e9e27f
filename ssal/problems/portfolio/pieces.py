"""Cut each weight at the kinks of the limits, so that every limit is linear in the pieces.

A weight is the sum of its pieces, which fill up from zero outwards. Filling them out of order only
tightens the limits. On pieces filled in order, x² = Σ u² + 2·start·u: written so, the separable part of
the objective keeps a problem on pieces strictly convex.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssal.inputs import Indices, Matrix, Vector


class Distance(NamedTuple):
    """weights·|x − centre|, to be taken off the rows. `weights` has a row for each of them."""

    weights: Matrix
    centre: Vector


@dataclass(frozen=True, eq=False)
class Pieces:
    """Piece j adds a u in [low, high] to its `owner`'s weight, beyond `start`. Then rows·u ≥ floors."""

    owner: Indices  # sorted; every asset has a piece
    start: Vector
    low: Vector
    high: Vector
    rows: Matrix
    floors: Vector
    whole: bool  # no weight is cut

    @classmethod
    def cut(
        cls,
        rows: Matrix,
        floors: Vector,
        distances: Sequence[Distance],
        low: Vector,
        high: Vector,
        kinks: Sequence[Vector] = (),
    ) -> Pieces:
        """For weights in [low, high], cut at the distances' centres and at further `kinks`."""
        n, kinks = len(low), [*kinks, *(centre for _, centre in distances)]
        low, high = np.minimum(low, 0), np.maximum(high, 0)
        if not kinks:
            return cls(np.arange(n), np.zeros(n), low, high, rows, floors, whole=True)
        ends = np.sort(np.column_stack([low, np.zeros(n), high, *kinks]).clip(low[:, None], high[:, None]))
        real = ends[:, 1:] > ends[:, :-1]
        real[:, 0] |= ~real.any(axis=1)
        owner, left, right = real.nonzero()[0], ends[:, :-1][real], ends[:, 1:][real]
        start, rows = np.where(right <= 0, right, left), rows[:, owner]
        for weights, centre in distances:
            rows = rows - weights[:, owner] * np.where(left >= centre[owner], 1, -1)
            floors = floors + weights @ np.abs(centre)
        return cls(
            owner, start, left - start, right - start, np.ascontiguousarray(rows), floors, len(owner) == n
        )

    @cached_property
    def first(self) -> Indices:
        """Where each asset's pieces begin."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    @cached_property
    def intercepts(self) -> Matrix:
        """A weight x that ends in piece j adds rows[:, j]·x + intercepts[:, j] to the rows."""
        intercepts = -self.rows * self.start
        length = np.where(self.high > 0, self.high, self.low)
        for step, side in ((1, self.start > 0), (-1, self.start < 0)):
            outer = inner = side.nonzero()[0]
            while outer.size:
                inner = inner - step
                intercepts[:, outer] += self.rows[:, inner] * length[inner]
                further = self.start[inner] != 0
                outer, inner = outer[further], inner[further]
        return intercepts

    def of(self, assets: Indices) -> Indices:
        """The pieces of these assets."""
        if self.whole:
            return assets
        begin = self.first[assets]
        counts = np.searchsorted(self.owner, assets, side="right") - begin
        return np.repeat(begin - counts.cumsum() + counts, counts) + np.arange(counts.sum())

    def filled(self, index: Indices, x: Vector) -> Vector:
        """The pieces `index` of the weights x, which has an entry for every asset. It maps bounds too."""
        if self.whole:
            return x[index]
        return np.minimum(
            np.maximum(x[self.owner[index]] - self.start[index], self.low[index]), self.high[index]
        )

    def summed(self, index: Indices, values: Vector) -> tuple[Indices, Vector]:
        """The assets that own the pieces `index`, and their weights."""
        if self.whole:
            return index, values
        assets, position = np.unique(self.owner[index], return_inverse=True)
        return assets, np.bincount(position, values, len(assets))

    def without_diagonal(self, block: Matrix, index: Indices, d: Vector) -> Matrix:
        """Take the separable part d out of the covariances `block` of the pieces `index`, in place."""
        if self.whole:
            block.ravel()[:: len(index) + 1] -= d
        else:
            owner = self.owner[index]
            block -= (owner[:, None] == owner) * d
        return block
