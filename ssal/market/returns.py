"""From prices to returns per day, week or month. A missing price gives a missing return, never a zero."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.wording import listed


@dataclass(frozen=True)
class _Period:
    code: str  # pandas' name
    per_year: int
    longest_spacing: float  # days between prices, up to which data counts as having this frequency


_PERIODS = {
    "daily": _Period("D", 252, 4),
    "weekly": _Period("W", 52, 20),
    "monthly": _Period("M", 12, 70),
    "quarterly": _Period("Q", 4, 250),
    "annual": _Period("Y", 1, np.inf),
}
FREQUENCIES = tuple(_PERIODS)
PERIODS_PER_YEAR = {name: period.per_year for name, period in _PERIODS.items()}


@dataclass(frozen=True)
class Returns:
    table: pd.DataFrame
    frequency: str
    periods_per_year: int
    notes: tuple[str, ...]


def detect_frequency(prices: pd.DataFrame) -> str:
    """The frequency at which most assets are priced; the coarser one in a tie."""
    days = prices.index.to_numpy().astype("datetime64[D]").astype(int)
    calendars = Counter(known.tobytes() for known in prices.notna().to_numpy().T)  # most assets share one
    steps = [(np.diff(days[np.frombuffer(known, bool)]), count) for known, count in calendars.items()]
    spacings = [spacing for gaps, count in steps if len(gaps) for spacing in [np.median(gaps)] * count]
    spacing = np.quantile(spacings, 0.5, method="higher") if spacings else 1
    return next(name for name, period in _PERIODS.items() if spacing <= period.longest_spacing)


def period_returns(prices: pd.DataFrame, frequency: str | None = None) -> Returns:
    """Simple returns, each dated by the last price of its period."""
    prices = checked_prices(prices)
    native = detect_frequency(prices)
    frequency = frequency or native
    if frequency not in FREQUENCIES:
        raise InputError(f"frequency is {frequency!r}; choose one of {listed(FREQUENCIES)}.")
    if FREQUENCIES.index(frequency) < FREQUENCIES.index(native):
        raise InputError(f"The prices are {native}, so they give no {frequency} returns. Choose {native}.")

    notes = []
    if native == "daily":
        on_weekends = prices[prices.index.day_of_week >= 5].count() > 0.1 * prices.count()
        if on_weekends.any() and not on_weekends.all():
            prices = prices[prices.index.day_of_week < 5]
            notes.append(
                f"Only some assets trade at weekends ({listed(prices.columns[on_weekends])}), "
                "so weekend moves are counted on the next weekday."
            )

    periods = prices.index.to_period(_PERIODS[frequency].code)
    closes = prices.groupby(periods).last()
    closes.index = prices.index[~periods.duplicated(keep="last")]
    if len(closes) < 2:
        raise InputError(f"The prices span less than two {frequency} periods. Use a longer history.")

    days = closes.index.to_series().diff().dt.days
    spacing = days.median()
    across_hole = days > 1.5 * spacing + 9  # long holidays are not holes
    if across_hole.any():
        ends = listed(closes.index[across_hole].date)
        notes.append(f"No asset has prices for a while before {ends}; the move across that gap is left out.")
    whole = ~across_hole & days.notna()
    if frequency != native and days.iloc[-1] < spacing / 2:
        whole.iloc[-1] = False
        notes.append(f"The last period, to {closes.index[-1].date()}, has barely begun and is left out.")

    table = (closes / closes.shift() - 1)[whole].dropna(how="all")
    return Returns(table, frequency, _periods_per_year(frequency, days[whole]), tuple(notes))


def _periods_per_year(frequency: str, days: pd.Series) -> int:
    """The conventional count, unless the dates say otherwise: seven-day markets, fortnightly prices."""
    conventional = _PERIODS[frequency].per_year
    if days.empty:
        return conventional
    observed = 365.25 / days.mean()
    if frequency == "daily" and days.sum() < 90:  # too short to count holidays and weekends reliably
        return 365 if len(days) >= 7 and days.max() == 1 else conventional
    return conventional if abs(observed / conventional - 1) < 0.12 else max(round(observed), 1)


def checked_prices(prices: pd.DataFrame) -> pd.DataFrame:
    """Floats by ascending date, all positive or NaN."""
    if not isinstance(prices, pd.DataFrame) or not isinstance(prices.index, pd.DatetimeIndex):
        raise InputError("prices must be a DataFrame indexed by date, such as read_prices returns.")
    if prices.columns.has_duplicates:
        raise InputError(
            f"Rename the repeated assets: {listed(prices.columns[prices.columns.duplicated()])}."
        )
    try:
        prices = prices.astype(float).tz_localize(None).sort_index().dropna(how="all")
    except (TypeError, ValueError) as error:
        raise InputError(f"prices must hold only numbers: {error}.") from error
    if prices.empty:
        raise InputError("There are no prices. Choose at least one asset and a longer range of dates.")
    invalid = ((prices <= 0) | np.isinf(prices)).any()
    if invalid.any():
        raise InputError(
            f"Prices must be positive and finite; set the others to NaN in {listed(prices.columns[invalid])}."
        )
    return prices
