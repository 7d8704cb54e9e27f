import importlib.util
import io
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.covariance import LedoitWolf

import ssal
from ssal import FactorModel, InputError
from ssal.market.bundled import bundled_index, bundled_names, bundled_prices, bundled_sectors
from ssal.market.estimates import MODELS, estimate_market
from ssal.market.tables import read_sectors

PRICES, SECTORS = bundled_prices(), bundled_sectors()


def covariance(market):
    return np.asarray(market.risk.covariance() if isinstance(market.risk, FactorModel) else market.risk)


def walk(dates, n=3, deviation=0.01, seed=0):
    rng = np.random.default_rng(seed)
    moves = (rng.normal(size=(len(dates), n)) + rng.normal(size=(len(dates), 1))) / np.sqrt(2) * deviation
    return pd.DataFrame(100 * np.cumprod(1 + moves, axis=0), dates, [f"S{i}" for i in range(n)])


def test_bundled_index_has_the_dates_of_the_stocks_and_moves_with_them():
    index = bundled_index()
    assert index.index.equals(PRICES.index)
    assert index.pct_change().corr(PRICES.pct_change().mean(axis=1)) > 0.9


def test_bundled_stocks_all_have_prices_names_and_sectors():
    assert PRICES.shape[1] == 20
    assert PRICES.notna().all(axis=None)
    assert list(PRICES) == list(SECTORS.index) == list(bundled_names().index)


def test_full_histories_give_the_textbook_estimates():
    returns = PRICES.pct_change().dropna()
    market = estimate_market(PRICES)
    np.testing.assert_allclose(market.mean, returns.mean())
    np.testing.assert_allclose(market.risk, returns.cov())
    assert (market.periods_per_year, market.notes) == (52, ())
    np.testing.assert_allclose(
        estimate_market(PRICES, model="ledoit-wolf").risk, LedoitWolf().fit(returns).covariance_
    )


@pytest.mark.parametrize(("calendar", "days"), [("B", 261), ("D", 365)])
@pytest.mark.parametrize("frequency", ["daily", "weekly", "monthly"])
def test_annual_volatility_is_the_same_at_every_frequency(calendar, days, frequency):
    prices = walk(pd.date_range("1990-01-01", "2020-01-01", freq=calendar))
    market = estimate_market(prices, frequency=frequency)
    assert (
        market.periods_per_year
        == {"daily": 252 if calendar == "B" else 365, "weekly": 52, "monthly": 12}[frequency]
    )
    np.testing.assert_allclose(
        np.sqrt(np.diag(market.risk) * market.periods_per_year), 0.01 * days**0.5, rtol=0.1
    )


def test_a_coin_among_stocks_costs_no_stock_its_mondays():
    prices = walk(pd.date_range("2020-01-01", periods=400))
    prices.loc[prices.index.day_of_week >= 5, ["S0", "S1"]] = np.nan
    market = estimate_market(prices)
    assert market.periods_per_year == 252
    np.testing.assert_allclose(market.risk, prices.dropna().pct_change().cov())


@pytest.mark.parametrize("model", MODELS)
def test_a_late_listing_that_missed_the_crisis_does_not_look_safest(model):
    dates = pd.date_range("2010-01-01", periods=400, freq="W")
    prices = walk(dates, 8, np.where(np.arange(400) < 300, 0.04, 0.01)[:, None])
    prices.iloc[:320, 0] = np.nan
    sectors = pd.Series(list("aaaabbbb"), prices.columns)
    market = estimate_market(prices, model=model, sectors=sectors)
    variances = np.diag(covariance(market))
    assert variances[0] == pytest.approx(variances[1:].mean(), rel=0.4)
    assert market.returns.count().tolist() == [79] + [399] * 7
    assert "S0 (79)" in " ".join(market.notes)


@pytest.mark.parametrize("seed", range(5))
def test_random_gaps_keep_the_covariance_valid_and_full_histories_exact(seed):
    prices = PRICES[:80].mask(np.random.default_rng(seed).random((80, 20)) < np.linspace(-0.2, 0.5, 20))
    market = estimate_market(prices)
    assert np.linalg.eigvalsh(market.risk).min() > 0
    assert (np.diag(market.risk) >= market.returns.var() * (1 - 1e-9)).all()
    np.testing.assert_allclose(market.risk.iloc[:4, :4], prices.iloc[:, :4].pct_change().cov())


def test_late_listings_that_move_together_do_not_look_like_a_diversified_pair():
    coins = walk(PRICES.index, 2, 0.1)
    coins["S1"] = coins["S0"] * coins["S1"] ** 0.1
    risk = estimate_market(PRICES.join(coins[-100:])).risk
    correlation = risk.loc["S0", "S1"] / np.sqrt(risk.loc["S0", "S0"] * risk.loc["S1", "S1"])
    assert correlation == pytest.approx(coins[-100:].pct_change().corr().iloc[0, 1], abs=0.02)


def test_histories_that_never_overlap_are_named():
    market = estimate_market(pd.concat([PRICES["KO"][:100], PRICES["PG"][100:]], axis=1, sort=True))
    assert "KO and PG have only 0 periods in common" in market.notes[-1]


def test_too_short_a_history_and_too_few_periods_are_named():
    market = estimate_market(PRICES[:16].assign(NEW=PRICES["KO"][13:16]))
    assert "NEW" not in market.mean
    assert "NEW" in market.notes[0]
    assert "15 periods for 20 assets" in market.notes[1]


def test_a_stock_alone_in_its_sector_keeps_specific_risk():
    for sectors in SECTORS, pd.Series(PRICES.columns, PRICES.columns):
        market = estimate_market(PRICES, model="sector", sectors=sectors)
        np.testing.assert_allclose(market.risk.variances, market.returns.var())
        assert (market.risk.specific_variance > 0.05 * market.risk.variances).all()


def test_the_statistical_model_recovers_a_single_factor():
    market = estimate_market(walk(pd.bdate_range("2000-01-01", periods=3000), 40), model="statistical")
    np.testing.assert_allclose(covariance(market), 1e-4 * (np.eye(40) + 1) / 2, atol=1.2e-5)
    assert "factors: 1," in market.notes[0]


def test_the_sector_model_matches_the_reference(shared, monkeypatch):
    spec = importlib.util.spec_from_file_location("reference_cases", shared / "reference" / "cases.py")
    monkeypatch.setitem(sys.modules, spec.name, reference := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(reference)
    loadings, factors, specific = reference._sector_model(*(table.to_numpy() for table in reference._sp500()))
    folder = shared / "data" / "sp500_2005_2010"
    prices = pd.read_csv(folder / "weekly_adjclose.csv", index_col=0, parse_dates=True)
    market = estimate_market(prices, model="sector", sectors=read_sectors(folder / "sectors.csv"))
    np.testing.assert_allclose(
        covariance(market), loadings @ factors @ loadings.T + np.diag(specific), atol=1e-12
    )


@pytest.mark.parametrize(
    ("prices", "options", "message"),
    [
        (PRICES, {"frequency": "daily"}, "are weekly"),
        (PRICES, {"model": "sector"}, "needs sectors"),
        (PRICES[:3], {}, "at least 3"),
        (-PRICES, {}, "positive"),
    ],
)
def test_impossible_requests_are_explained(prices, options, message):
    with pytest.raises(InputError, match=message):
        estimate_market(prices, **options)


@pytest.mark.parametrize("model", ["sample", "ledoit-wolf", "sector", "statistical"])
@pytest.mark.parametrize("digits", [14, 2])
def test_cash_is_kept_without_risk_and_leaves_the_stocks_alone(model, digits):
    cash = (100 * 1.0005 ** np.arange(len(PRICES))).round(digits)
    file = io.StringIO(PRICES.assign(CASH=cash).iloc[:, ::-1].to_csv())
    market = estimate_market(ssal.read_prices(file), model=model, sectors=SECTORS)
    stocks = estimate_market(PRICES.iloc[:, ::-1], model=model, sectors=SECTORS)
    with_cash, without = (
        m.risk.to_numpy() if isinstance(m.risk, pd.DataFrame) else m.risk.covariance()
        for m in (market, stocks)
    )
    np.testing.assert_allclose(with_cash[1:, 1:], without)
    assert with_cash[0, 0] <= (0 if digits > 2 else 2e-9)
    assert market.mean["CASH"] == pytest.approx(0.0005, rel=1e-3)
    result = ssal.solve(ssal.Portfolio(market.mean, market.risk, K=5, a=0.02, min_return=0.001))
    assert result.x["CASH"] > 0.7
