"""Whole shares for a cash budget."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.wording import listed

_LARGEST_BUDGET = 1e13  # beyond it, a float no longer counts cents
_NOTABLE_DRIFT = 0.01


@dataclass(frozen=True, eq=False)
class Orders:
    table: pd.DataFrame  # by asset, largest first: price, shares, cost, target_weight, actual_weight
    cash_left: float
    notes: tuple[str, ...]


def order_list(weights: pd.Series, prices: pd.Series | pd.DataFrame, budget: float) -> Orders:
    """Round each holding down, then up where cash allows and that is nearer. Never spends above `budget`.

    From a table of prices, each asset's latest is used. Weights are shares of the budget.
    """
    if not 0 < budget <= _LARGEST_BUDGET:
        raise InputError(f"budget is {budget}; give a positive amount of cash, up to {_LARGEST_BUDGET:g}.")
    if weights.isna().any() or (weights < -1e-9).any() or not 0 < weights.sum() <= 1 + 1e-6:
        raise InputError("weights must not be negative or missing, and must sum to at most 1.")
    weights = weights[weights > 0].sort_values(ascending=False) / max(weights.sum(), 1)
    notes = []
    if isinstance(prices, pd.DataFrame):
        history = prices.sort_index().reindex(columns=weights.index)
        prices = history.ffill().iloc[-1]
        if len(stale := weights.index[history.iloc[-1].isna()]):
            notes.append(f"No price on the last date, so an earlier one was used: {listed(stale)}.")
    price = prices.reindex(weights.index).astype(float)
    if len(unpriced := weights.index[~(np.isfinite(price) & (price > 0))]):
        raise InputError(
            f"There is no positive price for {listed(unpriced)}. Supply one, or exclude the asset."
        )

    wanted = weights * budget
    shares = np.floor(wanted / price)
    cash = budget - shares @ price
    shortfall = wanted - shares * price
    gain = shortfall**2 - (price - shortfall) ** 2  # in squared distance from the target, of one more share
    for asset in gain[gain > 0].sort_values(ascending=False).index:
        if price[asset] <= cash + 1e-14 * budget:
            shares[asset] += 1
            cash -= price[asset]

    cost = shares * price
    if (shares == 0).any():
        notes.append(f"The budget is too small for one share of {listed(weights.index[shares == 0])}.")
    if (drift := (cost / budget - weights).abs().max()) > _NOTABLE_DRIFT:
        notes.append(
            f"Whole shares move a weight by up to {100 * drift:.1f} percentage points, "
            "which may break the limits on holdings. A larger budget fits them better."
        )
    table = pd.DataFrame(
        {
            "price": price,
            "shares": shares.astype("int64"),
            "cost": cost,
            "target_weight": weights,
            "actual_weight": cost / budget,
        }
    )
    return Orders(table.rename_axis("asset"), max(float(budget - cost.sum()), 0.0), tuple(notes))
