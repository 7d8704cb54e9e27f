"""Dates in any usual spelling. Day and month are told apart from the whole column, never cell by cell."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.context import DATE_ORDERS, AmbiguousInputError, Findings
from ssal.market.reading.fields import folded
from ssal.market.reading.grid import Cell, text_of

# English, German, French, Spanish, Italian, Portuguese, Dutch, Polish, Turkish and Russian,
# by their first letters.
_MONTH_STARTS = (
    "jan|ene|gen|sty|oca|янв",
    "feb|fev|lut|sub|фев",
    "mar|mrz|maer|mrt|maa|мар",
    "apr|avr|abr|kwi|nis|апр",
    "may|mai|mag|mei|maj|ма[ия]",
    "jun|juin|giu|cze|haz|июн",
    "jul|juil|lug|lip|tem|июл",
    "aug|aou|ago|sie|agu|авг",
    "sep|set|wrz|eyl|сен",
    "oct|okt|ott|out|paz|eki|окт",
    "nov|lis|kas|ноя",
    "dec|dez|dic|gru|ara|дек",
)
_TIME = re.compile(
    r"(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([AaPp]\.?[Mm]\.?)?\s*(?:[A-Z]{1,4}|Uhr)?\s*(?:[+-][\d:]+)?$"
)
_TIME_WITHOUT_COLONS = re.compile(r"(?<=\d) (\d\d|\d(?=\.))(\.?)(\d\d)\2(\d\d)$")
_UTC = re.compile(r"(Z|UTC|GMT|\+00:?(00)?)$")
_WEEKDAY = re.compile(
    r"(?:^|\s+)(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?(?:\s+|$)|^[a-z.-]+,\s+(?=\d+\D+\d)"
    r"|^(?:mo|di|mi|do|fr|sa|so|[a-z]+(?:tag|dag|di)|mittwoch|dimanche)\.?\s+(?=\d+\D+\d)"
)
_MARK = r"\s*[-/.年月년월 ]\s*"
_THREE = re.compile(rf"(\d{{1,4}}){_MARK}(\d{{1,2}}){_MARK}(\d{{4}}|\d{{1,2}})[.日일]?")
_YEAR_MONTH = re.compile(r"(\d{4})[-/m年](\d{1,2})月?")
_MONTH_YEAR = re.compile(r"(\d{1,2})[-/](\d{4})")
_QUARTER = re.compile(r"(\d{4})[- ]?q([1-4])|q([1-4])[- /]?(\d{4})")
_PLAIN_NUMBER = re.compile(r"-?\d*[.,]?\d*")
_MONTH_END = -1
_LONGEST = 80


class _Parts(NamedTuple):
    year: int
    month: int
    day: int
    order_known: bool = True  # otherwise `day` is just the first number and `month` the second
    seconds: int = 0
    utc: bool = False


def is_written_date(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < _LONGEST and _written(cell) is not None


def is_date(cell: Cell) -> bool:
    """Also bare numbers: 20240131, 202401, 2024, a spreadsheet's day count or Unix time."""
    return _parts(cell) is not None


def _parts(cell: Cell) -> _Parts | None:
    text = text_of(cell)
    return (_written(text) or _bare(text)) if len(text) < _LONGEST else None


@lru_cache(maxsize=2**15)
def _written(text: str) -> _Parts | None:
    if _PLAIN_NUMBER.fullmatch(text):
        return None
    text, seconds = unicodedata.normalize("NFKC", text).lstrip("'"), 0
    text = re.sub(r"\s*\(\D+\)$", "", text)  # a weekday or a time zone's name
    text = _TIME_WITHOUT_COLONS.sub(r" \1:\3:\4", text)
    if time := _TIME.search(text):
        hour = int(time[1]) % 12 + 12 * (time[4][0] in "Pp") if time[4] else int(time[1])
        text, seconds = text[: time.start()], min(hour, 23) * 3600 + int(time[2]) * 60 + int(time[3] or 0)
    text = _WEEKDAY.sub(" ", text.lower()).strip()
    parts = _in_digits(text) or _with_month_name(text) or (_bare(text) if time else None)
    return parts and parts._replace(seconds=seconds, utc=bool(time and _UTC.search(time[0])))


def _in_digits(text: str) -> _Parts | None:
    if match := _THREE.fullmatch(text):
        first, second, third = map(int, match.groups())
        if len(match[1]) == 4:
            return _Parts(first, second, third)
        return _Parts(third, second, first, order_known=False) if len(match[3]) > 1 and first < 100 else None
    if match := _YEAR_MONTH.fullmatch(text):
        return _Parts(int(match[1]), int(match[2]), _MONTH_END)
    if match := _MONTH_YEAR.fullmatch(text):
        return _Parts(int(match[2]), int(match[1]), _MONTH_END)
    if match := _QUARTER.fullmatch(text):
        return _Parts(int(match[1] or match[4]), 3 * int(match[2] or match[3]), _MONTH_END)
    return None


def _with_month_name(text: str) -> _Parts | None:
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|of|г)\b", " ", folded(text))
    words, numbers = re.findall("[a-zа-я]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or len(numbers) not in (1, 2):
        return None
    month = next((i for i, starts in enumerate(_MONTH_STARTS, 1) if re.match(starts, words[0])), None)
    year = numbers.pop(0 if len(numbers[0]) == 4 else -1)
    if month is None or len(year) not in (2, 4):
        return None
    return _Parts(int(year), month, int(numbers[0]) if numbers else _MONTH_END)


def _bare(text: str) -> _Parts | None:
    if match := re.fullmatch(r"((?:18|19|20)\d\d)(?:(0[1-9]|1[0-2])([0-3]\d)?)?(?:\.0+)?", text):
        return _Parts(int(match[1]), int(match[2] or 12), int(match[3] or _MONTH_END))
    if match := re.fullmatch(r"(0[1-9]|1[0-2])\.((?:19|20)\d\d)", text):
        return _Parts(int(match[2]), int(match[1]), _MONTH_END)
    if not re.fullmatch(r"\d+(\.\d+)?", text):
        return None
    number = float(text)
    if 3_000 < number < 73_000:
        moment = pd.Timestamp("1899-12-30") + pd.Timedelta(days=number)
    elif per_second := next((k for k in (1, 1e3, 1e6, 1e9) if 1e8 < number / k < 4e9), None):
        moment = pd.Timestamp(round(number / per_second), unit="s")
    else:
        return None
    seconds = (moment - moment.normalize()).seconds
    return _Parts(moment.year, moment.month, moment.day, seconds=seconds, utc=number > 1e8)


def parse_dates(cells: np.ndarray, date_order: str | None, findings: Findings) -> pd.DatetimeIndex:
    """Local date and time as written, NaT where a cell is no date. `date_order` settles only real doubt."""
    codes, distinct = pd.factorize(cells)
    parts = [_parts(cell) or _Parts(0, 0, 0) for cell in distinct]
    year, month, day, known, seconds, utc = np.minimum(np.array(parts, dtype=float), 1e5).astype(int).T
    known = known.astype(bool)
    day_first = _assemble(year, month, day)
    month_first = _assemble(year, np.where(known, month, day), np.where(known, day, month))
    only_day, only_month = day_first.notna() & month_first.isna(), month_first.notna() & day_first.isna()
    dates = month_first if only_month.sum() > only_day.sum() else day_first

    if (year[~known] < 100).all() and not known.all():  # 24/01/31 may also start with the year
        year_first = _assemble(np.where(known, year, day), month, np.where(known, day, year))
        if (
            year_first.notna().sum() >= dates.notna().sum()
            and _is_sorted(year_first)
            and not (_is_sorted(day_first) or _is_sorted(month_first))
        ):
            return (year_first + pd.to_timedelta(seconds, unit="s"))[codes]
    if only_day.any() and only_month.any():
        raise InputError(
            f"The dates mix day first ({distinct[only_day][0]}) and month first ({distinct[only_month][0]}). "
            "Write them all one way, best as 2024-01-31."
        )
    differ = day_first.notna() & (day_first != month_first)
    if differ.any() and not (only_day.any() or only_month.any()):
        if date_order is None:
            question = f"Dates such as {distinct[differ][0]} may start with the day or with the month."
            raise AmbiguousInputError(question, "date_order", DATE_ORDERS)
        dates = day_first if date_order == "day-first" else month_first
    # A spreadsheet set to the other order swaps the dates that it can, and leaves the rest as text.
    if known.any() and not known.all() and not differ.any():
        mended = dates.where(~known, _assemble(year, day, month))
        if mended.notna().sum() == dates.notna().sum() and _travel(mended) < _travel(dates) / 2:
            dates = mended
            findings.warnings.append(
                "Day and month were swapped in the dates up to the 12th, going by the order of the rows, "
                "and were swapped back."
            )
    moments = dates + pd.to_timedelta(seconds, unit="s")
    if utc[dates.notna()].all() and _are_eastern_midnights(moments.dropna()):
        moments = moments.ceil("D")
        findings.warnings.append(
            "The times are Sunday to Thursday evenings in UTC, so each was moved to the next day."
        )
    return moments[codes]


def _travel(dates: pd.DatetimeIndex) -> float:
    """Days from row to row, in total: least when the dates are in order."""
    return float(np.abs(np.diff(dates.dropna().to_numpy()) / np.timedelta64(1, "D")).sum())


def _are_eastern_midnights(moments: pd.DatetimeIndex) -> bool:
    """Monday 00:00 in Frankfurt or Tokyo is still Sunday in UTC."""
    late = ((moments.hour >= 13) & (moments.minute % 30 == 0)).all()
    return bool(late and set(moments.day_of_week) == {6, 0, 1, 2, 3} and moments.normalize().is_unique)


def _is_sorted(dates: pd.DatetimeIndex) -> bool:
    dates = dates.dropna()
    return len(dates) > 1 and (dates.is_monotonic_increasing or dates.is_monotonic_decreasing)


def _assemble(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> pd.DatetimeIndex:
    short = (year < 100) & (month > 0)
    if short.any():  # two-digit years run on across a century, and end no later than next year
        year, running = year.copy(), np.unwrap(year[short], period=100)
        year[short] = running + (date.today().year + 1 - running.max()) // 100 * 100
    valid = (year >= 1700) & (year <= 2200) & (month >= 1) & (month <= 12) & (day <= 31)
    frame = pd.DataFrame({"year": year, "month": month, "day": np.abs(day)}) * valid[:, None]
    dates = pd.DatetimeIndex(pd.to_datetime(frame, errors="coerce"))
    return dates.where(day != _MONTH_END, dates + pd.offsets.MonthEnd(0))
