import pickle
import re

import numpy as np
import pandas as pd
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


NAMES = list("ABCDEFGH")
MEAN, RISK = pd.Series(np.arange(1, 9) / 100, NAMES), np.diag(np.arange(1.0, 9)) / 100
EQUAL = pd.Series(1 / 8, NAMES)


@pytest.mark.parametrize(
    ("options", "words", "labels"),
    [
        (
            {"K": 5, "current": EQUAL, "max_turnover": 0.3},
            "selling down to 5 holdings needs a turnover of at least 75%",
            ["Raise the turnover cap to 75%", "Raise K to 7"],
        ),
        (
            {"K": 8, "current": {"A": 1}, "max_turnover": 1, "min_return": 0.06},
            "best attainable with these limits, 0.045",
            ["Lower the target return to 4.5% a period", "Raise the turnover cap to 142.9%"],
        ),
        (
            {"K": 2, "current": {"A": 1}, "trading_cost": 0.01, "min_return": 0.07},
            "0.06 (6%) a period after trading costs",
            ["Lower the target return to 6% a period"],
        ),
        (
            {"K": 4, "a": -1, "budget": 0, "max_gross": 1, "min_return": 0.07},
            "Or raise the gross exposure cap to 200%",
            ["Lower the target return to 3.5% a period", "Raise the gross exposure cap to 200%"],
        ),
        (
            {"K": 3, "b": 0.5, "linear_limits": {"yield": (MEAN, 0.09, None)}},
            "yield is at most 0.075, but its floor is 0.09",
            ["Lower the floor on yield to 0.075"],
        ),
        (
            {"K": 3, "a": 0.1, "min_holdings": 4},
            "min_holdings is 4, but K is 3",
            ["Raise K to 4", "Lower the minimum count to 3"],
        ),
        (
            {"K": 6, "a": 0.3, "min_holdings": 4},
            "4 holdings need at least 120%",
            ["Lower the minimum count to 3", "Lower a to 25%"],
        ),
        ({"K": 2, "b": 0.4}, "reach only 80%", ["Raise K to 3", "Raise b to 50%"]),
        ({"K": 2, "b": 4e5, "budget": 1e6}, "reach only 800,000", ["Raise K to 3", "Raise b to 500,000"]),
        (
            {"K": 4, "b": 0.5, "min_return": 0.078},
            "0.075",
            ["Lower the target return to 7.5% a period", "Raise b to 80%"],
        ),
    ],
)
def test_a_conflict_names_its_limits_and_each_fix_works(options, words, labels):
    problem = ssal.Portfolio(MEAN, RISK, **options)
    with pytest.raises(ssal.InfeasibleError, match=re.escape(words)) as refusal:
        ssal.solve(problem)
    assert refusal.value.proven
    assert [fix.label for fix in refusal.value.fixes] == labels
    for fix in pickle.loads(pickle.dumps(refusal.value)).fixes:
        eased = problem.replace(**{fix.argument: fix.value})
        assert all(check.ok for check in eased.checks(ssal.solve(eased).x))


def test_two_separate_conflicts_are_told_one_at_a_time():
    limits = {"yield": (MEAN, 0.09, None)}
    with pytest.raises(ssal.InfeasibleError, match=r"No single change is enough.*yield is at most 0\.08"):
        ssal.solve(ssal.Portfolio(MEAN, RISK, 3, min_return=0.5, linear_limits=limits))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"current": {"ZZZ": 1}}, "current holds 'ZZZ'"),
        ({"current": {"A": np.nan}}, "current['A'] is NaN"),
        ({"max_turnover": 0.5}, "pass current"),
        ({"current": EQUAL, "trading_cost": -EQUAL}, "trading_cost['A'] must be at least 0"),
        ({"min_holdings": 2}, "raise a above 0"),
        ({"linear_limits": {"beta": (MEAN[:-1], 0, 1)}}, "linear_limits['beta'] has no entry for 'H'"),
        ({"linear_limits": {"beta": (MEAN, 1, 0)}}, "floor of 1 above its cap of 0"),
        ({"linear_limits": {"beta": MEAN}}, "(coefficients, floor, cap)"),
    ],
)
def test_bad_limits_name_the_entry(options, words):
    with pytest.raises(ssal.InputError, match=re.escape(words)):
        ssal.Portfolio(MEAN, RISK, 3, **options)


def test_tracking_matches_dates_and_survives_replace():
    dates = pd.date_range("2020-01-03", periods=30, freq="W-FRI")
    returns = pd.DataFrame(np.random.default_rng(0).normal(0.01, 0.02, (30, 8)), dates, NAMES)
    index = (0.7 * returns["B"] + 0.3 * returns["G"]).iloc[::-1]
    result = ssal.solve(ssal.Portfolio.tracking(returns, index, 1).replace(K=2))
    assert result.x[result.x > 0].to_dict() == pytest.approx({"B": 0.7, "G": 0.3})
    assert result.proven
    for broken in (index.drop(dates[4]), index.mask(index.index == dates[4])):
        with pytest.raises(ssal.InputError, match="2020-01-31"):
            ssal.Portfolio.tracking(returns, broken, 2)


def test_tracking_is_the_same_through_a_factor_model(monkeypatch):
    spec = limited_portfolio(4, ["tracking"], n=9)
    dense = ssal.solve(built(spec))
    monkeypatch.setattr("ssal.problems.portfolio.problem.MAX_DENSE_ASSETS", 8)
    assert isinstance(built(spec).risk, ssal.FactorModel)
    assert ssal.solve(built(spec)).objective == pytest.approx(dense.objective, rel=1e-6)


def test_bounds_in_percent_get_a_hint():
    with pytest.raises(ssal.InfeasibleError, match=r"for 5%, write 0\.05"):
        ssal.solve(ssal.Portfolio(MEAN, RISK, 5, 5, 40))
    with pytest.warns(ssal.InputWarning, match=r"for 40%, write 0\.4"):
        assert ssal.Portfolio(MEAN, RISK, 5, 0, 40).notes
    assert not ssal.Portfolio(MEAN, RISK, 5, 5, 40, budget=100).notes


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("flaw", ["rounded", "pairwise"])
def test_a_slightly_indefinite_covariance_is_repaired(flaw, seed):
    rng = np.random.default_rng(seed)
    returns = pd.DataFrame(rng.normal(0, 0.01, (100, 1)) + rng.normal(0, 0.015, (100, 30)))
    returns.iloc[:80, :6] = np.nan
    covariance = returns[80:].cov().round(6) if flaw == "rounded" else returns.cov()
    values, vectors = np.linalg.eigh(covariance)
    with pytest.warns(ssal.InputWarning, match=r"a change of [\d.]+%"):
        problem = ssal.Portfolio(returns.mean(), covariance, 3, 0.05, 0.5)
    result = ssal.solve(problem.replace(K=2))
    assert result.objective == pytest.approx(values.clip(0) @ (vectors.T @ result.x) ** 2)
    assert "indefinite" in result.problem.notes[0]


def test_a_grossly_wrong_covariance_is_refused():
    correlation = np.full((8, 8), -0.5) + 1.5 * np.eye(8)
    with pytest.raises(ssal.InputError, match="made only up to 10%"):
        ssal.Portfolio(MEAN, correlation, 3)
