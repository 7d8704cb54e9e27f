"""Solve a cvxpy problem exactly: on SCIP where it can be written for it, else by plain branching."""

from __future__ import annotations

import heapq
import itertools
import time
import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from ssal.errors import InputError
from ssal.exact import GAP, MipOptions, MipOutcome, Progress
from ssal.exact.scip import _scip_in_use
from ssal.problems.base import Candidate
from ssal.problems.conic import Boxed
from ssal.sparse_set import SparseSet


def branch_and_bound(
    boxed: Boxed, constraints: list[Any], Y: SparseSet, incumbent: Candidate | None, options: MipOptions,
    any_point: bool = False,
) -> MipOutcome:  # fmt: skip
    if options.solver != "scip":
        raise InputError("A ConvexProblem is solved exactly by SCIP only: use solver='scip'.")
    if np.isfinite([Y.a, Y.b]).all():
        try:
            return _on_scip(boxed, constraints, Y, incumbent, options, any_point)
        except cp.SolverError:  # a cone that cvxpy cannot pass to SCIP
            pass
    return _by_branching(boxed, Y, incumbent, options, any_point)


def _on_scip(
    boxed: Boxed, constraints: list[Any], Y: SparseSet, incumbent: Candidate | None, options: MipOptions,
    any_point: bool,
) -> MipOutcome:  # fmt: skip
    x, z = boxed.x, cp.Variable(len(Y.a), boolean=True)
    unit = (abs(incumbent.objective) if incumbent else 0) / 100 or 1.0
    objective = 0 if any_point else boxed.model.objective.expr / unit
    switches = [x >= cp.multiply(Y.a, z), x <= cp.multiply(Y.b, z), cp.sum(z) <= Y.K]
    cutoff = [] if incumbent is None else [objective <= incumbent.objective / unit + 1e-2]
    model = cp.Problem(cp.Minimize(objective), constraints + switches + cutoff)
    data, chain, inverse = model.get_problem_data(cp.SCIP)
    limits = {"limits/time": options.time_limit, "misc/catchctrlc": False, "limits/gap": GAP}
    limits["constraints/nonlinear/tightenlpfeastol"] = False
    with _scip_in_use, warnings.catch_warnings(action="ignore"):
        raw = chain.solve_via_data(model, data, solver_opts={"scip_params": limits})
        scip = raw["model"]
        finished = scip.getStatus() in ("optimal", "gaplimit", "infeasible")
        if not scip.getNSols():
            return MipOutcome(None, -np.inf, finished, scip.getNTotalNodes())
        model.unpack_results({**raw, "status": cp.OPTIMAL}, chain, inverse)
        bound = (model.solution.opt_val - scip.getPrimalbound() + scip.getDualbound()) * unit
        return MipOutcome(
            np.flatnonzero(np.asarray(z.value) > 0.5),
            bound if bound > -1e18 * unit else -np.inf,
            finished,
            scip.getNTotalNodes(),
        )


def _by_branching(
    boxed: Boxed, Y: SparseSet, incumbent: Candidate | None, options: MipOptions, any_point: bool
) -> MipOutcome:
    """Each node switches some entries on and some off, and leaves the others in the box around Y."""
    began, order, nodes = time.perf_counter(), itertools.count(), 0
    best, support = (incumbent.objective, incumbent.support) if incumbent else (np.inf, None)
    nothing = np.zeros(len(Y.a), dtype=bool)
    hull_low, hull_high = Y.hull()
    queue: list[tuple[float, int, Any, Any]] = [(-np.inf, 0, nothing, nothing)]
    unsettled = np.inf
    while queue and queue[0][0] < best - (GAP * abs(best) if support is not None else 0):
        seconds = time.perf_counter() - began
        stop = options.on_progress and options.on_progress(Progress(seconds, best, queue[0][0], nodes))
        if stop or seconds > options.time_limit or (any_point and support is not None):
            return MipOutcome(support, min(queue[0][0], unsettled), finished=False, nodes=nodes)
        bound, _, on, off = heapq.heappop(queue)
        nodes += 1
        off = ~on if on.sum() == Y.K else off
        solution = boxed.solve(
            np.where(on, Y.a, np.where(off, 0, hull_low)), np.where(on, Y.b, np.where(off, 0, hull_high))
        )
        if solution is None:
            unsettled = unsettled if boxed.status == cp.INFEASIBLE else min(unsettled, bound)
            continue
        value, undecided = float(boxed.model.value), np.abs(solution[0]) * ~(on | off)
        if undecided.max() <= 1e-10:
            if value < best:
                best, support = value, np.flatnonzero(on)
            continue
        branch = np.arange(len(on)) == undecided.argmax()
        for child in ((on, off | branch), (on | branch, off)):
            heapq.heappush(queue, (-np.inf if any_point else value, -next(order), *child))
    bound = min(best, unsettled, queue[0][0] if queue else np.inf)
    return MipOutcome(support, bound, finished=unsettled >= best, nodes=nodes)
