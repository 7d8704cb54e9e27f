"""What can be proven about a portfolio: bounds, stationarity, and the exact model."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.optimize import lsq_linear

from ssal.exact import SOLVERS, MipOptions, MipOutcome, QuadraticModel
from ssal.inputs import Indices, Vector
from ssal.problems.base import TOLERANCE, Candidate
from ssal.problems.portfolio.perspective import MOST_ASSETS, cheapest, dual_bound, relax
from ssal.problems.portfolio.program import Program
from ssal.problems.portfolio.risk import FactorModel, matrix_root
from ssal.problems.portfolio.tightening import best_relaxation, cases
from ssal.sparse_set import SparseSet

BOUND_CASES = 12
RESTART_CASES = 12


def quick_bound(program: Program, candidate: Candidate) -> float:
    """The perspective dual at the candidate's own multipliers."""
    d = program.risk.separable_variance
    return dual_bound(program, d, candidate.support, candidate.values, candidate.multipliers)[0]


def lower_bound(program: Program, feasible: Candidate, relaxed: Vector) -> float:
    held = relaxed.nonzero()[0]
    multipliers = _best_multipliers(program, relaxed, *_at_box(program, relaxed))
    plain = dual_bound(program, program.risk.separable_variance, held, relaxed[held], multipliers)[0]
    root = best_relaxation(program, _in_play(feasible, relaxed))
    if root is None:
        return plain
    return max(plain, *(bound for _, bound in cases(root, _affordable(BOUND_CASES, root.in_use))))


def fresh_starts(program: Program, candidate: Candidate, relaxed: Vector) -> Iterator[tuple[Vector, float]]:
    """Roundings of the perspective relaxation, and of its first few cases."""
    yield relaxed, 0.0
    root = relax(program, program.risk.separable_variance, _in_play(candidate, relaxed), rounds=5)
    for case, bound in cases(root, _affordable(RESTART_CASES, root.in_use)) if root else ():
        z = case.z.clip(1e-9, 1)
        chosen = cheapest(-z, int(np.clip(round(z.sum()), 1, program.Y.K)))
        x = np.zeros(program.n)
        x[case.index] = 1e-6 * case.x
        x[case.index[chosen]] = (case.x / z)[chosen]
        yield x, bound


def _affordable(most: int, in_use: Indices) -> int:
    """Fewer cases when each is a large cone program."""
    return int(most * min(1, (50 / max(len(in_use), 1)) ** 2))


def _in_play(feasible: Candidate, relaxed: Vector) -> Indices:
    largest = cheapest(-np.abs(relaxed), MOST_ASSETS // 10 + len(feasible.support))
    return np.union1d(feasible.support, largest[relaxed[largest] != 0])


def reduced_gradient(program: Program, x: Vector) -> tuple[Vector, float]:
    held = x.nonzero()[0]
    at_a, at_b = program.Y.at_bounds(x)
    multipliers = _best_multipliers(program, x, at_a, at_b)
    size = np.abs(2 * program.risk.times(held, x[held])).max()
    return program.prices(held, x[held], multipliers), max(float(size), 1e-3 * program.scale)


def _at_box(program: Program, x: Vector) -> tuple[np.ndarray, np.ndarray]:
    return SparseSet(program.n, *program.box, program.Y.required).at_bounds(x)


def _best_multipliers(program: Program, x: Vector, at_low: np.ndarray, at_high: np.ndarray) -> Vector:
    """Multipliers of the constraints that bind at x, fitted to cancel the gradient on its support."""
    held = x.nonzero()[0]
    cap_unit = program.cap or program.scale
    d = program.risk.specific_variance / cap_unit
    normals = np.vstack([program.rows, -2 * d * x])[:, held].T
    slack = np.append(
        program.rows @ x - program.floors,
        np.inf if program.cap is None else program.cap / cap_unit - d @ x**2,
    )
    binds = slack <= 10 * TOLERANCE
    binds[0] = True
    multipliers = np.zeros(len(slack))
    if held.size:
        bounds = [
            _unit_columns(len(held), np.flatnonzero(at[held])) * sign
            for at, sign in ((at_low, 1), (at_high, -1))
        ]
        columns = np.hstack([normals[:, binds], *bounds])
        least = np.append(-np.inf, np.zeros(columns.shape[1] - 1))
        gradient = 2 * program.risk.times(held, x[held])[held] / program.scale
        fit = lsq_linear(columns, gradient, (least, np.inf), method="bvls", tol=1e-14)
        multipliers[binds] = fit.x[: binds.sum()] * program.scale
    multipliers[-1] /= cap_unit
    return multipliers


def _unit_columns(length: int, where: Indices) -> np.ndarray:
    columns = np.zeros((length, len(where)))
    columns[where, np.arange(len(where))] = 1
    return columns


def branch_and_bound(
    program: Program, incumbent: Candidate | None, feasible: Candidate, options: MipOptions
) -> MipOutcome:
    """The paper's MIP₀, or its MIQCQP₁ with the specific risk counted once."""
    risk, percent = program.risk, 100.0  # weights in percent keep x² far above the solvers' tolerances
    if isinstance(risk, FactorModel):
        root, d = risk.root, risk.specific_variance
    else:
        tightest = best_relaxation(program, (incumbent or feasible).support) if options.perspective else None
        d = tightest.d if tightest else np.zeros(program.n)
        root = matrix_root(risk.matrix - np.diag(d))
    unit = max((incumbent or feasible).objective, 1e-6 * program.scale) / 1000
    low, high = program.reach
    if program.cap == 0:
        low, high = np.where(d > 0, 0.0, low), np.where(d > 0, 0.0, high)
    model = QuadraticModel(
        root=root / (percent * unit**0.5),
        target=np.zeros(root.shape[1]),
        diagonal=d / (percent**2 * unit),
        rows=program.rows,
        floors=program.floors * percent,
        ceilings=program.ceilings * percent,
        cap_row=d / (percent**2 * program.cap) if program.cap else None,
        Y=SparseSet(program.Y.K, low * percent, high * percent, program.Y.required),
        unit=unit,
    )
    start = None if incumbent is None else incumbent.point(program.n) * percent
    return SOLVERS[options.solver](model, start, options)
