"""Where a portfolio's market comes from. Equal sources give the same market, so they key caches and jobs."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Protocol

import pandas as pd

from ssal.errors import InputError
from ssal.market.bundled import bundled_prices, bundled_sectors
from ssal.market.estimates import Market, estimate_market
from ssal.market.simulate import simulate_market

WEEKS_PER_YEAR = 52


class MarketSource(Protocol):
    """A hashable description of a market."""

    def load(self) -> Market: ...

    def code(self) -> str:
        """Python that defines `mean` and `risk`."""


@dataclass(frozen=True)
class BundledMarket:
    """Some of the bundled stocks (all, if none is named) between two dates."""

    stocks: tuple[str, ...] = ()
    start: date | None = None
    end: date | None = None

    def load(self) -> Market:
        return _bundled(self)

    def _window(self) -> tuple[str | None, str | None]:
        return self.start.isoformat() if self.start else None, self.end.isoformat() if self.end else None

    def code(self) -> str:
        start, end = self._window()
        rows = f".loc[{start!r}:{end!r}]" if start or end else ""
        columns = f"[{list(self.stocks)!r}]" if self.stocks else ""
        return (
            "from ssal.market.bundled import bundled_prices\n"
            "from ssal.market.estimates import estimate_market\n\n"
            f"market = estimate_market(bundled_prices(){rows}{columns})\n"
            "mean, risk = market.mean, market.risk"
        )


@dataclass(frozen=True)
class SimulatedMarket:
    """The paper's random factor model."""

    size: int = 100
    seed: int = 0

    def load(self) -> Market:
        return _simulated(self)

    def code(self) -> str:
        return (
            "from ssal.market.simulate import simulate_market\n\n"
            f"mean, risk = simulate_market({self.size}, seed={self.seed})"
        )


@lru_cache(maxsize=32)
def _bundled(source: BundledMarket) -> Market:
    prices = bundled_prices()
    if unknown := [stock for stock in source.stocks if stock not in prices]:
        raise InputError(f"{', '.join(unknown)}: not among the bundled stocks. Remove them from the list.")
    chosen = prices.loc[slice(*source._window()), list(source.stocks or prices.columns)]
    if len(chosen) < 4:
        raise InputError(
            f"The dates chosen hold {len(chosen)} weekly prices, and at least 4 are needed. The bundled "
            f"prices run from {prices.index[0]:%Y-%m-%d} to {prices.index[-1]:%Y-%m-%d}: widen the range."
        )
    return estimate_market(chosen, sectors=bundled_sectors())


@lru_cache(maxsize=16)
def _simulated(source: SimulatedMarket) -> Market:
    mean, risk = simulate_market(source.size, seed=source.seed)
    return Market(mean, risk, WEEKS_PER_YEAR, pd.DataFrame(columns=mean.index))
