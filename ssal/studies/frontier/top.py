"""Reach the highest return."""

from __future__ import annotations

from typing import NamedTuple

from ssal.errors import InfeasibleError
from ssal.problems.portfolio.linear import furthest
from ssal.studies.frontier.sketch import Sketch

MOST_CLIMBS = 40


class Top(NamedTuple):
    """A return that a portfolio earns, and one that none passes. Infinite bounds count as very wide ones."""

    reached: float
    limit: float


def reach_top(sketch: Sketch) -> Top:
    family, problem = sketch.family, sketch.family.problem
    whole = problem.formulation
    x, proven = furthest(whole.within(whole.limits), whole.target.row(1, 0.0))
    highest = family.reference if x is None else max(problem.net_return(x * problem.unit), family.reference)
    limit = highest if proven else highest + family.far
    if problem.max_specific_risk is not None:
        return _under_cap(sketch, highest, limit)
    if x is not None:
        sketch.take(x * problem.unit)
    return Top(highest, limit)


def _under_cap(sketch: Sketch, hope: float, limit: float) -> Top:
    """The linear top leaves the cap out. So try by turns halfway to it, and just past the curve."""
    problem, step = sketch.family.problem, 2 * sketch.family.resolution
    for turn in range(MOST_CLIMBS):
        reached = sketch.envelope.known[-1].end
        if hope <= reached + 1.5 * step:
            break
        target = reached + step if turn % 2 else (reached + hope) / 2
        try:
            found = problem.replace(min_return=target).feasible_candidate()
        except InfeasibleError as error:
            hope, limit = target, target if error.proven else limit
        else:
            sketch.take(found.point(problem.n), target)
    return Top(min(sketch.envelope.known[-1].end, limit), limit)
