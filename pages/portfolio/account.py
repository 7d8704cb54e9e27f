"""Today's holdings, from the text in their box to weights."""

import math
import re
from dataclasses import dataclass

import pandas as pd

from pages.market.sources import MarketSource, share_prices
from ssal import InputError
from ssal.market.tables import spelt_like
from ssal.market.wording import listed
from ssal.studies.orders import MOST_LEVERAGE, weights_of

_LINE = re.compile(r"(.*?[^\s,;:=])[\s,;:=]+([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s?(%?)", re.IGNORECASE)
_LONGEST_LINE = 200


@dataclass(frozen=True)
class Account:
    """No weights means all cash. `worth` is known only from share counts or values."""

    weights: tuple[tuple[str, float], ...] = ()
    worth: float | None = None
    error: str = ""

    def current(self) -> dict[str, float]:
        if self.error:
            raise InputError(f"Today's holdings: {self.error}")
        return dict(self.weights)


def read_account(text: str, unit: str, cash: float, source: MarketSource) -> Account:
    """`text` has an asset and an amount on each line: percent of the account, shares, or money."""
    if not text.strip():
        return Account()
    try:
        amounts = _amounts(text, unit, source.load().mean.index)
        if unit == "weights":
            if amounts.abs().sum() > 100 * MOST_LEVERAGE:
                raise InputError(f"they come to {amounts.abs().sum():,.0f}%. Are they share counts?")
            return Account(tuple((amounts / 100).items()))
        prices = share_prices(source)[0] if unit == "shares" else pd.Series(1.0, amounts.index)
        weights, worth = weights_of(amounts, prices, cash)
        return Account(tuple(weights.items()), worth)
    except InputError as error:
        return Account(error=str(error))


def as_text(amounts: pd.Series) -> str:
    """Twelve digits keep a sum of weights, and so a turnover of zero, true to the solver's tolerance."""
    return "\n".join(f"{asset} {amount:.12g}" for asset, amount in amounts.items() if amount)


def _amounts(text: str, unit: str, assets: pd.Index) -> pd.Series:
    names, amounts = [], []
    for line in filter(None, map(str.strip, text.replace("−", "-").splitlines())):
        match = _LINE.fullmatch(line) if len(line) <= _LONGEST_LINE else None
        # In "KO 1,000" the number must not be taken for 000.
        if not match or not math.isfinite(float(match[2])) or re.search(r"[\s,;:=]-?[\d.]+,\d+\s?%?$", line):
            raise InputError(
                f"“{line[:40]}” is not a ticker and a number. Write one holding on a line, as in KO 1250.5."
            )
        if match[3] and unit != "weights":
            raise InputError(f"{match[1]} is given in percent, but the amounts are said to be {unit}.")
        names.append(match[1])
        amounts.append(float(match[2]))
    held = pd.Series(amounts).groupby(spelt_like(pd.Index(names), assets), sort=False).sum()
    held = held[held != 0]
    if len(unknown := held.index.difference(assets, sort=False)):
        raise InputError(f"this market has no {listed(unknown)}. Add the stock, or remove its line.")
    return held
