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
_COMPACT_FORMATS = {
    6: ("YYYYMM", "YYMMDD", "DDMMYY", "MMDDYY", "MMYYYY"),
    8: ("YYYYMMDD", "DDMMYYYY", "MMDDYYYY"),
}
_FORMAT_CODES = {
    "YYYY": "%Y",
    "YY": "%y",
    "MMMM": "%B",
    "MMM": "%b",
    "MM": "%m",
    "M": "%m",
    "DD": "%d",
    "D": "%d",
}
_MONTH_END = -1
_LONGEST = 80


class _Parts(NamedTuple):
    year: int
    month: int
    day: int
    order_known: bool = True  # otherwise `day` is just the first number and `month` the second
    seconds: int = 0
    utc: bool = False


def is_written_date(cell: str) -> bool:
    return len(cell) < _LONGEST and _written(cell) is not None


def is_date(cell: str) -> bool:
    """Also bare numbers: 20240131, 202401, 2024, a spreadsheet's day count or Unix time."""
    return _parts(cell) is not None


def _parts(text: str) -> _Parts | None:
    return (_written(text) or _bare(text)) if len(text) < _LONGEST else None


@lru_cache(maxsize=2**15)
def _written(text: str) -> _Parts | None:
    if _PLAIN_NUMBER.fullmatch(text):
        return None
    if _THREE.fullmatch(text):
        return _in_digits(text)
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


def parse_dates(distinct: np.ndarray, date_order: str | None, findings: Findings) -> pd.DatetimeIndex:
    """Local date and time as written, NaT where a cell is no date. `date_order` settles only real doubt."""
    parts = [_parts(cell) or _Parts(0, 0, 0) for cell in distinct]
    year, month, day, known, seconds, utc = (
        np.minimum(np.array(p, dtype=float), 1e5).astype(int) for p in zip(*parts, strict=True)
    )
    known = known.astype(bool)
    months = month[(day == _MONTH_END) & (year <= 31)]
    if len(set(months)) > 1 and (np.diff(months) == 0).mean() > 0.5:
        raise InputError(f"Dates such as {distinct[month > 0][0]} have no year. Export them as 2024-01-31.")
    day_first = _assemble(year, month, day)
    month_first = _assemble(year, np.where(known, month, day), np.where(known, day, month))
    only_day, only_month = day_first.notna() & month_first.isna(), month_first.notna() & day_first.isna()
    dates = month_first if only_month.sum() > only_day.sum() else day_first

    if (year[~known] < 100).all() and not known.all():  # 24/01/31 may also start with the year
        year_first = _assemble(np.where(known, year, day), month, np.where(known, day, year))
        if _misfit(year_first) < min(_misfit(day_first), _misfit(month_first)):
            return year_first + pd.to_timedelta(seconds, unit="s")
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
    return moments


def _travel(dates: pd.DatetimeIndex) -> float:
    """Days from row to row, in total: least when the dates are in order."""
    return float(np.abs(np.diff(dates.dropna().to_numpy()) / np.timedelta64(1, "D")).sum())


def _are_eastern_midnights(moments: pd.DatetimeIndex) -> bool:
    """Monday 00:00 in Frankfurt or Tokyo is still Sunday in UTC."""
    late = ((moments.hour >= 13) & (moments.minute % 30 == 0)).all()
    return bool(late and set(moments.day_of_week) == {6, 0, 1, 2, 3} and moments.normalize().is_unique)


def read_as(cells: np.ndarray, date_format: str) -> pd.DatetimeIndex:
    """By a format such as DD.MM.YYYY or %d.%m.%Y, NaT where it does not fit. A time may follow."""
    codes = date_format.strip()
    if "%" not in codes:
        codes = re.sub("(?i)" + "|".join(_FORMAT_CODES), lambda code: _FORMAT_CODES[code[0].upper()], codes)
    texts = pd.Series(cells, dtype=str)
    if re.fullmatch(r"(%[Yymd])+", codes):  # spreadsheets drop a leading zero
        size = len(codes) + 2 * ("%Y" in codes)
        texts = texts.str.extract(rf"^(\d{{{size - 1},{size}}})(?:\.0+|[ T].*)?$")[0].str.zfill(size)
    elif not re.search("%[HI]", codes):
        texts = texts.str.replace(_TIME, "", regex=True)
    try:
        if not re.search("%[YyG]", codes):
            raise ValueError("it has no year")
        dates = pd.DatetimeIndex(
            pd.to_datetime(texts, format=codes.replace("%z", ""), exact="%z" not in codes, errors="coerce")
        )
    except (ValueError, re.error) as error:
        raise InputError(
            f"The date format {date_format!r} cannot be used: {error}. Write it as DD.MM.YYYY."
        ) from None
    year, month, day = (part.fillna(0).to_numpy(dtype=int) for part in (dates.year, dates.month, dates.day))
    day = day if re.search("%[djuw]", codes) else np.full_like(day, _MONTH_END)
    return _assemble(year % 100 if "%y" in codes else year, month, day) + (dates - dates.normalize())


def compact_formats(cells: np.ndarray) -> list[str]:
    """For dates of six or eight digits, the formats under which the column is most like a calendar."""
    numbers = [cell for cell in cells if re.fullmatch(r"\d{5,8}", cell)]
    size = max(map(len, numbers), default=0)
    if len(numbers) < 2 or size not in _COMPACT_FORMATS:
        return []
    misfits = {form: _misfit(read_as(np.array(numbers), form)) for form in _COMPACT_FORMATS[size]}
    best = min(misfits.values())
    return [form for form, misfit in misfits.items() if misfit == best and best[0] <= 0.1 * len(numbers)]


def _misfit(dates: pd.DatetimeIndex) -> tuple[int, bool, float, bool]:
    """Invalid dates; dates years ahead; the share of steps that no calendar takes; trading at weekends."""
    days = dates.dropna().normalize().unique().sort_values()
    steps = np.diff(days.to_numpy()) / np.timedelta64(1, "D")
    usual = np.median(steps) if len(steps) else 0
    odd = np.abs(steps - usual) > max(4, 0.1 * usual)
    ahead = bool((days.year > date.today().year + 5).any())
    return (
        int(dates.isna().sum()),
        ahead,
        odd.sum() / max(len(odd), 1),
        bool(usual == 1 and (days.day_of_week > 4).any()),
    )


def _assemble(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> pd.DatetimeIndex:
    short = (year < 100) & (month > 0)
    if short.any():  # two-digit years run on across a century, and end no later than next year
        year, running = year.copy(), np.unwrap(year[short], period=100)
        year[short] = running + (date.today().year + 1 - running.max()) // 100 * 100
    valid = (year >= 1700) & (year <= 2200) & (month >= 1) & (month <= 12) & (day <= 31)
    months = (12 * (year - 1970) + month - 1 + (day == _MONTH_END)).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.where(day == _MONTH_END, -1, day - 1)
    valid &= (days.astype(months.dtype) == months) | (day == _MONTH_END)
    return pd.DatetimeIndex(np.where(valid, days, np.datetime64("NaT")).astype("datetime64[us]"))
