"""From a dated table to one series per asset, whether it is wide, long or about a single stock."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.context import AmbiguousInputError, Findings, Options
from ssal.market.reading.dates import is_written_date
from ssal.market.reading.fields import (
    Field,
    field_of,
    folded,
    is_price,
    is_volume,
    one_spelling,
    points_at,
    split_names,
)
from ssal.market.reading.headers import Header, read_header
from ssal.market.reading.long import TableColumn, asset_column, untangled
from ssal.market.reading.numbers import Mark, NumberColumn
from ssal.market.reading.quality import by_day
from ssal.market.reading.table import Table
from ssal.market.wording import listed

ONE_STOCK, WIDE, LONG, FIELDS_BY_ASSET = "one stock", "wide", "long", "several fields per asset"
EVERY_COLUMN = "all"
_PERCENT_UNIT = re.compile(r"(?<!\d)(?<!\d )%")  # not the coupon in "Gilt 4% 2030"
_CURRENCY_HEADINGS = ("currency", "ccy", "curr", "wahrung", "devise", "moneda", "valuta")
_CRSP_PRICES = ("prc", "altprc", "dlyprc", "mthprc")

Groups = list[tuple[str, list[TableColumn]]]  # each asset's columns


@dataclass(frozen=True, eq=False)
class Extract:
    table: pd.DataFrame  # by day and asset; names may repeat
    marks: list[int]  # each asset's Mark
    layout: str
    columns: tuple[str, ...]  # the fields used; none in a wide table
    context: str  # titles and field names, which may say that the values are returns
    currencies: set[str]


def extract(table: Table, default_name: str, options: Options, findings: Findings) -> Extract:
    header = read_header(table)
    table = untangled(table, header.names, options, findings)
    numbers = NumberColumn.read_all(table.cells, findings.progress)
    columns = list(map(TableColumn, header.names, numbers, table.positions))
    votes = sum(column.numbers.votes_for_point for column in columns)
    has_assets = header.assets is not None and options.asset_column is None
    tickers = None if has_assets else asset_column(columns, table.when, options)
    numeric = _numeric_columns(columns, tickers, findings)
    layout, groups = (LONG, [("", numeric)]) if tickers else _group_by_asset(numeric, header, table, options)
    layout, groups = _as_pointed(layout, groups, numeric, options, findings)
    chosen = [group[0] if layout == WIDE else _choose(group, options, findings) for _, group in groups]
    names = [name or default_name for name, _ in groups]

    values = np.empty((len(chosen), len(table.when)))
    for k, (name, column) in enumerate(zip(names, chosen, strict=True)):
        values[k] = column.numbers.values(votes, table.delimiter, options, findings)
        if len(rows := column.numbers.unreadable_rows):
            examples = (f"{column.numbers.text(i)[:30]!r} on line {table.lines[i]}" for i in rows)
            findings.drop(
                f"values of {column.name if tickers else name}", f"not a number: {listed(examples, 3)}"
            )
        if layout != WIDE and folded(column.name) in _CRSP_PRICES and (count := (values[k] < 0).sum()):
            findings.notes.append(
                f"{column.name} has {count} negative prices, read as CRSP's bid-ask midpoints."
            )
            values[k] = np.abs(values[k])
    if tickers:
        assets, names = _assets(tickers, table, findings)
        values[0, assets < 0] = np.nan
        marks = _marks(chosen[0], assets, len(names))
    else:
        assets = np.arange(len(names))[:, None]
        marks = [_marks(column, np.zeros(1, dtype=int), 1)[0] for column in chosen]

    used = () if layout == WIDE else tuple(dict.fromkeys(column.name for column in chosen))
    titles = [
        " ".join([c, *row]) for c, row in zip(table.corners, table.above, strict=True) if row != header.names
    ]
    marked = [c for c in chosen if c.numbers.count] + [
        c for c in columns if folded(c.name) in _CURRENCY_HEADINGS
    ]
    currencies = {code for column in marked for code in column.numbers.currencies}
    daily = by_day(values, assets, names, table.when, table.moments, findings)
    return Extract(daily, marks, layout, used, " ".join([*titles, *used]), currencies)


def _assets(tickers: TableColumn, table: Table, findings: Findings) -> tuple[np.ndarray, list[str]]:
    """Each row's asset, or -1, and their names."""
    which, labels = tickers.numbers.labels
    spelt = one_spelling(pd.Series(labels), np.bincount(which))
    codes, names = pd.factorize(spelt.where(spelt != ""))
    if (codes < 0).any():
        findings.drop(f"lines {listed(table.lines[codes[which] < 0])}", "no ticker")
    return codes[which], list(names)


def _marks(column: TableColumn, assets: np.ndarray, count: int) -> list[int]:
    """For each asset in the column, what its own cells or the heading say of its unit."""
    marks = np.full(count, Mark.PERCENT_HEADING if _PERCENT_UNIT.search(column.name) else Mark.NONE)
    if (cells := column.numbers.marks) is not None:
        for mark in Mark.MONEY, Mark.PERCENT:
            marks[np.broadcast_to(assets, cells.shape)[(cells == mark) & (assets >= 0)]] = mark
    return marks.tolist()


def _numeric_columns(
    columns: list[TableColumn], tickers: TableColumn | None, findings: Findings
) -> list[TableColumn]:
    numeric, ignored, unnamed = [], [], []
    for column in columns:
        numbers, name = column.numbers, column.name or f"Column {column.position}"
        if column is tickers or not (column.name or numbers.count):
            continue
        headed = re.fullmatch(r"|unnamed: 0|#|no\.?|nr\.?|index|row|id", folded(column.name))
        counter = headed or (column is columns[0] and numbers.point[0] == 0)
        if counter and numbers.count > 2 and (np.abs(np.diff(numbers.point)) == 1).all():
            findings.notes.append("A column that numbers the rows was ignored.")
        elif numbers.is_text:
            ignored += [name] * (column.field is None or is_price(column.field))
        elif column.field != Field.DATE or column.name.isupper():  # DAY and TIME are tickers
            numeric.append(column if column.name else replace(column, name=name))
            unnamed += [name] * (not column.name)
    if ignored:
        findings.drop(listed(ignored), "text, not numbers")
    if not any(column.numbers.count for column in numeric):
        raise InputError("No column of prices was found. Add a column of numbers for each asset.")
    if len(unnamed) == len(numeric) and (high := _high_column(numeric)) and high + 2 < len(numeric):
        # Prices on both sides of a high and a low are the open and the close.
        for j, name in enumerate(["Open", "High", "Low", "Close"], high - 1):
            numeric[j] = replace(numeric[j], name=name)
        findings.warnings.append(f"There is no header, so {unnamed[high + 2]} was taken as the close.")
    elif len(numeric) > 1 and unnamed:
        findings.warnings.append(f"Columns without a heading are named by position: {listed(unnamed)}.")
    return numeric


def _group_by_asset(
    columns: list[TableColumn], header: Header, table: Table, options: Options
) -> tuple[str, Groups]:
    """An asset without a name is named after its file."""
    groups = defaultdict(list)
    if header.assets is not None:
        owners = dict(zip(table.positions, header.assets, strict=True))
        for column in columns:
            groups[owners[column.position]].append(column)
        return FIELDS_BY_ASSET, list(groups.items())

    # LOW, OPEN, NAV and RET are also tickers, so one such name among many proves nothing.
    fields = [column.field for column in columns if column.field is not None]
    like_tickers = len(fields) < len(columns) <= 4 and all(c.name.isupper() for c in columns)
    one_stock = (
        bool({Field.ADJUSTED, Field.CLOSE} & set(fields))
        or (any(map(is_price, fields)) and len(fields) >= len(columns) / 2 and not like_tickers)
        or (not any(header.names) and 1 in (len(columns), len(options.columns)))
        or fields.count(Field.RANGE) >= 3
    )
    every_column = EVERY_COLUMN in options.columns
    if one_stock and not every_column:
        return ONE_STOCK, [("", columns)]

    pairs = split_names([column.name for column in columns])
    labels = [field_of(pair[1]) for pair in pairs if pair]
    # T. Rowe Price and Small Value are whole names: split ones share their asset or their field.
    one_field = len(set(labels)) == 1 and not any(pair and folded(pair[1]) == "value" for pair in pairs)
    shared = one_field or len({pair[0] for pair in pairs if pair}) < len(labels)
    if shared and len(labels) >= max(len(columns) * 0.6, 2) and any(map(is_price, labels)):
        for column, pair in zip(columns, pairs, strict=True):
            groups[pair[0] if pair else column.name].append(
                replace(column, name=pair[1] if pair else "Price")
            )
        return FIELDS_BY_ASSET, [(name, group) for name, group in groups.items() if not is_volume(name)]
    if not every_column and _high_column(columns) is not None:
        return ONE_STOCK, [("", columns)]
    return WIDE, [(column.name, [column]) for column in columns]


def _high_column(columns: list[TableColumn]) -> int | None:
    """High and low under unknown names: two neighbours form a narrow band, and two others stay within it."""
    if not 4 <= len(columns) <= 12 or columns[0].numbers.count < 10:
        return None
    values = np.array(
        [np.where(np.isnan(c.numbers.point), c.numbers.comma, c.numbers.point) for c in columns]
    )
    for j, (high, low) in enumerate(pairwise(values)):
        inside = ((low <= values) & (values <= high) & (low < high)).mean(axis=1) > 0.9
        if inside.sum() >= 4 and np.nanmedian(high - low) < 8 * np.nanmedian(np.abs(np.diff(high))):
            return j
    return None


def _without_other_fields(groups: Groups, options: Options, findings: Findings) -> Groups:
    """In a wide table, the columns that are no assets. BID and VAR are tickers, and High Dividend a fund."""
    names = dict.fromkeys(name for name, _ in groups)
    if volumes := list(filter(is_volume, names)):
        findings.drop(listed(volumes), "volume is not an asset")
    others = [
        name
        for name, pair in zip(names, split_names(list(names)), strict=True)
        if not name.isupper() and field_of(pair[1] if pair and pair[0] in names else name) == Field.OTHER
    ] * (not options.columns)
    if others:
        findings.drop(
            listed(others), f"not named as prices; set column to {EVERY_COLUMN!r} if they are assets"
        )
    if not (groups := [group for group in groups if group[0] not in volumes + others]):
        raise InputError(f"No column of prices was found, only {listed(names)}. Give the column to use.")
    if len(names) <= 16 and sum(is_written_date(f"{name} 2000") for name in names) >= 12:
        raise InputError("The columns are months, not assets. Save the table with one row for each month.")
    return groups


def _as_pointed(
    layout: str, groups: Groups, numeric: list[TableColumn], options: Options, findings: Findings
) -> tuple[str, Groups]:
    """Only the columns that the user named, if any; otherwise all but a wide table's volumes."""
    columns, positions = [*numeric, *(column for _, group in groups for column in group)], set()
    for choice in options.columns if EVERY_COLUMN not in options.columns else ():
        found = points_at(choice, [c.name for c in columns], [c.position for c in columns])
        positions |= {columns[j].position for j in found}
        if not found:
            findings.warnings.append(
                f"There is no price column {choice!r} among {listed(c.name for c in numeric)}."
            )
    kept = [
        (name, pointed)
        for name, group in groups
        if (pointed := [c for c in group if c.position in positions])
    ]
    if kept and layout == LONG and len(positions) > 1:
        raise InputError("With a column of assets there can be only one column of values. Choose one.")
    if kept and layout == ONE_STOCK and len(positions) > 1:
        return WIDE, [(column.name, [column]) for column in kept[0][1]]
    if kept or layout != WIDE:
        return layout, kept or groups
    return layout, _without_other_fields(groups, options, findings)


def _choose(columns: list[TableColumn], options: Options, findings: Findings) -> TableColumn:
    """The adjusted close, or else a total return, the close, a price or a return."""
    offered = [column for column in columns if column.field != Field.VOLUME]
    if not offered:
        raise InputError("There is a volume column but no prices. Export the closing prices too.")
    # Beside a close, "ret" in lower case is what someone computed from it, and not CRSP's total return.
    derived = any(column.field == Field.CLOSE for column in columns)
    priced = sorted(
        (c for c in offered if is_price(c.field)), key=lambda c: (derived and c.name == "ret", c.field)
    )
    if not priced and len(offered) > 1:
        labels = {column.name: column.name for column in offered} | {EVERY_COLUMN: "Each column is an asset"}
        raise AmbiguousInputError("No column is named as the closing price.", "column", labels)
    candidates = priced or offered
    most = max(column.numbers.count for column in candidates)
    chosen = next(column for column in candidates if column.numbers.count >= most / 2)
    if chosen is not candidates[0] and candidates[0].numbers.count:
        findings.warnings.append(f"{candidates[0].name} is mostly empty, so {chosen.name} was used.")
    unknown = [column.name for column in columns if column.field is None and column is not chosen]
    if unknown and len(columns) - len(unknown) < 3 and not options.column:
        findings.drop(
            listed(unknown), f"only {chosen.name} was read; set column to {EVERY_COLUMN!r} if they are assets"
        )
    elif others := [column.name for column in columns if column is not chosen]:
        findings.notes.append(f"Used {chosen.name}, not {listed(others, 10)}.")
    return chosen
