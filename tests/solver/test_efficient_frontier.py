"""The frontier as arcs, against every support solved at each target, and against published points."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from limits_truth import LIMITS, built, in_money, limited_portfolio, optimum, violation

import ssal
from ssal.market.bundled import bundled_prices
from ssal.market.orlib import read_orlib
from ssal.studies.frontier import Tracer, at_volatility, best_sharpe, tracer


def enumerated(problem, target):
    """The least variance over every support, each solved on its own."""
    problem, Y = problem.replace(min_return=target), problem.Y
    sizes = range(Y.fewest, Y.K + 1)
    supports = (
        np.array(s, dtype=np.intp) for k in sizes for s in itertools.combinations(range(problem.n), k)
    )
    found = (problem.solve_on(s) for s in supports if Y.required[s].sum() == Y.required.sum())
    return min((candidate.objective for candidate in found if candidate), default=math.inf)


def feasible_spec(seed, limits=None):
    """The first at or after this seed that has a portfolio."""
    for attempt in range(100 * seed, 100 * seed + 100):
        spec = limited_portfolio(attempt, limits)
        spec.pop("min_return", None)
        try:
            built(spec).check_feasible()
        except ssal.InfeasibleError:
            continue
        return spec
    raise AssertionError("none is feasible")


def some_targets(frontier, count, seed=0):
    span = min(frontier.highest - frontier.lowest, 20 * np.ptp(frontier.problem.mean) * frontier.problem.unit)
    return frontier.lowest + span * np.random.default_rng(seed).uniform(-0.05, 1, count)


def near(frontier, variance):
    return pytest.approx(variance, rel=frontier.tolerance, abs=10 * frontier.problem.negligible)


def assert_feasible(frontier, target):
    x, problem = frontier.weights(target), frontier.problem.replace(min_return=target)
    assert [check for check in problem.checks(x) if not check.ok] == []
    assert problem.objective(x) == pytest.approx(
        frontier.variance(target), rel=1e-7, abs=10 * problem.negligible
    )


def assert_optimal(frontier, count=12):
    assert frontier.proven
    for target in some_targets(frontier, count):
        assert frontier.variance(target) == near(frontier, enumerated(frontier.problem, target))
        assert_feasible(frontier, target)
    for arc in frontier.arcs[:: 1 + len(frontier.arcs) // 20]:
        assert_feasible(frontier, arc.end if arc.end < math.inf else arc.start)


def sharpe(problem, x, risk_free=0.0):
    excess = problem.net_return(x) - risk_free * problem.budget
    return excess / math.sqrt(problem.objective(x) + 1e3 * problem.negligible)


@pytest.fixture(scope="module")
def stocks():
    returns = bundled_prices().pct_change().dropna()
    return ssal.Portfolio(returns.mean(), returns.cov(), K=4, a=0.05, b=0.4)


@pytest.fixture(scope="module")
def curve(stocks):
    whole = Tracer(stocks)
    whole.finished()
    assert whole.prove()
    return whole.frontier()


@pytest.mark.parametrize("limit", LIMITS)
def test_each_limit_against_cvxpy_on_every_support(limit):
    spec = feasible_spec(LIMITS.index(limit), [limit])
    frontier = ssal.efficient_frontier(built(spec))
    for target in some_targets(frontier, 2):
        best, size = optimum(spec | {"min_return": target})
        assert frontier.variance(target) == pytest.approx(
            best, rel=max(frontier.tolerance, 1e-5), abs=1e-8 * size
        )
        assert violation(spec | {"min_return": target}, frontier.weights(target)) < 1e-8


@pytest.mark.parametrize("seed", range(24))
def test_random_limits_against_enumeration(seed):
    spec = feasible_spec(seed)
    if seed % 4 == 1:
        spec = in_money(spec, 250_000)
    if seed % 4 == 2 and not {"min_holdings", "must_hold"} & set(spec):
        spec |= {"a": np.where(spec["a"] < 0, -np.inf, 0), "b": np.inf}
    problem = built(spec)
    frontier = ssal.efficient_frontier(problem)
    assert_optimal(frontier)
    if frontier.highest < math.inf:
        assert (
            enumerated(problem, frontier.highest + 1e-5 * np.abs(problem.mean).max() * problem.unit)
            == math.inf
        )


@pytest.mark.parametrize("seed", range(30, 40))
def test_no_portfolio_meets_a_goal_better(seed):
    problem = built(feasible_spec(seed))
    frontier, step = ssal.efficient_frontier(problem), 1e-4 * np.abs(problem.mean).max()
    targets = [*some_targets(frontier, 10), *frontier.changes()["return"].head(10) - step / 100]
    variances = np.array([enumerated(problem, target) for target in targets])
    risk_free = (frontier.lowest - 300 * step) / problem.budget if problem.budget else 0.0
    if frontier.highest > risk_free * problem.budget + step:
        ratios = (targets - np.array(risk_free * problem.budget)) / np.sqrt(
            variances + 1e3 * problem.negligible
        )
        pick = best_sharpe(problem, risk_free)
        assert pick.proven
        for x in frontier.best_sharpe(risk_free), pick.result.x:
            assert sharpe(problem, x, risk_free) >= ratios.max() * (1 - frontier.tolerance)

    variance = 1.001 * variances[0] + 1e4 * problem.negligible
    pick = at_volatility(problem, variance**0.5)
    assert pick.proven
    for x in frontier.at_volatility(variance**0.5), pick.result.x:
        assert all(check.ok for check in problem.checks(x))
        assert problem.objective(x) <= variance * (1 + 1e-8) + problem.negligible
        assert enumerated(problem, problem.net_return(x) + step) > variance * (1 - frontier.tolerance)


def test_the_curve_agrees_with_proofs_at_single_targets(stocks, curve):
    for target in some_targets(curve, 25):
        exact = ssal.solve_exact(stocks.replace(min_return=target))
        assert exact.proven
        assert curve.variance(target) == near(curve, exact.objective)
    assert curve.highest == pytest.approx(stocks.best_return())
    assert curve.weights(stocks.best_return()).index.equals(stocks.labels)


def test_swaps_alone_find_the_curve_and_claim_no_arc(stocks, curve, monkeypatch):
    monkeypatch.setattr(tracer, "PROOF", (0, 0))
    found = ssal.efficient_frontier(stocks)
    assert (found.proven, found.proven_ranges) == (False, [])
    assert len(found.proven_points) > 5
    for target in some_targets(curve, 300):
        assert found.variance(target) == pytest.approx(curve.variance(target), rel=1e-4)


@pytest.mark.parametrize("factors", [False, True])
def test_bounds_hold_wherever_the_proof_is_stopped(stocks, factors):
    """From the two ends of the curve alone, so that the proof has to find all the other supports."""
    if factors:
        rng = np.random.default_rng(1)
        risk = ssal.FactorModel(rng.normal(1, 0.5, (20, 2)), 1e-4 * np.eye(2), rng.uniform(2e-4, 2e-3, 20))
        stocks = stocks.replace(risk=risk)
    bare, stops = Tracer(stocks), []
    while not bare.prove(60):
        stops.append(bare.frontier())
    whole, wrong = bare.frontier(), 0
    for target in some_targets(whole, 20):
        best = ssal.solve_exact(stocks.replace(min_return=target)).objective
        assert whole.variance(target) == near(whole, best)
        for stop in stops:
            assert stop.lower_bound(target) <= best * (1 + whole.tolerance)
            if stop.variance(target) > best * (1 + 2 * whole.tolerance):
                wrong += 1
                assert not stop.result(target).proven
                assert not any(start <= target <= end for start, end in stop.proven_ranges)
    assert wrong > 10  # or there was nothing to be wrong about


def test_changes_are_located_and_named(stocks):
    curve = ssal.efficient_frontier(stocks.replace(K=3))
    changes, step = curve.changes(), 1e-9
    assert set(changes["kind"]) == {"jump", "gap", "crossing"}
    for target, variance, kind, entering, leaving in changes.itertuples(index=False):
        before, after = curve.weights(target - step), curve.weights(target + step)
        assert set(entering) == set(after.index[(after != 0) & (before == 0)])
        assert set(leaving) == set(after.index[(after == 0) & (before != 0)])
        assert (curve.variance(target + step / 10) > variance * (1 + 2e-6)) == (kind == "jump")
        assert kind == "jump" or (curve.problem.net_return(after) > target + 2 * step) == (kind == "gap")


def test_the_table_joins_only_what_the_curve_joins(stocks):
    curve = ssal.efficient_frontier(stocks.replace(K=3))
    table = curve.table(200)
    assert table["return"].is_monotonic_increasing
    assert table["return"].iloc[[0, -1]].tolist() == [curve.lowest, curve.highest]
    for (_, one), (_, other) in itertools.pairwise(table.iterrows()):
        middle = (one["return"] + other["return"]) / 2
        if one["segment"] == other["segment"]:
            assert curve.problem.net_return(curve.weights(middle)) == pytest.approx(middle)
            assert curve.variance(middle) == pytest.approx(
                (one["variance"] + other["variance"]) / 2, rel=2e-3
            )
    assert table["segment"].iloc[-1] >= (curve.changes()["kind"] != "crossing").sum()


def test_what_is_out_of_reach_is_refused_with_a_value_that_works(stocks, curve):
    with pytest.raises(ssal.InfeasibleError, match="above the best attainable") as refusal:
        curve.weights(1.01 * curve.highest)
    assert refusal.value.proven
    assert curve.highest * 0.999 < refusal.value.fixes[0].value <= curve.highest
    for ask in curve.at_volatility, lambda volatility: at_volatility(stocks, volatility).result.x:
        with pytest.raises(ssal.InfeasibleError, match="below the least attainable") as refusal:
            ask(0.001)
        least = float(refusal.value.reason.split()[-1].rstrip("."))
        assert stocks.objective(ask(least)) == pytest.approx(curve.variance(-math.inf), rel=2e-3)
    for ask in curve.best_sharpe, lambda rate: best_sharpe(stocks, rate):
        with pytest.raises(ssal.InfeasibleError, match="more than the risk-free return"):
            ask(0.1)
    for ask in curve.variance, curve.weights, curve.best_sharpe, curve.at_volatility:
        with pytest.raises(ssal.InputError):
            ask(math.nan)
    with pytest.raises(ssal.InfeasibleError, match="raise K"):
        ssal.efficient_frontier(stocks.replace(K=2))
    with pytest.raises(ssal.InputError, match="needs a Portfolio"):
        ssal.efficient_frontier(ssal.SparseRecovery(np.eye(2), np.ones(2), K=1))


def test_without_bounds_it_is_markowitz_s_hyperbola(stocks):
    mean, covariance = stocks.mean[:6], stocks.risk.covariance()[:6, :6]
    frontier = ssal.efficient_frontier(ssal.Portfolio(mean, covariance, K=6, a=-np.inf, b=np.inf))
    sides = np.column_stack([mean, np.ones(6)])
    inverse = np.linalg.inv(sides.T @ np.linalg.solve(covariance, sides))
    assert frontier.highest == math.inf
    for target in 0.01, 1, 1e4:
        assert frontier.variance(target) == pytest.approx([target, 1] @ inverse @ [target, 1], rel=1e-9)
    tangency = np.linalg.solve(covariance, mean - 1e-4)
    np.testing.assert_allclose(frontier.best_sharpe(1e-4), tangency / tangency.sum(), atol=1e-9)
    assert frontier.problem.objective(frontier.at_volatility(50)) == pytest.approx(2500)
    with pytest.raises(ssal.InputError, match="keeps rising"):
        frontier.best_sharpe(2 * frontier.lowest)
    assert_optimal(ssal.efficient_frontier(frontier.problem.replace(K=3)))


def test_a_neutral_book_takes_its_best_ratio_as_far_as_the_bounds_allow(stocks):
    problem = ssal.Portfolio(stocks.mean[:6], stocks.risk.covariance()[:6, :6], K=3, a=-0.2, b=0.2, budget=0)
    assert np.abs(ssal.efficient_frontier(problem).best_sharpe()).max() == pytest.approx(0.2)


def test_cash_gives_the_capital_market_line(stocks):
    mean, covariance = np.append(stocks.mean[:5], 5e-4), np.pad(stocks.risk.covariance()[:5, :5], (0, 1))
    problem = ssal.Portfolio(mean, covariance, K=3)
    frontier = ssal.efficient_frontier(problem)
    assert_optimal(frontier)
    for x in frontier.at_volatility(0), frontier.best_sharpe(0):
        assert x.nonzero()[0].tolist() == [5]
    frontier = ssal.efficient_frontier(problem.replace(K=6))
    best = frontier.best_sharpe(5e-4)
    assert sharpe(problem, frontier.weights(6e-4), 5e-4) == pytest.approx(
        sharpe(problem, best, 5e-4), rel=1e-5
    )


@pytest.mark.parametrize(
    "changes",
    [{"K": 1, "b": 1}, {"a": 0.25, "b": 0.25}, {"mean": np.full(7, 0.01)}, {"risk": np.zeros((7, 7))},
     {"risk": np.ones((7, 7))}, {"mean": [1, 1, 2, 2, 3, 3, 3]}, {"mean": 1 + np.arange(7) / 1000}],
    ids=["one asset", "equal weights", "equal means", "no risk", "rank one", "tied means", "gross returns"],
)  # fmt: skip
def test_degenerate_problems(stocks, changes):
    spec = {"mean": stocks.mean[:7], "risk": stocks.risk.covariance()[:7, :7], "K": 4, "a": 0.05, "b": 0.6}
    frontier = ssal.efficient_frontier(ssal.Portfolio(**spec | changes))
    assert_optimal(frontier)
    assert frontier.highest == pytest.approx(frontier.problem.best_return())
    assert len(frontier.table()) >= 1


def test_a_goal_can_be_abandoned_or_proven_to_the_end(stocks, curve, monkeypatch):
    def abandon():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        best_sharpe(stocks, on_step=abandon)
    monkeypatch.setattr(tracer, "PROOF", (0, 0))
    assert not best_sharpe(stocks).proven
    pick = best_sharpe(stocks, prove_until=math.inf)
    assert pick.proven
    assert pick.result.proven
    pd.testing.assert_series_equal(pick.result.x, curve.best_sharpe(), atol=1e-8)


@pytest.mark.parametrize("name", ["port1", "port2", "port5"])
def test_the_published_points(shared, name):
    market = read_orlib(shared / "data" / "orlib" / f"{name}.txt")
    frontier = ssal.efficient_frontier(ssal.Portfolio(market.mean, market.risk, K=10, a=0.01))
    points = pd.read_csv(shared / "reference" / "frontiers.csv").query("source == @name")
    assert len(points) == 40
    for target, variance in zip(points["min_return"], points["variance"], strict=True):
        assert frontier.variance(target) <= variance * (1 + 1e-6)
        assert_feasible(frontier, target)
