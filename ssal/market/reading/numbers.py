"""Numbers as people write them: 1,234.5  1.234,5  $12  (0.5)  3%  1 234."""

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from ssal.market.reading.context import DECIMALS, AmbiguousInputError, Findings, Options
from ssal.market.reading.grid import Cell

_MISSING = re.compile(
    r"|[-–—.?*]+|#.*|\$\$er.*|n[./]?[ad]\.?|nan|nat|null|none|nil|<na>|missing|k\.?a\.?", re.IGNORECASE
)
CURRENCY = (
    r"(?:[A-Z]{1,2})?[$€£¥₹₩₽₺₪฿₫₱¢]|USD|EUR|GB[PpX]|CHF|JPY|CAD|AUD|NZD|[SND][EOK]K|PLN|CZK|HUF|CNY|RMB|HKD"
    r"|SGD|INR|KRW|BRL|MXN|ZAR|TRY|RUB|zł|kr\.?|Kč|Ft|Fr\.|Rs\.?|円|元|원"
    r"|TWD|THB|IDR|MYR|PHP|VND|ILS|AED|SAR|ARS|CLP|RON|(?<=\d)p\b"
)
_DECORATION = re.compile(rf"{CURRENCY}|%$|(?<=\d)[ '’](?=\d{{3}}(?!\d))|^'")
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_WITH_POINT = re.compile(
    rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:,\d{{2,3}})*,\d{{3}}|\d+)(?:\.\d*)?|\.\d+){_EXPONENT}"
)
_WITH_COMMA = re.compile(rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:\.\d{{3}})+|\d+)(?:,\d*)?|,\d+){_EXPONENT}")
_PLAIN_COLUMN = re.compile(r"[0-9.,eE+\-\n]*")
_CLEAR_POINT = re.compile(r"\.(?!\d{3}$)|^[+-]?(?:0?|\d{4,})\.", re.MULTILINE)


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def is_number(cell: Cell) -> bool:
    return not all(map(math.isnan, _readings(cell)))


def _readings(cell: Cell) -> tuple[float, float]:
    """The value if the decimal mark is a point, and if it is a comma; NaN where that makes no number."""
    if not isinstance(cell, str):
        return cell, cell
    if not cell.isascii():
        cell = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell))
    text = _DECORATION.sub("", cell).strip()
    if negative := re.fullmatch(r"\((.+?)%?\)|(.*\d)-|- +(.+)", text):
        text = "-" + "".join(negative.groups("")).strip()
    return (
        float(text.replace(",", "")) if _WITH_POINT.fullmatch(text) else math.nan,
        float(text.replace(".", "").replace(",", ".")) if _WITH_COMMA.fullmatch(text) else math.nan,
    )


def _plain_readings(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """A much faster path for the usual column: bare digits with one clear decimal mark."""
    try:
        text = "\n".join(cells)
        if not _PLAIN_COLUMN.fullmatch(text) or ("." in text and "," in text):
            return None
        pointed = text.replace(",", ".")
        if "." in pointed and not _CLEAR_POINT.search(pointed):
            return None
        values = np.array([cell or "nan" for cell in pointed.split("\n")], dtype=float).reshape(len(cells))
    except (TypeError, ValueError):
        return None
    unread = np.full_like(values, np.nan)
    return unread if "," in text else values, unread if "." in text else values


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """A column read under both decimal marks."""

    cells: np.ndarray
    point: np.ndarray
    comma: np.ndarray

    @classmethod
    def read(cls, cells: np.ndarray) -> "NumberColumn":
        if (plain := _plain_readings(cells)) is not None:
            return cls(cells, *plain)
        readings = {cell: _readings(cell) for cell in set(cells)}
        point, comma = np.array([readings[cell] for cell in cells]).reshape(-1, 2).T
        return cls(cells, point, comma)

    @property
    def readable(self) -> np.ndarray:
        return np.isfinite(self.point) | np.isfinite(self.comma)

    @property
    def unreadable_rows(self) -> list[int]:
        return [int(i) for i in np.flatnonzero(~self.readable) if not is_missing(self.cells[i])]

    @property
    def is_text(self) -> bool:
        return len(self.unreadable_rows) > self.readable.sum()

    @property
    def in_percent(self) -> bool:
        return any(
            isinstance(cell, str) and cell.endswith(("%", "％")) for cell in self.cells[self.readable][:50]
        )

    @property
    def votes_for_point(self) -> int:
        return int(np.isfinite(self.point).sum() - np.isfinite(self.comma).sum())

    def values(self, file_votes: int, delimiter: str, options: Options, findings: Findings) -> np.ndarray:
        """Cells like 1,234 follow the rest of the column, then the rest of the file, then the option."""
        both = np.isfinite(self.point) & np.isfinite(self.comma) & (self.point != self.comma)
        votes = self.votes_for_point or file_votes
        if both.any() and not votes:
            votes = 1 if _decimal_mark(self.cells[both][0], delimiter, options, findings) == "point" else -1
        first, second = (self.point, self.comma) if votes >= 0 else (self.comma, self.point)
        return np.where(self.readable, np.where(np.isnan(first), second, first), np.nan)


def _decimal_mark(example: str, delimiter: str, options: Options, findings: Findings) -> str:
    if options.decimal:
        return options.decimal
    if "." not in example or delimiter == ";":
        question = f"The mark in numbers such as {example} may set off decimals or thousands."
        raise AmbiguousInputError(question, "decimal", DECIMALS)
    warning = "Every point is followed by three digits, and was read as a decimal point. If not, set decimal."
    if delimiter != "," and warning not in findings.warnings:
        findings.warnings.append(warning)
    return "point"
