"""The functions that the documentation names without an example."""

import inspect
from pathlib import Path

import numpy as np
import pandas as pd

import ssal
from ssal.baselines.regression import nonnegative_lasso, omp
from ssal.exports import to_csv
from ssal.market import orlib, tables
from ssal.market.bundled import bundled_prices, bundled_sectors
from ssal.market.estimates import estimate_market
from ssal.market.prices import DataWarning, load_prices
from ssal.market.tickers import index_members
from ssal.market.yahoo import download_prices
from ssal.signals import synthetic_measurement
from ssal.studies.frontier import frontier_table, trace_frontier, unconstrained_frontier
from ssal.studies.sweeps import sweep

Path("assets.csv").write_text("Ticker,Sector,Min,Max\nA,Energy,5%,40%\nB,Banks,10%,90%\n")
assert tables.read_sectors("assets.csv").to_dict() == {"A": "Energy", "B": "Banks"}
assert tables.read_bounds("assets.csv")["b"].to_dict() == {"A": 0.4, "B": 0.9}
assets, notes = tables.read_asset_table("assets.csv")
assert list(assets.index) == ["A", "B"]
Path("numbers.csv").write_text("1,2\n3,4\n5,6\n")
assert tables.read_table("numbers.csv").to_numpy().sum() == 21
Path("port.txt").write_text("2\n.004 .04\n.003 .03\n1 1 1.0\n1 2 .5\n2 2 1.0\n")
assert np.allclose(orlib.read_orlib("port.txt").risk, [[0.0016, 0.0006], [0.0006, 0.0009]])
assert b"'=1+1" in to_csv(pd.DataFrame({"Weight": [1.0]}, index=["=1+1"]))

prices = bundled_prices()
prices.iloc[:30, :3].to_csv("prices.csv")
report = load_prices(["prices.csv"], date_order="day-first", decimal="point", encoding="utf-8")
assert report.prices.shape == (30, 3) and report.frequency == "weekly" and report.summary
assert len(report.files) == 1 and not report.dropped and not report.warnings and len(report.notes) >= 0
assert issubclass(DataWarning, Warning)
for model in ("sample", "ledoit-wolf", "sector", "statistical"):
    market = estimate_market(prices, frequency="monthly", model=model, sectors=bundled_sectors())
    assert market.periods_per_year == 12 and len(market.mean) == 20 and len(market.notes) >= 0

assert len(index_members("DAX")) >= 30
inspect.signature(download_prices).bind("aapl, msft sap.de", start="2020-01-01", end="2021-01-01", currency="EUR")

market = estimate_market(prices.iloc[:, :6])
problem = ssal.Portfolio(market.mean, market.risk, K=2, a=0.05)
table = frontier_table(list(trace_frontier(problem, points=4)))
assert {"segment", "lower_bound", "variance"} <= set(table.columns)
assert len(unconstrained_frontier(market.mean, market.risk)) > 1

measured = synthetic_measurement(p=40, n=80, sparsity=3, noise=0.001)
problem = ssal.SparseRecovery(measured.A, measured.observations, K=3)
assert measured.mse(omp(problem).x) < 1e-4 and len(nonnegative_lasso(problem).x) == 80
cells = sweep(problem, ssal.Settings(), {"tol": [1e-6], "growth": [1.1], "a": [0], "b": [9]}, truth=measured.signal, n_jobs=1)
assert cells["mse"].item() < 1e-4 and "message" in cells
print(report.summary)
