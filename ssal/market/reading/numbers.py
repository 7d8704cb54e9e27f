"""Numbers as people write them: 1,234.5  1.234,5  $12  (0.5)  3%  1 234."""

import math
import re
import unicodedata
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ssal.market.reading.cells import Cells, labels_of
from ssal.market.reading.context import DECIMALS, AmbiguousInputError, Findings, Options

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
_CLEAR_POINT = r"\.(\d{0,2}|\d{4,}|\d*[eE].*)$|^[+-]?(0?|\d{4,})\."
_USUALLY_MISSING = pa.array(["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None", "-", "."])
_READERS, _LONG_COLUMN = 4, 50_000
_FEW_COLUMNS = 20
_SIGN = re.compile(CURRENCY)
_CODES = "USD $ US$, EUR €, GBP £, GBX p GBp, JPY ¥ 円, INR ₹ Rs Rs., KRW ₩ 원, CHF Fr., PLN zł"
_CODE_OF = {sign: signs.split()[0] for signs in _CODES.split(",") for sign in signs.split()}


class Mark(IntEnum):
    """What a cell holds besides a number."""

    NONE = 0
    PERCENT = 1
    MONEY = 2
    WORD = 3  # and no number
    PERCENT_HEADING = 4  # of a whole column, whose cells a spreadsheet may still hold as decimals


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    return not all(map(math.isnan, _readings(cell)))


def _readings(cell: str) -> tuple[float, float]:
    """The value if the decimal mark is a point, and if it is a comma; NaN where that makes no number."""
    if not cell.isascii():
        cell = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell))
    text = _DECORATION.sub("", cell).strip()
    if negative := re.fullmatch(r"\((.+?)%?\)|(.*\d)-|- +(.+)", text):
        text = "-" + "".join(negative.groups("")).strip()
    return (
        float(text.replace(",", "")) if _WITH_POINT.fullmatch(text) else math.nan,
        float(text.replace(".", "").replace(",", ".")) if _WITH_COMMA.fullmatch(text) else math.nan,
    )


def _plain_readings(texts: pa.Array) -> tuple[np.ndarray, np.ndarray] | None:
    """A much faster path for the usual column: bare digits with one clear decimal mark."""
    _, offsets, data = texts.buffers()
    start, end = np.frombuffer(offsets, np.int32)[[texts.offset, texts.offset + len(texts)]]
    raw = data[start:end].to_pybytes()
    point, comma = b"." in raw, b"," in raw
    if raw.translate(None, b"0123456789.,eE+-") or (point and comma):
        has_numbers = any(map(is_number, texts[:: len(texts) // 20 + 1].drop_null().to_pylist()))
        if has_numbers and (missing := pc.is_in(texts, _USUALLY_MISSING)).true_count:
            return _plain_readings(pc.if_else(missing, None, texts))
        return None
    pointed = pc.replace_substring(texts, ",", ".") if comma else texts
    try:
        values = pointed.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    clear = (
        pc.match_substring_regex(part, _CLEAR_POINT).true_count
        for part in (pointed[:50], pointed[-50:], pointed)
    )
    if np.isinf(values).any() or ((point or comma) and not any(clear)):
        return None
    unread = np.broadcast_to(np.nan, len(values))
    return unread if comma else values, unread if point else values


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """A column read under both decimal marks."""

    texts: pa.Array
    point: np.ndarray
    comma: np.ndarray
    marks: np.ndarray | None = None  # of each cell; None if all are bare numbers or missing
    currencies: frozenset[str] = frozenset()
    _labels: tuple[np.ndarray, np.ndarray] | None = None

    @classmethod
    def read(cls, cells: np.ndarray | pa.Array) -> "NumberColumn":
        texts = pa.array(cells, pa.string(), mask=cells == "") if isinstance(cells, np.ndarray) else cells
        if plain := _plain_readings(texts):
            return cls(texts, *plain)
        codes, distinct = labels_of(texts)
        readings = np.array([_readings(cell) for cell in distinct]).reshape(-1, 2).T
        point, comma = np.where(np.isinf(readings), np.nan, readings)
        readable = np.isfinite(point) | np.isfinite(comma)
        marks = np.array([_mark(*pair) for pair in zip(distinct, readable, strict=True)], dtype=np.int8)
        # Among prices only the numbers count: an error code such as $$ER names no currency.
        currencies = currencies_in(distinct[readable] if readable.any() else distinct)
        point, comma = (
            values[codes] if readable.any() else np.broadcast_to(np.nan, len(codes))
            for values in (point, comma)
        )
        return cls(texts, point, comma, marks[codes], currencies, (codes, distinct))

    @classmethod
    def read_all(cls, cells: Cells, progress: Callable[[float], object]) -> list["NumberColumn"]:
        """A wide table of plain numbers is converted in one piece."""
        if cells.width > _FEW_COLUMNS and (plain := _plain_readings(texts := cells.by_column())):
            parts = [np.s_[j * len(cells) : (j + 1) * len(cells)] for j in range(cells.width)]
            return [cls(texts[part], plain[0][part], plain[1][part]) for part in parts]
        columns: list[NumberColumn] = []
        # Arrow lets go of the interpreter, so long columns are read side by side.
        with ThreadPoolExecutor(_READERS if len(cells) > _LONG_COLUMN else 1) as pool:
            for column in pool.map(lambda j: cls.read(cells.column(j)), range(cells.width)):
                progress(0.5 + 0.4 * len(columns) / cells.width)
                columns.append(column)
        return columns

    def text(self, row: int) -> str:
        return self.texts[int(row)].as_py() or ""

    @cached_property
    def labels(self) -> tuple[np.ndarray, np.ndarray]:
        return self._labels or labels_of(self.texts)

    @cached_property
    def count(self) -> int:
        """Of the cells that are numbers."""
        return int(np.count_nonzero(np.isfinite(self.point) | np.isfinite(self.comma)))

    @cached_property
    def unreadable_rows(self) -> list[int] | np.ndarray:
        return [] if self.marks is None else np.flatnonzero(self.marks == Mark.WORD)

    @property
    def is_text(self) -> bool:
        return self.marks is not None and int(np.count_nonzero(self.marks == Mark.WORD)) > self.count

    @cached_property
    def votes_for_point(self) -> int:
        return int(np.count_nonzero(np.isfinite(self.point)) - np.count_nonzero(np.isfinite(self.comma)))

    def values(self, file_votes: int, delimiter: str, options: Options, findings: Findings) -> np.ndarray:
        """Cells like 1,234 follow the rest of the column, then the rest of the file, then the option."""
        votes = self.votes_for_point or file_votes
        if not votes and len(both := np.flatnonzero(np.abs(self.point - self.comma) > 0)):
            votes = 1 if _decimal_mark(self.text(both[0]), delimiter, options, findings) == "point" else -1
        first, second = (self.point, self.comma) if votes >= 0 else (self.comma, self.point)
        return first if self.marks is None else np.where(np.isnan(first), second, first)


def _mark(cell: str, readable: bool) -> Mark:
    if not readable:
        return Mark.NONE if is_missing(cell) else Mark.WORD
    return Mark.PERCENT if "%" in cell or "％" in cell else Mark.MONEY if _SIGN.search(cell) else Mark.NONE


def currencies_in(cells: np.ndarray) -> frozenset[str]:
    """Files are never converted, but a mixture is flagged."""
    signs = _SIGN.findall(" ".join(cells[:: len(cells) // 300 + 1]))
    return frozenset(_CODE_OF.get(sign, sign) for sign in signs)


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
