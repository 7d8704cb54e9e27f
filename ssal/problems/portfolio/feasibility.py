"""Find one feasible portfolio before iterating, or say why there is none and what would work."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from ssal.errors import InfeasibleError, InputError
from ssal.exact import MipOptions
from ssal.problems.base import Candidate
from ssal.problems.portfolio.conflicts import percent, refuse_conflicts, rounded
from ssal.problems.portfolio.linear import greedy_support, highest_return
from ssal.problems.portfolio.perspective import cheapest
from ssal.problems.portfolio.risk import FactorModel
from ssal.problems.portfolio.steps import solve_on
from ssal.refine import refine
from ssal.repair import rounding
from ssal.search import Search

if TYPE_CHECKING:
    from ssal.problems.portfolio.problem import Portfolio

PROOF_SECONDS = 10.0


def find_feasible(problem: Portfolio) -> Candidate:
    program = problem.program
    refuse_conflicts(program.Y, problem.limited_sectors)
    uncapped = dataclasses.replace(program, cap=None) if program.cap is not None else program
    candidate = solve_on(uncapped, greedy_support(program, problem.mean))
    if candidate is None:
        support, best, proven = highest_return(program, problem.mean)
        candidate = solve_on(uncapped, support)
        if candidate is None:
            nearest = rounded(best, up=False, digits=4)
            raise InfeasibleError(
                f"The target return {problem.min_return:.6g} is above the best attainable with these limits, "
                f"{best:.6g} ({percent(nearest)}) a period: lower min_return to {nearest:g}, or raise b.",
                proven,
            )
    if program.cap is None:
        return candidate
    # Topping the support up with the least specific risks is often enough, and far quicker than a search.
    others = np.delete(np.arange(problem.n), candidate.support)
    calm = others[
        cheapest(problem.risk.specific_variance[others], min(program.Y.K - len(candidate.support), 20))
    ]
    spread = np.union1d(candidate.support, calm)
    return solve_on(program, spread) or _within_cap(problem, program.cap)


def _within_cap(problem: Portfolio, cap: float) -> Candidate:
    """Minimise the specific risk itself, with more effort the nearer the cap is to that minimum."""
    d = problem.risk.specific_variance
    specific = problem.replace(
        risk=FactorModel(np.zeros((problem.n, 0)), np.zeros((0, 0)), d), max_specific_risk=None
    )
    search = Search(specific)

    def meets_cap() -> Candidate | None:
        return (
            solve_on(problem.program, search.best.support)
            if search.best.objective <= cap * (1 + 1e-6)
            else None
        )

    rounding(search, specific.relaxation())
    if candidate := meets_cap():
        return candidate
    refine(search, [specific.feasible_candidate().support])
    if candidate := meets_cap():
        return candidate
    search.tighten(specific.lower_bound())
    exact = search.proven
    if not exact and search.bound <= cap:
        try:
            specific.check_exact_size()
            outcome = specific.branch_and_bound(search.best, MipOptions(PROOF_SECONDS))
        except InputError:  # too large for the exact solver
            pass
        else:
            if outcome.support is not None:
                search.solve_on(outcome.support)
            if candidate := meets_cap():
                return candidate
            exact, search.bound = outcome.finished, max(search.bound, outcome.bound)
    least, known = search.best.objective, "attainable" if exact else "attainable that was found"
    raise InfeasibleError(
        f"The specific-risk cap {cap:.6g} is below the least {known} with these limits, {least:.6g}: "
        f"raise max_specific_risk to {rounded(least, up=True, digits=4):g}, or raise K.",
        proven=exact or search.bound > cap,
    )
