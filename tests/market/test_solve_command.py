import argparse

import pandas as pd
import pytest

from ssal.commands import solve as solve_command
from ssal.locations import DATA_DIR
from ssal.market.bundled import bundled_prices

PRICES = DATA_DIR / "weekly_prices.csv"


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
