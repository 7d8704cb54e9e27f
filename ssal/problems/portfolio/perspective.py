"""The perspective relaxation, and the lower bound that its multipliers prove.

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
from ssal.problems.portfolio.program import Program
from ssal.sparse_set import entry_costs

MOST_ASSETS = 300  # in play at once; the rest are only priced
_VIOLATION_COST = 1e4  # X's constraints are elastic, so that every subset of assets has multipliers


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A solution of the relaxation on the assets `index`, and the bound that it proves for all."""

    program: Program
    d: Vector
    index: Indices
    x: Vector
    z: Vector
    costs: Vector  # of switching each asset on, at the multipliers
    bound: float

    @property
    def in_use(self) -> Indices:
        return self.index[self.z > 1e-5]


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
    chosen = program.Y.choose(costs)
    total = costs[chosen].sum()
    if len(chosen) < program.fewest:
        total += np.sort(np.delete(costs, chosen))[: program.fewest - len(chosen)].sum()
    constant = (
        multipliers[:-1] @ program.floors - multipliers[-1] * (program.cap or 0) - smooth[index] @ values
    )
    rounding = 1e-12 * (np.abs(multipliers[:-1]).sum() + abs(constant))
    return max(float(constant + total - rounding), 0.0), costs


def relax(program: Program, d: Vector, index: Indices, rounds: int = 12) -> Relaxed | None:
    """Solve the relaxation on `index`, adding the assets that price in. None if the solver breaks down."""
    best = None
    allowed = (program.Y.a != 0) | (program.Y.b != 0)
    index = np.union1d(index[allowed[index]], program.Y.required.nonzero()[0])
    for _ in range(rounds):
        solution = _solve_on(program, d, index) if 0 < len(index) <= MOST_ASSETS else None
        if solution is None:
            break
        x, z, multipliers, threshold = solution
        bound, costs = dual_bound(program, d, index, x, multipliers)
        if best is None or bound >= best.bound:
            best = Relaxed(program, d, index, x, z, costs, bound)
        gain = np.where(allowed, -costs - threshold, 0)
        gain[index] = 0
        entering = (gain > 1e-6 * (bound or program.scale)).nonzero()[0]
        room = min(max(len(index) // 2, 15), MOST_ASSETS - len(index))
        if not entering.size or room <= 0:
            break
        index = np.union1d(index, entering[cheapest(-gain[entering], room)])
    return best


def cheapest(costs: Vector, count: int) -> Indices:
    return np.argpartition(costs, count)[:count] if count < len(costs) else np.arange(len(costs))


def _solve_on(program: Program, d: Vector, index: Indices) -> tuple[Vector, Vector, Vector, float] | None:
    """x, z, the multipliers, and the price of one more holding, from a cone program for Clarabel.

    Its variables are x in units of a typical holding, z, δ ≥ x²/z, and the violation of X.
    """
    k, r, Y = len(index), len(program.floors), program.Y
    size = 1 / max(min(Y.K, k), 1)
    unit, cap_unit = program.scale * size, program.cap or program.scale
    each = np.arange(k)
    x, z, delta = each, k + each, 2 * k + each
    top = r + 4  # the rows of X, the budget from above, the cap, and the count from both sides
    A, limits = np.zeros((top + 7 * k + 1, 3 * k + 1)), np.zeros(top + 7 * k + 1)

    A[:r, :k], limits[:r] = -program.rows[:, index] * size, -program.floors
    A[r, :k], limits[r] = size, 1
    limits[r + 1] = 1.0
    if program.cap is not None:
        A[r + 1, delta] = program.risk.specific_variance[index] * size**2 / cap_unit
        limits[r + 1] = program.cap / cap_unit
    A[r + 2, z], limits[r + 2] = 1, Y.K
    A[r + 3, z], limits[r + 3] = -1, -program.fewest
    A[: top + 1, -1] = -1
    row = top + 1 + each
    for sign, end in zip((-1, 1), program.reach, strict=True):  # a z ≤ x ≤ b z
        finite = np.isfinite(end[index])
        A[row[finite], x[finite]], A[row[finite], z[finite]] = sign, -sign * end[index][finite] / size
        limits[row[~finite]] = 1
        row = row + k
    A[row, z], limits[row] = 1, 1
    A[row + k, z], limits[row + k] = -1, np.where(Y.required[index], -1, 0)
    cone = top + 1 + 4 * k + 3 * each  # ‖(2x, δ − z)‖ ≤ δ + z
    A[cone, delta] = A[cone, z] = A[cone + 2, delta] = -1
    A[cone + 1, x], A[cone + 2, z] = -2, 1

    hessian, linear = np.zeros((3 * k + 1, 3 * k + 1)), np.zeros(3 * k + 1)
    hessian[:k, :k] = np.triu(program.risk.block(index) - np.diag(d[index])) * (2 * size**2 / unit)
    linear[delta], linear[-1] = d[index] * size**2 / unit + 1e-9, _VIOLATION_COST
    cones = [clarabel.NonnegativeConeT(top + 1 + 4 * k), *[clarabel.SecondOrderConeT(3)] * k]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter, settings.direct_solve_method = False, 60, "qdldl"
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix(hessian), linear, sparse.csc_matrix(A), limits, cones, settings
    )
    solution = solver.solve()
    primal, duals = np.array(solution.x), np.array(solution.z[:top]) * unit
    if not np.isfinite(primal.sum() + duals.sum()):
        return None
    multipliers = np.append(duals[:r], 0.0 if program.cap is None else duals[r + 1] / cap_unit)
    multipliers[0] -= duals[r]
    return primal[:k] * size, primal[z], multipliers, float(duals[r + 2] - duals[r + 3])
