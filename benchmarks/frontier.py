"""What a 50-point frontier at K = 10 on 407 stocks costs, counted in separate default solves.

python -m benchmarks.frontier [--shared FOLDER]
"""

import argparse
import time
from pathlib import Path

import numpy as np

import ssal
from ssal.locations import APP_ROOT
from ssal.market.estimates import estimate_market
from ssal.market.prices import load_prices
from ssal.market.tables import read_sectors
from ssal.studies.frontier import trace_frontier

POINTS = 50
ALLOWED_SOLVES = 25


def measure(problem: ssal.Portfolio) -> str:
    """The separate solves are at the frontier's own targets, so they also check its quality."""
    ssal.solve(problem)  # warm the imports and caches
    start = time.perf_counter()
    points = {point.position: point for point in trace_frontier(problem, POINTS)}
    frontier_seconds = time.perf_counter() - start

    start = time.perf_counter()
    separate = [ssal.solve(problem.replace(min_return=point.target)) for point in points.values()]
    solve_seconds = (time.perf_counter() - start) / len(separate)
    excess = np.array([p.variance / s.objective - 1 for p, s in zip(points.values(), separate, strict=True)])
    return (
        f"frontier {frontier_seconds:.2f} s, one solve {solve_seconds:.3f} s, "
        f"ratio {frontier_seconds / solve_seconds:.1f} (allowed {ALLOWED_SOLVES}); "
        f"variance against separate solves: mean {excess.mean():+.2%}, worst {excess.max():+.2%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=APP_ROOT.parent / "shared")
    folder = parser.parse_args().shared / "data" / "sp500_2005_2010"
    if not folder.exists():
        print(f"Skipped: {folder} is absent. Name its parent folder with --shared.")
        return
    prices = load_prices(folder / "weekly_adjclose.csv").prices
    sectors = read_sectors(folder / "sectors.csv")
    for model in "sector", "sample":
        market = estimate_market(prices, model=model, sectors=sectors)
        print(f"{model} model: {measure(ssal.Portfolio(market.mean, market.risk, K=10, a=0.01, b=0.3))}")


if __name__ == "__main__":
    main()
