"""`solve`: run SSAL, make its output feasible, refine it."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ssal import refine as refinement
from ssal.errors import InfeasibleError
from ssal.inputs import Vector
from ssal.method import Iterate, iterate
from ssal.outcome import Watcher
from ssal.problems.abilities import Parametric
from ssal.problems.base import Candidate, Problem, check_arguments
from ssal.repair import finish
from ssal.result import SSALResult
from ssal.search import Search
from ssal.settings import Settings


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    refine: bool = True,
    prove: bool = True,
    history: bool = False,
    on_iterate: Callable[[Iterate], object] | None = None,
    warm_start: Any = None,
) -> SSALResult:
    """A point that meets every constraint to 1e-8, or `InfeasibleError`.

    settings    by default the problem's tuned ones
    refine      False stops at the best point on SSAL's last support
    prove       False spends nothing on branch and bound, for a caller that will run `solve_exact` next
    history     keep every iterate in the result
    on_iterate  called with each iterate; raise in it to abandon the run
    warm_start  the answer to a similar problem: SSAL starts there, and refinement stays near it
    """
    began = time.perf_counter()
    check_arguments(problem, settings)
    if isinstance(problem, Parametric):  # so that the result keeps the values that it was solved for
        problem = problem.snapshot()
    problem.check_feasible()
    if warm_start is not None:
        warm_start = problem.as_point(warm_start)
        settings = dataclasses.replace(settings or problem.warm_settings(), start=warm_start)
    settings = settings or problem.default_settings()

    watcher, kept = Watcher(problem, settings), []
    for last in iterate(problem, settings):
        watcher.see(last)
        if history:
            kept.append(last)
        if on_iterate is not None:
            on_iterate(last)

    search = Search(problem)
    support = problem.Y.support(last.y)
    unrefined = finish(search, support, last.x)
    if refine:
        refinement.refine(search, watcher.supports, restart=warm_start is None, prove=prove)
    else:
        search.tighten()
    return SSALResult(
        problem=problem,
        x=problem.labelled(verified_point(problem, search.best)),
        objective=search.best.objective,
        status=watcher.status(last),
        iterations=last.k,
        seconds=time.perf_counter() - began,
        lower_bound=min(search.bound, search.best.objective),
        steps=tuple(search.steps),
        settings=settings,
        last=last,
        unrefined_x=problem.labelled(unrefined.point(problem.n)),
        unrefined_objective=unrefined.objective,
        repaired=not np.array_equal(unrefined.support, support),
        history=tuple(kept),
    )


def verified_point(problem: Problem, candidate: Candidate) -> Vector:
    """The candidate's point, after a last test against the constraints as the caller gave them."""
    x = candidate.point(problem.n)
    for check in problem.checks(x):
        if not check.ok:
            raise InfeasibleError(
                f"The best point found misses a constraint by more than 1e-8 ({check.name}: {check.detail}). "
                "Rescale the data, or ease that constraint.",
                proven=False,
            )
    return x
