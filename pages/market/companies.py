"""Company names beside tickers, where they are known."""

from functools import cache

from pages.market.sources import BundledMarket, MarketSource, OwnMarket, PriceMarket
from ssal.market.bundled import bundled_names
from ssal.market.tickers import INDEX_NAMES, index_members


def company_names(source: MarketSource) -> dict[str, str]:
    """None for uploaded files: a column there may look like a ticker and be something else."""
    if isinstance(source, BundledMarket):
        return _bundled()
    if isinstance(source, OwnMarket) and source.data.slot == "yahoo":
        return {asset: _listed()[asset] for asset in source.all_prices() if asset in _listed()}
    return {}


def described(source: PriceMarket) -> dict[str, str]:
    """Each asset as "AAPL · Apple · Information Technology", so that typing any part finds it."""
    names, sectors = company_names(source), source.all_sectors()
    sector_of = {} if sectors is None else sectors.to_dict()
    return {
        asset: " · ".join(filter(None, [asset, names.get(asset), sector_of.get(asset)]))
        for asset in source.all_prices().columns
    }


@cache
def _bundled() -> dict[str, str]:
    return bundled_names().to_dict()


@cache
def _listed() -> dict[str, str]:
    return {ticker: name for index in INDEX_NAMES for ticker, name in index_members(index)["Name"].items()}
