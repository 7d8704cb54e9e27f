"""Read price files as download sites and spreadsheets write them. docs/data.md lists the forms."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ssal.errors import InputError
from ssal.market.reading import quality
from ssal.market.reading.compounding import MISSING_CODES, compound, kind_of_values
from ssal.market.reading.context import AmbiguousInputError, DataWarning, Dropped, Findings, Options
from ssal.market.reading.fields import Field, field_of
from ssal.market.reading.grid import read_grids
from ssal.market.reading.layouts import ONE_STOCK, Extract, extract
from ssal.market.reading.sources import MAX_BYTES, MAX_CELLS, Source, blaming, source_name
from ssal.market.reading.table import NoTableError, Table, find_tables
from ssal.market.returns import detect_frequency
from ssal.market.wording import listed

__all__ = [
    "MAX_BYTES",
    "MAX_CELLS",
    "AmbiguousInputError",
    "DataWarning",
    "FileReport",
    "PriceReport",
    "load_prices",
    "read_prices",
]


@dataclass(frozen=True)
class FileReport:
    name: str
    layout: str
    column: str  # the field that was used, such as "Adj Close"; empty if each column is an asset
    values: str  # "prices", or the kind of returns that were compounded
    assets: tuple[str, ...]
    sheets: tuple[str, ...]  # those of a workbook that hold prices
    currencies: frozenset[str]  # as far as signs or a Currency column tell


@dataclass(frozen=True, eq=False)
class PriceReport:
    """The prices, and what was understood on the way. Every string is plain text, not Markdown."""

    prices: pd.DataFrame
    frequency: str
    files: tuple[FileReport, ...]
    dropped: tuple[Dropped, ...]  # (what, why)
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def compounded(self) -> bool:
        """Whether some series are indices built from returns, at which no shares can be bought."""
        return any(file.values != "prices" for file in self.files)

    @property
    def currencies(self) -> list[str]:
        return _currencies(self.files)

    @property
    def summary(self) -> str:
        dates, n = self.prices.index, self.prices.shape[1]
        columns = listed(dict.fromkeys(file.column for file in self.files if file.column))
        return (
            f"{n} asset{'s' * (n != 1)}, {len(dates)} {self.frequency} prices from {dates[0].date()} "
            f"to {dates[-1].date()}{f', column {columns}' if columns else ''}"
            f"{', compounded from returns' if self.compounded else ''}."
        )

    @property
    def alerts(self) -> list[str]:
        """What was dropped and the warnings, as sentences."""
        return Findings(list(self.dropped), list(self.warnings)).alerts()


def read_prices(sources: Source | Iterable[Source], *more: Source, **options: str | None) -> pd.DataFrame:
    """Prices by ascending date and asset, NaN where unknown. Takes the options of `load_prices`.

    Anything that was left out or looks wrong is issued as a DataWarning.
    """
    report = load_prices(sources, *more, **options)
    for alert in report.alerts:
        warnings.warn(alert, DataWarning, stacklevel=2)
    return report.prices


def load_prices(
    sources: Source | Iterable[Source],
    *more: Source,
    date_order: str | None = None,
    decimal: str | None = None,
    values: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> PriceReport:
    """Read paths or open files. Raises AmbiguousInputError, naming the option to set, rather than guess.

    date_order: "day-first" or "month-first".  decimal: "point" or "comma".
    values: "prices", or returns as "percent", "decimal", "gross" or "log".
    column: the field to use in place of the adjusted close.  sheet, encoding: by name.
    """
    options = Options(date_order, decimal, values, column, sheet, encoding)
    single = isinstance(sources, str | bytes | os.PathLike) or hasattr(sources, "read")
    files: list = [*(sources if isinstance(sources, Iterable) and not single else [sources]), *more]
    if not files:
        raise InputError("No file was given. Choose at least one CSV or xlsx file.")

    findings, tables, reports = Findings(), [], []
    for source in files:
        own = Findings()
        with blaming(source):
            table, report = _read_file(source, options, own)
        findings.absorb(own, f"{report.name}: " if len(files) > 1 else "")
        tables.append(table)
        reports.append(report)
    prices = tables[0]
    if len(tables) > 1:
        prices = quality.join([t[a].dropna() for t in tables for a in t], findings, continue_names=True)
    prices = quality.usable_assets(prices, findings)
    quality.warn_of_gaps(prices, findings)
    quality.warn_of_splits(
        prices.drop(columns=[a for r in reports if r.values != "prices" for a in r.assets], errors="ignore"),
        findings,
    )
    if len(currencies := _currencies(reports)) > 1:
        findings.warnings.append(
            f"Mixed currencies: {listed(currencies)}. The prices were not converted, so their returns "
            "leave out currency moves, and share counts would be wrong."
        )
    return PriceReport(
        prices,
        detect_frequency(prices),
        tuple(reports),
        tuple(dict.fromkeys(findings.dropped)),
        tuple(dict.fromkeys(findings.warnings)),
        tuple(dict.fromkeys(findings.notes)),
    )


def _currencies(files: Iterable[FileReport]) -> list[str]:
    return sorted({code for file in files for code in file.currencies})


def _read_file(source: Source, options: Options, findings: Findings) -> tuple[pd.DataFrame, FileReport]:
    name = source_name(source)
    extracts, sheets = _extracts(source, options, findings)
    series = [values for found in extracts for values in found.series]
    table = quality.join(quality.one_per_day(series, findings), findings)
    if (coded := table.isin(MISSING_CODES)).any(axis=None):
        findings.drop(
            f"values of {listed(table.columns[coded.any()])}", "a code for missing data, like -99.99"
        )
        table = table.mask(coded)
    if len(table) < 2:
        raise InputError("There is only one date with prices. At least two are needed.")

    first = extracts[0]
    kind = options.values or kind_of_values(table, first.in_percent, first.context, findings)
    table = quality.positive_only(table, findings) if kind == "prices" else compound(table, kind, findings)
    column = listed(dict.fromkeys(column for found in extracts for column in found.columns))
    currencies = frozenset(code for found in extracts for code in found.currencies)
    return table, FileReport(name, first.layout, column, kind, tuple(table.columns), sheets, currencies)


def _extracts(source: Source, options: Options, findings: Findings) -> tuple[list[Extract], tuple[str, ...]]:
    """From the likeliest sheet, or from all sheets if each is about one stock."""
    grids = read_grids(source, options, findings)
    stem = Path(source_name(source)).stem
    by_sheet: dict[str, tuple[list[Extract], Findings]] = {}
    failures = []
    for grid in grids:
        own = Findings()
        try:
            tables = find_tables(grid, options, own)
            names = [_title(table) or stem for table in tables] if len(tables) > 1 else [stem]
            by_sheet[grid.sheet] = (
                [extract(t, n, options, own) for t, n in zip(tables, names, strict=True)],
                own,
            )
        except InputError as error:
            if not by_sheet and not isinstance(error, NoTableError):
                raise
            failures.append(error)
            findings.drop(f"sheet {grid.sheet}", "no readable table of prices")
    if not by_sheet:
        raise failures[0]

    sheets = tuple(by_sheet)
    stocks = {
        sheet if found[0].layout == ONE_STOCK else found[0].series[0].name
        for sheet, (found, _) in by_sheet.items()
        if len(found) == 1 and len(found[0].series) == 1
    }
    if len(stocks) == len(sheets) > 1:
        for sheet, (found, own) in by_sheet.items():
            if found[0].layout == ONE_STOCK:
                found[0].series[0].name = sheet
            findings.absorb(own, f"{sheet}: ")
        return [found[0] for found, _ in by_sheet.values()], sheets
    sheets = tuple(sorted(sheets, key=lambda sheet: _sheet_rank(sheet, by_sheet[sheet][0])))
    if len(sheets) > 1:
        findings.drop(
            f"sheet {listed(sheets[1:])}", f"only {sheets[0]} was read; set sheet to choose another"
        )
    extracts, own = by_sheet[sheets[0]]
    findings.absorb(own)
    return extracts, sheets


def _title(table: Table) -> str:
    """What stands above the header, over the dates or else over the prices."""
    cells = [*table.corners[:-1], *(cell for row in table.above[:-1] for cell in row)]
    return next(filter(None, cells), "")


def _sheet_rank(name: str, found: list[Extract]) -> tuple[bool, int]:
    """A sheet called Close comes before one called Volume, and a few dated notes come last."""
    field = field_of(name)
    is_short = all(len(values) < 5 for part in found for values in part.series)
    return is_short, Field.RETURN if field is None or field >= Field.DATE else field
