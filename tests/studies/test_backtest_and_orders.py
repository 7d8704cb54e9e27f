import numpy as np
import pandas as pd
import pytest

from ssal import InputError, Portfolio
from ssal.market.bundled import bundled_prices
from ssal.studies.backtest import backtest
from ssal.studies.orders import order_list

PRICES = bundled_prices().iloc[:, :10]
SPLIT = "2018-12-28"


def three_stocks(market):
    return Portfolio(market.mean, market.risk, K=3, a=0.05, min_return=0.003)


def test_later_prices_cannot_change_the_weights():
    altered = PRICES.assign(NEW=PRICES["KO"]["2020":])
    altered.loc["2019":] *= np.random.default_rng(0).uniform(0.5, 2, altered.loc["2019":].shape)
    altered.loc["2021":, "JNJ"] = np.nan
    first, second = (backtest(prices, SPLIT, three_stocks) for prices in (PRICES, altered))
    pd.testing.assert_frame_equal(first.weights, second.weights)
    assert "NEW" in second.notes[0]
    assert "JNJ" in second.notes[1]


def test_growth_volatility_and_drawdown_follow_from_the_shares_bought():
    study = backtest(PRICES, SPLIT, three_stocks)
    value = PRICES.loc[SPLIT:] @ (study.weights["Sparse portfolio"] / PRICES.loc[SPLIT])
    np.testing.assert_allclose(study.growth["Sparse portfolio"], value)
    row = study.summary.loc["Sparse portfolio"]
    assert row["volatility"] == pytest.approx(value.pct_change().std() * 52**0.5)
    assert row["max_drawdown"] == pytest.approx(
        min(value.iloc[i:].min() / v for i, v in enumerate(value)) - 1
    )
    assert (1 + row["annual_return"]) ** 4 == pytest.approx(value.iloc[-1])
    assert study.growth["Equal weights"].iloc[-1] == pytest.approx(
        (PRICES.iloc[-1] / PRICES.loc[SPLIT]).mean()
    )
    assert study.summary.loc["Unconstrained", "fitted_volatility"] < row["fitted_volatility"]


def test_a_neutral_book_keeps_its_cash_and_is_compared_with_another():
    def neutral(market):
        return Portfolio(market.mean, market.risk, 3, -0.5, 0.5, 0.002, budget=0)

    study = backtest(PRICES, SPLIT, neutral)
    gains = (PRICES.iloc[-1] / PRICES.loc[SPLIT] - 1) @ study.weights
    np.testing.assert_allclose(study.summary["total_return"], gains)
    np.testing.assert_allclose(study.weights.sum(), [0, 0, 1], atol=1e-8)
    assert study.summary["holdings"].tolist() == [3, 10, 10]


@pytest.mark.parametrize("day", ["2001-01-01", "2030-01-01", "soon"])
def test_a_date_outside_the_history_is_refused(day):
    with pytest.raises(InputError, match="date"):
        backtest(PRICES, day, three_stocks)


def test_orders_by_hand():
    orders = order_list(pd.Series({"A": 0.58, "B": 0.42, "C": 0}), pd.Series({"A": 100, "B": 130}), 1000)
    assert orders.table["shares"].to_dict() == {"A": 6, "B": 3}
    assert orders.cash_left == 10


@pytest.mark.parametrize("seed", range(20))
def test_orders_stay_within_the_budget_and_one_share_of_the_target(seed):
    rng = np.random.default_rng(seed)
    weights, budget = pd.Series(rng.dirichlet(np.ones(10)), PRICES.columns), 10 ** rng.uniform(1, 7)
    orders = order_list(weights, PRICES, budget)
    price = PRICES.iloc[-1]
    cost = orders.table["shares"] * price
    assert cost.sum() <= budget
    assert cost.sum() + orders.cash_left == pytest.approx(budget)
    assert ((cost - weights * budget).abs() < price).all()
    assert (orders.table["shares"] == 0).any() == any("too small" in note for note in orders.notes)


@pytest.mark.parametrize(("asset", "budget", "message"), [("KO", np.nan, "budget"), ("NOPE", 100, "NOPE")])
def test_orders_need_a_budget_and_prices(asset, budget, message):
    with pytest.raises(InputError, match=message):
        order_list(pd.Series({asset: 1.0}), PRICES, budget)
