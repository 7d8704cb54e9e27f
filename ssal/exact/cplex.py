"""The mixed-integer model on CPLEX, for those who have it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ssal.errors import InputError
from ssal.exact.model import GAP, MipOptions, MipOutcome, QuadraticModel
from ssal.inputs import Vector

_FINISHED = (101, 102, 103)  # optimal, within the gap, infeasible
_PAST_FREE_EDITION = 1016


def run_cplex(problem: QuadraticModel, start: Vector | None, options: MipOptions) -> MipOutcome:
    try:
        import cplex
    except ImportError:
        raise InputError("CPLEX is not installed: run `pip install cplex`, or use solver='scip'.") from None
    n = len(problem.root)
    with cplex.Cplex() as model:
        for silence in (
            model.set_log_stream,
            model.set_results_stream,
            model.set_warning_stream,
            model.set_error_stream,
        ):
            silence(None)
        _formulate(model, problem, options.perspective)
        model.parameters.timelimit.set(options.time_limit)
        model.parameters.mip.tolerances.mipgap.set(GAP)
        if start is not None:
            switches = [list(range(n, 2 * n)), (start != 0).astype(float).tolist()]
            model.MIP_starts.add(switches, model.MIP_starts.effort_level.solve_fixed)
        try:
            model.solve()
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] != _PAST_FREE_EDITION:
                raise
            raise InputError(
                "This model is past the size limit of CPLEX's free edition: use solver='scip'."
            ) from None
        solution = model.solution
        found = solution.is_primal_feasible()
        return MipOutcome(
            support=np.flatnonzero(np.array(solution.get_values(n, 2 * n - 1)) > 0.5) if found else None,
            bound=problem.in_true_units(solution.MIP.get_best_objective()) if found else -np.inf,
            finished=solution.get_status() in _FINISHED,
            nodes=solution.progress.get_num_nodes_processed(),
        )


def _formulate(model: Any, problem: QuadraticModel, perspective: bool) -> None:
    """Variables are x, then z, then, in the perspective form, δ."""
    Y, n = problem.Y, len(problem.root)
    x, z = list(range(n)), list(range(n, 2 * n))
    low, high = (np.clip(end, -1e20, 1e20).tolist() for end in Y.hull())
    model.variables.add(obj=(-2 * problem.root @ problem.target).tolist(), lb=low, ub=high, types="C" * n)
    model.variables.add(lb=Y.required.astype(float).tolist(), ub=[1] * n, types="I" * n)
    model.objective.set_offset(float(problem.target @ problem.target))
    add = model.linear_constraints.add
    add([[z, [1] * n]], "L", [Y.K])
    for row, floor, ceiling in zip(problem.rows, problem.floors, problem.ceilings, strict=True):
        add([[x, row.tolist()]], "E" if floor == ceiling else "G", [float(floor)])
    for i, (a, b) in enumerate(zip(Y.a.tolist(), Y.b.tolist(), strict=True)):
        for sign, limit in ((1, b), (-1, -a)):
            if limit < np.inf:
                add([[[i, z[i]], [sign, -limit]]], "L", [0])
            else:
                model.variables.set_types(z[i], "B")
                model.indicator_constraints.add([[i], [sign]], "L", 0, z[i], complemented=1)

    gram = problem.root @ problem.root.T
    hessian = gram + gram.T  # CPLEX wants exact symmetry
    curved = np.flatnonzero(problem.diagonal).tolist()
    cap = None if problem.cap_row is None else problem.cap_row[curved].tolist()
    if perspective and curved:
        delta = list(model.variables.add(obj=problem.diagonal[curved].tolist(), types="C" * len(curved)))
        for i, square in zip(curved, delta, strict=True):
            model.quadratic_constraints.add(quad_expr=[[i, square], [i, z[i]], [1, -1]])
        if cap:
            add([[delta, cap]], "L", [1])
    else:
        hessian += 2 * np.diag(problem.diagonal)
        if cap:
            model.quadratic_constraints.add(quad_expr=[curved, curved, cap], rhs=1)
    others = model.variables.get_num() - n
    model.objective.set_quadratic([[x, row.tolist()] for row in hessian] + [[[], []]] * others)
