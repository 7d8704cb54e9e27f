"""How often SSAL, OMP and basis pursuit recover a signal exactly, over p/n and K/p."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd

import ssal
from ssal.inputs import as_count
from ssal.signals import SENSING_KINDS, synthetic_measurement
from ssal.studies.sweeps.workers import Row, Rows, coarse_to_fine, run_cells

RATIOS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
SUCCESS = 0.01  # the largest ‖x − signal‖ / ‖signal‖ that counts as a recovery
METHODS = ("ssal", "omp", "basis_pursuit")
COLUMNS = ["measured", "sparsity", "p", "K", *METHODS, "message"]

SettingsFor = ssal.Settings | Callable[[ssal.Problem], ssal.Settings]


def phase_diagram(
    n: int = 128,
    settings: SettingsFor = ssal.Settings.tuned,
    *,
    measured: Sequence[float] = RATIOS,
    sparsity: Sequence[float] = RATIOS,
    trials: int = 10,
    kind: str = "orthonormal",
    seed: int = 0,
    n_jobs: int = -1,
) -> pd.DataFrame:
    """For each p/n in `measured` and K/p in `sparsity`, the share of noise-free signals recovered to 1%.

    All methods get the same signals. SSAL and OMP are told the true K; SSAL and basis pursuit, that the
    spikes are positive. SSAL runs without refinement, under `settings` or `settings(problem)`.
    """
    return phase_table(phase_rows(n, settings, measured, sparsity, trials, kind, seed, n_jobs))


def phase_rows(
    n: int,
    settings: SettingsFor,
    measured: Sequence[float],
    sparsity: Sequence[float],
    trials: int,
    kind: str,
    seed: int,
    n_jobs: int,
) -> Rows:
    """The rows as they finish, from coarse to fine. Close the generator to stop."""
    n, trials, seed = as_count("n", n, 1), as_count("trials", trials, 1), as_count("seed", seed)
    if not all(0 < ratio <= 1 for ratio in (*measured, *sparsity)):
        raise ssal.InputError("measured and sparsity are ratios: keep them above 0 and at most 1.")
    if kind not in SENSING_KINDS:
        raise ssal.InputError(f"kind must be one of {', '.join(SENSING_KINDS)}, not {kind!r}.")
    places = coarse_to_fine([len(measured), len(sparsity)])
    cells = [{"measured": measured[i], "sparsity": sparsity[j]} for i, j in places]
    seeds = range(seed * trials, (seed + 1) * trials)
    return run_cells(partial(_success_rates, n, settings, kind, seeds), cells, n_jobs)


def phase_table(rows: Iterable[Row]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows), columns=COLUMNS).astype(
        dict.fromkeys(METHODS, float) | {"message": object}
    )
    return table.assign(message=table["message"].fillna("")).sort_values(COLUMNS[:2], ignore_index=True)


def _success_rates(
    n: int, settings: SettingsFor, kind: str, seeds: range, measured: float, sparsity: float
) -> Row:
    from ssal.baselines.regression import basis_pursuit, omp  # scikit-learn is slow to import

    p = max(round(measured * n), 1)
    K, successes = max(round(sparsity * p), 1), []
    for seed in seeds:
        measurement = synthetic_measurement(p, n, K, 0.0, seed, kind)
        problem, allowed = measurement.problem(K), SUCCESS**2 * np.mean(measurement.signal**2)
        ours = ssal.solve(problem, settings(problem) if callable(settings) else settings, refine=False)
        answers = ours, omp(problem), basis_pursuit(problem)
        successes.append([measurement.mse(answer.x) <= allowed for answer in answers])
    return {"p": p, "K": K, **dict(zip(METHODS, np.mean(successes, axis=0).tolist(), strict=True))}
