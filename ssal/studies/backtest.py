"""Out of sample: fit on prices up to a date, buy, and hold to the end."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ssal import InputError, Portfolio, Result, solve
from ssal.market.estimates import Market, estimate_market
from ssal.market.returns import checked_prices, period_returns
from ssal.market.wording import listed

DISCLAIMER = (
    "This is a teaching tool, not investment advice: it ignores costs and taxes, and the past is one sample."
)
STRATEGIES = ("Sparse portfolio", "Unconstrained", "Equal weights")
_STALE_AFTER = 5  # dates without a price, after which an asset can no longer be bought


@dataclass(frozen=True, eq=False)
class Backtest:
    growth: pd.DataFrame  # value of 1 invested on the last fitted date, by strategy
    summary: pd.DataFrame  # by strategy: total_return, annual_return, volatility, max_drawdown, holdings, ...
    weights: pd.DataFrame  # assets by strategy
    result: Result
    notes: tuple[str, ...]

    @property
    def drawdown(self) -> pd.DataFrame:
        return _drawdown(self.growth)


def backtest(
    prices: pd.DataFrame,
    fit_until: date | str,
    make_problem: Callable[[Market], Portfolio],
    *,
    frequency: str | None = None,
    model: str = "sample",
    sectors: pd.Series | None = None,
) -> Backtest:
    """Compare the sparse portfolio with the unconstrained one at the same target, and with equal weights.

    `make_problem` receives estimates from the prices up to and including `fit_until`, and nothing later.
    Its assets may be fewer than the columns of `prices`, so it should align its limits with `market.mean`.
    """
    prices = checked_prices(prices)
    try:
        past = prices.loc[: pd.Timestamp(fit_until)]
    except (TypeError, ValueError):
        raise InputError(f"fit_until is {fit_until!r}; write a date such as 2020-12-31.") from None
    if len(past) < 4 or len(prices) - len(past) < 2:
        raise InputError(
            f"Fitting until {fit_until} leaves {len(past)} dates to fit "
            f"and {len(prices) - len(past)} to test. "
            f"Choose a date well between {prices.index[0].date()} and {prices.index[-1].date()}."
        )
    on_sale = past.tail(_STALE_AFTER).notna().any()
    market = estimate_market(past.loc[:, on_sale], frequency=frequency, model=model, sectors=sectors)
    problem = make_problem(market)
    result = solve(problem)
    assets = market.mean.index
    unconstrained = Portfolio(market.mean, market.risk, K=len(assets), min_return=problem.min_return)
    choices = [np.asarray(result.x), unconstrained.relaxation(), np.full(len(assets), 1 / len(assets))]
    weights = pd.DataFrame(dict(zip(STRATEGIES, choices, strict=True)), index=assets)

    # A holding is valued at its last known price; the move across a gap counts when prices resume.
    held = prices[assets].ffill().iloc[len(past) - 1 :]
    growth = (held / held.iloc[0]) @ weights
    notes = list(market.notes)
    if not on_sale.all():
        notes.append(f"Not priced at the end of the fit, so not bought: {listed(prices.columns[~on_sale])}.")
    if len(ended := assets[prices[assets].tail(_STALE_AFTER).isna().all()]):
        notes.append(
            f"Held at their last price after their history ends, which understates risk: {listed(ended)}."
        )

    summary = _summary(growth, frequency)
    summary["holdings"] = (weights > 1e-6).sum()
    summary["fitted_return"] = market.mean @ weights * market.periods_per_year
    summary["fitted_volatility"] = np.sqrt(
        [max(problem.objective(x), 0) * market.periods_per_year for x in choices]
    )
    return Backtest(growth, summary, weights, result, tuple(notes))


def _drawdown(growth: pd.DataFrame) -> pd.DataFrame:
    return growth / growth.cummax() - 1


def _summary(growth: pd.DataFrame, frequency: str | None) -> pd.DataFrame:
    years = (growth.index[-1] - growth.index[0]).days / 365.25
    returns = period_returns(growth, frequency)
    if len(returns.table) < 2:
        raise InputError(f"Fewer than 2 {returns.frequency} returns follow the fit. Choose an earlier date.")
    return pd.DataFrame(
        {
            "total_return": growth.iloc[-1] - 1,
            "annual_return": growth.iloc[-1] ** (1 / years) - 1,
            "volatility": returns.table.std() * np.sqrt(returns.periods_per_year),
            "max_drawdown": _drawdown(growth).min(),
        }
    )
