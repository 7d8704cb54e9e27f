"""Daily adjusted closes from Yahoo Finance, through yfinance and a disk cache."""

import threading
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market import price_cache, yahoo_request
from ssal.market.price_cache import History, last_finished_day
from ssal.market.reading import quality
from ssal.market.reading.context import Findings
from ssal.market.tickers import parse_tickers
from ssal.market.wording import listed
from ssal.market.yahoo_request import Failure

TIMEOUT_SECONDS = 5  # of the first try; each further one waits that much longer
PAUSES = (0.5, 2.0)  # seconds before each further try
_THREADS = 4
_MOST_FAILURES_IN_A_ROW = 3 * _THREADS  # then it is an outage, and the rest is not asked for
_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS", "USX": "USD"}
_OLDEST_RATE = pd.Timedelta(days=7)
_REAL_MOVE = np.log10(1.5)  # the most that a price is taken to move on the day of a change of unit


@dataclass(frozen=True, eq=False)
class Download:
    prices: pd.DataFrame  # the tickers that loaded, in the order asked; empty if none did
    currency: str | None  # None if the prices are not all in one currency
    failures: dict[str, Failure]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def errors(self) -> list[str]:
        """One message for each kind of failure."""
        kinds = dict.fromkeys(self.failures.values())
        return [kind.value.format(listed(t for t, f in self.failures.items() if f is kind)) for kind in kinds]

    @property
    def missing(self) -> list[str]:
        """The tickers that another try may bring."""
        return [ticker for ticker, failure in self.failures.items() if failure.may_pass]


def default_session() -> Any:
    """The HTTP session used when none is given. None leaves the choice to yfinance."""
    return None


def download_prices(
    tickers: str | Iterable[str],
    start: date | str,
    end: date | str | None = None,
    *,
    currency: str | None = None,
    session: Any = None,
    on_progress: Callable[[int, int, str], object] | None = None,
) -> Download:
    """Prices from `start` to `end` inclusive, converted to `currency` (by default the most common one).

    A failed ticker is reported in the result, not raised. on_progress(done, total, ticker) is called
    in the caller's thread.
    """
    symbols = parse_tickers(tickers if isinstance(tickers, str) else " ".join(tickers))
    if not symbols:
        raise InputError("No tickers were given. Type some, such as AAPL MSFT, or pick an index.")
    first, last = _day(start, "start"), min(_day(end or date.today(), "end"), date.today())
    if first >= last:
        raise InputError(f"The start, {first}, must be before the end, {last}.")

    fetcher = _Fetcher(first, last, session or default_session())
    outcomes: dict[str, History | Failure] = {}

    def arrived(ticker: str, outcome: History | Failure) -> None:
        outcomes[ticker] = outcome
        if on_progress:
            on_progress(len(outcomes), len(symbols), ticker)

    arrived(symbols[0], fetcher.history(symbols[0]))  # alone, so that a dead network is met once
    pool = ThreadPoolExecutor(_THREADS)
    try:
        tasks = {pool.submit(fetcher.history, ticker): ticker for ticker in symbols[1:]}
        for task in as_completed(tasks):
            arrived(tasks[task], task.result())
    except BaseException:
        fetcher.abandoned.set()
        raise
    finally:
        pool.shutdown(cancel_futures=True)

    failures = {t: outcome for t in symbols if isinstance(outcome := outcomes[t], Failure)}
    histories = {t: outcome for t in symbols if isinstance(outcome := outcomes[t], History)}
    if not histories:
        return Download(pd.DataFrame(index=pd.DatetimeIndex([], name="Date")), None, failures, (), ())
    findings = Findings()
    prices, common = _in_one_currency(histories, currency and currency.upper(), fetcher, findings)
    quality.warn_of_gaps(prices, findings)
    quality.warn_of_splits(prices, findings)
    for reason, texts in fetcher.remarks.items():
        findings.warnings += [f"{reason}: {listed(sorted(texts))}."] * bool(texts)
    if any(history.end < last for history in histories.values()):
        findings.notes.append("Today's price is left out, because it is not a close until the day is over.")
    if fetcher.unsaved:
        findings.warnings.append(
            f"Prices could not be saved for offline use in {price_cache.cache_directory()}."
        )
    return Download(prices, common, failures, tuple(findings.warnings), tuple(findings.notes))


def _day(value: date | str, name: str) -> date:
    try:
        return date.fromisoformat(str(value)[:10])
    except ValueError:
        raise InputError(f"{name} is {value!r}; write a date such as 2024-01-31.") from None


_STALE = "Yahoo was unavailable, so saved prices were used, which may not cover every date"
_GONE = "Yahoo has no prices any more for these, which may be delisted, so saved prices were used"
_REPAIRED = "Prices that were off by a factor of 100, as between pence and pounds, were repaired"


class _Fetcher:
    """Serves from the cache where it can, tries again with pauses, and stops asking in an outage."""

    def __init__(self, start: date, end: date, session: Any) -> None:
        self.start, self.end, self.session = start, end, session
        self.blocked: Failure | None = None
        self.abandoned = threading.Event()
        self.answered = False
        self.failures_in_a_row = 0
        self.remarks: dict[str, list[str]] = {_STALE: [], _GONE: [], _REPAIRED: []}
        self.unsaved = False

    def history(self, ticker: str) -> History | Failure:
        saved = price_cache.load(ticker)
        if saved and saved.start <= self.start and saved.end >= min(self.end, last_finished_day(saved.zone)):
            return self._cut(ticker, saved)
        # Each dividend rescales all earlier adjusted prices, so the whole range is fetched anew.
        start, end = (
            (min(saved.start, self.start), max(saved.end, self.end)) if saved else (self.start, self.end)
        )
        outcome = self.blocked or self._fetch(ticker, start, end)
        if isinstance(outcome, History):
            self.unsaved |= not price_cache.save(ticker, outcome)
            return self._cut(ticker, outcome)
        if saved and isinstance(fallback := self._cut(ticker, saved), History):
            first, last = fallback.closes.index[[0, -1]].date
            self.remarks[_STALE if outcome.may_pass else _GONE].append(f"{ticker} ({first} to {last})")
            return replace(fallback, end=self.end)
        return outcome

    def _fetch(self, ticker: str, start: date, end: date) -> History | Failure:
        for attempt, pause in enumerate([*PAUSES, None], 1):
            outcome = yahoo_request.ask(ticker, start, end, self.session, attempt * TIMEOUT_SECONDS)
            if isinstance(outcome, History) or not outcome.may_pass:
                self.answered, self.failures_in_a_row = True, 0
                return outcome
            # A network that has worked gets time to come back; one that never has is given up at once.
            silent = outcome in (Failure.NO_NETWORK, Failure.TIMEOUT) and (pause is None or not self.answered)
            if silent and not yahoo_request.is_reachable(TIMEOUT_SECONDS):
                outcome = self.blocked = Failure.NO_NETWORK
            if pause is None or self.blocked or self.abandoned.wait(pause):
                break
        self.failures_in_a_row += 1
        assert isinstance(outcome, Failure)
        if outcome is Failure.RATE_LIMIT or self.failures_in_a_row >= _MOST_FAILURES_IN_A_ROW:
            self.blocked = outcome
        return outcome

    def _cut(self, ticker: str, history: History) -> History | Failure:
        days = slice(pd.Timestamp(self.start), pd.Timestamp(self.end))
        if history.closes.loc[days].empty:
            return Failure.NO_PRICES
        errors = _unit_errors(history).loc[days]
        if count := int(errors.ne(0).sum()):
            first = errors.ne(0).idxmax().date()
            self.remarks[_REPAIRED].append(f"{ticker} ({count} day{'s' * (count > 1)}, from {first})")
        return replace(history, closes=history.closes.loc[days] / 100.0**errors)


def _unit_errors(history: History) -> pd.Series:
    """The power of 100 by which each close is off. yfinance's repair would need several more requests."""
    logs = np.log10(history.closes)
    steps = logs.diff().fillna(0)
    levels = np.sign(steps).where((steps.abs() - 2).abs() < _REAL_MOVE, 0).cumsum()
    # Where there are no pence, only a jump that is undone again is sure to be an error.
    if not levels.any() or (levels.iloc[-1] and history.currency not in (*_HUNDREDTHS, "GBP", "ZAR", "ILS")):
        return 0 * levels
    right = levels.mode()[0]
    if history.quote and history.quote > 0:
        by_quote = levels.iloc[-1] + round((np.log10(history.quote) - logs.iloc[-1]) / 2)
        right = by_quote if (levels == by_quote).any() else right
    return levels - right


def _in_one_currency(
    histories: dict[str, History], target: str | None, fetcher: _Fetcher, findings: Findings
) -> tuple[pd.DataFrame, str | None]:
    columns = {t: h.closes / (100 if h.currency in _HUNDREDTHS else 1) for t, h in histories.items()}
    prices = pd.concat(columns, axis=1, sort=True).rename_axis("Date")
    currencies = {t: _HUNDREDTHS.get(h.currency, h.currency) for t, h in histories.items()}
    counts = Counter(currencies.values())
    target = target or max(counts, key=lambda currency: (bool(currency), counts[currency]))
    uniform = bool(target)
    for currency in (currency for currency in counts if currency != target):
        tickers = [ticker for ticker in currencies if currencies[ticker] == currency]
        rates = fetcher.history(f"{currency}{target}=X") if currency else None
        if isinstance(rates, History):
            daily = rates.closes.reindex(prices.index, method="ffill", tolerance=_OLDEST_RATE)
            prices[tickers] = prices[tickers].mul(daily, axis=0)
            findings.notes.append(f"Converted from {currency} to {target} at daily rates: {listed(tickers)}.")
        else:
            uniform = False
            findings.warnings.append(
                f"Mixed currencies: no exchange rate could be loaded, so {listed(tickers)} stayed in "
                f"{currency or 'an unknown currency'}, not {target}. Their returns leave out currency moves, "
                "and share counts would be wrong."
            )
    return prices.dropna(how="all"), target if uniform else None
