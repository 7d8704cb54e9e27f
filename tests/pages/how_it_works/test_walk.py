from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import ssal
from pages.how_it_works.plane import plane_animation
from pages.how_it_works.walk import EXAMPLES, Ending, Walk
from ssal.studies.examples.plane import CENTRE, CORNERS, CURVATURE, LARGEST, PlaneProblem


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
    assert finds.ending is Ending.OPTIMUM
    assert finds.result.history[0].y[0] != 0 == finds.optimum[0]  # it has to change segment
    assert stuck.ending is Ending.STUCK
    assert ssal.stationarity(stuck.result).satisfied
    assert stuck.result.objective > 1.5 * stuck.problem.objective(stuck.optimum)
    assert not ssal.stationarity(PlaneProblem(), 0.7 * stuck.result.x).satisfied
    assert cycles.ending is Ending.CYCLING
    assert two.result.last.y.all()


def shaded(figure, x, y):
    """The names of the filled rectangles that cover a point."""
    names = []
    for trace in (trace for trace in figure["data"] if trace.get("name") in list(Ending)):
        for i in range(0, len(trace["x"]), 5):
            xs, ys = trace["x"][i : i + 4], trace["y"][i : i + 4]
            names += [trace["name"]] * (min(xs) < x < max(xs) and min(ys) < y < max(ys))
    return names


@pytest.mark.parametrize("walk", [*EXAMPLES.values(), Walk(K=2, a=1.8, rho=4), Walk(omega=0)], ids=repr)
def test_the_shade_and_the_dragged_path_are_those_of_the_run_from_that_start(walk):
    chart, rng = plane_animation(walk).charts["plane"], np.random.default_rng(0)
    drag, path = chart.drag, f"data.{len(chart.figure['data']) - 1}"
    for column, row in rng.integers([len(drag.across), len(drag.up)], size=(15, 2)):
        dropped = replace(walk, start1=drag.across[column], start2=drag.up[row])
        assert shaded(chart.figure, dropped.start1, dropped.start2) == [dropped.ending]
        preview = drag.previews[drag.cells[row][column]]
        drawn = np.column_stack([preview[f"{path}.x"], preview[f"{path}.y"]])
        assert drawn == pytest.approx(np.array([it.x for it in dropped.result.history]), abs=1e-3)
