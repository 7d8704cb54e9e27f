"""Solve to proven optimality with a mixed-integer solver."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable

import numpy as np

from ssal.errors import InputError
from ssal.inputs import as_number
from ssal.mip import SOLVERS, MipOptions, MipOutcome, Progress
from ssal.problems.base import Problem, check_arguments
from ssal.refine import Search
from ssal.result import Result, Status
from ssal.solver import solve, verified_point

FORMULATIONS = ("perspective", "mip0")
OPTIMAL_GAP = 1e-4  # between the re-solved answer and the solver's bound, each with its own tolerances


def solve_exact(
    problem: Problem,
    time_limit: float = 30,
    *,
    formulation: str = "perspective",
    solver: str = "scip",
    start: Result | bool | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Result:
    """The optimum, or at the time limit the best point and `lower_bound` so far.

    formulation  "perspective" is the paper's MIQCQP₁, corrected; "mip0" is its MIP₀
    solver       "scip", or "cplex" if installed
    start        a result to improve on; by default SSAL's. False leaves the solver on its own.
    on_progress  called a few times a second by SCIP; a true answer stops the solve

    The result's `iterations` are branch-and-bound nodes.
    """
    began = time.perf_counter()
    time_limit = as_number("time_limit", time_limit, 0)
    for name, value, known in (("formulation", formulation, FORMULATIONS), ("solver", solver, SOLVERS)):
        if value not in known:
            raise InputError(f"{name} must be {' or '.join(map(repr, known))}, not {value!r}.")
    check_arguments(problem)
    problem.check_exact_size()
    problem.check_feasible()

    search = Search(problem)
    if start is not False:
        known_point = start if isinstance(start, Result) else solve(problem)
        search.round(problem.as_point(known_point.x))
        search.tighten(known_point.lower_bound if known_point.problem is problem else -np.inf)

    def report(progress: Progress) -> object:
        best = min(progress.objective, search.best.objective) if search.found else progress.objective
        bound = min(max(progress.lower_bound, search.bound), best)
        return on_progress and on_progress(dataclasses.replace(progress, objective=best, lower_bound=bound))

    outcome = MipOutcome(None, -np.inf, finished=True, nodes=0)
    # A perfect fit needs no proof, and a relative gap could never close on it.
    if not search.found or abs(search.best.objective) > problem.negligible or not search.proven:
        remaining = max(time_limit - (time.perf_counter() - began), 0)
        options = MipOptions(remaining, formulation == "perspective", solver, on_progress and report)
        outcome = problem.branch_and_bound(search.best if search.found else None, options)
    if outcome.support is not None:
        search.solve_on(outcome.support)
    if not search.found:
        search.offer(problem.feasible_candidate())
    # A bound above a feasible point is the solver's numerical failure, and proves nothing.
    ceiling = search.best.objective + OPTIMAL_GAP * abs(search.best.objective) + problem.negligible
    search.tighten(outcome.bound if outcome.bound <= ceiling else -np.inf)
    proven = search.proven or (outcome.finished and search.gap <= OPTIMAL_GAP)
    return Result(
        problem=problem,
        x=problem.labelled(verified_point(problem, search.best)),
        objective=search.best.objective,
        status=Status.OPTIMAL if proven else Status.TIME_LIMIT,
        iterations=outcome.nodes,
        seconds=time.perf_counter() - began,
        lower_bound=min(search.bound, search.best.objective),
    )
