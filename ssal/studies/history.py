"""What the tests out of sample share: the past as it looked on a date, and the record of what followed."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ssal import InfeasibleError, InputError, Portfolio
from ssal.inputs import aligned
from ssal.market.estimates import Market
from ssal.market.returns import period_returns

STALE_AFTER = 5  # dates without a price, after which an asset can no longer be bought
_BY_ASSET = ("a", "b", "trading_cost", "sectors")


def on_sale(past: pd.DataFrame) -> pd.DataFrame:
    """The assets that can still be bought on the last date."""
    return past.loc[:, past.tail(STALE_AFTER).notna().any()]


def fitted_prices(prices: pd.DataFrame, fit_until: date | str) -> pd.DataFrame:
    """The prices up to and including a date, of the assets on sale then."""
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
    return on_sale(past)


def limits_for(market: Market, everything: pd.Index, limits: Mapping[str, Any]) -> dict[str, Any]:
    """Arguments of `Portfolio` for all the assets, cut down to those that a past market has."""
    assets, cut = market.mean.index, dict(limits)
    absent = set(everything) - set(assets)

    def column(name: str, values: Any) -> Any:
        if values is None or np.isscalar(values):
            return values
        if not isinstance(values, dict | pd.Series):
            if len(values) != len(everything):
                raise InputError(
                    f"{name} has {len(values)} entries for {len(everything)} assets: label them."
                )
            values = pd.Series(list(values), everything)
        return aligned(name, values, assets, extra=True)

    cut |= {name: column(name, cut[name]) for name in _BY_ASSET if name in cut}
    cut["linear_limits"] = {
        name: (column(f"linear_limits[{name!r}]", values), *ends)
        for name, (values, *ends) in (cut.get("linear_limits") or {}).items()
    }
    for name in ("must_hold", "exclude"):
        cut[name] = [cut[name]] if isinstance(cut.get(name), str) else list(cut.get(name, ()))
    cut["exclude"] = [asset for asset in cut["exclude"] if asset not in absent]
    if missing := [asset for asset in cut["must_hold"] if asset in absent]:
        raise InfeasibleError(f"The must-hold {missing[0]} has too few prices by then.")
    if absent and cut.get("sector_limits") and cut.get("sectors") is not None:
        present, cut["sector_limits"] = set(cut["sectors"]), dict(cut["sector_limits"])
        for sector in [sector for sector in cut["sector_limits"] if sector not in present]:
            if (cut["sector_limits"].pop(sector)[0] or 0) > 0:
                raise InfeasibleError(f"No asset of {sector} has enough prices by then to meet its floor.")
    return cut


def without_count(problem: Portfolio) -> Portfolio:
    """The convex problem: any number of holdings, however small. Every other limit stays."""
    a = np.where(problem.Y.required, problem.a, np.minimum(problem.a, 0))
    b = np.where(problem.Y.required, problem.b, np.maximum(problem.b, 0))
    return problem.replace(K=problem.n, min_holdings=0, a=a, b=b)


def drawdown(growth: pd.DataFrame) -> pd.DataFrame:
    return growth / growth.cummax() - 1


def performance(growth: pd.DataFrame, frequency: str | None) -> pd.DataFrame:
    """By strategy: total_return, annual_return, volatility and max_drawdown. A ruined one ends at 0."""
    years = (growth.apply(pd.Series.last_valid_index) - growth.index[0]).dt.days / 365.25
    returns = period_returns(growth.where(growth > 0), frequency)
    if len(returns.table) < 2:
        raise InputError(f"Fewer than 2 {returns.frequency} returns follow the fit. Choose an earlier date.")
    last = growth.ffill().iloc[-1]
    return pd.DataFrame(
        {
            "total_return": last - 1,
            "annual_return": last ** (1 / years) - 1,
            "volatility": returns.table.std() * np.sqrt(returns.periods_per_year),
            "max_drawdown": drawdown(growth).min(),
        }
    )
