import numpy as np
import pandas as pd
import pytest

from ssal import InputError, Portfolio, solve
from ssal.market.bundled import bundled_prices
from ssal.market.estimates import estimate_market
from ssal.studies.orders import order_list, weights_of

PRICES = bundled_prices().iloc[:, :10]
PRICE = pd.Series({"A": 100.0, "B": 50.0, "C": 20.0, "D": 10.0})


def test_buys_and_sells_by_hand():
    today, worth = weights_of({"A": 6, "B": 4, "D": 20}, PRICE)
    assert worth == 1000
    orders = order_list({"A": 0.3, "C": 0.5, "D": 0.2}, PRICE, worth, current=today, trading_cost=0.01)
    assert orders.table["shares"].to_dict() == {"C": 24, "A": -3, "D": 0, "B": -4}
    assert orders.actions.to_dict() == {"C": "Buy", "A": "Sell", "D": "Keep", "B": "Sell"}
    assert orders.fees == pytest.approx(9.8)
    assert orders.cash_left == pytest.approx(500 - 480 - 9.8)


def test_shorts_are_opened_and_covered():
    orders = order_list({"A": 0.5, "B": -0.3, "C": -0.2}, PRICE, 1000, current={"B": 0.1, "D": -0.1})
    assert orders.table["shares"].to_dict() == {"A": 5, "D": 10, "C": -10, "B": -8}
    assert orders.actions.tolist() == ["Buy", "Buy to cover", "Sell short", "Sell and short"]
    assert orders.cash_left == pytest.approx(1000)


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("budget", [0, 0.6, 1, 1.3])
def test_a_portfolios_own_weights_are_bought_exactly_in_fractions(budget, labelled):
    market, price = estimate_market(PRICES), PRICES.iloc[-1]
    x = solve(Portfolio(market.mean, market.risk, 4, -1, 1, 0.005, budget=budget)).x
    assert x.min() < 0
    orders = order_list(
        *((x, price) if labelled else (x.to_numpy(), price.to_numpy())), 5000, fractional=True
    )
    np.testing.assert_allclose(orders.table["cost"], 5000 * x[x != 0].sort_values(ascending=False))
    assert orders.cash_left == pytest.approx(5000 * (1 - budget), abs=1e-3)
    assert any("loan" in note for note in orders.notes) == (budget > 1)


@pytest.mark.parametrize("seed", range(18))
def test_the_books_balance_and_nothing_is_borrowed(seed):
    rng, price = np.random.default_rng(seed), PRICES.iloc[-1]
    fractional, shorts, rate = seed % 2, seed % 3 == 0, rng.choice([0, 0.002, 0.02])
    held = pd.Series(rng.integers(0, 200, 10) * (rng.random(10) < 0.6), price.index) / rng.choice([1, 8])
    today, worth = weights_of(held, PRICES, cash=(cash := rng.choice([1, 500])))
    weights = pd.Series(0.0, price.index)
    weights.iloc[rng.choice(10, 4, replace=False)] = rng.dirichlet(np.ones(4)) * (1 + shorts) - shorts / 4
    orders = order_list(weights, PRICES, worth, current=today, trading_cost=rate, fractional=fractional)
    traded = orders.table["shares"].reindex(price.index, fill_value=0)
    after, fees = held + traded, rate * traded.abs() @ price
    assert orders.cash_left == pytest.approx(cash - traded @ price - fees, abs=1e-6)
    assert orders.cash_left >= 0
    assert (after[weights == 0] == 0).all()
    assert (after[weights > 0] >= 0).all()
    assert ((after * price - weights * worth).abs() <= price * (not fractional) + fees + 1e-6).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: order_list({"A": 60, "B": 40}, PRICE, 100), "0.25"),
        (lambda: order_list({"A": 1, "B": np.nan}, PRICE, 100), "'B'"),
        (lambda: order_list({"A": 1}, PRICE, 100, current={"GONE": 1}), "GONE"),
        (lambda: order_list({"A": 1}, PRICE, 100, trading_cost=5), "0.001"),
        (lambda: order_list({"A": 0}, PRICE, 100), "nothing to order"),
        (lambda: weights_of({"A": -1, "B": 2}, PRICE), "cash"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
