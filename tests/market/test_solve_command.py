import argparse
import re

import numpy as np
import pandas as pd
import pytest
import yfinance
from yahoo_stand_in import YahooStandIn

from ssal.cli import main
from ssal.commands import solve as solve_command
from ssal.locations import DATA_DIR
from ssal.market.bundled import bundled_index, bundled_prices, bundled_sectors
from ssal.market.estimates import estimate_market

PRICES = DATA_DIR / "weekly_prices.csv"
STOCKS = bundled_prices()


def run(*words):
    parser = argparse.ArgumentParser()
    solve_command.add_arguments(parser)
    return solve_command.run(parser.parse_args(map(str, words)))


def test_the_portfolio_meets_every_option(tmp_path, capsys):
    bounds, out = tmp_path / "bounds.csv", tmp_path / "out.csv"
    bounds.write_text("Ticker,Min,Max\nGE,12%,15%\n")
    limits = ["-K", 5, "-a", "5%", "-b", 0.3, "--target", "18%", "--hold", "GE", "--exclude", "LLY"]
    model = ["--model", "sector", "--sectors", DATA_DIR / "stocks.csv"]
    assert run(PRICES, *limits, *model, "--bounds", bounds, "--out", out) == 0
    weights = pd.read_csv(out, index_col=0)["weight"]
    assert len(weights) <= 5
    assert weights.sum() == pytest.approx(1)
    assert weights.between(0.05 - 1e-9, 0.3 + 1e-9).all()
    assert weights["GE"] == pytest.approx(0.12)
    assert "LLY" not in weights
    assert bundled_prices()[weights.index].pct_change().mean() @ weights * 52 == pytest.approx(0.18)
    assert "Expected return 18.00%" in capsys.readouterr().out


def test_an_or_library_file_and_fewer_assets_than_k(tmp_path, capsys):
    (port := tmp_path / "port.txt").write_text("2\n .01 .2\n .02 .2\n 1 1 1.0\n 1 2 0\n 2 2 1.0\n")
    assert run(port, "-K", 10) == 0
    assert capsys.readouterr().out.count("50.00%") == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.csv"], "cannot be opened"),
        ([PRICES, "--target", "5"], "500.00% a year"),
        ([PRICES, "-K", 2, "-b", 0.3], "infeasible"),
        ([PRICES, "-K", 0], "K"),
        ([PRICES, "--max-turnover", 0], "add --current"),
        ([PRICES, "--budget", 10_000], "give --worth"),
        ([PRICES, "--goal", "track"], "needs --benchmark"),
        ([PRICES, "--goal", "sharpe", "--target", 0.1], "choose one goal"),
        ([PRICES, "--benchmark", "DAX"], "yahoo:DAX"),
        ([PRICES, "--max-specific-risk", 0.1], "--model sector"),
        ([PRICES, "--min-holdings", 11], "--min-holdings is 11"),
        ([PRICES, "--assets", DATA_DIR / "stocks.csv", "--limit", "beta=:1"], "no column beta"),
        ([PRICES, "--assets", DATA_DIR / "stocks.csv", "--sector-limit", "Oil=:1"], "Energy"),
    ],
)
def test_failures_exit_with_a_message(words, message, capsys):
    assert run(*words) == 1
    assert message in capsys.readouterr().err


def test_an_ambiguity_names_the_flag(tmp_path, capsys):
    (file := tmp_path / "p.csv").write_text("Date,A\n01/02/2024,1\n01/03/2024,2\n")
    assert run(file) == 1
    assert "--date-order day-first or --date-order month-first" in capsys.readouterr().err
    file.write_text(
        "Date,Ticker,Day one,Day two\n" + "".join(f"2024-01-0{d},{t},1,2\n" for d in "12" for t in "AB")
    )
    assert run(file) == 1
    assert "--column 'Day one'" in capsys.readouterr().err


def test_an_input_is_never_overwritten(tmp_path):
    (file := tmp_path / "p.csv").write_bytes(PRICES.read_bytes())
    assert run(file, "--out", file) == 1
    assert file.read_bytes() == PRICES.read_bytes()


def holdings(tmp_path, *words):
    assert run(*words, "--out", tmp_path / "out.csv") == 0
    return pd.read_csv(tmp_path / "out.csv", index_col=0)["weight"].reindex(STOCKS.columns, fill_value=0.0)


def test_sector_limits_the_specific_risk_cap_and_exactly_k(tmp_path, capsys):
    words = [PRICES, "-K", 6, "--min-holdings", 6, "--model", "sector", "--sectors", DATA_DIR / "stocks.csv"]
    words += ["--sector-limit", "energy=20%:", "--sector-limit", "Health Care=:0.1", "--max-specific-risk"]
    x, sectors = holdings(tmp_path, *words, "4.7%"), bundled_sectors()
    specific = estimate_market(STOCKS, model="sector", sectors=sectors).risk.specific_variance
    assert (x != 0).sum() == 6
    assert x[sectors == "Energy"].sum() >= 0.2 - 1e-8
    assert x[sectors == "Health Care"].sum() <= 0.1 + 1e-8
    assert 52 * specific @ x**2 == pytest.approx(0.047**2)
    assert capsys.readouterr().out.endswith("Proven optimal.\n")
    assert run(*words, "1%") == 1
    assert "specific risk of 1% a year" in capsys.readouterr().err


def test_a_neutral_book_with_a_limit_on_a_column(tmp_path):
    beta = STOCKS.pct_change().corrwith(bundled_index().pct_change()).round(3)
    beta.rename(str.lower).rename("Beta").rename_axis("Ticker").to_csv(tmp_path / "assets.csv")
    book = ["-K", 4, "-a", -0.5, "-b", 0.5, "--budget", 0, "--max-gross", "120%", "--target", "8%"]
    x = holdings(tmp_path, PRICES, *book, "--assets", tmp_path / "assets.csv", "--limit", "beta=0:0")
    assert [x.sum(), x @ beta, 52 * STOCKS.pct_change().mean() @ x] == pytest.approx([0, 0, 0.08], abs=1e-8)
    assert x.abs().sum() <= 1.2 + 1e-8


def test_the_goals_on_the_frontier(tmp_path, capsys):
    returns = STOCKS.pct_change()
    assert (
        returns @ holdings(tmp_path, PRICES, "-K", 3, "--volatility", "22%")
    ).std() * 52**0.5 == pytest.approx(0.22)
    best = holdings(tmp_path, PRICES, "-K", 1, "--goal", "sharpe", "--risk-free", "5%").idxmax()
    ratios = (52 * returns.mean() - 0.05) / (returns.std() * 52**0.5)
    assert best == ratios.idxmax()
    assert f"Sharpe ratio {ratios.max():.3f}." in capsys.readouterr().out


def test_rebalancing_from_share_counts_prints_and_writes_orders(tmp_path, capsys):
    held = pd.Series({"KO": 100, "AMD": 50, "GE": 40, "XOM": 30, "PG": 20}, name="Shares")
    held.rename_axis("Ticker").to_csv(file := tmp_path / "held.csv")
    words = [PRICES, "-K", 3, "--current", file, "--cash", 500, "--trading-cost", "0.2%", "--max-turnover"]
    value = (held * STOCKS.iloc[-1]).fillna(0)
    x = holdings(tmp_path, *words, "70%", "--orders", tmp_path / "orders.csv")
    assert (x - value / (value.sum() + 500)).abs().sum() == pytest.approx(0.7)
    orders = pd.read_csv(tmp_path / "orders.csv", index_col=0)
    assert orders.loc["AMD", ["action", "shares"]].tolist() == ["Sell", -50]
    assert orders["cost"].sum() + orders["fee"].sum() <= 500
    assert run(*words, "10%") == 1
    error = capsys.readouterr().err
    assert "selling down to 3 holdings needs a turnover of at least" in error
    assert run(*words, re.search(r"--max-turnover to ([\d.]+\d)", error)[1]) == 0
    assert run(*words, "70%", "--orders", file) == 1
    assert "not overwritten" in capsys.readouterr().err


def test_a_column_a_file_a_ticker_and_the_bundled_index_are_tracked_alike(tmp_path, monkeypatch):
    yfinance.set_tz_cache_location(str(tmp_path))
    monkeypatch.setenv("SSAL_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("ssal.market.yahoo.default_session", lambda: YahooStandIn({"SPY": bundled_index()}))
    STOCKS.assign(Index=bundled_index()).to_csv(both := tmp_path / "both.csv")
    bundled_index().to_csv(alone := tmp_path / "index.csv")
    errors = (STOCKS.pct_change().sub(bundled_index().pct_change(), axis=0) ** 2).mean()
    for prices, benchmark in (both, "index"), (PRICES, alone), (PRICES, "yahoo:spy"), (PRICES, "sp500"):
        assert holdings(tmp_path, prices, "-K", 1, "--benchmark", benchmark)[
            errors.idxmin()
        ] == pytest.approx(1)
    assert run(PRICES, "--benchmark", "yahoo:NOPE") == 1


def test_the_tests_out_of_sample_are_printed(capsys):
    tests = ["--against-k", "--walk-forward", "--window", 400, "--every", 150, "--max-turnover", "20%"]
    assert run(PRICES, "-K", 2, "--benchmark", "sp500", "--trading-cost", "0.1%", *tests) == 0
    out = capsys.readouterr().out
    assert re.search(r"Out of sample\n1 .*%\n2 .*%\n", out)
    assert re.search(r"in 2 windows:\n +Sparse portfolio +No limit on the count +Equal weights +Index", out)


def test_a_target_that_fails_today_is_still_walked_forward(capsys):
    assert run(PRICES, "-K", 2, "--target", "60%", "--walk-forward", "--every", 200) == 1
    out, error = capsys.readouterr()
    assert "in 3 windows" in out
    assert "Holdings kept on 2013-01-04" in error


def test_a_proof_that_runs_out_of_time_says_so(tmp_path, capsys):
    rng = np.random.default_rng(0)
    walks = np.exp(rng.normal(0, 0.02, (len(STOCKS), 60)).cumsum(axis=0))
    pd.DataFrame(walks, STOCKS.index).add_prefix("S").to_csv(tmp_path / "p.csv")
    assert run(tmp_path / "p.csv", "-K", 20, "--time-limit", 0) == 0
    assert "Not proven optimal in 0 s" in capsys.readouterr().out


def test_abbreviations_keep_their_meaning_beside_later_flags(capsys):
    sectors = str(DATA_DIR / "stocks.csv")
    assert main(["solve", str(PRICES), "-K", "4", "--t=18%", "--m", "sector", "--sector", sectors]) == 0
    assert "Expected return 18.00%" in capsys.readouterr().out
