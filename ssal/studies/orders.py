"""The trades that turn cash, or today's holdings, into a portfolio."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.inputs import aligned, as_array, as_number
from ssal.market.wording import listed

MOST_LEVERAGE = 10.0  # weights that add up to more are percentages or money
_LARGEST_BUDGET = 1e13  # beyond it, a float no longer counts cents
_NOTABLE_DRIFT = 0.01
_DUST = 1e-9  # of the budget: a solver's rounding, not a position or a trade
_FULLY_INVESTED = 1e-6  # weights that add up to this near 1 borrow nothing
_CASH_ROUNDING = 1e-14  # of the budget


@dataclass(frozen=True, eq=False)
class Orders:
    """`table` is by asset, largest target first: price, shares, cost, target_weight, actual_weight.

    `shares` and `cost` are negative for a sale. Given today's holdings, `held` has the shares before the
    trade; given a trading cost, `fee` has what each order pays. `cash_left` is negative if it is borrowed.
    """

    table: pd.DataFrame
    cash_left: float
    notes: tuple[str, ...]

    @property
    def fees(self) -> float:
        return float(self.table["fee"].sum()) if "fee" in self.table else 0.0

    @property
    def actions(self) -> pd.Series:
        """Each order in a word or two."""
        shares, held = self.table["shares"], self.table.get("held", 0)
        cases = [shares == 0, (shares > 0) & (held < 0), shares > 0, held <= 0, shares + held < 0]
        words = ["Keep", "Buy to cover", "Buy", "Sell short", "Sell and short"]
        actions = pd.Series(np.select(cases, words, "Sell"), self.table.index)
        return actions.mask((shares == 0) & (held == 0), "None")


def order_list(
    weights: Any,
    prices: Any,
    budget: float,
    *,
    current: Any = None,
    trading_cost: Any = 0.0,
    fractional: bool = False,
) -> Orders:
    """Round each order down, then up where cash allows and that is nearer. Only leverage borrows.

    weights       shares of the budget; a negative one is sold short, and its proceeds are cash
    prices        by asset; from a table of prices, each asset's latest
    budget        all that the account is worth: its cash and today's holdings
    current       today's weights, also as shares of the budget; `weights_of` gives them from share counts
    trading_cost  a share of the value traded, or one per asset. Purchases shrink if cash cannot pay it
    fractional    trade parts of a share
    """
    if not 0 < budget <= _LARGEST_BUDGET:
        raise InputError(f"budget is {budget}; give a positive amount of cash, up to {_LARGEST_BUDGET:g}.")
    target, today = _positions("weights", weights), _positions("current", {} if current is None else current)
    if target.empty and today.empty:
        raise InputError("weights are all zero, so there is nothing to order.")
    if 1 < target.sum() <= 1 + _FULLY_INVESTED:
        target = target / target.sum()
    target = target.reindex(target.index.append(today.index).unique(), fill_value=0.0)
    target = target.sort_values(ascending=False)
    today, (price, notes) = today.reindex(target.index, fill_value=0.0), _latest(prices, target.index)
    rate = _rates(trading_cost, target.index)

    borrowed = (target.sum() - 1) * budget if target.sum() > 1 + _FULLY_INVESTED else 0.0
    spendable = (1 - today.sum()) * budget + borrowed
    wanted = (target - today).mask((target - today).abs() <= _DUST, 0.0) * budget
    if (lacking := wanted.sum() + rate @ wanted.abs() - spendable) > _DUST * budget and (wanted > 0).any():
        # A short that is being closed is bought back whole.
        buys = wanted.clip(lower=0).where(target != 0, 0.0)
        wanted -= buys * min(lacking / (buys @ (1 + rate) or 1), 1)

    held = (today * budget / price).map(lambda count: float(f"{count:.12g}"))  # 7, not 6.999999999999999
    shares = (wanted / price).where(target != 0, -held)
    if not fractional:
        least = (-held).where(target >= 0, -np.inf)  # rounding never opens a short
        shares = np.floor(shares).clip(lower=least.clip(upper=shares)).where(target != 0, -held)
        shares = _rounded_up(shares, wanted.where(target != 0), price, rate, spendable, budget)

    cost, after = shares * price, (held + shares) * price / budget
    table = pd.DataFrame({"price": price, "shares": shares + 0.0, "cost": cost + 0.0})
    if (shares == shares.round()).all() and not fractional:
        table["shares"] = shares.astype("int64")
    if current is not None:
        table.insert(1, "held", held)
    if rate.any():
        table["fee"] = rate * cost.abs()
    table["target_weight"], table["actual_weight"] = target, after
    cash = float((1 - today.sum()) * budget - cost.sum() - rate @ cost.abs())
    cash = cash if abs(cash) > _DUST * budget or cash > 0 else 0.0
    return Orders(table.rename_axis("asset"), cash, (*notes, *_remarks(target, after, cash, fractional)))


def weights_of(shares: Any, prices: Any, cash: float = 0.0) -> tuple[pd.Series, float]:
    """Today's weights from share counts, and what the account is worth with its `cash`."""
    counts = _by_asset("shares", shares)
    counts = counts[counts != 0]
    values = counts * _latest(prices, counts.index)[0]
    if not (worth := float(values.sum()) + as_number("cash", cash)) > 0:
        raise InputError(
            f"These holdings and the cash are worth {worth:,.2f}, so they have no weights. "
            "Add the account's cash, with the proceeds of short sales."
        )
    return values / worth, worth


def _by_asset(name: str, values: Any) -> pd.Series:
    series = pd.Series(values)
    if series.index.has_duplicates:
        raise InputError(
            f"{name} lists {listed(series.index[series.index.duplicated()])} twice. Add them up."
        )
    return pd.Series(as_array(name, series, (None,)), series.index)


def _positions(name: str, values: Any) -> pd.Series:
    weights = _by_asset(name, values)
    if abs(weights.sum()) > MOST_LEVERAGE:
        raise InputError(
            f"{name} add up to {weights.sum():,.6g}, but are shares of the budget: for 25%, write 0.25."
        )
    return weights[(weights > 0) | (weights < -_DUST)]


def _latest(prices: Any, assets: pd.Index) -> tuple[pd.Series, list[str]]:
    notes = []
    if isinstance(prices, pd.DataFrame):
        history = prices.sort_index().reindex(columns=assets)
        prices = history.ffill().iloc[-1]
        if len(stale := assets[history.iloc[-1].isna()]):
            notes.append(f"No price on the last date, so an earlier one was used: {listed(stale)}.")
    price = pd.Series(prices).reindex(assets).astype(float)
    if len(unpriced := assets[~(np.isfinite(price) & (price > 0))]):
        raise InputError(
            f"There is no positive price for {listed(unpriced)}. Supply one, or exclude the asset."
        )
    return price, notes


def _rates(trading_cost: Any, assets: pd.Index) -> pd.Series:
    if np.isscalar(trading_cost):
        rate = pd.Series(as_number("trading_cost", trading_cost), assets)
    else:
        rate = aligned("trading_cost", _by_asset("trading_cost", trading_cost), assets, extra=True)
    if not rate.between(0, 1, inclusive="left").all():
        raise InputError("trading_cost is a share of the value traded, from 0 to 1: for 0.1%, write 0.001.")
    return rate


def _rounded_up(
    shares: pd.Series, wanted: pd.Series, price: pd.Series, rate: pd.Series, cash: float, budget: float
) -> pd.Series:
    """One more share wherever that is nearer to the value `wanted`, for as long as cash lasts."""
    shares, more = shares.copy(), np.floor(shares) + 1
    cash -= shares @ price + shares.abs() @ (rate * price)
    outlay = price * (more - shares + rate * (more.abs() - shares.abs()))
    shortfall = wanted - shares * price
    gain = shortfall**2 - ((more - shares) * price - shortfall) ** 2  # in squared distance from the target
    for asset in gain[gain > 0].sort_values(ascending=False).index:
        if outlay[asset] <= cash + _CASH_ROUNDING * budget:
            shares[asset] = more[asset]
            cash -= outlay[asset]
    return shares


def _remarks(target: pd.Series, after: pd.Series, cash: float, fractional: bool) -> list[str]:
    notes = []
    if (missed := (after == 0) & (target != 0)).any():
        notes.append(f"The budget is too small for one share of {listed(target.index[missed])}.")
    if (drift := (after - target).abs().max()) > _NOTABLE_DRIFT:
        cause, cure = ("Fees", "") if fractional else ("Whole shares", " A larger budget fits them better.")
        notes.append(
            f"{cause} move a weight by up to {100 * drift:.1f} percentage points, "
            f"which may break the limits on holdings.{cure}"
        )
    if (after < 0).any():
        notes.append(
            "The proceeds of short sales count as cash. Margin and the cost of borrowing are left out."
        )
    if cash < 0:
        notes.append(f"These orders need a loan of {-cash:,.2f}.")
    return notes
