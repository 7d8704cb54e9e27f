from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from ssal import InfeasibleError, InputError
from ssal.market import bundled_index, bundled_prices, bundled_sectors
from ssal.market.estimates import estimate_market
from ssal.studies.goals import Goal, sharpe_ratio
from ssal.studies.tracking import coverage_notes, growth_beside, index_returns, tracking_against_k

PRICES, SP500 = bundled_prices().iloc[:, :7], bundled_index()
MARKET, INDEX = estimate_market(PRICES), index_returns(SP500, PRICES)
MEAN, RISK, RETURNS = 52 * MARKET.mean.to_numpy(), 52 * MARKET.risk.to_numpy(), MARKET.returns.to_numpy()
LIMITS = {"K": 3, "a": 0.1, "b": 0.6}


def volatility(x):
    return np.sqrt(x @ RISK @ x)


def least(loss, slack):
    """By a general solver on every support."""
    losses = []
    for support in [*combinations(range(7), 2), *combinations(range(7), 3)]:
        spread = np.eye(7)[:, support]
        limits = [
            {"type": "eq", "fun": lambda w: w.sum() - 1},
            {"type": "ineq", "fun": lambda w, spread=spread: slack(spread @ w)},
        ]
        start, bounds = np.full(len(support), 1 / len(support)), [(0.1, 0.6)] * len(support)
        found = minimize(
            lambda w, s: loss(s @ w), start, (spread,), bounds=bounds, constraints=limits, tol=1e-11
        )
        losses += [found.fun] if found.success else []
    return min(losses)


@pytest.mark.parametrize(
    ("goal", "loss", "slack"),
    [
        (Goal("target", target=0.22), volatility, lambda x: MEAN @ x - 0.22),
        (Goal("least-risk"), volatility, lambda x: 1),
        (Goal("sharpe", risk_free=0.04), lambda x: (0.04 - MEAN @ x) / volatility(x), lambda x: 1),
        (Goal("most-return", volatility=0.25), lambda x: -MEAN @ x, lambda x: 0.25 - volatility(x)),
        (
            Goal("track"),
            lambda x: 52 * np.mean((RETURNS @ x - SP500.pct_change().iloc[1:]) ** 2),
            lambda x: 1,
        ),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_each_goal_is_the_best_of_all_supports(goal, loss, slack):
    x = goal.solve(MARKET, INDEX, **LIMITS).x.to_numpy()
    assert slack(x) >= -1e-8
    assert loss(x) == pytest.approx(least(loss, slack), rel=1e-5)


def test_a_cost_is_paid_once_a_year_not_once_a_period():
    today = pd.Series({PRICES.columns[3]: 1.0}).reindex(PRICES.columns, fill_value=0)
    result = Goal("target", target=0.22).solve(MARKET, current=today, trading_cost=0.01, **LIMITS)
    assert MEAN @ result.x - 0.01 * (result.x - today).abs().sum() == pytest.approx(0.22)
    assert sharpe_ratio(result.problem, result.x, 52, 0.02) == pytest.approx(0.2 / volatility(result.x))


def test_refusals_are_annual_and_their_fixes_work():
    with pytest.raises(InfeasibleError, match=r"90\.00% a year") as refusal:
        Goal("target", target=0.9).solve(MARKET, **LIMITS)
    best = np.sort(MEAN)[-2:] @ [0.4, 0.6]
    assert best - 1e-3 < 52 * refusal.value.fixes[0].value <= best
    with pytest.raises(InfeasibleError, match="5% a year") as refusal:
        Goal("most-return", volatility=0.05).solve(MARKET, **LIMITS)
    enough = refusal.value.fixes[0].value
    assert (
        enough - 1e-3 < volatility(Goal("most-return", volatility=enough).solve(MARKET, **LIMITS).x) <= enough
    )
    factors = estimate_market(PRICES, model="sector", sectors=bundled_sectors())
    with pytest.raises(InfeasibleError, match="risk of 1% a year") as refusal:
        Goal().solve(factors, max_specific_risk=0.01**2 / 52, **LIMITS)
    Goal().solve(factors, max_specific_risk=refusal.value.fixes[0].value, **LIMITS)


@pytest.mark.parametrize(
    "arguments",
    [{"kind": "rich"}, {"kind": "target"}, {"kind": "most-return"}, {"kind": "sharpe", "target": 0.1}],
)
def test_a_goal_must_be_whole(arguments):
    with pytest.raises(InputError, match="goal"):
        Goal(**arguments)


def test_the_index_gets_the_assets_periods():
    monthly = index_returns(SP500, PRICES, "monthly")
    np.testing.assert_allclose(monthly, SP500.resample("ME").last().pct_change().iloc[1:])
    thursdays = SP500.set_axis(SP500.index - pd.Timedelta(days=1)).tz_localize("America/New_York")
    np.testing.assert_allclose(index_returns(thursdays, PRICES), INDEX)
    assert "2010-01-14 for 2010-01-15" in coverage_notes(index_returns(thursdays, PRICES))[0]
    assert coverage_notes(INDEX) == []
    holed = index_returns(SP500["2012":].drop(pd.Timestamp("2015-06-05")), PRICES)
    np.testing.assert_allclose(holed.dropna(), INDEX[holed.notna()])
    assert "2012-01-13" in coverage_notes(holed)[0]
    assert "2015-06-05, 2015-06-12" in coverage_notes(holed)[1]


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (SP500.mask(SP500.index == "2015-06-05", 0), "is 0.0 on 2015-06-05"),
        (pd.concat([SP500, SP500["2015-06-05":"2015-06-05"]]), "two prices on 2015-06-05"),
        (SP500.resample("ME").last(), "Choose monthly"),
        (SP500.set_axis(SP500.index - pd.DateOffset(years=20)), "runs from 1990"),
    ],
)
def test_a_bad_index_is_named_with_its_date(index, message):
    with pytest.raises(InputError, match=message):
        index_returns(index, PRICES)


def test_a_short_history_does_not_look_like_a_close_fit():
    name, late = PRICES.columns[0], PRICES.copy()
    late.loc[:"2019", name] = np.nan
    problem = Goal("track").stated(estimate_market(late), INDEX, K=1)
    errors = (late.pct_change().sub(INDEX, axis=0) ** 2).mean()
    assert problem.objective(np.eye(7)[0]) > 0.5 * errors[name]
    assert problem.objective(np.eye(7)[1]) == pytest.approx(errors.iloc[1])


def test_tracking_error_against_k_in_and_out_of_sample():
    table = tracking_against_k(PRICES, SP500, [1, 2, 3, 7], "2017-12-29", b=0.5)
    assert table.loc[1].isna().all()
    assert table["in_sample"].dropna().is_monotonic_decreasing
    gaps = {
        pair: PRICES[list(pair)].pct_change().mean(axis=1) - SP500.pct_change()
        for pair in combinations(PRICES, 2)
    }
    best = min(gaps.values(), key=lambda gap: (gap[:"2017"] ** 2).mean())
    expected = [np.sqrt(52 * (part**2).mean()) for part in (best[:"2017"], best["2018":])]
    np.testing.assert_allclose(table.loc[2], [*expected, 2])


def test_an_index_made_of_the_assets_is_found_and_grows_alike():
    made = (1 + PRICES.pct_change().iloc[:, [1, 4]].fillna(0) @ [0.3, 0.7]).cumprod()
    index = index_returns(made, PRICES)
    x = Goal("track").solve(MARKET, index, K=2).x
    np.testing.assert_allclose(x.iloc[[1, 4]], [0.3, 0.7], atol=1e-6)
    np.testing.assert_allclose(growth_beside(x, MARKET.returns, index).iloc[-1], made.iloc[-1], rtol=1e-5)
