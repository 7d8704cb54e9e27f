"""The caller's A and observations, checked."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ssal.errors import InputError
from ssal.inputs import Vector, as_array, as_column, as_floats

MAX_ENTRIES = 50_000_000
MAX_FACTORED_SIDE = 5_000
MAX_OPERATOR_SIDE = 2**24
STACK = ", so stack the real and imaginary parts of A and the observations as separate rows"


def checked_observations(observations: Any, rows: int) -> Vector:
    as_floats("observations", observations, STACK)
    return as_column("observations", observations, rows)


def checked_matrix(A: Any) -> Any:
    """The caller's A as an array or a LinearOperator, within the limits on size."""
    if isinstance(A, pd.DataFrame) and _stores_only_nonzeros(A):
        A = A.sparse.to_coo().tocsr()
        A = A.toarray() if fits_as_array(A.shape) else A
    matrix_free = isinstance(A, LinearOperator) or issparse(A) or hasattr(A, "matvec")
    shape: Any = getattr(A, "shape", ())
    if matrix_free:
        A = aslinearoperator(A)
        if max(shape) > MAX_OPERATOR_SIDE:
            raise InputError(
                f"A is {shape[0]:,} × {shape[1]:,}, past the limit of {MAX_OPERATOR_SIDE:,} a side."
            )
        if np.issubdtype(A.dtype, np.complexfloating):
            raise InputError(f"A is complex{STACK}.")
        try:
            A.rmatvec(np.zeros(shape[0]))
        except NotImplementedError:
            raise InputError("A has no transpose: give the LinearOperator an rmatvec.") from None
    elif len(shape) == 2 and not fits_as_array(shape):
        raise InputError(
            f"A is {shape[0]:,} × {shape[1]:,}; an array may have {MAX_ENTRIES:,} entries and "
            f"{MAX_FACTORED_SIDE:,} on its shorter side. Pass it as a scipy LinearOperator."
        )
    else:
        as_floats("A", A, STACK)
        A = as_array("A", A, (None, None))
    if 0 in A.shape:
        raise InputError(f"A has shape {A.shape}: give it at least one row and one column.")
    return A


def fits_as_array(shape: tuple[int, int]) -> bool:
    return shape[0] * shape[1] <= MAX_ENTRIES and min(shape) <= MAX_FACTORED_SIDE


def _stores_only_nonzeros(table: pd.DataFrame) -> bool:
    """Whether it is a sparse matrix as a table. In one of floats, pandas shows the zeros as NaN."""
    return not table.empty and all(
        isinstance(dtype, pd.SparseDtype) and (pd.isna(dtype.fill_value) or dtype.fill_value == 0)
        for dtype in table.dtypes
    )
