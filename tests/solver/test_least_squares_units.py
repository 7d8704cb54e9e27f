"""Least squares on untidy columns: any units, shared directions, any size, and hard signals."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import lsq_linear
from sklearn.linear_model import orthogonal_mp

import ssal
from ssal.baselines.regression import basis_pursuit, nonnegative_lasso, omp
from ssal.problems.recovery.second_try import SecondTry
from ssal.problems.recovery.units import LARGEST_FACTORED
from ssal.signals import sensing_matrix, synthetic_measurement


def blur(n, width):
    return np.exp(-0.5 * (np.subtract.outer(np.arange(n), np.arange(n)) / width) ** 2)


def raw_features(rng, p, n):
    return np.column_stack([np.ones(p), rng.normal(size=(p, n - 1)) + rng.uniform(0, 50, n - 1)])


# The matrix, K and a.
KINDS = {
    "means, factored": lambda rng: (raw_features(rng, LARGEST_FACTORED, 150), 5, -np.inf),
    "means, iterative": lambda rng: (raw_features(rng, LARGEST_FACTORED + 1, 150), 5, -np.inf),
    "means, tall": lambda rng: (raw_features(rng, 400, 300), 12, -np.inf),
    "positive": lambda rng: (rng.lognormal(1.5, 0.25, (120, 800)), 12, 0.0),
    "polynomial": lambda rng: (np.vander(rng.uniform(0, 3, 100), 20), 3, -np.inf),
    "blur": lambda rng: (blur(400, 3), 8, 0.0),
    "sparse operator": lambda rng: (sparse.random(500, 1200, 0.03, "csr", random_state=rng), 8, 0.5),
}


def planted(rng, A, K, noise):
    """Observations, and the objective of the best fit on the planted columns."""
    support = rng.choice(A.shape[1], K, replace=False)
    columns = A[:, support].toarray() if sparse.issparse(A) else A[:, support]
    observations = columns @ rng.uniform(1, 2, K) + noise * rng.normal(size=A.shape[0])
    return observations, lsq_linear(columns, observations, (0.5, 5), "bvls").cost


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_the_answer_is_the_same_in_any_units_and_as_good_as_the_planted_one(kind, seed):
    rng = np.random.default_rng(seed)
    A, K, a = KINDS[kind](rng)
    observations, reference = planted(rng, A, K, 0.05)
    units = 10 ** rng.uniform(-6, 6, A.shape[1])
    plain = ssal.solve(ssal.SparseRecovery(A, observations, K, a, 5))
    scaled = ssal.solve(ssal.SparseRecovery(A @ sparse.diags(units), observations, K, a / units, 5 / units))
    np.testing.assert_array_equal(scaled.support, plain.support)
    np.testing.assert_allclose(scaled.x * units, plain.x, rtol=1e-3)
    assert plain.objective <= reference * 1.001


@pytest.mark.parametrize("n", [100, 101, 300, 301, 2001, 5001])
def test_correlated_columns_have_no_cliff_at_any_size(n):
    rng = np.random.default_rng(n)
    A = rng.normal(size=(100, n))
    for j in range(1, n):
        A[:, j] = 0.9 * A[:, j - 1] + 0.19**0.5 * A[:, j]
    observations, reference = planted(rng, A, 10 if n < 1000 else 6, 0.1)
    problem = ssal.SparseRecovery(
        A * 10 ** rng.uniform(-2, 2, n), observations, 10 if n < 1000 else 6, -np.inf
    )
    assert ssal.solve(problem).objective <= reference * 1.001


@pytest.mark.parametrize("seed", range(6))
def test_a_faint_signal_is_fitted_as_well_as_by_omp(seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(100, 500))
    observations, _ = planted(rng, A, 10, 2.5)
    unit = A / np.linalg.norm(A, axis=0)
    greedy = 0.5 * np.sum((unit @ orthogonal_mp(unit, observations, n_nonzero_coefs=10) - observations) ** 2)
    assert ssal.solve(ssal.SparseRecovery(A, observations, 10, -np.inf)).objective <= greedy * (1 + 1e-9)


@pytest.mark.parametrize("rescale", [False, True])
def test_the_iterates_are_the_printed_recursion_with_one_rho_or_one_for_each_entry(rescale):
    rng = np.random.default_rng(0)
    A, b = raw_features(rng, 20, 30) * 10 ** rng.uniform(-1, 1, 30), rng.normal(size=20)
    problem = ssal.SparseRecovery(A, b, 4, -np.inf)
    settings = dataclasses.replace(ssal.Settings.tuned(problem), growth=1, tol=0, max_iter=6)
    rho = np.full(30, settings.rho)
    if rescale:
        settings, rho = dataclasses.replace(settings, rescale=True), rho * problem.rescaling()[0]
    iterates = list(ssal.iterate(problem, settings))
    x, lam = iterates[0].x, np.zeros(30)
    for it in iterates[1:]:
        w = x - lam / rho
        y = np.where(rho * w**2 >= np.sort(rho * w**2)[-4], w, 0)
        x = np.linalg.solve(A.T @ A + np.diag(rho), A.T @ b + rho * y + lam)
        lam = lam + settings.omega * rho * (y - x)
        np.testing.assert_allclose([it.x, it.y], [x, y], atol=1e-6 * np.abs(x).max())
    assert len(iterates) == 7


def test_the_inexact_x_step_states_its_objective_and_settles_on_the_exact_one():
    rng = np.random.default_rng(0)
    A, b, centre = raw_features(rng, 80, 200), rng.normal(size=80), rng.normal(size=200)
    problem = ssal.SparseRecovery(A, b, 4)
    (weights, x_step), rho = problem.rescaling(), problem.rho_scale
    for _ in range(30):
        x, objective = x_step(centre, rho)
        assert objective == pytest.approx(problem.objective(x))
    exact = np.linalg.solve(A.T @ A + np.diag(rho * weights), A.T @ b + rho * weights * centre)
    np.testing.assert_allclose(x, exact, atol=1e-5)


@pytest.mark.parametrize(
    ("K", "a", "spikes"), [(62, 0, np.abs), (49, -np.inf, np.positive), (48, 0, np.ones_like)]
)
def test_hard_signals_are_recovered_and_whenever_basis_pursuit_does(K, a, spikes):
    recovered = 0
    for seed in range(10):
        rng, signal = np.random.default_rng(seed), np.zeros(400)
        signal[rng.choice(400, K, replace=False)] = spikes(rng.normal(size=K))
        A = sensing_matrix(("orthonormal", "gaussian")[seed % 2], 120, 400, seed)
        problem = ssal.SparseRecovery(A, A @ signal, K, a)
        if np.allclose(ssal.solve(problem).x, signal, atol=1e-6):
            recovered += 1
        else:
            assert not np.allclose(basis_pursuit(problem).x, signal, atol=1e-6)
    assert recovered >= 7


@pytest.mark.parametrize(("K", "noise"), [(20, 0.1), (100, 0.1), (100, 0.01)])
def test_a_noisy_signal_gets_no_long_runs(K, noise, monkeypatch):
    monkeypatch.setattr(SecondTry, "_runs", lambda _: pytest.fail("the signal was taken for a missed one"))
    measurement = synthetic_measurement(256, 512, K, noise)
    assert measurement.mse(ssal.solve(measurement.problem(K)).x) < 6 * measurement.oracle_mse()


@pytest.mark.parametrize("a", [0, -np.inf])
@pytest.mark.parametrize(("kind", "p", "n"), [("gaussian", 60, 120), ("blur", 100, 100), ("dct", 512, 2048)])
def test_entries_that_are_only_rounding_are_not_in_the_support(kind, p, n, a):
    measurement = synthetic_measurement(p, n, 4, 0, kind=kind)
    result = ssal.solve(measurement.problem(12, a, np.inf))
    np.testing.assert_array_equal(result.support, measurement.signal.nonzero()[0])


@pytest.mark.parametrize("dtype", [int, float])
def test_a_sparse_table_and_one_column_of_observations_are_read_as_meant(dtype):
    A, observations = np.array([[1, 0, 0], [0, 2, 0], [0, 0, 3]], dtype), np.array([[1.0], [8], [3]])
    table = pd.DataFrame.sparse.from_spmatrix(sparse.csr_matrix(A), columns=list("uvw"))
    for column in (observations, pd.DataFrame(observations).iloc[::-1]):
        assert ssal.solve(ssal.SparseRecovery(table, column, 1)).x.to_dict() == {"u": 0, "v": 4, "w": 0}


@pytest.mark.parametrize(
    ("A", "observations"),
    [
        (1j * np.eye(2), [1, 2]),
        (np.eye(2), [1j, 2]),
        (sparse.eye(2) * 1j, [1, 2]),
        (pd.DataFrame([[1j]]), [1]),
    ],
)
def test_complex_input_is_told_to_stack_its_parts(A, observations):
    with pytest.raises(ssal.InputError, match="stack the real and imaginary"):
        ssal.SparseRecovery(A, observations, 1)


@pytest.mark.filterwarnings("error")
def test_the_baselines_stop_quietly_at_an_exact_fit():
    measurement = synthetic_measurement(40, 80, 4, 0)
    for method in (omp, nonnegative_lasso, basis_pursuit):
        np.testing.assert_allclose(method(measurement.problem(20)).x, measurement.signal, atol=0.01)
    assert np.count_nonzero(omp(measurement.problem(20)).x) == 4
    signed = ssal.SparseRecovery(measurement.A, -1e-9 * measurement.observations, 4, -np.inf)
    np.testing.assert_allclose(basis_pursuit(signed).x * -1e9, measurement.signal, atol=1e-7)


def test_no_answer_is_worse_than_zero():
    A = (np.random.default_rng(0).normal(size=(20, 700)) > 1.5).astype(float)
    problem = ssal.SparseRecovery(A, np.zeros(20), 23, 1e-5, 10)
    assert not ssal.solve(problem, ssal.Settings(start=np.ones(700), max_iter=0)).x.any()


@pytest.mark.parametrize("seed", range(4))
def test_spikes_closer_than_the_blur_is_wide_are_separated(seed):
    rng, A = np.random.default_rng(seed), blur(300, 4)
    columns = A[:, [20, 22, 80, 83, 91, 150, 152, 200, 260, 263]]
    observations = columns @ rng.uniform(1, 2, 10) + 0.01 * rng.normal(size=300)
    reference = lsq_linear(columns, observations).cost
    assert ssal.solve(ssal.SparseRecovery(A, observations, 10)).objective <= reference * 1.001
