"""Find the dated table in a grid: its date column, its header and where it ends."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.context import Findings, Options
from ssal.market.reading.dates import is_date, is_written_date, parse_dates
from ssal.market.reading.fields import Field, field_of, folded
from ssal.market.reading.grid import Grid, text_of
from ssal.market.reading.numbers import is_missing, is_number
from ssal.market.wording import listed

_DATE_PARTS = ("year|yr|jahr|annee|ano|anno", "month|mo|monat|mois|mes|mese", "day|tag|jour|dia|giorno")


class NoTableError(InputError):
    """The grid has no dated rows of numbers, as on a workbook's sheet of notes."""


@dataclass(frozen=True, eq=False)
class Table:
    """Dated rows. The date column has been taken out of `cells` and `above`."""

    dates: pd.DatetimeIndex
    cells: np.ndarray
    lines: np.ndarray
    above: list[list[str]]  # titles and headers
    corners: list[str]  # what those rows have in the date column
    delimiter: str


def find_tables(grid: Grid, options: Options, findings: Findings) -> list[Table]:
    """One table, or one for each date column where assets stand side by side with their own dates."""
    grid = _with_joined_dates(grid)
    columns = _date_columns(grid)
    if not columns and (columns := _date_columns(grid.transposed())):
        grid = grid.transposed()
        findings.notes.append("The dates run across the top, so each row was read as an asset.")
    if not columns:
        raise NoTableError(
            "No rows with a date and a price were found. The table needs a column of dates, "
            "such as 2024-01-31, and a column of prices for each asset."
        )
    if len(columns) == 1:
        return [_table(grid, columns[0], options, findings)]
    tables = []
    before = [{field_of(text_of(cell)) for cell in grid.cells[:20, j - 1 : j].flat} for j in columns]
    lead = int(all(fields & {Field.TICKER, Field.NAME} for fields in before))  # a ticker starts each block
    starts = [column - lead for column in columns]
    for start, end in zip(starts, [*starts[1:], grid.cells.shape[1]], strict=True):
        block = replace(grid, cells=grid.cells[:, start:end], widths=np.full(len(grid.lines), end - start))
        tables.append(_table(block, lead, options, findings))
    return tables


def _with_joined_dates(grid: Grid) -> Grid:
    """Columns Year, Month and perhaps Day become one, unless the rows have a whole date too."""
    for i, row in enumerate(grid.cells[:20, :6]):
        names = [folded(text_of(cell)) for cell in row]
        year, month, day = ([j for j, n in enumerate(names) if re.fullmatch(p, n)][:1] for p in _DATE_PARTS)
        if year and month and not any(map(is_written_date, grid.cells[i + 1 : i + 3].flat)):
            cells, parts = grid.cells.copy(), year + month + day
            joined = ["-".join(map(text_of, numbers)) for numbers in cells[i + 1 :, parts]]
            cells[i:, parts] = ""
            cells[i:, year[0]] = ["Date", *joined]
            return replace(grid, cells=cells) if any(map(is_written_date, joined)) else grid
    return grid


def _date_columns(grid: Grid) -> list[int]:
    height, width = grid.cells.shape
    rows = np.unique(np.r_[np.linspace(0, height - 1, 40).astype(int), : min(height, 20)])
    sample = grid.cells[rows]
    filled = np.array([(column != "").sum() for column in sample.T])
    with_numbers = sum(any(map(is_number, row)) for row in sample)
    enough = np.maximum(np.minimum(filled, with_numbers) / 2, 1)
    named = [j for j in range(width) if Field.DATE in (field_of(text_of(c)) for c in grid.cells[:20, j])]

    written = [j for j in range(width) if sum(map(is_written_date, sample[:, j])) >= max(enough[j], 2)]
    if not written:  # bare numbers are dates only where the header or their form says so
        first = int(np.argmax(filled > filled.max() / 2))
        candidates = named + [j for j in (first, width - 1) if _counts_time(sample[:, j])]
        candidates += [j for j in range(width) if _is_unix_time(sample[:, j])]
        return [j for j in candidates if sum(map(is_date, sample[:, j])) >= enough[j]][:1]
    main = next((j for j in written if j in named), written[0])
    own_dates = [
        j
        for j in written
        if main < j < width - 1
        and j - 1 not in written
        and len(set(sample[:, j])) > 0.8 * filled[j]
        and (text_of(sample[0, j]) == text_of(sample[0, main]) or j in named or _same_rows(sample, j))
    ]
    return [main, *own_dates]


def _same_rows(sample: np.ndarray, j: int) -> bool:
    """Whether column j has dates just where the next has numbers."""
    return all(is_written_date(day) == is_number(value) for day, value in sample[:, j : j + 2]) and not any(
        field_of(text_of(cell)) is not None for cell in sample[0, j + 1 :]
    )


def _counts_time(cells: np.ndarray) -> bool:
    """Whole numbers in order, under no heading unless they have the form 20240131 or 202401."""
    texts = [text_of(cell) for cell in cells if is_date(cell)]
    if len(texts) < 3 or not all(re.fullmatch(r"\d+(\.0+)?", text) for text in texts):
        return False
    numbers = pd.Index([float(text) for text in texts])
    heading = cells[max(next(i for i, cell in enumerate(cells) if is_date(cell)) - 1, 0)]
    unnamed = heading == "" or is_date(heading) or field_of(text_of(heading)) == Field.TICKER
    in_order = numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing
    dated = [text for text in texts if not re.fullmatch(r"(19|20)\d\d", text)]  # annual tables may follow
    in_form = len(dated) > 2 and all(re.match(r"(19|20)\d{4}(\d\d)?(\.|$)", text) for text in dated)
    return (in_order and unnamed) or in_form


def _is_unix_time(cells: np.ndarray) -> bool:
    """Under any heading: volumes of a billion or more are not all whole minutes."""
    texts = [text for text in map(text_of, cells) if is_number(text)]
    minutes = (re.fullmatch(r"1\d{9}(000)*", text) and int(text[:10]) % 60 == 0 for text in texts)
    return len(set(texts)) > 2 and all(minutes)


def _filled_down(stamps: np.ndarray, beside: np.ndarray) -> np.ndarray:
    """Merged cells and pivot tables give a date only once, for the tickers on the next rows too."""
    blank = stamps == ""
    if blank.mean() < 0.4:
        return stamps
    labels = pd.Series(beside)
    is_ticker = labels.duplicated(keep=False) & (labels != "") & ~labels.map(is_number)
    return pd.Series(stamps).mask(blank & is_ticker).ffill().fillna("").to_numpy(dtype=object)


def _table(grid: Grid, column: int, options: Options, findings: Findings) -> Table:
    stamps, cells = grid.cells[:, column], np.delete(grid.cells, column, axis=1)
    if column < cells.shape[1]:
        stamps = _filled_down(stamps, cells[:, column])
    known = {stamp: is_date(stamp) for stamp in set(stamps)}
    dated = np.array([known[stamp] for stamp in stamps])
    written = np.array([dated[i] and is_written_date(stamp) for i, stamp in enumerate(stamps)])
    if written.sum() > dated.sum() / 2:
        dated = written  # a stray number among written dates is a total or a count
    start = next((int(i) for i in np.flatnonzero(dated) if any(map(is_number, cells[i]))), None)
    if start is None:
        raise NoTableError("There are dates but no prices. Add a column of numbers for each asset.")

    top = [i for i in range(start) if not (dated[i] and all(map(is_missing, cells[i])))]
    if grid.delimiter == " ":  # the words of a sentence are no headings
        top = [i for i in top if i == top[-1] or grid.widths[i] <= grid.widths[start]]
    above = [[text_of(cell) for cell in cells[i]] for i in top]
    corners = [text_of(stamps[i]) for i in top]
    end = _end_of_table(cells, dated, start, above, grid.lines, findings)
    body = start + np.flatnonzero(dated[start:end])
    if top and column == 0 and _lacks_date_heading(grid, top[-1], body):
        above[-1], corners[-1] = [corners[-1], *above[-1][:-1]], ""
    elif top and grid.delimiter:
        _check_widths(grid, top, body, findings)

    rows = np.arange(start, end)
    dates = parse_dates(np.where(dated[rows], stamps[rows], ""), options.date_order, findings)
    for i in rows[dates.isna()][:1000]:
        if any(map(is_number, cells[i])):
            count = sum(any(map(is_number, cells[k])) for k in rows[dates.isna()])
            more = f" and {count - 1} more" if count > 1 else ""
            findings.drop(f"line {grid.lines[i]}{more}", f"{text_of(stamps[i])[:40]!r} is not a date")
            break
    else:
        if dates.hasnans:
            findings.notes.append(
                f"Lines without data were skipped: {listed(grid.lines[rows[dates.isna()]])}."
            )
    rows = rows[dates.notna()]
    if not len(rows):
        raise InputError(f"{text_of(stamps[start])!r} is not a valid date. Write dates as 2024-01-31.")
    return Table(dates.dropna(), cells[rows], grid.lines[rows], above, corners, grid.delimiter)


def _end_of_table(
    cells: np.ndarray,
    dated: np.ndarray,
    start: int,
    above: list[list[str]],
    lines: np.ndarray,
    findings: Findings,
) -> int:
    """A new header starts another table, unless it only repeats ours, as between pages."""
    used = max((cells[start] != "").sum(), 1)
    last = np.flatnonzero(dated)[-1]
    for i in start + np.flatnonzero(~dated[start:last]):
        words = len({cell for cell in cells[i] if not (is_number(cell) or is_missing(cell))})
        repeated = words > 0 and [text_of(cell) for cell in cells[i]] in above
        titled = not dated[i - 1] and not any(cells[i - 1] != "")
        if titled if repeated else words >= 0.75 * used:
            findings.drop(f"everything from line {lines[i]}", "a second table starts there")
            return int(i)
    return len(cells)


def _lacks_date_heading(grid: Grid, header: int, rows: np.ndarray) -> bool:
    """R writes no heading over the dates, so its header is one cell short."""
    one_short = (grid.widths[rows] == grid.widths[header] + 1).all() and any(
        grid.cells[rows, grid.widths[header]] != ""
    )
    corner = text_of(grid.cells[header, 0])
    may_head = header == 0 or grid.delimiter == " "
    return bool(grid.delimiter and may_head and one_short and corner and field_of(corner) != Field.DATE)


def _check_widths(grid: Grid, top: list[int], rows: np.ndarray, findings: Findings) -> None:
    """An unquoted 1,234.5 would shift every later price into the wrong asset."""
    width = grid.widths[top].max()
    if width == 1:
        return  # a title, and no header
    too_long = rows[(grid.cells[rows, width:] != "").any(axis=1)]
    if len(too_long):
        raise InputError(
            f"Line {grid.lines[too_long[0]]} has {grid.widths[too_long[0]]} cells, "
            f"but the header has {width}. "
            f"Name every column, and put quotes around values that contain {grid.delimiter!r}."
        )
    short = rows[grid.widths[rows] < min(width, np.median(grid.widths[rows]))]
    if len(short):
        findings.warnings.append(
            f"Some lines end early, and the rest was taken as missing: {listed(grid.lines[short])}."
        )
