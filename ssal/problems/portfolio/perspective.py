"""Lower bounds from the perspective relaxation.

Split C = R + diag(d) with R ⪰ 0, and replace x_i² by x_i²/z_i, where z_i in [0, 1] switches asset i on.
The bound is never a solver's word for it. It is the Lagrangian dual at the solver's multipliers, which
separates per asset and is valid for any multipliers at all, however early the solver stopped.
"""

from __future__ import annotations

from dataclasses import dataclass

import clarabel
import numpy as np
import scipy.sparse as sparse

from ssal.inputs import Indices, Vector
from ssal.problems.portfolio.diagonal import weighted_diagonal
from ssal.problems.portfolio.program import Program
from ssal.problems.portfolio.risk import FactorModel
from ssal.sparse_set import SparseSet, entry_costs

MOST_ASSETS = 400  # in play at once; the rest are only priced


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A solution of the relaxation on the assets `index`, and the bound that it proves for all."""

    index: Indices
    x: Vector
    z: Vector
    d: Vector
    costs: Vector  # of switching each asset on, at the multipliers
    bound: float


def dual_bound(
    program: Program, d: Vector, index: Indices, values: Vector, multipliers: Vector
) -> tuple[float, Vector]:
    """The dual function, with x'Rx replaced by its tangent at `values`; and each asset's cost in it."""
    multipliers = np.concatenate([multipliers[:1], np.maximum(multipliers[1:], 0)])
    smooth = program.risk.times(index, values)
    smooth[index] -= d[index] * values
    slope = 2 * smooth - multipliers[:-1] @ program.rows
    curvature = d + multipliers[-1] * program.risk.specific_variance
    costs = entry_costs(slope, curvature, *program.reach)
    constant = (
        multipliers[:-1] @ program.floors - multipliers[-1] * (program.cap or 0) - smooth[index] @ values
    )
    chosen = costs[program.Y.choose(costs)]
    rounding = 1e-12 * (np.abs(multipliers[:-1]).sum() + abs(constant))
    return max(float(constant + chosen.sum() - rounding), 0.0), costs


def relax(program: Program, d: Vector, index: Indices, rounds: int = 12) -> Relaxed | None:
    """Solve the relaxation on `index`, which must hold a feasible support, adding the assets that price in."""
    best = None
    for _ in range(rounds):
        solution = _solve_on(program, d, index)
        if solution is None:
            break
        x, z, multipliers, threshold = solution
        bound, costs = dual_bound(program, d, index, x, multipliers)
        if best is None or bound > best.bound:
            best = Relaxed(index, x, z, d, costs, bound)
        gain = -costs - threshold
        gain[index] = 0
        entering = (gain > 1e-6 * (bound or program.scale)).nonzero()[0]
        room = min(max(len(index), 20), MOST_ASSETS - len(index))
        if not entering.size or room <= 0:
            break
        index = np.union1d(index, entering[np.argsort(-gain[entering], kind="stable")[:room]])
    return best


def cheapest(costs: Vector, count: int) -> Indices:
    return np.argpartition(costs, count)[:count] if count < len(costs) else np.arange(len(costs))


def best_relaxation(program: Program, index: Indices, rounds: int = 8) -> Relaxed | None:
    """The tightest relaxation found. For a dense covariance, d moves to where z is most fractional."""
    best = latest = relax(program, program.risk.separable_variance, index)
    if best is None or isinstance(program.risk, FactorModel) or not best.d.any():
        return best
    weights = np.zeros(program.n)
    for step in range(rounds):
        if latest is None:
            break
        worth = np.zeros(program.n)
        worth[latest.index] = latest.x**2 * (1 / np.clip(latest.z, 1e-9, 1) - 1)
        worth *= np.maximum(latest.d, program.risk.separable_variance)
        if worth.sum() <= 1e-7 * best.bound:
            break
        weights += (worth / worth.sum() - weights) / min(step + 1, 2.5)
        near = np.union1d(cheapest(latest.costs, 40), cheapest(-weights, 80))
        d = weighted_diagonal(program.risk, near, weights[near])
        latest = relax(program, d, np.union1d(index, latest.index[latest.z > 1e-6]))
        if latest is not None and latest.bound > best.bound:
            best = latest
    return best


def _solve_on(program: Program, d: Vector, index: Indices) -> tuple[Vector, Vector, Vector, float] | None:
    """x, z, the multipliers, and the price of one more holding. The variables are x, z and δ ≥ x²/z."""
    k, r = len(index), len(program.floors)
    size = 1 / max(min(program.Y.K, k), 1)  # x is solved for in units of a typical holding
    unit = program.scale * size
    Y = SparseSet(program.Y.K, *(end[index] / size for end in program.reach), program.Y.required[index])
    smooth = (program.risk.block(index) - np.diag(d[index])) * (2 * size**2 / unit)
    x, z, delta, each = np.arange(k), np.arange(k, 2 * k), np.arange(2 * k, 3 * k), np.arange(k)

    A, limits = np.zeros((r + 2 + 7 * k, 3 * k)), np.zeros(r + 2 + 7 * k)
    A[:r, :k], limits[:r] = -program.rows[:, index] * size, -program.floors
    cap_unit = program.cap or program.scale
    if program.cap is not None:
        A[r, delta] = program.risk.specific_variance[index] * size**2 / cap_unit
    limits[r] = 1.0 if program.cap is None else program.cap / cap_unit
    A[r + 1, z], limits[r + 1] = 1, Y.K
    row = r + 2 + each
    for sign, end in ((1, Y.b), (-1, Y.a)):
        finite = np.isfinite(end)
        A[row[finite], x[finite]], A[row[finite], z[finite]] = sign, -sign * end[finite]
        limits[row[~finite]] = 1
        row = row + k
    A[row, z], limits[row] = 1, 1
    A[row + k, z], limits[row + k] = -1, np.where(Y.required, -1, 0)
    cone = r + 2 + 4 * k + 3 * each  # ‖(2x, δ − z)‖ ≤ δ + z
    A[cone, delta] = A[cone, z] = A[cone + 2, delta] = -1
    A[cone + 1, x], A[cone + 2, z] = -2, 1

    hessian, linear = np.zeros((3 * k, 3 * k)), np.zeros(3 * k)
    hessian[:k, :k], linear[delta] = np.triu(smooth), d[index] * size**2 / unit + 1e-9
    cones = [
        clarabel.ZeroConeT(1),
        clarabel.NonnegativeConeT(r + 1 + 4 * k),
        *[clarabel.SecondOrderConeT(3)] * k,
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter, settings.direct_solve_method = False, 60, "qdldl"
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix(hessian), linear, sparse.csc_matrix(A), limits, cones, settings
    ).solve()
    primal, duals = np.array(solution.x), np.array(solution.z[: r + 2]) * unit
    if "Infeasible" in str(solution.status) or not np.isfinite(primal.sum() + duals.sum()):
        return None
    duals[r] = 0.0 if program.cap is None else duals[r] / cap_unit
    return primal[:k] * size, primal[z], duals[:-1], float(duals[-1])
