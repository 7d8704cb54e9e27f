"""Long tables, whose rows are told apart by more than their date: by an asset, a field or a time of day."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.cells import Cells
from ssal.market.reading.context import Findings, MisplacedOptionError, Options
from ssal.market.reading.dates import is_written_date
from ssal.market.reading.fields import Field, field_of, folded, is_price, points_at
from ssal.market.reading.numbers import NumberColumn, is_number
from ssal.market.reading.table import Table
from ssal.market.wording import listed


@dataclass(frozen=True, eq=False)
class TableColumn:
    name: str
    numbers: NumberColumn
    position: int  # in the file, from 1

    @cached_property
    def field(self) -> Field | None:
        return field_of(self.name)


def untangled(table: Table, headings: list[str], options: Options, findings: Findings) -> Table:
    """With a label in every row, the rows of one field only, and times of day joined to their dates."""
    if len(table.when) == len(table.moments):
        return table
    at, when, moments, keep = table.cells.at.copy("K"), table.when, table.moments, np.s_[:]
    for j, first in enumerate(table.cells[0]):
        in_digits = first.isdigit() and folded(headings[j]).strip("<>") == "time"
        if in_digits or re.fullmatch(r"\d\d?:\d\d(:\d\d)?", first):
            codes, times = table.cells.labels(j)
            order = np.array([int(re.sub(r"\D", "", time)[:6] or 0) for time in times])  # only that matters
            when, moments = pd.factorize(moments[when] + pd.to_timedelta(order[codes], unit="ms"), sort=True)
            at[:, j] = -1
        elif first and (first.isdigit() or not is_number(first)) and (filled := at[:, j] >= 0).mean() < 0.5:
            # Merged cells and pivot tables name a ticker only on the first of its rows.
            labels, block = table.cells[filled, j], filled.cumsum() - 1
            if len(labels) == len(set(labels)) > 1 and not _clashes(block, when):
                at[:, j] = at[filled, j][block]
        elif field_of(first) is not None:
            codes, names = table.cells.labels(j)
            priced = [name for name in names if is_price(field_of(name))]
            if priced and sum(field_of(name) is not None for name in names) > max(len(names) / 2, 1):
                asked = [name for name in names if any(points_at(c, [name], ()) for c in options.columns)]
                name = min(asked or priced, key=lambda name: field_of(name) or 0)
                findings.notes.append(f"Used the rows of {name}, among {listed(sorted(names), 10)}.")
                keep, at[:, j] = (names == name)[codes], -1
    cells = Cells(table.cells.texts, at[keep])
    return replace(table, moments=moments, when=when[keep], cells=cells, lines=table.lines[keep])


def _clashes(labels: np.ndarray, when: np.ndarray) -> int:
    """The number of rows that repeat an earlier row's label and moment."""
    keys = labels * (when.max() + 1) + when
    if keys.max() > 50 * len(keys):
        return len(keys) - len(pd.unique(keys))
    seen = np.zeros(keys.max() + 1, dtype=bool)  # many times faster than hashing
    seen[keys] = True
    return len(keys) - int(np.count_nonzero(seen))


def asset_column(columns: list[TableColumn], when: np.ndarray, options: Options) -> TableColumn | None:
    """The column that with the date identifies a row, or that names the stock beside its prices."""
    if (choice := options.asset_column) is not None:
        if found := points_at(choice, [c.name for c in columns], [c.position for c in columns]):
            return columns[found[0]]
        raise MisplacedOptionError(f"There is no column {choice!r} to take the assets from.", "asset_column")
    named = sorted((c for c in columns if c.field in (Field.TICKER, Field.NAME)), key=lambda c: c.field or 0)
    rows = len(when)
    if (repeats := rows - np.count_nonzero(np.bincount(when))) > 0.1 * rows:
        codes = [c for c in columns if c.field is None and c.numbers.text(0).isdigit()]
        words = [c for c in columns if c.numbers.is_text and not is_written_date(c.numbers.text(0))]
        clashes = {}
        for column in dict.fromkeys(named + words + codes):
            which, labels = column.numbers.labels
            if len(labels) < rows and (column not in codes or len(labels) <= rows / 2):
                clashes[column] = _clashes(which, when)
                if not clashes[column]:
                    break
        # A few repeated rows do not speak against a column, but a sector's many do.
        enough = min(min(clashes.values(), default=0) + 0.02 * rows, repeats / 2 - 0.5)
        if best := next((column for column, count in clashes.items() if count <= enough), None):
            return _in_words(best, named)
    if not options.columns and rows > 2:
        _refuse_holdings(columns, when)
    for column in named if any(is_price(column.field) for column in columns) else ():
        count = len(set(column.numbers.labels[1]) - {""})
        constant_name = count == 1 and column.numbers.is_text  # a number may be the same in every file
        if 0 < count <= rows / 2 and (column.field == Field.TICKER or constant_name):
            return _in_words(column, named)
    return None


def _refuse_holdings(columns: list[TableColumn], when: np.ndarray) -> None:
    in_order = abs(np.sign(np.diff(when)).sum()) > 0.8 * (len(when) - 1)
    for column in columns:
        if column.numbers.is_text and (column.field == Field.TICKER or not in_order):
            labels = column.numbers.labels[1]
            if len(labels) > 0.9 * len(when) and not is_written_date(labels[-1]):
                raise InputError(
                    f"Each row is about another asset ({listed(labels, 3)}), as in a report of holdings, "
                    "so this is no price history. Export prices by date, or give the column of prices."
                )


def _in_words(codes: TableColumn, named: list[TableColumn]) -> TableColumn:
    """Tickers in place of a database's numbers, if they match one to one."""
    for column in (c for c in named if c.numbers.is_text and not codes.numbers.is_text):
        which, labels = column.numbers.labels
        if np.array_equal(which, codes.numbers.labels[0]) and all(labels):
            return column
    return codes
