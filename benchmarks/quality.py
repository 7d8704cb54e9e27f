"""How close the default solve and the lower bound come to the known optima, and recovery beside OMP."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.linear_model import OrthogonalMatchingPursuit

import ssal
from benchmarks.harness import Figure, portfolio, reference_cases
from ssal.signals import measure, sensing_matrix, sparse_signal

SEEDS = 10


def optimality(shared: Path) -> Iterator[Figure]:
    rows = {}
    for case in reference_cases(shared, ""):
        began = time.perf_counter()
        result = ssal.solve(portfolio(case))
        milliseconds = 1e3 * (time.perf_counter() - began)
        below = 100 * (1 - ssal.lower_bound(portfolio(case)) / case.best)
        rows[case.name] = (100 * (result.objective / case.best - 1), below, milliseconds, result.gap <= 1e-6)

    def family(*prefixes: str) -> np.ndarray:
        return np.array([row for name, row in rows.items() if name.startswith(prefixes)]).T

    excess, _, times, proven = family("port", "table1", "riskcap")
    detail = (
        f"median {np.median(times):.0f} ms, most {times.max():.0f} ms; {proven.sum():.0f} proven by `solve`"
    )
    yield Figure(
        "`port`, `table1`, `riskcap`: of 50, within 0.01%", np.sum(excess <= 0.01), "", 49, detail=detail
    )
    yield Figure("… worst excess", round(excess.max(), 4), "%", at_most=0.5)
    excess, below, times, _ = family("pard")
    yield Figure(
        "`pard200`: mean excess",
        round(excess.mean(), 4),
        "%",
        None,
        0.25,
        f"median {np.median(times):.0f} ms",
    )
    yield Figure("… worst excess", round(excess.max(), 4), "%", at_most=1)
    yield Figure("`lower_bound` below the optimum: worst `pard200` case", below.max(), "%")
    yield Figure("… worst factor-model case", family("table1", "riskcap")[1].max(), "%", at_most=0.25)
    below = family("port")[1]
    yield Figure("… median `port` case", np.median(below), "%", at_most=2, detail=f"worst {below.max():.1f}%")


def recovery_error(_shared: Path) -> Iterator[Figure]:
    ratios = {}
    for p, n, sparsities in ((512, 1024, (50, 100, 150, 200)), (1024, 2048, (50, 100, 150, 200, 500))):
        matrices = [sensing_matrix("orthonormal", p, n, seed) for seed in range(SEEDS)]
        for K in sparsities:
            for noise in (0.1, 0.01):
                errors = np.zeros(2)
                for seed, A in enumerate(matrices):
                    measured = measure(A, sparse_signal(n, K, seed), noise, seed)
                    omp = OrthogonalMatchingPursuit(n_nonzero_coefs=K, fit_intercept=False)
                    answers = ssal.solve(measured.problem(K)).x, omp.fit(A, measured.observations).coef_
                    errors += [measured.mse(x) for x in answers]
                ratios[p, K, noise] = errors[0] / errors[1]
    for dense, words, limit in ((True, "K ≥ p/3", 1.0), (False, "K < p/3", 1.1)):
        group = [ratio for (p, K, _), ratio in ratios.items() if (p <= 3 * K) == dense]
        detail = f"worst of {len(group)} settings, {SEEDS} seeds each; best {min(group):.2g}×"
        yield Figure(f"Recovery MSE over OMP's, {words}", max(group), "×", at_most=limit, detail=detail)
