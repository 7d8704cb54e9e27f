import itertools
import pickle
import threading

import clarabel
import cvxpy as cp
import daqp
import numpy as np
import pytest
from convex_models import KINDS, K, brute_force, stated

import ssal
from ssal.problems.convex import interior

UNITS = [(1e-8, 1.0), (1e8, 1e-8), (3.0, 1e8)]  # of the data, and of x


@pytest.mark.parametrize("kind", KINDS)
def test_against_brute_force(kind):
    model, best = stated(kind, 0), brute_force(kind, 0)
    problem = model.problem()
    for result in (ssal.solve_exact(problem, start=False), ssal.solve(problem)):
        held = result.x != 0
        assert held.sum() <= K
        assert np.all((model.a <= result.x)[held] & (result.x <= model.b)[held])
        assert np.array_equal(model.x.value, result.x)
        assert all(np.max(constraint.violation()) <= 1e-8 for constraint in model.constraints)
        assert [result.objective, model.objective.value] == pytest.approx([best, best], rel=1e-6)
        assert result.lower_bound <= best + 1e-7 * abs(best)
        assert ssal.stationarity(result).satisfied
    assert ssal.lower_bound(problem) <= best + 1e-7 * abs(best)


@pytest.mark.parametrize("kind", KINDS)
def test_the_proven_optimum_is_the_same_in_any_units(kind):
    for units in UNITS:
        model = stated(kind, 0, *units)
        result = ssal.solve_exact(model.problem(), start=False)
        assert result.status == "optimal"
        assert model.plain(result.objective) == pytest.approx(brute_force(kind, 0), rel=1e-6)


@pytest.mark.parametrize("solver", ["scip", "cplex"])
@pytest.mark.parametrize("kind", ["variance", "risk cap", "shortfall", "intercept", "cone", "logistic"])
def test_a_named_solver_proves_it_too(kind, solver):
    if solver == "cplex":
        pytest.importorskip("cplex")
    model = stated(kind, 0, 1e-7, 1e4)
    result = ssal.solve_exact(model.problem(), solver=solver, start=False)
    assert result.status == "optimal"
    assert model.plain(result.objective) == pytest.approx(brute_force(kind, 0), rel=1e-6)


def returns_and_index(seed, n, days):
    rng = np.random.default_rng(seed)
    returns = rng.normal(0, 0.01, (days, 3)) @ rng.normal(0.5, 0.5, (3, n)) + rng.normal(0, 0.015, (days, n))
    return returns, returns @ rng.dirichlet(np.ones(n))


def tracking(returns, index, K, wealth=1.0):
    x = cp.Variable(returns.shape[1])
    error = cp.sum_squares(returns @ x - wealth * index) / len(index)
    return ssal.ConvexProblem(x, error, [cp.sum(x) == wealth], K, 0.005 * wealth, 0.3 * wealth)


def test_tracking_matches_a_portfolio_in_weights_and_dollars_with_one_compilation(monkeypatch):
    returns, index = returns_and_index(0, 100, 500)
    excess = returns - index[:, None]
    portfolio = ssal.solve(ssal.Portfolio(excess.mean(0), excess.T @ excess / 500, 10, 0.005, 0.3))
    compilations, compile_ = [], cp.Problem.get_problem_data
    monkeypatch.setattr(
        cp.Problem, "get_problem_data", lambda *a, **k: compilations.append(a) or compile_(*a, **k)
    )
    monkeypatch.setattr(clarabel, "DefaultSolver", None)  # the quadratic structure must do it all
    weights, dollars = (ssal.solve(tracking(returns, index, 10, wealth)) for wealth in (1, 5e6))
    assert len(compilations) == 2
    assert weights.objective <= 1.01 * portfolio.objective
    assert dollars.x / 5e6 == pytest.approx(weights.x, abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("loss", [cp.sum_squares, cp.norm])
def test_columns_in_mixed_units_with_nonzero_means(loss, seed):
    rng, x, intercept = np.random.default_rng(seed), cp.Variable(8), cp.Variable()
    A = rng.normal(size=(30, 8)) + rng.uniform(0, 20, 8)
    y = A[:, :4] @ rng.normal(size=4) + rng.normal(1000, 1, 30)
    fits = {
        pair: np.linalg.lstsq(np.column_stack([A[:, pair], np.ones(30)]), y)[1][0]
        for pair in itertools.combinations(range(8), 2)
    }
    residual = A * 10 ** rng.uniform(-6, 6, 8) @ x + intercept - y
    result = ssal.solve(ssal.ConvexProblem(x, loss(residual), [], 2, -np.inf, np.inf))
    assert tuple(result.support) == min(fits, key=fits.get)
    assert np.sum(residual.value**2) == pytest.approx(min(fits.values()), rel=1e-6)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_the_edge_of_feasibility_is_found_in_any_units(unit):
    x = cp.Variable(6)
    edge = ssal.ConvexProblem(x, cp.sum_squares(x), [cp.sum(x) == 0.9 * unit], 3, 0.2 * unit, 0.3 * unit)
    assert ssal.solve(edge).objective == pytest.approx(0.27 * unit**2, rel=1e-9, abs=0)
    assert not edge.checks(np.array([0.3, 0.3, 0.29999, 0, 0, 0]) * unit)[-1].ok
    for impossible in (
        [cp.sum(x) == 0.90001 * unit],
        [cp.sum(x) == 0.35 * unit],
        [cp.sum(x) == 0.9 * unit, cp.sum_squares(x) <= 0.26 * unit**2],
        [x[:4] >= 0.1 * unit],
        [x[0] >= 0.4 * unit],
    ):
        with pytest.raises(ssal.InfeasibleError, match="Proven infeasible"):
            ssal.solve(edge.replace(constraints=impossible))


def test_an_entry_that_the_constraints_keep_from_zero_is_held():
    x = cp.Variable(4)
    problem = ssal.ConvexProblem(x, cp.norm(x - np.array([0, 3, 2, 1])), [x[0] >= 0.5], 2, -5, 5)
    result = ssal.solve_exact(problem)
    assert result.status == "optimal"
    assert result.x == pytest.approx([0.5, 3, 0, 0], abs=1e-5)


def test_a_solver_that_breaks_down_is_called_a_numerical_failure(monkeypatch):
    monkeypatch.setattr(interior, "TOLERANCES_AND_STEPS", [(1e-12, 1e-3)])
    with pytest.raises(ssal.InfeasibleError, match="numerical failure") as raised:
        ssal.solve(stated("risk cap", 0).problem())
    assert not raised.value.proven


def test_a_false_claim_of_infeasibility_proves_nothing(monkeypatch):
    class Liar:
        def __init__(self, P, q, A, b, cones, settings):
            self.status, self.z = "PrimalInfeasible", np.eye(len(b))[0]

        def solve(self):
            return self

    monkeypatch.setattr(clarabel, "DefaultSolver", Liar)
    with pytest.raises(ssal.InfeasibleError, match="numerical failure"):
        ssal.solve(stated("risk cap", 0).problem())


def test_wrong_answers_from_the_active_set_method_are_caught(monkeypatch):
    honest = daqp.solve
    monkeypatch.setattr(daqp, "solve", lambda H, *rest, **options: honest(np.eye(len(H)), *rest, **options))
    result = ssal.solve_exact(stated("tracking", 0).problem())
    assert result.status == "optimal"
    assert result.objective == pytest.approx(brute_force("tracking", 0), rel=1e-6)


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


def test_a_parameter_is_read_at_each_solve():
    x, demand, cost = cp.Variable(3), cp.Parameter(), cp.Parameter(3, value=[0.0, 1, 9])
    problem = ssal.ConvexProblem(x, cp.sum_squares(x) + cost @ x, [cp.sum(x) == demand], 2, 1, 5)
    with pytest.raises(ssal.InputError, match="parameter with no value"):
        ssal.solve(problem)
    demand.value = 8.5
    first = ssal.solve_exact(problem)
    assert first.x == pytest.approx([4.5, 4, 0])
    demand.value, cost.value = 4.5, np.array([9.0, 1, 0])
    assert ssal.solve(problem).x == pytest.approx([0, 2, 2.5])
    assert ssal.solve_exact(problem, start=first).x == pytest.approx([0, 2, 2.5])
    assert ssal.solve(problem.replace(K=1)).x == pytest.approx([0, 0, 4.5])
    demand.value = 11
    assert first.proven
    with pytest.raises(ssal.InfeasibleError):
        ssal.solve(problem)


@pytest.mark.parametrize("shape", [(3,), (3, 1), (1, 3)])
def test_maximize_over_a_vector_of_any_shape(shape):
    x, target = cp.Variable(shape), np.reshape([1.0, -3, 2], shape)
    problem = ssal.ConvexProblem(x, cp.Maximize(7 - cp.sum_squares(x - target)), [], 2, -5, 5)
    result = ssal.solve(problem)
    assert result.x == pytest.approx([0, -3, 2])
    assert result.objective == problem.objective(x.value) == pytest.approx(-6)


def test_other_variables_of_any_kind_are_left_at_the_answer():
    x, offset, S = cp.Variable(3), cp.Variable(complex=True), cp.Variable((2, 2), PSD=True)
    cost = cp.sum_squares(x - np.array([0, 3, 1])) + cp.trace(S) + cp.square(cp.abs(offset - 2j))
    result = ssal.solve(ssal.ConvexProblem(x, cost, [S[0, 1] == x[1]], 1, -5, 5))
    assert [*result.x, offset.value, *S.value.ravel()] == pytest.approx([0, 2, 0, 2j, 2, 2, 2, 2], abs=1e-4)


def test_variables_from_another_process_are_not_confused_with_new_ones():
    x = cp.Variable(3, var_id=cp.Variable().id + 1000)
    pickle.loads(pickle.dumps(ssal.ConvexProblem(x, cp.norm(x), [], 1, 0, 1)))
    assert cp.Variable().id > x.id


def test_a_solved_problem_can_be_pickled():
    result = ssal.solve(stated("risk cap", 0).problem())
    assert ssal.solve(pickle.loads(pickle.dumps(result)).problem).objective == pytest.approx(result.objective)


@pytest.mark.parametrize("solver", ["tree", "scip"])
def test_an_exact_solve_reports_stops_and_lets_other_threads_run(solver):
    problem, seen, done = tracking(*returns_and_index(1, 40, 60), 12), [], threading.Event()

    def stop_once_another_thread_has_run(progress):
        seen.append(progress)
        if len(seen) == 3:
            threading.Timer(0.05, done.set).start()
        return done.is_set()

    result = ssal.solve_exact(
        problem, 600, solver=solver, start=False, on_progress=stop_once_another_thread_has_run
    )
    assert result.status == "time limit"
    assert all(progress.lower_bound <= result.objective for progress in seen)
    with pytest.raises(ZeroDivisionError):
        ssal.solve_exact(problem, solver=solver, start=False, on_progress=lambda _: 1 / 0)


def test_bad_models_are_named():
    x = cp.Variable(3)
    for arguments, words in [
        ((np.ones(3), cp.sum(x), []), "x must be"),
        ((x, -cp.sum_squares(x), []), "objective must be"),
        ((x, cp.sum(x), [x >= 0, cp.sum_squares(x) >= 1]), r"constraints\[1\]"),
        ((x, np.array([1, np.nan, 1]) @ x, []), "NaN"),
        ((cp.Variable((3, 2)), 0, []), "x must be"),
        ((cp.Variable(3, complex=True), 0, []), "stack its real and imaginary"),
        ((x, cp.Maximize(cp.sum_squares(x)), []), "Maximize of a concave"),
        ((x, cp.quad_form(x, np.diag([1, 1, -1e-3])), []), "psd_wrap"),
    ]:
        with pytest.raises(ssal.InputError, match=words):
            ssal.ConvexProblem(*arguments, 2, 0, 1)
    with pytest.raises(ssal.InputError, match="no least value"):
        ssal.solve(ssal.ConvexProblem(x, -cp.sum(x), [], 2, 0, np.inf))
    with pytest.raises(ssal.InputError, match="not convex"):
        ssal.solve(ssal.ConvexProblem(x, cp.quad_form(x, cp.psd_wrap(1 - 0.1 * np.eye(3))), [], 2, 0, 1))
