"""A requests session that answers as Yahoo does, without opening any connection.

stand_in = YahooStandIn({"AAPL": closes}, currencies={"SAP.DE": "EUR"})
monkeypatch.setattr("ssal.market.yahoo.default_session", lambda: stand_in)
monkeypatch.setenv("SSAL_CACHE_DIR", str(tmp_path))
"""

import json
from urllib.parse import parse_qs, unquote, urlsplit

import pandas as pd
import requests

ZONE = "America/New_York"


class YahooStandIn(requests.Session):
    """`mode` is "up", "offline", "limited" or "sign-in". After `limit_after` histories it is "limited"."""

    def __init__(self, closes, currencies=None, mode="up", limit_after=None):
        super().__init__()
        self.closes = {ticker: series.dropna() for ticker, series in closes.items()}
        self.currencies = currencies or {}
        self.mode = mode
        self.limit_after = limit_after
        self.asked = []  # the ticker of every chart request
        self.served = []

    def send(self, request, **_):
        url = urlsplit(request.url)
        ticker = unquote(url.path.rpartition("/")[2]) if "/finance/chart/" in url.path else None
        if ticker:
            self.asked.append(ticker)
        if self.mode == "offline":
            raise requests.ConnectionError("no route to host")
        if self.mode == "limited" or (self.limit_after is not None and len(self.served) >= self.limit_after):
            return _response(request, 429, "Too Many Requests")
        if self.mode == "sign-in":
            return _response(request, 200, "<html>Sign in to the campus network</html>")
        if url.path.endswith("getcrumb"):
            return _response(request, 200, "crumb")
        if "/finance/quote" in url.path:
            return _response(request, 200, json.dumps({"quoteResponse": {"result": [], "error": None}}))
        if ticker is None:
            return _response(request, 200, "")
        if ticker not in self.closes:
            error = {"code": "Not Found", "description": "No data found, symbol may be delisted"}
            return _response(request, 404, json.dumps({"chart": {"result": None, "error": error}}))
        chart = {"result": [self._chart(ticker, parse_qs(url.query))], "error": None}
        return _response(request, 200, json.dumps({"chart": chart}))

    def _chart(self, ticker, query):
        adjusted = self.closes[ticker]
        stamps = (adjusted.index + pd.Timedelta(hours=9.5)).tz_localize(ZONE).as_unit("s").astype("int64")
        if "period1" in query:
            self.served.append(ticker)
            inside = (stamps >= int(query["period1"][0])) & (stamps < int(query["period2"][0]))
            adjusted, stamps = adjusted[inside], stamps[inside]
        raw = (adjusted * 1.25).tolist()  # so that using the unadjusted close would show
        quote = {"open": raw, "high": raw, "low": raw, "close": raw, "volume": [1000] * len(raw)}
        meta = {
            "currency": self.currencies.get(ticker, "USD"),
            "symbol": ticker,
            "instrumentType": "EQUITY",
            "exchangeTimezoneName": ZONE,
            "priceHint": 2,
            "validRanges": ["1d", "5d", "1mo", "1y", "max"],
        }
        if not raw:
            return {"meta": meta, "indicators": {"quote": [{}], "adjclose": [{}]}}
        indicators = {"quote": [quote], "adjclose": [{"adjclose": adjusted.tolist()}]}
        return {"meta": meta, "timestamp": stamps.tolist(), "indicators": indicators}


def _response(request, status, text):
    response = requests.Response()
    response.status_code, response.url, response.request = status, request.url, request
    response._content, response.encoding = text.encode(), "utf-8"
    return response
