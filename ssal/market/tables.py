"""Tables without dates: plain numbers, sectors and per-asset bounds. They are decoded like prices."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.context import DataWarning, Findings, Options
from ssal.market.reading.fields import Field, field_of, folded
from ssal.market.reading.grid import Grid, read_grids, text_of
from ssal.market.reading.numbers import NumberColumn, is_missing, is_number
from ssal.market.reading.sources import Source, blaming
from ssal.market.wording import listed

_SECTOR = (r"(gics )?sector|sektor|secteur|settore", r".*\bsector.*", r".*industry.*|branche|group|category")
_LOWER = (r"(a|min|minimum|lower|low|lb|floor|buy ?in)( (weight|bound|holding))?",)
_UPPER = (r"(b|max|maximum|upper|high|ub|cap)( (weight|bound|holding))?",)


class _NoAssetsError(InputError):
    """The columns are there, but no row has a value."""


def _largest_sheet(source: Source, options: Options, findings: Findings) -> Grid:
    grids = read_grids(source, options, findings)
    grid = max(grids, key=lambda grid: grid.cells.size)
    if len(grids) > 1:
        findings.warnings.append(f"Only the largest sheet, {grid.sheet}, was read.")
    return grid


@contextmanager
def _reading(source: Source, options: Options) -> Iterator[tuple[Grid, Findings]]:
    """The largest sheet. What is found along the way is issued as warnings."""
    findings = Findings()
    with blaming(source):
        yield _largest_sheet(source, options, findings), findings
    for alert in findings.alerts():
        warnings.warn(alert, DataWarning, stacklevel=4)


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
    options = Options(decimal=decimal, sheet=sheet, encoding=encoding)
    with _reading(source, options) as (grid, findings):
        start, end = _numeric_rows(grid, header)
        names = [text_of(cell) for cell in grid.cells[start - 1]] if start else []
        named = header or (header is None and sum(map(bool, names)) >= (grid.cells[start] != "").sum() / 2)
        if start > named or end < len(grid.lines):
            skipped = [*grid.lines[: start - named], *grid.lines[end:]]
            findings.drop(f"lines {listed(skipped)}", "text outside the table")
        _check_rectangle(grid, start - named, end)

        columns = [NumberColumn.read(cells) for cells in grid.cells[start:end].T]
        votes = sum(column.votes_for_point for column in columns)
        values: dict[str | int, np.ndarray] = {}
        for j, column in enumerate(columns):
            name = (names[j] or f"Column {j + 1}") if named else len(values)
            if named and not names[j] and j == 0 and (np.diff(column.point) == 1).all():
                continue  # row numbers, as pandas and R write them
            if column.is_text or not column.readable.any():
                if column.is_text or (named and names[j]):
                    findings.drop(f"column {name if named else j + 1}", "it holds no numbers")
                continue
            if name in values:
                raise InputError(f"Two columns are called {name}. Rename one.")
            _check_readable(column, grid.lines[start:end], f"column {name if named else j + 1}")
            values[name] = column.values(votes, grid.delimiter, options, findings)
        if not values:
            raise InputError("No column of numbers was found. Check that this is the right file.")
        return pd.DataFrame(values)


def _numeric_rows(grid: Grid, header: bool | None) -> tuple[int, int]:
    """From the first to the last row with numbers in the columns that mostly hold numbers."""
    sample = grid.cells[np.unique(np.linspace(0, len(grid.cells) - 1, 30).astype(int))]
    lower = sample[len(sample) // 2 :]
    numeric = [sum(map(is_number, c)) > sum(not (is_number(x) or is_missing(x)) for x in c) for c in lower.T]
    cells = grid.cells[:, numeric]

    def counts(i: int) -> tuple[int, int]:
        numbers = sum(map(is_number, cells[i]))
        return numbers, len(cells[i]) - numbers - sum(map(is_missing, cells[i]))

    start = next((i for i in range(len(cells)) if counts(i)[0] > counts(i)[1]), None)
    if start is None:
        raise InputError("No rows of numbers were found. Check that this is the right file.")
    end = next(i for i in reversed(range(len(cells))) if counts(i)[0]) + 1
    # pandas heads unnamed columns 0, 1, 2, ...
    first = [text_of(cell) for cell in grid.cells[start] if cell != ""]
    counting = len(first) > 1 and first == [str(k) for k in range(len(first))] and end > start + 1
    decimals = counting and any("." in text_of(cell) for cell in grid.cells[start + 1])
    if start == 0 and (header or (header is None and decimals)):
        start = 1
    if start >= end:
        raise InputError("There is a header but no rows of numbers.")
    return start, end


def _check_rectangle(grid: Grid, start: int, end: int) -> None:
    width = grid.widths[start]
    for i in range(start, end) if grid.delimiter else ():
        longer = (grid.cells[i, width:] != "").any()
        if longer or grid.widths[i] < np.flatnonzero(grid.cells[start] != "")[-1] + 1:
            raise InputError(
                f"Line {grid.lines[i]} has {grid.widths[i]} cells, but line {grid.lines[start]} has {width}. "
                f"Make the rows equally long, and put quotes around values that contain {grid.delimiter!r}."
            )


def _check_readable(column: NumberColumn, lines: np.ndarray, name: str) -> None:
    if rows := column.unreadable_rows:
        cell = text_of(column.cells[rows[0]])[:40]
        raise InputError(f"Line {lines[rows[0]]}, {name}: {cell!r} is not a number. Correct or remove it.")


def read_sectors(source: Source, *, sheet: str | None = None, encoding: str | None = None) -> pd.Series:
    """Sector by asset, from a table with a Sector column, or from two columns without a header."""
    with _reading(source, Options(sheet=sheet, encoding=encoding)) as (grid, _):
        return _sectors(grid)


def _sectors(grid: Grid) -> pd.Series:
    row, (column,) = _find_header(grid, _SECTOR)
    if column is None:
        if grid.cells.shape[1] != 2:
            raise InputError("No Sector column was found. Head the columns Ticker and Sector.")
        row, column = (0 if field_of(text_of(grid.cells[0, 0])) in (Field.TICKER, Field.NAME) else -1), 1
    sectors = [text_of(cell) for cell in grid.cells[row + 1 :, column]]
    table = pd.DataFrame({"Sector": sectors}, index=_assets(grid, row, [column]))
    return _one_row_each(table[table["Sector"] != ""])["Sector"]


def read_bounds(
    source: Source, *, decimal: str | None = None, sheet: str | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """Columns a and b by asset, as fractions; NaN where the file gives none. Percent needs a % sign."""
    options = Options(decimal=decimal, sheet=sheet, encoding=encoding)
    with _reading(source, options) as (grid, findings):
        return _bounds(grid, options, findings)


def _bounds(grid: Grid, options: Options, findings: Findings) -> pd.DataFrame:
    row, columns = _find_header(grid, _LOWER, _UPPER)
    if row < 0:
        if grid.cells.shape[1] != 3 or not is_number(grid.cells[0, 2]):
            raise InputError("No bounds were found. Head the columns Ticker, Min and Max.")
        columns = [1, 2]
    table = pd.DataFrame(np.nan, index=_assets(grid, row, columns), columns=["a", "b"])
    for name, j in zip("ab", columns, strict=True):
        if j is not None:
            column = NumberColumn.read(grid.cells[row + 1 :, j])
            _check_readable(column, grid.lines[row + 1 :], f"column {j + 1}")
            all_percent = row >= 0 and "%" in text_of(grid.cells[row, j])
            scale = [100 if all_percent or "%" in text_of(cell) else 1 for cell in column.cells]
            table[name] = column.values(0, grid.delimiter, options, findings) / scale
    table = _one_row_each(table.dropna(how="all"))
    if (outside := ((table < 0) | (table > 1)).any(axis=1)).any():
        raise InputError(
            f"The bounds of {listed(table.index[outside])} are outside 0 to 1. Write 5% or 0.05."
        )
    if (crossed := table["a"] > table["b"]).any():
        raise InputError(f"The minimum exceeds the maximum for {listed(table.index[crossed])}. Swap them.")
    return table


def read_asset_table(source: Source) -> tuple[pd.DataFrame, list[str]]:
    """The columns Sector, or a and b, or all three, as the file has them; and the reader's warnings."""
    options, findings = Options(), Findings()
    with blaming(source):
        grid = _largest_sheet(source, options, findings)
        bounds_row, sector_row = _find_header(grid, _LOWER, _UPPER)[0], _find_header(grid, _SECTOR)[0]
        # A, B and LOW are tickers as well as headings, so a heading alone is no sign of bounds.
        if sector_row >= 0:
            has_sectors, has_bounds = True, bounds_row == sector_row
        else:
            has_bounds = any(map(is_number, grid.cells[:, 1:].flat))
            has_sectors = not has_bounds
        parts, failures = [], []
        for wanted, read in (
            (has_sectors, lambda: _sectors(grid)),
            (has_bounds, lambda: _bounds(grid, options, findings)),
        ):
            try:
                parts += [read()] if wanted else []
            except _NoAssetsError as error:  # a column that was left blank
                failures.append(error)
        if not parts:
            raise failures[0]
    return pd.concat(parts, axis=1), findings.alerts()


def _find_header(grid: Grid, *wanted: tuple[str, ...]) -> tuple[int, list[int | None]]:
    """The first row with any wanted heading, or -1, and the columns. Earlier patterns are preferred."""
    for row, cells in enumerate(grid.cells[:20]):
        names = [re.sub(r"[\W_]+", " ", folded(text_of(cell))).strip() for cell in cells]
        found = [
            next(
                (j for pattern in patterns for j, name in enumerate(names) if re.fullmatch(pattern, name)),
                None,
            )
            for patterns in wanted
        ]
        is_table_row = sum(map(bool, names)) >= min(2, (grid.cells[-1] != "").sum()) and len(names) > 1
        if is_table_row and not any(map(is_number, cells)) and any(j is not None for j in found):
            return row, found
    return -1, [None] * len(wanted)


def _assets(grid: Grid, row: int, taken: list[int | None]) -> pd.Index:
    free = [
        j for j in range(grid.cells.shape[1]) if j not in taken and (grid.cells[row + 1 :, j] != "").any()
    ]
    if not free:
        raise InputError("No assets were found. Add a Ticker column, and a row for each asset.")
    fields = {j: field_of(text_of(grid.cells[row, j])) if row >= 0 else None for j in free}
    column = next((j for field in (Field.TICKER, Field.NAME) for j in free if fields[j] == field), free[0])
    return pd.Index([text_of(cell) for cell in grid.cells[row + 1 :, column]], name="Asset")


def _one_row_each(table: pd.DataFrame) -> pd.DataFrame:
    table = table[(table.index != "") & ~table.reset_index().duplicated().to_numpy()]
    if repeated := [asset for asset, count in Counter(table.index).items() if count > 1]:
        raise InputError(f"There are conflicting rows for {listed(repeated)}. Keep one row for each asset.")
    if table.empty:
        raise _NoAssetsError("No assets were found. Add a row for each asset below the header.")
    return table
