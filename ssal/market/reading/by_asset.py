"""A table with a row for each asset: its sector, its bounds, other numbers, or how much of it is held."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.cells import Grid
from ssal.market.reading.context import AmbiguousInputError, Findings, Options
from ssal.market.reading.fields import Field, field_of, folded, is_total, one_spelling
from ssal.market.reading.numbers import NumberColumn, is_number
from ssal.market.wording import listed

UNITS = {"weights": "Weights (0.05 or 5%)", "shares": "Numbers of shares", "values": "Amounts of money"}

# Patterns for headings. Earlier ones are preferred.
_SECTOR = (r"(gics )?sector|sektor|secteur|settore", r".*\bsector.*", r".*industry.*|branche|group|category")
_LOWER = (r"(a|min|minimum|lower|low|lb|floor|buy ?in)( (weight|bound|holding))?",)
_UPPER = (r"(b|max|maximum|upper|high|ub|cap)( (weight|bound|holding))?",)
_HELD = {
    "weights": (r"((current|portfolio) )?(weights?|weighting|allocation|gewicht(ung)?|poids|peso)",),
    "shares": (r"(number of )?(shares|units)( held)?|quantity|qty( quantity)?|anzahl|stuck(e|zahl)?",),
    "values": (r"((current|market|mkt|position) )?(value|val)( [a-z]{3})?|wert|valeur",),
}
_MOST_GROSS_WEIGHT = 5  # unmarked weights that add up to more are in percent


@dataclass(frozen=True, eq=False)
class AssetRows:
    assets: pd.Index
    headings: dict[int, str]  # by column, apart from the assets' own; empty strings without a header
    cells: np.ndarray
    lines: np.ndarray
    delimiter: str

    @classmethod
    def find(cls, grid: Grid, findings: Findings) -> Self:
        row = _header_row(grid)
        cells, lines = grid.cells[row + 1 :], grid.lines[row + 1 :]
        headings = {j: cell if row >= 0 else "" for j, cell in enumerate(grid.cells[row])}
        free = [
            j
            for j, heading in headings.items()
            if (cells[:, j] != "").any() and (j == 0 or not _matches(heading, *_SECTOR, *_LOWER, *_UPPER))
        ]
        if not free:
            raise InputError("No assets were found. Add a Ticker column, and a row for each asset.")
        named = (j for field in (Field.TICKER, Field.NAME) for j in free if field_of(headings[j]) == field)
        worded = (j for j in free if not _matches(headings[j], *_SECTOR, *_LOWER, *_UPPER))
        column = next(named, next(worded, free[0]))
        del headings[column]
        assets = np.array(list(cells[:, column]))
        keep = assets != ""
        for i in np.flatnonzero(keep).tolist():
            # Total is also a company, but then it has a sector, or is just one row among others.
            bare = all(cell == "" or is_number(cell) for cell in cells[i, list(headings)])
            if bare and is_total(assets[i]) and (not keep[i + 1 :].any() or _sums_others(cells, i)):
                keep[i] = False
                findings.notes.append(f"Line {lines[i]} is a total, and was skipped.")
        return cls(pd.Index(assets[keep], name="Asset"), headings, cells[keep], lines[keep], grid.delimiter)

    @property
    def has_header(self) -> bool:
        return any(self.headings.values())

    def column(self, patterns: tuple[str, ...]) -> int | None:
        return next(
            (j for p in patterns for j, heading in self.headings.items() if _matches(heading, p)), None
        )

    def numeric_columns(self) -> list[int]:
        columns = {j: NumberColumn.read(self.cells[:, j]) for j in self.headings}
        return [j for j, column in columns.items() if column.count and not column.is_text]

    def numbers(self, j: int, options: Options, findings: Findings, in_percent: bool = False) -> pd.Series:
        """Cells with a percent sign become fractions."""
        column = NumberColumn.read(self.cells[:, j])
        for i in column.unreadable_rows[:1]:
            raise InputError(
                f"Line {self.lines[i]}, {self.assets[i]}: {column.text(i)[:40]!r} is not a number. "
                "Correct or remove it."
            )
        votes = sum(NumberColumn.read(cells).votes_for_point for cells in self.cells.T)
        scale = [100 if in_percent or "%" in cell else 1 for cell in self.cells[:, j]]
        return pd.Series(column.values(votes, self.delimiter, options, findings) / scale, self.assets)


def _matches(heading: str, *patterns: str) -> bool:
    words = re.sub(r"[\W_]+", " ", folded(heading)).strip()
    return any(re.fullmatch(pattern, words) for pattern in patterns)


def _header_row(grid: Grid) -> int:
    """-1 if there is none. A, B and LOW are tickers as well as headings, so they count only above numbers."""
    rows = [list(filter(None, row)) for row in grid.cells[:20]]
    worded = [i for i, row in enumerate(rows) if len(row) > 1 and not any(map(is_number, row))]
    for i in worded:
        if any(
            field_of(cell) in (Field.TICKER, Field.NAME) or _matches(cell, *_SECTOR[:1]) for cell in rows[i]
        ):
            return i
    first_numbers = next((i for i, row in enumerate(rows) if any(map(is_number, row[1:]))), 0)
    above = (i for i in worded if i < first_numbers and len(rows[i]) >= len(rows[first_numbers]) - 1)
    return next(above, next((i for i in worded[:3] if any(_matches(c, *_SECTOR) for c in rows[i])), -1))


def _sums_others(cells: np.ndarray, row: int) -> bool:
    values = np.array([NumberColumn.read(column).point for column in cells.T])
    return bool(np.isclose(2 * values[:, row], np.nansum(values, axis=1), rtol=0.005).any())


def sectors(rows: AssetRows) -> pd.Series | None:
    column = rows.column(_SECTOR)
    if column is None and len(rows.headings) == 1 and not (rows.has_header and rows.numeric_columns()):
        (column,) = rows.headings
    if column is None:
        return None
    names = pd.Series(list(rows.cells[:, column]), rows.assets, name="Sector")
    return one_spelling(names[names != ""])


def bounds(rows: AssetRows, options: Options, findings: Findings) -> pd.DataFrame | None:
    columns = [rows.column(_LOWER), rows.column(_UPPER)]
    if not rows.has_header and len(rows.headings) == 2 and rows.numeric_columns():
        columns = list(rows.headings)
    if columns == [None, None]:
        return None
    table = pd.DataFrame(np.nan, index=rows.assets, columns=["a", "b"])
    for name, j in zip("ab", columns, strict=True):
        if j is not None:
            table[name] = rows.numbers(j, options, findings, "%" in rows.headings[j]).to_numpy()
    if (outside := ((table < 0) | (table > 1)).any(axis=1)).any():
        raise InputError(
            f"The bounds of {listed(table.index[outside])} are outside 0 to 1. Write 5% or 0.05."
        )
    if (crossed := table["a"] > table["b"]).any():
        raise InputError(f"The minimum exceeds the maximum for {listed(table.index[crossed])}. Swap them.")
    return table.dropna(how="all")


def other_numbers(rows: AssetRows, options: Options, findings: Findings) -> list[pd.Series]:
    """Every numeric column with a heading that is neither the sector nor a bound."""
    taken = [rows.column(patterns) for patterns in (_SECTOR, _LOWER, _UPPER)]
    found: dict[str, pd.Series] = {}
    for j in rows.numeric_columns():
        if (heading := rows.headings[j]) and j not in taken and field_of(heading) != Field.TICKER:
            if heading in found:
                raise InputError(f"Two columns are called {heading}. Rename one.")
            found[heading] = rows.numbers(j, options, findings).dropna().rename(heading)
    return list(found.values())


def holdings(
    rows: AssetRows, unit: str | None, options: Options, findings: Findings
) -> tuple[pd.Series, str]:
    """The amounts and their unit, which is one of UNITS."""
    headed = {kind: j for kind, patterns in _HELD.items() if (j := rows.column(patterns)) is not None}
    unit = unit or next(iter(headed), None)
    columns = [headed[unit]] if unit in headed else rows.numeric_columns()
    if len(columns) != 1:
        raise InputError("No column of holdings was found. Head the columns Ticker, and Weight or Shares.")
    heading = rows.headings[columns[0]]
    marked = "%" in heading or any("%" in cell for cell in rows.cells[:, columns[0]])
    amounts = rows.numbers(columns[0], options, findings, "%" in heading)
    if amounts.hasnans:
        findings.drop(listed(amounts.index[amounts.isna()]), "no amount is given")
    amounts = amounts.dropna()
    if not unit and not marked and not (amounts.abs() < 1).all():
        question = f"Holdings such as {amounts.iloc[0]:g} of {amounts.index[0]} may be in several units."
        raise AmbiguousInputError(question, "unit", UNITS)
    unit = unit or "weights"
    if unit == "weights" and not marked and amounts.abs().sum() > _MOST_GROSS_WEIGHT:
        findings.warnings.append(f"The weights add up to {amounts.sum():g}, so they were read as percent.")
        amounts /= 100
    if amounts.index.has_duplicates:
        repeated = amounts.index[amounts.index.duplicated()].unique()
        findings.warnings.append(f"Several rows were added up for {listed(repeated)}.")
    return amounts.groupby(level=0, sort=False).sum(), unit


def one_row_each(table: pd.DataFrame) -> pd.DataFrame:
    table = table[~table.reset_index(allow_duplicates=True).duplicated().to_numpy()]
    if len(repeated := table.index[table.index.duplicated()].unique()):
        raise InputError(f"There are conflicting rows for {listed(repeated)}. Keep one row for each asset.")
    return table
