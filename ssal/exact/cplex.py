"""The mixed-integer model on CPLEX, for those who have it."""

from __future__ import annotations

import math
import signal
from typing import Any

from ssal.errors import InputError
from ssal.exact.formulation import SOLVER_INFINITY, Formulation, formulate
from ssal.exact.model import MipOptions, MipOutcome, QuadraticModel
from ssal.exact.watch import Watch
from ssal.inputs import Vector

_FINISHED = (101, 102, 103)  # optimal, within the gap, infeasible
_ABORTED = (113, 114)
_PAST_FREE_EDITION = 1016


def run_cplex(model: QuadraticModel, start: Vector | None, options: MipOptions) -> MipOutcome:
    return solve_on_cplex(formulate(model, start, options.perspective, takes_hessian=True), options)


def solve_on_cplex(form: Formulation, options: MipOptions) -> MipOutcome:
    try:
        import cplex
    except ImportError:
        raise InputError("CPLEX is not installed: run `pip install cplex`, or use solver='scip'.") from None
    watch = Watch(options)

    class Follower(cplex.callbacks.MIPInfoCallback):
        def __call__(self) -> None:
            watch.objective = form.in_true_units(self.get_incumbent_objective_value())
            watch.lower_bound = form.in_true_units(self.get_best_objective_value())
            watch.nodes = self.get_num_nodes()

    with cplex.Aborter() as aborter, cplex.Cplex() as solver:
        for stream in ("log", "results", "warning", "error"):
            getattr(solver, f"set_{stream}_stream")(None)
        _load(solver, form)
        solver.parameters.timelimit.set(min(watch.seconds_left, SOLVER_INFINITY))
        solver.parameters.mip.tolerances.mipgap.set(options.gap)
        solver.use_aborter(aborter)
        if options.on_progress:
            solver.register_callback(Follower)
        try:
            watch.run(solver.solve, aborter.abort)
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] != _PAST_FREE_EDITION:
                raise
            raise InputError(
                "This model is past the size limit of CPLEX's free edition: use solver='scip'."
            ) from None
        solution = solver.solution
        if solution.get_status() in _ABORTED and not watch.interrupted:
            signal.raise_signal(signal.SIGINT)  # CPLEX took a Ctrl-C for itself: hand it back
        found = solution.is_primal_feasible()
        return form.outcome(
            solution.get_values() if found else None,
            solution.MIP.get_best_objective() if found else -math.inf,
            solution.get_status() in _FINISHED,
            solution.progress.get_num_nodes_processed(),
        )


def _load(solver: Any, form: Formulation) -> None:
    low, high, binary, start = zip(*form.columns, strict=True)
    solver.variables.add(form.cost, low, high, "".join("B" if flag else "C" for flag in binary))
    for columns, coefficients, floor, ceiling in form.rows:
        for sense, limit in [("E", floor)] if floor == ceiling else [("G", floor), ("L", ceiling)]:
            if math.isfinite(limit):
                solver.linear_constraints.add([[columns, coefficients]], sense, [limit])
    for column, sign, switch in form.indicators:
        solver.indicator_constraints.add([[column], [sign]], "L", 0, switch, complemented=1)
    for columns, weights, factors in form.cones:
        squares = [columns, columns, weights]
        linear: Any = [[], []]
        if len(factors) == 2:
            squares = [[*columns, factors[0]], [*columns, factors[1]], [*weights, -1]]
        elif factors:
            linear = [factors, [-1]]
        solver.quadratic_constraints.add(linear, squares, rhs=0 if factors else 1)
    if form.hessian is not None:
        others: Any = [[[], []]] * (len(form.columns) - len(form.x))
        solver.objective.set_quadratic([[form.x, row.tolist()] for row in form.hessian] + others)
    if form.has_start:
        switches = [form.z, [start[j] for j in form.z]]
        solver.MIP_starts.add(switches, solver.MIP_starts.effort_level.solve_fixed)
