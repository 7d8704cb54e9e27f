"""Where a portfolio's market comes from. Equal sources give the same market, so they key caches and jobs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from typing import Any, Protocol

import pandas as pd

from pages.market.dataset import MEAN, Dataset
from pages.runs.snippets import Code, let, saved_table, unpack, use
from ssal import FactorModel, InputError
from ssal.market.bundled import bundled_prices, bundled_sectors
from ssal.market.estimates import UNKNOWN_SECTOR, Market, estimate_market
from ssal.market.simulate import simulate_market
from ssal.market.wording import listed

WEEKS_PER_YEAR = 52
Sectors = tuple[tuple[str, str], ...]  # the user's own (asset, sector), which overrule the known ones


class MarketSource(Protocol):
    """A hashable description of a market."""

    def load(self) -> Market: ...

    def code(self) -> tuple[Code, ...]:
        """The mean and the risk, for a snippet."""


@dataclass(frozen=True)
class PriceMarket(ABC):
    """Estimates from some stocks (all, if none is named) between two dates."""

    stocks: tuple[str, ...] = ()
    start: date | None = None
    end: date | None = None
    frequency: str | None = None
    model: str = "sample"
    sectors: Sectors = ()
    benchmark: str | None = None  # a column that is not an asset

    @abstractmethod
    def load(self) -> Market: ...

    @abstractmethod
    def all_prices(self) -> pd.DataFrame: ...

    @abstractmethod
    def known_sectors(self) -> pd.Series: ...

    @abstractmethod
    def all_prices_code(self) -> Code: ...

    def _window(self) -> tuple[str | None, str | None]:
        return self.start.isoformat() if self.start else None, self.end.isoformat() if self.end else None

    def _assets(self) -> list[str]:
        if not (assets := [name for name in self.stocks or self.all_prices() if name != self.benchmark]):
            raise InputError(f"{self.benchmark} is the index, and no other stock is chosen. Add some.")
        return assets

    def prices(self) -> pd.DataFrame:
        prices = self.all_prices()
        if unknown := [stock for stock in self.stocks if stock not in prices]:
            raise InputError(f"{listed(unknown)}: not among these stocks. Remove them from the list.")
        chosen = prices.loc[slice(*self._window()), self._assets()].dropna(how="all")
        if len(chosen) < 4:
            raise InputError(
                f"The dates chosen hold {len(chosen)} prices, and at least 4 are needed. The prices run from "
                f"{prices.index[0]:%Y-%m-%d} to {prices.index[-1]:%Y-%m-%d}: choose a longer history."
            )
        return chosen

    def all_sectors(self) -> pd.Series | None:
        sectors = self.known_sectors().to_dict() | dict(self.sectors)
        here = {asset: sectors[asset] for asset in self.all_prices().columns if asset in sectors}
        return pd.Series(here) if here else None

    def _estimate(self) -> Market:
        return estimate_market(
            self.prices(), frequency=self.frequency, model=self.model, sectors=self.all_sectors()
        )

    def prices_code(self) -> Code:
        prices = let("prices", self.all_prices_code())
        prices = prices.loc[slice(*self._window())] if self.start or self.end else prices
        if self.stocks:
            return prices[self._assets()]
        return prices.drop(columns=self.benchmark) if self.benchmark else prices

    def market_code(self) -> Code:
        options: dict[str, Any] = {"frequency": self.frequency} if self.frequency else {}
        options["model"] = self.model
        if self.model == "sector" and (sectors := self.all_sectors()) is not None:
            options["sectors"] = sectors.to_dict()
        return let("market", use(estimate_market)(self.prices_code(), **options))

    def code(self) -> tuple[Code, ...]:
        market = self.market_code()
        return let("mean", market.mean), let("risk", market.risk)


@dataclass(frozen=True)
class BundledMarket(PriceMarket):
    def load(self) -> Market:
        return _bundled(self)

    def all_prices(self) -> pd.DataFrame:
        return _bundled_prices()

    def known_sectors(self) -> pd.Series:
        return bundled_sectors()

    def all_prices_code(self) -> Code:
        return use(bundled_prices)()


@dataclass(frozen=True)
class OwnMarket(PriceMarket):
    """Uploaded or downloaded prices."""

    data: Dataset = field(kw_only=True)

    def load(self) -> Market:
        key = self.stocks, self.start, self.end, self.frequency, self.model, self.sectors, self.benchmark
        return self.data.estimate(key, self._estimate)

    def all_prices(self) -> pd.DataFrame:
        return self.data.table

    def known_sectors(self) -> pd.Series:
        return self.data.sectors["Sector"]

    def all_prices_code(self) -> Code:
        return saved_table(self.data.slot)


@dataclass(frozen=True)
class MomentsMarket:
    """Weekly means and covariances without a history, as an OR-Library file gives them."""

    data: Dataset
    sectors: Sectors = ()

    def load(self) -> Market:
        table = self.data.table
        return self.data.estimate(
            self.sectors, lambda: _weekly(table[MEAN], table.drop(columns=MEAN), self.sectors)
        )

    def code(self) -> tuple[Code, ...]:
        table = let("table", saved_table(self.data.slot))
        return let("mean", table[MEAN]), let("risk", table.drop(columns=MEAN))


@dataclass(frozen=True)
class SimulatedMarket:
    """The paper's random factor model."""

    size: int = 100
    seed: int = 0
    sectors: Sectors = ()

    def load(self) -> Market:
        return _simulated(self)

    def code(self) -> tuple[Code, ...]:
        return unpack(use(simulate_market)(self.size, seed=self.seed), "mean", "risk")


@dataclass(frozen=True)
class MissingMarket:
    """A choice of data that have not arrived. Nothing is put in their place."""

    reason: str

    def load(self) -> Market:
        raise InputError(self.reason)

    def code(self) -> tuple[Code, ...]:
        raise InputError(self.reason)


def market_code(source: MarketSource) -> Code:
    """The whole `Market`, for a snippet."""
    if isinstance(source, PriceMarket):
        return source.market_code()
    return let("market", use(Market)(*source.code(), WEEKS_PER_YEAR, pd.DataFrame()))


def share_prices(source: MarketSource) -> tuple[pd.DataFrame, str]:
    """Prices at which shares can be counted, and their currency if known. An InputError says why not."""
    if isinstance(source, BundledMarket):
        return source.prices(), "USD"
    if not isinstance(source, OwnMarket):
        kind = "A simulated market" if isinstance(source, SimulatedMarket) else "An OR-Library file"
        raise InputError(f"{kind} has no share prices.")
    if reasons := source.data.said("unpriced"):
        raise InputError(reasons[0])
    return source.prices(), "".join(source.data.said("currency"))


def _weekly(mean: pd.Series, risk: pd.DataFrame | FactorModel, sectors: Sectors) -> Market:
    market = Market(mean, risk, WEEKS_PER_YEAR, pd.DataFrame(columns=mean.index))
    given = pd.Series(dict(sectors), dtype=object).reindex(mean.index)
    return replace(market, sectors=given.fillna(UNKNOWN_SECTOR)) if given.notna().any() else market


_bundled_prices = lru_cache(maxsize=1)(bundled_prices)


@lru_cache(maxsize=32)
def _bundled(source: BundledMarket) -> Market:
    return source._estimate()


@lru_cache(maxsize=16)
def _simulated(source: SimulatedMarket) -> Market:
    return _weekly(*simulate_market(source.size, seed=source.seed), source.sectors)
