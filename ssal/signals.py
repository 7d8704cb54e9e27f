"""Seeded test signals and the matrices that measure them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.fft import dct, idct
from scipy.sparse.linalg import LinearOperator

from ssal.errors import InputError
from ssal.inputs import Matrix, Vector, as_array, as_count, as_number
from ssal.problems.recovery.checks import MAX_ENTRIES, MAX_OPERATOR_SIDE
from ssal.problems.recovery.problem import SparseRecovery

SENSING_KINDS = ("orthonormal", "gaussian", "dct", "blur")
_MATRIX, _SIGNAL, _NOISE = range(3)  # separate random streams, so that one seed serves all three


@dataclass(frozen=True, eq=False)
class Measurement:
    """observations = A·signal + noise."""

    A: Any
    observations: Vector
    signal: Vector

    def problem(self, K: int, a: Any = 1e-5, b: Any = 10) -> SparseRecovery:
        return SparseRecovery(self.A, self.observations, K, a, b)

    def mse(self, x: Any) -> float:
        return float(np.mean((np.asarray(x) - self.signal) ** 2))

    def oracle_mse(self, a: Any = 1e-5, b: Any = 10) -> float:
        """The MSE of the best fit on the true support."""
        support = self.signal.nonzero()[0]
        return self.mse(self.problem(len(support), a, b).solve_on(support).point(len(self.signal)))


def sensing_matrix(kind: str, p: int, n: int, seed: int = 0) -> Any:
    """p measurements of n samples, with rows of length about 1. "dct" is matrix-free.

    orthonormal  Gaussian, then orthonormalised, as in the paper (by columns if p > n)
    gaussian     independent entries
    dct          p random rows of the discrete cosine transform
    blur         p evenly spaced readings through a Gaussian blur
    """
    p, n = as_count("p", p, 1), as_count("n", n, 1)
    if kind not in SENSING_KINDS:
        raise InputError(f"kind must be one of {', '.join(SENSING_KINDS)}, not {kind!r}.")
    rng = _stream(seed, _MATRIX)
    if kind == "dct":
        if not p <= n <= MAX_OPERATOR_SIDE:
            raise InputError(
                f"A subsampled DCT needs p ≤ n ≤ {MAX_OPERATOR_SIDE:,}, not p = {p:,} and n = {n:,}."
            )
        return SubsampledDCT(np.sort(rng.choice(n, p, replace=False)), n)
    if p * n > MAX_ENTRIES:
        raise InputError(f"p × n may be at most {MAX_ENTRIES:,}: lower one, or use the matrix-free 'dct'.")
    if kind == "blur":
        spacing = n / p
        distance = (np.arange(p)[:, None] + 0.5) * spacing - (np.arange(n) + 0.5)
        kernel = np.exp(-0.5 * (distance / (0.8 * max(spacing, 1.5))) ** 2)
        kernel[kernel < 1e-16] = 0  # subnormal numbers make products slow
        return kernel / np.linalg.norm(kernel, axis=1, keepdims=True)
    gaussian = rng.standard_normal((p, n))
    if kind == "gaussian":
        return gaussian / np.sqrt(n)
    return np.linalg.qr(gaussian.T)[0].T if p <= n else np.linalg.qr(gaussian)[0]


class SubsampledDCT(LinearOperator):
    """Some rows of the orthonormal DCT, applied in O(n log n)."""

    def __init__(self, rows: np.ndarray, n: int) -> None:
        super().__init__(np.dtype(float), (len(rows), n))
        self.rows = rows

    def _matmat(self, x: Matrix) -> Matrix:
        return dct(x, norm="ortho", axis=0)[self.rows]

    def _rmatmat(self, y: Matrix) -> Matrix:
        full = np.zeros((self.shape[1], *y.shape[1:]))
        full[self.rows] = y
        return idct(full, norm="ortho", axis=0, overwrite_x=True)

    _matvec, _rmatvec = _matmat, _rmatmat


def sparse_signal(n: int, sparsity: int, seed: int = 0) -> Vector:
    """`sparsity` spikes at random places, each the absolute value of a standard normal."""
    n, sparsity = as_count("n", n, 1), as_count("sparsity", sparsity)
    if sparsity > n:
        raise InputError(
            f"{sparsity} spikes do not fit in {n} samples: lower the sparsity to {n} or raise n."
        )
    rng, signal = _stream(seed, _SIGNAL), np.zeros(n)
    signal[rng.choice(n, sparsity, replace=False)] = np.abs(rng.standard_normal(sparsity))
    return signal


def measure(A: Any, signal: Any, noise: float, seed: int = 0) -> Measurement:
    """`noise` is a standard deviation. The paper's variance of 0.01 is noise = 0.1."""
    signal = as_array("signal", signal, (A.shape[1],))
    errors = as_number("noise", noise, 0) * _stream(seed, _NOISE).standard_normal(A.shape[0])
    return Measurement(A, A @ signal + errors, signal)


def synthetic_measurement(
    p: int, n: int, sparsity: int, noise: float, seed: int = 0, kind: str = "orthonormal"
) -> Measurement:
    return measure(sensing_matrix(kind, p, n, seed), sparse_signal(n, sparsity, seed), noise, seed)


def _stream(seed: int, purpose: int) -> np.random.Generator:
    return np.random.default_rng([as_count("seed", seed), purpose])
