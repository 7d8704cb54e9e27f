"""Workbooks, Parquet, archives and code pages."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from price_samples import PRICES, assert_same, upload

from ssal.errors import InputError
from ssal.market.prices import AmbiguousInputError, load_prices
from ssal.market.reading import grid, sources
from ssal.market.reading.cells import grid_of_rows
from ssal.market.reading.context import Findings

CSV = PRICES.to_csv().encode()
ODS = "application/vnd.oasis.opendocument.spreadsheet"


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods(last_row=""):
    def cell(kind, attribute, value):
        opening = f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}">'
        return f"{opening}<text:p>{value}</text:p></table:table-cell>"

    rows = ["".join(cell("string", "string-value", name) for name in ["Date", *PRICES])]
    for day, prices in PRICES.iterrows():
        rows += [cell("date", "date-value", day.date()) + "".join(cell("float", "value", p) for p in prices)]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    blank = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    sheet = f'<table:table table:name="Prices">{body}{blank}{last_row}</table:table>'
    content = (
        f"<office:document-content><office:spreadsheet>{sheet}</office:spreadsheet></office:document-content>"
    )
    return zipped({"mimetype": ODS, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def xlsx(table):
    table.to_excel(file := io.BytesIO(), engine="openpyxl")
    return file.getvalue()


FORMATS = {
    "ods": ods,
    "parquet": PRICES.to_parquet,
    "parquet in a time zone": PRICES.tz_localize("Asia/Tokyo").to_parquet,
    "long parquet": PRICES.stack().rename_axis(["d", "s"]).rename("p").reset_index().to_parquet,
    "parquet from yfinance": pd.concat({"Close": PRICES, "Open": PRICES + 1}, axis=1).to_parquet,
    "gzip": lambda: gzip.compress(CSV),
    "zip": lambda: zipped({"data/": "", "data/a.csv": CSV, "__MACOSX/._a.csv": "\0", "README": "About us"}),
    "workbook in a zip": lambda: zipped({"a.xlsx": xlsx(PRICES)}),
    "zip of stocks": lambda: zipped(
        {f"{name}.csv.gz": gzip.compress(PRICES[name].rename("Close").to_csv().encode()) for name in PRICES}
    ),
}


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_same_prices(form):
    assert_same(load_prices(upload(FORMATS[form]())).prices)


def test_a_stored_number_is_never_taken_for_thousands():
    table = (PRICES / 1000).round(3)[["Nestlé"]]
    for content in xlsx(table), table.to_parquet():
        report = load_prices(upload(content), decimal="comma")
        assert_same(report.prices, table)
        assert not report.alerts


def test_the_limits_hold_once_unpacked(monkeypatch):
    far = openpyxl.Workbook()
    far.active["A1"] = far.active["XFD1048576"] = 1
    far.save(corner := io.BytesIO())
    last_row = (
        '<table:table-cell table:number-columns-repeated="900" office:value-type="float" office:value="1"/>'
    )
    for content in corner.getvalue(), ods(f"<table:table-row>{last_row}</table:table-row>"):
        with pytest.raises(InputError, match="5,000,000 cells"):
            load_prices(upload(content))
    monkeypatch.setattr(sources, "MAX_BYTES", 2**20)
    half = gzip.compress(CSV * 600)
    for content in gzip.compress(CSV * 2000), zipped({"a": CSV * 2000}), zipped({"a.gz": half, "b.gz": half}):
        with pytest.raises(InputError, match="unpacks to more than 1 MB"):
            load_prices(upload(content))
    monkeypatch.setattr(sources, "MAX_CELLS", 200)
    for content in zipped({"a.csv": CSV, "b.csv": CSV}), pd.concat([PRICES] * 2).to_parquet():
        with pytest.raises(InputError, match="200 cells"):
            load_prices(upload(content))


@pytest.mark.parametrize("form", ["ods", "parquet", "gzip", "zip"])
def test_a_file_that_was_cut_short_is_refused(form):
    with pytest.raises(InputError, match="not a readable"):
        load_prices(upload(FORMATS[form]()[:-40]))


NAMES = {
    "gb18030": ["南方地产", "华远汽车", "平安"],
    "gbk": ["促恭", "Müller", "佃覆"],
    "cp949": ["삼성전자", "현대차", "기아"],
    "cp950": ["台積電", "鴻海", "中華電"],
    "cp932": ["トヨタ自動車", "ソニー", "任天堂"],
    "cp1250": ["Żywiec", "Śnieżka", "Kęty"],
    "cp1251": ["Сбербанк", "ЛУКОЙЛ", "Газпром"],
    "cp1253": ["Εθνική", "Πειραιώς", "ΟΠΑΠ"],
    "cp1254": ["Şişecam", "Tüpraş", "Ereğli"],
    "cp1252": ["L’Oréal", "Münchener Rück", "Ørsted"],
    "mac_roman": ["Nestlé", "Hermès", "Müller"],
}


@pytest.mark.parametrize("page", NAMES)
def test_a_code_page_is_right_or_asked_about_with_the_names_each_way(page):
    table = PRICES.set_axis(NAMES[page], axis=1)
    file, labels = upload(table.to_csv().encode(page)), {}
    try:
        prices = load_prices(file).prices
    except AmbiguousInputError as question:
        prices, labels = load_prices(file, encoding=page).prices, question.labels
    assert_same(prices, table)
    assert not labels or any(NAMES[page][1] in label for label in labels.values())


def test_a_known_heading_settles_the_code_page_and_an_answer_spares_unicode_files():
    table = PRICES.set_axis(NAMES["cp949"], axis=1)
    assert_same(load_prices(upload(table.to_csv(index_label="날짜").encode("cp949"))).prices, table)
    files = [upload(table.iloc[:, 1:].to_csv().encode("cp949")), upload(table.iloc[:, :1].to_csv())]
    assert_same(load_prices(files, encoding="cp949").prices, table)


CELL = st.sampled_from(
    ["a", "é", "1", "", " ", " b ", '"', '"a,b"', '""', '"x""y"', '"two\nlines"', 'a"b', ' "q"']
)


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.lists(st.one_of(st.lists(CELL, min_size=2, max_size=2), st.just([])), min_size=2), st.booleans())
def test_splitting_at_once_agrees_with_the_csv_module(rows, ended):
    text = "\n".join(map(",".join, rows)) + "\n" * ended
    if fast := grid._split_at_once(text, ","):
        slow = grid_of_rows(grid._rows(text, ",", Findings()), ",")
        assert fast.cells[:].tolist() == slow.cells[:].tolist()
        assert (fast.lines.tolist(), fast.widths.tolist()) == (slow.lines.tolist(), slow.widths.tolist())


@pytest.mark.parametrize("width", [20, 21])
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}, {"na_rep": "NA", "quoting": 2}])
def test_wide_tables_are_read_alike_by_column_and_in_one_piece(width, style):
    table = pd.DataFrame({f"S{k}": (PRICES["NA"] * (k + 1) / 97).round(k % 4 + 2)[k:] for k in range(width)})
    assert_same(load_prices(upload(table.to_csv(**style))).prices, table)


def test_a_file_of_several_blocks_is_read_alike_with_and_without_a_title():
    dates = pd.bdate_range("2000", periods=2000)
    table = pd.DataFrame(np.random.default_rng(0).uniform(99, 101, (2000, 20)), dates).add_prefix("S")
    text = table.stack().to_csv()
    assert len(text) > 2**20
    assert grid._split_at_once(text, ",")
    for title in "", "My prices\n":
        assert_same(load_prices(upload(title + text)).prices, table)
