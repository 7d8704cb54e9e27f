"""The walk-forward test: refit on a rolling window, rebalance at a cost, and drift in between."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ssal import InfeasibleError, InputError, Portfolio
from ssal.inputs import as_count
from ssal.market.estimates import SHORTEST_HISTORY, Market, estimate_market
from ssal.market.returns import checked_prices, period_returns
from ssal.market.wording import listed
from ssal.studies.goals import Goal
from ssal.studies.history import drawdown, limits_for, on_sale, performance, without_count
from ssal.studies.orders import MOST_LEVERAGE
from ssal.studies.tracking import index_levels, index_returns

SPARSE, UNLIMITED, EQUAL, INDEX = "Sparse portfolio", "No limit on the count", "Equal weights", "Index"
_HELD = 1e-6  # a smaller weight is what a convex solver leaves of zero


@dataclass(frozen=True, eq=False)
class WalkForward:
    """Each table has a column, or an entry, for each strategy.

    growth      by date: the value of 1, which is cash until the first date's purchase
    weights     by rebalancing date and asset, after that date's trades
    turnover    by rebalancing date: the value traded, as a share of the whole
    infeasible  by rebalancing date: why the holdings were kept as they stood, or ""
    summary     a row for each: total_return, annual_return, volatility, max_drawdown, holdings (their mean
                count), turnover (a year, after the first purchase), costs (a year), infeasible (a count) and,
                with an index, tracking_error
    """

    growth: pd.DataFrame
    weights: Mapping[str, pd.DataFrame]
    turnover: pd.DataFrame
    infeasible: pd.DataFrame
    summary: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def drawdown(self) -> pd.DataFrame:
        return drawdown(self.growth)


@dataclass
class _Account:
    """One strategy's money. Cash earns nothing, and borrowing costs nothing."""

    shares: pd.Series
    cash: float = 1.0
    invested: bool = False
    log: list[dict[str, Any]] = field(default_factory=list)
    values: list[pd.Series] = field(default_factory=list)

    def rebalance(
        self, price: pd.Series, rates: pd.Series, choose: Callable[[pd.Series | None], pd.Series]
    ) -> None:
        """`choose` is given the weights that the holdings have drifted to, or None before any purchase."""
        worth = self.cash + self.shares @ price
        weights = today = self.shares * price / (worth or 1)
        reason, fee = "", 0.0
        try:
            if not worth:
                raise InfeasibleError("Everything was lost.")
            weights = choose(today if self.invested else None).reindex(price.index, fill_value=0.0)
        except InfeasibleError as error:
            reason = error.reason
        else:
            fee = min(rates @ (weights - today).abs(), 1.0)
            worth *= 1 - fee
            self.shares = (weights * worth / price).where(weights != 0, 0.0)
            self.cash, self.invested = worth * (1 - weights.sum()), True
        turnover = (weights - today).abs().sum()
        self.log.append({"weights": weights, "turnover": turnover, "fee": fee, "reason": reason})

    def hold(self, prices: pd.DataFrame) -> None:
        values = self.cash + prices @ self.shares
        if (ruined := (values <= 0).cummax()).any():
            self.shares, self.cash = 0 * self.shares, 0.0
        self.values.append(values.mask(ruined, 0.0))


def walk_forward(
    prices: pd.DataFrame,
    goal: Goal = Goal(),  # noqa: B008
    index: pd.Series | None = None,
    *,
    window: int | None = None,
    every: int | None = None,
    frequency: str | None = None,
    model: str = "sample",
    sectors: pd.Series | None = None,
    on_progress: Callable[[float, pd.Timestamp], object] = lambda done, day: None,
    **limits: Any,
) -> WalkForward:
    """Pursue `goal` through the history, beside equal weights, no limit on the count, and an index.

    index        its prices
    window       the returns that each fit sees; by default three years, or half the history if that is less
    every        the periods between rebalancings; by default a quarter of a year
    on_progress  called with the share done and the date reached; raise in it to abandon the test
    limits       arguments of `Portfolio`, but for `current`: the test starts from cash, and `max_turnover`
                 applies from the second purchase on
    """
    prices = checked_prices(prices)
    periods = period_returns(prices, frequency)
    ends, per_year, frequency = periods.table.index, periods.periods_per_year, periods.frequency
    window, every = _schedule(len(ends), per_year, window, every)
    if limits.get("current") is not None:
        raise InputError("A walk-forward test starts from cash: leave out current.")
    if abs(limits.get("budget", 1)) > MOST_LEVERAGE:
        raise InputError("A walk-forward test needs weights, not money: divide the limits by the budget.")
    # A slip in the arguments ends the test here, and so is never taken for an infeasible window.
    whole = estimate_market(prices, frequency=frequency, model=model, sectors=sectors)
    limits |= {"sectors": whole.sectors} if limits.get("sector_limits") else {}
    if index is not None:
        index_levels(index, prices.index, frequency)
    tracked = index_returns(index, prices, frequency) if index is not None and goal.kind == "track" else None
    goal.stated(whole, tracked, **limits_for(whole, prices.columns, limits) | {"current": 0 * whole.mean})
    cost = limits.get("trading_cost", 0.0)
    rates = pd.Series(cost, prices.columns, dtype=float).fillna(0.0)

    def choosers(past: pd.DataFrame) -> dict[str, Callable[[pd.Series | None], pd.Series]]:
        fit = _Fit(past, goal, index, frequency, model, sectors, every, prices.columns, limits)
        return {
            SPARSE: lambda today: fit.weights(today, lambda problem: problem),
            UNLIMITED: lambda today: fit.weights(today, without_count),
            EQUAL: lambda today: pd.Series(1 / past.shape[1], past.columns),
        }

    # A holding is valued at its last known price; the move across a gap counts when prices resume.
    valued, starts = prices.ffill().fillna(0.0), prices.index[:1].append(ends)
    days = ends[window - 1 : -1 : every]
    accounts = {name: _Account(pd.Series(0.0, prices.columns)) for name in (SPARSE, UNLIMITED, EQUAL)}
    for step, (day, until) in enumerate(zip(days, [*days[1:], prices.index[-1]], strict=True)):
        on_progress(step / len(days), day)
        for name, choose in choosers(on_sale(prices.loc[starts[step * every] : day])).items():
            accounts[name].rebalance(valued.loc[day], rates, choose)
            accounts[name].hold(valued.loc[day:until].iloc[1:])
    on_progress(1.0, prices.index[-1])
    return _report(accounts, days, prices, index, frequency, per_year)


def _schedule(periods: int, per_year: int, window: int | None, every: int | None) -> tuple[int, int]:
    if window is None:
        window = max(min(3 * per_year, periods // 2), SHORTEST_HISTORY)
    window = as_count("window", window, 3)
    if periods < window + 2:
        raise InputError(
            f"A window of {window} returns leaves {max(periods - window, 0)} of {periods} to test on. "
            "Choose a shorter window, or a longer history."
        )
    return window, max(round(per_year / 4), 1) if every is None else as_count("every", every, 1)


@dataclass
class _Fit:
    """One window. It is handed no later price, and `index_returns` reads none."""

    past: pd.DataFrame
    goal: Goal
    index: pd.Series | None
    frequency: str
    model: str
    sectors: pd.Series | None
    horizon: int
    everything: pd.Index
    limits: Mapping[str, Any]
    _market: Market | None = None

    def weights(self, today: pd.Series | None, change: Callable[[Portfolio], Portfolio]) -> pd.Series:
        try:
            market = self._market = self._market or estimate_market(
                self.past, frequency=self.frequency, model=self.model, sectors=self.sectors
            )
            limits = limits_for(market, self.everything, self.limits)
            if today is None:
                limits |= {"current": 0 * market.mean, "max_turnover": None}
            else:  # what can no longer be bought is sold at its last price, outside the cap on turnover
                limits["current"] = today[market.mean.index]
            tracked = None
            if self.index is not None and self.goal.kind == "track":
                tracked = index_returns(self.index, self.past, self.frequency)
            problem = change(self.goal.stated(market, tracked, horizon=self.horizon, **limits))
        except InputError as error:  # too little history in this window
            raise InfeasibleError(str(error), proven=False) from None
        return self.goal.aim(problem, market.periods_per_year).solve().x


def _report(
    accounts: Mapping[str, _Account],
    days: pd.Index,
    prices: pd.DataFrame,
    index: pd.Series | None,
    frequency: str,
    per_year: int,
) -> WalkForward:
    start = pd.Series(1.0, days[:1])
    growth = pd.DataFrame({name: pd.concat([start, *account.values]) for name, account in accounts.items()})
    turnover, fees, reasons = (
        pd.DataFrame(
            {name: [entry[key] for entry in account.log] for name, account in accounts.items()}, days
        )
        for key in ("turnover", "fee", "reason")
    )
    weights = {
        name: pd.DataFrame([entry["weights"] for entry in account.log]).set_axis(days)
        for name, account in accounts.items()
    }
    notes = []
    if index is not None:
        levels = index_levels(index, growth.index, frequency)
        if pd.isna(levels.iloc[0]) or levels.count() < 3:
            notes.append(f"The index is not compared, as it has no price on {levels.isna().idxmax().date()}.")
        else:
            growth[INDEX] = levels / levels.iloc[0]
            if (last := levels.last_valid_index()) < levels.index[-1]:
                notes.append(f"The index ends on {last.date()}, so its figures cover a shorter time.")

    years = (growth.index[-1] - growth.index[0]).days / 365.25
    summary = performance(growth, frequency)
    summary["holdings"] = pd.Series(
        {name: (w.abs() > _HELD).sum(axis=1).mean() for name, w in weights.items()}
    )
    summary["turnover"] = turnover.where((turnover > 0).cumsum() > 1, 0.0).sum() / years
    summary["costs"], summary["infeasible"] = fees.sum() / years, (reasons != "").sum()
    if INDEX in growth:
        returns = period_returns(growth.where(growth > 0), frequency).table
        summary["tracking_error"] = np.sqrt((returns.sub(returns[INDEX], axis=0) ** 2).mean() * per_year)

    if not accounts[SPARSE].invested:
        notes.append("No window was feasible, so the portfolio stayed in cash.")
    if len(ruined := growth.columns[growth.iloc[-1] == 0]):
        notes.append(f"Lost everything, and stopped there: {listed(ruined)}.")
    if len(ended := prices.columns.difference(on_sale(prices).columns, sort=False)):
        notes.append(
            f"Sold at their last price once their history ends, which understates risk: {listed(ended)}."
        )
    return WalkForward(growth, weights, turnover, reasons, summary, tuple(notes))
