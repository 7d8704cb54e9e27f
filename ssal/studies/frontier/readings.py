"""Find targets on a list of arcs: the best for a goal, in closed form, or enough to draw them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ssal.problems.base import TOLERANCE
from ssal.problems.portfolio.problem import Portfolio
from ssal.studies.frontier.arcs import TIE, Arc

JUST_PAST = 1e-5  # of the range of returns: where an arc is sampled for its open start


def steepest(arcs: Iterable[Arc], hurdle: float, problem: Portfolio) -> tuple[float, float]:
    """The highest (target − hurdle) / volatility, and its target: inf if it is only ever approached."""
    best = (-math.inf, -math.inf)
    for arc in arcs:
        origin, value, slope, bend = arc.variance
        excess = origin - hurdle
        turn = slope - 2 * excess * bend
        tangent = origin + (excess * slope - 2 * value) / turn if turn else arc.start
        # A ray from holding nothing has one ratio all along, so positions of the usual size stand for it.
        last = arc.end if arc.end < math.inf else arc.start + problem.unit / float(np.abs(arc.rates).sum())
        for target in [tangent] * (arc.start < tangent < arc.end) + [last]:
            ratio = (target - hurdle) / math.sqrt(max(arc.variance(target), problem.negligible))
            if ratio > best[0] - TIE * abs(ratio):  # of equal ratios, the one that earns most
                best = max(ratio, best[0]), target
        if arc.end == math.inf and best[0] * math.sqrt(bend) < 1 - TOLERANCE:
            best = (math.inf if _riskless(arc, problem) else bend**-0.5), math.inf
    return best


def furthest_under(arcs: Iterable[Arc], variance: float, problem: Portfolio) -> float:
    """The highest target at which the arcs are no higher than `variance`; −inf if there is none."""
    level, target = variance * (1 + TIE) + problem.negligible, -math.inf
    for arc in arcs:
        if arc.variance(arc.start) > level:
            break
        passes = arc.variance(arc.end) > level if arc.end < math.inf else not _riskless(arc, problem)
        if passes:
            roots = arc.variance._replace(value=arc.variance.value - variance).roots()
            return min(max([arc.start, *roots]), arc.end)
        target = arc.end
    return target


def sampled(
    arcs: Sequence[Arc], lowest: float, highest: float, points: int, leaps: Callable[[Arc, Arc], bool]
) -> tuple[list[float], list[int]]:
    """Targets outside the gaps, spread evenly along the drawn curve; and the unbroken segment of each."""
    arcs = [arc.between(max(arc.start, lowest), min(arc.end, highest)) for arc in arcs]
    arcs = [arc for arc in arcs if arc.start < arc.end]
    if not arcs:
        return [lowest], [0]
    fine = np.array(
        [np.linspace(arc.start, arc.end, 2 + points // 4 // (1 + len(arcs) // 20)) for arc in arcs]
    )
    risks = np.sqrt([[max(arc.variance(t), 0) for t in row] for arc, row in zip(arcs, fine, strict=True)])
    steps = np.hypot(np.diff(fine) / (highest - lowest), np.diff(risks) / (np.ptp(risks) or 1))
    steps[[arc.gap for arc in arcs]] = 0
    length = np.column_stack([np.zeros(len(arcs)), steps]).cumsum()
    even = np.interp(np.linspace(0, length[-1], points + 2)[1:-1], length, fine.ravel())
    found, segment = {lowest: 0}, 0
    for before, arc, after in zip([arcs[0], *arcs], arcs, [*arcs[1:], None], strict=False):
        breaks = arc.gap or (before is not arc and leaps(before, arc))
        segment += breaks
        targets = [] if arc.gap else even[(arc.start < even) & (even < arc.end)].tolist()
        if not arc.gap and (breaks or not arc.holds_as(before)):
            targets.append(min(arc.start + JUST_PAST * (highest - lowest), (arc.start + arc.end) / 2))
        if arc.gap or after is None or after.gap or not arc.holds_as(after) or leaps(arc, after):
            targets.append(arc.end)
        found |= dict.fromkeys(sorted(targets), segment)
    return list(found), list(found.values())


def _riskless(ray: Arc, problem: Portfolio) -> bool:
    return ray.variance.bend <= problem.negligible * float(ray.rates @ ray.rates) / problem.unit**2
