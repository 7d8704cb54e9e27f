"""What a 50-point frontier at K = 10 on 407 stocks costs, counted in separate default solves."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ssal
from benchmarks.harness import Figure, Skipped
from ssal.market.estimates import estimate_market
from ssal.market.prices import load_prices
from ssal.market.tables import read_sectors
from ssal.studies.frontier import trace_frontier


def frontier(shared: Path) -> Iterator[Figure]:
    """The separate solves are at the frontier's own targets, so they also check its quality."""
    folder = shared / "data" / "sp500_2005_2010"
    if not folder.exists():
        raise Skipped("the S&P 500 prices are absent: name their folder with --shared")
    prices, sectors = load_prices(folder / "weekly_adjclose.csv").prices, read_sectors(folder / "sectors.csv")
    for model in "sector", "ledoit-wolf", "sample":
        market = estimate_market(prices, model=model, sectors=sectors)
        problem = ssal.Portfolio(market.mean, market.risk, K=10, a=0.01, b=0.3)
        ssal.solve(problem)  # both sides get the checked risk model for nothing
        runs = []
        for _ in range(3):
            began = time.perf_counter()
            points = {point.position: point for point in trace_frontier(problem, 50)}.values()
            traced = time.perf_counter()
            separate = [ssal.solve(problem.replace(min_return=point.target)) for point in points]
            runs.append((traced - began, (time.perf_counter() - traced) / len(separate)))
        whole, single = np.median(runs, axis=0)
        worst = max(p.variance / s.objective - 1 for p, s in zip(points, separate, strict=True))
        detail = f"{1e3 * whole:.0f} ms against {1e3 * single:.1f} ms each; at worst {worst:.2%} above them"
        yield Figure(f"50-point frontier, {model} model, in solves", whole / single, "", None, 25, detail)
