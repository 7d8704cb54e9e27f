"""The Data page, and a visitor's own stocks and limits on the Portfolio page."""

import gc
import io
import runpy
import weakref

import numpy as np
import pandas as pd
import pytest
import yfinance

from pages.market.dataset import read_upload
from pages.market.sources import OwnMarket
from pages.portfolio import settings as portfolio
from pages.portfolio.run import _frontier
from ssal.exports import to_csv
from ssal.locations import APP_ROOT
from ssal.market import yahoo
from ssal.market.bundled import bundled_prices, bundled_sectors
from ssal.studies.experiment_file import Experiment

YahooStandIn = runpy.run_path(str(APP_ROOT / "tests/market/yahoo_stand_in.py"))["YahooStandIn"]
PRICES = bundled_prices().loc["2019":, ["AAPL", "HD", "KO", "LLY", "PG", "WMT"]]
ODD_NAMES = ["=1+1", "<b>x</b>", "$x$", "[a](b)"]
ORLIB = b"3\n.001 .02\n.002 .03\n.0015 .04\n1 1 1\n1 2 .2\n1 3 .1\n2 2 1\n2 3 .3\n3 3 1\n"
FILES = {"market.source": "upload"}
TUNED = {"portfolio.growth": 1.5}  # fewer iterations to draw


def upload(visitor, key, *files):
    given = [(name, content, "text/csv") for name, content in files]
    visitor.app.file_uploader(key=key).set_value(given if key == "price-files" else given[0])
    return visitor.settle()


def press(visitor, label):
    next(button for button in visitor.app.button if button.label == label).click()
    return visitor.settle()


def cards(visitor):
    return {metric.label: metric.value for metric in visitor.app.metric}


def answer(visitor):
    return visitor.job("portfolio").result.result.x


def saved(visitor):
    return Experiment("portfolio", visitor.link, visitor.app.session_state["ssal"].tables).to_json().encode()


def assert_reproduced(visitor, visit, folder, monkeypatch):
    """By the snippet beside the saved experiment, and by that experiment in a new visit."""
    (folder / "ssal-experiment.json").write_bytes(saved(visitor))
    monkeypatch.chdir(folder)
    namespace = {}
    exec(visitor.job("portfolio").inputs.snippet(), namespace)
    newcomer = upload(visit("data", FILES), "experiment-upload", ("saved.json", saved(visitor)))
    for again in namespace["result"].x, answer(newcomer):
        pd.testing.assert_series_equal(again, answer(visitor), atol=1e-10)
    return newcomer


@pytest.fixture
def stand_in(monkeypatch, tmp_path):
    session = YahooStandIn({**PRICES, "SAP.DE": PRICES["HD"] ** 0.5}, {"SAP.DE": "EUR"})
    yfinance.set_tz_cache_location(str(tmp_path / "zones"))
    monkeypatch.setenv("SSAL_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(yahoo, "default_session", lambda: session)
    monkeypatch.setattr(yahoo, "PAUSES", (0, 0))
    with session:
        yield session


def download(visit, tickers):
    link = {"market.source": "yahoo", "market.first_day": "2019-01-01", "market.last_day": "2022-12-31"}
    visitor = visit("data", link | TUNED)
    visitor.app.text_area[0].set_value(tickers)
    return press(visitor, "Download")


@pytest.mark.parametrize("page", ["portfolio", "frontier", "data"])
def test_data_that_never_arrived_are_not_replaced_until_asked(visit, page):
    visitor = visit(page, FILES | TUNED | {"frontier.counts": "3", "frontier.points": 5})
    assert "No files have been read yet" in visitor.text
    assert not visitor.app.metric
    assert press(visitor, "Use the bundled stocks").app.metric


def test_an_upload_with_every_limit_is_solved_saved_and_reproduced(visit, tmp_path, monkeypatch):
    prices = PRICES.set_axis([*ODD_NAMES, "PG", "WMT"], axis=1).assign(Flat=7.0)
    limits = {"portfolio.must_hold": "<b>x</b>,GONE", "portfolio.exclude": "WMT", "portfolio.K": 4}
    limits |= {"portfolio.sector_limits": '{"*a*":[30,35]}', "portfolio.specific_cap": 11}
    visitor = visit("data", FILES | TUNED | limits | {"market.model": "statistical"})
    upload(visitor, "price-files", ("$mine$.csv", prices.to_csv(sep=";", decimal=",").encode()))
    assert (cards(visitor)["Assets"], cards(visitor)["Weekly prices"]) == ("6", str(len(PRICES)))
    assert "Left out Flat" in visitor.text
    table = b"Ticker,Sector,Min,Max\n=1+1,*a*,,\n<b>x</b>,*a*,12%,\npg,b,,20%\nZZZ,b,,\n"
    assert "kept for later: ZZZ" in upload(visitor, "limits-file", ("limits.csv", table)).text

    x = answer(visitor.open("portfolio"))
    assert x["<b>x</b>"] >= 0.12 - 1e-9
    assert x["PG"] <= 0.2 + 1e-9
    assert x["WMT"] == 0
    assert 0.3 - 1e-9 <= x["=1+1"] + x["<b>x</b>"] <= 0.35 + 1e-9
    for said in "must hold <b>x</b>", "*a* 30% to 35%", "not applied] GONE", "a year, at most 11%":
        assert said in visitor.text
    assert "✗" not in visitor.text
    assert set(visitor.table("Shares").index) == set(x.index[x > 0])
    shown = [*visitor.app.markdown, *visitor.app.caption]
    raw = "".join([*(part.value for part in shown), *(box.label for box in visitor.app.expander)])
    assert not any(name in raw for name in [*ODD_NAMES, "$mine$", "*a*"])

    newcomer = assert_reproduced(visitor, visit, tmp_path, monkeypatch)
    assert "Left out Flat" in newcomer.open("data").text
    cold = visit("portfolio", visitor.link)
    assert "a link does not carry them" in cold.text
    assert "table of sectors and bounds" in cold.text


def test_an_ambiguous_file_is_asked_about_and_the_earlier_data_are_kept(visit):
    files = [(f"{name}.csv", PRICES[name].rename("Adj Close").to_csv().encode()) for name in ("KO", "PG")]
    visitor = upload(visit("data", FILES), "price-files", *files)
    assert "column Adj Close" in visitor.text
    rows = "".join(f"01/{month:02}/2020,{10 + month % 3}\n" for month in range(1, 13))
    upload(visitor, "price-files", ("dates.csv", f"Date,A\n{rows}".encode()))
    assert cards(visitor)["Assets"] == "2"
    assert "stay in use" in visitor.text
    visitor.open("home").open("data").app.radio[0].set_value("day-first")
    assert cards(visitor.settle())["Monthly prices"] == "12"
    assert "empty" in upload(visitor, "price-files", ("nothing.csv", b" ")).app.error[0].value


def option(visitor, label):
    app = visitor.app
    return next(box for box in [*app.selectbox, *app.multiselect, *app.text_input] if box.label == label)


def test_a_refusal_leads_to_pointing_at_the_columns(visit, tmp_path, monkeypatch):
    rows = PRICES.set_axis(PRICES.index.strftime("%d~%m~%y")).stack().reset_index()
    rows = rows.set_axis(["Pvm", "Tunnus", "Kurssi"], axis=1).assign(Muu=lambda rows: rows["Kurssi"] + 9)
    visitor = upload(visit("data", FILES | TUNED), "price-files", ("odd.csv", rows.to_csv().encode()))
    assert "Data page" not in visitor.text
    assert visitor.app.error
    assert visitor.app.expander[0].proto.expanded
    assert visitor.app.dataframe[0].value.iloc[0].tolist() == ["", "Pvm", "Tunnus", "Kurssi", "Muu"]
    choices = {"Date column": "#2", "Asset column": "#3", "Value columns": ["#4"], "Date format": "DD~MM~YY"}
    for label, value in choices.items():
        assert visitor.app.error
        option(visitor, label).set_value(value)
        visitor.settle()
    visitor.open("home").open("data")
    assert {label: option(visitor, label).value for label in choices} == choices
    np.testing.assert_allclose(visitor.app.session_state["ssal"].tables["upload"], PRICES)
    newcomer = assert_reproduced(visitor.open("portfolio"), visit, tmp_path, monkeypatch)
    assert "date_format='DD~MM~YY'" in newcomer.open("data").text


def test_the_other_numbers_of_an_asset_table_are_kept(visit):
    table = "Ticker,Sector,Beta\nko,地产,0.6\nPG,电力,0.4\n".encode("gb18030")
    visitor = upload(visit("data"), "limits-file", ("betas.csv", table))
    next(button for button in visitor.app.button if "地产" in button.label).click()
    entries = visitor.settle().app.session_state["ssal"].tables["assets"]
    assert entries.loc["KO", ["Sector", "Beta"]].tolist() == ["地产", 0.6]


def test_a_small_market_of_low_returns_is_solved_at_once(visit, tmp_path, monkeypatch):
    visitor = upload(visit("data", FILES | TUNED), "price-files", ("port.txt", ORLIB)).open("portfolio")
    assert not visitor.app.error
    assert "cannot return 18% a year" in visitor.text
    assert "no share prices" in visitor.text
    assert 10.4 <= float(visitor.control("portfolio.target").options[-1].rstrip("%")) < 11
    assert_reproduced(visitor, visit, tmp_path, monkeypatch)


def test_choices_for_the_last_market_do_not_block_the_next(visit):
    visitor = visit("data", TUNED | {"market.stocks": "XOM,CVX,JPM", "market.model": "sector"})
    visitor.control("data:Prices").set_value("Your files")
    returns = PRICES[["KO", "PG"]].pct_change().dropna().map("{:.2%}".format)
    upload(visitor.settle(), "price-files", ("returns.csv", returns.to_csv().encode()))
    assert "Reset, as the earlier choice" in visitor.text
    assert answer(visitor.open("portfolio")).sum() == pytest.approx(1)
    assert "an index and not share prices" in visitor.text


def test_the_sector_model_waits_for_sectors_from_a_file(visit):
    visitor = upload(visit("data", FILES), "price-files", ("prices.csv", PRICES.to_csv().encode()))
    visitor.control("market.model").set_value("sector")
    assert "needs sectors" in visitor.settle().text
    exported = to_csv(bundled_sectors().to_frame().assign(**{"Min (%)": np.nan, "Max (%)": np.nan}))
    assert not upload(visitor, "limits-file", ("ssal-assets.csv", exported)).app.error
    assert visitor.control("portfolio.specific_cap").value == 0


def test_a_cap_that_is_too_low_is_refused_in_annual_percent_with_one_that_works(visit):
    link = TUNED | {"market.model": "sector"}
    refusal = visit("portfolio", link | {"portfolio.specific_cap": 1}).text
    assert "specific risk of 1% a year" in refusal
    advice = float(refusal.partition("raise the cap on specific risk to ")[2].partition("%")[0])
    assert visit("portfolio", link | {"portfolio.specific_cap": advice}).app.metric
    assert visit("portfolio", link | {"portfolio.specific_cap": advice - 0.02}).app.error


def test_a_conflict_is_told_on_the_data_page(visit):
    floors = tuple((name, 10.0, None) for name in bundled_sectors().unique()[:4])
    link = {"portfolio.K": 3, "portfolio.sector_limits": portfolio.SECTOR_LIMITS.encode(floors)}
    visitor = visit("data", link)
    assert "4 sector floors need 4 holdings; K is 3" in visitor.text
    assert not press(visitor, "Clear these limits").app.error


def test_a_download_keeps_what_loaded_and_works_again_offline(visit, stand_in, tmp_path, monkeypatch):
    visitor = download(visit, "aapl, hd\nko lly nope")
    assert "Yahoo does not know NOPE" in visitor.text
    assert cards(visitor)["Assets"] == "4"
    orders = visitor.open("portfolio").table("Shares").astype(float)
    np.testing.assert_allclose(orders["Price"], PRICES.iloc[-1][orders.index], atol=0.006)
    cash = float(cards(visitor)["Cash left over"])
    assert orders["Shares"] @ PRICES.iloc[-1][orders.index] + cash == pytest.approx(10_000, abs=0.01)
    assert_reproduced(visitor, visit, tmp_path, monkeypatch)

    stand_in.mode = "offline"
    cold = visit("portfolio", visitor.link)
    assert "This link asks for AAPL, HD, KO, LLY, NOPE" in cold.text
    press(cold.open("data"), "Download")
    pd.testing.assert_series_equal(answer(cold.open("portfolio")), answer(visitor), atol=1e-10)


@pytest.mark.parametrize(("mode", "message"), [("offline", "could not be reached"), ("limited", "limiting")])
def test_a_failed_download_says_why_and_keeps_the_tickers(visit, stand_in, mode, message):
    stand_in.mode = mode
    visitor = download(visit, "aapl ko")
    assert message in visitor.text
    assert visitor.app.text_area[0].value == "aapl ko"
    assert not visitor.app.metric
    assert cards(press(visitor, "Use the bundled stocks"))["Assets"] == "20"


def test_only_the_missing_tickers_are_fetched_again(visit, stand_in):
    stand_in.faults = {"KO": [500] * 99}
    visitor = download(visit, "aapl ko pg")
    assert "server failed for KO" in visitor.text
    stand_in.faults, stand_in.asked = {}, []
    assert cards(press(visitor, "Fetch only the 1 missing"))["Assets"] == "3"
    assert set(stand_in.asked) == {"KO"}
    assert not visitor.app.error


def test_an_index_fills_the_tickers_and_brings_sectors(visit, stand_in):
    visitor = visit("data", {"market.source": "yahoo", "market.first_day": "2019-01-01"})
    visitor.app.selectbox(key="yahoo-index").set_value("Dow Jones")
    assert len(visitor.settle().app.text_area[0].value.split()) == 30
    assert "may be out of date" in visitor.text
    visitor.app.text_area[0].set_value("AAPL KO SAP.DE")
    press(visitor, "Download")
    assert visitor.app.dataframe[0].value["Sector"]["KO"] == "Consumer Staples"
    assert "not all in one currency" in visitor.open("portfolio", TUNED).text


def test_files_in_different_currencies_give_no_order_list():
    priced = pd.concat([PRICES["KO"].map("${:.2f}".format), PRICES["PG"].map("{:.2f} €".format)], axis=1)
    data = read_upload([("mixed.csv", priced.to_csv().encode())], {})
    assert "Mixed currencies" in data.said("warning")[0]
    assert data.said("unpriced")
    priced["PG"] = PRICES["PG"].map("{:.2f} USD".format)
    assert not read_upload([("same.csv", priced.to_csv().encode())], {}).said("unpriced")
    long = PRICES[["KO", "PG"]].rename_axis(columns="Ticker").stack().rename("Close").reset_index()
    long["Currency"] = long["Ticker"].map({"KO": "USD", "PG": "CHF"})
    assert read_upload([("long.csv", long.to_csv(index=False).encode())], {}).said("unpriced")


def test_an_upload_is_freed_with_its_visit():
    data = read_upload([("prices.csv", PRICES.to_csv().encode())], {})
    market = OwnMarket(data=data).load()
    _frontier(market)
    references = weakref.ref(data), weakref.ref(market)
    del data, market
    gc.collect()
    assert [reference() for reference in references] == [None, None]


def test_damaged_data_in_an_experiment_are_refused(visit):
    broken = Experiment("portfolio", FILES, {"upload": pd.read_csv(io.StringIO("a\nb"))}).to_json().encode()
    assert "damaged" in upload(visit("data"), "experiment-upload", ("saved.json", broken)).text
