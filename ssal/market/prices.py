"""Read price files as download sites and spreadsheets write them. docs/data.md lists the forms."""

import os
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading import quality
from ssal.market.reading.cells import Grid
from ssal.market.reading.compounding import as_prices
from ssal.market.reading.context import (
    AmbiguousInputError,
    DataWarning,
    Dropped,
    Findings,
    MisplacedOptionError,
    Options,
)
from ssal.market.reading.fields import Field, field_of
from ssal.market.reading.grid import grids_of
from ssal.market.reading.layouts import ONE_STOCK, Extract, extract
from ssal.market.reading.sources import (
    MAX_BYTES,
    MAX_CELLS,
    Source,
    blaming,
    check_cells,
    read_bytes,
    source_name,
    unpacked,
)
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


def read_prices(sources: Source | Iterable[Source], *more: Source, **options: Any) -> pd.DataFrame:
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
    on_progress: Callable[[float, str], object] | None = None,
    **options: Any,
) -> PriceReport:
    """Read paths or open files. Raises AmbiguousInputError, naming the option to set, rather than guess.

    date_column, asset_column, column (the values; may be a list): a heading, or a position from 1.
    date_format: such as "DD.MM.YY" or "%d.%m.%y".  date_order: "day-first" or "month-first".
    values: "prices", or returns as "percent", "decimal", "mixed", "gross" or "log".
    suspect: "leave-out" or "keep", for series that cannot be prices.
    decimal: "point" or "comma".  sheet, encoding: by name.
    on_progress(share, name) is told how far the reading is.
    """
    chosen = Options(**options)
    single = isinstance(sources, str | bytes | os.PathLike) or hasattr(sources, "read")
    files: list = [*(sources if isinstance(sources, Iterable) and not single else [sources]), *more]
    if not files:
        raise InputError("No file was given. Choose at least one CSV or xlsx file.")

    findings, found = Findings(), []
    for k, source in enumerate(files):

        def progress(share: float, name: str, k: int = k) -> None:
            if on_progress:
                on_progress((k + share) / len(files), name)

        found += _read_source(source, chosen, len(files) > 1, findings, progress)
    tables, reports = zip(*found, strict=True)
    prices = quality.one_name_each(quality.side_by_side(list(tables)), findings, continue_names=True)
    prices = quality.usable_assets(prices, findings)
    quality.warn_of_gaps(prices, findings)
    compounded = [asset for report in reports if report.values != "prices" for asset in report.assets]
    quality.warn_of_splits(prices.drop(columns=compounded, errors="ignore"), findings)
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


def _read_source(
    source: Source,
    options: Options,
    among_others: bool,
    findings: Findings,
    progress: Callable[[float, str], None],
) -> list[tuple[pd.DataFrame, FileReport]]:
    """One file, or each file of an archive. What else an archive holds, such as a README, is left out."""
    with blaming(source):
        files = unpacked(source_name(source), read_bytes(source))
    several, found, failures, cells = among_others or len(files) > 1, [], [], 0
    for k, (name, data) in enumerate(files):
        own = Findings(progress=lambda share, k=k, name=name: progress((k + share) / len(files), name))  # type: ignore[misc]
        own.progress(0)
        try:
            with blaming(name):
                table, report, size = _read_file(name, data, options, several, own)
        except InputError as error:
            if isinstance(error, AmbiguousInputError):
                raise
            failures.append(error)
            findings.drop(name, str(error).removeprefix(f"{name}: ").partition(". ")[0].rstrip("."))
            continue
        with blaming(source):
            check_cells(cells := cells + size)
        findings.absorb(own, f"{name}: " if several else "")
        found.append((table, report))
    if not found:
        raise failures[0]
    return found


def _read_file(
    name: str, data: bytes, options: Options, several: bool, findings: Findings
) -> tuple[pd.DataFrame, FileReport, int]:
    """The prices, how they were read, and the file's number of cells."""
    try:
        grids = grids_of(data, options, findings)
        findings.progress(0.4)
        extracts, sheets = _extracts(grids, Path(name).stem, options, findings)
    except MisplacedOptionError as error:
        if not several:
            raise
        findings.warnings.append(f"{error} So this file was read without that choice.")
        return _read_file(name, data, replace(options, **{error.option: None}), several, findings)
    table = quality.side_by_side([found.table for found in extracts])
    if len(table) < 2:
        raise InputError("There is only one date with prices. At least two are needed.")

    first, marks = extracts[0], np.concatenate([found.marks for found in extracts])
    table, kind = as_prices(table, marks, first.context, options, findings)
    if table.shape[1] == 1 and re.fullmatch(r"Column \d+", table.columns[0]):
        table.columns = [Path(name).stem]
    table = quality.one_name_each(table, findings)
    column = listed(dict.fromkeys(column for found in extracts for column in found.columns))
    currencies = frozenset(code for found in extracts for code in found.currencies)
    findings.progress(1)
    report = FileReport(name, first.layout, column, kind, tuple(table.columns), sheets, currencies)
    return table, report, sum(grid.cells.at.size for grid in grids)


def _extracts(
    grids: list[Grid], stem: str, options: Options, findings: Findings
) -> tuple[list[Extract], tuple[str, ...]]:
    """From the likeliest sheet, or from all sheets if each is about one stock."""
    by_sheet: dict[str, tuple[list[Extract], Findings]] = {}
    failures = []
    for grid in grids:
        own = Findings(progress=findings.progress)
        try:
            tables = find_tables(grid, options, own)
            names = [_title(table) or stem for table in tables] if len(tables) > 1 else [stem]
            by_sheet[grid.sheet] = (
                [extract(t, n, options, own) for t, n in zip(tables, names, strict=True)],
                own,
            )
        except InputError as error:
            if not by_sheet and not isinstance(error, NoTableError | MisplacedOptionError):
                raise
            failures.append(error)
            findings.drop(f"sheet {grid.sheet}", "no readable table of prices")
    if not by_sheet:
        raise failures[0]

    sheets = tuple(by_sheet)
    stocks = {
        sheet if found[0].layout == ONE_STOCK else found[0].table.columns[0]
        for sheet, (found, _) in by_sheet.items()
        if len(found) == 1 and found[0].table.shape[1] == 1
    }
    if len(stocks) == len(sheets) > 1:
        for sheet, (found, own) in by_sheet.items():
            if found[0].layout == ONE_STOCK:
                found[0].table.columns = [sheet]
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
    is_short = all(len(part.table) < 5 for part in found)
    return is_short, Field.RETURN if field is None or field >= Field.DATE else field
