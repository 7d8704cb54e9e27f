"""What the linear limits allow: any portfolio at all, or the one that goes furthest along a row."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from ssal.exact import MipOptions
from ssal.exact.highs import run_highs
from ssal.inputs import Indices, Vector
from ssal.problems.portfolio.mixed_integer import linear_model
from ssal.problems.portfolio.pieces import Pieces
from ssal.problems.portfolio.program import DUST, SLACK, Program, Row

LARGEST_POSITION = 1e3  # stands in for an infinite bound
TIME_LIMIT = 10.0
MOST_REJECTED = 20
GAIN_SIZE = 1e4  # HiGHS stops at an absolute gap of 1e-6, which this makes negligible
EXACT = {"primal_feasibility_tolerance": SLACK / 10, "dual_feasibility_tolerance": SLACK / 10}


class Furthest(NamedTuple):
    """`proven` says that x goes furthest or, with no x, that no point exists."""

    x: Vector | None
    proven: bool


def greedy_support(program: Program, gains: Vector) -> Indices:
    """The required assets, then the highest gains until the budget can be spent."""
    Y = program.Y
    order = np.argsort(-np.where(Y.required, np.inf, np.where(Y.b > 0, gains, -np.inf)), kind="stable")[: Y.K]
    count = int(np.argmax(np.append(0, np.cumsum(Y.b[order])) >= program.budget - SLACK))
    return np.sort(order[: max(count, Y.required.sum(), Y.fewest, 1)])


def is_plain(program: Program) -> bool:
    """Whether only the budget and equal bounds limit it, so that more holdings only dilute a gain."""
    Y = program.Y
    a, b = Y.a[Y.allowed], Y.b[Y.allowed]
    alike = len(a) and a[0] >= 0 and (a == a[0]).all() and (b == b[0]).all()
    return bool(alike and len(program.floors) == 1 and program.budget > 0 and not Y.required.any())


def greedy_point(program: Program, gains: Vector) -> Vector | None:
    """The most gain of a plain program."""
    support, x = greedy_support(program, gains), np.zeros(program.n)
    a, b = program.Y.a[support[0]], min(program.Y.b[support[0]], program.budget)
    room = np.minimum(np.arange(len(support) + 1) * (b - a), program.budget - len(support) * a)
    x[support[np.argsort(-gains[support], kind="stable")]] = a + np.diff(room)
    return x if abs(x.sum() - program.budget) <= SLACK and room[-1] >= -SLACK else None


def furthest(program: Program, gain: Row | None = None, seconds: float = TIME_LIMIT) -> Furthest:
    """The point with the largest value of the row `gain`, or any point. The cap plays no part."""
    if gain is not None and is_plain(program) and not np.any(gain.weights):
        return Furthest(greedy_point(program, gain.coefficients), True)
    large = gain and gain._replace(
        coefficients=gain.coefficients * GAIN_SIZE, weights=gain.weights * GAIN_SIZE
    )
    model = linear_model(program, large)
    while len(model.rejected) < MOST_REJECTED:
        outcome = run_highs(model, MipOptions(seconds, gap=0.0))
        if outcome.support is None:
            return Furthest(None, outcome.finished)
        if (x := _furthest_on(program, gain, outcome.support)) is not None:
            return Furthest(x, outcome.finished)
        # It met the limits only within the mixed-integer tolerance.
        model = dataclasses.replace(model, rejected=(*model.rejected, outcome.support))
    return Furthest(None, False)


def _furthest_on(program: Program, gain: Row | None, support: Indices) -> Vector | None:
    x, Y = np.zeros(program.n), program.Y
    if not len(support):
        return x if program.violation(support, x[support]) <= SLACK else None
    both = program.joined(gain or Row(x, 0.0))
    pieces = Pieces.cut(both.rows, both.floors, both.distances, *program.box)
    index = pieces.of(support)
    rows, floors = pieces.rows[:-1, index], pieces.floors[:-1]
    ends = np.column_stack(
        [pieces.filled(index, end.clip(-LARGEST_POSITION, LARGEST_POSITION)) for end in (Y.a, Y.b)]
    )
    exact = linprog(-pieces.rows[-1, index], -rows, -floors, rows[:1], floors[:1], ends, options=EXACT)
    if not exact.success:
        return None
    x[support] = np.bincount(pieces.owner[index], exact.x, program.n)[support].clip(
        Y.a[support], Y.b[support]
    )
    return np.where(np.abs(x) > DUST, x, 0.0)
