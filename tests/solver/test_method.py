import dataclasses
import itertools
import subprocess
import sys
import tracemalloc

import cvxpy as cp
import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator
from truth import covariance_of, solved

import ssal
from ssal.market.simulate import simulate_market
from ssal.problems.portfolio import newton, qp
from ssal.problems.recovery import sensing
from ssal.signals import sensing_matrix, synthetic_measurement


def transcription(x, f, X, K, a, b, rho, omega, steps):
    """Algorithm 1 as printed, with a full sort and a fresh cvxpy problem for each x-step."""

    def x_step(y, lam):
        solved(cp.Problem(cp.Minimize((f + lam @ (y - x)) / rho + cp.sum_squares(y - x) / 2), X))
        return x.value.copy()

    y, lam = np.zeros(x.size), np.zeros(x.size)
    xk = x_step(y, lam)
    yield xk, y, lam, f.value
    for _ in range(steps):
        w = xk - lam / rho
        v = (np.clip(w, a, b) - w) ** 2 - w**2
        on = [i for i in np.argsort(v, kind="stable")[:K] if v[i] <= 0]
        y = np.zeros(x.size)
        y[on] = np.clip(w, a, b)[on]
        xk = x_step(y, lam)
        lam = lam + omega * rho * (y - xk)
        yield xk, y, lam, f.value


def portfolio_case(kind):
    mean, risk = simulate_market(25, seed=3, factors=4)
    mean, C, x = mean.to_numpy(), covariance_of(risk), cp.Variable(25)
    f, X = cp.quad_form(x, cp.psd_wrap(C)), [cp.sum(x) == 1, mean @ x >= 0.02, x >= 0, x <= 0.3]
    cap = 6e-5 if kind == "capped" else None
    X += [cp.norm(cp.multiply(np.sqrt(risk.specific_variance / cap), x)) <= 1] if cap else []
    if kind == "cvxpy":
        return ssal.ConvexProblem(x, f, X, 6, 0.05, 0.3), (x, f, X, 6, 0.05, 0.3), 0.004
    problem = ssal.Portfolio(mean, C if kind == "dense" else risk, 6, 0.05, 0.3, 0.02, cap)
    return problem, (x, f, X, 6, 0.05, 0.3), 0.004


def recovery_case(kind):
    rng = np.random.default_rng(1)
    A = (
        sensing_matrix("orthonormal", 10, 20)
        if kind == "orthonormal"
        else rng.normal(size=(30 if kind == "tall" else 10, 20))
    )
    observations, x = rng.normal(size=len(A)), cp.Variable(20)
    problem = ssal.SparseRecovery(aslinearoperator(A) if kind == "operator" else A, observations, 3, 0.01, 10)
    return problem, (x, cp.sum_squares(A @ x - observations) / 2, [], 3, 0.01, 10), 0.7


def assert_follows_the_paper(problem, model, rho):
    ours = list(ssal.iterate(problem, ssal.Settings(rho=rho, omega=0.6, tol=0, max_iter=8)))
    assert [it.k for it in ours] == list(range(9))
    for it, (x, y, lam, value) in zip(ours, transcription(*model, rho, 0.6, 8), strict=True):
        np.testing.assert_allclose([it.x, it.y, it.lam / rho], [x, y, lam / rho], atol=2e-5)
        assert it.objective == pytest.approx(value, rel=1e-4)
        assert it.residual == pytest.approx(np.sum((it.x - it.y) ** 2))


@pytest.mark.parametrize("kind", ["dense", "factor", "capped", "cvxpy"])
def test_portfolio_iterates_are_the_printed_recursion(kind, monkeypatch):
    monkeypatch.setattr("ssal.problems.portfolio.steps.by_cvxpy", None)  # the fast steps must manage alone
    assert_follows_the_paper(*portfolio_case(kind))


@pytest.mark.parametrize("kind", ["orthonormal", "wide", "tall", "operator"])
def test_recovery_iterates_are_the_printed_recursion(kind, monkeypatch):
    monkeypatch.setattr(sensing, "SMALL_OPERATOR", 0)
    assert_follows_the_paper(*recovery_case(kind))


@pytest.mark.parametrize("kind", ["dense", "capped"])
def test_cvxpy_takes_over_from_a_step_that_fails_its_check(kind, monkeypatch):
    problem, model, rho = portfolio_case(kind)
    problem.check_feasible()
    honest = qp.Polytope.attempt

    def wrong_but_feasible(self, f):
        return honest(self, f._replace(hessian=np.eye(len(f.linear))))

    monkeypatch.setattr(newton, "MAX_STEPS", 0)
    monkeypatch.setattr(qp.Polytope, "attempt", wrong_but_feasible)
    assert_follows_the_paper(problem, model, rho)


def test_iterates_are_lazy_and_rho_grows():
    problem = synthetic_measurement(20, 40, 4, 0.1).problem(4)
    run = ssal.iterate(problem, ssal.Settings(rho=0.1, tol=0, max_iter=10**12, growth=2))
    assert [it.rho for it in itertools.islice(run, 4)] == [0.1, 0.1, 0.2, 0.4]


def test_each_start_is_a_point_of_y():
    problem = portfolio_case("factor")[0]

    def first(**options):
        return next(ssal.iterate(problem, ssal.Settings(**options))).y

    assert not first(start="zero").any()
    assert np.array_equal(first(start="relaxation"), ssal.project(problem.relaxation(), 6, 0.05, 0.3))
    assert np.array_equal(first(start=np.arange(25)), np.repeat([0, 0.3], [19, 6]))
    assert np.array_equal(first(start="random", seed=1), first(start="random", seed=1))
    assert not np.array_equal(first(start="random", seed=1), first(start="random", seed=2))
    assert np.array_equal(first(start="random"), ssal.project(first(start="random"), 6, 0.05, 0.3))


def test_the_status_tells_the_three_endings_apart():
    problem = synthetic_measurement(64, 128, 20, 0.1).problem(20)
    paper = ssal.Settings.paper(problem)
    assert ssal.solve(problem, dataclasses.replace(paper, rho=3)).status == "converged"
    assert ssal.solve(problem, dataclasses.replace(paper, rho=3, max_iter=3)).status == "iteration limit"
    assert ssal.solve(problem, dataclasses.replace(paper, omega=1e-3, tol=1e-12)).status == "iteration limit"
    cycling = ssal.solve(problem, dataclasses.replace(paper, rho=0.1))
    assert cycling.status == "cycling"
    assert "Raise ρ" in cycling.summary


@pytest.mark.parametrize("kind", ["dense", "capped"])
@pytest.mark.parametrize("options", [{"rho": 1e-12}, {"rho": 1e9}, {"omega": 50}, {"growth": 100, "tol": 0}])
def test_absurd_settings_still_end_feasible(kind, options):
    problem = portfolio_case(kind)[0]
    result = ssal.solve(problem, ssal.Settings(max_iter=25, **options), refine=False)
    assert all(check.ok for check in problem.checks(result.x))


def test_memory_does_not_grow_without_history():
    problem = synthetic_measurement(64, 128, 20, 0.1).problem(20)

    def peak(iterations, history=False):
        tracemalloc.start()
        result = ssal.solve(problem, ssal.Settings(0.1, 1, 0, iterations), refine=False, history=history)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert len(result.history) == (iterations + 1) * history
        return size

    assert peak(2000) < 1.5 * peak(50) < peak(2000, history=True) / 10


@pytest.mark.parametrize(
    "options",
    [{"rho": 0}, {"omega": np.nan}, {"tol": -1}, {"max_iter": 1.5}, {"start": "best"}, {"growth": 0.5}],
)
def test_bad_settings_are_named(options):
    with pytest.raises(ssal.InputError, match=next(iter(options))):
        ssal.Settings(**options)


def test_importing_and_solving_loads_no_heavy_library():
    script = (
        "import sys, numpy, ssal; ssal.solve(ssal.Portfolio([1, 2, 3], numpy.eye(3), 2));"
        "print([m for m in ('streamlit', 'plotly', 'cvxpy', 'sklearn', 'yfinance') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_arguments_of_the_wrong_kind_are_named():
    for function in (ssal.solve, ssal.lower_bound, ssal.solve_exact, ssal.penalty_decomposition):
        with pytest.raises(ssal.InputError, match="problem must be a Portfolio"):
            function(np.eye(2))
    with pytest.raises(ssal.InputError, match="not a dict"):
        next(ssal.iterate(ssal.SparseRecovery(np.eye(2), [1, 2], K=1), {"rho": 1}))
