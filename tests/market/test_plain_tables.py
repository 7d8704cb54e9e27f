import io

import numpy as np
import pandas as pd
import pytest

from ssal.errors import InputError
from ssal.exports import to_csv
from ssal.market.orlib import is_orlib, read_orlib
from ssal.market.prices import AmbiguousInputError, DataWarning
from ssal.market.tables import read_asset_table, read_bounds, read_holdings, read_sectors, read_table

text = io.StringIO
PORT = "2\n .01 .2\n .02 .3\n 1 1 1.0\n 1 2 .5\n 2 2 1.0\n"


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("1.5,-2\n3,4e1\n", [0, 1]),
        ("  1.5   -2\n  3    40\n", [0, 1]),
        ("x;y\n1,5;-2\n3;40\n", ["x", "y"]),
        (",x,y\n0,1.5,-2\n1,3,40\n", ["x", "y"]),
        ("0,1\n1.5,-2\n3,40\n", ["0", "1"]),
    ],
)
def test_numbers_are_read_with_or_without_a_header(content, columns):
    table = read_table(text(content))
    assert list(table.columns) == columns
    assert table.to_numpy().tolist() == [[1.5, -2], [3, 40]]


def test_a_single_column_and_blank_cells():
    assert read_table(text("signal\n0\n0.5\n0\n"))["signal"].tolist() == [0, 0.5, 0]
    assert read_table(text("x,y\n1,\n2,NA\n3,4\n"))["y"].isna().tolist() == [True, True, False]


def test_titles_and_text_columns_are_left_out_aloud():
    with pytest.warns(DataWarning) as caught:
        table = read_table(text("Survey\nwho,x\nAnn,1\nBo,2\n"))
    assert table.to_dict("list") == {"x": [1, 2]}
    assert len(caught) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,2\n3,oops\n5,6\n7,8\n", "Line 3, column y"),
        ("1,2\n3\n5,6\n", "Line 2"),
        ("a,b\nc,d\n", "No rows"),
    ],
)
def test_a_broken_table_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read_table(text(content))


@pytest.mark.parametrize(
    "content",
    ["NA,Banks\nXOM,Energy\n", "Name;GICS Sector;Symbol\nNational;Banks;NA\nExxon;Energy;XOM\nOther;;X\n"],
)
def test_sectors(content):
    assert read_sectors(text(content)).to_dict() == {"NA": "Banks", "XOM": "Energy"}


@pytest.mark.parametrize("content", ["Ticker;Max;Min\nA;30%;0,05\nB;0,5;\n", "A,0.05,0.3\nB,,0.5\n"])
def test_bounds(content):
    bounds = read_bounds(text(content))
    assert list(bounds.index) == ["A", "B"]
    np.testing.assert_allclose(bounds[["a", "b"]], [[0.05, 0.3], [np.nan, 0.5]])


@pytest.mark.parametrize(
    ("rows", "message"),
    [("A,5,30", "outside 0 to 1"), ("A,.5,.1", "exceeds"), ("A,0,.1\nA,0,.2", "conflicting")],
)
def test_impossible_bounds_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        read_bounds(text(f"Ticker,Min,Max\n{rows}"))


def test_orlib():
    assert is_orlib(text(PORT))
    assert not is_orlib(text("Date,A\n2024-01-01,1\n"))
    market = read_orlib(text(PORT))
    np.testing.assert_allclose(market.risk, [[0.04, 0.03], [0.03, 0.09]])
    assert market.mean.tolist() == [0.01, 0.02]
    with pytest.raises(InputError, match="need 14 numbers"):
        read_orlib(text(PORT[:-9]))


def test_exports_defuse_formulas_and_keep_numbers():
    table = pd.DataFrame({"@w": [-0.5, 1.0], "note": ["-2+3", "-1.5"]}, pd.Index(["=1+1", "é"], name="+x"))
    assert to_csv(table).decode("utf-8-sig").splitlines() == [
        "'+x,'@w,note",
        "'=1+1,-0.5,'-2+3",
        "é,1.0,-1.5",
    ]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Symbol,Name,Sector\nA,Agilent,Health\nLOW,Lowe's,Retail\n", ["Sector"]),
        ("A,Health\nLOW,Retail\n", ["Sector"]),
        ("Ticker,Min,Max\nA,1%,\nLOW,,0.2\n", ["a", "b"]),
        ("A,0.01,0.3\nLOW,0,0.2\n", ["a", "b"]),
        ("Asset,Sector,Min (%),Max (%)\nA,Health,,\nLOW,Retail,,20\n", ["Sector", "a", "b"]),
    ],
)
def test_an_asset_table_has_the_columns_of_its_file_even_where_tickers_look_like_headings(text, columns):
    table, _ = read_asset_table(io.StringIO(text))
    assert (list(table.columns), list(table.index)) == (columns, ["A", "LOW"])


def test_sectors_that_differ_by_case_or_spaces_are_one():
    content = "Ticker,Sector\nA,Health Care\nB,health care\nC,HealthCare\nD,Health Care\nE,Energy\n"
    assert read_sectors(text(content)).tolist() == ["Health Care"] * 4 + ["Energy"]


def test_a_total_row_is_skipped_but_a_company_of_that_name_is_not():
    assert list(read_bounds(text("Ticker,Min,Max\nA,1%,90%\nB,2%,80%\nTotal,3%,170%\n")).index) == ["A", "B"]
    assert list(read_bounds(text("Ticker,Max\nTotal,170%\nA,90%\nB,80%\n")).index) == ["A", "B"]
    assert list(read_bounds(text("Ticker,Max\nTotal,10%\nA,90%\nB,80%\n")).index) == ["Total", "A", "B"]
    assert read_sectors(text("Name,Sector\nAxa,Banks\nTotal,Energy\n"))["Total"] == "Energy"


@pytest.mark.parametrize("sector", ["", ";Sector"])
def test_an_asset_table_keeps_its_other_numbers(sector):
    tech = ";Tech" if sector else ""
    content = f"My list\nSymbol;Name;Beta;Yield{sector}\n007;Bond;1,25;2,5%{tech}\nB;Bee;-0,5;{tech}\n"
    table, _ = read_asset_table(text(content))
    assert list(table.columns) == ["Sector"] * bool(sector) + ["Beta", "Yield"]
    np.testing.assert_allclose(table.loc[["007", "B"], ["Beta", "Yield"]], [[1.25, 0.025], [-0.5, np.nan]])


@pytest.mark.parametrize(
    "content",
    [
        "Ticker,Weight\nko,0.25\nPG,0.75\n",
        "KO,25%\nPG,75%\nTotal,100%\n",
        "Ticker,Weight\nKO,25\nPG,75\n",
        "Account 12\nSymbol,Description,Quantity,Last Price\nKO,Cola,4,$1\nPG,Soap,15,$2\nKO,Cola,6,$1\n",
        'Ticker,Market Value\nKO,"$1,000.00"\nPG,"$3,000.00"\nSOLD,0\n',
    ],
)
def test_holdings_in_any_unit_give_the_same_weights(content):
    prices = pd.DataFrame({"KO": [40.0, 50.0], "PG": [100.0, np.nan], "XOM": 1.0})
    weights = read_holdings(text(content), prices.columns).weights(prices)
    assert weights.to_dict() == pytest.approx({"KO": 0.25, "PG": 0.75})


def test_bad_holdings_name_the_ticker_and_an_unknown_unit_is_asked_for():
    with pytest.raises(InputError, match="not in this market: ZZZ"):
        read_holdings(text("Ticker,Shares\nKO,1\nZZZ,2\n"), ["KO"])
    with pytest.raises(InputError, match="Line 3, PG: 'ten'"):
        read_holdings(text("Ticker,Shares\nKO,1\nPG,ten\n"))
    with pytest.raises(AmbiguousInputError, match="unit"):
        read_holdings(text("KO,40\nPG,60\n"))
    assert read_holdings(text("KO,40\nPG,60\n"), unit="shares").amounts.tolist() == [40, 60]
