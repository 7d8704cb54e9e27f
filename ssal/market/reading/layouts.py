"""From a dated table to one series per asset, whether it is wide, long or about a single stock."""

import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.context import AmbiguousInputError, Findings, Options
from ssal.market.reading.currencies import HEADINGS, currencies_in
from ssal.market.reading.fields import Field, field_of, folded, is_volume, split_names
from ssal.market.reading.grid import text_of
from ssal.market.reading.headers import Header, read_header
from ssal.market.reading.numbers import NumberColumn, is_number
from ssal.market.reading.table import Table
from ssal.market.wording import listed

ONE_STOCK, WIDE, LONG, FIELDS_BY_ASSET = "one stock", "wide", "long", "several fields per asset"
EVERY_COLUMN = "all"
_PERCENT_UNIT = re.compile(r"(?<!\d)(?<!\d )%")  # not the coupon in "Gilt 4% 2030"


@dataclass(frozen=True, eq=False)
class Extract:
    series: list[pd.Series]  # named by asset; names and dates may repeat
    layout: str
    columns: tuple[str, ...]  # the fields used; none in a wide table
    in_percent: bool
    context: str  # titles and field names, which may say that the values are returns
    currencies: set[str]


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    numbers: NumberColumn

    @property
    def field(self) -> Field | None:
        return field_of(self.name)

    @property
    def currencies(self) -> set[str]:
        """Among prices only the numbers count: an error code such as $$ER names no currency."""
        numbers = self.numbers
        return currencies_in(numbers.cells[numbers.readable] if numbers.readable.any() else numbers.cells)


def _is_price(field: Field | None) -> bool:
    return field is not None and field <= Field.RETURN


def extract(table: Table, default_name: str, options: Options, findings: Findings) -> Extract:
    header = read_header(table)
    table = _rows_of_one_field(table, options, findings)
    columns = [
        _Column(name, NumberColumn.read(_filled_down(cells, table.dates)))
        for name, cells in zip(header.names, table.cells.T, strict=True)
    ]
    votes = sum(column.numbers.votes_for_point for column in columns)

    def series(column: _Column, name: str) -> pd.Series:
        if rows := column.numbers.unreadable_rows:
            examples = listed(
                (f"{text_of(column.numbers.cells[i])[:30]!r} on line {table.lines[i]}" for i in rows), 3
            )
            findings.drop(f"values of {name}", f"not a number: {examples}")
        return pd.Series(
            column.numbers.values(votes, table.delimiter, options, findings), table.dates, name=name
        )

    tickers = _ticker_column(columns, table.dates) if header.assets is None else None
    numeric = _numeric_columns(columns, tickers, header, findings)
    if tickers is not None:
        layout, chosen = LONG, {"": _choose(list(numeric.values()), options, findings)}
        labels = _one_spelling(tickers.numbers.cells)
        if (labels == "").any():
            findings.drop(f"lines {listed(table.lines[labels == ''])}", "no ticker")
        values = series(chosen[""], chosen[""].name)
        found = [group.rename(name) for name, group in values.groupby(labels, sort=False) if name]
    else:
        layout, groups = _group_by_asset(numeric, header, default_name, options)
        if layout == WIDE:
            kept = _without_volumes(groups, findings)
            chosen = dict(enumerate(column for _, column in kept))  # type: ignore[arg-type]
            found = [series(column, name) for name, column in kept]
        else:
            chosen = {name: _choose(group, options, findings) for name, group in groups}
            found = [series(column, name) for name, column in chosen.items()]

    used = () if layout == WIDE else tuple(dict.fromkeys(column.name for column in chosen.values()))
    titles = [
        " ".join([corner, *row])
        for corner, row in zip(table.corners, table.above, strict=True)
        if row != header.names
    ]
    percent = [c.numbers.in_percent or bool(_PERCENT_UNIT.search(c.name)) for c in chosen.values()]
    marked = [column for column in chosen.values() if column.numbers.readable.any()]
    marked += [column for column in columns if folded(column.name) in HEADINGS]
    currencies = {code for column in marked for code in column.currencies}
    return Extract(
        found, layout, used, sum(percent) > len(percent) / 2, " ".join([*titles, *used]), currencies
    )


def _rows_of_one_field(table: Table, options: Options, findings: Findings) -> Table:
    """A fully melted table has a row for each date, ticker and field."""
    for j, cells in enumerate(table.cells.T if table.dates.has_duplicates else ()):
        names = sorted(map(text_of, set(cells))) if field_of(text_of(cells[0])) is not None else []
        priced = [name for name in names if _is_price(field_of(name))]
        if priced and sum(field_of(name) is not None for name in names) > max(len(names) / 2, 1):
            asked = [name for name in names if folded(name) == folded(options.column or "")]
            name = min(asked or priced, key=lambda name: field_of(name) or 0)
            findings.notes.append(f"Used the rows of {name}, among {listed(names, 10)}.")
            keep = cells == name
            kept = table.cells[keep]
            kept[:, j] = ""
            return replace(table, dates=table.dates[keep], cells=kept, lines=table.lines[keep])
    return table


def _filled_down(cells: np.ndarray, dates: pd.DatetimeIndex) -> np.ndarray:
    """Merged cells and pivot tables name a ticker only on the first of its rows."""
    if cells[0] == "" or is_number(cells[0]) or dates.nunique() > 0.9 * len(dates):
        return cells
    filled = cells != ""
    labels, block = cells[filled], filled.cumsum() - 1
    once_each = len(cells) / 2 > len(labels) == len(set(labels)) > 1
    one_series_each = once_each and not pd.MultiIndex.from_arrays([block, dates]).has_duplicates
    return labels[block] if one_series_each else cells


def _ticker_column(columns: list[_Column], dates: pd.DatetimeIndex) -> _Column | None:
    """The column that tells apart the rows of one date, or that names the stock beside its prices."""
    named = sorted((c for c in columns if c.field in (Field.TICKER, Field.NAME)), key=lambda c: c.field or 0)
    repeats = dates.duplicated().sum()
    if repeats > 0.1 * len(dates):
        for column in named + [c for c in columns if c.numbers.is_text]:
            cells = column.numbers.cells
            clashes = pd.DataFrame({"date": dates, "label": cells}).duplicated().sum()
            if clashes < repeats / 2 and len(set(cells)) < len(cells):
                return _in_words(column, named)
    if any(_is_price(column.field) for column in columns):
        for column in named:
            labels = set(column.numbers.cells) - {""}
            if (
                labels
                and (column.field == Field.TICKER or len(labels) == 1)
                and len(labels) <= len(dates) / 2
            ):
                return _in_words(column, named)
    return None


def _in_words(codes: _Column, named: list[_Column]) -> _Column:
    """Tickers in place of a database's numbers, if they match one to one."""
    for column in named if not codes.numbers.is_text else ():
        labels, numbers = column.numbers.cells, codes.numbers.cells
        pairs = set(zip(labels, numbers, strict=True))
        if (
            column.numbers.is_text
            and "" not in labels
            and len(pairs) == len(set(labels)) == len(set(numbers))
        ):
            return column
    return codes


def _one_spelling(cells: np.ndarray) -> np.ndarray:
    """Tickers that differ only in case or Unicode form take their most common spelling."""
    texts = [text_of(cell) for cell in cells]
    usual: dict[str, str] = {}
    spelling = {
        text: usual.setdefault(unicodedata.normalize("NFKC", text).casefold(), text)
        for text, _ in Counter(texts).most_common()
    }
    return np.array([spelling[text] for text in texts], dtype=object)


def _numeric_columns(
    columns: list[_Column], tickers: _Column | None, header: Header, findings: Findings
) -> dict[int, _Column]:
    numeric, ignored = {}, []
    for j, column in enumerate(columns):
        numbers = column.numbers
        if column is tickers or not (column.name or numbers.readable.any()):
            continue
        counter = re.fullmatch(r"|unnamed: 0|#|no\.?|nr\.?|index|row|id", folded(column.name))
        counts = len(numbers.cells) > 2 and (np.abs(np.diff(numbers.point)) == 1).all()
        if counts and (counter or (j == 0 and numbers.point[0] == 0)):
            findings.notes.append("A column that numbers the rows was ignored.")
        elif column.field is not None and column.field > Field.RETURN and numbers.is_text:
            continue
        elif numbers.is_text:
            ignored.append(column.name or f"column {j + 2}")
        elif column.field != Field.DATE or column.name.isupper():  # DAY and TIME are tickers
            numeric[j] = column if column.name else _Column(f"Column {j + 2}", numbers)
    if ignored:
        findings.drop(listed(ignored), "text, not numbers")
    if not any(column.numbers.readable.any() for column in numeric.values()):
        raise InputError("No column of prices was found. Add a column of numbers for each asset.")
    if len(numeric) > 1 and (unnamed := [c.name for j, c in numeric.items() if not header.names[j]]):
        findings.warnings.append(f"Columns without a heading are named by position: {listed(unnamed)}.")
    return numeric


def _group_by_asset(
    numeric: dict[int, _Column], header: Header, default_name: str, options: Options
) -> tuple[str, list[tuple[str, list[_Column]]]]:
    columns = list(numeric.values())
    groups = defaultdict(list)
    if header.assets is not None:
        for j, column in numeric.items():
            groups[header.assets[j] or default_name].append(column)
        return FIELDS_BY_ASSET, list(groups.items())

    # LOW, OPEN and NAV are also tickers, so one such name among many proves nothing.
    fields = [column.field for column in columns if column.field is not None]
    best = min(fields, default=Field.OTHER)
    like_tickers = len(fields) < len(columns) <= 4 and all(c.name.isupper() for c in columns)
    one_stock = (
        best <= Field.CLOSE
        or (best <= Field.RETURN and len(fields) >= len(columns) / 2 and not like_tickers)
        or (len(columns) == 1 and not any(header.names))
        or fields.count(Field.RANGE) >= 3
    )
    if one_stock and options.column != EVERY_COLUMN:
        return ONE_STOCK, [(default_name, columns)]

    pairs = split_names([column.name for column in columns])
    labels = [field_of(pair[1]) for pair in pairs if pair]
    # T. Rowe Price and Small Value are whole names: split ones share their asset or their field.
    one_field = len(set(labels)) == 1 and not any(pair and folded(pair[1]) == "value" for pair in pairs)
    shared = one_field or len({pair[0] for pair in pairs if pair}) < len(labels)
    if shared and len(labels) >= max(len(columns) * 0.6, 2) and any(map(_is_price, labels)):
        for column, pair in zip(columns, pairs, strict=True):
            groups[pair[0] if pair else column.name].append(
                _Column(pair[1] if pair else "Price", column.numbers)
            )
        return FIELDS_BY_ASSET, [(name, group) for name, group in groups.items() if not is_volume(name)]
    if options.column != EVERY_COLUMN and _has_daily_range(columns):
        return ONE_STOCK, [(default_name, columns)]
    return WIDE, [(column.name, [column]) for column in columns]


def _has_daily_range(columns: list[_Column]) -> bool:
    """High and low under unknown names: two neighbours form a narrow band, and two others stay within it."""
    if not 4 <= len(columns) <= 12 or len(columns[0].numbers.cells) < 10:
        return False
    values = np.array(
        [np.where(np.isnan(c.numbers.point), c.numbers.comma, c.numbers.point) for c in columns]
    )
    return any(
        (((low <= values) & (values <= high) & (low < high)).mean(axis=1) > 0.9).sum() >= 4
        and np.nanmedian(high - low) < 8 * np.nanmedian(np.abs(np.diff(high)))
        for high, low in pairwise(values)
    )


def _without_volumes(
    groups: list[tuple[str, list[_Column]]], findings: Findings
) -> list[tuple[str, _Column]]:
    if volumes := [name for name, _ in groups if is_volume(name)]:
        findings.drop(listed(volumes), "volume is not an asset")
    return [(name, group[0]) for name, group in groups if name not in volumes]


def _choose(columns: list[_Column], options: Options, findings: Findings) -> _Column:
    """The column asked for, or else the adjusted close, the close, a price or a return."""
    offered = [column for column in columns if column.field != Field.VOLUME]
    if not offered:
        raise InputError("There is a volume column but no prices. Export the closing prices too.")
    priced = sorted((c for c in offered if _is_price(c.field)), key=lambda c: c.field or 0)
    if options.column not in (None, EVERY_COLUMN):
        asked = [column for column in offered if folded(column.name) == folded(str(options.column))]
        if asked:
            return asked[0]
        findings.warnings.append(
            f"There is no price column {options.column!r} among {listed(c.name for c in offered)}."
        )
    if not priced and len(offered) > 1:
        labels = {column.name: column.name for column in offered} | {EVERY_COLUMN: "Each column is an asset"}
        raise AmbiguousInputError("No column is named as the closing price.", "column", labels)
    candidates = priced or offered
    counts = [column.numbers.readable.sum() for column in candidates]
    chosen = next(c for c, count in zip(candidates, counts, strict=True) if count >= max(counts) / 2)
    if chosen is not candidates[0] and counts[0]:
        findings.warnings.append(f"{candidates[0].name} is mostly empty, so {chosen.name} was used.")
    unknown = [column.name for column in columns if column.field is None and column is not chosen]
    if unknown and len(columns) - len(unknown) < 3 and not options.column:
        findings.drop(
            listed(unknown), f"only {chosen.name} was read; set column to {EVERY_COLUMN!r} if they are assets"
        )
    elif others := [column.name for column in columns if column is not chosen]:
        findings.notes.append(f"Used {chosen.name}, not {listed(others, 10)}.")
    return chosen
