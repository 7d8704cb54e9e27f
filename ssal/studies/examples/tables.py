"""A table of numbers, checked cell by cell."""

import numpy as np
import pandas as pd

from ssal import InputError
from ssal.inputs import Matrix

LARGEST_NUMBER = 1e50  # squares of products must not overflow


def numbers(frame: pd.DataFrame, what: str, *, blanks: bool = False) -> Matrix:
    """The table as floats, or an error that names the first cell at fault."""
    if frame.empty:
        raise InputError(f"{what} is empty: add at least one row of numbers.")
    values = frame.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    bad = ~(np.abs(values) <= LARGEST_NUMBER) & ~(blanks & frame.isna().to_numpy())
    if bad.any():
        row, column = np.argwhere(bad)[0]
        heading = frame.columns[column] if isinstance(frame.columns[column], str) else column + 1
        raise InputError(
            f"{what}, row {row + 1}, column {heading}: a number within ±{LARGEST_NUMBER:g} is needed."
        )
    return values
