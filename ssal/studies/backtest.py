"""Out of sample: fit on prices up to a date, buy, and hold to the end."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ssal import Portfolio, Result, solve
from ssal.market.estimates import Market, estimate_market
from ssal.market.returns import checked_prices
from ssal.market.wording import listed
from ssal.studies.history import STALE_AFTER, drawdown, fitted_prices, performance, without_count

DISCLAIMER = (
    "This is a teaching tool, not investment advice: it ignores taxes and most costs, "
    "and the past is one sample."
)
STRATEGIES = ("Sparse portfolio", "Unconstrained", "Equal weights")


@dataclass(frozen=True, eq=False)
class Backtest:
    growth: pd.DataFrame  # value of 1 invested on the last fitted date, by strategy
    summary: pd.DataFrame  # by strategy: total_return, annual_return, volatility, max_drawdown, holdings, ...
    weights: pd.DataFrame  # assets by strategy
    result: Result
    notes: tuple[str, ...]

    @property
    def drawdown(self) -> pd.DataFrame:
        return drawdown(self.growth)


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
    past = fitted_prices(prices, fit_until)
    market = estimate_market(past, frequency=frequency, model=model, sectors=sectors)
    problem = make_problem(market)
    result = solve(problem)
    assets = market.mean.index
    plain = Portfolio(market.mean, market.risk, K=len(assets), min_return=problem.min_return)
    # A long-only, fully invested portfolio of least variance is no yardstick for any other kind.
    is_plain = problem.budget == 1 and problem.a.min() >= 0 and problem.benchmark is None
    unconstrained = plain if is_plain else without_count(problem)
    choices = [np.asarray(result.x), unconstrained.relaxation(), np.full(len(assets), 1 / len(assets))]
    weights = pd.DataFrame(dict(zip(STRATEGIES, choices, strict=True)), index=assets)

    # A holding is valued at its last known price; the move across a gap counts when prices resume.
    held = prices[assets].ffill().iloc[len(past) - 1 :]
    growth = (held / held.iloc[0]) @ weights + (1 - weights.sum())  # what is not invested is cash
    growth = growth.mask((growth <= 0).cummax(), 0.0)
    notes = list(market.notes)
    if len(unsold := prices.columns.difference(past.columns, sort=False)):
        notes.append(f"Not priced at the end of the fit, so not bought: {listed(unsold)}.")
    if len(ended := assets[prices[assets].tail(STALE_AFTER).isna().all()]):
        notes.append(
            f"Held at their last price after their history ends, which understates risk: {listed(ended)}."
        )

    summary = performance(growth, frequency)
    summary["holdings"] = (weights.abs() > 1e-6).sum()
    summary["fitted_return"] = market.mean @ weights * market.periods_per_year
    summary["fitted_volatility"] = np.sqrt(
        [max(plain.objective(x), 0) * market.periods_per_year for x in choices]
    )
    return Backtest(growth, summary, weights, result, tuple(notes))
