"""Longer runs for a wide problem whose fit suggests that the signal was missed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, softmax

from ssal.inputs import Vector
from ssal.problems.base import Candidate
from ssal.problems.recovery.sensing import Sensing
from ssal.problems.recovery.units import Units
from ssal.sparse_set import SparseSet, cheapest

# A missed signal leaves errors that look like noise. They are large enough to keep the median entry
# within this many standard errors of zero; mostly it is 3 to 10, and 25 for a near miss.
CLEAR_OF_NOISE = 50
# The load from which a signal may be missed, less a margin that shrinks like 1/√p. SSAL loses entries of
# one size a little before basis pursuit does, and entries of varied sizes well after it.
EVEN_LOAD, VARIED_LOAD, LOAD_MARGIN = 0.92, 1.05, 1.5
EVEN = 0.42  # the smallest tenth of the entries over their root mean square, from which they count as even
SPARE_ROWS = 0.1  # the share of the measurements that a fit must leave over to tell a right support

BUDGET = 300_000_000  # multiplications in one run's products with A, unless it is the shortest
CONVEX_ITERATIONS, EVEN_ITERATIONS, PATIENT_ITERATIONS, CHECK_EVERY = 150, 100, 1_500, 50
PATIENT_RHO, PATIENT_OMEGA = 0.02, 0.6
EXACT_RHO = 1e-6  # so small that the x-step is the projection on Ax = observations
SHRINKAGE, CONVEX_OMEGA = 0.3, 1.5  # the former in typical entries; both set only the pace
EVEN_SPREAD = 0.35  # in typical entries: about the error in an iterate where basis pursuit starts to fail
BREAKTHROUGH, CLEAR_GAIN = 0.25, 0.9  # shares of the objective; a smaller gain would only fit the noise


def load(p: int, Y: SparseSet) -> float:
    """The measurements that basis pursuit needs for K entries of a generic signal, over the p there are.

    They are the statistical dimension of the ℓ₁ norm's descent cone.
    """
    return _dimension(len(Y.a), Y.K, int(np.count_nonzero(Y.a < 0) + np.count_nonzero(Y.b > 0))) / p


@lru_cache(maxsize=256)
def _dimension(n: int, K: int, directions: int) -> float:
    t = np.linspace(0, 5, 51)
    tail = (1 + t**2) * ndtr(-t) - t * np.exp(-0.5 * t**2) / (2 * np.pi) ** 0.5
    return float(np.min(K * (1 + t**2) + (n - K) * directions / n * tail))


@dataclass(frozen=True, eq=False)
class SecondTry:
    """Three long runs of SSAL's splitting, each with its own y-step, in the units of `Units`."""

    sensing: Sensing
    units: Units
    Y: SparseSet
    incumbent: Candidate

    def starts(self) -> Iterator[Vector]:
        """A breakthrough at once, as it may end the search; a lesser gain only if no better one follows."""
        if not self._looks_missed() or self.units.rows is None:
            return
        record = self.incumbent.objective
        runner_up: tuple[float, Vector | None] = CLEAR_GAIN * record, None
        for w in self._runs():
            for objective, x in map(self._fitted, (w, self._widely_fitted(w))):
                if objective < BREAKTHROUGH * record:
                    record, runner_up = objective, (CLEAR_GAIN * objective, None)
                    yield x
                elif objective < runner_up[0]:
                    runner_up = objective, x
        if runner_up[1] is not None:
            yield runner_up[1]

    def _looks_missed(self) -> bool:
        (p, n), K, fit = self.sensing.A.shape, self.Y.K, self.incumbent
        reach = load(p, self.Y) + LOAD_MARGIN / p**0.5
        if p >= n or reach <= EVEN_LOAD or not fit.values.any() or (1 - SPARE_ROWS) * p < K:
            return False
        sizes = np.sort((np.abs(fit.values) * self.units.own_powers[fit.support] ** 0.5)[fit.values != 0])
        standard_error = (2 * fit.objective * p) ** 0.5 / (p - K)
        even = sizes[len(sizes) // 10] > EVEN * np.mean(sizes**2) ** 0.5
        return bool(
            sizes[len(sizes) // 2] < CLEAR_OF_NOISE * standard_error and (even or reach > VARIED_LOAD)
        )

    def _runs(self) -> Iterator[Vector]:
        """Every so often, the point that a run's y-step is given."""
        assert self.units.rows is not None
        (p, n), K, x_step = self.sensing.A.shape, self.Y.K, self.units.rows.x_step()
        scale, power = self.units.weights**0.5, self.sensing.column_power
        Y = SparseSet(K, self.Y.a * scale, self.Y.b * scale, self.Y.required)
        (low, high), y = Y.hull(), np.zeros(n)

        def run(y_step: Callable[[Vector], Vector], rho: float, omega: float, most: int) -> Iterator[Vector]:
            nonlocal y
            x, shift = x_step(y, rho * power)[0], np.zeros(n)
            for k in range(1, min(most, max(BUDGET // (p * n), CHECK_EVERY)) + 1):
                y = y_step(x - shift)
                x = x_step(y + shift, rho * power)[0]
                shift = shift + omega * (y - x)
                if k % CHECK_EVERY == 0:
                    yield (x - shift) / scale

        def shrunk(w: Vector) -> Vector:
            return np.clip(w - np.clip(w, -threshold, threshold), low, high)

        def of_one_size(w: Vector) -> Vector:
            """The expected entry, if w is a blurred view of K entries of one size."""
            return (levels * softmax(odds - 0.5 * ((w - levels) / (EVEN_SPREAD * size)) ** 2, axis=0)).sum(
                axis=0
            )

        threshold = SHRINKAGE * (self.units.own_energy / (power * K)) ** 0.5
        yield from run(shrunk, EXACT_RHO, CONVEX_OMEGA, CONVEX_ITERATIONS)  # basis pursuit
        least_norm, size = y, float(np.abs(y).sum()) / K or 1.0
        levels = np.array([np.maximum(low, -size), np.zeros(n), np.minimum(high, size)])
        odds = np.where(levels != 0, np.log(K / max(np.count_nonzero(levels) * (1 - K / n), 1)), -np.inf)
        odds[1] = 0
        yield from run(of_one_size, EXACT_RHO, 1.0, EVEN_ITERATIONS)
        if load(p, self.Y) > 1 - LOAD_MARGIN / p**0.5:
            y = Y.project(least_norm)
            yield from run(Y.project, PATIENT_RHO, PATIENT_OMEGA, PATIENT_ITERATIONS)

    def _widely_fitted(self, w: Vector) -> Vector:
        """The fit on many of w's largest entries. Without noise it is exact once they hold the signal's,
        which is long before those are the K largest."""
        sensing, (low, high) = self.sensing, self.Y.hull()
        if sensing.matrix is None:
            return w
        wanted = np.maximum(np.where(high > 0, w, -np.inf), np.where(low < 0, -w, -np.inf))
        count = int((1 - SPARE_ROWS) * len(sensing.observations))
        wide = np.sort(cheapest(-wanted * self.units.weights**0.5, count))
        free, x = np.full(len(wide), np.inf), np.zeros(len(w))
        x[wide] = sensing.fit(wide, -free, free)[0]
        return x

    def _fitted(self, w: Vector) -> tuple[float, Vector]:
        """The objective of the best point on the support of Y that is nearest to w, and that point."""
        Y, x = self.Y, np.zeros(len(w))
        support = Y.support(Y.project(w, self.units.weights))
        x[support], residual = self.sensing.fit(support, Y.a[support], Y.b[support])
        return 0.5 * float(residual @ residual), x
