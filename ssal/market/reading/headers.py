"""Pick the column names from the rows above the data: titles, units and headers of one or more rows."""

import re
from typing import NamedTuple

from ssal.market.reading.fields import Field, field_of
from ssal.market.reading.numbers import CURRENCY, is_number
from ssal.market.reading.table import Table

_UNIT = re.compile(rf"[(\[].*[)\]]|%|{CURRENCY}")
_MOST_HEADER_ROWS = 8
_INITIALS = {"o": "Open", "h": "High", "l": "Low", "c": "Close", "v": "Volume"}


class Header(NamedTuple):
    names: list[str]  # empty strings where the file gives none
    assets: list[str] | None  # a second row that says whose column each is, as yfinance writes


def read_header(table: Table) -> Header:
    width = table.cells.width
    used = table.cells.filled.any(axis=0).sum()
    rows = list(zip(table.corners, table.above, strict=True))[-_MOST_HEADER_ROWS:]
    full = [i for i, (_, row) in enumerate(rows) if sum(map(bool, row)) >= max(used / 2, 1)]
    if not full:
        return Header([""] * width, None)

    def fields(i: int) -> list[Field]:
        return [field for field in map(field_of, rows[i][1]) if field is not None and field < Field.DATE]

    def naming(i: int) -> tuple[int, ...]:
        """Names differ from each other, and are words sooner than numbers, such as codes or share counts."""
        corner, names = field_of(rows[i][0]), {c for c in rows[i][1] if c and not _UNIT.fullmatch(c)}
        in_words = not all(map(is_number, names))
        dated = corner == Field.DATE and len(names) >= min(sum(map(bool, rows[i][1])), 2)
        return dated, len(names), in_words, corner == Field.TICKER, corner == Field.NAME, i

    for i in sorted(range(len(rows)), key=lambda i: (len(fields(i)), i), reverse=True)[:1]:
        found, filled = fields(i), sum(map(bool, rows[i][1]))
        if not found or min(found) > Field.RETURN or len(found) < filled / 2:
            break
        names = _spread(rows[i][1]) if i not in full or _merged(rows, i) else rows[i][1]
        others = [k for k in range(len(rows)) if k != i and any(rows[k][1])]
        labelled = [k for k in others if field_of(rows[k][0]) == Field.TICKER]
        labels = [name for name in names if field_of(name) in found]
        if labelled:
            return Header(names, _spread(rows[labelled[-1]][1]))
        if others and len(set(labels)) <= 0.7 * len(labels):
            return Header(names, _spread(rows[max(others, key=lambda k: naming(k)[1:])][1]))
        if i in full and (len(found) > 1 or field_of(rows[i][0]) == Field.DATE):
            return Header(rows[i][1], None)
    names = rows[max(full, key=naming)][1]
    if set("ohlc") <= set(names) and width <= 10:  # in capitals, or among many, these are tickers
        names = [_INITIALS.get(name, name) for name in names]
    return Header(names, None)


def _merged(rows: list[tuple[str, list[str]]], i: int) -> bool:
    """Whether row i has blanks over names in the next row, as merged cells do."""
    return i + 1 < len(rows) and any(
        not upper and lower for upper, lower in zip(rows[i][1], rows[i + 1][1], strict=True)
    )


def _spread(row: list[str]) -> list[str]:
    """A merged cell's text belongs to the blank cells on its right too."""
    spread: list[str] = []
    for cell in row:
        spread.append(cell or (spread[-1] if spread else ""))
    return spread
