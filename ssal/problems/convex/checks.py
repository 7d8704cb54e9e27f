"""Check a caller's cvxpy model."""

from collections.abc import Iterable
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions import EvalParams

from ssal.errors import InputError

MAX_VARIABLES = 5_000


def checked_model(x: Any, objective: Any, constraints: Iterable[Any] | None) -> tuple[Any, list[Any]]:
    if not isinstance(x, cp.Variable) or x.ndim != 1:
        raise InputError("x must be a cvxpy vector variable: make it with cvxpy.Variable(n).")
    if x.size > MAX_VARIABLES:
        raise InputError(f"x has {x.size:,} entries; ConvexProblem takes {MAX_VARIABLES:,}. Use fewer.")
    if isinstance(objective, cp.Maximize):
        raise InputError("objective is minimised: to maximise an expression, pass its negative.")
    expression = objective.args[0] if isinstance(objective, cp.Minimize) else objective
    expression = cp.Constant(expression) if isinstance(expression, int | float) else expression
    if not isinstance(expression, cp.Expression) or expression.size != 1 or not expression.is_convex():
        raise InputError("objective must be one cvxpy expression that is convex by cvxpy's DCP rules.")
    constraints = [constraints] if isinstance(constraints, cp.Constraint) else list(constraints or [])
    for i, constraint in enumerate(constraints):
        if not isinstance(constraint, cp.Constraint) or not constraint.is_dcp():
            raise InputError(
                f"constraints[{i}] must be a cvxpy constraint that is convex by cvxpy's DCP rules."
            )
    if x.is_nonneg() or x.is_nonpos():  # so that the checks see it too
        constraints.append(x >= 0 if x.is_nonneg() else x <= 0)
    model = cp.Problem(cp.Minimize(expression), constraints)
    if model.is_mixed_integer():
        raise InputError(
            "The model has integer or boolean variables: leave switching on and off to K, a and b."
        )
    for leaf in model.constants() + model.parameters():
        if leaf.value is None or np.isnan(np.sum(leaf.value)):
            raise InputError(
                f"The model holds NaN or a parameter with no value, in {str(leaf)[:60]}: fill it in."
            )
    if model.parameters():
        model = EvalParams().apply(model)[0]
    return model.objective.args[0], model.constraints
