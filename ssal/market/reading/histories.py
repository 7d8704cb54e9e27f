"""Whether the series that were read can be price histories at all. One that cannot is asked about."""

from functools import cached_property

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.context import SUSPECT, AmbiguousInputError, Findings, Options
from ssal.market.returns import PERIODS_PER_YEAR, detect_frequency
from ssal.market.wording import listed

_SAMPLE = 101  # pairs of successive values, spread over each history
_MEDIAN_TO_DEVIATION = 1.48  # for normal noise
_LARGEST_RISE = 500  # times, in one step; a thousands mark taken for a decimal mark gives 1,000


class Histories:
    """Each column's known values, without the gaps, and robust statistics of them."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table, matrix = table, table.to_numpy().T
        self.known = ~np.isnan(matrix)
        self.count = self.known.sum(axis=1)
        self.values = np.append(matrix[self.known], [np.nan, np.nan])  # asset after asset
        self.starts = np.where(self.count > 0, self.count.cumsum() - self.count, len(self.values) - 2)
        spread = (np.arange(_SAMPLE) + 0.5) / _SAMPLE
        self._pairs = self.starts[:, None] + (spread * np.maximum(self.count - 1, 0)[:, None]).astype(int)
        self.before, self.after = (
            self.values[self._pairs],
            self.values[self._pairs + (self.count > 1)[:, None]],
        )
        self.sample = self.values[self.starts[:, None] + (spread * self.count[:, None]).astype(int)]

    @cached_property
    def per_year(self) -> int:
        return PERIODS_PER_YEAR[detect_frequency(self.table)]

    @cached_property
    def size(self) -> np.ndarray:
        return _median(np.abs(self.sample))

    @cached_property
    def step(self) -> np.ndarray:
        return _median(np.abs(self.after - self.before))

    @cached_property
    def move(self) -> np.ndarray:
        """The typical step of a price, in logarithms."""
        return _median(np.abs(np.log(self.after / self.before)))

    @cached_property
    def spread(self) -> np.ndarray:
        return _median(np.abs(self.sample - _median(self.sample)[:, None]))

    @cached_property
    def negative(self) -> np.ndarray:
        return (self.sample < 0).mean(axis=1)

    def annual(self, typical_move: np.ndarray) -> np.ndarray:
        """As a volatility."""
        return _MEDIAN_TO_DEVIATION * typical_move * np.sqrt(self.per_year)

    def jumps(self, ratio: float) -> list[tuple[int, pd.Timestamp, float]]:
        """The column, date and size of each step by more than this ratio, up or down."""
        with np.errstate(all="ignore"):
            ratios = self.values[1:] / self.values[:-1]
        places, ends = np.flatnonzero((ratios > ratio) | (ratios < 1 / ratio)) + 1, self.count.cumsum()
        places = places[~np.isin(places, ends)]
        columns, rows = np.divmod(
            np.flatnonzero(self.known)[places] if len(places) else places, len(self.table)
        )
        return list(zip(columns, self.table.index[rows], ratios[places - 1], strict=True))


def _median(rows: np.ndarray) -> np.ndarray:
    return np.sort(rows, axis=1)[:, _SAMPLE // 2]


def doubts_about_prices(prices: Histories) -> dict[int, str]:
    """By column, why it is no price."""
    doubts = {
        j: f"rises {ratio:,.0f}-fold on {day.date()}"
        for j, day, ratio in prices.jumps(_LARGEST_RISE)
        if ratio > 1
    }
    volatility = np.where(prices.count >= 5, prices.annual(prices.move), 0)
    # A price wanders away from where it was; a volume jumps about its usual level.
    jitters = (prices.step > 0.9 * prices.spread) & (prices.count >= 10)
    whole = np.where((prices.sample % 1 == 0).all(axis=1), prices.size, 0)
    limit = np.select([jitters & (whole >= 1e5), whole >= 1000, jitters], [0.4, 1.2, 1.5], 4)
    for j in np.flatnonzero(volatility > limit).tolist():
        doubts[j] = f"typically moves {np.expm1(prices.move[j]):.0%} from one date to the next, like a volume"
    return doubts


def check_calendar(series: Histories, options: Options, findings: Findings) -> None:
    """Prices come daily, weekly or monthly; trades, dividends and maturities come at any time."""
    days, irregular = series.table.index.to_numpy().astype("datetime64[D]").astype(int), []
    for known in series.known[np.flatnonzero(series.count > 5)[:9]]:
        usual = np.median(steps := np.diff(days[known]))
        irregular.append(np.median(np.abs(steps - usual)) > max(0.25 * usual, 1))
    if sum(irregular) > len(irregular) / 2:
        doubt = (
            "The dates keep no calendar, as in a report of holdings or trades, or with a wrong date format."
        )
        if options.suspect != "keep":
            raise AmbiguousInputError(doubt, "suspect", {"keep": "They are prices: keep them"})
        findings.warnings.append(f"{doubt} They were kept, as you chose.")


def settle(table: pd.DataFrame, doubts: dict[int, str], options: Options, findings: Findings) -> np.ndarray:
    """Which columns to keep. It asks, unless the user has said what to do with doubtful ones."""
    keep, reasons = (
        np.ones(table.shape[1], dtype=bool),
        [f"{table.columns[j]} {why}" for j, why in doubts.items()],
    )
    if doubts and options.suspect is None:
        labels = SUSPECT if len(doubts) < len(keep) else {"keep": SUSPECT["keep"]}
        raise AmbiguousInputError(f"This cannot be a price history: {listed(reasons, 3)}.", "suspect", labels)
    if doubts and options.suspect == "keep":
        findings.warnings.append(f"Kept, as you chose: {listed(reasons)}.")
    elif doubts:
        keep[list(doubts)] = False
        if not keep.any():
            raise InputError(f"No price history is left: {listed(reasons, 3)}. Choose another column.")
        findings.drop(listed(table.columns[~keep]), listed(reasons, 3))
    return keep
