"""The index that a portfolio tracks, or is compared with."""

from dataclasses import dataclass, field
from functools import cache

import pandas as pd

from pages.market.sources import MarketSource, PriceMarket
from pages.runs.snippets import Code, saved_table, use
from ssal import InputError
from ssal.market import bundled_index
from ssal.studies.tracking import index_returns

BUNDLED, COLUMN, YAHOO = "sp500", "column:", "yahoo:"
TABLE = "benchmark"  # the downloaded prices, in an experiment
_bundled = cache(bundled_index)


@dataclass(frozen=True)
class Benchmark:
    """`choice` is as in a link. `download` has a Yahoo ticker's prices, and `stamp` tells downloads apart."""

    choice: str = BUNDLED
    download: pd.Series | None = field(default=None, compare=False, repr=False)
    stamp: int = 0

    @property
    def name(self) -> str:
        return "S&P 500" if self.choice == BUNDLED else self.choice.partition(":")[2]

    @property
    def column(self) -> str | None:
        return self.name if self.choice.startswith(COLUMN) else None

    def prices(self, source: MarketSource) -> pd.Series:
        if not isinstance(source, PriceMarket):
            raise InputError("An index needs a history of prices to go with, and this market has none.")
        if self.choice == BUNDLED:
            return _bundled()
        if self.choice.startswith(YAHOO):
            if self.download is None:
                ticker = self.name or "The index"
                raise InputError(f"{ticker} has not been downloaded: give its ticker and press Download.")
            return self.download
        if self.column not in source.all_prices():
            missing = (self.column or self.choice)[:40]
            raise InputError(f"The index “{missing}” is not among these prices. Choose another.")
        return source.all_prices()[self.column]

    def returns(self, source: MarketSource) -> pd.Series:
        levels = self.prices(source)
        assert isinstance(source, PriceMarket)
        return index_returns(levels, source.prices(), source.frequency)

    def code(self, source: PriceMarket) -> Code:
        """Its prices, for a snippet."""
        if self.choice == BUNDLED:
            return use(bundled_index)()
        return (source.all_prices_code() if self.column else saved_table(TABLE))[self.name]
