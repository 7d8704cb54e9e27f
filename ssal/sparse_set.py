"""The set Y = {y : at most K nonzeros, each in [a, b]} and its projection, the y-step."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.inputs import Indices, Mask, Vector, aligned, as_array, as_count, as_floats, entry_name, labels_of

AT_BOUND = 1e-9  # of the largest entry: how exactly an active-set solver lands on a bound


@dataclass(frozen=True, eq=False)
class SparseSet:
    """Y. Entries marked `required` may not be switched off, and at least `fewest` are on."""

    K: int
    a: Vector
    b: Vector
    required: Mask
    fewest: int = 0

    @classmethod
    def checked(cls, n: int, K: Any, a: Any, b: Any, labels: pd.Index | None = None) -> SparseSet:
        """Y from a caller's arguments. A K above n is no limit, and becomes n."""
        a, b = _bound("a", a, n, labels), _bound("b", b, n, labels)
        crossed = np.flatnonzero((a > b) | (a == np.inf) | (b == -np.inf))
        if crossed.size:
            i = int(crossed[0])
            at = "" if np.all(a == a[0]) and np.all(b == b[0]) else f"[{entry_name(i, labels)}]"
            raise InputError(
                f"No value lies between a{at} = {a[i]:g} and b{at} = {b[i]:g}: lower a or raise b."
            )
        return cls(min(as_count("K", K), n), a, b, np.zeros(n, dtype=bool))

    @cached_property
    def allowed(self) -> Mask:
        """The entries that can be nonzero."""
        return (self.a != 0) | (self.b != 0)

    def scores(self, w: Vector) -> tuple[Vector, Vector]:
        """w clipped to [a, b], and v: what switching each entry on adds to ‖y − w‖²."""
        clipped = np.minimum(np.maximum(w, self.a), self.b)
        return clipped, clipped * (clipped - 2 * w)

    def choose(self, v: Vector) -> Indices:
        """The required entries and the lowest scores that are not positive, K at most, in O(n).

        If those are too few, the `fewest` lowest scores. Ties go to the lower index.
        """
        if self.K == 0:
            return np.empty(0, dtype=np.intp)
        v = np.where(self.required, -np.inf, v)
        count = self.K
        if self.fewest:
            v[~self.allowed] = np.inf
            count = min(max(int(np.count_nonzero(v <= 0)), self.fewest), self.K)
        cut = np.partition(v, count - 1)[count - 1]
        cut = cut if self.fewest else min(cut, 0.0)
        chosen = (v <= cut).nonzero()[0]
        surplus = len(chosen) - count
        if surplus > 0:
            chosen = np.delete(chosen, (v[chosen] == cut).nonzero()[0][-surplus:])
        return chosen

    def project(self, w: Vector, weights: Vector | None = None) -> Vector:
        """The y of Y with the least ‖y − w‖², or the least Σ weights·(y − w)²."""
        clipped, v = self.scores(w)
        chosen = self.choose(v if weights is None else v * weights)
        y = np.zeros(len(w))
        y[chosen] = clipped[chosen]
        return y

    def support(self, y: Vector) -> Indices:
        return ((y != 0) | self.required).nonzero()[0]

    def at_bounds(self, y: Vector) -> tuple[Mask, Mask]:
        """Which nonzeros sit at a, and which at b."""
        near = AT_BOUND * np.abs(y).max()
        return (y != 0) & (y <= self.a + near), (y != 0) & (y >= self.b - near)

    def least(self, slope: Vector, curvature: Vector | float = 0.0) -> float:
        """The minimum over Y of Σ curvature·y² + slope·y. It separates just as the projection does."""
        costs = entry_costs(slope, curvature, self.a, self.b)
        return float(costs[self.choose(costs)].sum())

    def shares(self) -> tuple[Vector, Vector]:
        """How much of one of the K places a unit of y takes at the least: above zero, and below."""
        low, high = self.hull()
        return 1 / np.where(high > 0, high, np.inf), 1 / np.where(low < 0, -low, np.inf)

    def hull(self) -> tuple[Vector, Vector]:
        """The smallest box around Y."""
        low = np.where(self.required, self.a, np.minimum(self.a, 0))
        return low, np.where(self.required, self.b, np.maximum(self.b, 0))


def entry_costs(slope: Vector, curvature: Vector | float, a: Vector, b: Vector) -> Vector:
    """For each entry, the minimum over [a, b] of curvature·y² + slope·y."""
    with np.errstate(divide="ignore", invalid="ignore"):
        y = np.clip(np.where(slope == 0, 0.0, -slope / (2 * curvature)), a, b)
        return np.where(np.isinf(y), -np.inf, (curvature * y + slope) * y)


def _bound(name: str, bound: Any, n: int, labels: pd.Index | None) -> Vector:
    bound = aligned(name, bound, labels, extra=True)
    values = as_floats(name, bound)
    if values.ndim == 0:
        if np.isnan(values):
            raise InputError(f"{name} is NaN or missing: give a number, or inf for no bound.")
        bound = np.full(n, values)
    return as_array(name, bound, (n,), infinite=True)


def cheapest(costs: Vector, count: int) -> Indices:
    """Where the `count` lowest costs are, in no order."""
    return np.argpartition(costs, count)[:count] if count < len(costs) else np.arange(len(costs))


def project(w: Any, K: int, a: Any, b: Any) -> Vector:
    """The point nearest to `w` with at most K nonzeros, each in [a, b]."""
    point = as_array("w", w, (None,))
    return SparseSet.checked(len(point), K, a, b, labels_of(w)).project(point)
