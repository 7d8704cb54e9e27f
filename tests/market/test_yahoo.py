import numpy as np
import pandas as pd
import pytest
import yfinance
from yahoo_stand_in import YahooStandIn

from ssal.errors import InputError
from ssal.market import yahoo
from ssal.market.tickers import INDEX_NAMES, index_members, known_sectors, parse_tickers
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
    return stand_in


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
