import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import yfinance
from yahoo_stand_in import ZONE, YahooStandIn

from ssal.errors import InputError
from ssal.market import price_cache, tickers, yahoo
from ssal.market.tickers import INDEX_NAMES, index_members, known_sectors, offered_indices, parse_tickers
from ssal.market.yahoo import Failure, download_prices

DAYS = pd.bdate_range("2023-01-02", "2023-03-31")
WALKS = 50 * np.exp(np.random.default_rng(0).normal(0, 0.01, (len(DAYS), 4)).cumsum(axis=0))
CLOSES = pd.DataFrame(WALKS, DAYS, ["MSFT", "AAPL", "SAP.DE", "BP.L"])
RATES = {"EURUSD=X": pd.Series(np.linspace(1.05, 1.1, len(DAYS)), DAYS), "GBPUSD=X": pd.Series(1.2, DAYS)}
RANGE = "2023-01-02", "2023-03-31"


@pytest.fixture(scope="module", autouse=True)
def private_time_zone_cache(tmp_path_factory):
    yfinance.set_tz_cache_location(str(tmp_path_factory.mktemp("yfinance")))


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    stand_in = YahooStandIn({**CLOSES, **RATES}, {"SAP.DE": "EUR", "BP.L": "GBp"})
    monkeypatch.setenv("SSAL_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(yahoo, "default_session", lambda: stand_in)
    monkeypatch.setattr(yahoo, "PAUSES", (0, 0))
    with stand_in:
        yield stand_in


def test_adjusted_closes_arrive_in_the_order_typed_with_both_end_dates():
    progress = []
    download = download_prices("msft,\naapl msft", *RANGE, on_progress=lambda *step: progress.append(step))
    np.testing.assert_allclose(download.prices, CLOSES[["MSFT", "AAPL"]])
    assert list(download.prices.index) == list(DAYS)
    assert progress == [(1, 2, "MSFT"), (2, 2, "AAPL")]
    assert (download.currency, download.errors, download.warnings) == ("USD", [], ())


def test_an_unknown_ticker_is_named_and_the_rest_kept():
    download = download_prices("NOPE AAPL NADA NIX", *RANGE)
    assert download.failures == dict.fromkeys(["NOPE", "NADA", "NIX"], Failure.UNKNOWN_TICKER)
    assert list(download.prices) == ["AAPL"]
    assert "does not know NOPE, NADA, NIX" in download.errors[0]


@pytest.mark.parametrize(
    ("mode", "failure"), [("offline", Failure.NO_NETWORK), ("limited", Failure.RATE_LIMIT)]
)
def test_a_blocked_connection_is_tried_for_one_ticker_only(server, mode, failure):
    server.mode = mode
    download = download_prices("AAPL MSFT FRESH", *RANGE)
    assert download.prices.empty
    assert list(download.failures.values()) == [failure] * 3
    assert set(server.asked) == {"AAPL"}


def test_a_sign_in_page_is_not_an_unknown_ticker_and_a_retry_works(server):
    server.mode = "sign-in"
    assert download_prices("AAPL", *RANGE).failures == {"AAPL": Failure.BAD_ANSWER}
    server.mode = "up"
    assert list(download_prices("AAPL", *RANGE).prices) == ["AAPL"]


def test_a_rate_limit_half_way_keeps_what_loaded(server):
    server.limit_after = 1
    download = download_prices("AAPL MSFT", *RANGE)
    assert list(download.prices) == ["AAPL"]
    assert download.failures == {"MSFT": Failure.RATE_LIMIT}


def test_dates_before_a_listing_have_their_own_message():
    assert download_prices("AAPL", "2010-01-01", "2011-01-01").failures == {"AAPL": Failure.NO_PRICES}


def test_a_lesson_prepared_at_home_runs_offline(server):
    at_home = download_prices("AAPL MSFT SAP.DE", *RANGE)
    server.mode, server.asked = "offline", []
    pd.testing.assert_frame_equal(
        download_prices("AAPL MSFT SAP.DE", *RANGE).prices,
        at_home.prices,
        check_index_type=False,
        check_freq=False,
    )
    assert server.asked == []
    a_week_later = download_prices("AAPL MSFT SAP.DE", RANGE[0], "2023-04-07")
    np.testing.assert_allclose(a_week_later.prices, at_home.prices)
    assert "saved prices" in a_week_later.warnings[0]


def test_a_damaged_cache_is_fetched_again(tmp_path):
    download_prices("AAPL", *RANGE)
    (saved,) = tmp_path.rglob("*.json")
    saved.write_text('{"closes": [1')
    np.testing.assert_allclose(download_prices("AAPL", *RANGE).prices["AAPL"], CLOSES["AAPL"])


def test_euros_and_pence_are_converted():
    download = download_prices("SAP.DE BP.L AAPL MSFT", *RANGE)
    assert download.currency == "USD"
    np.testing.assert_allclose(download.prices["SAP.DE"], CLOSES["SAP.DE"] * RATES["EURUSD=X"])
    np.testing.assert_allclose(download.prices["BP.L"], CLOSES["BP.L"] / 100 * 1.2)


def test_a_missing_exchange_rate_is_flagged(server):
    del server.closes["EURUSD=X"]
    download = download_prices("AAPL MSFT SAP.DE", *RANGE)
    assert download.currency is None
    assert "SAP.DE stayed in EUR" in download.warnings[0]


def test_one_slow_ticker_is_tried_again_and_does_not_end_the_rest(server, monkeypatch):
    monkeypatch.setattr(yahoo, "TIMEOUT_SECONDS", 0.5)
    names = [f"T{k}" for k in range(8)]
    server.closes |= {name: CLOSES["AAPL"] + k for k, name in enumerate(names)}
    server.faults = {"T0": ["slow"], "T2": ["slow"] * 3, "T3": ["dropped"] * 3, "T5": [500] * 4}
    download = download_prices(names, *RANGE)
    assert download.failures == {"T2": Failure.TIMEOUT, "T3": Failure.NO_NETWORK}
    server.asked = []
    assert list(download_prices(names, *RANGE).prices) == names
    assert set(server.asked) == set(download.missing) == {"T2", "T3"}


@pytest.mark.parametrize("seen_before", [False, True])
@pytest.mark.parametrize(
    ("fault", "failure"),
    [
        (404, Failure.UNKNOWN_TICKER),
        ("delisted", Failure.UNKNOWN_TICKER),
        (401, Failure.REFUSED),
        (429, Failure.RATE_LIMIT),
        (500, Failure.SERVER_ERROR),
        (503, Failure.SERVER_ERROR),
    ],
)
def test_each_answer_has_its_own_message(server, fault, failure, seen_before):
    ticker = "AAPL" if seen_before else f"NEW{fault}".upper()  # yfinance keeps each ticker's time zone
    download_prices("MSFT AAPL", "2023-01-02", "2023-01-06")
    server.faults = {ticker: [fault] * 99}
    download = download_prices(["MSFT", ticker], "2023-02-01", "2023-03-01")
    assert download.failures == {ticker: failure}
    assert list(download.prices) == ["MSFT"]


def test_an_outage_is_not_asked_about_every_ticker(server):
    server.faults = {f"T{k}": [500] * 99 for k in range(40)}
    assert set(download_prices(server.faults, *RANGE).failures.values()) == {Failure.SERVER_ERROR}
    assert len(set(server.asked)) < 20


def test_saved_prices_of_a_delisted_ticker_are_not_blamed_on_an_outage(server):
    download_prices("AAPL", *RANGE)
    del server.closes["AAPL"]
    (warning,) = download_prices("AAPL", RANGE[0], "2023-04-07").warnings
    assert "delisted" in warning
    assert "unavailable" not in warning


def test_the_live_price_is_neither_used_nor_saved(server, monkeypatch):
    today = pd.Timestamp.now(ZONE).date()
    days = pd.date_range(end=today, periods=10)
    server.closes["AAPL"] = pd.Series([*range(100, 109), 150.0], days)
    download = download_prices("AAPL", days[0])
    assert download.prices["AAPL"].tolist() == pytest.approx(range(100, 109))
    assert "Today's price is left out" in download.notes[0]
    server.asked = []
    assert not download_prices("AAPL", days[0]).warnings
    assert server.asked == []

    server.closes["AAPL"].iloc[-1] = 109  # the close, as it is known on the next day
    for module in "yahoo", "yahoo_request":
        monkeypatch.setattr(f"ssal.market.{module}.last_finished_day", lambda zone: today)
    assert download_prices("AAPL", days[0]).prices["AAPL"].iloc[-1] == pytest.approx(109)


def test_a_live_price_that_an_earlier_release_saved_is_dropped(tmp_path):
    days = [str(date.today() - timedelta(days=k)) for k in (3, 2, 0)]
    saved = {"currency": "USD", "start": days[0], "end": days[-1], "dates": days, "closes": [1, 2, 9]}
    (tmp_path / "yahoo").mkdir()
    (tmp_path / "yahoo" / "close-A.json").write_text(json.dumps(saved))
    assert price_cache.load("A").closes.tolist() == [1, 2]


@pytest.mark.parametrize("factor", [100, 0.01])
@pytest.mark.parametrize("wrong", [np.s_[20:21], np.s_[20:30], np.s_[-1:], np.s_[:50], np.s_[10:]])
def test_errors_between_pence_and_pounds_are_repaired_aloud(server, wrong, factor):
    server.closes["BP.L"] = CLOSES["BP.L"].copy()
    server.closes["BP.L"].iloc[wrong] *= factor
    server.quotes["BP.L"] = 1.1 * CLOSES["BP.L"].iloc[-1]
    for _ in "fetched", "saved":
        download = download_prices("BP.L", *RANGE)
        np.testing.assert_allclose(download.prices["BP.L"], CLOSES["BP.L"] / 100)
        assert f"repaired: BP.L ({len(DAYS[wrong])} day" in download.warnings[0]


def test_a_lasting_collapse_in_dollars_is_not_repaired(server):
    server.closes["AAPL"] = CLOSES["AAPL"] * np.where(np.arange(len(DAYS)) < 40, 1, 0.01)
    np.testing.assert_allclose(download_prices("AAPL", *RANGE).prices["AAPL"], server.closes["AAPL"])


def test_no_index_is_offered_whose_list_is_plainly_wrong(monkeypatch):
    members = {name: set(index_members(name).index) for name in offered_indices()}
    for larger, smaller in ("DAX", "MDAX"), ("S&P 500", "S&P 600"):
        assert not members[larger] & members.get(smaller, set())
    lists = tickers._all_members()
    monkeypatch.setitem(lists, "S&P 600", lists["S&P 600"][:8])
    assert "S&P 600" not in offered_indices()


def test_tickers_are_parsed_as_people_paste_them():
    assert parse_tickers(" $aapl; brk.b,'sap.de'\n^gspc\teurusd=x, AAPL,") == [
        "AAPL",
        "BRK-B",
        "SAP.DE",
        "^GSPC",
        "EURUSD=X",
    ]
    with pytest.raises(InputError, match="Not a ticker: A/B"):
        parse_tickers("AAPL a/b")


def test_index_lists_have_yahoo_symbols_and_sectors():
    assert len(index_members("Dow Jones")) == 30
    assert {"SAP.DE", "AIR.PA"} <= set(index_members("DAX").index)
    assert "BRK-B" in index_members("S&P 500").index
    for name in INDEX_NAMES:
        members = index_members(name)
        assert parse_tickers(" ".join(members.index)) == list(members.index)
        assert (members["Sector"] == "Unclassified").mean() < 0.15
    expected = {"XOM": "Energy", "JPM": "Financials", "ALV.DE": "Financials", "PFE": "Health Care"}
    assert known_sectors([*expected, "NOPE"]).to_dict() == expected
