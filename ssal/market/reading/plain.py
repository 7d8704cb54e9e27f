"""A table of plain numbers, with or without a header."""

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.cells import Grid
from ssal.market.reading.context import Findings, Options
from ssal.market.reading.numbers import NumberColumn, is_missing, is_number
from ssal.market.wording import listed


def numeric_table(grid: Grid, header: bool | None, options: Options, findings: Findings) -> pd.DataFrame:
    start, end = _numeric_rows(grid, header)
    names = list(grid.cells[start - 1]) if start else []
    named = header or (header is None and sum(map(bool, names)) >= (grid.cells[start] != "").sum() / 2)
    if start > named or end < len(grid.lines):
        skipped = [*grid.lines[: start - named], *grid.lines[end:]]
        findings.drop(f"lines {listed(skipped)}", "text outside the table")
    _check_rectangle(grid, start - named, end)

    columns = NumberColumn.read_all(grid.cells.part(np.s_[start:end]), findings.progress)
    votes = sum(column.votes_for_point for column in columns)
    values: dict[str | int, np.ndarray] = {}
    for j, column in enumerate(columns):
        name = (names[j] or f"Column {j + 1}") if named else len(values)
        if named and not names[j] and j == 0 and (np.diff(column.point) == 1).all():
            continue  # row numbers, as pandas and R write them
        if column.is_text or not column.count:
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
    cells = grid.cells.part(np.s_[:, numeric])

    def counts(i: int) -> tuple[int, int]:
        numbers = sum(map(is_number, cells[i]))
        return numbers, len(cells[i]) - numbers - sum(map(is_missing, cells[i]))

    start = next((i for i in range(len(cells)) if counts(i)[0] > counts(i)[1]), None)
    if start is None:
        raise InputError("No rows of numbers were found. Check that this is the right file.")
    end = next(i for i in reversed(range(len(cells))) if counts(i)[0]) + 1
    # pandas heads unnamed columns 0, 1, 2, ...
    first = [cell for cell in grid.cells[start] if cell != ""]
    counting = len(first) > 1 and first == [str(k) for k in range(len(first))] and end > start + 1
    decimals = counting and any("." in cell for cell in grid.cells[start + 1])
    if start == 0 and (header or (header is None and decimals)):
        start = 1
    if start >= end:
        raise InputError("There is a header but no rows of numbers.")
    return start, end


def _check_rectangle(grid: Grid, start: int, end: int) -> None:
    width, filled = grid.widths[start], grid.cells.filled
    for i in start + np.flatnonzero(grid.widths[start:end] != width) if grid.delimiter else ():
        if filled[i, width:].any() or grid.widths[i] < np.flatnonzero(filled[start])[-1] + 1:
            raise InputError(
                f"Line {grid.lines[i]} has {grid.widths[i]} cells, but line {grid.lines[start]} has {width}. "
                f"Make the rows equally long, and put quotes around values that contain {grid.delimiter!r}."
            )


def _check_readable(column: NumberColumn, lines: np.ndarray, name: str) -> None:
    if len(rows := column.unreadable_rows):
        cell = column.text(rows[0])[:40]
        raise InputError(f"Line {lines[rows[0]]}, {name}: {cell!r} is not a number. Correct or remove it.")
