import numpy as np
import pytest
from limits_truth import LIMITS, built, in_money, limited_portfolio, optimum, risk_of, violation

import ssal


def agrees_with_brute_force(spec, solver="tree"):
    (best, unit), problem = optimum(spec), built(spec)
    if best == np.inf:
        with pytest.raises(ssal.InfeasibleError, match="Proven infeasible") as refusal:
            ssal.solve(problem)
        if refusal.value.reason.startswith(("The target", "The other", "With the other", "The limits")):
            for fix in refusal.value.fixes:
                problem.replace(**{fix.argument: fix.value, "max_specific_risk": None}).check_feasible()
        return
    result, exact = ssal.solve(problem), ssal.solve_exact(problem, solver=solver, start=False)
    for x in (result.x, result.unrefined_x, exact.x):
        assert violation(spec, x) <= 1e-8
    for found in (result, exact):
        assert found.objective == pytest.approx(best, rel=1e-5, abs=1e-9 * unit)
        assert found.objective == pytest.approx(risk_of(spec, found.x)[0].value * unit, abs=1e-12 * unit)
        assert found.proven
    assert (
        max(result.lower_bound, exact.lower_bound, ssal.lower_bound(problem))
        <= best * (1 + 1e-6) + 1e-9 * unit
    )
    assert ssal.stationarity(result).satisfied
    in_dollars = ssal.solve(built(in_money(spec, 3e6)))
    assert in_dollars.objective == pytest.approx(best * 9e12, rel=1e-5, abs=1e4 * unit)
    assert violation(spec, in_dollars.x / 3e6) <= 1e-8


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("limit", LIMITS[:7])
def test_each_limit_alone_against_brute_force(limit, seed):
    agrees_with_brute_force(limited_portfolio(seed + 10 * LIMITS.index(limit), [limit]))


@pytest.mark.parametrize("seed", range(50))
def test_mixed_limits_against_brute_force(seed):
    agrees_with_brute_force(
        limited_portfolio(seed, n=12 if seed % 25 == 3 else None), "tree" if seed % 5 else "scip"
    )
