"""Risk estimates from histories of unequal length.

Where an asset has no return, it is taken to have moved with the other assets, by its beta to their average.
That leaves out its own noise in those periods. The shortfall is added back as further rows, made of its
residuals, so that short histories which move together still do. The covariance of the rows is the estimate,
and so is positive semidefinite.
"""

import numpy as np


def complete_returns(returns: np.ndarray) -> np.ndarray:
    """Centred rows without gaps: one for each period, then as many again if any return is missing."""
    known = ~np.isnan(returns)
    centred = np.where(known, returns - np.nanmean(returns, axis=0), 0.0)
    if known.all():
        return centred
    periods, counts = len(returns), known.sum(axis=0)
    own_variance = (centred**2).sum(axis=0) / (counts - 1)
    surprise = centred**2 / own_variance
    total_move, total_surprise, priced = centred.sum(axis=1), surprise.sum(axis=1), known.sum(axis=1)

    completed, noise = centred.copy(), np.zeros_like(centred)
    for i in np.flatnonzero(counts < periods):
        others = priced - known[:, i]
        market = (total_move - centred[:, i]) / np.maximum(others, 1)
        turbulence = (total_surprise - surprise[:, i]) / np.maximum(others, 1)
        overlap = known[:, i] & (others > 0)
        beta, calm_correction = 0.0, 1.0
        if overlap.sum() > 2 and market[overlap].std() > 0:
            beta = np.polyfit(market[overlap], centred[overlap, i], 1)[0]
            # An asset that missed the turbulent periods is scaled up as the others would have to be.
            calm_correction = max(turbulence[others > 0].mean() / turbulence[overlap].mean(), 1.0)
        completed[:, i] = np.where(known[:, i], centred[:, i], beta * market)
        variance = own_variance[i] * calm_correction * _small_sample(counts[i]) / _small_sample(periods)
        shortfall = max(variance - completed[:, i].var(ddof=1), 0.0)
        residuals = (centred[:, i] - beta * market)[known[:, i]]
        if residuals.std() < 1e-6 * np.sqrt(own_variance[i]):  # it only mirrors the others
            residuals = centred[known[:, i], i]
        noise[known[:, i], i] = residuals - residuals.mean()
        noise[:, i] *= np.sqrt(shortfall / noise[:, i].var(ddof=1))
    rows = np.vstack([completed - completed.mean(axis=0), noise])
    return rows * np.sqrt((len(rows) - 1) / (periods - 1))


def _small_sample(count: int) -> float:
    """Predictive variance over sample variance, for normal returns."""
    return (count + 1) / count * (count - 1) / max(count - 3, 0.5)
