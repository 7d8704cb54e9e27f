"""An intercept that takes none of the K places: subtract the means, and the best one is zero."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import aslinearoperator

from ssal.inputs import Vector
from ssal.problems.recovery.checks import fits_as_array

CONSTANT = 1e-15  # a column that strays no further from its mean, relative to it, varies only by rounding


class Centred(NamedTuple):
    A: Any
    observations: Vector
    column_means: Vector
    mean: float

    @classmethod
    def of(cls, A: Any, observations: Vector) -> Centred:
        """A is an array or a sparse matrix. One too large to write out becomes an operator."""
        target, mean = _centred(np.asarray(observations, dtype=float))
        if issparse(A) and not fits_as_array(A.shape):
            means = np.asarray(A.mean(axis=0)).ravel()
            offset = aslinearoperator(np.ones((A.shape[0], 1))) @ aslinearoperator(means[None])
            return cls(aslinearoperator(A) - offset, target, means, float(mean))
        columns, means = _centred(A.toarray() if issparse(A) else A)
        return cls(columns, target, means, float(mean))

    def intercept(self, x: Vector) -> float:
        return self.mean - float(self.column_means @ x)


def _centred(values: Any) -> tuple[Any, Any]:
    """A constant column must come out as exact zeros, or its rounding would be fitted as a signal."""
    means, highest, lowest = values.mean(axis=0), values.max(axis=0), values.min(axis=0)
    centred = values - means
    centred *= highest - lowest > CONSTANT * np.abs(means)
    return centred, means
