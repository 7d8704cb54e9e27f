"""Risk models: a dense covariance matrix, or factors plus specific variances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import eigvalsh, lapack

from ssal.errors import InputError
from ssal.inputs import Indices, Matrix, Vector, aligned, as_array, entry_name, labels_of, order_of
from ssal.problems.portfolio.covariance import checked_covariance

MAX_DENSE_ASSETS = 3_000
MAX_LOADINGS = 50_000_000
WORST_INFLATION = 1e7  # an asset's variance over its unhedgeable part; past this the inverse is noise
ZERO_EIGENVALUE = 1e-14  # of the largest
SAFETY = 1e-5  # of a diagonal is left in the matrix, which rounding then cannot make indefinite


@dataclass(frozen=True, eq=False, init=False)
class FactorModel:
    """The covariance B F B' + diag(d), which is never formed."""

    loadings: Matrix
    factor_covariance: Matrix
    specific_variance: Vector
    labels: pd.Index | None

    def __init__(
        self, loadings: Any, factor_covariance: Any, specific_variance: Any, *, labels: pd.Index | None = None
    ) -> None:
        labels = labels_of(labels, loadings, specific_variance)
        if getattr(loadings, "size", 0) > MAX_LOADINGS:
            raise InputError(f"loadings has more than {MAX_LOADINGS:,} entries: use fewer assets or factors.")
        factors = loadings.columns if isinstance(loadings, pd.DataFrame) else labels_of(factor_covariance)
        B = as_array("loadings", loadings, (None, None))
        F, note = checked_covariance("factor_covariance", factor_covariance, B.shape[1], factors)
        d = as_array("specific_variance", aligned("specific_variance", specific_variance, labels), (len(B),))
        if (d < 0).any():
            i = int(np.argmin(d))
            raise InputError(f"specific_variance[{entry_name(i, labels)}] is {d[i]:g}: it must be 0 or more.")
        vars(self).update(loadings=B, factor_covariance=F, specific_variance=d, labels=labels, _note=note)

    @property
    def note(self) -> str:
        return vars(self)["_note"]

    @cached_property
    def root(self) -> Matrix:
        """L, with L L' = B F B'."""
        return self.loadings @ matrix_root(self.factor_covariance)

    @cached_property
    def variances(self) -> Vector:
        return np.einsum("ij,ij->i", self.root, self.root) + self.specific_variance

    @property
    def separable_variance(self) -> Vector:
        return self.specific_variance

    @property
    def width(self) -> int:
        """How many numbers describe one asset's risk."""
        return self.root.shape[1]

    def scaled(self, factor: float) -> FactorModel:
        F, d = self.factor_covariance * factor, self.specific_variance * factor
        return FactorModel(self.loadings, F, d, labels=self.labels)

    def covariance(self) -> Matrix:
        return self.root @ self.root.T + np.diag(self.specific_variance)

    def block(self, index: Indices) -> Matrix:
        rows = self.root.take(index, axis=0)
        return rows @ rows.T + (index[:, None] == index) * self.specific_variance[index]

    def cross(self, rows: Indices, columns: Indices) -> Matrix:
        """The covariances between two sets of assets that have none in common."""
        return self.root[rows] @ self.root[columns].T

    def times(self, index: Indices, values: Vector) -> Vector:
        """C x, for the x that has `values` at `index`."""
        product = self.root @ (values @ self.root[index])
        product[index] += self.specific_variance[index] * values
        return product

    def variance(self, index: Indices, values: Vector) -> float:
        exposure = values @ self.root[index]
        return float(exposure @ exposure + self.specific_variance[index] @ (values * values))

    def reordered(self, order: Indices, labels: pd.Index) -> FactorModel:
        B, d = self.loadings[order], self.specific_variance[order]
        return FactorModel(B, self.factor_covariance, d, labels=labels)


@dataclass(frozen=True, eq=False)
class DenseCovariance:
    """A checked covariance matrix, with the same operations as `FactorModel`."""

    matrix: Matrix
    labels: pd.Index | None
    note: str = ""  # of any repair

    @cached_property
    def root(self) -> Matrix:
        return matrix_root(self.matrix)

    @cached_property
    def variances(self) -> Vector:
        return self.matrix.diagonal().copy()

    @cached_property
    def specific_variance(self) -> Vector:
        return np.zeros(len(self.matrix))

    @cached_property
    def precision(self) -> Matrix:
        """The inverse on the risky assets. All zeros if that is too near singular to trust."""
        risky = np.flatnonzero(self.variances > 0)
        precision = np.zeros_like(self.matrix)
        factor, failed = lapack.dpotrf(self.block(risky))
        if risky.size and not failed:
            inverse = lapack.dpotri(factor)[0]
            if (inverse.diagonal() * self.variances[risky]).max() < WORST_INFLATION:
                precision[np.ix_(risky, risky)] = inverse + np.triu(inverse, 1).T
        return precision

    @cached_property
    def separable_variance(self) -> Vector:
        """A d that leaves C − diag(d) positive semidefinite."""
        usable, d = self.precision.diagonal().nonzero()[0], np.zeros(len(self.matrix))
        if usable.size:
            d[usable] = largest_safe_diagonal(self.precision[np.ix_(usable, usable)])
        return d

    @property
    def width(self) -> int:
        return len(self.matrix)

    def scaled(self, factor: float) -> DenseCovariance:
        return DenseCovariance(self.matrix * factor, self.labels)

    def covariance(self) -> Matrix:
        return self.matrix

    def block(self, index: Indices) -> Matrix:
        return self.cross(index, index)

    def cross(self, rows: Indices, columns: Indices) -> Matrix:
        return self.matrix.take(rows, axis=0).take(columns, axis=1)

    def times(self, index: Indices, values: Vector) -> Vector:
        return values @ self.matrix.take(index, axis=0)

    def variance(self, index: Indices, values: Vector) -> float:
        return max(float(values @ self.block(index) @ values), 0.0)

    def reordered(self, order: Indices, labels: pd.Index) -> DenseCovariance:
        return DenseCovariance(self.block(order), labels, self.note)


Risk = FactorModel | DenseCovariance


def as_risk(risk: Any, n: int, labels: pd.Index | None) -> Risk:
    """The caller's `risk` argument, checked and in the order of `labels`."""
    if not isinstance(risk, Risk):
        if n > MAX_DENSE_ASSETS:
            raise InputError(
                f"A covariance matrix may cover {MAX_DENSE_ASSETS:,} assets, not {n:,}: use a FactorModel."
            )
        matrix, note = checked_covariance("risk", risk, n, labels)
        return DenseCovariance(matrix, labels, note)
    if labels is not None and risk.labels is not None and not risk.labels.equals(labels):
        risk = risk.reordered(order_of("risk", risk.labels, labels), labels)
    if len(risk.variances) != n:
        raise InputError(f"risk covers {len(risk.variances)} assets, but mean has {n}: make them agree.")
    return risk


def matrix_root(matrix: Matrix) -> Matrix:
    """L with L L' = matrix, without the columns that a singular matrix does not need."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    keep = eigenvalues > ZERO_EIGENVALUE * eigenvalues.max(initial=0)
    return vectors[:, keep] * np.sqrt(eigenvalues[keep])


def largest_safe_diagonal(precision: Matrix) -> Vector:
    """The largest multiple of each asset's unhedgeable variance that leaves the rest semidefinite."""
    unhedgeable = 1 / precision.diagonal()
    scaled, last = precision * np.sqrt(np.outer(unhedgeable, unhedgeable)), len(precision) - 1
    return unhedgeable * ((1 - SAFETY) / eigvalsh(scaled, subset_by_index=(last, last))[0])
