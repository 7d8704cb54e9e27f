"""The one mixed-integer model, on each solver, against enumeration."""

import dataclasses
import signal
import threading

import cvxpy as cp
import numpy as np
import pytest
from truth import solved, supports

from ssal.exact import SOLVERS, MipOptions, QuadraticModel, run_highs
from ssal.sparse_set import SparseSet


def run(solver, model, start=None, **options):
    if solver == "cplex":
        pytest.importorskip("cplex")
    options = MipOptions(60, **options)
    return run_highs(model, options) if solver == "highs" else SOLVERS[solver](model, start, options)


def random_model(seed, quadratic, n=5):
    rng = np.random.default_rng(seed)
    a = rng.choice([-0.6, -0.3, 0, 0.1, 0.2], n)
    b = np.where(a == -0.6, -0.1, 0.9)
    a[-1] = b[-1] = 0
    required = np.arange(n) == (0 if seed % 3 == 0 else -1)
    rows = np.block([[np.ones(n), 0, 0], [rng.normal(size=n), 0, 0], [np.zeros(n), 1, 0]])
    return QuadraticModel(
        root=rng.normal(size=(n, 2 * quadratic)),
        target=rng.normal(size=2 * quadratic),
        diagonal=rng.uniform(0.1, 1, n) * quadratic,
        rows=rows,
        floors=np.array([1, -0.8, -np.inf]),
        ceilings=np.array([1, 0.8, 1.5]),
        cap_row=np.full(n, 1.2) if quadratic else None,
        Y=SparseSet(3, a, b, required, fewest=seed % 4),
        unit=3.0,
        offset=7.0,
        linear=np.append(rng.normal(size=n), [0, 0.3]),
        absolute=((np.ones(n), rng.dirichlet(np.ones(n))), (rng.random(n), rng.normal(0, 0.2, n))),
    )


def enumerated(model):
    """The true objective on each feasible support."""
    Y, n = model.Y, len(model.Y.a)
    x, sums, on = cp.Variable(n), cp.Variable(2), cp.Parameter(n)
    v, finite = cp.hstack([x, sums]), np.isfinite(model.floors)
    limits = [sums[k] >= weights @ cp.abs(x - centre) for k, (weights, centre) in enumerate(model.absolute)]
    limits += [model.rows[finite] @ v >= model.floors[finite], model.rows @ v <= model.ceilings]
    limits += [x >= cp.multiply(Y.a, on), x <= cp.multiply(Y.b, on)]
    cost = model.linear @ v
    if model.cap_row is not None:
        cost += cp.sum_squares(model.root.T @ x - model.target) + model.diagonal @ x**2
        limits.append(model.cap_row @ x**2 <= 1)
    restricted, values = cp.Problem(cp.Minimize(cost), limits), {}
    for support in supports(n - 1, Y.K):
        on.value = np.isin(range(n), support).astype(float)
        if len(support) >= Y.fewest and on.value[Y.required].all() and solved(restricted) < np.inf:
            values[tuple(support)] = restricted.value * model.unit + model.offset
    return values


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("solver", "quadratic"),
    [("highs", False), ("scip", False), ("scip", True), ("cplex", False), ("cplex", True)],
)
def test_each_solver_finds_the_best_support_that_is_not_rejected(solver, quadratic, seed):
    model = random_model(seed, quadratic)
    values = enumerated(model)
    for perspective in (True, False):
        outcome = run(solver, model, perspective=perspective)
        assert outcome.finished
        assert outcome.bound == pytest.approx(min(values.values(), default=np.inf), rel=1e-4)
        if not values:
            assert outcome.support is None
            return
        assert values.pop(tuple(outcome.support)) == pytest.approx(outcome.bound, rel=1e-4)
        assert outcome.point.sum() == pytest.approx(1, abs=1e-5)
        model = dataclasses.replace(model, rejected=(outcome.support,))


@pytest.mark.parametrize("solver", ["highs", "scip", "cplex"])
def test_infinite_bounds_are_proven_only_by_solvers_with_indicators(solver):
    Y, one = SparseSet.checked(3, 1, 0.1, np.inf), np.ones(1)
    model = QuadraticModel(
        np.zeros((3, 0)), np.zeros(0), np.zeros(3), np.array([[1.0, 4, 2]]), one, one, None, Y, 1.0,
        linear=np.ones(3),
    )  # fmt: skip
    outcome = run(solver, model)
    assert outcome.point == pytest.approx([0, 0.25, 0])
    assert outcome.finished == (solver != "highs")


def hard_model():
    rng, n, none = np.random.default_rng(0), 60, np.zeros(0)
    root, target, Y = rng.normal(size=(n, 24)), rng.normal(0, 3, 24), SparseSet.checked(n, 10, -9, 9)
    return QuadraticModel(root, target, np.zeros(n), np.zeros((0, n)), none, none, None, Y, 1.0)


@pytest.mark.parametrize("solver", ["scip", "cplex"])
def test_a_solve_reports_its_progress_and_stops_when_asked(solver):
    seen = []
    outcome = run(solver, hard_model(), np.zeros(60), on_progress=lambda p: seen.append(p) or p.nodes > 0)
    assert not outcome.finished
    assert seen[-1].nodes > 0
    assert -np.inf < seen[-1].lower_bound <= seen[-1].objective < np.inf


@pytest.mark.parametrize("solver", ["scip", "cplex"])
def test_an_error_in_on_progress_propagates(solver):
    with pytest.raises(ZeroDivisionError):
        run(solver, hard_model(), on_progress=lambda progress: progress.nodes and 1 / 0)
    assert run(solver, random_model(1, True)).finished


@pytest.mark.parametrize("solver", ["scip", "cplex"])
def test_ctrl_c_raises_keyboard_interrupt_and_ends_the_solver(solver):
    if solver == "cplex":
        pytest.importorskip("cplex")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            run(solver, hard_model())
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert not any(thread.name.startswith("exact-solver") for thread in threading.enumerate())
