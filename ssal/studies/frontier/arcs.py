"""Arcs of parabolas in the target return, and the lower envelope of many."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ssal.inputs import Indices, Vector

TIE = 1e-10  # a smaller relative gain is rounding: the arc that came first keeps its place


class Parabola(NamedTuple):
    """value + slope·s + bend·s², at s = target − origin."""

    origin: float
    value: float
    slope: float = 0.0
    bend: float = 0.0

    def __call__(self, target: float) -> float:
        s = target - self.origin
        return self.value + (self.slope + self.bend * s) * s if self.slope or self.bend else self.value

    def about(self, origin: float) -> Parabola:
        """The same function."""
        return Parabola(origin, self(origin), self.slope + 2 * self.bend * (origin - self.origin), self.bend)

    def minus(self, other: Parabola, origin: float) -> Parabola:
        mine, its = self.about(origin), other.about(origin)
        return Parabola(origin, mine.value - its.value, mine.slope - its.slope, mine.bend - its.bend)

    def roots(self) -> list[float]:
        origin, value, slope, bend = self
        discriminant = slope * slope - 4 * value * bend
        if not 0 <= discriminant < math.inf:
            return []
        q = -(slope + math.copysign(math.sqrt(discriminant), slope)) / 2  # this form never cancels
        return sorted(origin + above / below for above, below in ((q, bend), (value, q)) if below)

    def positive(self, start: float, end: float) -> list[tuple[float, float]]:
        """The parts of [start, end] where it is above zero."""
        cuts = [start, *(root for root in self.roots() if start < root < end), end]
        return [(low, high) for low, high in itertools.pairwise(cuts) if self(_inside(low, high)) > 0]

    def peak(self, start: float, end: float) -> tuple[float, float]:
        """Its highest value on [start, end], and where that is."""
        if self.bend < 0:
            target = min(max(self.origin - self.slope / (2 * self.bend), start), end)
            return self(target), target
        return max((self(start), start), (self(end), end))


Part = tuple[float, float, Parabola]  # a function, from one target to another


class Arc(NamedTuple):
    """For targets in (start, end], the weights of `assets` are values + (target − origin)·rates.

    On an arc that is a `gap`, one portfolio serves every target, and earns `origin`, which is more.
    """

    start: float
    end: float
    variance: Parabola
    assets: Indices
    values: Vector
    rates: Vector

    @property
    def origin(self) -> float:
        return self.variance.origin

    @property
    def gap(self) -> bool:
        return self.origin >= self.end

    def weights(self, target: float) -> Vector:
        return self.values + (0.0 if self.gap else target - self.origin) * self.rates

    def between(self, start: float, end: float) -> Arc:
        return Arc(start, end, *self[2:])

    def holds_as(self, other: Arc) -> bool:
        return self.assets.tobytes() == other.assets.tobytes()


class Envelope:
    """The least variance known at each target. Its arcs cover every target, the last with inf if need be."""

    def __init__(self, negligible: float) -> None:
        none = np.zeros(0)
        self.arcs = [Arc(-math.inf, math.inf, Parabola(0.0, math.inf), none.astype(np.intp), none, none)]
        self.ends, self.negligible, self.version = [math.inf], negligible, 0

    @property
    def known(self) -> list[Arc]:
        return self.arcs[: len(self.arcs) - (self.arcs[-1].variance.value == math.inf)]

    def at(self, target: float) -> Arc:
        return self.arcs[bisect.bisect_left(self.ends, target)]

    def __call__(self, target: float) -> float:
        return self.at(target).variance(target)

    def over(self, start: float, end: float) -> Iterator[tuple[float, float, Arc]]:
        """Each arc that serves a part of [start, end], with that part."""
        for arc in self.arcs[bisect.bisect_left(self.ends, start) : bisect.bisect_left(self.ends, end) + 1]:
            yield max(arc.start, start), min(arc.end, end), arc

    def add(self, new: Arc) -> bool:
        """Let `new` serve wherever it is lower. Gives whether it is anywhere."""
        won = [part for start, end, old in self.over(*new[:2]) for part in self._won(new, old, start, end)]
        merged: list[tuple[float, float]] = []
        for start, end in won:
            merged.append((merged.pop()[0] if merged and merged[-1][1] == start else start, end))
        for start, end in merged:
            i, j = bisect.bisect_right(self.ends, start), bisect.bisect_left(self.ends, end)
            first, last = self.arcs[i], self.arcs[j]
            parts = first.between(first.start, start), new.between(start, end), last.between(end, last.end)
            self.arcs[i : j + 1] = kept = [arc for arc in parts if arc.start < arc.end]
            self.ends[i : j + 1] = [arc.end for arc in kept]
        self.version += len(merged)
        return bool(merged)

    def _won(self, new: Arc, old: Arc, start: float, end: float) -> list[tuple[float, float]]:
        if start >= end:
            return []
        if old.variance.value == math.inf:
            return [(start, end)]
        gain = old.variance.minus(new.variance, start if start > -math.inf else end)
        parts = []
        for low, high in gain.positive(start, end):
            middle = _inside(low, high)
            ends = (low if low > -math.inf else middle), (high if high < math.inf else middle)
            most, where = gain.peak(*ends)
            if most > TIE * old.variance(where) + self.negligible:
                parts.append((low, high))
        return parts


def _inside(low: float, high: float) -> float:
    if low == -math.inf:
        return high - abs(high) - 1
    return (low + high) / 2 if high < math.inf else low + abs(low) + 1
