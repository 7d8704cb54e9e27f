"""Find the dated table in a grid: its date column, its header and where it ends."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ssal.errors import InputError
from ssal.market.reading.cells import Cells, Grid
from ssal.market.reading.context import AmbiguousInputError, Findings, MisplacedOptionError, Options
from ssal.market.reading.dates import compact_formats, is_date, is_written_date, parse_dates, read_as
from ssal.market.reading.fields import Field, field_of, folded, points_at
from ssal.market.reading.numbers import is_missing, is_number
from ssal.market.wording import listed

_DATE_PARTS = ("year|yr|jahr|annee|ano|anno", "month|mo|monat|mois|mes|mese", "day|tag|jour|dia|giorno")
_MOST_UNDATED = 0.1  # of the rows; more than that means that the dates were not understood


class NoTableError(InputError):
    """The grid has no dated rows of numbers, as on a workbook's sheet of notes."""


@dataclass(frozen=True, eq=False)
class Table:
    """Dated rows. The date column has been taken out of `cells` and `above`."""

    moments: pd.DatetimeIndex  # the different dates and times, in order
    when: np.ndarray  # which of them each row has
    cells: Cells
    lines: np.ndarray
    positions: list[int]  # of the columns in the file, from 1
    above: list[list[str]]  # titles and headers
    corners: list[str]  # what those rows have in the date column
    delimiter: str


def find_tables(grid: Grid, options: Options, findings: Findings) -> list[Table]:
    """One table, or one for each date column where assets stand side by side with their own dates."""
    width = grid.cells.width
    if (choice := options.date_column) is not None:
        found = [j for row in grid.cells[:20] for j in points_at(choice, list(row), ())]
        if not (found := found or points_at(choice, [], range(1, width + 1))):
            raise MisplacedOptionError(
                f"There is no column {choice!r} to take the dates from.", "date_column"
            )
        return [_table(grid, range(width), found[0], options, findings)]
    grid = _with_joined_dates(grid)
    columns = _date_columns(grid, options.date_format)
    if not columns and (columns := _date_columns(grid.transposed(), options.date_format)):
        grid = grid.transposed()
        findings.notes.append("The dates run across the top, so each row was read as an asset.")
    if not columns:
        raise NoTableError(
            "No rows with a date and a price were found. The table needs a column of dates, such as "
            "2024-01-31, and a column of prices. If it has them, give the date column and the date format."
        )
    if len(columns) == 1:
        return [_table(grid, range(grid.cells.width), columns[0], options, findings)]
    before = [set(map(field_of, grid.cells[:20, j - 1 : j].flat)) for j in columns]
    lead = int(all(fields & {Field.TICKER, Field.NAME} for fields in before))  # a ticker starts each block
    starts = [column - lead for column in columns]
    blocks = map(range, starts, [*starts[1:], grid.cells.width])
    grid = replace(grid, widths=np.full(len(grid.lines), grid.cells.width))
    return [_table(grid, block, block[lead], options, findings) for block in blocks]


def _with_joined_dates(grid: Grid) -> Grid:
    """Columns Year, Month and perhaps Day become one, unless the rows have a whole date too."""
    for i, row in enumerate(grid.cells[:20, :6]):
        names = [folded(cell) for cell in row]
        year, month, day = ([j for j, n in enumerate(names) if re.fullmatch(p, n)][:1] for p in _DATE_PARTS)
        if year and month and not any(map(is_written_date, grid.cells[i + 1 : i + 3].flat)):
            at, texts, parts = grid.cells.at.copy(), grid.cells.texts, year + month + day
            joined = ["Date", *map("-".join, grid.cells[i + 1 :, parts])]
            at[i:, parts] = -1
            at[i:, year[0]] = len(texts) + np.arange(len(joined))
            cells = Cells(pa.concat_arrays([texts, pa.array(joined)]), at)
            return replace(grid, cells=cells) if any(map(is_written_date, joined)) else grid
    return grid


def _date_columns(grid: Grid, date_format: str | None) -> list[int]:
    height, width = grid.cells.at.shape
    rows = np.unique(np.r_[np.linspace(0, height - 1, 40).astype(int), : min(height, 20)])
    sample = grid.cells[rows]
    filled = (sample != "").sum(axis=0)
    with_numbers = sum(any(map(is_number, row)) for row in sample)
    enough = np.maximum(np.minimum(filled, with_numbers) / 2, 1)
    # Columns of decimals are most of a wide table, and hold no dates.
    worded = [
        j for j in range(width) if j < 6 or not re.fullmatch(r"-?\d*[.,]\d+", sample[-len(rows) // 3, j])
    ]
    named = [j for j in worded if Field.DATE in map(field_of, sample[:20, j])]

    written = [j for j in worded if sum(map(is_written_date, sample[:, j])) >= max(enough[j], 2)]
    if date_format:
        fits = read_as(sample[:, worded].ravel(), date_format).notna().reshape(len(sample), -1).sum(axis=0)
        written = [j for j, count in zip(worded, fits, strict=True) if count >= enough[j]] or written
    if not written:  # bare numbers are dates only where the header or their form says so
        first = int(np.argmax(filled > filled.max() / 2))
        counting = [
            j for j in dict.fromkeys([first, width - 1, *worded[:6]]) if _counts_time(grid, sample, j, first)
        ]
        candidates = named + counting + [j for j in worded if _is_unix_time(sample[:, j])]
        return [j for j in candidates if sum(map(_may_be_date, sample[:, j])) >= enough[j]][:1]
    variety = {j: len(set(sample[:, j])) for j in written}  # a launch date is much the same in every row
    main = min(written, key=lambda j: (variety[j] < max(variety.values()) / 3, j not in named))
    own_dates = [
        j
        for j in written
        if main < j < width - 1
        and j - 1 not in written
        and variety[j] > 0.8 * filled[j]
        and (sample[0, j] == sample[0, main] or j in named or _same_rows(sample, j))
    ]
    return [main, *own_dates]


def _may_be_date(cell: str) -> bool:
    return is_date(cell) or bool(re.fullmatch(r"\d{5,8}", cell))


def _same_rows(sample: np.ndarray, j: int) -> bool:
    """Whether column j has dates just where the next has numbers."""
    return all(is_written_date(day) == is_number(value) for day, value in sample[:, j : j + 2]) and not any(
        field_of(cell) is not None for cell in sample[0, j + 1 :]
    )


def _counts_time(grid: Grid, sample: np.ndarray, j: int, first: int) -> bool:
    """Whole numbers in the form of dates, such as 20240131; or in order at the edge, under no heading."""
    cells = sample[:, j]
    texts = [cell for cell in cells if _may_be_date(cell)]
    if len(set(texts)) < 3 or not all(re.fullmatch(r"\d+(\.0+)?", text) for text in texts):
        return False
    numbers = pd.Index([float(text) for text in texts])
    heading = cells[max(list(cells).index(texts[0]) - 1, 0)]
    unnamed = heading in ("", texts[0]) or is_date(heading) or field_of(heading) == Field.TICKER
    in_order = numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing
    dated = [text for text in texts if not re.fullmatch(r"(19|20)\d\d", text)]  # annual tables may follow
    in_form = len(dated) > 2 and all(re.match(r"(19|20)\d{4}(\d\d)?(\.|$)", t) and is_date(t) for t in dated)
    if in_form or (in_order and unnamed and all(map(is_date, texts)) and j in (first, grid.cells.width - 1)):
        return True
    return len(set(texts)) > 5 and bool(compact_formats(np.array(texts)))


def _is_unix_time(cells: np.ndarray) -> bool:
    """Under any heading: volumes of a billion or more are not all whole minutes."""
    texts = list(filter(is_number, cells))
    minutes = (re.fullmatch(r"1\d{9}(000)*", text) and int(text[:10]) % 60 == 0 for text in texts)
    return len(set(texts)) > 2 and all(minutes)


def _filled_down(codes: np.ndarray, stamps: np.ndarray, cells: Cells, beside: int) -> np.ndarray:
    """Merged cells and pivot tables give a date only once, for the tickers on the next rows too."""
    if "" not in stamps or (blank := (stamps == "")[codes]).mean() < 0.4 or beside == cells.width:
        return codes
    which, labels = cells.labels(beside)
    is_ticker = (np.bincount(which) > 1) & [
        label.isdigit() or not (label == "" or is_number(label)) for label in labels
    ]
    return codes[np.maximum.accumulate(np.where(blank & is_ticker[which], 0, np.arange(len(codes))))]


def _dates_by_format(stamps: np.ndarray, options: Options) -> pd.DatetimeIndex | None:
    """By the user's format, or by the one that fits a column of bare digits; otherwise None."""
    if options.date_format:
        dates = read_as(stamps, options.date_format)
        if dates.isna().all():
            example = stamps[len(stamps) // 2][:40]
            message = f"Dates such as {example!r} do not have the format {options.date_format}."
            raise MisplacedOptionError(message, "date_format")
        return dates
    if sum(map(str.isdigit, stamps)) < len(stamps) / 2 or not (formats := compact_formats(stamps)):
        return None
    readings = {form: read_as(stamps, form) for form in formats}
    if options.date_order and len(formats) > 1:
        formats = [form for form in formats if form[0] == options.date_order[0].upper()] or formats
    if len(formats) > 1:
        i = np.flatnonzero(np.all([dates.notna() for dates in readings.values()], axis=0))[-1]
        labels = {form: f"{form} ({stamps[i]} is {readings[form][i].date()})" for form in formats}
        raise AmbiguousInputError(
            f"Dates such as {stamps[i]} can be read in several ways.", "date_format", labels
        )
    return readings[formats[0]]


def _table(grid: Grid, block: range, column: int, options: Options, findings: Findings) -> Table:
    others = [j for j in block if j != column]
    cells = grid.cells.part(np.s_[:, others] if column > block[0] else np.s_[:, column + 1 : block.stop])
    codes, stamps = grid.cells.labels(column)
    codes = _filled_down(codes, stamps, cells, column - block[0])
    if (given := _dates_by_format(stamps, options)) is not None:
        dated = given.notna()[codes]
    else:
        written, uses = (
            np.array(list(map(is_written_date, stamps))),
            np.bincount(codes, minlength=len(stamps)),
        )
        bare = np.array([not known and is_date(stamp) for stamp, known in zip(stamps, written, strict=True)])
        # A stray number among written dates is a total or a count.
        dated = (written if uses @ written > uses @ bare else written | bare)[codes]
    priced = (i for i, has_date in enumerate(dated) if has_date and any(map(is_number, cells[i])))
    start = next(priced, None)
    if start is None and dated.any():
        raise NoTableError("There are dates but no prices. Add a column of numbers for each asset.")
    if start is None:
        raise NoTableError(
            f"{stamps[codes[-1]][:40]!r} is not a date. Give the date format, or another column."
        )

    top = [i for i in range(start) if not (dated[i] and all(map(is_missing, cells[i])))]
    if grid.delimiter == " ":  # the words of a sentence are no headings
        top = [i for i in top if i == top[-1] or grid.widths[i] <= grid.widths[start]]
    above, corners = cells[top].tolist(), list(stamps[codes[top]])
    end = _end_of_table(cells, dated, start, above, grid.lines, findings)
    body = np.zeros_like(dated)
    body[start:end] = dated[start:end]
    if top and column == 0 and _lacks_date_heading(grid, top[-1], body):
        above[-1], corners[-1] = [corners[-1], *above[-1][:-1]], ""
    elif top and grid.delimiter:
        _check_widths(grid, top, body, findings)

    if given is None:
        used = uses > np.bincount(codes[~body], minlength=len(stamps))
        given = parse_dates(np.where(used, stamps, ""), options.date_order, findings)
    valid = given.notna()[codes[:end]] & dated[:end]
    _report_undated(grid, cells, stamps[codes[:end][~valid]], valid, start, findings)
    rows = np.s_[start:end] if valid[start:].all() else start + np.flatnonzero(valid[start:])
    cells = cells.part(rows)
    when, moments = pd.factorize(given, sort=True)
    positions = [j + 1 for j in others]
    return Table(
        moments, when[codes[rows]], cells, grid.lines[rows], positions, above, corners, grid.delimiter
    )


def _report_undated(
    grid: Grid, cells: Cells, stamps: np.ndarray, valid: np.ndarray, start: int, findings: Findings
) -> None:
    """A few rows may lack a date. If many have something like one, the rest cannot be trusted either."""
    rows = np.flatnonzero(~valid)
    lost = {
        i: text[:40]
        for i, text, row in zip(rows.tolist(), stamps, cells[rows], strict=True)
        if any(map(is_number, row))
    }
    datelike = [i for i, text in lost.items() if sum(map(str.isdigit, text)) >= 4]
    if len(datelike) > max(_MOST_UNDATED * len(valid), 2) or not valid[start:].any():
        i = (datelike or [start])[0]
        raise InputError(
            f"{lost[i]!r} on line {grid.lines[i]} is not a valid date, and {max(len(datelike), 1)} of "
            f"{len(valid)} lines would be lost. Give the date format, such as DD.MM.YYYY."
        )
    if dropped := [i for i in lost if i >= start or i in datelike]:
        more = f" and {len(dropped) - 1} more" if len(dropped) > 1 else ""
        findings.drop(f"line {grid.lines[dropped[0]]}{more}", f"{lost[dropped[0]]!r} is not a date")
    elif (rows >= start).any():
        findings.notes.append(f"Lines without data were skipped: {listed(grid.lines[rows[rows >= start]])}.")


def _end_of_table(
    cells: Cells, dated: np.ndarray, start: int, above: list[list[str]], lines: np.ndarray, findings: Findings
) -> int:
    """A new header starts another table, unless it only repeats ours, as between pages."""
    used = max((cells[start] != "").sum(), 1)
    undated = start + np.flatnonzero(~dated[start : len(dated) - dated[::-1].argmax()])
    for i, row in zip(undated, cells[undated], strict=True):
        words = len({cell for cell in row if not (is_number(cell) or is_missing(cell))})
        repeated = words > 0 and list(row) in above
        titled = repeated and not dated[i - 1] and not any(cells[i - 1])
        if titled if repeated else words >= 0.75 * used:
            findings.drop(f"everything from line {lines[i]}", "a second table starts there")
            return int(i)
    return len(cells)


def _lacks_date_heading(grid: Grid, header: int, body: np.ndarray) -> bool:
    """R writes no heading over the dates, so its header is one cell short."""
    width, corner = grid.widths[header], grid.cells[header][0]
    one_short = (grid.widths == width + 1)[body].all() and grid.cells.filled[body, width].any()
    may_head = header == 0 or grid.delimiter == " "
    return bool(grid.delimiter and may_head and one_short and corner and field_of(corner) != Field.DATE)


def _check_widths(grid: Grid, top: list[int], body: np.ndarray, findings: Findings) -> None:
    """An unquoted 1,234.5 would shift every later price into the wrong asset."""
    width = grid.widths[top].max()
    if width == 1 or not (body & (grid.widths != width)).any():
        return  # a title and no header, or nothing amiss
    rows, widths = np.flatnonzero(body), grid.widths[body]
    if len(too_long := rows[grid.cells.filled[rows, width:].any(axis=1)]):
        raise InputError(
            f"Line {grid.lines[too_long[0]]} has {grid.widths[too_long[0]]} cells, "
            f"but the header has {width}. "
            f"Name every column, and put quotes around values that contain {grid.delimiter!r}."
        )
    if len(short := rows[widths < min(width, np.median(widths))]):
        findings.warnings.append(
            f"Some lines end early, and the rest was taken as missing: {listed(grid.lines[short])}."
        )
