"""Tell returns from prices, column by column, and compound returns into an index."""

import re

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.context import VALUES, AmbiguousInputError, Findings, Options
from ssal.market.reading.histories import Histories, check_calendar, doubts_about_prices, settle
from ssal.market.reading.numbers import Mark
from ssal.market.reading.quality import positive_only
from ssal.market.returns import detect_frequency
from ssal.market.wording import listed

MISSING_CODES = (-99.99, -999.0, -9999.0, -66.0, -77.0, -88.0, -99.0)  # the last four are CRSP's
INDEX_BASE = 100.0
_STEP_BACK = {"daily": pd.offsets.BDay(), "weekly": pd.DateOffset(weeks=1)}
_MONTHS = {"monthly": 1, "quarterly": 3, "annual": 12}
_LARGEST_DECIMAL_DEVIATION = {252: 0.07, 52: 0.14}  # about 100% a year; 0.25 for longer periods
_LIKELY_VOLATILITY = 0.006, 3.0  # a year; a column outside may be in another unit than the rest
_MOST_INTEREST = 0.2  # a year; a steady series that would earn more is a price, a balance or an annual rate


def as_prices(
    table: pd.DataFrame, marks: np.ndarray, context: str, options: Options, findings: Findings
) -> tuple[pd.DataFrame, str]:
    """The columns of the file's main kind, as prices that were checked; and that kind, one of VALUES."""
    if (table.to_numpy() <= max(MISSING_CODES)).any():
        coded = np.isin(table, MISSING_CODES[:3]) | (np.isin(table, MISSING_CODES) & (marks != Mark.PERCENT))
        if coded.any():
            findings.drop(
                f"values of {listed(table.columns[coded.any(axis=0)])}", "a code for missing data, like -99"
            )
            table = table.mask(coded)
    series = Histories(table)
    check_calendar(series, options, findings)
    erratic = series.step > 0.4 * series.size
    signed = (series.negative > 0.1) & (erratic | (series.size < 1)) & (marks != Mark.MONEY)
    returns = signed | np.isin(marks, (Mark.PERCENT, Mark.PERCENT_HEADING))
    levels = (marks == Mark.MONEY) | (~returns & ~erratic & (series.size > 0) & (series.negative <= 0.1))
    if options.values:
        are_prices = options.values == "prices"
    else:
        outweighed = levels.sum() == returns.sum() and (
            (marks == Mark.MONEY).any() or (series.size[levels] < 1).all()
        )
        are_prices = not returns.any() or (levels.sum() >= returns.sum() and not outweighed)
        if are_prices:
            _ask_if_returns(series, erratic, context)
    if not are_prices:
        return _compounded(series, marks, signed, context, options, findings)

    if returns.any() and levels.any():
        findings.drop(listed(table.columns[returns]), "percentages or changes, in a file of prices")
        table = table.loc[:, ~returns]
    table = positive_only(table, findings)
    keep = settle(
        table, doubts_about_prices(series if table is series.table else Histories(table)), options, findings
    )
    return table.loc[:, keep], "prices"


def _ask_if_returns(series: Histories, erratic: np.ndarray, context: str) -> None:
    """Returns that happen never to be negative."""
    if not (used := series.size > 0).any():
        return
    size, long_enough = np.median(series.size[used]), len(series.table) >= 8
    hovers = (np.abs(series.size - 1) < 0.05) & (
        (series.after - series.before).std(axis=1) > 1.1 * series.sample.std(axis=1)
    )
    if long_enough and hovers[used].mean() > 0.5:
        raise _question("The values hover around 1, like gross returns.", "prices", "gross")
    says_returns = re.search(r"\b(returns?|ret)\b(?! index)", context.lower())
    if (erratic[used].mean() > 0.5 and size < (10 if long_enough else 1)) or (says_returns and size < 1):
        raise _question("The values may be prices or returns.", "prices", "percent", "decimal")


def _question(question: str, *choices: str) -> AmbiguousInputError:
    return AmbiguousInputError(question, "values", {choice: VALUES[choice] for choice in choices})


def _compounded(
    series: Histories,
    marks: np.ndarray,
    signed: np.ndarray,
    context: str,
    options: Options,
    findings: Findings,
) -> tuple[pd.DataFrame, str]:
    def too_large(units: np.ndarray | float, base: np.ndarray | float = 0) -> np.ndarray:
        rate = series.size / units - base
        steady = (series.count >= 6) & (series.step < 0.15 * (series.size - base))
        large = (steady & (rate * series.per_year > _MOST_INTEREST)) | (rate > max(0.5, 2 / series.per_year))
        return (marks == Mark.MONEY) | (large & (series.negative == 0))

    table, kind = series.table, options.values
    free = np.isin(marks, (Mark.NONE, Mark.PERCENT_HEADING))  # a cell's own percent sign is final
    units = np.where(free, 1.0, 100.0)
    if kind is None:
        bare = (marks == Mark.NONE) & ~too_large(100) & (np.abs(series.sample).max(axis=1) > 0)
        kind = _unit_of_returns(series, bare, signed, context, findings) if bare.any() else "percent"
        units[(marks == Mark.PERCENT_HEADING) | (kind == "percent")] = 100
        volatility, (least, most) = series.annual(series.size / units), _LIKELY_VOLATILITY
        too_calm = (units == 100) & (series.negative > 0.2) & (volatility > 0) & (volatility < least)
        if (
            odd := free & signed & (too_calm | ((units == 1) & (volatility > most) & (series.count >= 6)))
        ).any():
            question = (
                f"The returns of {listed(table.columns[odd])} have an unlikely size for returns in {kind}."
            )
            raise _question(question, "mixed", "percent", "decimal")
    elif kind in ("percent", "mixed"):
        units[(kind == "percent") | (series.annual(series.size) > _LIKELY_VOLATILITY[1] / 2)] = 100

    base = free * (kind == "gross")
    if (levels := too_large(units, base)).all():
        raise _question(
            "As returns, the values would grow beyond belief: they are prices, balances or annual rates.",
            "prices",
        )
    if levels.any():
        findings.drop(listed(table.columns[levels]), "prices, balances or annual rates, in a file of returns")
    # A return says little about the next, but a running total is close to it.
    running = (
        (series.count >= 12)
        & (series.step < 0.6 * series.spread)
        & (series.annual(series.spread / units) > 0.05)
    )
    doubts = dict.fromkeys(
        np.flatnonzero(running & ~levels).tolist(),
        "drifts like a running total, not like each period's return",
    )
    for j in np.flatnonzero(~levels & (table.max().to_numpy() / units > 500)).tolist():
        doubts[j] = f"has a return of {table.iloc[:, j].max() / units[j]:,.0%}"
    keep = ~levels & settle(table, doubts, options, findings)
    rates = table.loc[:, keep] / units[keep] - base[keep]
    growth = (1 + rates).mask(
        np.broadcast_to(free[keep] & (kind == "log"), rates.shape), np.exp(rates.clip(upper=700))
    )
    index = _compound(growth, findings)
    findings.notes.append(
        f"{VALUES[kind]} were compounded into an index, from {INDEX_BASE:g} on {index.index[0].date()}."
    )
    return index, kind


def _unit_of_returns(
    series: Histories, bare: np.ndarray, signed: np.ndarray, context: str, findings: Findings
) -> str:
    """Of the columns that do not state their own."""
    if re.search(r"\blog", context.lower()):
        raise _question("The values may be log returns or simple returns.", "log", "decimal", "percent")
    values = series.table.loc[:, bare]
    if (values < -1).to_numpy().sum() > 0.005 * series.count[bare].sum():
        return "percent"  # as decimals, these would be losses of more than everything
    if not signed[bare].any() or values.std().median() > _LARGEST_DECIMAL_DEVIATION.get(
        series.per_year, 0.25
    ):
        raise _question(
            f"The values of {listed(values.columns, 3)} are returns, but may be in percent or decimals.",
            "percent",
            "decimal",
        )
    findings.warnings.append(
        "Values without a percent sign were taken as simple returns in decimals (0.01 is 1%), going by their "
        "size. If they are in percent or logarithms, set values."
    )
    return "decimal"


def _compound(growth: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """An index that is 100 one period before each asset's first return, so that no return is lost."""
    ruined = (growth <= 0).cummax()
    for asset, first in ruined.loc[:, ruined.any().to_numpy()].idxmax().items():
        findings.drop(f"{asset} from {first.date()}", "a loss of 100% or more, after which no price is left")
    growth = growth.mask(ruined.to_numpy()).reindex(growth.index.insert(0, _period_before(growth)))
    starts = growth.shift(-1).notna().to_numpy() & ~growth.notna().cummax().to_numpy()
    with np.errstate(over="ignore"):
        index = INDEX_BASE * growth.mask(starts, 1.0).cumprod()
    if np.isinf(index).any(axis=None):
        raise InputError("Compounded as returns, the values overflow. Set values to what they are.")
    return index


def _period_before(table: pd.DataFrame) -> pd.Timestamp:
    first, frequency = table.index[0], detect_frequency(table)
    if frequency in _STEP_BACK:
        return first - _STEP_BACK[frequency]
    months = _MONTHS[frequency]
    return first - (pd.offsets.MonthEnd(months) if first.is_month_end else pd.DateOffset(months=months))
