"""Branch and bound for a whole range of targets at once.

A node stays open only for the targets at which its bound is under the curve. If it is under at an end
of its range, it needs a better curve or a branch. If only in between, its range is halved.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssal.exact.tree import Node
from ssal.problems.portfolio.perspective import Relaxed
from ssal.problems.portfolio.program import SLACK
from ssal.studies.frontier.arcs import Parabola
from ssal.studies.frontier.bounds import End, RangeBounds
from ssal.studies.frontier.sketch import Sketch


class Range(NamedTuple):
    """A node, open for targets from `start` to `end`, where none of its points is below any of `bounds`.

    `near` are solutions to start from at each end, and `stands` says which of them solve it there.
    """

    node: Node
    start: float
    end: float
    bounds: tuple[Parabola, ...] = ()
    near: tuple[Relaxed, ...] = ()
    stands: tuple[bool, ...] = (False, False)


class Shortfall(NamedTuple):
    """A bound is under the ceiling only from `start` to `end`: by `most`, at the target `worst`."""

    start: float
    end: float
    most: float
    worst: float


class RangeProof:
    """Shows that no portfolio is below the curve for targets from `start` to `end`, or lowers it."""

    def __init__(self, sketch: Sketch, start: float, end: float) -> None:
        self.sketch, self.start, self.end = sketch, start, end
        self.open = [Range(Node.root(sketch.family.program.Y), start, end)]  # a stack, so that it stays small
        self.work = 0.0

    def step(self) -> None:
        children = self._expand(self.open[-1])
        self.open[-1:], self.work = reversed(children), self._bounds.work

    @cached_property
    def _bounds(self) -> RangeBounds:
        family, envelope = self.sketch.family, self.sketch.envelope
        target = min(self.start, envelope.known[-1].end)
        arc = envelope.at(target)
        return RangeBounds(family, self.start, arc.assets, arc.weights(target) / family.problem.unit)

    def _expand(self, part: Range) -> list[Range]:
        (node, start, end), dual = part[:3], self._bounds
        near, ends, bounds, free = part.near or (dual.root, dual.root), [], [], node.free
        if len(node.held) >= dual.solver.program.Y.K or not free.any():
            self.sketch.follow(np.sort(node.held), start, end)
            return []
        # A range often ends where its node runs out of room, and a solve right there has no useful dual.
        targets = start, max(end - self.sketch.family.resolution / 2, start)
        for side in range(3):
            if side < 2:
                ends.append(dual.solve(node, targets[side], near[side], stands=part.stands[side]))
                bound, tolls = ends[-1].line, ends[-1].tolls
            else:
                bound, tolls = dual.blend(node, *ends), np.minimum(ends[0].tolls, ends[1].tolls)
            if (shortfall := self._shortfall(bound, start, end)) is None:
                return []
            start, end, free = shortfall.start, shortfall.end, free & (tolls < shortfall.most)
            bounds.append(bound)
        assert shortfall
        solved = Range(Node(node.held, free), *part[1:3], tuple(bounds), (ends[0].relaxed, ends[1].relaxed))
        return self._split(solved, ends, shortfall)

    def _split(self, part: Range, ends: list[End], shortfall: Shortfall) -> list[Range]:
        node, Y = part.node, self.sketch.family.program.Y
        narrowed = part._replace(start=shortfall.start, end=shortfall.end)
        under, worse = max(
            ((self._ceiling(end.target) - end.line.value, end) for end in ends), key=lambda e: e[0]
        )
        if not node.free.any():
            return [narrowed]
        if ends[1].blocked and shortfall.end < ends[1].target:
            return [part._replace(end=shortfall.end, stands=(True, False))]
        if under <= 0 and shortfall.end - shortfall.start > self.sketch.family.resolution / 8:
            return self._halved(part, shortfall)
        sizes, smallest = np.abs(worse.x) * node.free, np.abs(self._bounds.solver.smallest)
        wanted = (sizes > SLACK).nonzero()[0]
        fits = len(wanted) + len(node.held) <= Y.K and (sizes[wanted] >= smallest[wanted] - SLACK).all()
        if fits and self.sketch.follow(np.union1d(node.held, wanted), worse.target):
            return [part._replace(stands=(True, True))]
        asset = int(
            sizes.argmax() if wanted.size else node.free.nonzero()[0][worse.tolls[node.free].argmin()]
        )
        return [narrowed._replace(node=child) for child in node.split(asset)]

    def _halved(self, part: Range, shortfall: Shortfall) -> list[Range]:
        """At a corner of the curve if there is one, since a node that ties with it has its own there."""
        start, end, _, worst = shortfall
        if end - start < (part.end - part.start) / 3:
            return [part._replace(start=start, end=end)]
        margin = (end - start) / 8
        corners = [low for low, _, _ in self.sketch.ceiling(start + margin, end - margin)][1:]
        cut = min(corners, key=lambda corner: abs(corner - worst), default=(start + end) / 2)
        return [part._replace(start=cut, stands=(False, True)), part._replace(end=cut, stands=(True, False))]

    def _ceiling(self, target: float) -> float:
        return next(self.sketch.ceiling(target, target))[2](target)

    def _shortfall(self, bound: Parabola, start: float, end: float) -> Shortfall | None:
        if not math.isfinite(bound.value):
            return Shortfall(start, end, math.inf, (start + end) / 2) if bound.value < 0 else None
        parts: list[tuple[float, float]] = []
        peak = 0.0, start
        for low, high, ceiling in self.sketch.ceiling(start, end):
            gap = ceiling.minus(bound, low)
            most, worst = gap.peak(low, high)
            if most > 0:
                parts, peak = parts + (gap.positive(low, high) or [(worst, worst)]), max(peak, (most, worst))
        return Shortfall(parts[0][0], parts[-1][1], *peak) if parts else None
