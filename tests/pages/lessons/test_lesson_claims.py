import numpy as np
import pytest

import ssal
from pages.lessons.lessons import LESSONS, trials

CONVERGED, CYCLING = ssal.Status.CONVERGED, ssal.Status.CYCLING


def lesson(key):
    return *trials(LESSONS[key]), LESSONS[key].explanation()


def supports(trial):
    return [tuple(np.flatnonzero(it.y)) for it in trial.result.history[1:]]


def test_too_small_a_rho_cycles():
    weak, firm, text = lesson("small-rho")
    assert (weak.result.status, firm.result.status) == (CYCLING, CONVERGED)
    held = np.array([it.y != 0 for it in weak.result.history])
    returns = (held[1:] & ~held[:-1]).sum(axis=0)
    assert np.count_nonzero(returns >= 5) > weak.result.problem.K  # the same stocks keep coming back
    assert f"in {weak.swaps} of 100 iterations" in text
    growing = ssal.Settings(**vars(weak.result.settings) | {"growth": 1.05})
    assert ssal.solve(weak.result.problem, growing).status is CONVERGED


def test_too_large_a_rho_freezes_the_first_support():
    stiff, firm, text = lesson("large-rho")
    assert stiff.result.status is firm.result.status is CONVERGED
    assert stiff.result.iterations < firm.result.iterations
    assert len(set(supports(stiff))) == 1
    bound = ssal.lower_bound(stiff.result.problem)
    assert stiff.excess == pytest.approx(stiff.result.unrefined_objective / bound - 1, abs=0.02)
    assert stiff.excess > 0.3 > 0.01 > firm.excess >= 0
    assert f"{stiff.excess:.0%} above" in text


def test_omega_closes_the_gap_that_the_penalty_leaves():
    off, on, text = lesson("omega")
    assert not off.result.last.lam.any()
    assert off.result.last.residual == pytest.approx(off.result.history[-20].residual, rel=0.02)
    assert off.result.last.residual > 1000 * on.result.last.residual
    assert on.result.status is CONVERGED
    problem, last = on.result.problem, on.result.last
    assert last.lam == pytest.approx(problem.A.T @ (problem.A @ last.x - problem.observations), abs=1e-6)
    assert "20 of the 20 spikes" in text


def test_the_start_matters():
    zero, relaxed, text = lesson("start")
    assert zero.result.status is relaxed.result.status is CONVERGED
    assert supports(zero)[-1] != supports(relaxed)[-1]
    assert zero.excess > 0.3 > 0.01 > relaxed.excess >= 0
    assert f"from zero is {zero.excess:.0%} above" in text


def test_a_small_residual_is_not_a_feasible_answer():
    loose, tight, text = lesson("feasible")
    problem, last = loose.result.problem, loose.result.last
    assert loose.result.status is tight.result.status is CONVERGED
    assert last.residual < 0.001
    assert np.count_nonzero(last.x > 1e-8) > problem.K
    assert 1e-8 < abs(tight.result.last.y.sum() - 1) < 0.01 < abs(last.y.sum() - 1)
    assert last.objective < ssal.lower_bound(problem)
    assert all(check.ok for check in problem.checks(loose.result.x))
    assert f"y invests {last.y.sum():.1%}" in text


def test_too_few_measurements_defeat_any_solver():
    few, enough, text = lesson("measurements")
    assert (few.scenario.sparsity, few.scenario.n, few.scenario.p) == (20, 256, 24)  # as the question says
    assert few.result.status is CONVERGED
    assert few.found < 10 < enough.found == 20
    assert few.mse > 100 * enough.mse
    assert few.result.objective < few.result.problem.objective(few.scenario.measurement().signal)
    assert f"only {few.found} of the 20" in text
