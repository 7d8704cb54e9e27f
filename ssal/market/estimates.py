"""Mean returns and a risk model from a table of prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ssal import FactorModel
from ssal.errors import InputError
from ssal.market.gaps import complete_returns
from ssal.market.returns import period_returns
from ssal.market.wording import listed

MODELS = ("sample", "ledoit-wolf", "sector", "statistical")
UNKNOWN_SECTOR = "Unclassified"
SHORTEST_HISTORY = 12  # returns
MOST_STATISTICAL_FACTORS = 10
LEAST_SPECIFIC_SHARE = 1e-3  # of an asset's variance, so that no stock is free of specific risk
MOST_CASH_VOLATILITY = 0.005  # a year; rounded prices and weekends give even fixed interest a little
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Market:
    """Estimates per period. Times `periods_per_year`, a mean or a variance is annual."""

    mean: pd.Series
    risk: pd.DataFrame | FactorModel
    periods_per_year: int
    returns: pd.DataFrame  # NaN where unknown; no rows if the source gave only estimates
    sectors: pd.Series | None = None
    notes: tuple[str, ...] = ()


def estimate_market(
    prices: pd.DataFrame,
    *,
    frequency: str | None = None,
    model: str = "sample",
    sectors: pd.Series | None = None,
) -> Market:
    """Estimate from every asset's own history. `frequency` defaults to that of the prices."""
    if model not in MODELS:
        raise InputError(f"model is {model!r}; choose one of {listed(MODELS)}.")
    sampled = period_returns(prices, frequency)
    returns, notes = _usable(sampled.table, sampled.frequency)
    notes = [*sampled.notes, *notes, *_history_notes(returns, model)]
    assets = returns.columns

    if sectors is not None:
        sectors = pd.Series(sectors)
        sectors = sectors[~sectors.index.duplicated()].reindex(assets).astype(object).replace("", np.nan)
        if sectors.isna().any():
            notes.append(f"No sector is given for {listed(assets[sectors.isna()])}.")
        sectors = sectors.fillna(UNKNOWN_SECTOR).astype(str) if sectors.notna().any() else None

    # A model of shared risks would lend cash some of the stocks' variance, so cash stays out of it.
    fixed = returns.std() < _ROUNDING
    calm = returns.std() * np.sqrt(sampled.periods_per_year) < MOST_CASH_VOLATILITY
    cash = fixed | (calm & (returns.min() >= 0) & (model != "sample"))
    if cash.any():
        notes.append(f"Kept as cash, with steady interest and no risk in common: {listed(assets[cash])}.")
    if model == "sector" and sectors is None:
        raise InputError("The sector model needs sectors. Supply them, or choose the statistical model.")
    risk = pd.DataFrame() if cash.all() else _risk(returns.loc[:, ~cash], model, sectors, notes)
    if cash.any():
        risk = _with_cash(risk, returns.var().where(cash & ~fixed, 0.0))
    return Market(returns.mean(), risk, sampled.periods_per_year, returns, sectors, tuple(notes))


def _risk(
    returns: pd.DataFrame, model: str, sectors: pd.Series | None, notes: list[str]
) -> pd.DataFrame | FactorModel:
    returns = returns.dropna(how="all")
    periods, centred = (
        len(returns),
        pd.DataFrame(complete_returns(returns.to_numpy()), columns=returns.columns),
    )
    if model == "sector" and sectors is not None:
        return _regress(centred, _sector_factors(centred, sectors[returns.columns], notes), periods)
    if model == "statistical":
        return _regress(centred, _principal_factors(centred, periods, notes), periods)
    return _shrunk(centred, periods, notes) if model == "ledoit-wolf" else centred.cov()


def _with_cash(risk: pd.DataFrame | FactorModel, own_variance: pd.Series) -> pd.DataFrame | FactorModel:
    assets = own_variance.index
    if isinstance(risk, pd.DataFrame):
        return risk.reindex(index=assets, columns=assets).astype(float).fillna(0.0) + np.diag(own_variance)
    loadings = pd.DataFrame(risk.loadings, risk.labels).reindex(assets, fill_value=0.0)
    specific = pd.Series(risk.specific_variance, risk.labels).reindex(assets).fillna(own_variance)
    return FactorModel(loadings, risk.factor_covariance, specific)


def _usable(returns: pd.DataFrame, frequency: str) -> tuple[pd.DataFrame, list[str]]:
    counts = returns.count()
    if counts.max() < 3:
        raise InputError(
            f"Estimating risk needs at least 3 {frequency} returns, and there are {counts.max()}. "
            "Use a longer history or a higher frequency."
        )
    needed = min(SHORTEST_HISTORY, max(counts.max() // 2, 3))
    short = counts < needed
    stale = ~short & (returns.abs().max() < _ROUNDING)
    notes = []
    if short.any():
        notes.append(
            f"Left out, with fewer than {needed} {frequency} returns: {listed(counts.index[short])}."
        )
    if stale.any():
        notes.append(f"Left out, because their prices never change: {listed(counts.index[stale])}.")
    if (short | stale).all():
        raise InputError("No asset is left to estimate. " + " ".join(notes))
    return returns.loc[:, ~(short | stale)].dropna(how="all"), notes


def _history_notes(returns: pd.DataFrame, model: str) -> list[str]:
    periods, n = returns.shape
    counts = returns.count().sort_values()
    notes = []
    if partial := [f"{asset} ({count})" for asset, count in counts[counts < periods].items()]:
        notes.append(
            f"Some assets have fewer than all {periods} returns: {listed(partial)}. The others keep their "
            "full history. For these, the mean comes from the periods they have; correlations are extended "
            "by their beta to the other assets, and variance is raised to allow for the periods they missed."
        )
    known = returns.notna().to_numpy(dtype=np.float32)
    shared = known.T @ known
    if shared.min() < min(SHORTEST_HISTORY, counts.min()):
        first, second = returns.columns[list(np.unravel_index(shared.argmin(), shared.shape))]
        notes.append(
            f"{first} and {second} have only {shared.min():.0f} periods in common, so their correlation is "
            "little more than a guess. Choose assets whose histories overlap."
        )
    if periods <= n:
        advice = (
            "The sample covariance is singular, so some portfolios falsely look riskless. "
            "Choose Ledoit–Wolf or a factor model."
            if model == "sample"
            else "The estimates are rough; a longer history would help."
        )
        notes.append(f"There are only {periods} periods for {n} assets. {advice}")
    return notes


def _shrunk(centred: pd.DataFrame, periods: int, notes: list[str]) -> pd.DataFrame:
    from sklearn.covariance import ledoit_wolf_shrinkage, shrunk_covariance  # slow to import

    shrinkage = float(np.clip(ledoit_wolf_shrinkage(centred.to_numpy()[:periods]), 0, 1))
    covariance = shrunk_covariance(centred.cov().to_numpy() * (periods - 1) / periods, shrinkage)
    notes.append(f"Ledoit–Wolf moved the covariance {shrinkage:.0%} of the way to equal, uncorrelated risks.")
    return pd.DataFrame(covariance, centred.columns, centred.columns)


def _sector_factors(centred: pd.DataFrame, sectors: pd.Series, notes: list[str]) -> pd.DataFrame:
    """Equal-weighted sector returns. A stock that was its own factor would have no specific risk."""
    alone = sectors.map(sectors.value_counts()) == 1
    factors = centred.loc[:, ~alone].T.groupby(sectors[~alone]).mean().T
    if alone.sum() > 1 or alone.all():
        factors["Single-stock sectors"] = centred.loc[:, alone].mean(axis=1)
    if alone.any():
        treatment = "These share one factor" if alone.sum() > 1 else "It loads on the other sectors' factors"
        notes.append(f"Alone in a sector: {listed(sectors.index[alone])}. {treatment}.")
    return factors


def _principal_factors(centred: pd.DataFrame, periods: int, notes: list[str]) -> pd.DataFrame:
    """The components of the correlation matrix that stand above noise (the Marchenko–Pastur edge)."""
    rows, n = centred.shape
    scores, singular, axes = np.linalg.svd(centred / centred.std(), full_matrices=False)
    eigenvalues = singular**2 / (rows - 1)
    above_noise = int((eigenvalues > (1 + np.sqrt(n / periods)) ** 2).sum())
    count = max(min(above_noise, MOST_STATISTICAL_FACTORS, periods - 3), 1)
    share = eigenvalues[:count].sum() / n
    notes.append(f"Statistical factors: {count}, explaining {share:.0%} of the average asset's variance.")
    signs = np.where(axes[:count].sum(axis=1) < 0, -1, 1)
    factors = scores[:, :count] * signs * np.sqrt(rows - 1) * centred.std().mean()
    return pd.DataFrame(factors, columns=[f"Factor {k + 1}" for k in range(count)])


def _regress(centred: pd.DataFrame, factors: pd.DataFrame, periods: int) -> FactorModel:
    count = factors.shape[1]
    if periods < count + 2:
        raise InputError(
            f"{count} factors cannot be fitted to {periods} returns. Use a longer history or another model."
        )
    loadings = np.linalg.lstsq(factors, centred, rcond=None)[0].T
    residuals = centred - factors.to_numpy() @ loadings.T
    specific = np.maximum(residuals.var(), LEAST_SPECIFIC_SHARE * centred.var())
    return FactorModel(pd.DataFrame(loadings, centred.columns, factors.columns), factors.cov(), specific)
