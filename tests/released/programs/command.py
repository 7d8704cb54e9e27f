"""Every flag of the `ssal` command."""

import contextlib
import io
from pathlib import Path

import pandas as pd

from ssal.cli import main
from ssal.market.bundled import bundled_prices, bundled_sectors


def run(line):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            status = main(line.split())
        except SystemExit as end:
            status = end.code
    return status, printed.getvalue()


def held(line, flag="--out"):
    assert run(f"{line} {flag} weights.csv")[0] == 0, line
    return pd.read_csv("weights.csv", index_col=0).iloc[:, 0]


prices = bundled_prices().iloc[:200]
prices.to_csv("prices.csv")
prices.to_excel("prices.xlsx", sheet_name="Closes")
prices.to_csv("german.csv", sep=";", decimal=",", date_format="%d.%m.%Y", encoding="cp1250")
prices.pct_change().dropna().to_csv("returns.csv")
bundled_sectors().rename("Sector").rename_axis("Ticker").to_csv("sectors.csv")
Path("bounds.csv").write_text("Ticker,Min,Max\nKO,30%,35%\n")
for name in ("AAPL", "MSFT", "KO"):
    pd.DataFrame({"Open": prices[name] * 0.99, "Close": prices[name]}).to_csv(f"{name}.csv")

plain = held("solve prices.csv -K 3")
assert len(plain) == 3 and abs(plain.sum() - 1) < 1e-6
for same in (
    "german.csv --date-order day-first --decimal comma --encoding cp1250 --values prices",
    "prices.xlsx --sheet Closes",
    "returns.csv --values decimal",
):
    assert (held(f"solve {same} -k 3", "-o") - plain).abs().max(skipna=False) < 1e-4, same
two = held("solve AAPL.csv MSFT.csv KO.csv -K 2 -a 0.2 -b 70% --target 12% --frequency monthly --column Open")
assert len(two) == 2 and two.max() <= 0.7 + 1e-8
limited = held("solve prices.xlsx --model sector --sectors sectors.csv --bounds bounds.csv --hold KO --exclude JNJ")
assert 0.3 - 1e-8 <= limited["KO"] <= 0.35 + 1e-8 and "JNJ" not in limited
for model in ("sample", "ledoit-wolf", "statistical"):
    assert len(held(f"solve prices.csv -K 2 --model {model}")) == 2
assert run("solve prices.csv --target 900%")[0] == 1
assert run("solve absent.csv")[0] == 1

status, text = run("experiments table2 --prices prices.csv --sectors sectors.csv --solver scip --time-limit 5 --out runs")
assert status == 0 and "Table 2" in text and Path("runs/table2.csv").exists()
# A flag before --help is parsed, and nothing is started.
status, text = run("experiments --full --solver cplex --help")
assert status == 0 and all(word in text for word in ("--full", "table1", "figure1", "table2", "signal", "ratios"))
status, text = run("--port 8501 --address 127.0.0.1 --no-browser --help")
assert status == 0 and all(flag in text for flag in ("--port", "--address", "--no-browser"))
print(plain)
