"""Whole frontiers: against the published points, and their cost counted in separate default solves."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import ssal
from benchmarks.harness import Figure, shared_file
from benchmarks.markets import limited_cases, limited_portfolio, sp500
from ssal.market.estimates import estimate_market
from ssal.market.orlib import read_orlib
from ssal.studies.frontier import Frontier, Tracer

TARGETS = 20
NEAR = 1e-4


def frontier(shared: Path) -> Iterator[Figure]:
    """The separate solves are spread evenly over the curve's returns, so they also check its quality."""
    paths = {f"port{number}": shared_file(shared, f"orlib/port{number}.txt") for number in range(1, 6)}
    published, matched = pd.read_csv(shared / "reference" / "frontiers.csv"), 0
    for name, path in paths.items():
        market = read_orlib(path)
        problem = ssal.Portfolio(market.mean, market.risk, K=10, a=0.01)
        curve, cost, detail = _measured(problem)
        yield Figure(f"Whole frontier of {name}, in solves", cost, "", None, 100, detail)
        for target, variance in published[published["source"] == name][["min_return", "variance"]].to_numpy():
            x = curve.weights(target)
            feasible = all(check.ok for check in problem.replace(min_return=target).checks(x))
            matched += feasible and problem.objective(x) <= variance * (1 + NEAR)
    yield Figure("Published points within 0.01%", matched, "", 198, None, f"of {len(published)}")

    prices, sectors = sp500(shared)
    for model in "sector", "sample":
        market = estimate_market(prices, model=model, sectors=sectors)
        _, cost, detail = _measured(ssal.Portfolio(market.mean, market.risk, K=10, a=0.01, b=0.3))
        yield Figure(f"Whole frontier of 407 stocks, {model} model, in solves", cost, "", None, 100, detail)
    limited = {case["kind"]: _measured(limited_portfolio(case))[1:] for case in limited_cases(shared, (40,))}
    kind, (cost, detail) = max(limited.items(), key=lambda entry: entry[1])
    name = f"Whole frontier of 40 stocks, the dearest of {len(limited)} kinds of limit, in solves"
    yield Figure(name, cost, "", None, 100, f"{kind}: {detail}")


def _measured(problem: ssal.Portfolio) -> tuple[Frontier, float, str]:
    Tracer(problem)  # both sides get the imports and the checked risk model for nothing
    began = time.perf_counter()
    curve = ssal.efficient_frontier(problem)
    traced = time.perf_counter()
    targets = curve.lowest + (curve.highest - curve.lowest) * (np.arange(TARGETS) + 0.5) / TARGETS
    separate = [ssal.solve(problem.replace(min_return=target)).objective for target in targets]
    whole, single = traced - began, (time.perf_counter() - traced) / TARGETS
    worst = max(
        max(curve.variance(t) / variance - 1, 0) for t, variance in zip(targets, separate, strict=True)
    )
    proven = sum(end - start for start, end in curve.proven_ranges) / (curve.highest - curve.lowest)
    detail = (
        f"{whole:.2f} s against {1e3 * single:.0f} ms each; at worst {worst:.3%} above them; "
        f"{proven:.0%} of its returns proven along arcs"
    )
    return curve, whole / single, detail
