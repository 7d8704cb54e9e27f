"""Tables without dates: plain numbers, sectors, bounds and holdings. They are decoded like prices."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd

from ssal.errors import InputError
from ssal.market.reading import by_asset
from ssal.market.reading.by_asset import UNITS, AssetRows, one_row_each
from ssal.market.reading.cells import Grid
from ssal.market.reading.context import DataWarning, Findings, Options
from ssal.market.reading.grid import read_grids
from ssal.market.reading.plain import numeric_table
from ssal.market.reading.sources import Source, blaming
from ssal.market.wording import listed

_NO_ASSETS = "No assets were found. Add a row for each asset below the header."


@contextmanager
def _reading(source: Source, options: Options) -> Iterator[tuple[Grid, Findings]]:
    findings = Findings()
    with blaming(source):
        grids = read_grids(source, options, findings)
        grid = max(grids, key=lambda grid: grid.cells.at.size)
        if len(grids) > 1:
            findings.warnings.append(f"Only the largest sheet, {grid.sheet}, was read.")
        yield grid, findings


def _warn(alerts: Iterable[str]) -> None:
    for alert in alerts:
        warnings.warn(alert, DataWarning, stacklevel=3)


def load_table(
    source: Source, *, header: bool | None = None, **options: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """What `read_table` gives, and its warnings as text."""
    chosen = Options(**options)
    with _reading(source, chosen) as (grid, findings):
        return numeric_table(grid, header, chosen, findings), findings.alerts()


def read_table(
    source: Source,
    *,
    header: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """The numeric columns as floats, NaN where a cell is blank. Without a header they are numbered from 0.

    A row of words above the numbers is the header; set `header` where the names are themselves numbers.
    Text columns are left out with a DataWarning, and a stray word among numbers is an error.
    """
    table, alerts = load_table(source, header=header, decimal=decimal, sheet=sheet, encoding=encoding)
    _warn(alerts)
    return table


def read_sectors(source: Source, *, sheet: str | None = None, encoding: str | None = None) -> pd.Series:
    """Sector by asset, from a table with a Sector column, or from two columns without a header."""
    with _reading(source, Options(sheet=sheet, encoding=encoding)) as (grid, findings):
        sectors = by_asset.sectors(AssetRows.find(grid, findings))
        if sectors is None:
            raise InputError("No Sector column was found. Head the columns Ticker and Sector.")
        table = _joined([sectors])
    _warn(findings.alerts())
    return table["Sector"]


def read_bounds(
    source: Source, *, decimal: str | None = None, sheet: str | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """Columns a and b by asset, as fractions; NaN where the file gives none. Percent needs a % sign."""
    options = Options(decimal=decimal, sheet=sheet, encoding=encoding)
    with _reading(source, options) as (grid, findings):
        bounds = by_asset.bounds(AssetRows.find(grid, findings), options, findings)
        if bounds is None:
            raise InputError("No bounds were found. Head the columns Ticker, Min and Max.")
        table = _joined([bounds])
    _warn(findings.alerts())
    return table


def read_asset_table(source: Source, **options: str | None) -> tuple[pd.DataFrame, list[str]]:
    """Sector, a and b, and any other numeric columns, as far as the file has them; and the warnings.

    Other columns keep their headings, and a cell such as 2.5% becomes 0.025.
    The options are `decimal`, `sheet` and `encoding`.
    """
    chosen = Options(**options)
    with _reading(source, chosen) as (grid, findings):
        rows = AssetRows.find(grid, findings)
        parts = [by_asset.sectors(rows), by_asset.bounds(rows, chosen, findings)]
        parts += by_asset.other_numbers(rows, chosen, findings)
        if all(part is None for part in parts):
            raise InputError(
                "No sectors or numbers were found. Head the columns Ticker, and Sector or Min and Max."
            )
        return _joined([part for part in parts if part is not None]), findings.alerts()


def _joined(parts: list[pd.Series | pd.DataFrame]) -> pd.DataFrame:
    if not (filled := [one_row_each(pd.DataFrame(part)) for part in parts if len(part)]):
        raise InputError(_NO_ASSETS)
    return pd.concat(filled, axis=1)


@dataclass(frozen=True, eq=False)
class Holdings:
    amounts: pd.Series  # by asset; negative if short
    unit: str  # "weights", "shares" or "values"
    alerts: tuple[str, ...] = ()

    def weights(self, prices: pd.DataFrame | None = None) -> pd.Series:
        """Weights as they were given, or each holding's share of the net value at the last prices."""
        if self.unit == "weights":
            return self.amounts
        values = self.amounts
        if self.unit == "shares":
            if prices is None or prices.empty:
                raise InputError("Share counts need share prices, and these data have none. Give weights.")
            values = values * prices.ffill().iloc[-1].reindex(values.index)
            if values.hasnans:
                raise InputError(
                    f"There is no price for {listed(values.index[values.isna()])}. Give weights."
                )
        if not values.sum() > 0:
            raise InputError("The holdings have no positive net value to take shares of. Give weights.")
        return values / values.sum()


def read_holdings(
    source: Source, assets: Iterable[str] | None = None, *, unit: str | None = None, **options: str | None
) -> Holdings:
    """Weights, share counts or values by ticker. With `assets`, tickers must be among them.

    `unit` is asked for if no heading or percent sign tells. The options are those of `read_asset_table`.
    """
    if unit not in (None, *UNITS):
        raise InputError(f"unit is {unit!r}; choose {' or '.join(map(repr, UNITS))}.")
    chosen = Options(**options)
    with _reading(source, chosen) as (grid, findings):
        amounts, unit = by_asset.holdings(AssetRows.find(grid, findings), unit, chosen, findings)
        if amounts.empty:
            raise InputError(_NO_ASSETS)
        if assets is not None:
            known = list(assets)
            amounts = amounts.groupby(spelt_like(amounts.index, known), sort=False).sum()
            if len(unknown := amounts.index[amounts != 0].difference(known, sort=False)):
                raise InputError(
                    f"Held, but not in this market: {listed(unknown)}. Add their prices or remove them."
                )
            amounts = amounts[amounts.index.isin(known)]
    return Holdings(amounts, unit, tuple(findings.alerts()))


def spelt_like(names: pd.Index, assets: Iterable[str]) -> pd.Index:
    """Tickers are often in another case than in the price file, and spreadsheets drop a code's zeros."""
    known = set(assets)
    spelling = {str(asset).casefold().lstrip("0"): asset for asset in known}
    return names.map(lambda name: name if name in known else spelling.get(name.casefold().lstrip("0"), name))
