"""Leaps and bounds, against trying every support and against SCIP."""

import itertools

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from truth import supports

import ssal
from ssal.problems.recovery import branching
from ssal.problems.recovery.completions import completions
from ssal.problems.recovery.floors import floor, floors

BOUNDS = [(0, np.inf), (1e-5, 10), (-np.inf, np.inf), (0.5, 1.5), (-1, 0.3), (-2, -0.2), (1, 1)]


def awkward_matrix(rng, p, n):
    A = rng.normal(size=(p, n))
    match rng.integers(7):
        case 1:
            A += 100 * rng.normal(size=(p, 1))
        case 2:
            A = np.vander(rng.uniform(0, 1, p), n)
        case 3:
            A[:, 1], A[:, 2] = A[:, 0], 0
        case 4:
            A[:, 3] = A[:, 0] + A[:, 1] - 2 * A[:, 2]
        case 5:
            A = rng.integers(0, 2, (p, n)).astype(float)
        case 6:
            A[:, 1] = A[:, 0] + 1e-6 * rng.normal(size=p)
    return A


def least(columns, target, a, b):
    if a == b or not columns.size:
        return 0.5 * np.sum((columns.sum(axis=1) * (a if a == b else 0) - target) ** 2)
    x = np.linalg.lstsq(columns, target, rcond=1e-12)[0]
    if x.min() < a or x.max() > b:
        x = lsq_linear(columns, target, (a, b), "bvls", tol=1e-15).x
    # Entries beyond this only fit the rounding in dependent columns.
    return 0.5 * np.sum((columns @ x - target) ** 2) if np.abs(x).max() < 1e11 else np.inf


@pytest.mark.parametrize("seed", range(84))
def test_awkward_problems_against_trying_every_support(seed, monkeypatch):
    rng, (a, b) = np.random.default_rng(seed), BOUNDS[seed % 7]
    n = int(rng.integers(4, 8))
    p, K = rng.choice([1, 3, 5, n, 30]), int(rng.integers(0, n + 1))
    A, units = awkward_matrix(rng, p, n), 10 ** rng.uniform(-6, 6, n)
    y = A @ (rng.normal(size=n) * (rng.random(n) < 0.6)) + rng.choice([0, 1e-4, 1]) * rng.normal(size=p)
    best = min(least(A[:, s], y, a, b) for s in supports(n, K))
    problem, slack = ssal.SparseRecovery(A * units, y, K, a / units, b / units), 1e-6 * best + 1e-17 * (y @ y)
    results = [ssal.solve(problem), ssal.solve_exact(problem, start=False)]
    monkeypatch.setattr(branching, "ELEMENTS_PER_NODE", 1e9)  # screen whole nodes wherever possible
    monkeypatch.setattr(branching, "MOST_SURVIVORS", 5)
    results.append(ssal.solve_exact(problem, start=False))
    for result in results:
        assert result.proven
        assert problem.objective(result.x) == pytest.approx(best, abs=slack)
    assert max(ssal.lower_bound(problem), *(result.lower_bound for result in results)) <= best + slack


@pytest.mark.parametrize("seed", range(30))
def test_a_floor_holds_whatever_was_guessed(seed):
    rng, (a, b) = np.random.default_rng(seed), BOUNDS[seed % 6]
    A = awkward_matrix(rng, rng.choice([3, 12]), 5)
    A /= np.maximum(np.linalg.norm(A, axis=0), 1e-300)
    y, low, high = rng.normal(size=len(A)), np.full(5, a, float), np.full(5, b, float)
    best = least(A, y, a, b) * (1 + 1e-6) + 1e-14
    guesses = np.clip(3 * rng.normal(size=(8, 5)), a, b)
    stacked = np.tile(A.T, (8, 1, 1)), y, np.tile(low, (8, 1)), np.tile(high, (8, 1))
    assert floors(*stacked, np.inf, guesses).max() <= best
    for guess in guesses:
        found = floor(A.T, y, low, high, guess)
        assert found.value <= best
        if found.drop_costs is not None and a <= 0 <= b:
            without = least(A[:, 1:], y, a, b)
            assert found.value + found.drop_costs[0] <= without * (1 + 1e-6) + 1e-14


@pytest.mark.parametrize("size", range(1, 7))
def test_screening_visits_every_choice_once_with_its_own_fit(size):
    rng, endless = np.random.default_rng(size), np.full(8, np.inf)
    A, y = rng.normal(size=(12, 8)), rng.normal(size=12)
    choices, bounds = completions(A.T, y, -endless, endless, size, np.inf)
    expected = {s: least(A[:, s], y, -np.inf, np.inf) for s in itertools.combinations(range(8), size)}
    assert len(choices) == len(expected)
    assert dict(zip(map(tuple, choices.tolist()), bounds, strict=True)) == pytest.approx(expected)


def by_enumeration(A, y, K):
    stacks = np.column_stack([A, y]).T[[[*s, -1] for s in itertools.combinations(range(A.shape[1]), K)]]
    return 0.5 * np.min(np.linalg.qr(stacks.transpose(0, 2, 1), mode="r")[:, -1, -1] ** 2)


def polynomial(noise):
    t = np.linspace(0, 2, 40)
    return np.vander(t, 20), np.sin(3 * t) + noise * np.random.default_rng(0).normal(size=40)


@pytest.mark.parametrize(("K", "noise"), [(3, 0.01), (4, 0), (5, 0.001)])
def test_solve_proves_the_best_polynomial_terms(K, noise):
    result = ssal.solve(ssal.SparseRecovery(*polynomial(noise), K, -np.inf))
    assert result.proven
    assert result.objective == pytest.approx(by_enumeration(*polynomial(noise), K))


def test_terms_that_are_dependent_to_rounding_leave_a_true_gap():
    result = ssal.solve(ssal.SparseRecovery(*polynomial(0.01), 18, -np.inf))
    assert 0.9 * result.objective < result.lower_bound <= by_enumeration(*polynomial(0.01), 18) * (1 + 1e-6)


@pytest.mark.parametrize(("p", "n", "K"), [(9, 22, 5), (12, 70, 3), (8, 400, 2)])
def test_solve_proves_wide_problems_where_no_fit_bounds_anything(p, n, K):
    rng = np.random.default_rng(n)
    A, y = rng.normal(size=(p, n)), rng.normal(size=p)
    result = ssal.solve(ssal.SparseRecovery(A, y, K, -np.inf))
    assert result.proven
    assert result.objective == pytest.approx(by_enumeration(A, y, K))


def correlated(n, seed=0):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(80, n)) + rng.normal(size=(80, 1))
    return A, A[:, :8] @ rng.normal(size=8) + 2 * rng.normal(size=80)


@pytest.mark.parametrize(("K", "a", "b"), [(4, -np.inf, np.inf), (3, 0, np.inf), (6, 0.4, 1)])
def test_the_tree_agrees_with_scip(K, a, b):
    problem = ssal.SparseRecovery(*correlated(14), K, a, b)
    tree, scip = (ssal.solve_exact(problem, solver=name, start=False) for name in ("tree", "scip"))
    assert tree.proven
    assert scip.proven
    assert tree.objective == pytest.approx(scip.objective, rel=1e-4)


def test_forty_columns_take_few_nodes_and_a_stopped_proof_has_a_valid_bound():
    problem = ssal.SparseRecovery(*correlated(40), 14, -np.inf)
    whole, stopped = ssal.solve_exact(problem), ssal.solve_exact(problem, 0, start=False)
    assert whole.proven
    assert whole.iterations < 5_000  # of 23 billion supports
    assert not stopped.proven
    assert stopped.lower_bound <= whole.objective <= stopped.objective


def test_the_bound_for_tight_limits_is_the_convex_hull():
    # Four orthogonal columns that each want 1, and one place: the hull gives each a quarter.
    problem = ssal.SparseRecovery(np.eye(4) * [1, 1e3, 1e-3, 1], np.ones(4), 1, 0, [1, 1e-3, 1e3, 1])
    assert ssal.lower_bound(problem) == pytest.approx(0.5 * 4 * 0.75**2, rel=1e-6)
