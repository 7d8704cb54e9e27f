import csv
import io
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from price_samples import DAYS, PRICES, RETURNS, assert_same, upload

from ssal.errors import InputError
from ssal.market.prices import AmbiguousInputError, DataWarning, load_prices, read_prices
from ssal.market.reading import sources, workbooks


def written(date="%Y-%m-%d", number="{:.2f}".format, delimiter=",", table=PRICES):
    text = io.StringIO()
    rows = [[day.strftime(date), *map(number, row)] for day, row in table.iterrows()]
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows([["Date", *table], *rows])
    return text.getvalue()


def german(value):
    return f"{value:,.2f} €".translate(str.maketrans(",.", ".,"))


def bars(closes):
    fields = {"Open": 1.01, "High": 1.02, "Low": 0.99, "Close": 1.005, "Adj Close": 1}
    return pd.DataFrame({name: closes * factor for name, factor in fields.items()}).assign(
        Volume=range(1000, 1030)
    )


def workbook(**sheets):
    file = upload(b"", "book.xlsx")
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name)
    return file


def in_one_cell(text):
    return "".join('"' + line.replace('"', '""') + '"\n' for line in text.splitlines())


BY_TICKER = pd.concat({name: bars(PRICES[name]) for name in PRICES}, axis=1, names=["Ticker", "Price"])
LONG = BY_TICKER.stack("Ticker").reset_index()
FORMS = {
    "bom": written().encode("utf-8-sig"),
    "utf-16": written(delimiter="\t").encode("utf-16"),
    "utf-16 without mark": written().encode("utf-16-le"),
    "german": written("%d.%m.%Y", german, ";").encode("cp1252"),
    "quoted decimal commas": written(number=german),
    "dollars": written("%m/%d/%y", "${:,.2f}".format),
    "swiss": written(number=lambda v: f"CHF {v:,.2f}".replace(",", "'"), delimiter="|"),
    "french": written(number=lambda v: f"{v:,.2f}".replace(",", "\u202f").replace(".", ","), delimiter=";"),
    "spaces": written(delimiter=" "),
    "titles": f"My prices, 2024\nExported,2024-03-01\n\n{written()}\n,,,\nTotal,1,2,3\nSource: us\n",
    "units": written().replace("\n", "\n,CHF,USD,CAD\n", 1),
    "old mac": written().replace("\n", "\r"),
    "newest first": written(table=PRICES[::-1]),
    "page header": written(table=PRICES[:9]) + written(table=PRICES[9:]),
    "row numbers": PRICES.reset_index().to_csv(),
    "dates last": PRICES.reset_index().iloc[:, ::-1].to_csv(index=False),
    "dates across": PRICES.T.to_csv(),
    "r": PRICES.to_csv(index_label=False),
    "serial": PRICES.set_axis((DAYS - pd.Timestamp("1899-12-30")).days).to_csv(),
    "unix": PRICES.set_axis(DAYS.as_unit("s").astype("int64")).to_csv(index_label="timestamp"),
    "with volume": PRICES.assign(Volume=range(30)).to_csv(),
    "long": LONG.to_csv(index=False),
    "long, unknown names": PRICES.stack().rename_axis(["Tag", "Papier"]).rename("Wert").to_csv(),
    "yfinance by ticker": BY_TICKER.to_csv(),
    "yfinance by field": BY_TICKER.swaplevel(axis=1).sort_index(axis=1).to_csv(),
    "yfinance unlabelled": BY_TICKER.swaplevel(axis=1).rename_axis(columns=[None, None]).to_csv(),
    "joined names": BY_TICKER.set_axis([f"{t}.{f}" for t, f in BY_TICKER], axis=1).to_csv(),
    "tuple names": BY_TICKER.set_axis([str((f, t)) for t, f in BY_TICKER], axis=1).to_csv(),
    "yfinance with row numbers": BY_TICKER.reset_index().to_csv(),
    "lines in quotes": in_one_cell(written(number="{:,.2f}".format)),
    "lines in the first column": written().replace("\n", ";;\n"),
    "kept as text": PRICES.map('="{}"'.format).to_csv(quoting=csv.QUOTE_NONE, quotechar="'"),
    "pence": written(number="{:.2f}p".format),
    "accents apart": unicodedata.normalize("NFD", written()),
    "shares under the names": written().replace("Date", "Ticker").replace("\n", "\nShares,1,2,3\n", 1),
    "one unit beside Date": written().replace("Date", "").replace("\n", "\nDate,Mid,Mid,Mid\n", 1),
    "prose above spaces": "These are my three stocks\n" + written(delimiter=" ").removeprefix("Date"),
    "date in parts": PRICES.set_index([DAYS.year, DAYS.month, DAYS.day]).to_csv(
        index_label=["Year", "Month", "Day"]
    ),
    "nanoseconds": PRICES.assign(t=DAYS.as_unit("ns").astype("int64")).to_csv(index=False),
    "midnight in Tokyo": PRICES.tz_localize("Asia/Tokyo").tz_convert("UTC").to_csv(),
    "evening in New York": written("%Y-%m-%dT21:00:00Z"),
    "database numbers": LONG.assign(PERMNO=LONG["Ticker"].factorize()[0]).iloc[:, ::-1].to_csv(index=False),
    "melted": LONG.melt(["Date", "Ticker"], var_name="field").to_csv(index=False),
    "tickers beside own dates": pd.concat(
        [rows.reset_index(drop=True) for _, rows in LONG.groupby("Ticker")], axis=1
    )
    .iloc[:, [8 * block + j for block in range(3) for j in (1, 0, 6)]]
    .to_csv(index=False),
    **{
        date: written(date)
        for date in [
            "%Y%m%d",
            "%d/%m/%Y",
            "%b %d, %Y",
            "%d-%b-%y",
            "%A, %d %B %Y",
            "%Y年%m月%d日",
            "%y/%m/%d",
            "%Y-%m-%d 00:00:00+09:00",
            "%m/%d/%Y 4:00 PM",
            "%d/%m/%Y 17.30.00",
            "%Y%m%d 160000",
            "%Y-%m-%d %a",
            "Mo. %d.%m.%Y 17:30 Uhr",
            "%a %b %d %Y 00:00:00 GMT+0100 (Central European Standard Time)",
        ]
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_same_prices(form):
    assert_same(load_prices(upload(FORMS[form])).prices)


def test_one_file_or_sheet_per_stock_uses_the_adjusted_close():
    report = load_prices([upload(bars(PRICES[name]).to_csv(), f"{name}.csv") for name in PRICES])
    assert_same(report.prices)
    assert {file.column for file in report.files} == {"Adj Close"}
    assert_same(load_prices(workbook(**{name: bars(PRICES[name]) for name in PRICES})).prices)
    opening = load_prices(upload(bars(PRICES["NA"]).to_csv(), "NA.csv"), column="open").prices
    assert_same(opening, PRICES[["NA"]] * 1.01)


def test_workbooks_with_notes_merged_headers_and_a_choice_of_sheet():
    book = workbook(Notes=pd.DataFrame({"About": ["text"]}), Bars=BY_TICKER, Doubled=2 * PRICES)
    report = load_prices(book)
    assert_same(report.prices)
    assert "Doubled" in " ".join(report.alerts)
    assert_same(load_prices(book, sheet="Doubled").prices, 2 * PRICES)


def test_the_likeliest_sheet_is_read_and_single_stocks_are_joined():
    assert_same(load_prices(workbook(Info=PRICES[:2], Volume=PRICES.round(), Data=PRICES)).prices)
    assert_same(
        load_prices(workbook(**{f"Sheet{i}": PRICES[[name]] for i, name in enumerate(PRICES)})).prices
    )


def test_merged_dates_and_tickers_apply_to_the_rows_below():
    for levels in ["Date", "Ticker"], ["Ticker", "Date"]:
        assert_same(load_prices(workbook(Sheet=LONG.set_index(levels).sort_index())).prices)


def test_dates_that_a_spreadsheet_swapped_are_mended():
    cells = [f"{d:%m/%d/%Y}" if d.day > 12 else d.replace(month=d.day, day=d.month) for d in DAYS]
    report = load_prices(workbook(Sheet=PRICES.set_axis(cells)))
    assert_same(report.prices)
    assert "swapped" in report.warnings[0]


@pytest.mark.parametrize("day", ["15 Şub 2024", "15 февр. 2024 г.", "jeudi 15 février 2024", "02.2024"])
def test_months_in_other_spellings(day):
    prices = load_prices(upload(f"Date;A\n{day};10\n{day.replace('2024', '2025')};11")).prices
    assert list(prices.index.strftime("%Y-%m")) == ["2024-02", "2025-02"]


@pytest.mark.parametrize(
    "names",
    [
        "Eröffnung,Hoch,Tief,Schluss*,Berichtigter Kurs**,Volumen",
        "Abrir,Máx.,Mín.,Cierre*,Cierre ajus.**,Volumen",
        "Open,High,Low,Close (unadjusted),Close (split-adjusted),Volume",
        "price.open,price.high,price.low,price.close,price.adjusted,volume",
        "NA.Open,NA.High,NA.Low,NA.Close,NA.Adjusted,NA.Volume",
        "o,h,l,vw,c,v",
    ],
)
def test_other_headings_for_the_best_price(names):
    file = upload(bars(PRICES["NA"]).to_csv(header=names.split(",")), "NA.csv")
    assert_same(load_prices(file).prices, PRICES[["NA"]])


def test_monthly_returns_followed_by_annual_ones():
    months = pd.date_range("2020-01-31", periods=29, freq="ME")
    monthly = (100 * RETURNS).set_axis(months.strftime("%Y%m")).to_csv()
    annual = (100 * RETURNS[:3]).set_axis([2020, 2021, 2022]).to_csv()
    prices = load_prices(upload(f"Created from a database\n\n{monthly}\nAnnual\n{annual}")).prices
    assert_same(prices[1:], (100 * PRICES / PRICES.iloc[0])[1:].set_axis(months))


def test_assets_side_by_side_keep_their_own_dates():
    blocks = [PRICES[["LOW"]][3:].reset_index(), PRICES[["NA"]].reset_index()]
    prices = load_prices(upload(pd.concat(blocks, axis=1).to_csv(index=False))).prices
    assert_same(prices, PRICES[["LOW", "NA"]].assign(LOW=PRICES["LOW"][3:]))


@pytest.mark.parametrize(
    "names",
    [
        ["NAV", "OPEN", "MSFT"],
        ["T. Rowe Price", "US High Yield", "MSCI Low Vol"],
        ["Small Value", "Large Value", "Growth"],
        ["Gilt 4% 2030", "Bund 2.5 %", "KO"],
    ],
)
def test_names_that_sound_like_fields_are_assets(names):
    table = PRICES.set_axis(names, axis=1)
    assert_same(load_prices(upload(table.to_csv())).prices, table)


def test_a_ticker_that_failed_in_yfinance_does_not_hide_the_rest():
    table = pd.concat({"Adj Close": pd.DataFrame({"BAD": np.nan}, DAYS), "Close": PRICES}, axis=1)
    report = load_prices(upload(table.to_csv()))
    assert_same(report.prices)
    assert report.dropped[0].what == "BAD"


def test_names_stay_as_typed():
    table = PRICES.set_axis(["=1+1", "<b>x</b>", "7203"], axis=1)
    assert_same(load_prices(upload(table.to_csv())).prices, table)
    assert_same(load_prices(workbook(Sheet=table)).prices, table)


def test_a_cyrillic_code_page_is_detected():
    table = PRICES.set_axis(["Сбербанк", "Газпром нефть", "Норильский никель"], axis=1)
    assert_same(load_prices(upload(table.to_csv().encode("cp1251"))).prices, table)


@pytest.mark.parametrize(
    ("text", "option", "choice", "day", "price"),
    [
        ("Date,A\n01/02/2024,10\n01/03/2024,11", "date_order", "day-first", "2024-03-01", 11),
        ("Date,A\n01/02/2024,10\n01/03/2024,11", "date_order", "month-first", "2024-01-03", 11),
        ("Date;A\n2024-01-01;1.234\n2024-01-02;1.250", "decimal", "comma", "2024-01-02", 1250),
        ("Date;A\n2024-01-01;1,234\n2024-01-02;1,250", "decimal", "comma", "2024-01-02", 1.25),
        ("Date,A\n2024-01-02,0.5\n2024-01-03,-0.4\n2024-01-04,0.2", "values", "percent", "2024-01-02", 100.5),
        ("Date,A\n2024-01-02,0.01\n2024-01-03,0.04\n2024-01-04,0.02", "values", "decimal", "2024-01-02", 101),
    ],
)
def test_an_ambiguous_file_offers_the_choice(text, option, choice, day, price):
    file = upload(text)
    with pytest.raises(AmbiguousInputError, match=r"prices\.csv") as question:
        load_prices(file)
    assert question.value.option == option
    assert choice in question.value.choices
    assert load_prices(file, **{option: choice}).prices.loc[day, "A"] == pytest.approx(price)


@pytest.mark.parametrize("order", ["uvwxyz", "yuvwz"])
def test_bars_in_an_unknown_language_ask_for_the_column(order):
    file = upload(bars(PRICES["NA"]).set_axis(list("uvwxyz"), axis=1)[list(order)].to_csv(), "NA.csv")
    with pytest.raises(AmbiguousInputError, match="column"):
        load_prices(file)
    assert_same(load_prices(file, column="y").prices, PRICES[["NA"]])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (RETURNS.to_csv(), {}),
        ((100 * RETURNS).to_csv(), {}),
        (RETURNS.map("{:.12%}".format).to_csv(), {}),
        ((1 + RETURNS).to_csv(), {"values": "gross"}),
        (np.log1p(RETURNS).to_csv(), {"values": "log"}),
    ],
    ids=["decimal", "percent", "signs", "gross", "log"],
)
def test_returns_are_compounded_without_losing_the_first(text, options):
    report = load_prices(upload(text), **options)
    assert report.compounded
    assert_same(report.prices, 100 * PRICES / PRICES.iloc[0])


def test_gross_returns_are_not_taken_for_prices():
    with pytest.raises(AmbiguousInputError, match="gross"):
        load_prices(upload((1 + RETURNS).to_csv()))


def test_a_second_table_is_not_mixed_into_the_first():
    text = f"Daily\n{(100 * RETURNS).to_csv()}\nEqual weighted\n{(200 * RETURNS).to_csv()}"
    report = load_prices(upload(text))
    assert_same(report.prices, 100 * PRICES / PRICES.iloc[0])
    assert "second table" in report.alerts[0]


def test_every_flaw_is_named_and_nothing_is_filled():
    table = PRICES.assign(Empty=np.nan, Flat=5.0, Copy=PRICES["NA"], Late=PRICES["LOW"][10:] * 3)
    table["Split"] = PRICES["Nestlé"] * np.where(np.arange(30) < 20, 2, 1)
    table.loc[DAYS[4], "LOW"] = 0
    conflict = table.iloc[[7]].assign(Nestlé=1400.0)
    with pytest.warns(DataWarning) as caught:
        prices = read_prices(upload(pd.concat([table, conflict]).to_csv()))
    said = " ".join(str(warning.message) for warning in caught)
    for phrase in [
        "Empty: empty",
        "Flat: constant",
        "Copy: a duplicate of NA",
        "LOW on 2024-01-12: a price that is zero",
        "Nestlé on 2024-01-17: duplicate dates",
        "Late (2024-01-22)",
        "Split -",
    ]:
        assert phrase in said
    assert prices.isna().sum().to_dict() == {"Nestlé": 1, "LOW": 1, "NA": 0, "Late": 10, "Split": 0}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("Date,A,B\n", "No rows"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        ("Date,A,B\n2024-01-01,1,234.5,7\n2024-01-02,999,8\n", "Line 2 has 4 cells"),
        ("Date,A\n13/01/2024,1\n01/14/2024,2\n", "mix day first"),
        ("Date,Volume\n2024-01-01,100\n2024-01-02,200\n", "No column of prices"),
        (written().replace("2024-01-10", '"2024-01-10'), "Line 4"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        load_prices(upload(content))


def test_limits_hold_for_bytes_cells_and_unpacked_workbooks(monkeypatch):
    with pytest.raises(InputError, match="50 MB"):
        load_prices(upload(b"1" * (sources.MAX_BYTES + 1)))
    monkeypatch.setattr(sources, "MAX_CELLS", 100)
    far_corner = openpyxl.Workbook()
    far_corner.active["XFD1000"] = 1
    far_corner.save(sparse := upload(b""))
    for file in upload(written()), workbook(Sheet=PRICES), sparse:
        with pytest.raises(InputError, match="100 cells"):
            load_prices(file)
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(bomb := upload(b""), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2**21)
    with pytest.raises(InputError, match="unpacks"):
        load_prices(bomb)


@pytest.mark.parametrize(
    ("name", "assets", "day", "price"),
    [
        ("ariva_wkn_840400_historic.csv", 1, "2020-01-09", 220.70),
        ("datastream_eurostoxx50.xlsx", 50, "2005-07-19", 19.3929),
        ("excel_wide_dayfirst.csv", 6, "2015-01-05", 15.11),
        ("french_10_Industry_Portfolios.csv", 10, "1926-07-31", 101.45),
        ("investing_sp500.csv", 1, "2024-12-30", 5906.94),
        ("long_date_ticker.csv", 15, "2015-01-02", 24.214899),
        ("nasdaq_HistoricalQuotes.csv", 1, "2021-01-28", 137.09),
        ("stooq_pl_aapl_us_d.csv", 1, "2015-01-05", 101.76),
        ("yahoo_DOT-USD.csv", 1, "2020-08-21", 2.875028),
        ("yfinance_multiindex_DNB.csv", 1, "2021-05-31", 126.491837),
    ],
)
def test_real_exports_need_no_options(shared, name, assets, day, price):
    prices = load_prices(shared / "data" / "exports" / name).prices
    assert prices.shape[1] == assets
    assert prices.index.is_monotonic_increasing
    assert prices.loc[day].iloc[0] == pytest.approx(price)
