"""The real markets that the benchmarks share."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ssal
from benchmarks.harness import shared_file
from ssal.inputs import Matrix, Vector


def sp500(shared: Path) -> tuple[pd.DataFrame, pd.Series]:
    """Weekly prices of 407 stocks, and their sectors."""
    folder = shared_file(shared, "sp500_2005_2010")
    prices = pd.read_csv(folder / "weekly_adjclose.csv", index_col=0, parse_dates=True)
    return prices, pd.read_csv(folder / "sectors.csv", index_col=0)["Sector"]


def indtrack(shared: Path, number: int) -> tuple[Matrix, Vector]:
    """Weekly returns of an OR-Library market's stocks, and of its index."""
    numbers = np.array(shared_file(shared, f"orlib/indtrack{number}.txt").read_text().split(), dtype=float)
    prices = numbers[2:].reshape(int(numbers[0]) + 1, -1).T
    returns = prices[1:] / prices[:-1] - 1
    return returns[:, 1:], returns[:, 0]


KINDS = ("turnover", "costs", "beta", "exactly K", "130/30", "neutral", "tracking", "all of them")


def limited_cases(
    shared: Path, sizes: tuple[int, ...] = (30, 60, 100), seed: int = 0
) -> Iterator[dict[str, Any]]:
    """`Portfolio` arguments on random real stocks, for each kind of limit. `kind` and `returns` come too."""
    everything = sp500(shared)[0].pct_change().iloc[1:].to_numpy()
    index, rng = everything.mean(axis=1), np.random.default_rng(seed)
    for n, kind in itertools.product(sizes, KINDS):
        returns = everything[:, rng.choice(everything.shape[1], n, replace=False)]
        mean, K = returns.mean(axis=0), int(rng.choice([5, 8, 10]))
        beta = (index - index.mean()) @ returns / (len(index) * index.var())
        current = np.zeros(n)
        current[rng.choice(n, K + 3, replace=False)] = rng.dirichlet(np.full(K + 3, 4.0))
        target = float(np.quantile(mean, 0.6))
        limits: dict[str, dict[str, Any]] = {
            "turnover": {"current": current, "max_turnover": 0.8},
            "costs": {"current": current, "trading_cost": 0.0005},
            "beta": {"linear_limits": {"beta": (beta, 0.85, 0.95)}},
            "exactly K": {"K": K + 10, "min_holdings": K + 10},
            "130/30": {"a": -0.3, "max_gross": 1.6},
            "neutral": {"a": -0.3, "budget": 0.0, "max_gross": 2.0, "min_return": float(mean.std())},
            "tracking": {"benchmark": index, "min_return": None},
        }
        limits["all of them"] = (
            limits["turnover"] | limits["costs"] | {"max_turnover": 1.2, "min_holdings": K - 1}
        )
        limits["all of them"] |= {"linear_limits": {"beta": (beta, 0.8, None)}}
        yield {"kind": kind, "returns": returns, "K": K, "a": 0.02, "b": 0.4, "min_return": target} | limits[
            kind
        ]


def limited_portfolio(case: dict[str, Any]) -> ssal.Portfolio:
    arguments = {name: value for name, value in case.items() if name not in ("kind", "returns")}
    if "benchmark" in case:
        return ssal.Portfolio.tracking(case["returns"], **arguments)
    return ssal.Portfolio(case["returns"].mean(axis=0), np.cov(case["returns"].T), **arguments)
