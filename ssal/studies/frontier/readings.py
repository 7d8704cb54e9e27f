"""Find a target on a list of arcs, each in closed form."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ssal.problems.base import TOLERANCE
from ssal.problems.portfolio.problem import Portfolio
from ssal.studies.frontier.arcs import TIE, Arc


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
            if ratio > best[0] + TIE * abs(ratio):
                best = ratio, target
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


def _riskless(ray: Arc, problem: Portfolio) -> bool:
    return ray.variance.bend <= problem.negligible * float(ray.rates @ ray.rates) / problem.unit**2
