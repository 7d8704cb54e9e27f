"""Rank the adds, drops and swaps from a portfolio."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ssal.problems.base import Candidate, Move
from ssal.problems.moves import LocalModel, Slack, move_scores, ranked_moves
from ssal.problems.portfolio.perspective import cheapest
from ssal.problems.portfolio.program import SLACK, Program
from ssal.sparse_set import entry_costs

MOST_HOLDINGS = 300  # scoring inverts a matrix of this size
MOST_ENTRANTS = 250


def moves(program: Program, candidate: Candidate) -> Iterator[Move]:
    inside, values, multipliers, Y, risk = (
        candidate.support,
        candidate.values,
        candidate.multipliers,
        program.Y,
        program.risk,
    )
    if len(inside) > MOST_HOLDINGS:
        return iter(())
    prices = program.prices(inside, values, multipliers)
    may_enter = (Y.a != 0) | (Y.b != 0)
    may_enter[inside] = False
    outside = may_enter.nonzero()[0]
    if len(outside) > MOST_ENTRANTS:
        costs = entry_costs(prices, risk.variances * 0.25 + risk.specific_variance, *program.reach)[outside]
        outside = np.sort(
            outside[cheapest(np.where(costs < 0, costs, prices[outside].clip(0)), MOST_ENTRANTS)]
        )

    extra = multipliers[-1] * risk.specific_variance
    row = None
    if program.has_return:
        returns = program.rows[1]
        row = Slack(returns[inside], returns[outside], returns[inside] @ values, multipliers[1])
    model = LocalModel(
        outside=outside,
        hessian=risk.block(inside) + np.diag(extra[inside]),
        cross=risk.cross(inside, outside),
        diagonal=(risk.variances + extra)[outside],
        gradient_inside=prices[inside],
        gradient_outside=prices[outside],
        keeps_sum=True,
        row=row,
    )
    scores = move_scores(Y, candidate, model)
    for sign, ends in ((1, Y.a), (-1, Y.b)):  # moves whose bounds cannot add up to the budget
        ends = sign * ends
        total = ends[inside].sum() - sign
        if np.isfinite(total) and total + ends[outside].max(initial=0) - min(ends[inside].min(), 0) > SLACK:
            scores[total - np.append(ends[inside], 0)[:, None] + np.append(ends[outside], 0) > SLACK] = np.inf
    return ranked_moves(candidate, outside, scores)
