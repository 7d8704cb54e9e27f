"""Recovery from a visitor's files: a signal to measure, or a matrix A with its observations."""

from functools import cache

import numpy as np
import pandas as pd

from ssal import InputError
from ssal.inputs import Vector
from ssal.signals import measure, sensing_matrix, sparse_signal
from ssal.studies.examples.tables import numbers

MAX_LENGTH = 2048
MAX_SIDE, MAX_CELLS = 5000, 1_000_000


@cache
def example(name: str) -> pd.DataFrame:
    """The "signal", "matrix" or "observations" shown before anything is uploaded."""
    signal = sparse_signal(120, 10, seed=4) * np.where(np.arange(120) % 3, 1, -1)
    measurement = measure(sensing_matrix("gaussian", 54, 120), signal, noise=0.005)
    tables = {
        "signal": pd.DataFrame({"signal": signal}),
        "matrix": pd.DataFrame(measurement.A).add_prefix("x"),
        "observations": pd.DataFrame({"observation": measurement.observations}),
    }
    return tables[name].round(4)


def as_vector(frame: pd.DataFrame, what: str) -> Vector:
    """One column or one row. A first column that only rises in equal steps is taken for a time axis."""
    values = numbers(frame, what)
    if values.shape[1] == 2 and len(values) > 2:
        steps = np.diff(values[:, 0])
        if steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-2, atol=0):
            return values[:, 1]
    if min(values.shape) > 1:
        raise InputError(
            f"{what} must be one column or one row, not {values.shape[1]} columns. Remove the others."
        )
    return values.ravel()


def as_signal(frame: pd.DataFrame) -> Vector:
    signal = as_vector(frame, "The signal")
    if not 2 <= len(signal) <= MAX_LENGTH:
        raise InputError(f"The signal has {len(signal):,} entries, and this page takes 2 to {MAX_LENGTH:,}.")
    if not signal.any():
        raise InputError("The signal is zero everywhere, so there is nothing to recover. Check the file.")
    return signal


def as_matrix(frame: pd.DataFrame) -> pd.DataFrame:
    if max(frame.shape) > MAX_SIDE or frame.size > MAX_CELLS:
        raise InputError(
            f"A is {len(frame):,} × {frame.shape[1]:,}, and this page takes {MAX_SIDE:,} a side and "
            f"{MAX_CELLS:,} cells. Use ssal.SparseRecovery from Python for more."
        )
    return pd.DataFrame(numbers(frame, "A"), columns=frame.columns)


def as_observations(frame: pd.DataFrame) -> Vector:
    return as_vector(frame, "The observations")


def measured(frame: pd.DataFrame, share: int, sensing: str, noise: float, seed: int) -> tuple:
    """A and the observations of a signal. `share` is percent of its length, `noise` of their size."""
    signal = as_signal(frame)
    A = sensing_matrix(sensing, max(round(share / 100 * len(signal)), 1), len(signal), seed)
    size = float(np.sqrt(np.mean((A @ signal) ** 2)))
    return A, measure(A, signal, noise / 100 * size, seed).observations


def given(matrix: pd.DataFrame, observations: pd.DataFrame) -> tuple:
    A, values = as_matrix(matrix), as_observations(observations)
    if len(A) != len(values):
        hint = " It looks transposed." if A.shape[1] == len(values) else ""
        raise InputError(
            f"A has {len(A)} rows, but there are {len(values)} observations: give one row each.{hint}"
        )
    return A, values
