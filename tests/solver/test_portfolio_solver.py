import pickle
import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from truth import awkward_portfolio, best_portfolio, covariance_of, violation

import ssal
from ssal.market.simulate import simulate_market

MEAN, RISK = np.array([0.01, 0.02, 0.03, 0.04, 0.05, 0.06]), np.diag([1.0, 2, 3, 4, 5, 6]) / 100
SECTORS = ["Banks", "Banks", "Oil", "Tech", "Food", "Food"]


@pytest.mark.parametrize("seed", range(80))
def test_awkward_problems_against_brute_force(seed):
    spec, returns = awkward_portfolio(seed, most_assets=12 if seed % 40 == 7 else 7)
    best, problem = best_portfolio(spec, returns), ssal.Portfolio(**spec)
    if best == np.inf:
        with pytest.raises(ssal.InfeasibleError, match="Proven infeasible"):
            ssal.solve(problem)
        return
    rounding = 1e-9 * covariance_of(spec["risk"]).trace()
    result = ssal.solve(problem)
    exact = ssal.solve_exact(problem, start=False, formulation=("mip0", "perspective")[seed % 2])
    for x in (result.x, result.unrefined_x, exact.x, ssal.penalty_decomposition(problem).x):
        assert violation(spec, x) <= 1e-8
    assert result.objective == pytest.approx(best, rel=1e-5, abs=rounding)
    assert exact.objective == pytest.approx(best, rel=1e-5, abs=rounding)
    assert exact.status == "optimal"
    assert (
        max(result.lower_bound, exact.lower_bound, ssal.lower_bound(problem)) <= best * (1 + 1e-6) + rounding
    )
    assert problem.best_return() == pytest.approx(max(highest for _, highest in returns))
    assert ssal.stationarity(result).satisfied


@pytest.mark.parametrize("dense", [False, True])
def test_units_do_not_change_the_run(dense):
    mean, risk = simulate_market(60, seed=1)
    results = []
    for unit in (1, 100):
        scaled = ssal.FactorModel(
            risk.loadings, risk.factor_covariance * unit**2, risk.specific_variance * unit**2
        )
        problem = ssal.Portfolio(
            mean * unit, scaled.covariance() if dense else scaled, 6, 0.02, 0.4, 0.02 * unit
        )
        results.append(ssal.solve(problem))
    np.testing.assert_allclose(results[0].x, results[1].x, atol=1e-9)
    assert results[0].iterations == results[1].iterations


def test_runs_repeat_exactly_and_survive_pickling():
    problem = ssal.Portfolio(*simulate_market(80, seed=2), 7, 0.02, 0.3, 0.02)
    first = ssal.solve(problem)
    assert ssal.solve(problem).x.equals(first.x)
    assert ssal.solve(pickle.loads(pickle.dumps(first)).problem).x.equals(first.x)


def test_refinement_is_a_separate_stage():
    problem = ssal.Portfolio(*simulate_market(60, seed=1), 6, 0.02, 0.4, 0.02)
    refined, plain = ssal.solve(problem, ssal.Settings()), ssal.solve(problem, ssal.Settings(), refine=False)
    assert plain.objective == refined.unrefined_objective > 1.01 * refined.objective
    assert np.array_equal(plain.support, np.flatnonzero(plain.last.y))


def test_an_infeasible_last_support_is_repaired():
    problem = ssal.Portfolio(MEAN, RISK, 3, 0.1, 0.4, 0.045)
    result = ssal.solve(problem, ssal.Settings(max_iter=0), refine=False)
    assert result.repaired
    assert not result.last.y.any()
    assert MEAN @ result.x >= 0.045 - 1e-12
    assert result.x.sum() == pytest.approx(1)


def test_labels_carry_through_and_inputs_are_matched_by_label():
    names = list("ABCDEF")
    backwards = pd.DataFrame(RISK, names, names).iloc[::-1, ::-1]
    b = pd.Series([0.2, 1, 1, 1, 1, 1], names).iloc[::-1]
    result = ssal.solve(ssal.Portfolio(pd.Series(MEAN, names), backwards, 2, 0.1, b, exclude=["C"]))
    assert result.x[result.x > 0].to_dict() == pytest.approx({"A": 0.2, "B": 0.8})
    assert ssal.stationarity(result).kappa.index.tolist() == names


def test_a_factor_model_never_forms_its_covariance():
    mean, risk = simulate_market(20_000)
    tracemalloc.start()
    problem = ssal.Portfolio(mean, risk, 10, 0.01, 0.3, 0.002, 0.001)
    result = ssal.solve(problem)
    bound = ssal.lower_bound(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 * 8 / 50
    assert bound <= result.objective <= 1.01 * bound


def test_a_large_support_agrees_between_the_factor_and_the_dense_form():
    mean, risk = simulate_market(220, seed=4)
    risk = ssal.FactorModel(risk.loadings, risk.factor_covariance / 100, risk.specific_variance + 1e-3)
    factor, dense = (
        ssal.solve(ssal.Portfolio(mean, form, 220, 0, 0.1, 0.016)) for form in (risk, risk.covariance())
    )
    assert len(factor.support) > 150
    np.testing.assert_allclose(factor.x, dense.x, atol=1e-8)


def test_stationarity_gives_the_multipliers_and_can_fail():
    problem = ssal.Portfolio(MEAN[:3], np.diag([1.0, 2, 3]), 2, 0.1, 0.6)
    check = ssal.stationarity(ssal.solve(problem))  # x = (0.6, 0.4, 0), so ∇f = (1.2, 1.6, 0)
    np.testing.assert_allclose(
        [check.nu, check.eta, check.kappa], [[0.4, 0, 0], [0, 0, 0], [0, 0, 1.6]], atol=1e-9
    )
    assert ssal.stationarity(problem, [0, 0.6, 0.4]).satisfied  # though it is not optimal
    assert ssal.stationarity(problem, [0.5, 0.5, 0]).residual == pytest.approx(0.25)
    assert not ssal.stationarity(problem, [0.4, 0.2, 0]).satisfied  # balanced, but off the budget


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"K": 3, "b": 0.3}, "3 holdings of at most 30% reach only 90%: raise K to 4 or b to 33.4%"),
        ({"K": 0}, "raise K to 1"),
        ({"K": 6, "b": 0.1}, "6 holdings of at most 10% reach only 60%: raise b to 16.7%"),
        ({"K": 4, "a": 0.4, "b": 0.45}, "lower a to 33.3% or raise b to 50%"),
        ({"K": 3, "b": 0.5, "min_return": 0.06}, "best attainable with these limits, 0.055"),
        ({"K": 1, "a": 0.1, "must_hold": [0, 1]}, "2 must-hold stocks need 2 holdings; K is 1"),
        (
            {"K": 3, "sector_limits": dict.fromkeys(SECTORS, (0.1, 1))},
            "4 sector floors need 4 holdings; K is 3",
        ),
        ({"K": 6, "sector_limits": dict.fromkeys(SECTORS, (0.3, 1))}, "floors add up to 120%"),
        ({"K": 6, "sector_limits": dict.fromkeys(SECTORS, (0, 0.2))}, "room for only 80%"),
        (
            {"K": 3, "sector_limits": dict.fromkeys(SECTORS, (0, 0.3))},
            "need 4 holdings to use the budget; K is 3",
        ),
        ({"K": 6, "b": 0.3, "sector_limits": {"Oil": (0.4, None)}}, "Oil reach only 30%"),
        ({"K": 6, "a": 0.2, "must_hold": [0, 1], "sector_limits": {"Banks": (None, 0.3)}}, "Banks need 40%"),
    ],
)
def test_impossible_requests_are_refused_before_iterating(options, words):
    problem = ssal.Portfolio(MEAN, RISK, sectors=SECTORS, **options)
    with pytest.raises(ssal.InfeasibleError, match=re.escape(words)) as refusal:
        next(ssal.iterate(problem, ssal.Settings()))
    assert refusal.value.proven


def test_the_suggested_risk_cap_is_the_least_that_works():
    problem = ssal.Portfolio(*simulate_market(40), 5, 0.05, 0.3, 0.02, max_specific_risk=1e-7)
    with pytest.raises(ssal.InfeasibleError, match="least attainable with") as refusal:
        ssal.solve(problem)
    suggested = float(re.search(r"max_specific_risk to (\S+),", str(refusal.value))[1])
    x = ssal.solve(problem.replace(max_specific_risk=suggested)).x
    assert problem.risk.specific_variance @ x**2 <= suggested * (1 + 1e-8)
    with pytest.raises(ssal.InfeasibleError):
        ssal.solve(problem.replace(max_specific_risk=0.998 * suggested))


def altered(matrix, value, *entries):
    matrix = matrix.copy()
    for entry in entries:
        matrix[entry] = value
    return matrix


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mean": pd.Series(altered(MEAN, np.nan, 2), list("ABCDEF"))}, "mean['C'] is NaN"),
        ({"risk": altered(RISK, np.inf, (1, 4))}, "risk[1, 4] is infinite"),
        ({"risk": RISK[:5, :5]}, "risk has shape (5, 5), but must have shape (6, 6)"),
        ({"risk": altered(RISK, 0.01, (1, 4))}, "not symmetric: risk[1, 4] = 0.01 but risk[4, 1] = 0"),
        ({"risk": altered(RISK, 0.5, (1, 4), (4, 1))}, "because of risk[1, 4] = 0.5"),
        ({"a": 0.5, "b": 0.2}, "a = 0.5 and b = 0.2"),
        ({"min_return": np.nan}, "min_return must be a finite number"),
        ({"max_specific_risk": 0.1}, "FactorModel"),
        ({"must_hold": [9]}, "must_hold names 9"),
        ({"must_hold": [1]}, "raise a above 0"),
        ({"must_hold": [1], "exclude": [1], "a": 0.1}, "also excluded"),
        ({"sectors": SECTORS, "sector_limits": {"Gas": (0, 1)}}, "'Gas'"),
        ({"mean": np.zeros(4000)}, "use a FactorModel"),
    ],
)
def test_bad_input_names_the_entry(options, words):
    with pytest.raises(ssal.InputError, match=re.escape(words)):
        ssal.Portfolio(**{"mean": MEAN, "risk": RISK, "K": 3, **options})


def test_short_sales_without_bounds():
    covariance = np.array([[1, 1.8, 0], [1.8, 4, 0], [0, 0, 9]])
    problem = ssal.Portfolio(MEAN[:3], covariance, 2, -np.inf, np.inf)
    for result in (ssal.solve(problem), ssal.solve_exact(problem, start=False)):
        np.testing.assert_allclose(result.x, [11 / 7, -4 / 7, 0], atol=1e-9)
    assert ssal.lower_bound(problem) <= result.objective
    assert MEAN[:3] @ ssal.solve(problem.replace(min_return=0.1)).x >= 0.1 - 1e-12
