"""Track an index: its returns on the assets' dates, the problem, and the error in and out of sample."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ssal import InfeasibleError, InputError, Portfolio, Result, solve
from ssal.market.estimates import Market, estimate_market
from ssal.market.gaps import complete_returns
from ssal.market.returns import FREQUENCIES, checked_prices, detect_frequency, period_returns
from ssal.market.tickers import parse_tickers
from ssal.market.wording import listed
from ssal.market.yahoo import download_prices
from ssal.studies.history import fitted_prices, limits_for

FEWEST_PERIODS = 3
_HOLIDAYS = 0.2  # no market is closed for a larger share of weekdays
_LONG_WEEKEND = pd.Timedelta(days=4)  # a week's or a month's last price may be dated this much earlier


def index_levels(index: pd.Series, dates: pd.Index, frequency: str) -> pd.Series:
    """The index on these dates, NaN where it is unknown. No later level is ever used."""
    if not isinstance(index, pd.Series) or not isinstance(index.index, pd.DatetimeIndex):
        raise InputError(
            "The benchmark must be a Series of prices by date, such as one column of read_prices."
        )
    name = index_name(index)
    given = index[index.index.notna()].dropna().tz_localize(None).sort_index()
    levels = pd.to_numeric(given, errors="coerce").astype(float)
    if len(bad := given[~(np.isfinite(levels) & (levels > 0))]):
        raise InputError(
            f"{name} is {bad.iloc[0]} on {bad.index[0].date()}, but must be a positive price. "
            "Correct it, or leave it blank."
        )
    if len(twice := levels.index[levels.index.duplicated()]):
        raise InputError(f"{name} has two prices on {twice[0].date()}. Keep one.")
    if len(levels) < 2:
        raise InputError(f"{name} has fewer than two prices. Choose another benchmark.")
    if FREQUENCIES.index(own := detect_frequency(levels.to_frame())) > FREQUENCIES.index(frequency):
        raise InputError(f"{name} has {own} prices, so it has no {frequency} returns. Choose {own} returns.")
    stale = pd.Timedelta(0) if frequency == "daily" else _LONG_WEEKEND
    days = levels.groupby(levels.index.normalize()).last()
    return days.reindex(dates.normalize(), method="ffill", tolerance=stale).set_axis(dates)


def index_returns(index: pd.Series, prices: pd.DataFrame, frequency: str | None = None) -> pd.Series:
    """The index's return in each period of `prices`, NaN where it lacks a price at either end."""
    prices = checked_prices(prices)
    own = period_returns(prices, frequency)
    levels = index_levels(index, prices.index, own.frequency)
    # Beside the assets it gets exactly their periods, through holidays and holes.
    both = pd.concat([prices, levels], axis=1, ignore_index=True)
    returns = period_returns(both, own.frequency).table.iloc[:, -1].reindex(own.table.index)
    returns = returns.where(levels.reindex(returns.index).notna()).rename(index.name)
    if returns.count() < FEWEST_PERIODS:
        known = index.dropna().index
        raise InputError(
            f"{index_name(index)} runs from {known.min().date()} to {known.max().date()}, and gives "
            f"{returns.count()} returns on the assets' dates, {prices.index[0].date()} to "
            f"{prices.index[-1].date()}. Choose a benchmark that is priced on those dates."
        )
    returns.attrs["out_of_step"] = _out_of_step(index, returns.dropna().index)
    return returns


def _out_of_step(index: pd.Series, ends: pd.Index) -> tuple[date, date] | None:
    """If many periods end on a later weekday than the index's price does: one such pair of dates."""
    priced = index.dropna().index.dropna().tz_localize(None).normalize().sort_values()
    used = priced[priced.searchsorted(ends, side="right") - 1]
    late = np.busday_count(*(days.to_numpy("datetime64[D]") + 1 for days in (used, ends))) > 0
    return (used[late][0].date(), ends[late][0].date()) if late.mean() > _HOLIDAYS else None


def download_index(ticker: str, dates: pd.Index) -> tuple[pd.Series, list[str]]:
    """A Yahoo ticker's prices over these dates, and the warnings about them."""
    if len(parse_tickers(ticker)) != 1:
        raise InputError("Give one ticker as the benchmark, such as ^GSPC or SPY.")
    download = download_prices(ticker, (dates.min() - _LONG_WEEKEND).date(), dates.max().date())
    if download.prices.empty:
        raise InputError(" ".join(download.errors))
    return download.prices.iloc[:, 0], list(download.warnings)


def index_name(index: pd.Series) -> str:
    return "The benchmark" if index.name is None else str(index.name)


def coverage_notes(returns: pd.Series) -> list[str]:
    """Name the periods that `index_returns` had to leave out, or to match with another day."""
    name, known = index_name(returns), returns.dropna().index
    notes = []
    if (known[0], known[-1]) != (returns.index[0], returns.index[-1]):
        notes.append(
            f"{name} has returns only from {known[0].date()} to {known[-1].date()}, so it is tracked there."
        )
    if len(gaps := returns[known[0] : known[-1]].loc[pd.isna].index):
        notes.append(f"{name} lacks a price for the periods ending {listed(gaps.date)}, which are left out.")
    if days := returns.attrs.get("out_of_step"):
        notes.append(
            f"{name} is often priced on an earlier day than the assets, as on {days[0]} for {days[1]}, "
            "which inflates the tracking error. Use an index with the same dates, or daily prices for both."
        )
    return notes


def tracking_problem(market: Market, index: pd.Series, **limits: Any) -> Portfolio:
    """`Portfolio.tracking` on a market's returns. `index` is from `index_returns`.

    An asset's missing returns are made up as `estimate_market` does it, noise included, so that a short
    history never looks like a close fit.
    """
    if market.returns.empty:
        raise InputError("Tracking needs a history of prices, and this market has only estimates.")
    if limits.get("max_specific_risk") is not None:
        raise InputError(
            "Tracking uses the returns themselves, not factors: remove the cap on specific risk."
        )
    index = index.reindex(market.returns.index).dropna()
    returns = market.returns.loc[index.index]
    if len(index) < FEWEST_PERIODS:
        first, last = market.returns.index[[0, -1]].date
        raise InputError(
            f"{index_name(index)} has {len(index)} returns from {first} to {last}: too few to track."
        )
    if returns.notna().all(axis=None):
        return Portfolio.tracking(returns, index, **limits)
    if len(short := returns.columns[(returns.count() < FEWEST_PERIODS) | ~(returns.std() > 0)]):
        raise InputError(
            f"Too few returns on the dates of {index_name(index)}: {listed(short)}. Leave them out."
        )
    both = np.column_stack([returns, index])
    rows = complete_returns(both)
    rows *= np.sqrt((len(index) - 1) / len(index) * len(rows) / (len(rows) - 1))
    rows += np.nanmean(both, axis=0)
    return Portfolio.tracking(pd.DataFrame(rows[:, :-1], columns=returns.columns), rows[:, -1], **limits)


def growth_beside(weights: pd.Series, returns: pd.DataFrame, index: pd.Series) -> pd.DataFrame:
    """What 1 grows to in the portfolio, kept at these weights at no cost, and in the index."""
    both = _paired(weights, returns, index)
    return (1 + both).clip(lower=0).cumprod()


def tracking_error(weights: pd.Series, returns: pd.DataFrame, index: pd.Series) -> float:
    """The root mean square of the portfolio's return less the index's, per period."""
    both = _paired(weights, returns, index)
    return float(np.sqrt(((both["Portfolio"] - both["Index"]) ** 2).mean()))


def _paired(weights: pd.Series, returns: pd.DataFrame, index: pd.Series) -> pd.DataFrame:
    """A holding earns nothing in a period for which it has no return."""
    earned = returns[weights.index].fillna(0.0) @ weights
    return pd.DataFrame({"Portfolio": earned, "Index": index.reindex(earned.index)}).dropna()


def tracking_against_k(
    prices: pd.DataFrame,
    index: pd.Series,
    counts: Iterable[int],
    fit_until: date | str | None = None,
    *,
    frequency: str | None = None,
    sectors: pd.Series | None = None,
    on_count: Callable[[int], object] = lambda K: None,
    **limits: Any,
) -> pd.DataFrame:
    """By K: the annual tracking error `in_sample` and `out_of_sample`, and the `holdings`; NaN if infeasible.

    Each portfolio is fitted to the prices up to `fit_until`, by default the first half, and tested on the
    rest. The table's `attrs` hold that date.
    """
    prices = checked_prices(prices)
    past = fitted_prices(prices, prices.index[len(prices) // 2].date() if fit_until is None else fit_until)
    market = estimate_market(past, frequency=frequency, sectors=sectors)
    limits, fitted = (
        limits_for(market, prices.columns, limits | {"sectors": market.sectors}),
        index_returns(index, past, frequency),
    )
    later = prices.ffill().loc[past.index[-1] :, market.mean.index]
    returns, tested = period_returns(later, frequency).table, index_returns(index, later, frequency)
    base = tracking_problem(market, fitted, **limits | {"K": len(market.mean)})
    annual = np.sqrt(market.periods_per_year)

    rows = {}
    best: Result | None = None
    for K in sorted(set(counts)):
        on_count(K)
        problem = base.replace(K=K)
        try:
            result: Result = solve(problem)
        except InfeasibleError:
            if best is None:
                rows[K] = np.nan, np.nan, np.nan
                continue
            result = best
        best = min(result, best or result, key=lambda found: found.objective)  # fewer holdings still fit
        error = tracking_error(best.x, returns, tested)
        rows[K] = annual * np.sqrt(max(best.objective, 0)), annual * error, len(best.support)
    columns = ["in_sample", "out_of_sample", "holdings"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("K")
    table.attrs["fit_until"] = past.index[-1]
    return table
