"""Penalty decomposition (Lu and Zhang, 2013), on the same x-steps and y-step as SSAL."""

from __future__ import annotations

import time

import numpy as np

from ssal.inputs import as_count, as_number
from ssal.problems.base import Problem, check_arguments
from ssal.repair import finish
from ssal.result import Result, Status
from ssal.search import Search
from ssal.solver import verified_point

GROWTH = 10**0.5
INNER_CHANGE = 1e-4
MOST_ROUNDS = 30


def penalty_decomposition(
    problem: Problem, *, rho: float | None = None, tol: float = 1e-6, max_iter: int = 5_000
) -> Result:
    """Minimise f(x) + ρ/2 ‖x − y‖² by turns in x and y, with no multiplier, raising ρ until ‖x − y‖∞ ≤ tol.

    ρ starts at a fifth of the problem's own scale (0.1 on the paper's signals) and grows by √10 whenever
    x and y have settled. Like SSAL's, the last support is then re-solved, and repaired if need be.
    """
    began = time.perf_counter()
    check_arguments(problem)
    problem.check_feasible()
    rho = 0.2 * problem.rho_scale if rho is None else as_number("rho", rho, 0, strict=True)
    tol, max_iter = as_number("tol", tol, 0), as_count("max_iter", max_iter, 1)
    x_step, status = problem.x_step(), Status.ITERATION_LIMIT
    x = y = np.zeros(problem.n)
    count = rounds = 0
    while count < max_iter and rounds < MOST_ROUNDS:
        count += 1
        before = x, y
        x, _ = x_step(y, rho)
        y = problem.Y.project(x)
        change = max(np.abs(x - before[0]).max(), np.abs(y - before[1]).max())
        if change <= INNER_CHANGE * np.abs(x).max():
            if np.abs(x - y).max() <= tol:
                status = Status.CONVERGED
                break
            rho, rounds = rho * GROWTH, rounds + 1

    search = Search(problem)
    answer = finish(search, problem.Y.support(y), x)
    search.tighten()
    return Result(
        problem=problem,
        x=problem.labelled(verified_point(problem, answer)),
        objective=answer.objective,
        status=status,
        iterations=count,
        seconds=time.perf_counter() - began,
        lower_bound=min(search.bound, answer.objective),
    )
