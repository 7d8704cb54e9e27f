"""One ticker's history from Yahoo, through yfinance, or the reason why there is none."""

from datetime import date, timedelta
from enum import Enum
from typing import Any

import pandas as pd

from ssal.market.price_cache import History, last_finished_day

_HOST = "https://query2.finance.yahoo.com"


class Failure(Enum):
    NO_NETWORK = "Yahoo could not be reached for {}. Check the connection, or use a file or the bundled data."
    TIMEOUT = "Yahoo took too long to answer for {}. Try again; what did load is saved."
    RATE_LIMIT = "Yahoo is limiting requests and refused {}. Wait a few minutes; what did load is saved."
    REFUSED = "Yahoo denied access to {}. Try again later or from another network, or update yfinance."
    SERVER_ERROR = "Yahoo's server failed for {}. The fault is on its side: try again in a few minutes."
    BAD_ANSWER = "Yahoo's answer for {} could not be read. It may be down, or the network may need a sign-in."
    UNKNOWN_TICKER = "Yahoo does not know {}: misspelt or delisted. Check the exchange suffix, as in SAP.DE."
    NO_PRICES = "Yahoo has no prices for {} between these dates. Try other dates."

    @property
    def may_pass(self) -> bool:
        return self not in (Failure.UNKNOWN_TICKER, Failure.NO_PRICES)


_BY_STATUS = {
    401: Failure.REFUSED,
    403: Failure.REFUSED,
    404: Failure.UNKNOWN_TICKER,
    429: Failure.RATE_LIMIT,
}


def ask(ticker: str, start: date, end: date, session: Any, timeout: float) -> History | Failure:
    import yfinance as yf
    from yfinance.data import YfData

    yf.config.debug.hide_exceptions = False  # otherwise every failure is just an empty table
    YfData.cache_get.cache_clear()  # it remembers error pages too, which would defeat a retry
    after = end + timedelta(days=1)
    try:
        source = yf.Ticker(ticker, session=session)
        bars = source.history(start=start, end=after, auto_adjust=True, actions=False, timeout=timeout)
        if bars.empty:
            return Failure.NO_PRICES
        zone, about = str(bars.index.tz), source.history_metadata
        currency, quote = about.get("currency") or "", about.get("regularMarketPrice")
    except Exception as error:  # yfinance lets through whatever an unexpected answer causes
        return _by_error(error) or _diagnose(ticker, start, after, timeout)
    # While the exchange is open, the last row is the live price.
    end = min(end, last_finished_day(zone))
    closes = bars["Close"].set_axis(bars.index.tz_localize(None).normalize()).sort_index(kind="stable")
    closes = closes[(closes > 0) & (closes.index.date <= end) & ~closes.index.duplicated(keep="last")]
    return History(closes, currency, start, end, zone, quote) if len(closes) else Failure.NO_PRICES


def _by_error(error: Exception) -> Failure | None:
    """Those that show without a status code. Either of two HTTP libraries may have raised it."""
    from yfinance.exceptions import YFRateLimitError

    if isinstance(error, YFRateLimitError):
        return Failure.RATE_LIMIT
    answered = isinstance(error, ValueError) or getattr(getattr(error, "response", None), "status_code", None)
    if any("Timeout" in kind.__name__ for kind in type(error).__mro__):
        return Failure.TIMEOUT
    return Failure.NO_NETWORK if isinstance(error, OSError) and not answered else None


def _diagnose(ticker: str, start: date, end: date, timeout: float) -> Failure:
    """yfinance raises the same errors for a failing server as for a wrong ticker, so look at the answer."""
    from yfinance.data import YfData

    first, last = (int(pd.Timestamp(day, tz="UTC").timestamp()) for day in (start, end))
    query = {"period1": first, "period2": last, "interval": "1d"}
    try:
        answer = YfData().get(f"{_HOST}/v8/finance/chart/{ticker}", query, timeout)
        if answer.status_code >= 500 or "Will be right back" in answer.text:
            return Failure.SERVER_ERROR
        if answer.status_code in _BY_STATUS:
            return _BY_STATUS[answer.status_code]
        chart = answer.json()["chart"]
        if error := chart.get("error"):
            by_code = {"Not Found": Failure.UNKNOWN_TICKER, "Bad Request": Failure.NO_PRICES}
            return by_code.get(error["code"], Failure.SERVER_ERROR)
        (result,) = chart["result"]
        if result.get("timestamp"):
            return Failure.SERVER_ERROR  # which has passed in the meantime
        is_listed = result["meta"].get("exchangeTimezoneName") and result["meta"].get("currency")
        return Failure.NO_PRICES if is_listed else Failure.UNKNOWN_TICKER
    except Exception as error:
        return _by_error(error) or Failure.BAD_ANSWER


def is_reachable(timeout: float) -> bool:
    """Whether Yahoo answers at all, which tells a dead network from one ticker that hangs."""
    from yfinance.data import YfData

    try:
        YfData().get(f"{_HOST}/v1/test/getcrumb", timeout=timeout)
    except Exception as error:
        return _by_error(error) not in (Failure.NO_NETWORK, Failure.TIMEOUT)
    return True
