"""A visitor's own data, uploaded or downloaded, as plain tables that an experiment file can hold."""

import io
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from ssal.errors import InputError
from ssal.market.estimates import Market
from ssal.market.orlib import is_orlib, read_orlib
from ssal.market.prices import FileReport, load_prices
from ssal.market.returns import checked_prices
from ssal.market.tickers import known_sectors
from ssal.market.wording import listed
from ssal.market.yahoo import Download

MEAN = "mean"
_ESTIMATES_KEPT = 4
_MIXED = "The prices are not all in one currency."


@dataclass(frozen=True, eq=False)
class Dataset:
    """It keeps its own estimates, so that they end with its owner's visit and reach no shared cache.

    table    prices by date; or, without a history, the column `MEAN` and then the covariance
    facts    what was understood: plain text by kind (name, reading, error, missing, warning, note,
             currency, unpriced)
    sectors  a Sector for the assets whose sector is known
    """

    slot: str  # the name of `table` in an experiment
    table: pd.DataFrame
    facts: pd.DataFrame
    sectors: pd.DataFrame
    _estimates: dict[Hashable, Market] = field(default_factory=dict, repr=False)

    @property
    def has_history(self) -> bool:
        return isinstance(self.table.index, pd.DatetimeIndex)

    def said(self, kind: str) -> list[str]:
        return [str(text) for text in self.facts["text"][self.facts["kind"] == kind]]

    def estimate(self, key: Hashable, make: Callable[[], Market]) -> Market:
        if (market := self._estimates.get(key)) is None:
            if len(self._estimates) >= _ESTIMATES_KEPT:
                self._estimates.clear()
            market = self._estimates[key] = make()
        return market

    def tables(self) -> dict[str, pd.DataFrame]:
        return {self.slot: self.table, f"{self.slot}.facts": self.facts, f"{self.slot}.sectors": self.sectors}

    @classmethod
    def from_tables(cls, slot: str, tables: Mapping[str, pd.DataFrame]) -> Self:
        """The tables may come from a file that was edited, so their shape is checked."""
        try:
            table, sectors = tables[slot].rename(columns=str), tables[f"{slot}.sectors"][["Sector"]]
            if isinstance(table.index, pd.DatetimeIndex):
                table = checked_prices(table[table.index.notna()])
            elif table.empty or list(table.columns) != [MEAN, *table.index] or table.index.has_duplicates:
                raise ValueError("they are neither prices nor a covariance")
            return cls(slot, table.astype(float), tables[f"{slot}.facts"][["kind", "text"]], sectors)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"The saved data are damaged ({str(error)[:80]}). Load them again.") from None


def named_file(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file


def read_upload(
    files: Sequence[tuple[str, bytes]],
    options: Mapping[str, Any],
    on_progress: Callable[[float, str], object] | None = None,
) -> Dataset:
    """Price files, or one OR-Library file. `options` are those of `load_prices`."""
    sources, names = [named_file(*file) for file in files], listed((name for name, _ in files), 3)
    if orlib := [source.name for source in sources if is_orlib(source)]:
        if len(sources) > 1:
            raise InputError(f"{orlib[0]} is an OR-Library file, a whole market: upload it alone.")
        market = read_orlib(sources[0])
        table = pd.concat([market.mean.rename(MEAN), pd.DataFrame(market.risk)], axis=1)
        return Dataset("upload", table, _facts(name=[names], note=market.notes), _sectors())
    report = load_prices(sources, on_progress=on_progress, **options)
    chosen = ", ".join(f"{option}={value!r}" for option, value in options.items() if value)
    compounded = "These series were compounded from returns, so they are an index and not share prices."
    facts = _facts(
        name=[names],
        reading=[
            *map(_reading, report.files),
            *[f"Your choices, as options of read_prices: {chosen}."] * bool(chosen),
        ],
        warning=report.alerts,
        note=report.notes,
        unpriced=[compounded] * report.compounded + [_MIXED] * (len(report.currencies) > 1),
    )
    return Dataset("upload", report.prices, facts, _sectors())


def _reading(file: FileReport) -> str:
    column = f"column {file.column}" if file.column else "one column for each asset"
    values = "prices" if file.values == "prices" else f"{file.values} returns and compounded"
    return f"{file.name} was read as {values}. Layout: {file.layout}. Used: {column}."


def from_download(download: Download) -> Dataset:
    tickers = list(download.prices.columns)
    facts = _facts(
        name=[f"Yahoo: {listed(tickers, 3)}"],
        reading=[f"Daily adjusted closes from Yahoo, in {download.currency or 'mixed currencies'}."],
        error=download.errors,
        missing=download.missing,
        warning=download.warnings,
        note=download.notes,
        currency=[download.currency] if download.currency else [],
        unpriced=[] if download.currency else [_MIXED],
    )
    return Dataset("yahoo", download.prices, facts, _sectors(known_sectors(tickers)))


def _facts(**texts: Iterable[str]) -> pd.DataFrame:
    return pd.DataFrame([(kind, text) for kind in texts for text in texts[kind]], columns=["kind", "text"])


def _sectors(known: pd.Series | None = None) -> pd.DataFrame:
    return pd.DataFrame({"Sector": known if known is not None else []}, dtype=object)
