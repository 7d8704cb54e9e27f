"""Check a caller's cvxpy model, and a point against its constraints as they were written."""

from collections.abc import Iterable
from typing import Any

import cvxpy as cp
import numpy as np

from ssal.errors import InputError
from ssal.inputs import Vector
from ssal.problems.base import TOLERANCE, Check

MAX_VARIABLES = 5_000
NUDGE = 1e-6  # of a variable's typical size: far above rounding, and small enough to stay linear
_ROUNDED_MATRIX = " If it has a quad_form of a covariance, wrap the matrix in cvxpy.psd_wrap."


def checked_model(x: Any, objective: Any, constraints: Iterable[Any] | None) -> tuple[Any, list[Any]]:
    """The expression to minimise, and the constraints."""
    if not isinstance(x, cp.Variable) or x.size != max(x.shape, default=0):
        raise InputError("x must be a cvxpy vector variable: make it with cvxpy.Variable(n).")
    if x.is_complex():
        raise InputError("x is complex: stack its real and imaginary parts in one real variable.")
    if x.size > MAX_VARIABLES:
        raise InputError(f"x has {x.size:,} entries; ConvexProblem takes {MAX_VARIABLES:,}. Use fewer.")
    expression = objective.args[0] if isinstance(objective, cp.Minimize | cp.Maximize) else objective
    expression = -expression if isinstance(objective, cp.Maximize) else expression
    expression = cp.Constant(expression) if isinstance(expression, int | float) else expression
    if not isinstance(expression, cp.Expression) or expression.size != 1 or not expression.is_convex():
        raise InputError(
            "objective must be one cvxpy expression that is convex by cvxpy's DCP rules, or Maximize of a "
            f"concave one.{_hint(expression)}"
        )
    constraints = [constraints] if isinstance(constraints, cp.Constraint) else list(constraints or [])
    for i, constraint in enumerate(constraints):
        if not isinstance(constraint, cp.Constraint) or not constraint.is_dcp():
            raise InputError(
                f"constraints[{i}] must be a cvxpy constraint that is convex by cvxpy's DCP rules."
                f"{_hint(constraint)}"
            )
    model = cp.Problem(cp.Minimize(expression), constraints)
    if model.is_mixed_integer():
        raise InputError(
            "The model has integer or boolean variables: leave switching on and off to K, a and b."
        )
    check_filled(model.constants())
    return expression, constraints


def check_filled(leaves: Iterable[Any]) -> None:
    for leaf in leaves:
        with np.errstate(invalid="ignore"):
            missing = leaf.value is None or np.isnan(abs(leaf.value).sum() if leaf.ndim else abs(leaf.value))
        if missing:
            raise InputError(
                f"The model holds NaN or a parameter with no value, in {str(leaf)[:60]}: fill it in."
            )


def _hint(part: Any) -> str:
    quadratic = isinstance(part, cp.Expression | cp.Constraint) and cp.QuadForm in part.atoms()
    return _ROUNDED_MATRIX if quadratic else ""


def assign(readers: dict[Any, Any], values: Vector) -> None:
    """Give each cvxpy variable its part of a program's unscaled variables."""
    for variable, reader in readers.items():
        variable.save_value((reader @ values).reshape(variable.shape, order="F"))


def constraint_checks(
    constraints: list[Any], readers: dict[Any, Any], values: Vector, typical: Vector
) -> list[Check]:
    """Each miss counts against the size of its constraint's terms. The variables are left at `values`.

    That size is the value of either side, or what a typical change of the variables would do to it.
    """
    nudges = NUDGE * typical * np.random.default_rng(0).normal(size=(3, len(values)))
    sides = []
    with np.errstate(all="ignore"):
        for point in (*(values + nudges), values):
            assign(readers, point)
            sides.append([[np.asarray(side.value) for side in c.args] for c in constraints])
        checks = []
        for number, (constraint, *nudged, own) in enumerate(zip(constraints, *sides, strict=True), 1):
            miss = np.asarray(constraint.residual, dtype=float)
            changes = [(b - a) / NUDGE for other in nudged for a, b in zip(own, other, strict=True)]
            sizes = (np.nan_to_num(np.abs(term), posinf=0) for term in (*own, *changes))
            size = np.max(
                [np.broadcast_to(s if s.shape == miss.shape else s.max(), miss.shape) for s in sizes], 0
            )
            ok = bool((miss <= TOLERANCE * size).all())
            checks.append(Check(f"Constraint {number}", f"missed by {miss.max(initial=0):.1e}", ok))
    return checks
