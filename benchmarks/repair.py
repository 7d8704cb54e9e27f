"""How far SSAL alone, with its last support repaired if need be, ends from the optimum."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ssal
from benchmarks.harness import Figure
from benchmarks.markets import sp500
from ssal.market.estimates import MODELS, estimate_market

WEEKS = 52


def repair(shared: Path) -> Iterator[Figure]:
    prices, sectors = sp500(shared)
    excess, repaired = [], 0
    for model in MODELS:
        market = estimate_market(prices, model=model, sectors=sectors)
        for K, target in itertools.product((3, 5, 10), (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)):
            problem = ssal.Portfolio(market.mean, market.risk, K, 0.02, 0.4, target / WEEKS)
            alone = ssal.solve(problem, refine=False)
            excess.append(100 * (alone.objective / ssal.solve_exact(problem, start=alone).lower_bound - 1))
            repaired += alone.repaired
    detail = f"median {np.median(excess):.2g}%; {repaired} of {len(excess)} runs repaired"
    yield Figure("SSAL alone on 407 stocks: worst excess", max(excess), "%", at_most=25, detail=detail)
