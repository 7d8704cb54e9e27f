"""Bound every way to fill a node's last one or two places, by a Schur complement.

The held assets lose their bounds and the rows get multipliers, which leaves a closed form.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssal.exact.pairs import Pairs
from ssal.inputs import Indices, Mask, Vector
from ssal.problems.base import ROUNDING
from ssal.problems.portfolio.dual import FLAT, Dual
from ssal.sparse_set import AT_BOUND

WORST_CONDITION = 1e6  # of the held assets' covariances; past it, rounding could spoil a bound
LEAST_BEND = 1e-9  # caps a multiplier's step where the row cannot be met
MULTIPLIER_STEPS = 3
NO_ASSET = -1


class Survivors(NamedTuple):
    """By rising bound. An asset with several pieces may come more than once."""

    pairs: Indices  # two columns, with NO_ASSET for a place left empty
    bounds: Vector
    work: float


def completions(
    dual: Dual,
    held: Indices,
    leading: Mask | None,
    free: Mask,
    point: tuple[Indices, Vector, Vector],
    cutoff: float,
) -> Survivors | None:
    """The sets of free assets that might get below `cutoff`.

    They are none or one asset; and, with `leading`, two of which one is marked there.
    `point` is the node's assets, weights and multipliers. None if the held assets are too dependent.
    """
    program, pieces, risk, h = dual.program, dual.pieces, dual.program.risk, len(held)
    multipliers, gamma = point[2][:-1], point[2][-1]
    rows, floors = program.rows[:, held], program.floors
    if program.distances:
        # Only the held assets are replaced by their tangents, and these touch at their present weights.
        rows, x = program.tangent(*point)[1][:, held], np.bincount(point[0], point[1], program.n)[held]
        floors = (
            rows @ x - program.slack(held, x) - AT_BOUND * np.abs(rows - program.rows[:, held]).sum(axis=1)
        )
    usable = free if pieces.whole else free[pieces.owner] & ~dual.out_of_reach
    entrants = usable.nonzero()[0]
    if leading is not None:
        marked = leading[pieces.owner[entrants]]
        entrants = np.concatenate([entrants[marked], entrants[~marked]])
    owner, c, lead = pieces.owner[entrants], len(entrants), 0 if leading is None else int(marked.sum())

    # Everything gets one more, null entrant, which stands for a place left empty.
    kkt, border = np.ones((h + 1, h + 1)), np.zeros((h + 1, c + 1))
    kkt[:h, :h], kkt[h, h] = risk.block(held) / program.scale, 0.0
    border[:h, :c], border[h, :c] = risk.cross(held, owner) / program.scale, 1.0
    own = _padded(risk.variances[owner] / program.scale, 1.0)
    if gamma:
        kkt[:h, :h] += np.diag(risk.specific_variance[held] * (gamma / program.scale))
        own[:c] += risk.specific_variance[owner] * (gamma / program.scale)
    try:
        inverse = np.linalg.inv(kkt)
    except np.linalg.LinAlgError:
        return None
    condition = np.abs(inverse).max() * np.abs(kkt).max()
    if not condition < WORST_CONDITION:
        return None

    multipliers = multipliers / program.scale
    multipliers[0] = 0.0  # the budget is met exactly
    entrant_rows, intercepts = np.zeros((2, len(floors), c + 1))
    entrant_rows[:, :c] = pieces.rows.take(entrants, axis=1)
    if not pieces.whole:
        intercepts[:, :c] = pieces.intercepts[:, entrants]
    held_slopes, slopes = -multipliers @ rows, -multipliers @ entrant_rows
    if program.linear is not None:
        held_slopes += program.linear[held] / program.scale
        slopes[:c] += program.linear[owner] / program.scale
    alone = inverse @ _padded(-0.5 * held_slopes, program.budget)
    response = inverse @ border  # how the held assets give way to one unit of each entrant
    slopes += 2 * alone @ border
    base = (kkt[:h, :h] @ alone[:h] + held_slopes) @ alone[:h] + multipliers @ floors
    base += (program.constant - gamma * (program.cap or 0)) / program.scale
    # Large multipliers cancel twice over: in the solve, and again in its value.
    size = 1 + np.abs(multipliers).sum() + gamma
    base -= ROUNDING * size * (1 + size * condition / 100) * (1 + alone[:h] @ alone[:h])
    own = np.maximum(own - np.einsum("ij,ij->j", border, response), FLAT)

    first, second, shared = np.full(c + 1, c), np.arange(c + 1), np.zeros(c + 1)
    if lead:
        table = risk.cross(owner[:lead], owner) / program.scale - border[:, :lead].T @ response[:, :c]
        distinct = (np.arange(lead)[:, None] < np.arange(c)) & (owner[:lead, None] != owner)
        i, j = distinct.nonzero()
        first, second, shared = np.append(first, i), np.append(second, j), np.append(shared, table[distinct])
    low, high = _padded(dual.low[entrants]), _padded(dual.high[entrants])
    fixed, work = -multipliers @ intercepts, 1 + len(first) / 2_500

    # Each pair then gets its own multiplier for the row that matters most.
    r = 1 + int(multipliers[1:].argmax()) if len(floors) > 1 else 0
    gain, slack = entrant_rows[r] - rows[r] @ response[:h], rows[r] @ alone[:h] - floors[r]
    reach = max(rows[r] @ inverse[:h, :h] @ rows[r], 0.0)
    step, bounds, limit = np.zeros(len(first)), np.full(len(first), -np.inf), cutoff / program.scale
    for turn in range(MULTIPLIER_STEPS + 1 if r else 1):
        ends = (low[first], low[second]), (high[first], high[second])
        pairs = Pairs(first, second, (own[first], own[second]), shared, *ends)
        if turn:
            g, k, spare = gain[first], gain[second], slack + intercepts[r, first] + intercepts[r, second]
            value, s, t = pairs.least(slopes[first] - step * g, slopes[second] - step * k)
            value -= step * (spare + 0.25 * step * reach) + ROUNDING * np.abs(step) * condition
        else:
            value, s, t = pairs.least(slopes[first], slopes[second])
        if not pieces.whole:
            value += fixed[first] + fixed[second]
        bounds = np.maximum(bounds, value + base)
        alive = (bounds < limit).nonzero()[0]
        first, second, shared, step, bounds, s, t = (
            v[alive] for v in (first, second, shared, step, bounds, s, t)
        )
        if not alive.size or not r:
            break
        inside = (s > low[first]) & (s < high[first]), (t > low[second]) & (t < high[second])
        (p, q), g, k = (own[first], own[second]), gain[first], gain[second]
        shortfall = -(
            slack + intercepts[r, first] + intercepts[r, second] + g * s + k * t + 0.5 * step * reach
        )
        g, k, coupled = g * inside[0], k * inside[1], shared * (inside[0] & inside[1])
        bend = reach + (g * g * q + k * k * p - 2 * g * k * coupled) / np.maximum(p * q - coupled**2, FLAT)
        step = np.maximum(step + 2 * shortfall / np.maximum(bend, LEAST_BEND), -multipliers[r])

    order, names = np.argsort(bounds, kind="stable"), np.append(owner, NO_ASSET)
    return Survivors(names[np.column_stack([first, second])[order]], bounds[order] * program.scale, work)


def _padded(values: Vector, last: float = 0.0) -> Vector:
    padded = np.empty(len(values) + 1)
    padded[:-1], padded[-1] = values, last
    return padded
