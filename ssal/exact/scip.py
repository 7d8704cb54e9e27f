"""The mixed-integer model on SCIP."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ssal.exact.model import GAP, MipOptions, MipOutcome, Progress, QuadraticModel
from ssal.inputs import Vector

# Tightening the LP tolerance makes the LP solver write warnings straight to the terminal.
COMMON_PARAMETERS = {"limits/gap": GAP, "constraints/nonlinear/tightenlpfeastol": False}

_scip_in_use = threading.Lock()  # SCIP's nonlinear parts keep global state


@contextmanager
def scip_turn(options: MipOptions) -> Iterator[bool]:
    """Wait until SCIP is free. Gives False if the caller asks to stop meanwhile."""
    while not _scip_in_use.acquire(timeout=0.2):
        if options.on_progress and options.on_progress(Progress(0.0, np.inf, -np.inf, 0)):
            yield False
            return
    try:
        yield True
    finally:
        _scip_in_use.release()


def run_scip(problem: QuadraticModel, start: Vector | None, options: MipOptions) -> MipOutcome:
    with scip_turn(options) as ready:
        if not ready:
            return MipOutcome(None, -np.inf, finished=False, nodes=0)
        began = time.perf_counter()
        model, z = _scip_model(problem, start, options.perspective)
        model.setParams({
            "limits/time": max(options.time_limit - (time.perf_counter() - began), 0),
            **COMMON_PARAMETERS,
            "misc/catchctrlc": threading.current_thread() is threading.main_thread(),
        })  # fmt: skip
        if options.on_progress:
            _report_progress(model, problem, options.on_progress)
        model.optimizeNogil()
        status = model.getStatus()
        support = np.flatnonzero([model.getVal(on) > 0.5 for on in z]) if model.getNSols() else None
        finished = status in ("optimal", "gaplimit", "infeasible")
        outcome = MipOutcome(
            support, problem.in_true_units(model.getDualbound()), finished, model.getNTotalNodes()
        )
        model.freeProb()
        return outcome


def _scip_model(problem: QuadraticModel, start: Vector | None, perspective: bool) -> tuple[Any, list[Any]]:
    from pyscipopt import Model, quicksum

    model, Y = Model(), problem.Y
    model.hideOutput()
    # Tangent cuts alone solve these convex models; the NLP heuristics only take time.
    model.setParams({"nlp/disable": True, "constraints/nonlinear/assumeconvex": not perspective})
    guess = np.zeros(len(Y.a)) if start is None else start
    known = []

    def variable(value: float, low: float = 0, high: float = np.inf, kind: str = "C", cost: float = 0) -> Any:
        lb, ub = (None if np.isinf(end) else float(end) for end in (low, high))
        known.append((model.addVar(vtype=kind, lb=lb, ub=ub, obj=cost), float(value)))
        return known[-1][0]

    def dot(coefficients: Vector, variables: list[Any]) -> Any:
        return quicksum(c * v for c, v in zip(coefficients.tolist(), variables, strict=True) if c)

    x = [variable(*entry) for entry in zip(guess, *Y.hull(), strict=True)]
    z = [variable(value != 0, low, 1, "B") for value, low in zip(guess, Y.required, strict=True)]
    model.addCons(quicksum(z) <= Y.K)
    for i, (a, b) in enumerate(zip(Y.a.tolist(), Y.b.tolist(), strict=True)):
        for sign, limit in ((1, b), (-1, -a)):
            if limit < np.inf:
                model.addCons(sign * x[i] <= limit * z[i])
            else:
                off = model.addConsIndicator(sign * x[i] <= 0, z[i], activeone=False)
                known.append((model.getSlackVarIndicator(off), max(sign * guess[i], 0)))
    for row, floor, ceiling in zip(problem.rows, problem.floors, problem.ceilings, strict=True):
        model.addCons(dot(row, x) == floor if floor == ceiling else dot(row, x) >= floor)
    for column, target in zip(problem.root.T, problem.target, strict=True):
        value = column @ guess - target
        exposure, square = variable(value, -np.inf), variable(value**2, cost=1)
        model.addCons(dot(column, x) - exposure == target)
        model.addCons(exposure * exposure <= square)
    curved = np.flatnonzero(problem.diagonal).tolist()
    delta = [variable(guess[i] ** 2, cost=problem.diagonal[i]) for i in curved]
    for i, square in zip(curved, delta, strict=True):
        model.addCons(x[i] * x[i] <= (square * z[i] if perspective else square))
    if problem.cap_row is not None and delta:
        model.addCons(dot(problem.cap_row[curved], delta) <= 1)
    if start is not None:
        solution = model.createSol()
        for var, value in known:
            model.setSolVal(solution, var, value)
        model.addSol(solution)
    return model, z


def _report_progress(model: Any, problem: QuadraticModel, report: Callable[[Progress], object]) -> None:
    from pyscipopt import SCIP_EVENTTYPE

    due = 0.0

    def on_event(model: Any, _event: Any) -> None:
        nonlocal due
        if (seconds := model.getSolvingTime()) >= due:
            due = seconds + 0.1
            best, bound = map(problem.in_true_units, (model.getPrimalbound(), model.getDualbound()))
            try:
                stop = report(Progress(seconds, best, bound, model.getNTotalNodes()))
            except Exception:  # an exception cannot pass through SCIP
                stop = True
            if stop:
                model.interruptSolve()

    events = [SCIP_EVENTTYPE.NODESOLVED, SCIP_EVENTTYPE.LPSOLVED, SCIP_EVENTTYPE.ROWADDEDSEPA]
    model.attachEventHandlerCallback(on_event, events)
