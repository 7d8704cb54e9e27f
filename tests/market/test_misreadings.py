"""Files that could be read as the wrong prices are read rightly, or asked about."""

import json

import numpy as np
import pandas as pd
import pytest
from price_samples import DAYS, PRICES, RETURNS, WALKS, assert_same, upload

from ssal.cli import main
from ssal.errors import InputError
from ssal.market.prices import AmbiguousInputError, load_prices
from ssal.market.reading import sources

INDEX = 100 * PRICES / PRICES.iloc[0]
PERCENT = RETURNS.map("{:.12%}".format)
RANDOM = np.random.default_rng(2)


def read(table, name="prices.csv", index=True, **options):
    return load_prices(upload(table.to_csv(index=index), name), **options)


def long(table=PRICES, headings=("Päivä", "Tunnus", "Kurssi")):
    return table.stack().dropna().reset_index().set_axis(headings, axis=1)


@pytest.mark.parametrize("balance", ["${:,.2f}".format, float])
@pytest.mark.parametrize("returns", [PERCENT, 100 * RETURNS, RETURNS], ids=["signs", "percent", "decimal"])
def test_a_balance_among_returns_is_left_out(returns, balance):
    report = read(returns.assign(Balance=(100 * INDEX["NA"]).map(balance), Rate=np.linspace(4, 5, 29)))
    assert_same(report.prices, INDEX)
    assert report.dropped[0].what == "Balance, Rate"


def test_a_percentage_among_prices_is_left_out():
    report = read(PRICES.assign(Yield=[f"{4 + k / 50:.2f}%" for k in range(30)], Move=RETURNS["NA"]))
    assert_same(report.prices)
    assert report.dropped[0].what == "Yield, Move"


def test_each_column_of_returns_has_its_own_unit():
    assert_same(read(PERCENT.assign(LOW=RETURNS["LOW"])).prices, INDEX)
    assert_same(read(long(PERCENT.assign(LOW=RETURNS["LOW"])), index=False).prices, INDEX)
    for mixed in RETURNS * [100, 1, 100], RETURNS * [1, 100, 1]:
        with pytest.raises(AmbiguousInputError, match="mixed"):
            read(mixed)
        assert_same(read(mixed, values="mixed").prices, INDEX)


def test_a_percent_heading_over_decimals_is_asked_about():
    with pytest.raises(AmbiguousInputError, match="unlikely size"):
        read(RETURNS.add_suffix(" (%)"))
    assert_same(read(RETURNS.add_suffix(" (%)"), values="decimal").prices, INDEX.add_suffix(" (%)"))


def test_prices_and_annual_rates_are_never_compounded():
    with pytest.raises(AmbiguousInputError, match="beyond belief"):
        read(PRICES, values="percent")
    with pytest.raises(AmbiguousInputError, match="annual rates"):
        read((INDEX / 2500).map("{:.3%}".format))


def test_running_totals_are_not_compounded_again():
    walks = pd.DataFrame(RANDOM.normal(0, 0.01, (250, 2)).cumsum(axis=0), pd.bdate_range("2023", periods=250))
    with pytest.raises(AmbiguousInputError, match="running total"):
        read(walks.set_axis(["A", "B"], axis=1).map("{:.2%}".format))


@pytest.mark.parametrize(("level", "noise"), [(1e9, 0.08), (2e5, 0.4), (4e3, 0.3)])
def test_a_volume_is_not_taken_for_a_price(level, noise):
    table = PRICES[["LOW"]].assign(V=(level * RANDOM.lognormal(0, noise, 30)).astype(int))
    file = upload(table.to_csv(header=False), "LOW.csv")
    with pytest.raises(AmbiguousInputError, match=r"Column 3 .* like a volume"):
        load_prices(file)
    assert_same(load_prices(file, suspect="leave-out").prices, PRICES[["LOW"]])
    assert_same(load_prices(file, column=2).prices, PRICES[["LOW"]])
    assert load_prices(file, suspect="keep").prices.shape[1] == 2


@pytest.mark.parametrize(("frequency", "per_year"), [("B", 252), ("W", 52), ("ME", 12)])
@pytest.mark.parametrize("rows", [8, 30, 300])
def test_lively_prices_in_whole_won_raise_no_doubt(frequency, per_year, rows):
    moves = np.random.default_rng(rows).normal(0, 0.35 / np.sqrt(per_year), (rows, 20))
    dates = pd.date_range(end="2024-06-30", periods=rows, freq=frequency)
    table = pd.DataFrame(50_000 * np.exp(moves.cumsum(axis=0)), dates).round().add_prefix("K")
    assert_same(read(table).prices, table)


def test_a_jump_of_many_thousand_times_is_asked_about():
    table = PRICES.copy()
    table.loc[DAYS[9], "LOW"] *= 1e9
    with pytest.raises(AmbiguousInputError, match=r"LOW rises .* on 2024-01-19"):
        read(table)
    assert list(read(table, suspect="leave-out").prices) == ["Nestlé", "NA"]


def test_holdings_and_trades_are_no_price_history():
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(RANDOM.choice(2000, 30, replace=False), unit="D")
    numbers = pd.DataFrame(
        {"Day": days, "Coupon": RANDOM.uniform(5, 6, 30), "Price": PRICES["NA"].to_numpy()}
    )
    with pytest.raises(InputError, match="report of holdings"):
        read(numbers.assign(Paper=[f"Bond {k}" for k in range(30)]), index=False)
    with pytest.raises(AmbiguousInputError, match="no calendar"):
        read(numbers.sort_values("Day"), index=False)
    assert len(read(numbers, index=False, suspect="keep").prices) == 30


@pytest.mark.parametrize("names", [["000001", "000002", "600519"], ["平安", "万科", "茅台"]])
@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 1, 0, 3], [1, 3, 2, 0]])
@pytest.mark.parametrize("date", ["%Y-%m-%d", "%Y%m%d"])
def test_the_asset_column_is_found_by_its_structure(names, order, date):
    rows = long(PRICES.set_axis(names, axis=1).set_axis(DAYS.strftime(date)))
    rows.insert(1, "Ala", np.where(rows["Tunnus"] == names[0], "Pankki", "Muu"))
    assert_same(read(rows.iloc[:, order], index=False).prices, PRICES.set_axis(names, axis=1))


def test_a_launch_date_is_not_the_date_of_the_price():
    rows = long()
    rows.insert(
        0, "Alku", rows["Tunnus"].map({"Nestlé": "2001-01-02", "LOW": "2001-01-03", "NA": "2001-01-04"})
    )
    assert_same(read(rows, index=False).prices)


def test_bars_without_a_header_give_the_close():
    bars = pd.concat([PRICES["NA"] * factor for factor in (1.002, 1.01, 0.99, 1, 1000)], axis=1)
    assert_same(load_prices(upload(bars.to_csv(header=False), "NA.csv")).prices, PRICES[["NA"]])


def test_other_fields_and_months_are_no_assets():
    assert_same(read(PRICES.assign(**{"NA Market Cap": 9 * PRICES["NA"], "Dividends": WALKS[:, 0]})).prices)
    months = pd.date_range("2020", periods=12, freq="ME").strftime("%b")
    with pytest.raises(InputError, match="columns are months"):
        read(pd.DataFrame(RANDOM.normal(0, 3, (9, 12)), pd.Index(range(2010, 2019), name="Year"), months))
    with pytest.raises(InputError, match="no year"):
        read(PRICES.set_axis(DAYS.strftime("%d-%b")))


def test_a_time_of_day_is_no_asset():
    bars = [(PRICES[["NA"]] * scale).assign(Klo=time) for time, scale in [("16:00", 1), ("9:30", 1.01)]]
    report = read(pd.concat(bars))
    assert_same(report.prices, PRICES[["NA"]])
    assert "last value of each day" in report.warnings[0]


def test_a_number_that_every_file_has_names_nothing():
    halves = {"A": PRICES["LOW"][:15], "B": PRICES["NA"][15:]}
    files = [upload(v.to_frame("close").assign(name=2781).to_csv(), f"{k}.csv") for k, v in halves.items()]
    assert_same(load_prices(files).prices, pd.DataFrame(halves))


def test_a_total_column_is_no_asset_unless_it_is_the_company():
    assert_same(read(PRICES.assign(Total=PRICES.sum(axis=1))).prices)
    assert "Total" in read(PRICES.rename(columns={"NA": "Total"})).prices


@pytest.mark.parametrize(("price", "total"), [("PRC", "RET"), ("Close", "Total Return")])
def test_a_total_return_wins_over_an_unadjusted_price(price, total):
    rows = long(RETURNS, ["date", "TICKER", total])
    rows[price] = long(PRICES[1:].mul(np.where(np.arange(29) < 9, 2, 1), axis=0))["Kurssi"]
    assert_same(read(rows, index=False).prices, INDEX)


@pytest.mark.parametrize("code", [-66, -77, -88, -99])
def test_the_conventions_of_crsp(code):
    rows = long(RETURNS, ["date", "TICKER", "RET"])
    rows.loc[31, "RET"] = code
    returns = read(rows, index=False).prices.pct_change()[1:]
    assert returns.isna().sum().to_dict() == {"Nestlé": 0, "LOW": 2, "NA": 0}
    assert_same(returns.fillna(RETURNS), RETURNS)
    rows = long(
        PRICES.assign(NA=PRICES["NA"] * -code / PRICES["NA"].iloc[0]).round(2), ["date", "TICKER", "PRC"]
    )
    midpoints = rows.assign(PRC=rows["PRC"] * np.where(rows.index % 2, 1, -1))
    assert_same(read(midpoints, index=False).prices, read(rows, index=False).prices)


@pytest.mark.parametrize("date", ["%y%m%d", "%d%m%y", "%m%d%y", "%d%m%Y", "%m%d%Y", "%y/%m/%d", "%y.%m.%d"])
@pytest.mark.parametrize("first", ["1999-12-06", "2005-03-01", "2020-01-02", "2023-03-06"])
@pytest.mark.parametrize("heading", ["Date", "Pvm"])
def test_short_dates_are_read_by_their_calendar(date, first, heading):
    table = PRICES.set_axis(pd.bdate_range(first, periods=30))
    assert_same(read(table.set_axis(table.index.strftime(date).rename(heading))).prices, table)


def test_months_stay_months_and_real_doubt_is_a_question():
    months = PRICES.set_axis(pd.date_range("2001-01-31", periods=30, freq="ME"))
    assert_same(read(months.set_axis(months.index.strftime("%Y%m"))).prices, months)
    week = PRICES[:5].set_axis(pd.Index(range(230306, 230311), name="Date"))
    with pytest.raises(AmbiguousInputError, match="YYMMDD"):
        read(week)
    assert read(week, date_format="YYMMDD").prices.index[0] == pd.Timestamp("2023-03-06")


def test_many_unread_dates_stop_the_reading():
    dates = DAYS.strftime("%d %b %Y")
    for lost in r"(?<=1. )Jan", "Feb":
        with pytest.raises(InputError, match="lines would be lost"):
            read(PRICES.set_axis(dates.str.replace(lost, "Tammi", regex=True).rename("Date")))
    with pytest.raises(InputError, match="lines would be lost"):
        read(PRICES.set_axis(DAYS.strftime("%d/%m/%Y")), date_format="MM/DD/YYYY")


@pytest.mark.parametrize(
    "options",
    [
        {"date_column": "Päivä", "asset_column": "tunnus", "column": "Kurssi", "date_format": "DD~MM~YY"},
        {"date_column": 2, "asset_column": "#3", "column": "4", "date_format": "%d~%m~%y"},
    ],
)
def test_the_user_can_point_at_the_columns(options, tmp_path, capsys):
    rows = long(PRICES.set_axis(DAYS.strftime("%d~%m~%y"))).assign(Muu=lambda rows: 2 * rows["Kurssi"])
    rows.insert(0, "Haettu", "2024-03-01")
    with pytest.raises(InputError):
        read(rows, index=False)
    assert_same(read(rows, index=False, **options).prices)
    rows.to_csv(tmp_path / "odd.csv", index=False)
    flags = [f"--{option.replace('_', '-')}={value}" for option, value in options.items()]
    assert main(["solve", str(tmp_path / "odd.csv"), *flags]) == 0
    assert "3 assets, 30 daily prices" in capsys.readouterr().out


def test_a_choice_that_fits_no_column_is_refused_unless_it_was_about_another_file():
    assert_same(read(PRICES, column=["LOW", 4]).prices, PRICES[["LOW", "NA"]])
    for option, value in ("date_column", "Nope"), ("asset_column", 9), ("date_format", "DD.MM.YY"):
        with pytest.raises(InputError, match=str(value)):
            read(PRICES, **{option: value})
    odd = PRICES[["NA"]].set_axis(DAYS.strftime("%d~%m~%Y"))
    files = [upload(odd.to_csv(), "odd.csv"), upload(PRICES.iloc[:, :2].to_csv())]
    assert_same(load_prices(files, date_format="DD~MM~YYYY").prices)


def test_the_limit_counts_the_cells_of_a_long_file_and_not_its_pivot(monkeypatch):
    table = pd.DataFrame({f"S{k}": PRICES["NA"][k : k + 4] + k for k in range(26)})
    monkeypatch.setattr(sources, "MAX_CELLS", 400)
    assert table.size > 400
    assert_same(read(long(table), index=False).prices, table)


def test_progress_rises_to_the_end():
    shares = []
    files = [upload(PRICES[[name]].to_csv(), f"{name}.csv") for name in PRICES]
    load_prices(files, on_progress=lambda share, name: shares.append(share))
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_the_shared_faults(shared):
    folder = shared / "faults" / "files"
    for name, expected in json.loads((folder / "expected.json").read_text(encoding="utf-8")).items():
        if not expected["assets"]:
            with pytest.raises(InputError, match="holdings"):
                load_prices(folder / name)
            continue
        prices = load_prices(
            folder / name, **{"suspect": "leave-out"} if "may_ask" in expected else {}
        ).prices
        assert list(prices) == expected["assets"]
        span = len(prices), *(str(day.date()) for day in prices.index[[0, -1]])
        assert span == (expected["rows"], expected["first_date"], expected["last_date"])
        for table, checks in (prices, "checks"), (prices.pct_change(), "return_checks"):
            for asset, day, value in expected.get(checks, []):
                assert table.loc[day, asset] == pytest.approx(value)
