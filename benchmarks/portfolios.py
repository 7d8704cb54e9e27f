"""Portfolio speed: against exact solvers, against cvxpy x-steps, and as n grows."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

import ssal
from benchmarks.harness import (
    Figure,
    Skipped,
    in_fresh_process,
    needs_cplex,
    portfolio,
    reference_cases,
    side_by_side,
)
from ssal.market.simulate import simulate_market


def exact_solvers(shared: Path) -> Iterator[Figure]:
    cases = reference_cases(shared, "table1")
    for solver, formulation, target in (
        ("scip", "perspective", None),
        ("cplex", "perspective", None),
        ("cplex", "mip0", 20),
    ):
        if solver == "cplex":
            needs_cplex()
        exact = partial(ssal.solve_exact, time_limit=600, solver=solver, formulation=formulation, start=False)
        exact(portfolio(cases[1]))
        ours, theirs = [], []
        for case in cases:
            ours += side_by_side(partial(_solve_case, case))
            result = exact(portfolio(case))
            if result.status != ssal.Status.OPTIMAL:
                raise Skipped(f"{solver} did not finish {case.name}, so there is no time to compare")
            theirs.append(result.seconds)
        mine, other = geometric_mean(ours), geometric_mean(theirs)
        form = "MIP₀" if formulation == "mip0" else "the perspective form"
        name = f"`table1`: faster than {solver.upper()} on {form}"
        yield Figure(
            name, other / mine, "×", target, detail=f"{1e3 * mine:.1f} ms against {1e3 * other:.0f} ms"
        )


def _solve_case(case: Any) -> ssal.Result:
    return ssal.solve(portfolio(case))


def _simulated(mean: Any, risk: ssal.FactorModel, held: int = 0) -> ssal.Portfolio:
    """With `held`, it starts from that many equal holdings and may replace about half of them."""
    fresh = ssal.FactorModel(risk.loadings, risk.factor_covariance, risk.specific_variance)  # nothing cached
    if held:
        current = (np.arange(len(mean)) < held) / held
        return ssal.Portfolio(mean, fresh, 10, 0.01, 0.3, 0.002, current=current, max_turnover=1.0)
    return ssal.Portfolio(mean, fresh, 10, 0.01, 0.3, 0.002, 0.001)


def cvxpy_steps(_shared: Path) -> Iterator[Figure]:
    """The rival is cvxpy at its best: factor form, compiled once, default tolerances."""
    import cvxpy as cp

    mean, risk = simulate_market(1000)
    problem = _simulated(mean, risk)
    iterates = ssal.solve(problem, history=True).history
    x, rho, pull = cp.Variable(1000), cp.Parameter(nonneg=True), cp.Parameter(1000)
    specific = cp.sum_squares(cp.multiply(np.sqrt(risk.specific_variance), x))
    objective = cp.sum_squares(risk.root.T @ x) + specific + rho / 2 * cp.sum_squares(x) - pull @ x
    limits = [cp.sum(x) == 1, problem.mean @ x >= 0.002, specific <= 0.001, x >= 0, x <= 0.3]
    step = cp.Problem(cp.Minimize(objective / problem.rho_scale), limits)

    def by_cvxpy() -> None:
        for before, it in zip((iterates[0], *iterates), iterates, strict=False):
            rho.value, pull.value = it.rho, it.rho * it.y + before.lam
            step.solve(cp.CLARABEL)

    ours, theirs = side_by_side(lambda: ssal.solve(_simulated(mean, risk)), by_cvxpy, repeats=3)
    detail = f"{1e3 * ours:.1f} ms against {1e3 * theirs:.0f} ms for {len(iterates)} x-steps"
    yield Figure(
        "n = 1,000: whole solve, faster than its x-steps by cvxpy", theirs / ours, "×", 10, detail=detail
    )


def _solve_simulated(market: tuple[Any, ssal.FactorModel], held: int = 0) -> float:
    return ssal.solve(_simulated(*market, held)).objective


def _solve_new_market(n: int) -> float:
    return _solve_simulated(simulate_market(n))


def scaling(_shared: Path) -> Iterator[Figure]:
    sizes = (1_000, 10_000, 100_000)
    for name, held in (("Factor model", 0), ("… with a turnover cap", 12)):
        by_seed = [
            side_by_side(
                *(partial(_solve_simulated, simulate_market(n, seed), held) for n in sizes), repeats=1
            )
            for seed in range(5)
        ]
        times = np.array([geometric_mean(column) for column in zip(*by_seed, strict=True)])
        detail = ", ".join(f"{1e3 * time:.0f} ms" for time in times) + " at 1,000, 10,000 and 100,000 assets"
        yield Figure(f"{name}: most growth per tenfold", max(times[1:] / times[:-1]), "×", None, 15, detail)
    yield Figure(
        "Peak memory at 100,000", in_fresh_process(_solve_new_market, sizes[-1])[1], " MB", at_most=1000
    )
