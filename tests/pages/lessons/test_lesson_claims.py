"""Each lesson's answer is true, and its charts show it. The curves are read from what the browser gets."""

import json
import re

import numpy as np
import pytest

import ssal
from pages.lessons.figures import lesson_animation
from pages.lessons.lessons import LESSONS, trials
from pages.lessons.trials import (
    CHANGES,
    DISAGREEMENT,
    EXCESS,
    FOUND,
    HELD_BY_X,
    INVESTED,
    MISFIT,
    MSE,
    MULTIPLIER,
    VOLATILITY,
)

CONVERGED, CYCLING = ssal.Status.CONVERGED, ssal.Status.CYCLING
NUMBER = r"\d+(?:\.\d+)?(?:e-?\d+)?"


def sent(key):
    return json.loads(lesson_animation(LESSONS[key]).json)


def traces(key, measure):
    return next(c["figure"]["data"] for c in sent(key)["charts"].values() if c["title"] == measure.title)


def curves(key, measure):
    return [np.array(t["y"], dtype=float) for t in traces(key, measure) if t["name"] in LESSONS[key].runs]


def stars(key, measure):
    return [t["y"][0] for t in traces(key, measure) if t.get("marker", {}).get("symbol") == "star"]


def right_guess(key):
    return LESSONS[key].guesses[LESSONS[key].right]


def supports(trial):
    return [tuple(np.flatnonzero(it.y)) for it in trial.result.history[1:]]


def excess_over_optimum(trial):
    return 100 * (trial.result.unrefined_objective / ssal.solve_exact(trial.result.problem).objective - 1)


@pytest.mark.parametrize("key", LESSONS)
def test_every_number_in_an_answer_is_on_its_charts(key):
    lesson = LESSONS[key]
    shown = set(re.findall(NUMBER, " ".join(lesson.runs)))
    for measure in lesson.measures:
        for trace in traces(key, measure):
            ends = [y for y in (trace["y"][0], trace["y"][-1]) if y is not None]
            shown |= {str(trace["x"][-1]), *(measure.text(y).removesuffix("%") for y in ends)}
    quoted = set(re.findall(NUMBER, lesson.explanation()))
    assert len(quoted) >= 2
    assert quoted <= shown


@pytest.mark.parametrize("key", LESSONS)
def test_a_lesson_opens_with_nothing_drawn_ahead_and_ends_on_both_runs_ends(key):
    animation, lesson = sent(key), LESSONS[key]
    first, *_, last = animation["frames"]
    assert animation["hide_future"]
    assert (first["label"], set(first["readout"].values())) == ("Iteration 0", {"running"})
    for measure in lesson.measures:
        for trace in (t for t in traces(key, measure) if "dash" not in t.get("line", {})):
            moments = trace.get("meta", {}).get("reveal", [0] * len(trace["x"]))
            assert all(x <= moment <= last["position"] for x, moment in zip(trace["x"], moments, strict=True))
    assert last["readout"] == {
        t.caption: f"{t.result.status} at {t.result.iterations}" for t in trials(lesson)
    }


@pytest.mark.parametrize("key", LESSONS)
def test_paired_charts_share_their_axes_and_name_their_run(key):
    left, right = (sent(key)["charts"][name] for name in ("run0", "run1"))
    assert left["figure"]["layout"] == right["figure"]["layout"]
    assert [chart["title"].partition(":")[0] for chart in (left, right)] == list(LESSONS[key].runs)


def test_too_small_a_rho_cycles():
    weak, firm = trials(LESSONS["small-rho"])
    assert (weak.result.status, firm.result.status) == (CYCLING, CONVERGED)
    assert right_guess("small-rho").startswith("No")
    held = np.array([it.y != 0 for it in weak.result.history])
    returns = (held[1:] & ~held[:-1]).sum(axis=0)
    assert np.count_nonzero(returns >= 5) > weak.result.problem.K  # the same stocks keep coming back
    assert curves("small-rho", CHANGES)[0][-1] == (held[2:] != held[1:-1]).any(axis=1).sum() > 50
    unsettled, settled = curves("small-rho", DISAGREEMENT)
    assert unsettled.min() > 1000 * settled[-1]


def test_too_large_a_rho_makes_its_first_choice_blind():
    stiff, firm = runs = trials(LESSONS["large-rho"])
    assert stiff.result.status is firm.result.status is CONVERGED
    assert stiff.result.iterations < firm.result.iterations
    for trial in runs:
        largest = np.argsort(-trial.result.history[0].x)[: trial.result.problem.K]
        assert set(supports(trial)) == {tuple(sorted(largest))}
    ends = [curve[-1] for curve in curves("large-rho", EXCESS)]
    assert ends == pytest.approx([excess_over_optimum(trial) for trial in runs], abs=1e-3)
    assert ends[0] > 30 > 1 > ends[1]
    assert "riskier" in right_guess("large-rho")
    blind, wary = curves("large-rho", VOLATILITY)
    assert blind[0] > 1.1 * wary[0]


def test_omega_closes_the_gap_that_the_penalty_leaves():
    _, on = trials(LESSONS["omega"])
    stalled, closed = curves("omega", DISAGREEMENT)
    assert stalled[-1] == pytest.approx(stalled[-20], rel=0.02)
    assert stalled[-1] > 1000 * closed[-1]
    assert on.result.status is CONVERGED
    assert not curves("omega", MULTIPLIER)[0].any()
    assert [curve[-1] for curve in curves("omega", FOUND)] == [20, 20]
    assert "closes the last gap" in right_guess("omega")
    problem, last = on.result.problem, on.result.last
    assert last.lam == pytest.approx(problem.A.T @ (problem.A @ last.x - problem.observations), abs=1e-6)


def test_the_start_matters():
    zero, relaxed = runs = trials(LESSONS["start"])
    assert zero.result.status is relaxed.result.status is CONVERGED
    assert [len(set(supports(trial))) for trial in runs] == [1, 1]
    ends = [curve[-1] for curve in curves("start", EXCESS)]
    assert ends == pytest.approx([excess_over_optimum(trial) for trial in runs], abs=1e-3)
    assert ends[0] > 30 > 1 > ends[1]
    assert "relaxation ends better" in right_guess("start")


def test_a_small_residual_is_not_a_feasible_answer():
    loose, tight = trials(LESSONS["feasible"])
    problem = loose.result.problem
    assert loose.result.status is tight.result.status is CONVERGED
    assert loose.result.last.residual < 0.001
    assert all(curve[-1] > problem.K for curve in curves("feasible", HELD_BY_X))
    rough, fine = (abs(curve[-1] - 100) for curve in curves("feasible", INVESTED))
    assert 1e-6 < fine < 1 < rough
    assert right_guess("feasible").startswith("Neither")
    assert all(check.ok for check in problem.checks(loose.result.x))


def test_too_few_measurements_defeat_any_solver(capsys):
    lesson = LESSONS["measurements"]
    few, _ = trials(lesson)
    assert (few.scenario.sparsity, few.scenario.n, few.scenario.p) == (20, 256, 24)  # as the question says
    found, errors = stars("measurements", FOUND), stars("measurements", MSE)
    assert found[0] < 10 < found[1] == 20
    pictured = sent("measurements")["frames"][-1]["patches"]
    assert [20 - len(pictured[f"run{side}.data.2.x"]) for side in (0, 1)] == found  # trace 2 marks misses
    assert errors[0] > 100 * errors[1]
    assert stars("measurements", MISFIT)[0] < few.result.problem.objective(few.signal)
    assert right_guess("measurements") == "No, whatever the solver"
    for scenario in lesson.runs.values():
        exec(scenario.snippet(), {})
    printed = [MSE.text(float(value)) for value in re.findall(f"MSE ({NUMBER})", capsys.readouterr().out)]
    assert printed == re.findall(f"MSE ({NUMBER})", lesson.explanation()) == list(map(MSE.text, errors))
