"""Best-subset regression beside abess and SCIP, and hard signals beside basis pursuit."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from sklearn.linear_model import orthogonal_mp

import ssal
from benchmarks.harness import Figure, Skipped, side_by_side
from ssal.baselines.regression import basis_pursuit
from ssal.inputs import Indices, Matrix, Vector
from ssal.signals import sensing_matrix

DESIGNS = ("independent", "chained", "common factor", "mixed units", "nonzero means")
SIZES = ((100, 500, 10), (200, 1000, 10), (500, 2000, 20), (1000, 5000, 30))
SIGNAL_TO_NOISE = (5, 50)
SCIP_SECONDS, SCIP_AT = 2.0, (1, 2, 3, 5, 8, 12, 20, 25, 30, 35, 38, 39)


def design(kind: str, p: int, n: int, K: int, signal_to_noise: float) -> tuple[Matrix, Vector, Indices]:
    """A, the observations and the true support."""
    rng = np.random.default_rng([p, DESIGNS.index(kind), int(signal_to_noise)])
    A = rng.standard_normal((p, n))
    if kind == "chained":
        for j in range(1, n):
            A[:, j] = 0.9 * A[:, j - 1] + 0.19**0.5 * A[:, j]
    if kind == "common factor":
        A = 0.3**0.5 * A + 0.7**0.5 * rng.standard_normal((p, 1))
    support, slopes = rng.choice(n, K, replace=False), rng.choice([-1, 1], K) * rng.uniform(1, 2, K)
    noise = np.std(A[:, support] @ slopes) / signal_to_noise**0.5 * rng.standard_normal(p)
    if kind == "nonzero means":
        A += rng.uniform(0, 20, n)
    observations = A[:, support] @ slopes + noise
    return A * 10 ** rng.uniform(-3, 3, n) if kind == "mixed units" else A, observations, support


def _solve(A: Matrix, observations: Vector, K: int) -> ssal.Result:
    return ssal.solve(ssal.SparseRecovery(A, observations, K, a=-np.inf))


def against_abess(_shared: Path, sizes: Sequence[tuple[int, int, int]] = SIZES) -> Iterator[Figure]:
    try:
        from abess import LinearRegression
    except ImportError:
        raise Skipped('abess is not installed: pip install ".[bench]"') from None
    excess, ratios = [], {}
    for p, n, K in sizes:
        times = []
        for kind in DESIGNS:
            for signal_to_noise in SIGNAL_TO_NOISE:
                A, y, true = design(kind, p, n, K, signal_to_noise)
                rival = LinearRegression(support_size=[K], fit_intercept=False)
                tasks = partial(_solve, A, y, K), partial(rival.fit, A, y)
                ours, theirs = side_by_side(*tasks, repeats=3 if p < 1000 else 1)
                unit = A / np.linalg.norm(A, axis=0)
                greedy = orthogonal_mp(unit, y, n_nonzero_coefs=K)
                supports = rival.coef_.nonzero()[0], greedy.nonzero()[0], true
                best = min(0.5 * np.linalg.lstsq(unit[:, support], y)[1][0] for support in supports)
                excess.append(100 * (_solve(A, y, K).objective / best - 1))
                times.append(ours / theirs)
        ratios[f"{p} × {n}"] = geometric_mean(times)
    name = "Regression: residual above the best of abess, OMP and the true support"
    yield Figure(name, round(max(excess), 4), "%", at_most=2, detail=f"worst of {len(excess)} designs")
    detail = ", ".join(f"{ratio:.2f}× at {size}" for size, ratio in ratios.items())
    yield Figure("… time over abess's", geometric_mean(ratios.values()), "×", at_most=1, detail=detail)


def hard_signals(_shared: Path, trials: int = 50) -> Iterator[Figure]:
    kinds: dict[str, tuple[int, float, Callable[[Vector], Vector]]] = {
        "62 positive Gaussian": (62, 0.0, np.abs),
        "49 signed": (49, -np.inf, np.positive),
        "48 equal positive": (48, 0.0, np.ones_like),
    }
    for name, (K, a, spikes) in kinds.items():
        found = []
        for seed in range(trials):
            rng, signal = np.random.default_rng(seed), np.zeros(400)
            signal[rng.choice(400, K, replace=False)] = spikes(rng.standard_normal(K))
            A = sensing_matrix("orthonormal", 120, 400, seed)
            problem = ssal.SparseRecovery(A, A @ signal, K, a)
            answers = ssal.solve(problem), basis_pursuit(problem)
            found.append([np.abs(answer.x - signal).max() < 1e-6 for answer in answers])
        ours, theirs = 100 * np.mean(found, axis=0)
        detail = f"basis pursuit {theirs:.0f}%; {trials} signals"
        yield Figure(f"120 of 400, {name} spikes: recovered", ours, "%", max(60, theirs), detail=detail)


def best_subset_proof(_shared: Path, n: int = 40, scip_at: Sequence[int] = SCIP_AT) -> Iterator[Figure]:
    """SCIP gets ten times the tree's time if that is more than its usual limit, so a time-out is a pass."""
    A, observations, _ = design("chained", 100, n, 10, 4)
    seconds, ratios, unfinished = {}, {}, 0

    def prove(K: int, limit: float, solver: str) -> tuple[float, bool]:
        began = time.perf_counter()
        result = ssal.solve_exact(ssal.SparseRecovery(A, observations, K, a=-np.inf), limit, solver=solver)
        return time.perf_counter() - began, result.proven

    for K in range(1, n + 1):
        taken, proven = min(prove(K, 10, "auto") for _ in range(2))
        seconds[K] = taken if proven else np.inf
    for K in scip_at:
        taken, proven = prove(K, min(max(SCIP_SECONDS, 10.5 * seconds[K]), 30), "scip")
        ratios[K], unfinished = taken / seconds[K], unfinished + (not proven)
    detail = f"median {1e3 * np.median(list(seconds.values())):.0f} ms"
    yield Figure(
        f"Best subset of {n} correlated columns: slowest proof", max(seconds.values()), " s", detail=detail
    )
    detail = f"least of {len(ratios)} values of K; SCIP was stopped unfinished at {unfinished} of them"
    yield Figure("… faster than SCIP", min(ratios.values()), "×", at_least=10, detail=detail)
