"""Recovery speed and memory."""

import tracemalloc
from collections import deque
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.linear_model import OrthogonalMatchingPursuit

import ssal
from benchmarks.harness import Figure, in_fresh_process, side_by_side
from ssal.signals import Measurement, synthetic_measurement

STEPS = 200


def _solve(measurement: Measurement) -> ssal.Result:
    return ssal.solve(measurement.problem(500))


def against_omp(_shared: Path) -> Iterator[Figure]:
    for noise in (0.1, 0.01):
        times = np.zeros(3)
        for seed in range(5):
            measured = synthetic_measurement(1024, 2048, 500, noise, seed)
            plain, gram = (
                partial(
                    OrthogonalMatchingPursuit(
                        n_nonzero_coefs=500, fit_intercept=False, precompute=precompute
                    ).fit,
                    measured.A,
                    measured.observations,
                )
                for precompute in ("auto", True)
            )
            times += side_by_side(partial(_solve, measured), plain, gram, repeats=3)
        ours, theirs, with_gram = 1e3 * times / 5
        detail = f"{ours:.0f} ms against {theirs:.0f} ms; {with_gram / ours:.1f}× with `precompute=True`"
        yield Figure(
            f"(1024, 2048, K = 500), noise {noise}: faster than OMP", theirs / ours, "×", 3, detail=detail
        )

    problem, settings = measured.problem(500), ssal.Settings(rho=0.1, omega=1, tol=0, max_iter=STEPS - 1)
    A, x = problem.A, measured.signal
    whole, products = side_by_side(
        lambda: deque(ssal.iterate(problem, settings), maxlen=0),
        lambda: deque((A.T @ (A @ x) for _ in range(STEPS)), maxlen=0),
        repeats=9,
    )
    detail = f"{1e6 * whole / STEPS:.0f} µs against {1e6 * products / STEPS:.0f} µs"
    yield Figure("… an iteration over its two products", whole / products, "×", at_most=1.5, detail=detail)


def _solve_matrix_free() -> tuple[float, float]:
    measured = synthetic_measurement(2**18, 2**20, 2**14, 0.01, kind="dct")
    result = ssal.solve(measured.problem(2**14))
    return result.seconds, measured.mse(result.x) / measured.oracle_mse()


def memory(_shared: Path) -> Iterator[Figure]:
    (seconds, excess), peak = in_fresh_process(_solve_matrix_free)
    detail = f"p = 2¹⁸, K = 2¹⁴: {seconds:.1f} s, {excess:.2f}× the MSE with the support known"
    yield Figure("Subsampled DCT, n = 2²⁰: peak memory", peak, " MB", at_most=1000, detail=detail)

    problem, peaks = synthetic_measurement(256, 1024, 60, 0.1).problem(60), []
    for iterations in (100, 10_000):
        # This fills the problem's caches, and leaves it with another support's columns than the run needs.
        ssal.solve(problem, ssal.Settings(max_iter=1), refine=False)
        tracemalloc.start()
        ssal.solve(problem, ssal.Settings(rho=0.05, omega=1, tol=0, max_iter=iterations), refine=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    yield Figure("Memory of 10,000 iterations over that of 100", peaks[1] / peaks[0], "×", at_most=1.1)
