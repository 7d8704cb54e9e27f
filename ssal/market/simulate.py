"""The simulated market of the paper's large-scale experiment."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.inputs import as_count
from ssal.problems.portfolio.risk import MAX_LOADINGS, FactorModel

FACTOR_HISTORY = 260  # the paper gives no length for its sampled series; this is five years of weeks


def simulate_market(n: int, seed: int = 0, factors: int = 10) -> tuple[pd.Series, FactorModel]:
    """Weekly means and a factor model for `n` assets, drawn from the paper's uniform ranges."""
    n, factors = as_count("n", n, 1), as_count("factors", factors, 1)
    if n * factors > MAX_LOADINGS:
        raise InputError(f"n × factors may be at most {MAX_LOADINGS:,}: use fewer assets or factors.")
    rng = np.random.default_rng(as_count("seed", seed))
    names = pd.Index([f"S{i:0{len(str(n))}d}" for i in range(1, n + 1)])
    mean = rng.uniform(0, 0.03, n)
    loadings = rng.uniform(0.3, 2, (n, factors)) / factors
    factor_covariance = np.atleast_2d(np.cov(rng.uniform(0, 0.4, (factors, FACTOR_HISTORY))))
    specific_variance = rng.uniform(0, 0.002, n)
    return pd.Series(mean, index=names), FactorModel(
        loadings, factor_covariance, specific_variance, labels=names
    )
