from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from ssal import Portfolio
from ssal.market.bundled import bundled_prices
from ssal.market.estimates import estimate_market
from ssal.market.orlib import read_orlib
from ssal.studies import frontier

MARKET = estimate_market(bundled_prices().iloc[:, :8])
MEAN, RISK = MARKET.mean.to_numpy(), MARKET.risk.to_numpy()


def best_pair(target, a):
    """Brute force over every pair of assets, on a fine grid of weights."""
    w = np.r_[0, np.linspace(a, 1 - a, 20001), 1]
    best = np.inf
    for i, j in combinations(range(len(MEAN)), 2):
        variance = w**2 * RISK[i, i] + 2 * w * (1 - w) * RISK[i, j] + (1 - w) ** 2 * RISK[j, j]
        best = variance[w * MEAN[i] + (1 - w) * MEAN[j] >= target].min(initial=best)
    return best


@pytest.mark.parametrize("number", range(1, 6))
def test_the_unconstrained_frontier_matches_or_library(shared, number):
    market = read_orlib(shared / "data" / "orlib" / f"port{number}.txt")
    published = np.loadtxt(shared / "data" / "orlib" / f"portef{number}.txt")[::-1]
    table = frontier.unconstrained_frontier(market.mean, market.risk, 12)
    np.testing.assert_allclose(table["variance"], np.interp(table["return"], *published.T), rtol=2e-4)
    np.testing.assert_allclose(table["variance"].iloc[[0, -1]], published[[0, -1], 1], rtol=2e-4)


def test_the_frontier_and_its_band_enclose_the_brute_force_answer():
    problem = Portfolio(MARKET.mean, MARKET.risk, K=2, a=0.2)
    points = list(frontier.trace_frontier(problem, 25))
    table = frontier.frontier_table(frontier.tighten_bounds(points))
    truth = np.array([best_pair(target - 1e-12, 0.2) for target in table["target"]])
    np.testing.assert_allclose(table["variance"], truth, rtol=1e-3)
    assert (table["lower_bound"] <= truth * (1 + 1e-6)).all()
    assert (table[["return", "variance"]].diff().iloc[1:] > 0).all(axis=None)
    assert table["segment"].max() > 0
    weights = frontier.frontier_weights(points)
    np.testing.assert_allclose(weights @ MARKET.mean[weights.columns], table["return"])


def test_with_one_holding_the_frontier_is_the_undominated_assets_as_separate_points():
    table = frontier.frontier_table(frontier.trace_frontier(Portfolio(MEAN, RISK, K=1), 200))
    variances = np.diag(RISK)
    efficient = [m for m, v in zip(MEAN, variances, strict=True) if not ((m < MEAN) & (variances <= v)).any()]
    np.testing.assert_allclose(table["return"], sorted(efficient))
    assert table["segment"].is_unique


def test_without_limits_there_are_no_gaps():
    table = frontier.frontier_table(frontier.trace_frontier(Portfolio(MEAN, RISK, K=8), 10))
    np.testing.assert_allclose(
        table["variance"], frontier.unconstrained_frontier(MEAN, RISK, 10)["variance"], rtol=1e-5
    )
    assert set(table["segment"]) == {0}


def test_a_cap_on_specific_risk_shortens_the_frontier_without_wasting_points():
    market = estimate_market(bundled_prices(), model="statistical")
    free = Portfolio(market.mean, market.risk, K=6, a=0.05)
    points = frontier.efficient_points(frontier.trace_frontier(free.replace(max_specific_risk=1.5e-4), 6))
    specific = [np.asarray(market.risk.specific_variance) @ np.asarray(p.result.x) ** 2 for p in points]
    assert len(points) == 6
    assert max(specific) == pytest.approx(1.5e-4, rel=0.05)
    assert points[-1].expected_return < 0.9 * free.best_return()


def test_landmarks():
    table = pd.DataFrame({"return": [1.0, 3.0, 4.0], "variance": [1.0, 4.0, 16.0]}, index=[0, 4, 7])
    assert frontier.landmarks(table)["position"].tolist() == [0, 4]
    assert frontier.landmarks(table, risk_free=2.9)["position"].tolist() == [0, 7]
    assert list(frontier.landmarks(table, risk_free=5).index) == ["Minimum variance"]


def test_risk_falls_with_k_to_the_unconstrained_minimum():
    problem = Portfolio(MEAN, RISK, K=3, b=0.6)
    variance = frontier.risk_against_k(problem, range(1, 9))["variance"]
    assert np.isnan(variance[1])
    assert (variance.diff().dropna() <= 1e-12).all()
    assert variance[8] == pytest.approx(problem.objective(problem.relaxation()))
