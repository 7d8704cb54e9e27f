"""Rank the adds, drops and swaps from a portfolio."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ssal.problems.base import Candidate, Move
from ssal.problems.moves import LocalModel, Slack, move_scores, ranked_moves
from ssal.problems.portfolio.program import SLACK, Program
from ssal.sparse_set import cheapest, entry_costs

MOST_HOLDINGS = 300  # scoring inverts a matrix of this size
MOST_ENTRANTS = 250


def moves(program: Program, candidate: Candidate) -> Iterator[Move]:
    inside, values, multipliers = candidate.support, candidate.values, candidate.multipliers
    Y, risk = program.Y, program.risk
    if not 0 < len(inside) <= MOST_HOLDINGS:
        return iter(())
    reduced_costs, rows, floors = program.tangent(inside, values, multipliers)
    may_enter = Y.allowed.copy()
    may_enter[inside] = False
    outside = may_enter.nonzero()[0]
    if len(outside) > MOST_ENTRANTS:
        curvature = risk.variances * 0.25 + risk.specific_variance
        costs = entry_costs(reduced_costs, curvature, *program.reach)[outside]
        costs = np.where(costs < 0, costs, reduced_costs[outside].clip(0))
        outside = np.sort(outside[cheapest(costs, MOST_ENTRANTS)])

    extra, row = multipliers[-1] * risk.specific_variance, None
    if len(rows) > 1:
        r = 1 + int(multipliers[1:-1].argmax())  # the row that matters most
        row = Slack(rows[r, inside], rows[r, outside], rows[r, inside] @ values - floors[r], multipliers[r])
    model = LocalModel(
        outside=outside,
        hessian=risk.block(inside) + np.diag(extra[inside]),
        cross=risk.cross(inside, outside),
        diagonal=(risk.variances + extra)[outside],
        gradient_inside=reduced_costs[inside],
        gradient_outside=reduced_costs[outside],
        keeps_sum=True,
        row=row,
    )
    scores = move_scores(Y, candidate, model)
    if program.distances:  # selling out goes past the kinks that the tangent ignores
        beyond = (program.rows - rows)[:, inside] * values
        for weights, centre in program.distances:
            beyond += weights[:, inside] * (np.abs(centre[inside]) - np.abs(values - centre[inside]))
        scores[:-1] += (multipliers[:-1] @ beyond)[:, None]
    if len(inside) <= Y.fewest:
        scores[:, -1] = np.inf
    for sign, ends in ((1, Y.a), (-1, Y.b)):  # moves whose bounds cannot add up to the budget
        ends = sign * ends
        total = ends[inside].sum() - sign * program.budget
        if np.isfinite(total) and total + ends[outside].max(initial=0) - min(ends[inside].min(), 0) > SLACK:
            scores[total - np.append(ends[inside], 0)[:, None] + np.append(ends[outside], 0) > SLACK] = np.inf
    return ranked_moves(candidate, outside, scores)
