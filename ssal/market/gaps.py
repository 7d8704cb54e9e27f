"""Risk estimates from histories of unequal length.

Where an asset has no return, it is taken to have moved with the other assets, by its beta to their average.
That table has a positive semidefinite covariance, but lacks the asset's own noise in those periods, so the
shortfall is added back to its variance.
"""

import numpy as np


def complete_returns(returns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Centred returns without gaps, and the variance to add to each asset (zero for a full history)."""
    known = ~np.isnan(returns)
    centred = np.where(known, returns - np.nanmean(returns, axis=0), 0.0)
    periods, counts = len(returns), known.sum(axis=0)
    own_variance = (centred**2).sum(axis=0) / (counts - 1)
    surprise = centred**2 / own_variance
    total_move, total_surprise, priced = centred.sum(axis=1), surprise.sum(axis=1), known.sum(axis=1)

    completed, extra = centred.copy(), np.zeros(len(counts))
    for i in np.flatnonzero(counts < periods):
        others = priced - known[:, i]
        market = (total_move - centred[:, i]) / np.maximum(others, 1)
        turbulence = (total_surprise - surprise[:, i]) / np.maximum(others, 1)
        overlap = known[:, i] & (others > 0)
        calm_correction = 1.0
        if overlap.sum() > 2 and market[overlap].std() > 0:
            beta = np.polyfit(market[overlap], centred[overlap, i], 1)[0]
            missing = ~known[:, i]
            completed[missing, i] = beta * market[missing]
            # An asset that missed the turbulent periods is scaled up as the others would have to be.
            calm_correction = max(turbulence[others > 0].mean() / turbulence[overlap].mean(), 1.0)
        variance = own_variance[i] * calm_correction * _small_sample(counts[i]) / _small_sample(periods)
        extra[i] = max(variance - completed[:, i].var(ddof=1), 0.0)
    return completed - completed.mean(axis=0), extra


def _small_sample(count: int) -> float:
    """Predictive variance over sample variance, for normal returns."""
    return (count + 1) / count * (count - 1) / max(count - 3, 0.5)
