"""The mixed-integer model on SCIP."""

from __future__ import annotations

import math
import threading
from typing import Any

from ssal.exact.formulation import SOLVER_INFINITY, Formulation, formulate
from ssal.exact.model import MipOptions, MipOutcome, QuadraticModel
from ssal.exact.watch import REPORT_SECONDS, Watch
from ssal.inputs import Vector

_PARAMETERS = {
    "constraints/nonlinear/tightenlpfeastol": False,  # or the LP solver writes warnings to the terminal
    "misc/catchctrlc": False,
    "nlp/disable": True,  # tangent cuts alone solve these convex models; the NLP heuristics only take time
}
_FINISHED = ("optimal", "gaplimit", "infeasible")

_scip_in_use = threading.Lock()  # SCIP's nonlinear parts keep global state


def run_scip(model: QuadraticModel, start: Vector | None, options: MipOptions) -> MipOutcome:
    return solve_on_scip(formulate(model, start, options.perspective), options)


def solve_on_scip(form: Formulation, options: MipOptions) -> MipOutcome:
    waiting = Watch(options)
    while not _scip_in_use.acquire(timeout=REPORT_SECONDS):
        if waiting.asked_to_stop():
            return MipOutcome(None, -math.inf, finished=False, nodes=0)
    try:
        return _solve(form, Watch(options))
    finally:
        _scip_in_use.release()


def _solve(form: Formulation, watch: Watch) -> MipOutcome:
    scip, columns = _load(form)
    try:
        seconds = min(watch.seconds_left, SOLVER_INFINITY)
        scip.setParams({"limits/time": seconds, "limits/gap": watch.options.gap})
        if watch.options.on_progress:
            _follow(scip, form, watch)
        watch.run(scip.optimizeNogil, scip.interruptSolve)
        values = [scip.getVal(column) for column in columns] if scip.getNSols() else None
        return form.outcome(values, scip.getDualbound(), scip.getStatus() in _FINISHED, scip.getNTotalNodes())
    finally:
        scip.freeProb()


def _load(form: Formulation) -> tuple[Any, list[Any]]:
    from pyscipopt import ExprCons, Model, quickprod, quicksum

    def end(value: float) -> float | None:
        return value if math.isfinite(value) else None

    scip = Model()
    scip.hideOutput()
    plainly_convex = all(len(cone.factors) < 2 for cone in form.cones)
    scip.setParams({**_PARAMETERS, "constraints/nonlinear/assumeconvex": plainly_convex})
    v = [
        scip.addVar(vtype="B" if column.binary else "C", lb=end(column.low), ub=end(column.high), obj=cost)
        for column, cost in zip(form.columns, form.cost, strict=True)
    ]
    start = [(variable, column.start) for variable, column in zip(v, form.columns, strict=True)]
    for columns, coefficients, floor, ceiling in form.rows:
        total = quicksum(c * v[j] for j, c in zip(columns, coefficients, strict=True))
        scip.addCons(ExprCons(total, end(floor), end(ceiling)))
    for j, sign, switch in form.indicators:
        off = scip.addConsIndicator(sign * v[j] <= 0, v[switch], activeone=False)
        start.append((scip.getSlackVarIndicator(off), max(sign * form.columns[j].start, 0)))
    for columns, weights, factors in form.cones:
        squares = quicksum(w * v[j] * v[j] for j, w in zip(columns, weights, strict=True))
        scip.addCons(squares <= quickprod(v[j] for j in factors))
    if form.has_start:
        solution = scip.createSol()
        for variable, value in start:
            scip.setSolVal(solution, variable, value)
        scip.addSol(solution)
    return scip, v


def _follow(scip: Any, form: Formulation, watch: Watch) -> None:
    from pyscipopt import SCIP_EVENTTYPE

    def note(scip: Any, _event: Any) -> None:
        watch.objective = form.in_true_units(scip.getPrimalbound())
        watch.lower_bound = form.in_true_units(scip.getDualbound())
        watch.nodes = scip.getNTotalNodes()

    scip.attachEventHandlerCallback(note, [SCIP_EVENTTYPE.NODESOLVED, SCIP_EVENTTYPE.LPSOLVED])
