"""The mixed-integer model on HiGHS, which comes with SciPy and takes no quadratic part."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ssal.exact.formulation import formulate
from ssal.exact.model import MipOptions, MipOutcome, QuadraticModel

# HiGHS has no indicators. An infinite bound becomes this many times the largest finite limit.
STAND_IN = 1e3
_OPTIMAL, _INFEASIBLE = 0, 2


def run_highs(model: QuadraticModel, options: MipOptions) -> MipOutcome:
    """With an infinite a or b it may find a point, but proves nothing. It reports no progress."""
    form = formulate(model, None, perspective=False, takes_hessian=True)
    if form.hessian is not None or form.cones:
        raise ValueError("HiGHS takes only a model with no quadratic part.")
    limits = np.abs(np.concatenate([model.Y.a, model.Y.b, model.floors, model.ceilings]))
    largest = STAND_IN * (limits[np.isfinite(limits)].max(initial=0) or 1.0)
    for column, sign, switch in form.indicators:
        form.row([column, switch], [sign, -largest], ceiling=0)

    low, high, binary, _ = zip(*form.columns, strict=True)
    columns, coefficients, floors, ceilings = zip(*form.rows, strict=True)
    starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    entries = np.concatenate(coefficients), np.concatenate(columns).astype(np.int32), starts
    found = milp(
        form.cost,
        integrality=binary,
        bounds=Bounds(low, high),
        constraints=LinearConstraint(sparse.csr_array(entries, (len(floors), len(low))), floors, ceilings),
        options={"mip_rel_gap": options.gap, "time_limit": options.time_limit},
    )
    proves = not form.indicators
    bound = found.mip_dual_bound if proves and found.x is not None else -np.inf
    finished = proves and found.status in (_OPTIMAL, _INFEASIBLE)
    return form.outcome(found.x, bound, finished, found.mip_node_count or 0)
