"""A server on 127.0.0.1 that answers as Yahoo does, and a requests session that sends everything to it.

with YahooStandIn({"AAPL": closes}, currencies={"SAP.DE": "EUR"}) as stand_in:
    monkeypatch.setattr("ssal.market.yahoo.default_session", lambda: stand_in)
    monkeypatch.setenv("SSAL_CACHE_DIR", str(tmp_path))
"""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

import pandas as pd
import requests

ZONE = "America/New_York"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if answer := self.server.stand_in.answer(urlsplit(self.path)):
            with suppress(OSError):  # the client has stopped waiting
                self.send_response(answer[0])
                self.end_headers()
                self.wfile.write(answer[1].encode())

    def log_message(self, *_):
        pass


class YahooStandIn(requests.Session):
    """`mode` is "up", "offline", "limited" or "sign-in". After `limit_after` histories it is "limited".

    `faults` gives a ticker's next answers: a status code, "slow", "dropped" or "delisted".
    """

    def __init__(self, closes, currencies=None, mode="up", limit_after=None):
        super().__init__()
        self.trust_env = False
        self.closes = {ticker: series.dropna() for ticker, series in closes.items()}
        self.currencies, self.quotes, self.faults = currencies or {}, {}, {}
        self.mode = mode
        self.limit_after = limit_after
        self.asked = []  # the ticker of every chart request
        self.served = []
        self._closed = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._closed.set()
        self._server.shutdown()
        self._server.server_close()
        super().close()

    def send(self, request, **options):
        request.url = f"http://127.0.0.1:{self._server.server_port}{request.path_url}"
        return super().send(request, **options)

    def answer(self, url):
        """The status and the body, or None to hang up."""
        ticker = unquote(url.path.rpartition("/")[2]) if "/finance/chart/" in url.path else None
        if ticker:
            self.asked.append(ticker)
        fault = self.faults[ticker].pop(0) if self.faults.get(ticker) else None
        if fault == "slow":
            self._closed.wait(30)
        if self.mode == "offline" or fault in ("slow", "dropped"):
            return None
        if self.mode == "limited" or (self.limit_after is not None and len(self.served) >= self.limit_after):
            return 429, "Too Many Requests"
        if self.mode == "sign-in":
            return 200, "<html>Sign in to the campus network</html>"
        if url.path.endswith("getcrumb"):
            return 200, "crumb"
        if "/finance/quote" in url.path:
            return 200, json.dumps({"quoteResponse": {"result": [], "error": None}})
        if ticker is None:
            return 200, ""
        if fault == "delisted":  # a symbol that lingers, without an exchange or a currency
            chart = {"meta": {"symbol": ticker, "currency": None}, "indicators": {"quote": [{}]}}
            return 200, json.dumps({"chart": {"result": [chart], "error": None}})
        if fault in (502, 503):
            return fault, "<html>Bad gateway</html>"
        if fault or ticker not in self.closes:
            error = {"code": "Error" if fault else "Not Found", "description": "No data found"}
            return fault or 404, json.dumps({"chart": {"result": None, "error": error}})
        return 200, json.dumps(
            {"chart": {"result": [self._chart(ticker, parse_qs(url.query))], "error": None}}
        )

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
            "regularMarketPrice": self.quotes.get(ticker),
            "priceHint": 2,
            "validRanges": ["1d", "5d", "1mo", "1y", "max"],
        }
        if not raw:
            return {"meta": meta, "indicators": {"quote": [{}], "adjclose": [{}]}}
        indicators = {"quote": [quote], "adjclose": [{"adjclose": adjusted.tolist()}]}
        return {"meta": meta, "timestamp": stamps.tolist(), "indicators": indicators}
