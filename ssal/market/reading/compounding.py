"""Tell returns from prices, and compound returns into an index."""

import re

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.context import VALUES, AmbiguousInputError, Findings
from ssal.market.returns import detect_frequency

MISSING_CODES = (-99.99, -999.0, -9999.0)
INDEX_BASE = 100.0
_STEP_BACK = {"daily": pd.offsets.BDay(), "weekly": pd.DateOffset(weeks=1)}
_MONTHS = {"monthly": 1, "quarterly": 3, "annual": 12}
_LARGEST_DECIMAL_DEVIATION = {"daily": 0.07, "weekly": 0.14}  # about 100% a year; 0.25 for longer periods


def kind_of_values(table: pd.DataFrame, in_percent: bool, context: str, findings: Findings) -> str:
    """One of VALUES, or a question where the numbers leave real doubt."""
    with np.errstate(all="ignore"):
        size = table.abs().median()
        erratic = (table.diff().abs().median() > 0.4 * size).where(size > 0).dropna().mean() > 0.5
        signed = ((table < 0).sum() / table.count()).median() > 0.1
        around_one = (
            len(table) >= 8
            and (((size - 1).abs() < 0.05) & (table.diff().std() > 1.1 * table.std())).mean() > 0.5
        )
    words = context.lower()
    says_returns = bool(re.search(r"\b(returns?|ret)\b(?! index)", words))

    if around_one:
        raise _question("The values hover around 1, like gross returns.", "prices", "gross")
    if not (in_percent or (signed and (erratic or size.median() < 1))):
        if (erratic and size.median() < (10 if len(table) >= 8 else 1)) or (
            says_returns and size.median() < 1
        ):
            raise _question("The values may be prices or returns.", "prices", "percent", "decimal")
        return "prices"
    if in_percent:
        return "percent"
    if re.search(r"\blog", words):
        raise _question("The values may be log returns or simple returns.", "log", "decimal", "percent")
    if (table < -1).to_numpy().sum() > 0.005 * table.count().sum():
        return "percent"  # as decimals, these would be losses of more than everything
    if table.std().median() > _LARGEST_DECIMAL_DEVIATION.get(detect_frequency(table), 0.25):
        raise _question("The values are returns, but may be in percent or decimals.", "percent", "decimal")
    findings.warnings.append(
        "The values were taken as simple returns in decimals (0.01 is 1%), going by their size. "
        "If they are in percent or logarithms, set values."
    )
    return "decimal"


def _question(question: str, *choices: str) -> AmbiguousInputError:
    return AmbiguousInputError(question, "values", {choice: VALUES[choice] for choice in choices})


def compound(returns: pd.DataFrame, kind: str, findings: Findings) -> pd.DataFrame:
    """An index that is 100 one period before each asset's first return, so that no return is lost."""
    if kind == "log":
        growth = np.exp(returns)
    else:
        growth = returns / (100 if kind == "percent" else 1) + (kind != "gross")
    for asset in growth.columns[(growth <= 0).any()]:
        first = growth.index[growth[asset] <= 0][0]
        findings.drop(f"{asset} from {first.date()}", "a loss of 100% or more, after which no price is left")
        growth.loc[first:, asset] = np.nan

    before = _period_before(returns)
    growth = growth.reindex(growth.index.insert(0, before))
    starts = growth.shift(-1).notna() & (growth.notna().cumsum() == 0)
    with np.errstate(over="ignore"):
        index = INDEX_BASE * growth.mask(starts, 1.0).cumprod()
    if np.isinf(index).any(axis=None):
        raise InputError(f"Compounded as {kind} returns, the values overflow. Set values to what they are.")
    findings.notes.append(
        f"{VALUES[kind]} were compounded into an index, from {INDEX_BASE:g} on {before.date()}."
    )
    return index


def _period_before(table: pd.DataFrame) -> pd.Timestamp:
    first, frequency = table.index[0], detect_frequency(table)
    if frequency in _STEP_BACK:
        return first - _STEP_BACK[frequency]
    months = _MONTHS[frequency]
    return first - (pd.offsets.MonthEnd(months) if first.is_month_end else pd.DateOffset(months=months))
