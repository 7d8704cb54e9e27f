import cvxpy as cp
import numpy as np
import pytest

import ssal
from pages.how_it_works.walk import EXAMPLES, Walk
from ssal.studies.examples.plane import CENTRE, CORNERS, CURVATURE, LARGEST, PlaneProblem

CONVERGED, CYCLING = ssal.Status.CONVERGED, ssal.Status.CYCLING


def least_in_polygon(extra_cost, constraints=lambda x: []):
    """By cvxpy, with X as the hull of its corners rather than as inequalities."""
    mix = cp.Variable(len(CORNERS), nonneg=True)
    x = CORNERS.T @ mix
    cost = 0.5 * cp.quad_form(x - CENTRE, CURVATURE) + extra_cost(x)
    return cp.Problem(cp.Minimize(cost), [cp.sum(mix) == 1, *constraints(x)]).solve(cp.CLARABEL), x.value


@pytest.mark.parametrize(("K", "a"), [(1, 1.0), (2, 0.2), (2, 1.5), (2, 2.5)])
def test_the_marked_optimum_is_the_best_of_all_pieces(K, a):
    pieces = [np.array(on) for on in [(0, 0), (1, 0), (0, 1), (1, 1)] if sum(on) <= K]
    values = [
        least_in_polygon(lambda x: 0, lambda x, on=on: [x >= a * on, x <= LARGEST * on])[0] for on in pieces
    ]
    walk = Walk(K=K, a=a)
    assert walk.problem.objective(walk.optimum) == pytest.approx(min(values), abs=1e-6)
    assert all(ssal.stationarity(walk.problem, piece.point(2)).satisfied for piece in walk.problem.pieces)


def test_each_half_step_obeys_the_formula_shown_for_it():
    walk = Walk()
    segment = np.linspace(walk.a, LARGEST, 2001)[:, None]
    Y = np.vstack([[0, 0], segment * [1, 0], segment * [0, 1]])
    steps = walk.half_steps()
    assert [step.line for step in steps[:5]] == ["start", "y", "x", "lambda", "y"]
    for step in steps[1:16]:
        y = step.after.y
        if step.line == "y":
            assert y == pytest.approx(Y[np.linalg.norm(Y - step.w, axis=1).argmin()], abs=1e-3)
        elif step.line == "x":
            target = y + step.lam / walk.rho
            _, x = least_in_polygon(lambda x, target=target: walk.rho / 2 * cp.sum_squares(x - target))
            assert step.x == pytest.approx(x, abs=1e-3)
        else:
            assert step.lam == pytest.approx(step.before.lam + walk.omega * walk.rho * (y - step.x))


def test_the_examples_do_what_their_buttons_say():
    finds, stuck, cycles, two = EXAMPLES.values()
    assert (finds.result.status, finds.found_optimum) == (CONVERGED, True)
    assert finds.result.history[0].y[0] != 0 == finds.optimum[0]  # it has to change segment
    assert (stuck.result.status, stuck.found_optimum) == (CONVERGED, False)
    assert ssal.stationarity(stuck.result).satisfied
    assert stuck.result.objective > 1.5 * stuck.problem.objective(stuck.optimum)
    assert not ssal.stationarity(PlaneProblem(), 0.7 * stuck.result.x).satisfied
    assert cycles.result.status is CYCLING
    assert two.result.last.y.all()
