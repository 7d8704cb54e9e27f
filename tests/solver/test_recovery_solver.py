import numpy as np
import pandas as pd
import pytest
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import LinearOperator
from sklearn.linear_model import OrthogonalMatchingPursuit
from truth import best_subset

import ssal
from ssal.baselines.regression import nonnegative_lasso, omp
from ssal.problems.recovery.bounded import by_descent, by_factorisation
from ssal.signals import SENSING_KINDS, measure, sensing_matrix, sparse_signal, synthetic_measurement

BOUNDS = [(0, np.inf), (1e-5, 10), (-np.inf, np.inf), (0.5, 1.5), (-1, 0.3), (-2, -0.2)]


@pytest.mark.parametrize("seed", range(24))
def test_subset_selection_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    n, p, K, (a, b) = 8, (5, 30)[seed // 6 % 2], rng.integers(0, 4), BOUNDS[seed % 6]
    A = (rng.normal(size=(p, n)) + rng.normal(size=(p, 1))) * 10.0 ** rng.integers(-1, 2, n)
    if seed >= 18:
        A[:, 1], A[:, 2] = A[:, 0], 0
    observations = A @ (rng.normal(size=n) / (0.1 + A.std(axis=0))) + rng.normal(size=p)
    problem, best = ssal.SparseRecovery(A, observations, K, a, b), best_subset(A, observations, K, a, b)
    result, exact = ssal.solve(problem), ssal.solve_exact(problem, start=False)
    for answer in (result, exact):
        held = answer.x[answer.x != 0]
        assert len(held) <= K
        assert np.all((a <= held) & (held <= b))
        assert 0.5 * np.sum((A @ answer.x - observations) ** 2) == pytest.approx(best, rel=1e-6)
        assert ssal.stationarity(answer).satisfied
    assert exact.status == "optimal"
    assert max(result.lower_bound, exact.lower_bound, ssal.lower_bound(problem)) <= best * (1 + 1e-6)


def test_the_bound_for_a_tall_problem_is_its_convex_relaxation():
    rng = np.random.default_rng(0)
    A, observations = rng.normal(size=(40, 8)), rng.normal(size=40)
    bound = ssal.lower_bound(ssal.SparseRecovery(A, observations, 3))
    assert bound == pytest.approx(lsq_linear(A, observations, (0, np.inf), "bvls").cost)


@pytest.mark.parametrize("seed", range(6))
def test_bounded_least_squares_against_scipy(seed):
    rng = np.random.default_rng(seed)
    A, target, (a, b) = rng.normal(size=(60, 25)), 5 * rng.normal(size=60), BOUNDS[seed]
    low, high, expected = (
        np.full(25, a, float),
        np.full(25, b, float),
        lsq_linear(A, target, (a, b), "bvls").x,
    )
    np.testing.assert_allclose(by_factorisation(A, target, low, high), expected, atol=1e-9)
    np.testing.assert_allclose(by_descent(A, target, low, high, 60), expected, atol=1e-6)


def test_many_nearly_dependent_columns_are_fitted_exactly():
    blurred = synthetic_measurement(p=120, n=1200, sparsity=200, noise=0.01, kind="blur")
    A, target = blurred.A @ np.eye(1200)[:, :200], blurred.observations
    low, high = np.full(200, 0.01), np.full(200, 1.0)
    x = by_factorisation(A, target, low, high)
    slope = (A @ x - target) @ A
    assert np.abs(x - np.clip(x - slope, low, high)).max() < 1e-9


@pytest.mark.parametrize("noise", [0.1, 0.01])
@pytest.mark.parametrize(("K", "allowed"), [(50, 1.1), (200, 1.0)])
def test_recovery_is_as_good_as_omp_at_the_papers_size(K, allowed, noise):
    A, ours, theirs = sensing_matrix("orthonormal", 512, 1024), 0, 0
    for seed in range(6):
        measurement = measure(A, sparse_signal(1024, K, seed), noise, seed)
        ours += measurement.mse(ssal.solve(measurement.problem(K)).x)
        rival = OrthogonalMatchingPursuit(n_nonzero_coefs=K, fit_intercept=False)
        theirs += measurement.mse(rival.fit(A, measurement.observations).coef_)
    assert ours <= allowed * theirs


@pytest.mark.parametrize("kind", SENSING_KINDS)
def test_a_clean_signal_is_recovered_exactly(kind):
    measurement = synthetic_measurement(64, 128, 5, 0, kind=kind)
    assert measurement.mse(ssal.solve(measurement.problem(5)).x) < 1e-20
    assert measurement.oracle_mse() < 1e-20


def test_a_large_operator_is_used_only_through_its_products():
    measurement = synthetic_measurement(2**12, 2**14, 300, 0.001, kind="dct")
    problem = measurement.problem(300)
    result = ssal.solve(problem)
    assert problem.sensing.matrix is None
    assert measurement.mse(result.x) < 2 * measurement.oracle_mse()
    assert ssal.stationarity(result).satisfied


def test_more_unknowns_allowed_than_observations():
    result = ssal.solve(synthetic_measurement(20, 400, 10, 0.01).problem(200))
    assert len(result.support) <= 200
    assert result.objective < 1e-9


def test_the_baselines_recover_an_easy_signal():
    measurement = synthetic_measurement(100, 200, 8, 0.001)
    problem, power = measurement.problem(8), measurement.mse(np.zeros(200))
    decomposed = ssal.penalty_decomposition(problem)
    assert decomposed.status == "converged"
    for x in (decomposed.x, omp(problem).x, nonnegative_lasso(problem).x):
        assert np.count_nonzero(x) <= 8
        assert measurement.mse(x) < 0.01 * power


def test_columns_label_the_answer():
    table = pd.DataFrame({"u": [1.0, 0, 0], "v": [0, 1.0, 0], "w": [0, 0, 1.0]})
    result = ssal.solve(ssal.SparseRecovery(table, [1, -3, 2], 1, -np.inf, np.inf))
    assert result.x.to_dict() == {"u": 0, "v": -3, "w": 0}


@pytest.mark.parametrize(
    ("A", "observations", "words"),
    [
        (np.ones((3, 4)), np.ones(4), r"observations has shape \(4,\), but must have shape \(3,\)"),
        ([[1, np.nan]], [1], r"A\[0, 1\] is NaN"),
        (np.broadcast_to(1.0, (10**4, 10**4)), np.ones(10**4), "LinearOperator"),
        (LinearOperator((2, 2), lambda v: v), np.ones(2), "rmatvec"),
    ],
)
def test_bad_input_is_named(A, observations, words):
    with pytest.raises(ssal.InputError, match=words):
        ssal.SparseRecovery(A, observations, 1)


def test_the_exact_solver_refuses_a_large_problem():
    with pytest.raises(ssal.InputError, match="at most 2,000 variables"):
        ssal.solve_exact(synthetic_measurement(1000, 4096, 5, 0, kind="dct").problem(5))
