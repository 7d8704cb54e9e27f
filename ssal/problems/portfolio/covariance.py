"""Check a covariance matrix, and repair one that is slightly indefinite."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ssal.errors import InputError, InputWarning
from ssal.inputs import Matrix, as_array, entry_name, order_of

FLOAT_NOISE = 1e-13  # of the largest entry: what a singular matrix needs to be factored
SILENT = 1e-7  # relative; a fault this small is single-precision rounding, and not worth a word
LARGEST_REPAIR = 0.1  # of the correlation matrix, in the Frobenius norm
LARGEST_CORRELATION = 1.5  # pairwise estimates pass 1 a little, when the shared dates were volatile
QUIETEST = 0.01  # of the typical volatility: rounding can give cash any correlation


def checked_covariance(name: str, values: Any, n: int, labels: pd.Index | None) -> tuple[Matrix, str]:
    """A symmetric, positive semidefinite matrix in the order of `labels`, and any warning that was given."""
    if isinstance(values, pd.DataFrame) and labels is not None and values.shape == (n, n):
        if isinstance(values.columns, pd.RangeIndex):
            values = values.set_axis(values.index, axis=1)
        elif isinstance(values.index, pd.RangeIndex):
            values = values.set_axis(values.columns, axis=0)
        values = values.iloc[order_of(name, values.index, labels), order_of(name, values.columns, labels)]
    C = as_array(name, values, (n, n))
    if n == 0:
        return C, ""
    size = np.abs(C).max()
    i, j = divmod(int(np.abs(C - C.T).argmax()), n)
    if abs(C[i, j] - C[j, i]) > SILENT * size:
        one, other = _entry(name, C, i, j, labels), _entry(name, C, j, i, labels)
        raise InputError(f"The covariance is not symmetric: {one} but {other}. Make them equal.")
    C, note = (C + C.T) / 2, ""
    try:
        np.linalg.cholesky(C + FLOAT_NOISE * size * np.eye(n))
    except np.linalg.LinAlgError:
        C, note = _repaired(name, C, labels)
    if note:
        warnings.warn(note, InputWarning, stacklevel=4)
    C.flags.writeable = False
    return C, note


def _repaired(name: str, C: Matrix, labels: pd.Index | None) -> tuple[Matrix, str]:
    """The nearest positive semidefinite matrix, which has the negative eigenvalues set to zero."""
    eigenvalues, vectors = np.linalg.eigh(C)
    nearest = (vectors * np.maximum(eigenvalues, 0)) @ vectors.T
    nearest = (nearest + nearest.T) / 2
    if eigenvalues[0] >= -SILENT * eigenvalues[-1]:
        return nearest, ""
    volatility = np.sqrt(np.abs(C.diagonal()))
    volatility = np.maximum(volatility, QUIETEST * (volatility.mean() or np.abs(C).max() ** 0.5))
    unit = np.outer(volatility, volatility)
    correlation = C / unit
    change = float(np.linalg.norm((nearest - C) / unit) / np.linalg.norm(correlation))
    if C.diagonal().min() < -SILENT * eigenvalues[-1]:
        i = j = int(C.diagonal().argmin())
    elif np.abs(correlation).max() > LARGEST_CORRELATION:
        i, j = divmod(int(np.abs(correlation).argmax()), len(C))
    elif change > LARGEST_REPAIR:
        i, j = divmod(int((C * np.outer(vectors[:, 0], vectors[:, 0])).argmin()), len(C))
    else:
        return nearest, (
            f"{name} is slightly indefinite (an eigenvalue is {eigenvalues[0]:.3g}), as rounding or pairwise "
            f"estimates leave it. The nearest valid matrix is used: a change of {100 * change:.2g}%, and of "
            f"at most {np.abs(nearest - C).max():.2g} in one entry."
        )
    raise InputError(
        f"The covariance is indefinite (not positive semidefinite: an eigenvalue is {eigenvalues[0]:.3g}), "
        f"mostly because of {_entry(name, C, i, j, labels)}. A repair would change it by {change:.0%}; "
        f"one is made only up to {LARGEST_REPAIR:.0%}, with no negative variance and no correlation past "
        f"{LARGEST_CORRELATION:g}. Correct it, or estimate all entries from the same dates."
    )


def _entry(name: str, C: Matrix, i: int, j: int, labels: pd.Index | None) -> str:
    return f"{name}[{entry_name(i, labels)}, {entry_name(j, labels)}] = {C[i, j]:g}"
