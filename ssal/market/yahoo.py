"""Daily adjusted closes from Yahoo Finance, through yfinance and a disk cache."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum
from itertools import chain
from typing import Any

import pandas as pd

from ssal.errors import InputError
from ssal.market import price_cache
from ssal.market.price_cache import History
from ssal.market.reading import quality
from ssal.market.reading.context import Findings
from ssal.market.tickers import parse_tickers
from ssal.market.wording import listed

TIMEOUT_SECONDS = 5
_THREADS = 4
_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS", "USX": "USD"}
_OLDEST_RATE = pd.Timedelta(days=7)


class Failure(Enum):
    NO_NETWORK = "Yahoo could not be reached for {}. Check the connection, or use a file or the bundled data."
    RATE_LIMIT = "Yahoo is limiting requests and refused {}. Wait a few minutes; what did load is saved."
    UNKNOWN_TICKER = "Yahoo does not know {}. Check the spelling, and the exchange suffix, as in SAP.DE."
    NO_PRICES = "Yahoo has no prices for {} between these dates. Try other dates."
    BAD_ANSWER = "Yahoo's answer for {} could not be read. It may be down, or the network may need a sign-in."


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
    outcomes = {}
    pool = ThreadPoolExecutor(_THREADS)
    try:
        # The first goes alone, so that a dead network is met once.
        results = chain([fetcher.history(symbols[0])], pool.map(fetcher.history, symbols[1:]))
        for done, (ticker, outcome) in enumerate(zip(symbols, results, strict=True), 1):
            outcomes[ticker] = outcome
            if on_progress:
                on_progress(done, len(symbols), ticker)
    finally:
        pool.shutdown(cancel_futures=True)

    failures = {ticker: outcome for ticker, outcome in outcomes.items() if isinstance(outcome, Failure)}
    histories = {ticker: outcome for ticker, outcome in outcomes.items() if isinstance(outcome, History)}
    if not histories:
        return Download(pd.DataFrame(index=pd.DatetimeIndex([], name="Date")), None, failures, (), ())
    findings = Findings()
    prices, common = _in_one_currency(histories, currency and currency.upper(), fetcher, findings)
    quality.warn_of_gaps(prices, findings)
    quality.warn_of_splits(prices, findings)
    if fetcher.stale:
        findings.warnings.append(
            f"Yahoo was unavailable, so saved prices were used, which may not cover every date: "
            f"{listed(fetcher.stale)}."
        )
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


class _Fetcher:
    """Serves from the cache where it can, and stops asking Yahoo once it is unreachable or limiting."""

    def __init__(self, start: date, end: date, session: Any) -> None:
        self.start, self.end, self.session = start, end, session
        self.blocked: Failure | None = None
        self.stale: list[str] = []
        self.unsaved = False

    def history(self, ticker: str) -> History | Failure:
        saved = price_cache.load(ticker)
        if saved and saved.start <= self.start and saved.end >= self.end:
            return self._cut(saved)
        # Each dividend rescales all earlier adjusted prices, so the whole range is fetched anew.
        start, end = (
            (min(saved.start, self.start), max(saved.end, self.end)) if saved else (self.start, self.end)
        )
        outcome = self.blocked or _ask_yahoo(ticker, start, end, self.session)
        if isinstance(outcome, History):
            self.unsaved |= not price_cache.save(ticker, outcome)
            return self._cut(outcome)
        if outcome in (Failure.NO_NETWORK, Failure.RATE_LIMIT):
            self.blocked = outcome
        if saved and isinstance(fallback := self._cut(saved), History):
            self.stale.append(
                f"{ticker} ({fallback.closes.index[0].date()} to {fallback.closes.index[-1].date()})"
            )
            return fallback
        return outcome

    def _cut(self, history: History) -> History | Failure:
        closes = history.closes.loc[pd.Timestamp(self.start) : pd.Timestamp(self.end)]
        return History(closes, history.currency, self.start, self.end) if len(closes) else Failure.NO_PRICES


def _ask_yahoo(ticker: str, start: date, end: date, session: Any) -> History | Failure:
    import yfinance as yf
    from yfinance import exceptions
    from yfinance.data import YfData

    yf.config.debug.hide_exceptions = False  # otherwise every failure is just an empty table
    YfData.cache_get.cache_clear()  # it remembers error pages too, which would defeat a retry
    try:
        source = yf.Ticker(ticker, session=session)
        bars = source.history(
            start=start, end=end + timedelta(days=1), auto_adjust=True, actions=False, timeout=TIMEOUT_SECONDS
        )
        closes = bars["Close"][bars["Close"] > 0]
        if closes.empty:
            return Failure.NO_PRICES
        closes.index = closes.index.tz_localize(None).normalize()
        currency = source.history_metadata.get("currency") or ""
    except exceptions.YFRateLimitError:
        return Failure.RATE_LIMIT
    except exceptions.YFTzMissingError:
        return Failure.UNKNOWN_TICKER
    except exceptions.YFPricesMissingError:
        return Failure.NO_PRICES
    except json.JSONDecodeError:
        return Failure.BAD_ANSWER
    except OSError as error:  # the base of both HTTP libraries' errors
        status = getattr(getattr(error, "response", None), "status_code", None)
        if not status:
            return Failure.NO_NETWORK
        return Failure.UNKNOWN_TICKER if status == 404 else Failure.BAD_ANSWER
    except Exception:  # yfinance lets through whatever an unexpected answer causes
        return Failure.BAD_ANSWER
    return History(closes[~closes.index.duplicated(keep="last")].sort_index(), currency, start, end)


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
