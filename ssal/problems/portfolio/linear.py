"""What the linear limits allow: the portfolio of highest return, and the fewest holdings."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, linprog, milp

from ssal.errors import InfeasibleError
from ssal.inputs import Indices, Vector
from ssal.problems.portfolio.conflicts import holdings
from ssal.problems.portfolio.program import SLACK, Program

LARGEST_POSITION = 1e3  # stands in for an infinite bound
TIME_LIMIT = 10.0


def greedy_support(program: Program, mean: Vector) -> Indices:
    """The required assets, then the highest means until the budget can be spent."""
    Y = program.Y
    order = np.argsort(-np.where(Y.required, np.inf, np.where(Y.b > 0, mean, -np.inf)), kind="stable")[: Y.K]
    count = int(np.argmax(np.cumsum(Y.b[order]) >= 1 - SLACK)) + 1
    return np.sort(order[: max(count, Y.required.sum())])


def highest_return(program: Program, mean: Vector) -> tuple[Indices, float, bool]:
    """The support and the return of the best portfolio with no regard to risk, and whether that is proven."""
    program, Y = program.without_return(), program.Y
    a, b = Y.a[Y.b != 0], Y.b[Y.b != 0]
    alike = Y.a.min() >= 0 and np.ptp(a) == 0 and (b == b[0]).all()
    if alike and len(program.floors) == 1 and not Y.required.any():
        support = greedy_support(program, mean)  # with equal bounds, more holdings only dilute
        room = np.minimum(np.arange(len(support) + 1) * (min(b[0], 1) - a[0]), 1 - len(support) * a[0])
        return support, float(-np.sort(-mean[support]) @ (a[0] + np.diff(room))), True

    size = np.abs(mean).max() or 1.0
    low, high = (np.clip(end, -LARGEST_POSITION, LARGEST_POSITION) for end in program.reach)
    bounded = bool(np.isfinite(program.reach).all())
    rejected: list[Indices] = []
    while len(rejected) < 20:
        found = _milp(program, np.concatenate([-1e4 * mean / size, np.zeros(program.n)]), Y.K, rejected)
        if found.x is None:
            break
        support = np.flatnonzero(found.x[program.n :] > 0.5)
        rows, ends = program.rows[:, support], np.column_stack([low, high])[support]
        exact = linprog(
            -mean[support] / size, -rows, -program.floors, rows[:1], program.floors[:1], ends,
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
        )  # fmt: skip
        if exact.success:
            return support, float(mean[support] @ exact.x), bool(found.success and bounded)
        rejected.append(support)  # it met the limits only within the mixed-integer tolerance

    if found.status == 1:
        reason = "The search for holdings whose bounds add up to the budget ran out of time: widen [a, b]."
        raise InfeasibleError(reason, proven=False)
    fewest = _milp(program, np.repeat([0.0, 1.0], program.n), program.n, rejected)
    limits = "bounds" if len(program.floors) == 1 else "bounds and sector limits"
    limits += ", with the must-hold stocks," if Y.required.any() else ""
    if fewest.x is not None and (count := round(fewest.fun)) > Y.K:
        reason = f"The {limits} need {holdings(count)} to use the budget; K is {Y.K}: raise K to {count}."
    else:
        reason = f"No choice of holdings fits the {limits} and the budget: lower a, raise b, or ease a limit."
    raise InfeasibleError(reason, proven=found.status == 2 and bounded)


def _milp(program: Program, cost: Vector, K: int, rejected: list[Indices]) -> OptimizeResult:
    """Over x, then z."""
    n, Y = program.n, program.Y
    low, high = (
        np.clip(end, -LARGEST_POSITION, LARGEST_POSITION)
        for end in (program.reach if K == Y.K else (Y.a, Y.b))
    )
    eye = sparse.identity(n)
    constraints = [
        LinearConstraint(np.hstack([program.rows, 0 * program.rows]), program.floors, program.ceilings),
        LinearConstraint(sparse.hstack([eye, sparse.diags(-low)]), lb=0),
        LinearConstraint(sparse.hstack([eye, sparse.diags(-high)]), ub=0),
        LinearConstraint(np.repeat([0.0, 1.0], n), ub=K),
    ]
    for support in rejected:
        cut = np.repeat([0.0, -1.0], n)
        cut[n + support] = 1
        constraints.append(LinearConstraint(cut, ub=len(support) - 1))
    bounds = Bounds(np.append(np.minimum(low, 0), Y.required), np.append(np.maximum(high, 0), np.ones(n)))
    options = {"mip_rel_gap": 0, "time_limit": TIME_LIMIT}
    return milp(
        cost, integrality=np.repeat([0, 1], n), bounds=bounds, constraints=constraints, options=options
    )
