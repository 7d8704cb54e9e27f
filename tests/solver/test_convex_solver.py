import cvxpy as cp
import numpy as np
import pytest
from truth import solved, supports

import ssal


def model(kind, rng, x):
    n = x.size
    cost, curve = rng.uniform(10, 30, n), rng.uniform(0.01, 0.1, n)
    A = rng.normal(size=(10, n))
    if kind == "commitment":
        low = rng.uniform(20, 60, n)
        return cost @ x + curve @ cp.square(x), [cp.sum(x) == 230], low, low + rng.uniform(20, 80, n)
    if kind == "linear":
        return cost @ x, [cp.sum(x) >= 7, np.abs(A[0]) @ x <= 12], np.full(n, 2.0), np.full(n, 3.0)
    if kind == "logistic":
        return (
            cp.sum(cp.logistic(A @ x)) + cp.sum_squares(x) / 10,
            [],
            np.full(n, -np.inf),
            np.full(n, np.inf),
        )
    if kind == "cone":
        return cp.norm1(A @ x - 1), [cp.norm(x) <= 1], np.full(n, 0.3), np.full(n, 2.0)
    intercept = cp.Variable()
    return (
        cp.sum_squares(A @ x + intercept - rng.normal(5, 2, 10)),
        [intercept <= 4],
        np.full(n, -3.0),
        np.full(n, 3.0),
    )


def brute_force(x, objective, constraints, K, a, b):
    low, high = cp.Parameter(x.size), cp.Parameter(x.size)
    restricted, best = cp.Problem(cp.Minimize(objective), [*constraints, x >= low, x <= high]), np.inf
    for support in supports(x.size, K):
        on = np.isin(range(x.size), support)
        low.value, high.value = np.where(on, a.clip(-1e3), 0), np.where(on, b.clip(max=1e3), 0)
        best = min(best, solved(restricted))
    return best


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["commitment", "linear", "logistic", "cone", "intercept"])
def test_against_brute_force(kind, seed):
    x = cp.Variable(6)
    objective, constraints, a, b = model(kind, np.random.default_rng(seed), x)
    best, problem = (
        brute_force(x, objective, constraints, 3, a, b),
        ssal.ConvexProblem(x, objective, constraints, 3, a, b),
    )
    exact = ssal.solve_exact(problem, start=False)
    assert exact.status == "optimal"
    for result in (exact, ssal.solve(problem)):
        held, x.value = result.x != 0, result.x
        assert held.sum() <= 3
        assert np.all((a <= result.x)[held] & (result.x <= b)[held])
        assert all(np.max(constraint.violation()) <= 1e-8 for constraint in constraints)
        assert result.objective == pytest.approx(best, rel=1e-6)
        assert result.lower_bound <= best + 1e-6 * abs(best)
        assert ssal.stationarity(result).satisfied
    assert ssal.lower_bound(problem) <= best


def test_stationarity_fails_away_from_the_optimum_of_a_support():
    x = cp.Variable(3)
    problem = ssal.ConvexProblem(x, cp.sum_squares(x), [cp.sum(x) == 4], 2, 1, 5)
    assert ssal.stationarity(problem, [2, 2, 0]).kappa[2] == pytest.approx(4, rel=1e-5)
    assert not ssal.stationarity(problem, [2.1, 1.9, 0]).satisfied


def test_the_exact_solver_settles_feasibility():
    x, sizes = cp.Variable(9), np.array([3.0, 34, 4, 12, 5, 21, 44, 61, 17])
    hidden = ssal.ConvexProblem(x, sizes[::-1] @ x, [cp.sum(x) == 109], 3, sizes, sizes)
    assert sorted(filter(None, ssal.solve(hidden).x)) == [4, 44, 61]
    with pytest.raises(ssal.InfeasibleError, match=r"Proven infeasible\. No choice of at most 3"):
        ssal.solve(hidden.replace(constraints=[cp.sum(x) == 2]))
    with pytest.raises(ssal.InfeasibleError, match=r"Proven infeasible\. No point"):
        ssal.solve(hidden.replace(constraints=[cp.sum(x) == 500]))


def test_parameters_count_at_their_values():
    x, demand = cp.Variable(3), cp.Parameter(value=4.0)
    problem = ssal.ConvexProblem(x, cp.Minimize(cp.sum_squares(x)), [cp.sum(x) == demand], 2, 1, 5)
    assert ssal.solve(problem).objective == pytest.approx(8)


def test_bad_models_are_named():
    x = cp.Variable(3)
    for arguments, words in [
        ((np.ones(3), cp.sum(x), []), "x must be"),
        ((x, -cp.sum_squares(x), []), "objective must be"),
        ((x, cp.sum(x), [x >= 0, cp.sum_squares(x) >= 1]), r"constraints\[1\]"),
        ((x, np.array([1, np.nan, 1]) @ x, []), "NaN"),
    ]:
        with pytest.raises(ssal.InputError, match=words):
            ssal.ConvexProblem(*arguments, 2, 0, 1)
    with pytest.raises(ssal.InputError, match="no least value"):
        ssal.solve(ssal.ConvexProblem(x, -cp.sum(x), [], 2, 0, np.inf))
